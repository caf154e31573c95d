"""Blocks in series: the whole optimize call beside HiGHS and CP-SAT, which get pruned and scaled tables for free."""

import argparse
import math
import multiprocessing
from itertools import product
from statistics import geometric_mean
from types import SimpleNamespace

import numpy as np
from common import peak_megabytes, timed, versions
from families import series_model
from ortools.sat.python import cp_model
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import redopt
from redopt.runtime.clock import Clock
from redopt.solvers.choose import choose
from redopt.solvers.posing import pose
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.series.knapsack import knapsack_of
from redopt.solvers.series.milp import undominated_rows


def pruned(model, risk):
    """The undominated rows that a design of this risk does not rule out."""
    problem = pose(model)
    whole = knapsack_of(
        DeepeningSearch(problem, choose(problem, "dp", None), problem.question.limits, Clock()).space, problem.question
    )
    kept = whole.only(undominated_rows(whole, np.flatnonzero(whole.cost <= risk)))
    # Plain arrays, which can be sent to another process.
    names = ("cost", "use", "limits", "starts", "sizes", "block_of")
    return SimpleNamespace(**{name: getattr(kept, name) for name in names})


def highs(tables, risk, cap):
    count = len(tables.cost)
    one_each = LinearConstraint(csr_array((np.ones(count), (tables.block_of, np.arange(count)))), 1, 1)
    limits = LinearConstraint(tables.use, ub=tables.limits)
    options = {"mip_rel_gap": 0, "time_limit": cap}
    seconds, found = timed(
        lambda: milp(
            tables.cost * 1e6 / risk,
            constraints=[one_each, limits],
            integrality=1,
            bounds=Bounds(0, 1),
            options=options,
        )
    )
    return (seconds, tables.cost @ found.x.round()) if found.status == 0 else (cap, None)


def highs_stopped(tables, risk, cap):
    """HiGHS can overrun its time limit by many minutes, so it runs in a process that can be ended."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(highs, (tables, risk, cap)).get(cap + 2)
        except multiprocessing.TimeoutError:
            return cap, None


def cp_sat(tables, risk, cap):
    model = cp_model.CpModel()
    taken = [model.new_bool_var("") for _ in tables.cost]
    for start, size in zip(tables.starts, tables.sizes, strict=True):
        model.add_exactly_one(taken[start : start + size])
    for use, limit in zip(tables.use, tables.limits, strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(taken, use.astype(int).tolist()) <= int(limit))
    model.minimize(cp_model.LinearExpr.weighted_sum(taken, np.rint(tables.cost * 1e12 / risk).astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = cap
    seconds, status = timed(lambda: solver.solve(model))
    return (seconds, solver.objective_value * risk / 1e12) if status == cp_model.OPTIMAL else (cap, None)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cap", type=float, default=10, help="seconds for each run, ours too")
cap = parser.parse_args().cap
versions("scipy", "ortools")
redopt.optimize(redopt.load(series_model(100, 5, 2)))  # loads the compiled loop

times = {}
for blocks in (1000, 10_000):
    model = redopt.load(series_model(blocks, 2))
    times[blocks], best = timed(lambda model=model: redopt.optimize(model), 3)
    print(f"{blocks} blocks: {best.status} in {times[blocks]:.3f} s, peak {peak_megabytes():.0f} MB")
print(f"10,000 blocks take {times[10_000] / times[1000]:.1f} times as long as 1,000")

print("| Blocks | Resources | Decimals | redopt | HiGHS | CP-SAT |")
ratios = []
for shape in product((30, 100, 300, 1000), (1, 2, 3, 5), (0, 2)):
    model = redopt.load(series_model(*shape))
    ours, best = timed(lambda model=model: redopt.optimize(model, time_limit=cap))
    risk = -math.log1p(-best.unreliability)
    tables = pruned(model, risk)
    peers = [peer(tables, risk, cap) for peer in (highs_stopped, cp_sat)]
    assert all(value is None or value > risk * (1 - 1e-9) or best.status != "optimal" for _, value in peers)
    ratios.append(min(seconds for seconds, _ in peers) / ours)
    cells = [
        f"{ours:.3f}" if best.status == "optimal" else f"cap, gap {best.gap:.0e}",
        *("cap" if value is None else f"{seconds:.2f}" for seconds, value in peers),
    ]
    print("|", " | ".join(map(str, (*shape, *cells))), "|", flush=True)
print(
    f"against the faster peer: {geometric_mean(ratios):.1f} times as fast in geometric mean, and {min(ratios):.2f} at worst"
)
