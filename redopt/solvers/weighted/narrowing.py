"""For blocks in series: drops the rows that are in no design of interest, which is one with at most a given risk.

A design's loss is the weighted sum, over the columns, of a concave function of its risk in each. If every design of
interest has its risk in each column within some range, then that function lies above its chord over the range. The sum
of the chords is linear in the rows, so the dual of a plain knapsack bounds it and rules rows out. With fewer rows the
ranges shrink, and the chords' error falls as the square of their length. A few rounds leave little to search.
"""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure
from redopt.runtime.clock import Clock
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.relaxation import Relaxation, relax
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.weighted.curves import Rows

_ROUNDING = 1e-13  # of the terms of a sum: each bound gives this much away
_MOST_ROUNDS = 40
_LEAST_PROGRESS = 0.97  # the room after a round, over that before it
_PRICE_STEPS = (16.0, 4.0, 2.0, 1.41, 1.19)
_WORK_PER_CELL = 20


class Narrowed(NamedTuple):
    """What is left. No design of interest has less loss than `least_loss` plus the `penalties` of its rows."""

    rows: Rows
    least_loss: float
    penalties: Floats


def narrow(space: DesignSpace, rows: Rows, limits: Floats, max_risk: float, clock: Clock) -> Narrowed | None:
    """None if no design within the limits has at most `max_risk`."""
    allowed = _loss_of_risk(space, max_risk)
    low, high = np.minimum.reduceat(rows.risk, rows.starts).sum(0), np.maximum.reduceat(rows.risk, rows.starts).sum(0)
    low, high = low * (1 - _ROUNDING), high * (1 + _ROUNDING)
    last_room = math.inf
    for number in range(_MOST_ROUNDS):
        offset, slopes, noise = _chords(space, low, high)
        scale = float(slopes.max()) or 1.0
        knapsack = Knapsack(rows.risk @ (slopes / scale), rows.use, limits, rows.starts, whole=False)
        if (dual := relax(knapsack)) is None:
            return None
        least_loss = offset - noise + scale * (dual.bound - dual.noise - _ROUNDING * abs(dual.bound))
        room = allowed + _ROUNDING * abs(allowed) - least_loss
        if room < 0:
            return None
        # Each block's base row has no reduced cost, so each block keeps a row.
        kept = np.flatnonzero(scale * dual.reduced <= room)
        found = Narrowed(rows.only(kept), least_loss, scale * dual.reduced[kept])
        if room >= _LEAST_PROGRESS * last_room or clock.is_out(_WORK_PER_CELL * rows.risk.size):
            break
        with np.errstate(all="ignore"):
            least, most = _ranges(knapsack, dual, rows, kept, room / scale, high - low)
            if number < 2:
                least = np.fmax(least, _least_within_limits(knapsack, dual, rows))
        low, high = np.fmax(low, least), np.fmin(high, most)
        if (low > high).any():
            return None
        rows, last_room = found.rows, room
    return found


def risk_of_loss(space: DesignSpace, loss: Floats) -> Floats:
    """The loss is minus the MTTF, or under a load curve the mean Q."""
    with np.errstate(divide="ignore", over="ignore"):
        if space.problem.measure == Measure.MTTF:
            return np.divide(1.0, np.where(loss < 0, -loss, 0.0))
        return np.negative(np.log1p(-np.clip(loss, 0.0, 1 - _ROUNDING)))


def _loss_of_risk(space: DesignSpace, risk: float) -> float:
    if space.problem.measure == Measure.MTTF:
        return -1 / risk
    return -math.expm1(-risk)


def _chords(space: DesignSpace, low: Floats, high: Floats) -> tuple[float, Floats, float]:
    """Within the ranges, the loss is at least an offset plus each column's risk times a slope; and the rounding."""
    assert space.weights is not None
    lengths = np.maximum(high - low, 1e-300)
    heights = np.exp(np.log(space.weights) - low)
    slopes = heights * (-np.expm1(-lengths) / lengths)
    at_low = -float(heights.sum()) if space.problem.measure == Measure.MTTF else float(space.weights @ -np.expm1(-low))
    return at_low - float(slopes @ low), slopes, _ROUNDING * (abs(at_low) + float(heights @ low))


def _ranges(
    knapsack: Knapsack, dual: Relaxation, rows: Rows, kept: Indices, room: float, lengths: Floats
) -> tuple[Floats, Floats]:
    """By column: the least and the most risk of a design whose cost is within `room` of the dual bound.

    Any multiple of the cost may be taken out of a column's risk and bounded by itself. The one that fits best leaves
    little, and that rest is bounded by the reduced costs, which add up to `room` at most.
    """
    base = dual.base[knapsack.block_of[kept]]
    risks, costs = rows.risk[kept] - rows.risk[base], knapsack.cost[kept] - knapsack.cost[base]
    reduced, starts = dual.reduced[kept], np.searchsorted(kept, knapsack.starts)
    nearness = costs / (reduced / room + 1 / len(starts)) ** 2
    multiples = np.nan_to_num(nearness @ risks / (nearness @ costs), posinf=0.0, neginf=0.0)
    rests = risks - np.outer(costs, multiples)
    base_risk, base_cost = rows.risk[dual.base].sum(0), knapsack.value(dual.base)
    ends = np.outer([dual.bound - dual.noise - base_cost, dual.bound + room - base_cost], multiples)
    margin = _ROUNDING * (base_risk + np.abs(multiples) * (base_cost + room) + lengths)
    first_prices = lengths / room / 8
    fall = _most(-rests, reduced, room, starts, first_prices)
    rise = _most(rests, reduced, room, starts, first_prices)
    return base_risk + ends.min(0) - fall - margin, base_risk + ends.max(0) + rise + margin


def _least_within_limits(knapsack: Knapsack, dual: Relaxation, rows: Rows) -> Floats:
    """By column: the least risk that the limits, weighted by their prices, can buy."""
    first_prices = rows.risk[dual.base].sum(0) / knapsack.value(dual.base)
    budget = float(dual.prices @ knapsack.limits)
    return -_most(-rows.risk, dual.prices @ knapsack.use, budget, knapsack.starts, first_prices)


def _most(values: Floats, costs: Floats, budget: float, starts: Indices, prices: Floats) -> Floats:
    """By column: no design whose costs add up to the budget at most has a greater sum of values.

    This is Lagrange's bound, which holds at any price. Each column looks for a good one near its first.
    """

    def at(prices: Floats) -> Floats:
        best = np.maximum.reduceat(values - np.outer(costs, prices), starts)
        bound: Floats = best.sum(0) + prices * budget + _ROUNDING * (np.abs(best).sum(0) + prices * budget)
        return bound

    least = at(prices)
    for step in _PRICE_STEPS:
        for tried in (prices * step, prices / step):
            bound = at(tried)
            prices, least = np.where(bound < least, tried, prices), np.fmin(bound, least)
    return least
