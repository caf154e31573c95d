"""The knapsack engines alone, against trying every choice of rows."""

import math
import os
import random
import sys
import threading
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import redopt
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.series import cpsat, dp, join, states
from redopt.solvers.series.knapsack import Knapsack
from tests.support import close, example, random_series, randoms


def random_knapsack(rng, gap=0.0):
    """Risks from a perfect row to a dead one, within one block."""
    sizes, lines = [rng.randint(1, 4) for _ in range(rng.randint(1, 5))], rng.randint(1, 3)
    count, orders = sum(sizes), rng.choice([1, 6, 25])
    risk = np.array([rng.choice([0.0, 1e4, *[10 ** -rng.uniform(0, orders)] * 8]) for _ in range(count)])
    use = np.array([[rng.randint(0, rng.choice([9, 10**9])) for _ in range(count)] for _ in range(lines)], float)
    starts = np.cumsum(sizes) - sizes
    some_design = [start + rng.randrange(size) for start, size in zip(starts, sizes, strict=True)]
    limits = np.floor(use[:, some_design].sum(1) * rng.choice([0.7, 1, 1.3]))
    if rng.random() < 0.5:
        return Knapsack(risk, use, limits, starts, whole=False, gap=gap)
    target = max(risk[some_design].sum(), 1e-200) * rng.choice([1 - 1e-9, 1 + 1e-12, 2])
    return Knapsack(use[0], np.vstack([use[1:], risk]), np.append(limits[1:], target), starts, whole=True, gap=gap)


def least_cost(knapsack):
    blocks = [range(start, start + size) for start, size in zip(knapsack.starts, knapsack.sizes, strict=True)]
    costs = [
        math.fsum(knapsack.cost[list(rows)])
        for rows in product(*blocks)
        if all(math.fsum(line[list(rows)]) <= limit for line, limit in zip(knapsack.use, knapsack.limits, strict=True))
    ]
    return min(costs, default=math.inf)


@settings(max_examples=400)
@given(randoms)
def test_the_dynamic_program_is_exact_over_many_orders_of_magnitude(rng):
    knapsack = random_knapsack(rng)
    outcome = dp.solve(knapsack, Clock(), Steps())
    assert outcome.proven and knapsack.value(outcome.rows) == close(least_cost(knapsack), 2e-12)
    assert outcome.rows is None or knapsack.fits(outcome.rows)


@given(randoms)
def test_or_tools_is_exact_over_many_orders_of_magnitude(rng):
    knapsack = random_knapsack(rng)
    outcome = cpsat.solve(knapsack, Clock(), Steps())
    assert outcome.proven and knapsack.value(outcome.rows) == close(least_cost(knapsack), 2e-12)


@pytest.mark.parametrize("engine", [dp.solve, cpsat.solve])
@given(rng=randoms)
def test_a_stop_at_a_gap_has_a_true_bound_within_it(engine, rng):
    knapsack = random_knapsack(rng, gap=0.3)
    outcome, best = engine(knapsack, Clock(), Steps()), least_cost(knapsack)
    if outcome.proven:
        assert knapsack.value(outcome.rows) == close(best, 2e-12)
    else:
        assert 0.7 * knapsack.value(outcome.rows) * (1 - 1e-9) <= outcome.bound <= best * (1 + 1e-12)


@settings(max_examples=10)
@given(randoms)
def test_the_tree_finds_the_pair_that_trying_all_finds(rng):
    numbers = np.random.default_rng(rng.randrange(10**6))
    first, second = numbers.random((4, 70)), numbers.random((4, 90))
    left = numbers.random(2)
    by_tree = join._by_tree(first, second, left, np.ones(2), math.inf, Clock())
    assert by_tree == join._by_trying_all(first, second, left)


def test_a_search_that_is_stopped_keeps_a_design_and_a_true_bound(monkeypatch):
    model = redopt.load(random_series(random.Random(3), 40, 3, 2))
    best = redopt.optimize(model)
    monkeypatch.setattr(states, "_STAGES_ALWAYS_RUN", 0)
    stopped = redopt.optimize(model, time_limit=0)
    assert stopped.status == "feasible" and stopped.bound <= best.unreliability <= stopped.unreliability


@pytest.fixture
def solver_that_runs(folder, monkeypatch):
    """Puts a script in the place of GLPK."""

    def install(script):
        (folder / "glpsol").write_text(f"#!/bin/sh\n{script}\n")
        (folder / "glpsol").chmod(0o755)
        monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    if sys.platform != "linux":
        pytest.skip("needs a shell, and /proc")
    return install


def is_running(process):
    try:
        with open(f"/proc/{process}/stat") as file:
            return file.read().rpartition(")")[2].split()[0] not in "ZX"
    except OSError:
        return False


def test_a_stop_ends_a_solver_of_pulp_and_keeps_the_design_so_far(solver_that_runs, folder):
    solver_that_runs(f"echo $$ > {folder}/pid.part; mv {folder}/pid.part {folder}/pid; exec sleep 600")
    stop = threading.Event()

    def stop_once_it_runs(news):
        if (folder / "pid").exists():
            stop.set()

    with redopt.watching(stop_once_it_runs, stop):
        best = redopt.optimize(example("fyffe"), solver="glpk")
    assert best.design is not None and best.reliability > 0.98
    process = int((folder / "pid").read_text())
    assert any(not is_running(process) or threading.Event().wait(0.05) for _ in range(200))


def test_a_solver_of_pulp_that_fails_is_named(solver_that_runs):
    solver_that_runs("exit 1")
    with pytest.raises(redopt.ModelError, match="GLPK_CMD failed"):
        redopt.optimize(example("fyffe"), solver="glpk")
