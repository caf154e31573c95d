"""The Lagrangian dual of the knapsack: multipliers, a bound, and a reduced cost for every row.

For any multipliers of 0 or more, a design costs the bound, plus its rows' reduced costs, plus the price of what it
leaves unused. So the search for good multipliers needs no proof of its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.multipliers import MultiplierSearch

_ROUNDING = 4e-15  # a generous bound on the relative error of a sum of products


@dataclass
class Relaxation:
    """The dual at some multipliers.

    Attributes:
        prices: The multiplier of each line.
        bound: No design that fits costs less, but for `noise`.
        noise: Covers the rounding in the bound and the reduced costs.
        base: Each block's row of no reduced cost.
        reduced: The reduced cost of each row: 0 or more.
        known: The best design that fits, of those met on the way.
        blend: The continuous optimum, as shares of whole designs.
    """

    prices: Floats
    bound: float
    noise: float
    base: Indices
    reduced: Floats
    known: Indices | None
    blend: list[tuple[float, Indices]]


def relax(knapsack: Knapsack) -> Relaxation | None:
    """None if not even a blend of designs fits, which proves that no design does."""
    if knapsack.hint is not None:
        return priced_at(knapsack, knapsack.hint, knapsack.known, [])
    search = MultiplierSearch(knapsack)
    prices = search.maximize()
    return None if prices is None else priced_at(knapsack, prices, search.known, search.blend)


def priced_at(
    knapsack: Knapsack, prices: Floats, known: Indices | None, blend: list[tuple[float, Indices]]
) -> Relaxation:
    priced = knapsack.cost + prices @ knapsack.use
    base = knapsack.cheapest(priced)
    noise = _ROUNDING * float(priced[base].sum() + prices @ knapsack.limits)
    priced -= np.repeat(priced[base], knapsack.sizes)
    excess = knapsack.use[:, base].sum(1) - knapsack.limits
    bound = math.fsum(knapsack.cost[base].tolist()) + float(prices @ excess)
    return Relaxation(prices, bound, noise, base, priced, known, blend)
