"""The inner loops of binary decision diagrams with complement edges.

A row of `nodes` is (level, low, high, next in its hash bucket). Row 0 is the constant, and a low edge is never negated.
"""

from typing import Any

import numpy as np

from redopt.runtime.kernel import Kernel

DONE, FULL, PAUSED = 0, 1, 2
# The entries of `state`.
USED, NEXT_OPERATION, STEPS = 0, 1, 2


def _hash(a: int, b: int, c: int) -> int:
    mixed = a * 2654435761 + b * 1640531513 + c * 805306457
    return mixed ^ (mixed >> 23)


def _node(nodes: Any, buckets: Any, state: Any, level: int, low: int, high: int) -> int:
    if low == high:
        return low
    sign = low & 1
    low, high = low ^ sign, high ^ sign
    bucket = _hash(level, low, high) & (len(buckets) - 1)
    row = int(buckets[bucket])
    while row:
        if nodes[row, 1] == low and nodes[row, 2] == high and nodes[row, 0] == level:
            return 2 * row + sign
        row = int(nodes[row, 3])
    row = int(state[USED])
    state[USED] = row + 1
    nodes[row, 0], nodes[row, 1], nodes[row, 2], nodes[row, 3] = level, low, high, buckets[bucket]
    buckets[bucket] = row
    return 2 * row + sign


def _branch(nodes: Any, ref: int, level: int, side: int) -> int:
    return int(nodes[ref >> 1, side]) ^ (ref & 1) if nodes[ref >> 1, 0] == level else ref


def _apply(
    nodes: Any, buckets: Any, cache: Any, stack: Any, state: Any, operations: Any, results: Any, stop: int
) -> int:
    """Carry out if-then-else operations on earlier results, until they are done, the table is full or steps run out."""
    first = len(results) - len(operations)
    while state[NEXT_OPERATION] < len(operations):
        operation = operations[state[NEXT_OPERATION]]
        f = int(results[operation[0] >> 1]) ^ int(operation[0] & 1)
        g = int(results[operation[1] >> 1]) ^ int(operation[1] & 1)
        h = int(results[operation[2] >> 1]) ^ int(operation[2] & 1)
        depth = 0
        while True:
            g = 1 if g == f else 0 if g == f ^ 1 else g
            h = 0 if h == f else 1 if h == f ^ 1 else h
            if f < 2 or g == h:
                found = g if f else h
            elif g < 2 and h < 2:
                found = f ^ h
            else:
                # One form for all spellings of a call, so that the cache knows them as one.
                if g < 2:
                    f, g, h = f ^ 1, h, g
                sign = h & 1
                g, h = g ^ sign, h ^ sign
                if h == 0 and g < f:
                    f, g = g, f
                slot = _hash(f, g, h) & (len(cache) - 1)
                if cache[slot, 0] == f and cache[slot, 1] == g and cache[slot, 2] == h:
                    found = int(cache[slot, 3]) ^ sign
                else:
                    state[STEPS] += 1
                    if state[STEPS] > stop:
                        return PAUSED
                    level = int(min(nodes[f >> 1, 0], nodes[g >> 1, 0], nodes[h >> 1, 0]))
                    stack[depth, 0], stack[depth, 1], stack[depth, 2] = f, g, h
                    stack[depth, 3], stack[depth, 4], stack[depth, 5], stack[depth, 6] = level, sign, slot, -1
                    depth += 1
                    f, g, h = _branch(nodes, f, level, 1), _branch(nodes, g, level, 1), _branch(nodes, h, level, 1)
                    continue
            while depth and stack[depth - 1, 6] >= 0:
                depth -= 1
                if state[USED] == len(nodes):
                    return FULL
                found = _node(nodes, buckets, state, int(stack[depth, 3]), int(stack[depth, 6]), found)
                slot = stack[depth, 5]
                cache[slot, 0], cache[slot, 1], cache[slot, 2] = stack[depth, 0], stack[depth, 1], stack[depth, 2]
                cache[slot, 3] = found
                found ^= int(stack[depth, 4])
            if depth == 0:
                break
            stack[depth - 1, 6] = found
            level = int(stack[depth - 1, 3])
            f = _branch(nodes, int(stack[depth - 1, 0]), level, 2)
            g = _branch(nodes, int(stack[depth - 1, 1]), level, 2)
            h = _branch(nodes, int(stack[depth - 1, 2]), level, 2)
        results[first + state[NEXT_OPERATION]] = found
        state[NEXT_OPERATION] += 1
    return DONE


def _compact(nodes: Any, used: int, roots: Any) -> int:
    """Keep the nodes that `roots` reach, in their order, and renumber the roots. Returns how many are kept."""
    moved = np.zeros(used, np.int32)
    for root in roots:
        moved[root >> 1] = 1
    for row in range(used - 1, 0, -1):
        if moved[row]:
            moved[nodes[row, 1] >> 1] = moved[nodes[row, 2] >> 1] = 1
    moved[0], kept = 0, 1
    for row in range(1, used):
        if moved[row]:
            moved[row] = kept
            high = nodes[row, 2]
            nodes[kept, 0], nodes[kept, 1] = nodes[row, 0], 2 * moved[nodes[row, 1] >> 1]
            nodes[kept, 2] = 2 * moved[high >> 1] + (high & 1)
            kept += 1
    for index in range(len(roots)):
        roots[index] = 2 * moved[roots[index] >> 1] + (roots[index] & 1)
    return kept


def _rehash(nodes: Any, used: int, buckets: Any) -> None:
    for row in range(1, used):
        bucket = _hash(int(nodes[row, 0]), int(nodes[row, 1]), int(nodes[row, 2])) & (len(buckets) - 1)
        nodes[row, 3] = buckets[bucket]
        buckets[bucket] = row


apply = Kernel(_apply, _hash, _node, _branch, patience=40_000)
compact = Kernel(_compact, patience=100_000)
rehash = Kernel(_rehash, _hash, patience=100_000)
