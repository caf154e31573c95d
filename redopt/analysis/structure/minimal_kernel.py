"""The inner loops of families of sets, held as zero-suppressed diagrams.

A family is a reference, as in `bdd_kernel`, that is never negated: NO_SETS, ONLY_EMPTY, or 2 x row. A row's LOW is
the sets without its variable, and its HIGH those with it, less the variable.
"""

import numpy as np

from redopt.analysis.structure.bdd_kernel import DONE, FALSE, FULL, HIGH, LEVEL, LOW, NEXT, PAUSED, TRUE, Refs
from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel

NO_SETS, ONLY_EMPTY = 0, 1
# The columns of `cache` and `stack`: a call, and its answer (on the stack, its low half).
_SETS, _FUNCTION, _ANSWER = 0, 1, 2
_NOT_YET = -1
# The entries of `counters`.
USED, NEXT_ROW, STEPS = 0, 1, 2
# More steps than this for each row of the table mean that the cache is too small.
STEPS_PER_NODE = 4


def _slot(a: int, b: int, size: int) -> int:
    mixed = (a * 2246822519 + b * 1597334677) >> 15
    return (mixed ^ (mixed >> 17)) & (size - 1)


def _family(nodes: Refs, buckets: Refs, counters: Indices, level: int, without: int, within: int) -> int:
    if within == NO_SETS:
        return without
    bucket = _slot(without + 31 * level, within, len(buckets))
    row = int(buckets[bucket])
    while row and (nodes[row, HIGH] != within or nodes[row, LOW] != without or nodes[row, LEVEL] != level):
        row = int(nodes[row, NEXT])
    if not row:
        row = int(counters[USED])
        counters[USED] += 1
        nodes[row, LEVEL], nodes[row, LOW], nodes[row, HIGH], nodes[row, NEXT] = level, without, within, buckets[bucket]
        buckets[bucket] = row
    return 2 * row


def _half(diagram: Refs, nodes: Refs, sets: int, function: int, side: int) -> tuple[int, int]:
    """The sets with, or without, their first variable; and what the function becomes for them."""
    if diagram[function >> 1, LEVEL] == nodes[sets >> 1, LEVEL]:
        function = int(diagram[function >> 1, side])
    return int(nodes[sets >> 1, side]), function


def _not_enough(
    diagram: Refs, nodes: Refs, buckets: Refs, cache: Refs, stack: Indices, counters: Indices, sets: int, function: int
) -> int:
    """Those of the sets that do not make a function true. _NOT_YET if the table of nodes is full."""
    depth = 0
    while True:
        # No set holds the variables that come before its first.
        while function > TRUE and diagram[function >> 1, LEVEL] < nodes[sets >> 1, LEVEL] and sets > ONLY_EMPTY:
            function = int(diagram[function >> 1, LOW])
        if function == TRUE:
            found = NO_SETS
        elif function == FALSE or sets <= ONLY_EMPTY:
            found = sets
        else:
            slot = _slot(sets, function, len(cache))
            if cache[slot, _SETS] != sets or cache[slot, _FUNCTION] != function:
                counters[STEPS] += 1
                stack[depth, _SETS], stack[depth, _FUNCTION], stack[depth, _ANSWER] = sets, function, _NOT_YET
                depth += 1
                sets, function = _half(diagram, nodes, sets, function, LOW)
                continue
            found = int(cache[slot, _ANSWER])
        while depth and stack[depth - 1, _ANSWER] != _NOT_YET:
            depth -= 1
            if counters[USED] >= len(nodes) - 1 or counters[STEPS] > STEPS_PER_NODE * len(nodes):
                return _NOT_YET
            sets, function = int(stack[depth, _SETS]), int(stack[depth, _FUNCTION])
            found = _family(nodes, buckets, counters, int(nodes[sets >> 1, LEVEL]), int(stack[depth, _ANSWER]), found)
            slot = _slot(sets, function, len(cache))
            cache[slot, _SETS], cache[slot, _FUNCTION], cache[slot, _ANSWER] = sets, function, found
        if depth == 0:
            return found
        stack[depth - 1, _ANSWER] = found
        sets, function = _half(diagram, nodes, int(stack[depth - 1, _SETS]), int(stack[depth - 1, _FUNCTION]), HIGH)


def _minimize(
    diagram: Refs, families: Refs, nodes: Refs, buckets: Refs, cache: Refs, stack: Indices, counters: Indices, stop: int
) -> int:
    """Set `families[ref]` to the minimal sets that make each reference of a coherent diagram true (Rauzy, 1993).

    They are those of its low branch, and, with its variable, those of its high branch that do not serve the low one.
    """
    while counters[NEXT_ROW] < len(diagram):
        if counters[STEPS] > stop:
            return PAUSED
        row = counters[NEXT_ROW]
        low, high = int(diagram[row, LOW]), int(diagram[row, HIGH])
        within = _not_enough(diagram, nodes, buckets, cache, stack, counters, int(families[high]), low)
        if within == _NOT_YET or counters[USED] == len(nodes):
            return FULL
        families[2 * row] = _family(nodes, buckets, counters, int(diagram[row, LEVEL]), int(families[low]), within)
        counters[NEXT_ROW] += 1
    return DONE


def _lightest_loss(level: Refs, low: Refs, high: Refs, loss: Floats, below: Floats) -> None:
    """Set `below[ref]` to the least sum of `loss` over any set of each family."""
    below[NO_SETS], below[ONLY_EMPTY] = np.inf, 0.0
    for row in range(1, len(level)):
        below[2 * row] = min(below[low[row]], loss[level[row]] + below[high[row]])


def _sums_without(level: Refs, low: Refs, high: Refs, root: int, chance: Floats, sums: Floats) -> None:
    """Add up, for each level, over the sets that hold its variable, the product of their other members' chances."""
    below = np.zeros(2 * len(level))
    below[ONLY_EMPTY] = 1.0
    for row in range(1, len(level)):
        below[2 * row] = below[low[row]] + chance[level[row]] * below[high[row]]
    above = np.zeros(2 * len(level))
    above[root] = 1.0
    for row in range(len(level) - 1, 0, -1):
        above[low[row]] += above[2 * row]
        above[high[row]] += above[2 * row] * chance[level[row]]
        sums[level[row]] += above[2 * row] * below[high[row]]


minimize = Kernel(_minimize, _slot, _family, _half, _not_enough, patience=60_000)
lightest_loss = Kernel(_lightest_loss, patience=300_000)
sums_without = Kernel(_sums_without, patience=100_000)
