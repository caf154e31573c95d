"""The tables as the search reads them: only undominated rows, as risks, and the blocks in the order of branching."""

from typing import NamedTuple
from zlib import crc32

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.runtime.clock import check_running
from redopt.solvers.problem import risk_of
from redopt.solvers.tables.dominance import SAME
from redopt.solvers.tables.space import DesignSpace

_BATCH = 1000
_RECENT = 48  # the rows kept last are the likeliest to beat the next ones
_FIRST_COLUMNS = 6
_MOST_CELLS = 4_000_000


class Rows(NamedTuple):
    """Some rows of every block, one block after another.

    Attributes:
        numbers: Each one's number in its block's table.
        risk: By row and column.
        use: By resource and row.
        starts: Where each block's rows start.
    """

    numbers: Indices
    risk: Floats
    use: Floats
    starts: Indices

    def only(self, kept: Indices) -> "Rows":
        """`kept` is in order, and has a row of every block."""
        return Rows(self.numbers[kept], self.risk[kept], self.use[:, kept], np.searchsorted(kept, self.starts))

    def of_block(self, block: int) -> slice:
        return slice(self.starts[block], self.starts[block + 1] if block + 1 < len(self.starts) else None)


def undominated_rows(space: DesignSpace) -> Rows:
    numbers, risks = [], []
    for table in space.tables:
        risk = risk_of(table.p, table.q)
        numbers.append(undominated_curves(risk, table.use))
        risks.append(risk[numbers[-1]])
    sizes, flat = np.array([len(own) for own in numbers]), np.concatenate(numbers)
    use = space.use[:, flat + np.repeat(space.starts, sizes)]
    return Rows(flat, np.concatenate(risks), use, np.cumsum(sizes) - sizes)


class Curves:
    """Lists are by level of the search tree. In series, a block with one row has no level, and counts with the first.

    Attributes:
        blocks: The block that each level decides.
        rows: The rows of its table that are searched.
        risk: By row and column.
        excess: By row and resource: what it uses beyond the block's least.
        least: By resource: what all blocks use at least.
        most_excess: By resource: the greatest sum of excesses.
        repeats: Whether a level is interchangeable with the one before it.
    """

    def __init__(self, space: DesignSpace, rows: Rows) -> None:
        self.space, self._first_rows = space, rows.numbers[rows.starts]
        own = [rows.of_block(block) for block in range(len(rows.starts))]
        least = np.minimum.reduceat(rows.use, rows.starts, axis=1).T
        risks = [rows.risk[each] for each in own]
        excess = [rows.use[:, each].T - fewest for each, fewest in zip(own, least, strict=True)]
        self.least: Floats = least.sum(0)
        self.most_excess: Floats = np.sum([each.max(0) for each in excess], axis=0)
        # Blocks that spend in large steps come first: what is left of the budget is then soon known.
        steps = [float((each.max(0) / np.maximum(self.most_excess, 1)).sum()) / len(each) for each in excess]
        marks = [crc32(risk.tobytes() + each.tobytes()) for risk, each in zip(risks, excess, strict=True)]
        order = sorted(range(len(own)), key=lambda block: (-steps[block], marks[block]))
        settled = {block for block in order[1:] if len(risks[block]) == 1 and space.structure.in_series}
        self.blocks = [block for block in order if block not in settled]
        self.rows = [rows.numbers[own[block]] for block in self.blocks]
        self.risk = [risks[block] for block in self.blocks]
        self.excess = [excess[block] for block in self.blocks]
        self.repeats = [level > 0 and self._is_like_the_last(level) for level in range(len(self.blocks))]
        self.risk[0] = self.risk[0] + rows.risk[rows.starts[sorted(settled)]].sum(0)

    def _is_like_the_last(self, level: int) -> bool:
        same_rows = all(np.array_equal(each[level], each[level - 1]) for each in (self.risk, self.excess))
        return self.space.structure.in_series and same_rows

    def slack(self, limits: Floats) -> Floats:
        """What the excesses may add up to."""
        return np.minimum(limits - self.least, self.most_excess)

    def design(self, picks: Indices) -> Indices:
        """The row of each block's own table, from the row that is picked at each level."""
        rows = self._first_rows.copy()
        rows[self.blocks] = [own[pick] for own, pick in zip(self.rows, picks.tolist(), strict=True)]
        return rows


def undominated_curves(risk: Floats, use: Floats) -> Indices:
    """The rows that no other matches in every resource and column. In a coherent structure no others are needed."""
    order = np.lexsort((risk.sum(1), use.sum(1)))
    # Columns spread over the curve come first, since they rule out most pairs.
    spread = np.unique(np.linspace(0, risk.shape[1] - 1, _FIRST_COLUMNS).astype(int))
    columns = [use, risk.sum(1), risk[:, spread], np.delete(risk, spread, axis=1)]
    marks = np.column_stack(columns)[order]
    allowed = marks.copy()
    allowed[:, use.shape[1] :] *= 1 + SAME
    dense = use.shape[1] + 1 + len(spread)
    kept = np.empty(0, np.int64)
    for start in range(0, len(order), _BATCH):
        rows = np.arange(start, min(start + _BATCH, len(order)))
        for rivals in (kept[-_RECENT:], kept[:-_RECENT]):
            rows = rows[~_matches(marks[rivals], allowed[rows], dense).any(1)]
        rows = rows[~np.tril(_matches(marks[rows], allowed[rows], dense), -1).any(1)]
        kept = np.append(kept, rows)
        check_running()
    return order[kept]


def _matches(rivals: Floats, allowed: Floats, dense: int) -> Flags:
    """By row and rival: whether the rival is within what the row allows. The first columns are tried on all pairs."""
    matches = np.ones((len(allowed), len(rivals)), bool)
    for column in range(dense):
        matches &= rivals[:, column] <= allowed[:, column, None]
    if rivals.shape[1] > dense:
        rows, others = np.nonzero(matches)
        step = max(1, _MOST_CELLS // rivals.shape[1])
        for start in range(0, len(rows), step):
            row, other = rows[start : start + step], others[start : start + step]
            matches[row, other] = (rivals[other, dense:] <= allowed[row, dense:]).all(1)
    return matches
