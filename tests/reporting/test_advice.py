"""The changes, their cost and worth, and the risk that is left, held against plain enumeration."""

import dataclasses
import math
import re

import pytest
from hypothesis import given

import redopt
from redopt.model.model import system_of
from redopt.model.system import Choice
from redopt.reporting.advice.changes import changes_of, headline
from redopt.reporting.advice.plan import Plan
from redopt.reporting.advice.risk import risk_of
from redopt.reporting.advice.summary import assessment, recommendation
from redopt.reporting.advice.verdict import verdict
from redopt.reporting.advice.worth import figures_without
from redopt.reporting.views.context import Context
from tests.support import close, enumerated_failure, example, one_block, random_structure, randoms

OPTIONS = [{"name": "light", "mtbf": 10}, {"name": "heavy", "mtbf": 20}]


def plan_of(model, **arguments):
    return Plan(redopt.optimize(model, **arguments), Context.of(model))


def risk_in(plan):
    return risk_of(plan.system, plan.design, plan.time, plan.terms)


def words_for(choice, **keys):
    system = system_of(one_block(5, **keys))
    return headline(changes_of(system, {"a": choice}))


@pytest.mark.parametrize(
    ("choice", "keys", "words"),
    [
        (Choice((1,), "hot"), {"mtbf": 9}, "Keep the installed design."),
        (Choice((1,), "cold"), {"mtbf": 9}, "Keep the installed design."),
        (Choice((3,), "hot"), {"mtbf": 9}, "Add 2 × a."),
        (Choice((2,), "cold"), {"mtbf": 9}, "Add 1 × a (cold)."),
        (Choice((1,), "hot"), {"mtbf": 9, "units": 3}, "Take out 2 × a."),
        (Choice((2,), "cold"), {"mtbf": 9, "units": 2}, "Keep the spares of a cold."),
        (Choice((1,), "hot"), {"mtbf": 9, "units": 0}, "Build a."),
        (Choice((0,), "hot"), {"mtbf": 9, "min_units": 0}, "Leave out a."),
        (Choice((1, 1), "hot"), {"options": OPTIONS}, "Add 1 × a (heavy)."),
        (Choice((0, 2), "hot"), {"options": OPTIONS}, "Change a to 2 × heavy."),
    ],
)
def test_the_headline_names_each_kind_of_change(choice, keys, words):
    assert words_for(choice, **keys) == words


def test_of_many_changes_the_headline_names_the_first_and_counts_the_rest():
    plan = plan_of(example("fyffe"))
    words = recommendation(plan).headline
    named = re.findall(r"\bs\d+", words)
    assert named and words.endswith(f"and change {len(plan.changes) - len(named)} more blocks.")


@given(randoms)
def test_each_change_is_worth_what_enumeration_says_and_so_is_each_share(rng):
    names = list("abcd")
    structure, works = random_structure(rng, names)
    q = {name: rng.uniform(0.01, 0.4) for name in names}
    blocks = {name: {"failure_probability": q[name], "uses": {"cost": rng.randint(1, 3)}} for name in names}
    plan = plan_of(redopt.load({"blocks": blocks, "structure": structure}), limits={"cost": 16})
    own = {name: q[name] ** plan.design[name].counts[0] for name in names}
    total, risk = enumerated_failure(works, own), risk_in(plan)
    assert plan.before == close(enumerated_failure(works, q))
    without = figures_without(plan, risk)
    assert list(without.values()) == sorted(without.values(), reverse=True) and len(without) == len(plan.changes)
    for change, value in without.items():
        assert value == close(enumerated_failure(works, own | {change.spec.name: q[change.spec.name]}))
    for name, share in risk.shares.items():
        assert share == pytest.approx(1 - enumerated_failure(works, own | {name: 0}) / total, abs=1e-9)
    assert sum(change.added(plan.design, "cost") for change in plan.changes) == plan.added("cost")


def test_a_change_inside_a_sub_diagram_costs_and_counts_in_every_copy():
    blocks = {
        "channel": {"diagram": "series(amplifier)", "units": 2, "min_units": 2, "max_units": 2},
        "amplifier": {"reliability": 0.5, "uses": {"cost": 3}},
    }
    plan = plan_of(redopt.load({"blocks": blocks}), limits={"cost": 12})
    ((change, without),) = figures_without(plan, risk_in(plan)).items()
    assert (change.spec.name, change.added(plan.design, "cost"), without) == ("amplifier", 6, close(0.25))


def test_for_the_mttf_a_change_is_worth_the_life_that_it_adds():
    plan = plan_of(one_block(mtbf=100, standby="cold"), limits={"units": 3}, measure="mttf")
    assert list(figures_without(plan, risk_in(plan)).values()) == [close(100, 1e-6)]
    assert "rises from 100 h to 300 h" in recommendation(plan).sentences[0]


def test_the_gain_is_told_against_the_target_and_the_price_in_its_unit():
    mapping = {"blocks": {"pump": {"mtbf": 990, "mttr": 10, "uses": {"cost": 12}}}, "resources": {"cost": "k$"}}
    summary = recommendation(plan_of(redopt.load(mapping), target=0.9995, measure="availability"))
    assert summary.headline == "Add 1 × pump."
    assert summary.sentences == [
        "Downtime falls from 87.6 hours to 52.6 minutes a year; the target is 4.38 hours or less.",
        "This adds 12 k$ in cost.",
    ]


def test_a_tile_has_its_figures_in_one_form_and_the_target_as_it_was_given():
    chance, exact, _ = recommendation(plan_of(one_block(reliability=0.7, uses={"cost": 1}), target=0.99)).tiles
    assert (chance.value, chance.details) == ("0.81%", ["now 30%", "target 1%"])
    assert exact.details == ["now 0.7", "target 0.99"]


def test_what_is_kept_is_not_counted_as_added():
    plan = plan_of(one_block(reliability=0.9, units=2, keep_installed=True, uses={"cost": 5}), limits={"cost": 5})
    assert plan.added("cost") == 5 and plan.before == close(0.01)


def test_a_cheaper_design_is_said_to_save():
    summary = recommendation(plan_of(one_block(reliability=0.9, units=4, uses={"cost": 5}), target=0.98))
    assert "rises from" in summary.sentences[0] and summary.sentences[1] == "This saves 10 in cost."


def test_an_unproven_design_is_not_called_optimal():
    model = example("fyffe")
    assert verdict(redopt.optimize(model, method="gradient"), Context.of(model)).startswith("Feasible, but not proven")


def test_an_installed_system_is_told_by_its_most_telling_figure_first():
    model = one_block(100, mtbf=990, mttr=10)
    summary = assessment(redopt.analyze(model), Context.of(model))
    assert summary.headline == "Downtime is 87.6 hours a year."
    assert summary.sentences[0] == f"The chance of failure within 100 h is {-100 * math.expm1(-100 / 990):.3g}%."


def test_a_bound_of_zero_is_said_to_be_no_bound():
    best = redopt.optimize(redopt.load({"blocks": {"pump": {"reliability": 0.9}}}), limits={"units": 2})
    text = str(dataclasses.replace(best, status="feasible", bound=0.0, gap=1.0))
    assert "no bound was proven" in text and "below 0" not in text
