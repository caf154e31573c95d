"""The inner loops that evaluate a circuit.

Figures are kept by reference: `chance[ref]` is the chance that it is true, and `slope[ref]` how fast that rises.
"""

from typing import TypeAlias

import numpy as np

from redopt.analysis.structure.bdd_kernel import Refs
from redopt.model.arrays import Floats, Numbers
from redopt.runtime.kernel import Kernel

# Lists serve while a loop runs as plain Python. Their entries may then be arrays, for many points at once.
Values: TypeAlias = list[Numbers] | Floats


def _rise(chance: Values, low: int, high: int) -> Numbers:
    """chance[high] - chance[low], taken on the side where the two are small. The factors pick a side pointwise."""
    small = 1.0 * (chance[high] + chance[low] < 1)
    return small * (chance[high] - chance[low]) + (1 - small) * (chance[low ^ 1] - chance[high ^ 1])


def _forward(rows: Refs | list[list[int]], first: int, chance: Values, slope: Values) -> None:
    """Fill in the figures from reference `first` on. With an empty `slope`, only the chances."""
    at = first
    for index in range(len(rows)):
        test, low, high = rows[index][0], rows[index][1], rows[index][2]
        yes, no = chance[test], chance[test ^ 1]
        chance[at] = yes * chance[high] + no * chance[low]
        chance[at + 1] = yes * chance[high ^ 1] + no * chance[low ^ 1]
        if len(slope):
            slope[at] = yes * slope[high] + no * slope[low] + slope[test] * _rise(chance, low, high)
            slope[at + 1] = -slope[at]
        at += 2


def _backward(rows: Refs, first: int, chance: Floats, effect: Floats) -> None:
    """From the root down, how much the root's chance changes with that of each reference."""
    for index in range(len(rows) - 1, -1, -1):
        test, low, high = rows[index, 0], rows[index, 1], rows[index, 2]
        at = first + 2 * index
        own = effect[at] - effect[at + 1]
        effect[high] += own * chance[test]
        effect[low] += own * chance[test ^ 1]
        effect[test] += own * _rise(chance, low, high)


def _share_places(rows: Refs, first: int, root: int, placed: Refs) -> tuple[int, int]:
    """Give each node a place for its figures, which it hands on after its last use, so that all stays in the cache.

    Fills `placed` with rows (test, low, high, own) of references to places. Returns their count, and the root's.
    """
    place = np.zeros(first + len(rows), np.int32)
    place[:first] = np.arange(first)
    count = first
    if root >> 1 >= first:
        place[root >> 1] = count
        count += 1
    free = np.zeros(len(rows) + 1, np.int32)
    free_count = 0
    # Backwards, a node takes a place at its last use, and gives it up where it is worked out.
    for index in range(len(rows) - 1, -1, -1):
        for column in range(4):
            ref = rows[index, column] if column < 3 else 2 * (first + index)
            if ref >> 1 >= first and place[ref >> 1] == 0:
                if free_count:
                    free_count -= 1
                    place[ref >> 1] = free[free_count]
                else:
                    place[ref >> 1] = count
                    count += 1
            placed[index, column] = 2 * place[ref >> 1] + (ref & 1)
        free[free_count] = place[first + index]
        free_count += 1
    return count, 2 * int(place[root >> 1]) + (root & 1)


def _forward_many(placed: Refs, chance: Floats, slope: Floats) -> None:
    """As `_forward`, on shared places, and with a column for each point."""
    points = chance.shape[1]
    for index in range(len(placed)):
        test, low, high, own = placed[index, 0], placed[index, 1], placed[index, 2], placed[index, 3]
        for side in range(2):
            for at in range(points):
                if_true, if_false = chance[high ^ side, at], chance[low ^ side, at]
                chance[own ^ side, at] = chance[test, at] * if_true + chance[test ^ 1, at] * if_false
        if len(slope) == 0:
            continue
        for at in range(points):
            direct = chance[high, at] - chance[low, at]
            from_complements = chance[low ^ 1, at] - chance[high ^ 1, at]
            rise = direct if chance[high, at] + chance[low, at] < 1 else from_complements
            passed_on = chance[test, at] * slope[high, at] + chance[test ^ 1, at] * slope[low, at]
            slope[own, at] = passed_on + slope[test, at] * rise
        for at in range(points):
            slope[own ^ 1, at] = -slope[own, at]


forward = Kernel(_forward, _rise, patience=300_000)
backward = Kernel(_backward, _rise, patience=300_000)
share_places = Kernel(_share_places)
# Its patience counts the rows that NumPy has worked out in its place, for a short array each.
forward_many = Kernel(_forward_many, patience=60_000)
