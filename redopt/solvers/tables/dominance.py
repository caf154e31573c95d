"""Which designs no other design beats: none as cheap in every resource is as reliable."""

import math
from typing import Any

import numpy as np

from redopt.runtime.kernel import Kernel

_SAME = 1e-13
_GRID_CELLS = 8_000_000
_PAIRED_ROWS = 400


def undominated(risk: Any, use: Any, tie: float = _SAME) -> Any:
    """The indices of the undominated rows. `use` holds whole numbers; risks within `tie`, relatively, are equal."""
    if len(risk) < 2:
        return np.arange(len(risk))
    use = use - use.min(0)
    use = use[:, use.any(0)]
    if not use.shape[1]:
        return np.array([risk.argmin()])
    shape = use.max(0) + 1
    if math.prod(shape.tolist()) <= min(_GRID_CELLS, 30 * len(risk) + 5000):
        return _on_grid(risk, use.astype(np.intp), tuple(shape.astype(int)), tie)
    order = np.lexsort((risk, *use.T[::-1]))
    risk, rest = risk[order], use[order, 1:]
    raised = risk * (1 + tie)
    if not rest.shape[1]:
        return order[np.append(True, raised[1:] < np.minimum.accumulate(risk)[:-1])]
    if len(risk) <= _PAIRED_ROWS and _SWEEP.interprets(len(risk) ** 2 / 1000):
        beaten = np.tri(len(risk), k=-1, dtype=bool) & (risk <= raised[:, None])
        for column in rest.T:
            beaten &= column <= column[:, None]
        return order[~beaten.any(1)]
    ranks = np.unique(rest[:, 0], return_inverse=True)[1] + 1
    kept = np.zeros(len(risk), bool)
    _SWEEP.run(len(risk) * 5 * rest.shape[1] ** 4, risk, raised, ranks, np.ascontiguousarray(rest), kept)
    return order[kept]


def _on_grid(risk: Any, cells: Any, shape: tuple[int, ...], tie: float) -> Any:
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


def _sweep(risk: Any, raised: Any, ranks: Any, rest: Any, kept: Any) -> None:
    """Rows come by rising first resource. A Fenwick tree gives the least risk so far within the second."""
    least = np.full(ranks.max() + 1, np.inf)
    winners = np.empty(len(risk), np.int64)
    count = 0
    for row in range(len(risk)):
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
            kept[row], winners[count], at = True, row, ranks[row]
            count += 1
            while at < len(least):
                least[at] = min(least[at], risk[row])
                at += at & -at


_SWEEP = Kernel(_sweep, patience=400_000)
