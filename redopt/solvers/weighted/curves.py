"""The tables as the search reads them: only undominated rows, as risks, and the blocks in the order of branching."""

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


class Curves:
    """Lists are by level of the search tree.

    Attributes:
        blocks: The block that each level decides.
        rows: The rows of its table that are searched.
        risk: By row and column.
        excess: By row and resource: what it uses beyond the block's least.
        least: By resource: what all blocks use at least.
        most_excess: By resource: the greatest sum of excesses.
        repeats: Whether a level is interchangeable with the one before it.
    """

    def __init__(self, space: DesignSpace) -> None:
        self.space = space
        risks = [risk_of(table.p, table.q) for table in space.tables]
        kept = [undominated_curves(risk, table.use) for risk, table in zip(risks, space.tables, strict=True)]
        risks = [risk[rows] for risk, rows in zip(risks, kept, strict=True)]
        least = space.least_use.T
        excess = [table.use[rows] - own for table, rows, own in zip(space.tables, kept, least, strict=True)]
        self.least: Floats = least.sum(0)
        self.most_excess: Floats = np.sum([each.max(0) for each in excess], axis=0)
        # Blocks that spend in large steps come first: what is left of the budget is then soon known.
        steps = [float((each.max(0) / np.maximum(self.most_excess, 1)).sum()) / len(each) for each in excess]
        marks = [hash((risk.tobytes(), each.tobytes())) for risk, each in zip(risks, excess, strict=True)]
        self.blocks = sorted(range(len(kept)), key=lambda block: (-steps[block], marks[block]))
        self.rows = [kept[block] for block in self.blocks]
        self.risk = [risks[block] for block in self.blocks]
        self.excess = [excess[block] for block in self.blocks]
        self.repeats = [level > 0 and self._is_like_the_last(level) for level in range(len(kept))]

    def _is_like_the_last(self, level: int) -> bool:
        same_rows = all(np.array_equal(each[level], each[level - 1]) for each in (self.risk, self.excess))
        return self.space.structure.in_series and same_rows

    def design(self, picks: Indices) -> Indices:
        """The row of each block's own table, from the row that is picked at each level."""
        rows = np.empty(len(picks), np.int64)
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
