"""What an infeasible problem is blamed on."""

import pytest

import redopt
from tests.support import close, one_block

COST = {"cost": 1}


def shared(beta, **keys):
    return {"failure_rate": 0.1, "common_cause": beta, "uses": COST} | keys


def reason(blocks, structure=None, **goal):
    best = redopt.optimize(redopt.load({"mission_time": 1, "blocks": blocks, "structure": structure}), **goal)
    assert best.status == "infeasible"
    return best.reason


def test_the_block_whose_floor_breaks_the_target_is_named_and_not_the_first_with_a_floor():
    text = reason({"a": shared(1e-4), "b": shared(0.2)}, target=0.999)
    assert "'b' (common_cause) alone keeps it above 0.0198" in text and "'a'" not in text


def test_a_high_floor_that_is_backed_up_is_not_to_blame():
    blocks = {"a": shared(0.3), "spare": shared(0.0), "b": shared(0.02)}
    text = reason(blocks, {"diagram": "series(parallel(a, spare), b)"}, target=0.999)
    assert "'b'" in text and "'a'" not in text


def test_floors_that_break_the_target_only_together_are_named_by_size():
    text = reason({"a": shared(0.005), "b": shared(0.008), "c": shared(0.0)}, target=0.999)
    assert "together, most of all 'b' (common_cause), 'a' (common_cause)." in text


def test_a_block_that_may_not_grow_is_a_floor():
    assert "'b' (max_units) alone" in reason({"a": shared(1e-4), "b": shared(0.0, max_units=1)}, target=0.999)


def test_a_switch_is_a_floor():
    assert "'a' (switch) alone" in reason({"a": shared(0.0, standby="cold", switch=0.9)}, target=0.999)


def test_a_budget_is_not_blamed_where_no_budget_would_do():
    assert "No budget would do: 'a'" in reason({"a": shared(0.2)}, target=0.999, limits={"cost": 3})


def test_a_floor_is_not_blamed_where_the_budget_is_at_fault():
    text = reason({"a": shared(1e-4)}, target=0.9999, limits={"cost": 2})
    assert "limit on cost" in text and "'a'" not in text


def test_a_floor_on_the_mttf():
    text = reason({"a": shared(0.0), "b": shared(0.0, max_units=1)}, measure="mttf", target=11, limits={"cost": 9})
    assert "'b' (max_units) alone keeps it below 10" in text


@pytest.mark.parametrize(
    ("keys", "goal", "cause", "reachable"),
    [
        ({"uses": {"cost": 5}}, {"limits": {"cost": 4}}, "needs cost 5", {"cost": 5}),
        ({"uses": {"cost": 1e12 / 3}}, {"limits": {"cost": 1e-6}}, "needs cost", {"cost": 1e12 / 3}),
        ({"uses": COST}, {"limits": {"cost": 2}, "target": 0.99}, "limit on cost", {"unreliability": 0.09}),
        ({"uses": COST, "common_cause": 0.1}, {"target": 0.99}, "out of reach", {"unreliability": 1 - 0.7**0.1}),
        (
            {"options": [{"uses": {"cost": 1, "mass": 9}}, {"uses": {"cost": 8, "mass": 1}}]},
            {"limits": {"cost": 5, "mass": 5}},
            "not all together",
            {"cost": 8, "mass": 9},
        ),
    ],
)
def test_what_can_be_reached_is_given(keys, goal, cause, reachable):
    best = redopt.optimize(one_block(reliability=0.7, **keys), **goal)
    assert best.status == "infeasible" and cause in best.reason and best.reachable == close(reachable)
