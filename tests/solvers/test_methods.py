import random

import pytest
from hypothesis import given, settings

import redopt
from redopt.runtime.clock import Clock
from redopt.solvers import choose as methods
from redopt.solvers.posing import pose
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.series import join, states
from tests.support import close, example, random_grid, random_problem, random_series, randoms

EXACT = [{"method": "auto"}, {"method": "exhaustive"}, {"method": "branch_and_bound"}]
GREEDY = [{"method": "gradient"}, {"method": "max_element"}]
SERIES = [{"method": "dp"}, {"solver": "native"}, {"method": "lagrange"}]


def check(rng, kinds, how):
    mapping, designs = random_problem(rng, kinds)
    model = redopt.load(mapping)
    _, cost, mass = rng.choice(designs)
    mass -= rng.choice([0, 0, 5]) * (mass > 5)
    wanted = min(rng.choice(designs)[0] * rng.choice([1, 1, 1e-3]), 0.999)
    inverse = redopt.optimize(model, limits={"cost": float(cost), "mass": mass}, **how)
    direct = redopt.optimize(model, limits={"mass": mass}, max_failure=wanted, **how)
    fitting = [(q,) for q, c, m in designs if c <= cost and m <= mass]
    reaching = [(float(c), q) for q, c, m in designs if q <= wanted * (1 + 1e-12) and m <= mass]
    heuristic = how.get("method") in ("lagrange", "gradient", "max_element")
    for result, candidates in ((inverse, fitting), (direct, reaching)):
        if not candidates:
            assert result.status in ("infeasible", "unknown")[: 1 + heuristic] and result.design is None
        elif result.design is None:
            assert heuristic and result.status == "unknown"
        else:
            found = (result.unreliability,) if result is inverse else (result.resources["cost"], result.unreliability)
            assert result.bound <= min(candidates)[0] * (1 + 1e-9) and found[0] >= min(candidates)[0] * (1 - 1e-9)
            if not heuristic:
                assert result.status == "optimal" and found == close(min(candidates), 1e-9)
            elif result.status == "optimal":
                assert found[0] == close(min(candidates)[0], 1e-9)


@pytest.mark.parametrize("how", EXACT + GREEDY + SERIES, ids=str)
@given(randoms)
def test_every_method_in_series_against_enumeration(how, rng):
    check(rng, ("series",), how)


@pytest.mark.parametrize("how", EXACT[:2] + GREEDY, ids=str)
@settings(max_examples=60)
@given(randoms)
def test_every_method_on_any_structure_against_enumeration(how, rng):
    check(rng, ("diagram", "paths", "cuts", "network"), how)


@settings(max_examples=8)
@given(randoms)
def test_a_solver_of_pulp(rng):
    import pulp

    if not (found := pulp.listSolvers(onlyAvailable=True)):
        pytest.skip("PuLP finds no solver on this machine")
    check(rng, ("series",), {"solver": found[0]})


@pytest.mark.parametrize(("resources", "decimals"), [(1, 2), (2, 0), (2, 2), (3, 1), (5, 0)])
def test_the_dynamic_program_agrees_with_or_tools_on_larger_problems(resources, decimals, monkeypatch):
    monkeypatch.setattr(states, "_SWEPT_FROM", 4)
    monkeypatch.setattr(join._SEARCH, "_patience", 0)
    model = redopt.load(random_series(random.Random(resources), 16, resources, decimals))
    for goal in ({}, {"target": 0.6, "minimize": "r0"}):
        ours, theirs = (redopt.optimize(model, method=name, **goal) for name in ("dp", "branch_and_bound"))
        assert ours.status == theirs.status == "optimal" and ours.unreliability == close(theirs.unreliability)


def test_or_tools_takes_over_when_the_states_outgrow_memory(monkeypatch):
    monkeypatch.setattr(states, "MOST_CELLS", 50)
    best = redopt.optimize(example("fyffe"))
    assert (best.status, round(best.reliability, 6)) == ("optimal", 0.986811) and "OR-Tools" in best.notes[-1]


@settings(max_examples=12)
@given(randoms)
def test_the_native_search_agrees_with_exhaustive_and_its_bounds_hold(rng):
    mapping, scale = random_grid(rng, 2, 4), rng.choice([1, 1e-2, 1e-7])
    for block in mapping["blocks"].values():
        block["options"] = [
            {"failure_probability": scale * rng.uniform(0.05, 0.5), "uses": block["options"][0]["uses"]}
        ]
    problem = pose(redopt.load(mapping | {"defaults": {"max_units": 3}}))
    plain, native = (
        DeepeningSearch(problem, methods.choose(problem, name, None), problem.question.limits, Clock())
        for name in ("exhaustive", "auto")
    )
    least = plain.space.risk(plain.solve(problem.question).rows)
    for work in (1, 1e4, 1e5):
        assert native.solve(problem.question, Clock().allowing(work)).bound <= least * (1 + 1e-11)
    assert native.space.risk(native.solve(problem.question).rows) == close(least)


def test_all_methods_side_by_side():
    rows = {row["method"]: row for row in redopt.optimize(example("fyffe"), method="all").methods}
    assert rows["exhaustive"]["status"] == "not run" and rows["dp"]["gap"] == 0 <= rows["gradient"]["gap"]


def test_a_method_that_does_not_apply_names_one_that_does():
    with pytest.raises(redopt.ModelError, match="use branch_and_bound"):
        redopt.optimize(example("bridge"), method="dp")
