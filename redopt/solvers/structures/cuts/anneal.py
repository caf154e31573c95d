"""Finds good designs by simulated annealing on the sum over cuts. It proves nothing."""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel
from redopt.solvers.structures.cuts.levels import Levels
from redopt.solvers.structures.cuts.terms import Terms

# The heat falls between these, and passing or missing a limit is fined by this, all in the price of a typical spare.
_FIRST_HEAT, _LAST_HEAT = 0.3, 0.04
_FINE = 0.15
_DRAWS = 20_011


class _Landscape(NamedTuple):
    """`Levels` and `Terms` as plain arrays. `holders` are each block's products, and `use` is in money, by price."""

    rows_from: Indices
    q: Floats
    own: Floats
    use: Floats
    holders: Indices
    holders_from: Indices
    members: Indices
    factors: Floats


def _product(land: _Landscape, product: int, q: Floats) -> float:
    value = land.factors[product]
    for at in range(land.members.shape[1]):
        value *= q[land.members[product, at]]
    return float(value)


def _anneal(
    land: _Landscape,
    picks: Indices,
    q: Floats,
    excess: Floats,
    fine: float,
    heats: Floats,
    noise: Floats,
    best: Indices,
) -> None:
    """Draw each block's row anew, once at each heat. `best` gets the best design seen whose `excess` is not above 0."""
    least, drawn = math.inf, 0
    for heat in heats:
        total = 0.0
        for product in range(len(land.factors)):
            total += _product(land, product, q)
        for row in picks:
            total += land.own[row]
        for block in range(len(picks)):
            now, slope, q[block] = picks[block], 0.0, 1.0
            for at in range(land.holders_from[block], land.holders_from[block + 1]):
                slope += _product(land, land.holders[at], q)
            total -= land.own[now] + slope * land.q[now]
            lowest, pick = math.inf, now
            for row in range(land.rows_from[block], land.rows_from[block + 1]):
                value, fines, fits = land.own[row] + slope * land.q[row], 0.0, True
                for resource in range(len(excess)):
                    over = excess[resource] + land.use[row, resource] - land.use[now, resource]
                    fines += over + fine * over * over
                    fits = fits and over <= 0
                if fits and total + value < least:
                    least = total + value
                    for other in range(len(picks)):
                        best[other] = row if other == block else picks[other]
                drawn = drawn + 1 if drawn + 1 < len(noise) else 0
                if value + fines - heat * noise[drawn] < lowest:
                    lowest, pick = value + fines - heat * noise[drawn], row
            total += land.own[pick] + slope * land.q[pick]
            for resource in range(len(excess)):
                excess[resource] += land.use[pick, resource] - land.use[now, resource]
            picks[block], q[block] = pick, land.q[pick]


_ANNEAL = Kernel(_anneal, _product)


def annealed(
    levels: Levels, terms: Terms, prices: Floats, room: Floats, unit: float, work: float, random: np.random.Generator
) -> Indices:
    """A design that is likely to fit the room and to have a small sum. `unit` is the price of a typical spare."""
    places, holders_from = terms.holders()
    width, use = terms.members.shape[1], levels.use * prices
    land = _Landscape(
        levels.rows_from, levels.q, terms.own, use, places // width, holders_from, terms.members, terms.factors
    )
    sweep_work = 1.5 * width * (holders_from[-1] + len(terms.factors)) + 15 * use.size + 50 * len(levels.blocks)
    heats = unit * np.geomspace(_FIRST_HEAT, _LAST_HEAT, math.ceil(work / sweep_work))
    picks = levels.rows_from[1:] - 1
    # Half a tick keeps a design that just meets a limit inside it, whatever the rounding.
    excess, best = use[picks].sum(0) - (room + 0.5) * prices, picks.copy()
    _ANNEAL(land, picks, np.append(levels.q[picks], 1.0), excess, _FINE / unit, heats, random.gumbel(size=_DRAWS), best)
    return levels.design(best)
