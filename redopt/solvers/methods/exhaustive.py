"""Tries every design."""

import math

import numpy as np

from redopt.model.errors import ModelError
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

MOST_DESIGNS = 200_000_000
_BATCH = 200_000


def exhaustive(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    sizes = space.sizes.tolist()
    count, times = math.prod(sizes), space.q[0].size
    if count * times > MOST_DESIGNS:
        written = f"{count:,}" if count < 1e15 else f"about 1e{sum(map(math.log10, sizes)):.0f}"
        cause = f"exhaustive would try {written} designs, above its limit of {MOST_DESIGNS // times:,}"
        raise ModelError(f"{cause}; use auto, which is exact too", "method")
    steps.add("count", designs=count)
    progress.say(f"Trying {count:,} designs")
    open_blocks = np.flatnonzero(space.sizes > 1)
    best, rows = (math.inf, math.inf), None
    step = max(1, _BATCH * 10 // (times * max(10, len(sizes))))
    for start in range(0, count, step):
        if start and clock.is_out(step):
            return SearchOutcome(rows)
        numbers = np.arange(start, min(start + step, count))
        designs = np.zeros((len(sizes), len(numbers)), int)
        for block in open_blocks:
            numbers, designs[block] = np.divmod(numbers, sizes[block])
        use = space.use[:, designs + space.starts[:, None]].sum(1)
        fits = (use <= question.limits[:, None]).all(0)
        if not fits.any():
            continue
        designs, risk = designs[:, fits], space.risk(designs[:, fits])
        cost = np.where(
            risk > question.max_risk, np.inf, 0 if question.minimize is None else use[question.minimize, fits]
        )
        first = np.lexsort((risk, cost))[0]
        if cost[first] < math.inf and (cost[first], risk[first]) < best:
            best, rows = (cost[first], risk[first]), designs[:, first]
            if steps:
                steps.add("better", tried=min(start + step, count), **steps.state(rows))
        progress.say(f"Trying {count:,} designs: {start / count:.0%}")
    return SearchOutcome(rows, None, True, notes=[f"All {count:,} designs were tried."])
