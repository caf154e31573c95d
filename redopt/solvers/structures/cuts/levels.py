"""The rows that are still to be chosen among. To keep tables small, a run of a block's rows stands as one *level*.

A level has the least q of its rows, so a product that is worked out by levels is never too high.
"""

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.solvers.structures.packed import PackedProblem


class Levels:
    """The *open* blocks, which have several live rows. "By block" and "by row" mean these blocks and their live rows.

    Attributes:
        blocks: By block: its number in the problem.
        rows: By row: its number in the problem.
        rows_from: Block i has the rows from `rows_from[i]` up to `rows_from[i + 1]`.
        block_of: By row.
        q: By row.
        use: By row and resource: the use beyond the least of its block.
        level_of: By row.
        first_rows: By level.
        levels_from: Like `rows_from`.
        sizes: By block: its number of levels, which is at least 2.
        least: By resource: the least that a design uses.
        best_rows: For each of the problem's blocks, its live row of least q.
        worst_rows: And that of greatest q.
    """

    def __init__(self, problem: PackedProblem, live: Flags, begins: Flags) -> None:
        """`begins` marks the rows that begin a level; where such a row is dead, the next live one does."""
        alive = np.flatnonzero(live)
        firsts = np.searchsorted(alive, problem.rows.starts)
        counts = np.diff(firsts)
        least = np.minimum.reduceat(problem.rows.use[alive], firsts[:-1])
        self.least: Floats = least.sum(0)
        self.best_rows: Indices = alive[firsts[:-1]]
        self.worst_rows: Indices = alive[firsts[1:] - 1]
        self.blocks: Indices = np.flatnonzero(counts > 1)
        self.rows: Indices = alive[counts[problem.block_of[alive]] > 1]
        self.rows_from: Indices = np.append(0, np.cumsum(counts[self.blocks]))
        self.block_of: Indices = np.repeat(np.arange(len(self.blocks)), counts[self.blocks])
        self.q: Floats = problem.rows.q[self.rows]
        self.use: Floats = problem.rows.use[self.rows] - least[problem.block_of[self.rows]]

        is_first = np.diff(np.cumsum(begins)[self.rows], prepend=0) > 0
        is_first[self.rows_from[:-1]] = True
        has_one_level = np.bincount(self.block_of[is_first], minlength=len(self.blocks)) == 1
        is_first[self.rows_from[1:][has_one_level] - 1] = True
        self.level_of: Indices = np.cumsum(is_first) - 1
        self.first_rows: Indices = np.flatnonzero(is_first)
        self.levels_from: Indices = np.searchsorted(self.first_rows, self.rows_from)
        self.sizes: Indices = np.diff(self.levels_from)

    def block_sums(self, by_row: Floats) -> Floats:
        return np.add.reduceat(by_row, self.rows_from[:-1])

    def block_minima(self, by_row: Floats) -> Floats:
        return np.minimum.reduceat(by_row, self.rows_from[:-1])

    def level_minima(self, by_row: Floats) -> Floats:
        return np.minimum.reduceat(by_row, self.first_rows)

    def design(self, rows: Indices) -> Indices:
        """The picks of the design in which the open blocks take these rows."""
        picks = self.best_rows.copy()
        picks[self.blocks] = self.rows[rows]
        return picks

    def likeliest(self, shares: Floats) -> Indices:
        """Each block's row with the greatest share."""
        return np.lexsort((-shares, self.block_of))[self.rows_from[:-1]]

    def worth_beginning(self, prices: Floats, losses: Floats, near: float, error: float) -> Indices:
        """The problem's rows that should begin levels, if a row's worth is its price plus its loss, which rises with q.

        A row does if the level before it would bring it `near` its block's best, by taking over `error` off its loss.
        """
        chosen, lowest = [], self.block_minima(prices + losses).tolist()
        block, level_loss = -1, 0.0
        for row, own, price, loss in zip(
            self.rows, self.block_of.tolist(), prices.tolist(), losses.tolist(), strict=True
        ):
            if own != block or (price + level_loss < lowest[own] + near and loss > level_loss + error):
                block, level_loss = own, loss
                chosen.append(row)
        return np.array(chosen, np.int64)
