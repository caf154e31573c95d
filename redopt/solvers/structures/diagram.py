"""Passes over a decision diagram: the risk of a design, and a first design by greedy steps.

A diagram's rows are (block, low, high): the block tested, and the earlier rows that follow if it works and if it has
failed. Row 0 is the system working, row 1 is its failure, and the last row is the root.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel
from redopt.solvers.problem import CERTAIN_FAILURE

Diagram: TypeAlias = NDArray[np.uint32]
WORKS, FAILS = 0, 1
BATCH = 32
# Keeps a move that uses nothing from dividing by zero.
_FREE_MOVE = 1e-9


class Rows(NamedTuple):
    """The blocks' tables end to end, each from its least q to its greatest.

    Attributes:
        starts: Block i has the rows from `starts[i]` up to `starts[i + 1]`.
        q: Each row's chance of failure.
        p: Its complement.
        use: By row and resource, in ticks.
    """

    starts: Indices
    q: Floats
    p: Floats
    use: Floats


def _chance_of(leaf: int, diagram: Diagram, rows: Rows, picks: Indices, below: Floats) -> float:
    """The chance of reaching a leaf from the root. `below` gets that from every node."""
    below[leaf], below[1 - leaf] = 1.0, 0.0
    for node in range(2, len(diagram)):
        row = picks[diagram[node, 0]]
        below[node] = rows.p[row] * below[diagram[node, 1]] + rows.q[row] * below[diagram[node, 2]]
    return float(below[len(diagram) - 1])


def _risk(diagram: Diagram, rows: Rows, picks: Indices, below: Floats) -> float:
    """-log P, from whichever of P and Q is the smaller. `below` is left with the chances of that one."""
    q = _chance_of(FAILS, diagram, rows, picks, below)
    if q <= 0.5:
        return -math.log1p(-q)
    p = _chance_of(WORKS, diagram, rows, picks, below)
    return -math.log(p) if p > 0 else CERTAIN_FAILURE


def _failures(diagram: Diagram, p: Floats, q: Floats, below: Floats) -> None:
    """The last row of `below` gets the Q of BATCH designs at once. `p` and `q` are by block and design."""
    for design in range(BATCH):
        below[WORKS, design], below[FAILS, design] = 0.0, 1.0
    for node in range(2, len(diagram)):
        own, low, high = below[node], below[diagram[node, 1]], below[diagram[node, 2]]
        works, fails = p[diagram[node, 0]], q[diagram[node, 0]]
        for design in range(len(own)):
            own[design] = works[design] * low[design] + fails[design] * high[design]


def _importance(diagram: Diagram, rows: Rows, picks: Indices, below: Floats, above: Floats, effect: Floats) -> None:
    """Fill `effect` with the rise in Q when each block fails (Birnbaum's importance), after a pass of `_risk`."""
    for block in range(len(effect)):
        effect[block] = 0.0
    for node in range(len(diagram)):
        above[node] = 0.0
    above[len(diagram) - 1] = 1.0
    for node in range(len(diagram) - 1, 1, -1):
        block, low, high = diagram[node, 0], diagram[node, 1], diagram[node, 2]
        above[low] += above[node] * rows.p[picks[block]]
        above[high] += above[node] * rows.q[picks[block]]
        effect[block] += above[node] * abs(below[high] - below[low])


def _take_lightest(rows: Rows, limits: Floats, picks: Indices, left: Floats) -> bool:
    """Pick the row of each block that takes the least share of the limits, and say whether they all fit."""
    for block in range(len(picks)):
        lightest = math.inf
        for row in range(rows.starts[block], rows.starts[block + 1]):
            weight = 0.0
            for resource in range(len(limits)):
                weight += rows.use[row, resource] / max(limits[resource], 0.5)
            if weight < lightest:
                lightest, picks[block] = weight, row
    for resource in range(len(limits)):
        left[resource] = limits[resource]
        for block in range(len(picks)):
            left[resource] -= rows.use[picks[block], resource]
        if left[resource] < 0:
            return False
    return True


def _make_best_move(rows: Rows, picks: Indices, effect: Floats, left: Floats) -> bool:
    """Change the row that cuts Q most for its share of the resources `left`. False if no change cuts it."""
    greatest, chosen, move = 0.0, -1, 0
    for block in range(len(picks)):
        now = picks[block]
        for row in range(rows.starts[block], now):
            weight = _FREE_MOVE
            for resource in range(len(left)):
                added = rows.use[row, resource] - rows.use[now, resource]
                weight += math.inf if added > left[resource] else max(added, 0.0) / max(left[resource], 0.5)
            fall = rows.q[now] - rows.q[row] if rows.q[row] < 0.5 else rows.p[row] - rows.p[now]
            # While no path is built, no block has any effect alone; the least one lets a path be begun.
            ratio = max(effect[block], 1e-300) * fall / weight
            if ratio > greatest:
                greatest, chosen, move = ratio, block, row
    if chosen < 0:
        return False
    for resource in range(len(left)):
        left[resource] -= rows.use[move, resource] - rows.use[picks[chosen], resource]
    picks[chosen] = move
    return True


def _greedy(diagram: Diagram, rows: Rows, limits: Floats, picks: Indices) -> bool:
    """Fill `picks` with a design within the limits, or return False."""
    below, above = np.empty(len(diagram)), np.empty(len(diagram))
    effect, left = np.empty(len(picks)), np.empty(len(limits))
    if not _take_lightest(rows, limits, picks, left):
        return False
    while _risk(diagram, rows, picks, below) > 0:
        _importance(diagram, rows, picks, below, above, effect)
        if not _make_best_move(rows, picks, effect, left):
            break
    return True


RISK = Kernel(_risk, _chance_of, patience=300_000)
IMPORTANCE = Kernel(_importance)
FAILURES = Kernel(_failures)
GREEDY = Kernel(_greedy, _risk, _chance_of, _importance, _take_lightest, _make_best_move, patience=100_000)
