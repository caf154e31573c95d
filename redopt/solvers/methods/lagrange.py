"""Lagrange multipliers: counts taken as continuous, then rounded and repaired."""

import math
from typing import Any

import numpy as np

from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.relaxation import priced_at, relax
from redopt.solvers.series.rounding import rounded
from redopt.solvers.tables.amounts import has_lists
from redopt.solvers.tables.hot import is_plain
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, count_columns


def lagrange(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    specs = space.problem.system.top
    units = np.concatenate(
        [t.genes[:, count_columns(spec)].sum(1) for spec, t in zip(specs, space.tables, strict=True)]
    )

    def engine(knapsack: Knapsack) -> SearchOutcome:
        if (relaxation := relax(knapsack)) is None:
            return SearchOutcome(proven=True)
        if closed := _closed_form(space, question, knapsack):
            prices, counts = closed
            relaxation = priced_at(knapsack, prices, relaxation.known, [])
            lower = knapsack.cheapest(np.abs(units - np.floor(counts)[knapsack.block_of]))
            starts = [lower, knapsack.cheapest(np.abs(units - counts[knapsack.block_of]))]
        else:
            starts = [relaxation.base, *(rows for _, rows in relaxation.blend)]
            counts = sum(share * units[rows] for share, rows in relaxation.blend or [(1.0, relaxation.base)])
        rows = rounded(knapsack, relaxation, starts)
        _show(steps, space, question, relaxation.prices, "closed form" if closed else "numerical", counts, rows)
        bound = knapsack.rounded(relaxation.bound - relaxation.noise)
        return SearchOutcome(
            rows, bound, rows is not None and knapsack.to_beat(knapsack.value(rows)) < bound, relaxation.prices
        )

    space.cache.clear()
    return solve_with(engine, space, question, ties=False)


def _closed_form(space: DesignSpace, question: SearchQuestion, knapsack: Knapsack) -> tuple[Any, Any] | None:
    """For one part in each block, hot, and one resource. Taking -log P as the sum of q^n, each q^n is y c / -log q."""
    specs = space.problem.system.top
    simple = all(
        len(spec.options) == spec.required == spec.min_units == 1 and spec.modes == ("hot",) and not spec.keep_installed
        for spec in specs
    )
    if not simple or len(knapsack.limits) != 1 or len(space.use) != 1:
        return None
    if not all(is_plain(spec, space.problem) and not has_lists(spec) for spec in specs):
        return None
    q, cost = space.q[space.starts], space.use[0, space.starts]
    if not ((q > 0) & (q < 1) & (cost > 0)).all():
        return None
    weights = cost / -np.log(q)
    if question.minimize is None:
        log_price = -(question.limits[0] + weights @ np.log(weights)) / weights.sum()
    else:
        log_price = math.log(knapsack.limits[0] / weights.sum())
    counts = (log_price + np.log(weights)) / np.log(q)
    listed = np.array([np.sum(table.genes[:, 0] != BEYOND) for table in space.tables])
    if not ((counts >= 1) & (counts <= listed)).all() or abs(log_price) > 650:
        return None
    return np.array([math.exp(log_price if question.minimize is None else -log_price)]), counts


def _show(
    steps: Steps, space: DesignSpace, question: SearchQuestion, prices: Any, how: str, counts: Any, rows: Any
) -> None:
    if not steps:
        return
    problem = space.problem
    lines = [(problem.resources[i], problem.ticks[i]) for i in np.flatnonzero(np.isfinite(question.limits))]
    per = 1.0 if question.minimize is None else problem.ticks[question.minimize]
    for (name, ticks), price in zip([*lines, ("risk", 1.0)], prices, strict=False):
        steps.add("multiplier", limit=name, multiplier=float(price * ticks / per), found=how)
    for block, spec in enumerate(problem.system.top):
        chosen = {} if rows is None else steps.describe(block, rows[block] - space.starts[block])
        steps.add("continuous", block=spec.name, continuous=float(counts[block]), design=chosen.get("design"))
