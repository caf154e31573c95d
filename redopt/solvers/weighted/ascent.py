"""A good design for blocks in series, as a run of plain knapsacks. It proves nothing.

The weighted sum of exp(-risk) over the columns is convex in the risks, so it lies above its tangent at any design. The
design that is best on that tangent is therefore at least as good, and it is found by the search for additive risks.
"""

import math

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.series import dp
from redopt.solvers.series.knapsack import Knapsack
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.weighted.curves import Rows

_MOST_TANGENTS = 8
_WORK = 3e4  # for each knapsack


def ascend(space: DesignSpace, rows: Rows, limits: Floats, clock: Clock) -> Indices | None:
    """A design that fits the limits, as indices into `rows`; or None, if none was found."""
    assert space.weights is not None
    curve = np.sum([np.median(own, axis=0) for own in np.split(rows.risk, rows.starts[1:])], axis=0)
    best, least = None, math.inf
    for _ in range(_MOST_TANGENTS):
        logs = np.log(space.weights) - curve
        slopes = np.exp(logs - logs.max())
        knapsack = Knapsack(rows.risk @ slopes, rows.use, limits, rows.starts, whole=False, known=best)
        own_clock = clock.allowing(math.inf)
        own_clock.work = _WORK
        design = dp.solve(knapsack, own_clock, Steps()).rows
        if design is None:
            break
        curve = rows.risk[design].sum(0)
        risk = float(space.risk_of_columns(curve))
        if best is not None and risk >= least:
            break
        best, least = design, risk
        if not clock.left():
            break
    return best
