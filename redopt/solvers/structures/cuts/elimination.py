"""The least of (the sum over cuts + prices x use) over all designs from the live rows, by a plan's tables.

Prices are never negative, so that least, less the price of the room, is a bound for the designs within the limits.

A loose product X is in no table. It is convex in log X, so X >= t (1 + log X - log t) for any t > 0; and that *tangent*
is a sum over its blocks. Each t is a multiple of X at a reference point.
"""

import math
from collections.abc import Sequence

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.structures.cuts import sweeps
from redopt.solvers.structures.cuts.levels import Levels
from redopt.solvers.structures.cuts.plan import Plan
from redopt.solvers.structures.cuts.terms import Terms

# A bound is lowered by this share of the figures that were summed for it, to cover its rounding.
ROUNDING = 2e-14
_LEAST_WIDTH = 64
_STEEPEST = 5.0  # the greatest log t
_LEVEL_SOFTNESS = 0.4  # that of the choice within a level, as a share of the tables'


class Elimination:
    """The pool holds each level's least price, and then the messages.

    Attributes:
        log_q: By row.
        loose: The loose products, as terms.
        is_loose: By product.
        tangents: By loose product: its t.
        intercepts: By loose product: its tangent at the reference.
        pull: By block: the sum of its products' t.
        linear: By row: what it adds to the tangents.
        messages_from: By table: where its message starts in the pool.
        work: All that has been done so far.
    """

    def __init__(self, plan: Plan, levels: Levels, terms: Terms, log_q: Floats) -> None:
        self.plan, self.levels, self.terms, self.log_q = plan, levels, terms, log_q
        homes = np.array(plan.homes, np.int64)
        self.is_loose = homes < 0
        self.loose = terms._replace(members=terms.members[self.is_loose], factors=terms.factors[self.is_loose])
        self._log_factors = np.log(self.loose.factors)
        self._sizes: list[int] = levels.sizes.tolist()
        message_sizes = [self._cells(axes[1:]) for axes in plan.axes]
        self.messages_from: Indices = np.cumsum([len(levels.first_rows), *message_sizes])
        self._roots = self.messages_from[:-1][[len(axes) == 1 for axes in plan.axes]]
        self.pool, self._passed_down = np.empty(self.messages_from[-1]), np.empty(self.messages_from[-1])
        self._tables = self._laid_out()
        self.cells = int(self._tables.cells_from[-1])
        self._base, self._totals = np.zeros(self.cells), np.empty(self.cells)
        cells = np.diff(self._tables.cells_from)
        self._pass_work = 1e5 + 30 * self.loose.members.size + 40 * len(log_q)
        self._pass_work += float((cells * (2 + np.diff(self._tables.inputs_from))).sum())
        self.work = 5e4 * len(plan.order) + self._pass_work + 0.5 * float(cells[homes[~self.is_loose]].sum())
        self._fill(homes[~self.is_loose])

    def _cells(self, axes: Sequence[int]) -> int:
        return math.prod([self._sizes[block] for block in axes])

    def strides(self, axes: Sequence[int]) -> dict[int, int]:
        """The stride of each block in a table with these axes."""
        return {block: self._cells(axes[at + 1 :]) for at, block in enumerate(axes)}

    def _laid_out(self) -> sweeps.Tables:
        plan, levels = self.plan, self.levels
        inputs = {block: [(int(levels.levels_from[block]), {block: 1})] for block in plan.order}
        for axes, start in zip(plan.axes, self.messages_from[:-1].tolist(), strict=True):
            if len(axes) > 1:
                inputs[axes[1]].append((start, self.strides(axes[1:])))
        filler, most_axes = len(plan.order), max(map(len, plan.axes))
        padded = [axes + [filler] * (most_axes - len(axes)) for axes in plan.axes]
        slow, widths, starts, strides, look_ups = [], [], [], [], []
        for axes, row in zip(plan.axes, padded, strict=True):
            cells, split = self._cells(axes), len(axes)
            while split and self._cells(axes[split:]) < max(_LEAST_WIDTH, math.isqrt(cells)):
                split -= 1
            slow.append(split)
            widths.append(width := self._cells(axes[split:]))
            for start, own in inputs[axes[0]]:
                starts.append(start)
                strides.append([own.get(block, 0) for block in row])
                look_ups.append(width + cells // width)
        self._axes = np.array(padded)
        tables = sweeps.Tables(
            sizes=np.append(levels.sizes, 1)[self._axes],
            levels=levels.levels_from[self._axes],
            slow=np.array(slow),
            width=np.array(widths),
            cells_from=np.cumsum([0, *map(self._cells, plan.axes)]),
            message=self.messages_from,
            inputs_from=np.cumsum([0, *(len(inputs[block]) for block in plan.order)]),
            start=np.array(starts),
            strides=np.array(strides),
            offsets_from=np.cumsum([0, *look_ups]),
            offsets=np.empty(sum(look_ups), np.uint32),
        )
        sweeps.INDEX(tables)
        return tables

    def _fill(self, homes: Indices) -> None:
        members, axes = self.terms.members[~self.is_loose], self._axes[homes]
        holds = (members[:, :, None] == axes[:, None, :]).any(1) & (axes < len(self._sizes))
        q, work = self.levels.q[self.levels.first_rows], np.empty(np.diff(self._tables.offsets_from).max())
        sweeps.FILL(self._tables, q, homes, holds, self.terms.factors[~self.is_loose], self._base, work)

    def loose_sums(self, by_block: Floats) -> Floats:
        """For each loose product, the sum over its blocks."""
        sums: Floats = np.append(by_block, 0.0)[self.loose.members].sum(1)
        return sums

    def touch_at(self, reference: Floats, multiple: float = 1.0) -> None:
        """Set the tangents. `reference` is a log q for each block."""
        logs = self._log_factors + self.loose_sums(reference)
        log_tangents = np.minimum(logs, _STEEPEST) + math.log(multiple)
        self.tangents: Floats = np.exp(log_tangents)
        self.intercepts: Floats = self.tangents * (1 + logs - log_tangents)
        self.pull = self.loose.block_sums(self.tangents)
        self.distance: Floats = self.log_q - reference[self.levels.block_of]
        self.linear: Floats = self.pull[self.levels.block_of] * self.distance

    def minimum(self, prices: Floats, softness: float = 0.0) -> float:
        """Softened, it is smooth in the prices and the reference, and lower."""
        levels = self.levels
        self._row_prices = self.terms.own + self.linear + (levels.use * prices).sum(1)
        least = levels.level_minima(self._row_prices)
        self._above_level = self._row_prices - least[levels.level_of]
        self._softness = softness
        if softness:
            odds = np.exp(-self._above_level / (_LEVEL_SOFTNESS * softness))
            total = np.add.reduceat(odds, levels.first_rows)
            self._within_level = odds / total[levels.level_of]
            least -= _LEVEL_SOFTNESS * softness * np.log(total)
        self.pool[: len(least)] = least
        sweeps.UP(self._tables, self._base, self.pool, self._totals, float(softness))
        self.work += self._pass_work
        return self.terms.constant + float(self.intercepts.sum() + self.pool[self._roots].sum())

    def rounding(self) -> float:
        """What covers the rounding of the last minimum, but for that in the price of the room."""
        lowest = self.levels.block_minima(self.linear)
        return ROUNDING * float(1 + abs(self.terms.constant) + np.abs(self.intercepts).sum() + np.abs(lowest).sum())

    def shares(self) -> Floats:
        """After a softened `minimum`: the share of the minimizers that take each row."""
        self._passed_down.fill(0.0)
        self._passed_down[self._roots] = 1.0
        sweeps.SHARES(self._tables, self._totals, self._softness, self._passed_down, np.empty(max(self._sizes)))
        self.work += 0.5 * self._pass_work
        shares: Floats = self._passed_down[self.levels.level_of] * self._within_level
        return shares

    def rises(self, spare: float) -> Floats:
        """After an exact `minimum`: how much higher it is with each row forced. Past `spare` it may be infinite."""
        self._passed_down.fill(math.inf)
        self._passed_down[self._roots] = 0.0
        sweeps.DOWN(self._tables, self._totals, self.pool, spare, self._passed_down)
        self.work += self._pass_work
        rises: Floats = self._passed_down[self.levels.level_of] + self._above_level
        return rises
