"""Searches that end before their proof: at a gap, a time limit, a stop from outside, or a limit on size."""

import random
import threading

import pytest
from hypothesis import given, settings

import redopt
from redopt.runtime import progress
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers import news
from redopt.solvers.answer import verification
from redopt.solvers.choose import choose
from redopt.solvers.posing import pose
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.tables import builder
from redopt.solvers.tables.listing import Lister
from tests.support import close, one_block, random_grid, randoms

COST = {"cost": 1}


def under_load(rng, count, structure=None):
    def part():
        size = rng.choice([30, 50, 80])
        return {
            "availability": rng.uniform(0.9, 0.99),
            "capacity": size,
            "uses": {"cost": round(size * rng.uniform(1, 2))},
        }

    blocks = {f"b{i}": {"options": [part() for _ in range(3)], "max_units": 4, "mixing": True} for i in range(count)}
    return redopt.load({"demand": [[100, 2], [70, 3], [40, 5]], "blocks": blocks, "structure": structure})


@pytest.mark.parametrize("goal", [{"limits": {"cost": 1500}}, {"target": 0.97}], ids=str)
def test_a_search_stops_at_the_gap_and_says_so(goal):
    model = under_load(random.Random(1), 7)
    best, near = redopt.optimize(model, **goal), redopt.optimize(model, gap="30%", **goal)
    assert (best.status, near.status) == ("optimal", "feasible") and "gap that was asked for, 30%" in near.notes[-1]
    assert near.bound <= best.objective <= near.objective and 0 < near.gap <= 0.3


def test_the_gap_of_an_mttf_is_from_above():
    blocks = {f"b{i}": {"mtbf": 10 + 3 * i, "uses": {"cost": 1 + i % 3}} for i in range(7)}
    model = redopt.load({"blocks": blocks, "limits": {"cost": 45}})
    best, near = redopt.optimize(model, measure="mttf"), redopt.optimize(model, measure="mttf", gap=0.2)
    assert near.mttf <= best.mttf <= near.bound and near.gap <= 0.2


def test_a_gap_can_spare_the_deepening_of_a_table():
    model = redopt.load(
        {"blocks": {"a": {"reliability": 0.9, "max_units": 1}, "b": {"reliability": 0.5, "uses": COST}}}
    )
    best = redopt.optimize(model, limits={"cost": 1000}, gap=0.05)
    assert (best.status, best.bound, best.resources["cost"]) == ("feasible", close(0.1), 9)


def test_a_gap_above_1_is_refused():
    with pytest.raises(redopt.ModelError, match="gap"):
        redopt.optimize(one_block(reliability=0.9, max_units=2), gap=5)


@pytest.mark.parametrize("structure", [None, {"paths": [["b0", "b1", "b2"], ["b0", "b3"]]}], ids=["series", "paths"])
@settings(max_examples=5)
@given(rng=randoms)
def test_the_bounds_under_a_load_curve_hold_wherever_the_search_stops(structure, rng):
    model = under_load(rng, 4, structure)
    for goal in ({"limits": {"cost": 800}}, {"target": 0.95}):
        problem = pose(model, **goal)
        search = DeepeningSearch(problem, choose(problem), problem.question.limits, Clock())
        least = search.space.objective(problem.question, search.solve(problem.question).rows)
        for work in (1, 1e5, 4e6):
            outcome = search.solve(problem.question, Clock().allowing(work))
            assert outcome.bound <= least * (1 + 1e-11)
            assert not outcome.proven or search.space.objective(problem.question, outcome.rows) == close(least)


@pytest.mark.parametrize("measure", ["reliability", "mttf"])
def test_a_stop_while_a_table_is_deepened_leaves_a_sound_design(measure, monkeypatch):
    listing, calls = Lister.listing, []

    def stopping(*arguments):
        calls.append(arguments)
        if len(calls) > 1:
            raise Stopped
        return listing(*arguments)

    monkeypatch.setattr(Lister, "listing", stopping)
    best = redopt.optimize(one_block(100, mtbf=10, standby="cold", uses=COST), measure=measure, limits={"cost": 60})
    assert (best.status, best.resources["cost"], best.mttf) == ("feasible", 9, close(90))


def test_a_stop_before_the_tables_are_listed_claims_nothing():
    stop = threading.Event()
    stop.set()
    with progress.watching(stop=stop):
        best = redopt.optimize(one_block(reliability=0.9, uses=COST), limits={"cost": 3})
    assert (best.status, best.design, best.bound) == ("unknown", None, None) and "interrupted" in best.notes[-1]


def test_with_no_time_left_only_the_measure_is_checked(monkeypatch):
    def too_slow(*arguments):
        raise Stopped

    monkeypatch.setattr(verification, "figures_of", too_slow)
    best = redopt.optimize(one_block(10, mtbf=100, max_units=1), time_limit=5)
    assert best.unreliability == close(0.09516258196404043) and best.mttf is best.gains is None
    assert verification.OUT_OF_TIME in best.notes and "optimal" in str(best).lower()


def test_a_watcher_hears_of_designs_and_gaps_and_may_stop_the_search(monkeypatch):
    monkeypatch.setattr(news, "_SECONDS_BETWEEN", 0)
    monkeypatch.setattr(news, "_SECONDS_BEFORE_ADVICE", 0)
    stop, heard = threading.Event(), []

    def listen(item):
        if item.gap is not None:
            heard.append(item)
            stop.set()

    with progress.watching(listen, stop):
        best = redopt.optimize(under_load(random.Random(2), 12), limits={"cost": 2500})
    assert best.status == "feasible" and len(heard[0].design) == 12 and news.HOW_TO_STOP in heard[0].text
    assert heard[0].bound <= best.unavailability <= heard[0].figure * (1 + 1e-9)


def test_a_time_limit_returns_a_design_and_a_bound():
    best = redopt.optimize(redopt.load(random_grid(random.Random(1), 6, 7)), time_limit=2)
    assert best.status == "feasible" and 0 < best.bound < best.unreliability
    assert best.gap == close(1 - best.bound / best.unreliability)


def test_too_many_designs_in_all_are_refused_before_any_is_listed(monkeypatch):
    monkeypatch.setattr(builder.caps, "DESIGNS_IN_ALL", 10_000)
    monkeypatch.delattr(Lister, "listing")
    block = {"options": [{"reliability": 0.9}] * 6, "required": 2, "mixing": True, "max_units": 30}
    with pytest.raises(redopt.ModelError, match="more designs in all"):
        redopt.optimize(redopt.load({"blocks": dict.fromkeys("abc", block)}))
