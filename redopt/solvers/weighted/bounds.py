"""Bounds on the risk of all designs that complete a part design.

Each column (a time, or a level of load) is given the best that the open blocks could do for that column alone. No one
design does better in any column, the structure is coherent, and the weights are positive: so their sum is a bound.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import check_running
from redopt.solvers.weighted.curves import Curves
from redopt.solvers.weighted.narrowing import Narrowed, risk_of_loss

_FEWEST_CELLS, _MOST_CELLS = 16, 4096
_TABLE_SIZE = 1.5e7
_TABLE_WORK = 5e7
_HEADROOM = 1.3  # so that the tables also serve a somewhat larger budget
_ROUNDING = 1e-9


class Bound(ABC):
    """Tables by budget, in cells. A row's use is rounded down to cells, so what fits the budget fits its cells.

    There is one table for each resource that can run out, and with several of them one for their shares added up.
    """

    def __init__(self, curves: Curves, slack: Floats) -> None:
        self._curves = curves
        self._slack = np.minimum(np.floor(slack * _HEADROOM) + 1, curves.most_excess)
        self._binding = slack < curves.most_excess
        shares = np.diag(1 / np.maximum(self._slack, 1))[self._binding]
        if len(shares) != 1:
            shares = np.vstack([shares, shares.sum(0) / max(len(shares), 1)])
        # A cell is never smaller than a tick.
        self._lines = shares * self._cell_count(len(shares))
        self._lines /= np.maximum(self._lines.max(1, initial=0.0), 1)[:, None]
        self._sizes = self._cells(self._slack[None])[0] + 1

    def _cell_count(self, lines: int) -> int:
        curves = self._curves
        columns = lines * curves.risk[0].shape[1]
        rows = sum(min(len(risk), _MOST_CELLS // 16) for risk in curves.risk)
        cells = min(_TABLE_SIZE / (columns * len(curves.risk)), _TABLE_WORK / (columns * rows))
        return int(min(max(cells, _FEWEST_CELLS), _MOST_CELLS))

    def serves(self, slack: Floats) -> bool:
        """Whether the tables hold for this slack, and are not much coarser than new ones would be."""
        coarse = (slack < self._slack / 3) | ((slack < self._curves.most_excess) & ~self._binding)
        return not ((slack > self._slack) | coarse).any()

    def _cells(self, left: Floats) -> Indices:
        return np.asarray(np.floor(left @ self._lines.T + _ROUNDING), np.int64)

    def _steps(self, level: int, line: int) -> tuple[Indices, Floats]:
        """The cells at which a block's best risk falls in some column, and that best risk at each of them."""
        cells = np.floor(self._curves.excess[level] @ self._lines[line])
        order = np.argsort(cells, kind="stable")
        order = order[cells[order] < self._sizes[line]]
        best = np.minimum.accumulate(self._curves.risk[level][order], axis=0)
        last_of_cell = np.flatnonzero(np.diff(cells[order], append=math.inf))
        cells, best = cells[order][last_of_cell], best[last_of_cell]
        falls = np.ones(len(best), bool)
        falls[1:] = (best[1:] < best[:-1]).any(1)
        return cells[falls].astype(np.int64), best[falls]

    def _looked_up(self, tables: list[Floats], cells: Indices) -> Floats:
        """By node and column: the greatest of the least risks that the lines give."""
        risk = tables[0][cells[:, 0]]
        for line in range(1, len(tables)):
            np.maximum(risk, tables[line][cells[:, line]], out=risk)
        return risk

    @property
    @abstractmethod
    def work(self) -> int:
        """For one child."""

    @abstractmethod
    def of_children(self, picks: Indices, parents: Indices, rows: Indices, left: Floats) -> Floats:
        """The bound for each child. At the last level it is the risk itself.

        Args:
            picks: By parent and level: the rows that are chosen.
            parents: By child: its parent.
            rows: By child: its row at the next level.
            left: By child and resource: the slack that it leaves.
        """


class SeriesBound(Bound):
    """In series, risks add up in each column. So the open blocks can share the budget: a knapsack for each column."""

    def __init__(self, curves: Curves, slack: Floats) -> None:
        super().__init__(curves, slack)
        columns = curves.risk[0].shape[1]
        after = [np.zeros((size, columns)) for size in self._sizes]
        self._after = [after]
        for level in range(len(curves.risk) - 1, 0, -1):
            after = [self._with_block(level, line, table) for line, table in enumerate(after)]
            self._after.insert(0, after)
            check_running()

    def _with_block(self, level: int, line: int, after: Floats) -> Floats:
        table = np.full_like(after, math.inf)
        for cell, risk in zip(*self._steps(level, line), strict=True):
            np.minimum(table[cell:], after[: len(after) - cell] + risk, out=table[cell:])
        return table

    @property
    def work(self) -> int:
        return int(self._curves.risk[0].shape[1])

    def of_children(self, picks: Indices, parents: Indices, rows: Indices, left: Floats) -> Floats:
        curves, level = self._curves, picks.shape[1]
        risk = self._looked_up(self._after[level], self._cells(left))
        risk += curves.risk[level][rows]
        if level:
            risk += np.sum([curves.risk[done][picks[:, done]] for done in range(level)], axis=0)[parents]
        return curves.space.risk_of_columns(risk)


class NarrowedBound(SeriesBound):
    """Also the bound of the chords. That holds only for the designs of interest, and so does this."""

    def __init__(self, curves: Curves, slack: Floats, narrowed: Narrowed) -> None:
        super().__init__(curves, slack)
        self._least_loss = narrowed.least_loss
        self._penalties = [narrowed.penalties[narrowed.rows.of_block(block)] for block in curves.blocks]

    def of_children(self, picks: Indices, parents: Indices, rows: Indices, left: Floats) -> Floats:
        level = picks.shape[1]
        if level + 1 == len(self._penalties):
            return super().of_children(picks, parents, rows, left)
        so_far = np.full(len(picks), self._least_loss)
        for done in range(level):
            so_far += self._penalties[done][picks[:, done]]
        by_chords = risk_of_loss(self._curves.space, so_far[parents] + self._penalties[level][rows])
        return np.maximum(super().of_children(picks, parents, rows, left), by_chords)


class StructureBound(Bound):
    """On any structure: each open block counts as the best of its rows that the whole slack could buy."""

    def __init__(self, curves: Curves, slack: Floats) -> None:
        super().__init__(curves, slack)
        lines = range(len(self._sizes))
        self._best = [[self._best_by_cell(level, line) for line in lines] for level in range(len(curves.risk))]

    def _best_by_cell(self, level: int, line: int) -> Floats:
        cells, best = self._steps(level, line)
        with_none = np.vstack([np.full(best.shape[1], math.inf), best])
        return with_none[np.searchsorted(cells, np.arange(self._sizes[line]), "right")]

    @property
    def work(self) -> int:
        curves = self._curves
        return int(curves.risk[0].shape[1] * (3 * len(curves.risk) + len(curves.space.structure.circuit.rows)))

    def of_children(self, picks: Indices, parents: Indices, rows: Indices, left: Floats) -> Floats:
        curves, level, cells = self._curves, picks.shape[1], self._cells(left)
        chosen = np.column_stack([picks[parents], rows])
        chances = {}
        for place, block in enumerate(curves.blocks):
            if place <= level:
                table, own = curves.space.tables[block], curves.rows[place][chosen[:, place]]
                chances[block] = table.p[own], table.q[own]
            else:
                risk = self._looked_up(self._best[place], cells)
                chances[block] = np.exp(-risk), -np.expm1(-risk)
        return curves.space.risk_from([chances[block] for block in range(len(chances))])
