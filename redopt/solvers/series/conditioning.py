"""A knapsack in numbers that floating-point solvers take without a wrong answer.

They work to tolerances of about 1e-7, and scale each row by its entries. A row whose entries span many more orders
than that gets them a wrong optimum, which they call optimal.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.series.milp import objective_size

RISK_SCALE = 1e6  # the target's risk, or a good design's, in the file's unit
SMALLEST_SHARE = 1e-6  # of a line's limit, that an entry may be
TARGET_MARGIN = 3e-5
_SMALLEST_OBJECTIVE_SHARE = 1e-12
_PLAIN_AMOUNTS = (1.0, 1e7)  # a limit or a least cost in this range is written in the user's own unit


class Conditioned(NamedTuple):
    """The numbers to write, and what they stand for.

    Attributes:
        knapsack: The problem in the file's numbers.
        objective_unit: What 1 of the objective stands for: so much risk, or so much of the minimized resource.
        line_units: The same for each line.
        raised: The lines in which entries too small for a solver were raised to the smallest that it takes.
        dropped: Those in which they were set to 0.
    """

    knapsack: Knapsack
    objective_unit: float
    line_units: Floats
    raised: list[int]
    dropped: list[int]


def conditioned(knapsack: Knapsack, cost_ticks: float, line_ticks: Floats) -> Conditioned:
    """`cost_ticks` and `line_ticks` make one of the user's units; they are 1 for a risk. No row passes a limit."""
    cost, use, limits = knapsack.cost / cost_ticks, knapsack.use / line_ticks[:, None], knapsack.limits / line_ticks
    size = objective_size(knapsack) / cost_ticks
    objective_unit = _unit_for(size) if knapsack.whole else size / RISK_SCALE
    cost = np.where(cost < _SMALLEST_OBJECTIVE_SHARE * size, 0.0, cost)

    line_units = np.array([_unit_for(limit) for limit in limits.tolist()])
    if knapsack.whole:
        line_units[-1] = limits[-1] / RISK_SCALE
    raised, dropped = [], []
    for line, limit in enumerate(limits.tolist()):
        smallest = SMALLEST_SHARE * limit
        too_small = (use[line] > 0) & (use[line] < smallest)
        if not too_small.any():
            continue
        # Raising entries admits no design that does not fit. So if the best design still fits, it is still the best.
        stricter = np.where(too_small, smallest, use[line])
        if knapsack.known is None or stricter[knapsack.known].sum() <= limit:
            use[line] = stricter
            raised.append(line)
        else:
            use[line, too_small] = 0
            dropped.append(line)
    if knapsack.whole and knapsack.known is not None:
        # Solvers take 0.99999 for 1, and so pass a design that just misses the target. Leave a margin against that.
        limits[-1] = min(limits[-1], max(limits[-1] * (1 - TARGET_MARGIN), use[-1, knapsack.known].sum() * (1 + 1e-9)))
    scaled = replace(knapsack, cost=cost / objective_unit, use=use / line_units[:, None], limits=limits / line_units)
    return Conditioned(scaled, objective_unit, line_units, raised, dropped)


def _unit_for(amount: float) -> float:
    """A power of ten in which the amount is of a size that solvers are built for."""
    low, high = _PLAIN_AMOUNTS
    if amount < 1e-280 or low <= amount <= high:
        return 1.0
    return 10.0 ** (math.floor(math.log10(amount)) - 3)
