"""The inner loops of binary decision diagrams with complement edges.

A reference is 2 x row, plus 1 for the negation. Row 0 is the constant, and a low edge is never negated.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Indices
from redopt.runtime.kernel import Kernel

# Diagrams run to millions of rows, so their numbers take half the usual room.
Refs: TypeAlias = NDArray[np.int32]

FALSE, TRUE = 0, 1
# How a call of `apply` ends.
DONE, FULL, PAUSED = 0, 1, 2
# The columns of `nodes`. NEXT is the next row in the same hash bucket.
LEVEL, LOW, HIGH, NEXT = 0, 1, 2, 3
# The columns of `cache` and `stack`: a call "if F then G else H", and its answer (on the stack, its low half).
_F, _G, _H, _ANSWER, _TOP, _SIGN, _SLOT = range(7)
CACHE_COLUMNS, STACK_COLUMNS = 4, 7
_NOT_YET = -1
# The entries of `counters`.
USED, NEXT_OPERATION, STEPS, DEPTH = 0, 1, 2, 3


def _hash(a: int, b: int, c: int) -> int:
    mixed = a * 2654435761 + b * 1640531513 + c * 805306457
    return mixed ^ (mixed >> 23)


def _node(nodes: Refs, buckets: Refs, counters: Indices, level: int, low: int, high: int) -> int:
    """The one node with this test and these branches. It is made if it is new."""
    if low == high:
        return low
    sign = low & 1
    low, high = low ^ sign, high ^ sign
    bucket = _hash(level, low, high) & (len(buckets) - 1)
    row = int(buckets[bucket])
    while row:
        if nodes[row, LOW] == low and nodes[row, HIGH] == high and nodes[row, LEVEL] == level:
            return 2 * row + sign
        row = int(nodes[row, NEXT])
    row = int(counters[USED])
    counters[USED] = row + 1
    nodes[row, LEVEL], nodes[row, LOW], nodes[row, HIGH], nodes[row, NEXT] = level, low, high, buckets[bucket]
    buckets[bucket] = row
    return 2 * row + sign


def _branch(nodes: Refs, ref: int, level: int, side: int) -> int:
    """What a function becomes once the variable at `level` is settled."""
    if nodes[ref >> 1, LEVEL] != level:
        return ref
    return int(nodes[ref >> 1, side]) ^ (ref & 1)


def _half_of_call(nodes: Refs, stack: Indices, frame: int, side: int) -> tuple[int, int, int]:
    level = int(stack[frame, _TOP])
    f = _branch(nodes, int(stack[frame, _F]), level, side)
    g = _branch(nodes, int(stack[frame, _G]), level, side)
    h = _branch(nodes, int(stack[frame, _H]), level, side)
    return f, g, h


def _plain_answer(f: int, g: int, h: int) -> int:
    """The answer to a call that needs no recursion."""
    if f == TRUE or g == h:
        return g
    if f == FALSE:
        return h
    if g <= TRUE and h <= TRUE:
        return f ^ h
    return _NOT_YET


def _standard_form(f: int, g: int, h: int) -> tuple[int, int, int, int]:
    """One form for all spellings of a call, so that the cache knows them as one; and whether its answer is negated."""
    if g <= TRUE:
        f, g, h = f ^ 1, h, g
    sign = h & 1
    g, h = g ^ sign, h ^ sign
    if h == FALSE and g < f:
        f, g = g, f
    return f, g, h, sign


def _result(results: Indices, ref: int) -> int:
    return int(results[ref >> 1]) ^ int(ref & 1)


def _apply(
    nodes: Refs,
    buckets: Refs,
    cache: Refs,
    stack: Indices,
    counters: Indices,
    operations: Indices,
    results: Indices,
    stop: int,
) -> int:
    """Carry out if-then-else operations on earlier results, until they are done, the table is full or steps run out.

    The recursion is kept on `stack`, so that a call that was paused goes on where it stood.
    """
    first = len(results) - len(operations)
    depth = int(counters[DEPTH])
    counters[DEPTH] = 0
    while counters[NEXT_OPERATION] < len(operations):
        if depth:
            f, g, h = _half_of_call(nodes, stack, depth - 1, LOW)
        else:
            at = counters[NEXT_OPERATION]
            f = _result(results, operations[at, _F])
            g = _result(results, operations[at, _G])
            h = _result(results, operations[at, _H])
        while True:
            # Within a branch, the value of the condition is known.
            if g >> 1 == f >> 1:
                g = TRUE if g == f else FALSE
            if h >> 1 == f >> 1:
                h = FALSE if h == f else TRUE
            found = _plain_answer(f, g, h)
            if found == _NOT_YET:
                f, g, h, sign = _standard_form(f, g, h)
                slot = _hash(f, g, h) & (len(cache) - 1)
                if cache[slot, _F] != f or cache[slot, _G] != g or cache[slot, _H] != h:
                    top = int(min(nodes[f >> 1, LEVEL], nodes[g >> 1, LEVEL], nodes[h >> 1, LEVEL]))
                    stack[depth, _F], stack[depth, _G], stack[depth, _H], stack[depth, _ANSWER] = f, g, h, _NOT_YET
                    stack[depth, _TOP], stack[depth, _SIGN], stack[depth, _SLOT] = top, sign, slot
                    depth += 1
                    counters[STEPS] += 1
                    if counters[STEPS] > stop:
                        counters[DEPTH] = depth
                        return PAUSED
                    f, g, h = _branch(nodes, f, top, LOW), _branch(nodes, g, top, LOW), _branch(nodes, h, top, LOW)
                    continue
                found = int(cache[slot, _ANSWER]) ^ sign
            # Finish the calls that now have both halves.
            while depth and stack[depth - 1, _ANSWER] != _NOT_YET:
                depth -= 1
                if counters[USED] == len(nodes):
                    return FULL
                found = _node(nodes, buckets, counters, int(stack[depth, _TOP]), int(stack[depth, _ANSWER]), found)
                slot = stack[depth, _SLOT]
                cache[slot, _F], cache[slot, _G], cache[slot, _H] = stack[depth, _F], stack[depth, _G], stack[depth, _H]
                cache[slot, _ANSWER] = found
                found ^= int(stack[depth, _SIGN])
            if depth == 0:
                break
            stack[depth - 1, _ANSWER] = found
            f, g, h = _half_of_call(nodes, stack, depth - 1, HIGH)
        results[first + counters[NEXT_OPERATION]] = found
        counters[NEXT_OPERATION] += 1
    return DONE


def _compact(nodes: Refs, used: int, roots: Indices) -> int:
    """Keep the nodes that `roots` reach, in their order, and renumber the roots. Returns how many are kept."""
    moved = np.zeros(used, np.int32)
    for root in roots:
        moved[root >> 1] = 1
    for row in range(used - 1, 0, -1):
        if moved[row]:
            moved[nodes[row, LOW] >> 1] = moved[nodes[row, HIGH] >> 1] = 1
    moved[0], kept = 0, 1
    for row in range(1, used):
        if moved[row]:
            moved[row] = kept
            low, high = nodes[row, LOW], nodes[row, HIGH]
            nodes[kept, LEVEL] = nodes[row, LEVEL]
            nodes[kept, LOW] = 2 * moved[low >> 1] + (low & 1)
            nodes[kept, HIGH] = 2 * moved[high >> 1] + (high & 1)
            kept += 1
    for index in range(len(roots)):
        roots[index] = 2 * moved[roots[index] >> 1] + (roots[index] & 1)
    return kept


def _rehash(nodes: Refs, start: int, end: int, buckets: Refs) -> None:
    for row in range(start, end):
        bucket = _hash(int(nodes[row, LEVEL]), int(nodes[row, LOW]), int(nodes[row, HIGH])) & (len(buckets) - 1)
        nodes[row, NEXT] = buckets[bucket]
        buckets[bucket] = row


apply = Kernel(_apply, _hash, _node, _branch, _half_of_call, _plain_answer, _standard_form, _result, patience=40_000)
compact = Kernel(_compact, patience=100_000)
rehash = Kernel(_rehash, _hash, patience=100_000)
