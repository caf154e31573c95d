"""The best pair from two lists of part designs."""

from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.runtime.kernel import Kernel

# The lines of a list; its columns are the part designs. Each resource has a line, from AMOUNTS on.
REDUCED, COST, AMOUNTS = 0, 1, 2

_POINTS_IN_A_LEAF = 8
_ALWAYS_TRIED, _MOST_TRIED = 2000, 4e6  # pairs; between the two, all are tried only while that saves loading Numba
_POINTS_BETWEEN_LOOKS = 300_000  # at the clock


class Unfinished(Exception):
    """The lists outgrew memory, or the clock ran out."""


class _Tree(NamedTuple):
    """A k-d tree in heap order: the root is node 1, and the children of n are 2n and 2n + 1."""

    points: Floats  # by point: its lines, and last its column in the list
    starts: Indices  # by node: its range of points
    ends: Indices
    least: Floats  # by node and line
    greatest: Floats


def best_pair(
    first: Floats, second: Floats, left: Floats, prices: Floats, reach: float, clock: Clock
) -> tuple[int, int] | None:
    """The pair of least cost that fits in `left`. It may miss pairs whose reduced cost, with waste, passes `reach`."""
    if first.shape[1] > second.shape[1]:
        pair = best_pair(second, first, left, prices, reach, clock)
        return None if pair is None else (pair[1], pair[0])
    if len(left) == 1:
        return _by_sorting(first, second, left[0])
    pairs = first.shape[1] * second.shape[1]
    if pairs < _ALWAYS_TRIED or (pairs < _MOST_TRIED and _SEARCH.interprets(pairs)):
        return _by_trying_all(first, second, left)
    return _by_tree(first, second, left, prices, reach, clock)


def _by_sorting(first: Floats, second: Floats, left: float) -> tuple[int, int] | None:
    order = np.argsort(first[AMOUNTS], kind="stable")
    least_cost = np.append(np.inf, np.minimum.accumulate(first[COST, order]))
    fitting = np.searchsorted(first[AMOUNTS, order], left - second[AMOUNTS], "right")
    partner = int((least_cost[fitting] + second[COST]).argmin())
    if not fitting[partner]:
        return None
    return int(order[first[COST, order[: fitting[partner]]].argmin()]), partner


def _by_trying_all(first: Floats, second: Floats, left: Floats) -> tuple[int, int] | None:
    cost = first[COST, :, None] + second[COST]
    for line, limit in enumerate(left, AMOUNTS):
        cost[first[line, :, None] > limit - second[line]] = np.inf
    pair = divmod(int(cost.argmin()), second.shape[1])
    return pair if cost[pair] < np.inf else None


def _by_tree(
    first: Floats, second: Floats, left: Floats, prices: Floats, reach: float, clock: Clock
) -> tuple[int, int] | None:
    lines, count = first.shape
    nodes = 2
    while nodes * _POINTS_IN_A_LEAF < 2 * count:
        nodes *= 2
    points = np.ascontiguousarray(np.vstack([first, np.arange(count)]).T)
    ranges, boxes = np.zeros((2, nodes), np.int64), np.empty((2, nodes, lines))
    tree = _Tree(points, ranges[0], ranges[1], boxes[0], boxes[1])
    tree.ends[1] = count
    level = 1
    while level < nodes:
        _GROW(tree, prices, level)
        level *= 2
        if count > _POINTS_BETWEEN_LOOKS and clock.is_out():
            raise Unfinished

    best, pair = np.inf, None
    for start in range(0, second.shape[1], _POINTS_BETWEEN_LOOKS):
        if start and clock.is_out():
            raise Unfinished
        queries = np.ascontiguousarray(second[:, start : start + _POINTS_BETWEEN_LOOKS])
        best, found, partner = _SEARCH(tree, queries, left, prices, reach, best)
        if found >= 0:
            pair = found, start + partner
    return pair


def _split(points: Floats, start: int, end: int, line: int) -> None:
    """Put the median of a range in its middle, with the smaller points before it (Hoare's selection)."""
    middle, low, high = (start + end) // 2, start, end - 1
    while low < high:
        pivot, i, j = points[middle, line], low, high
        while i <= j:
            while points[i, line] < pivot:
                i += 1
            while points[j, line] > pivot:
                j -= 1
            if i <= j:
                for k in range(points.shape[1]):
                    points[i, k], points[j, k] = points[j, k], points[i, k]
                i, j = i + 1, j - 1
        if j < middle:
            low = i
        if middle < i:
            high = j


def _grow(tree: _Tree, prices: Floats, level: int) -> None:
    """Find the box of each node from `level` up to twice that, and split it where it is widest at these prices."""
    points, starts, ends, least, greatest = tree
    lines = least.shape[1]
    for node in range(level, 2 * level):
        start, end = starts[node], ends[node]
        for line in range(lines):
            least[node, line], greatest[node, line] = np.inf, -np.inf
        for at in range(start, end):
            for line in range(lines):
                least[node, line] = min(least[node, line], points[at, line])
                greatest[node, line] = max(greatest[node, line], points[at, line])
        if 2 * node < len(starts):
            widest, width = REDUCED, greatest[node, REDUCED] - least[node, REDUCED]
            for line in range(AMOUNTS, lines):
                own = prices[line - AMOUNTS] * (greatest[node, line] - least[node, line])
                if own > width:
                    widest, width = line, own
            _split(points, start, end, widest)
            starts[2 * node], ends[2 * node + 1] = start, end
            ends[2 * node] = starts[2 * node + 1] = (start + end) // 2


def _search(
    tree: _Tree, queries: Floats, left: Floats, prices: Floats, reach: float, best: float
) -> tuple[float, int, int]:
    """The least cost of a pair, if it is below `best`, with its point and its query; or else -1 for both."""
    points, starts, ends, least, greatest = tree
    found, partner = -1, -1
    room = np.empty(len(left))
    for query in range(queries.shape[1]):
        for resource in range(len(left)):
            room[resource] = left[resource] - queries[AMOUNTS + resource, query]
        node, spare, cost = 1, reach - queries[REDUCED, query], queries[COST, query]
        while node:
            # No point of the node has less reduced cost, or leaves less unused, than its box says.
            waste = least[node, REDUCED]
            for resource in range(len(left)):
                waste += prices[resource] * max(0.0, room[resource] - greatest[node, AMOUNTS + resource])
                if least[node, AMOUNTS + resource] > room[resource]:
                    waste = np.inf
            if waste <= spare and cost + least[node, COST] < best:
                if 2 * node < len(starts):
                    node *= 2
                    continue
                for at in range(starts[node], ends[node]):
                    is_better = cost + points[at, COST] < best
                    for resource in range(len(left)):
                        is_better = is_better and points[at, AMOUNTS + resource] <= room[resource]
                    if is_better:
                        best, found, partner = cost + points[at, COST], int(points[at, -1]), query
            # On to the next node: up past every right child, and then to the right. Above the root is 0, the end.
            while node % 2 == 1:
                node //= 2
            if node:
                node += 1
    return best, found, partner


_GROW = Kernel(_grow, _split)
_SEARCH = Kernel(_search, patience=4e7)
