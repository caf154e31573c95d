"""Slips of a first attempt, and what is said about them."""

import pytest

import redopt
from redopt.cli.arguments import parse

LOOP = {"blocks": {"valve": {"failure_rate": 1e-6, "test_interval": 8760, "uses": {"cost": 9}}}}


@pytest.mark.parametrize(("goal", "given"), [({}, {"target": 1e-3}), ({}, {"target": "0.1%"}), ({"target": 1e-3}, {})])
def test_a_pfd_given_as_the_target_warns(goal, given):
    (warning,) = redopt.optimize(redopt.load({**LOOP, "goal": goal}), **given).warnings
    assert "--max-failure 0.001" in warning


@pytest.mark.parametrize("given", [{"max_failure": 1e-3}, {"target": 0.999}])
def test_a_target_that_is_overridden_does_not_warn(given):
    assert not redopt.optimize(redopt.load({**LOOP, "goal": {"target": 1e-3}}), **given).warnings


def test_a_short_mttf_as_the_target_does_not_warn():
    model = redopt.load({"blocks": {"a": {"mtbf": 0.01, "uses": {"cost": 1}}}})
    assert not redopt.optimize(model, target=0.02, measure="mttf").warnings


def test_with_no_cost_the_refusal_says_how_to_name_another_resource():
    model = redopt.load({"blocks": {"a": {"reliability": 0.9, "uses": {"capex": 1}}}})
    with pytest.raises(redopt.ModelError, match='--minimize "capex"'):
        redopt.optimize(model, target=0.99)


def test_a_comma_in_a_limit_is_named():
    with pytest.raises(redopt.ModelError, match="no comma"):
        redopt.optimize(redopt.load(LOOP), limits={"cost": "1,000"})


def test_a_budget_is_a_limit():
    with pytest.raises(redopt.ModelError, match="did you mean --limit"):
        parse(["optimize", "parts.csv", "--budget", "900"])
