"""Which designs no other design beats: none as cheap in every resource is as reliable."""

import math

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import check_running
from redopt.runtime.kernel import Kernel

SAME = 1e-13  # below a tie, since rows that are each as good as the next may form a chain
_MOST_GRID_CELLS = 8_000_000
_GRID_CELLS_PER_ROW = 30
_SMALL_GRID = 5000
_MOST_PAIRED_ROWS = 400
_SWEPT_AT_ONCE = 200_000
_COMPARED_AT_ONCE = 2e8


def undominated(risk: Floats, use: Floats, tie: float = SAME) -> Indices:
    """The indices of the undominated rows. `use` holds whole numbers; risks within `tie`, relatively, are equal."""
    if len(risk) < 2:
        return np.arange(len(risk))
    # With each column in one piece, what follows is several times as fast.
    use = np.asfortranarray(use)
    least, most = use.min(0), use.max(0)
    use, shape = (use - least)[:, most > least], (most - least + 1)[most > least]
    if not use.shape[1]:
        return np.array([risk.argmin()])
    if math.prod(shape.tolist()) <= min(_MOST_GRID_CELLS, _GRID_CELLS_PER_ROW * len(risk) + _SMALL_GRID):
        return _on_grid(risk, use.astype(np.int64), tuple(shape.astype(int)), tie)
    # In this order a row can be beaten only by one before it.
    order: Indices = np.lexsort((risk, *use.T[::-1]))
    risk, rest = risk[order], use[order, 1:]
    raised = risk * (1 + tie)
    if not rest.shape[1]:
        return order.compress(np.append(True, raised[1:] < np.minimum.accumulate(risk)[:-1]))
    if len(risk) <= _MOST_PAIRED_ROWS and _SWEEP.interprets(len(risk) ** 2 / 1000):
        beaten = np.tri(len(risk), k=-1, dtype=bool) & (risk <= raised[:, None])
        for column in rest.T:
            beaten &= column <= column[:, None]
        return order.compress(~beaten.any(1))
    return order[_swept(risk, raised, np.ascontiguousarray(rest))]


def _on_grid(risk: Floats, cells: Indices, shape: tuple[int, ...], tie: float) -> Indices:
    cell = np.ravel_multi_index(tuple(cells.T), shape)
    own = np.full(math.prod(shape), np.inf)
    np.minimum.at(own, cell, risk)
    best = own.reshape(shape)
    for axis in range(len(shape)):
        best = np.minimum.accumulate(best, axis)
    wins = np.isfinite(own).reshape(shape)
    for axis in range(len(shape)):
        later, earlier = ((slice(None),) * axis + (part,) for part in (slice(1, None), slice(-1)))
        wins[later] &= own.reshape(shape)[later] * (1 + tie) < best[earlier]
    rows = np.flatnonzero(wins.ravel()[cell] & (risk == own[cell]))
    return rows[np.unique(cell[rows], return_index=True)[1]]


def _swept(risk: Floats, raised: Floats, rest: Floats) -> Indices:
    """The sweep, in stretches that are short enough to stop between."""
    ranks = np.unique(rest[:, 0], return_inverse=True)[1] + 1
    least, winners = np.full(ranks.max() + 1, np.inf), np.empty(len(risk), np.int64)
    start = count = 0
    while start < len(risk):
        rows = _SWEPT_AT_ONCE if rest.shape[1] == 1 else int(_COMPARED_AT_ONCE / (count + math.sqrt(_COMPARED_AT_ONCE)))
        end = min(start + rows + 1, len(risk))
        work = (len(risk) - start) * 5 * rest.shape[1] ** 4
        start, count = end, _SWEEP.run(work, risk[:end], raised, ranks, rest, least, winners, start, count)
        if start < len(risk):
            check_running()
    return winners[:count]


def _sweep(
    risk: Floats, raised: Floats, ranks: Indices, rest: Floats, least: Floats, winners: Indices, start: int, count: int
) -> int:
    """Rows come by rising first resource. `least` is a Fenwick tree of the least risk so far within the second."""
    for row in range(start, len(risk)):
        at = ranks[row]
        while at > 0 and least[at] > raised[row]:
            at -= at & -at
        beaten = at > 0
        if beaten and rest.shape[1] > 1:
            beaten = False
            for index in range(count - 1, -1, -1):
                other = winners[index]
                beaten = risk[other] <= raised[row]
                for column in range(rest.shape[1]):
                    beaten = beaten and rest[other, column] <= rest[row, column]
                if beaten:
                    break
        if not beaten:
            winners[count], at = row, ranks[row]
            count += 1
            while at < len(least):
                least[at] = min(least[at], risk[row])
                at += at & -at
    return count


_SWEEP = Kernel(_sweep, patience=400_000)
