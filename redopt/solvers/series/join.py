"""The best pair from two lists of part designs."""

from typing import Any

import numpy as np

from redopt.runtime.kernel import Kernel

_LEAF = 8


def best_pair(first: Any, second: Any, left: Any, prices: Any, reach: float) -> tuple[int, int] | None:
    """The pair of least cost that fits in `left`. It may miss pairs whose reduced cost, with waste, passes `reach`.

    A list's lines are the reduced cost, the cost, and each resource; its columns are the part designs.
    """
    if first.shape[1] > second.shape[1]:
        pair = best_pair(second, first, left, prices, reach)
        return pair and pair[::-1]
    if len(left) == 1:
        order = np.argsort(first[2], kind="stable")
        least = np.append(np.inf, np.minimum.accumulate(first[1, order]))
        places = np.searchsorted(first[2, order], left[0] - second[2], "right")
        best = int((least[places] + second[1]).argmin())
        return (int(order[first[1, order[: places[best]]].argmin()]), best) if places[best] else None
    if (pairs := first.shape[1] * second.shape[1]) < 2000 or (pairs < 4e6 and _SEARCH.interprets(pairs)):
        cost = first[1, :, None] + second[1]
        for line, limit in enumerate(left, 2):
            cost[first[line, :, None] > limit - second[line]] = np.inf
        a, b = divmod(int(cost.argmin()), second.shape[1])
        return (a, b) if cost[a, b] < np.inf else None
    points = np.ascontiguousarray(np.vstack([first, np.arange(first.shape[1])]).T)
    a, b = _SEARCH(points, np.ascontiguousarray(second), left, prices, reach)
    return (a, b) if b >= 0 else None


def _split(points: Any, low: int, high: int, line: int) -> None:
    """Put the median of a range in its middle, with the smaller points before it."""
    middle, high = (low + high) // 2, high - 1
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
        low, high = (i if j < middle else low), (j if middle < i else high)


def _tree(points: Any, prices: Any) -> tuple[Any, Any]:
    """A k-d tree in heap order: each node's range of points, and the least and greatest of each line in it."""
    lines, size = points.shape[1] - 1, 2
    while size * _LEAF < 2 * len(points):
        size *= 2
    spans, boxes = np.zeros((size, 2), np.int64), np.empty((size, 2, lines))
    spans[1, 1] = len(points)
    for node in range(1, size):
        low, high = spans[node, 0], spans[node, 1]
        for line in range(lines):
            boxes[node, 0, line], boxes[node, 1, line] = np.inf, -np.inf
        for at in range(low, high):
            for line in range(lines):
                boxes[node, 0, line] = min(boxes[node, 0, line], points[at, line])
                boxes[node, 1, line] = max(boxes[node, 1, line], points[at, line])
        if 2 * node < size:
            widest, width = 0, boxes[node, 1, 0] - boxes[node, 0, 0]
            for line in range(2, lines):
                own = prices[line - 2] * (boxes[node, 1, line] - boxes[node, 0, line])
                if own > width:
                    widest, width = line, own
            _split(points, low, high, widest)
            spans[2 * node, 0], spans[2 * node + 1, 1] = low, high
            spans[2 * node, 1] = spans[2 * node + 1, 0] = (low + high) // 2
    return spans, boxes


def _search(points: Any, queries: Any, left: Any, prices: Any, reach: float) -> tuple[int, int]:
    spans, boxes = _tree(points, prices)
    best, found, partner = np.inf, -1, -1
    room = np.empty(len(left))
    for query in range(queries.shape[1]):
        for resource in range(len(left)):
            room[resource] = left[resource] - queries[resource + 2, query]
        node, spare, cost = 1, reach - queries[0, query], queries[1, query]
        while node:
            waste = boxes[node, 0, 0]
            for resource in range(len(left)):
                waste += prices[resource] * max(0.0, room[resource] - boxes[node, 1, resource + 2])
                waste = np.inf if boxes[node, 0, resource + 2] > room[resource] else waste
            if waste <= spare and cost + boxes[node, 0, 1] < best:
                if 2 * node < len(spans):
                    node *= 2
                    continue
                for at in range(spans[node, 0], spans[node, 1]):
                    fits = cost + points[at, 1] < best
                    for resource in range(len(left)):
                        fits = fits and points[at, resource + 2] <= room[resource]
                    if fits:
                        best, found, partner = cost + points[at, 1], int(points[at, -1]), query
            while node & 1:
                node >>= 1
            node += node > 0
    return found, partner


_SEARCH = Kernel(_search, _tree, _split, patience=4e7)
