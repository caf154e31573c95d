"""Lagrange multipliers: counts taken as continuous, then rounded and repaired."""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.adjust import exchanged, filled, is_textbook, repaired, standing
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series.knapsack import Knapsack, knapsack_of
from redopt.solvers.series.relaxation import Relaxation, relax
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, count_columns

_MOST_MOVES = 20_000  # rows that a repair may move to: those of least reduced cost
_LARGEST_EXPONENT = 650
_SAME = 1e-9
_BISECTIONS = 200


class _ClosedForm(NamedTuple):
    """Each block's q and cost of one unit, its weight cost / -ln q, and its count; and the multiplier."""

    q: Floats
    cost: Floats
    weights: Floats
    counts: Floats
    multiplier: float


class _Start(NamedTuple):
    how: str
    rows: Indices


def lagrange(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    knapsack = knapsack_of(space, question)
    if (relaxation := relax(knapsack)) is None:
        return SearchOutcome(proven=True)
    units = _units(space)
    if closed := _closed_form(space, question, units):
        starts = _rounded(knapsack, units, closed.counts, question)
        _show_closed_form(space, closed, steps)
    else:
        starts = _priced_starts(space, relaxation)
        _show_prices(space, question, relaxation, units, steps)
    rows = _best_from(space, question, starts, np.sort(np.argsort(relaxation.reduced)[:_MOST_MOVES]), steps)
    if rows is not None:
        rows = exchanged(space, question, rows, clock, steps)
        if not space.answers(question, rows):
            rows = None

    # The dual bound holds for every design at any multipliers, however the design was found.
    bound = knapsack.rounded(relaxation.bound - relaxation.noise)
    proven = rows is not None and knapsack.to_beat(space.objective(question, rows)) < bound
    limited, prices = np.isfinite(question.limits), np.zeros(len(question.limits))
    prices[limited] = relaxation.prices[: limited.sum()]
    return SearchOutcome(rows, bound, proven, prices)


def _units(space: DesignSpace) -> Floats:
    """The number of units in each flat row. A row for unlisted designs has one more than any listed."""
    found = []
    for spec, table in zip(space.problem.system.top, space.tables, strict=True):
        units = table.genes[:, count_columns(spec)].sum(1)
        found.append(np.where(table.genes[:, 0] == BEYOND, units.max() + 1, units))
    return np.concatenate(found).astype(float)


def _closed_form(space: DesignSpace, question: SearchQuestion, units: Floats) -> _ClosedForm | None:
    """For one resource, and blocks whose n units cost n c and fail with q^n.

    Taking -ln P as the sum of the q^n, each q^n is y c / -ln q. A block that would leave its range stays at the end.
    """
    if not is_textbook(space, question) or len(space.use) != 1:
        return None
    q, ticks = space.q[space.starts], space.use[0, space.starts]
    if not ((units[space.starts] == 1) & (q > 0) & (q < 1) & (ticks > 0)).all():
        return None
    listed = np.concatenate([table.genes[:, 0] != BEYOND for table in space.tables])
    is_power = np.isclose(space.q, q[space.block_of] ** units, rtol=_SAME, atol=0)
    if not (is_power & (space.use[0] == ticks[space.block_of] * units))[listed].all():
        return None
    cost = ticks / space.problem.ticks[0]
    weights = cost / -np.log(q)
    most = np.array([spec.max_units or math.inf for spec in space.problem.system.top])

    # The limit in ticks is rounded down to what whole units can use. Continuous counts take all of the user's.
    problem = space.problem
    budget = question.limits[0] / problem.ticks[0]
    if question.is_same(problem.question):
        budget = problem.limits.get(problem.resources[0], budget)

    def counts_at(log_multiplier: float) -> Floats:
        return np.asarray(np.clip((log_multiplier + np.log(weights)) / np.log(q), 1, most))

    # The counts fall as the multiplier rises. With no block at an end, this finds the textbook's closed form.
    low, high = -float(_LARGEST_EXPONENT), float(-np.log(weights).min())
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if question.minimize is None:
            too_many = cost @ counts_at(middle) > budget
        else:
            too_many = (q ** counts_at(middle)).sum() < question.max_risk
        low, high = (middle, high) if too_many else (low, middle)
    if low == -_LARGEST_EXPONENT:
        return None  # the limit does not bind
    return _ClosedForm(q, cost, weights, counts_at(high), math.exp(high))


def _rounded(knapsack: Knapsack, units: Floats, counts: Floats, question: SearchQuestion) -> list[_Start]:
    def rows_with(whole: Floats) -> Indices:
        return knapsack.cheapest(np.abs(units - whole[knapsack.block_of])) - knapsack.starts

    nearest = _Start("to the nearest", rows_with(np.floor(counts + 0.5)))
    if question.minimize is None:
        return [nearest, _Start("down", rows_with(np.floor(counts + _SAME)))]
    return [nearest, _Start("up", rows_with(np.ceil(counts - _SAME)))]


def _priced_starts(space: DesignSpace, relaxation: Relaxation) -> list[_Start]:
    starts = [_Start("to each block's design of least priced risk", relaxation.base - space.starts)]
    starts += [_Start("to one design of the best blend", rows - space.starts) for _, rows in relaxation.blend]
    if relaxation.known is not None:
        starts.append(_Start("to a design met in the search for the multipliers", relaxation.known - space.starts))
    return starts


def _best_from(
    space: DesignSpace, question: SearchQuestion, starts: list[_Start], moves: Indices, steps: Steps
) -> Indices | None:
    """Repair and improve each start, and show the one that ends best.

    If no repair meets both the target and the limits, the limits alone are met, and later changes climb from there.
    """

    def finished(start: _Start, to_target: bool, steps: Steps) -> Indices | None:
        if steps:
            steps.record({**steps.at("round", start.rows), "how": start.how})
        rows = repaired(space, question, start.rows, moves, steps, to_target)
        return None if rows is None else filled(space, question, rows, moves, steps)

    for to_target in (True, False):
        if ends := [(start, rows) for start in starts if (rows := finished(start, to_target, Steps())) is not None]:
            start, rows = min(ends, key=lambda end: standing(space, question, end[1]))
            return finished(start, to_target, steps) if steps else rows
    return finished(starts[0], True, steps) if steps else None


def _show_closed_form(space: DesignSpace, closed: _ClosedForm, steps: Steps) -> None:
    if not steps:
        return
    limit = space.problem.resources[0]
    steps.record({"step": "multiplier", "limit": limit, "multiplier": closed.multiplier, "how": "closed form"})
    columns = (each.tolist() for each in (closed.q, closed.cost, closed.weights, closed.counts))
    for spec, q, cost, weight, count in zip(space.problem.system.top, *columns, strict=True):
        steps.record(
            {"step": "continuous", "block": spec.name, "q": q, "cost": cost, "weight": weight, "continuous": count}
        )


def _show_prices(
    space: DesignSpace, question: SearchQuestion, relaxation: Relaxation, units: Floats, steps: Steps
) -> None:
    if not steps:
        return
    problem = space.problem
    lines = [(problem.resources[at], problem.ticks[at]) for at in np.flatnonzero(np.isfinite(question.limits))]
    per = 1.0 if question.minimize is None else problem.ticks[question.minimize]
    for (name, ticks), price in zip([*lines, ("risk", 1.0)], relaxation.prices, strict=False):
        steps.record(
            {"step": "multiplier", "limit": name, "multiplier": float(price * ticks / per), "how": "numerical"}
        )
    blend = relaxation.blend or [(1.0, relaxation.base)]
    counts = np.sum([share * units[rows] for share, rows in blend], axis=0)
    for spec, row, count in zip(problem.system.top, relaxation.base.tolist(), counts.tolist(), strict=True):
        step = steps.scored("continuous", float(space.row_risk[row]), space.use[:, row])
        steps.record({**step, "block": spec.name, "design": steps.design([row]), "continuous": count})
