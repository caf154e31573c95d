"""A relaxation for large structures. If S is the sum of the chances of cuts that share no block, Q >= 1 - exp(-S)."""

import math
from copy import copy

import numpy as np

from redopt.solvers.structures.kernel import LOG_P, P
from redopt.solvers.structures.layout import Layout

_WORK = 2_000_000


def sum_of_cuts(layout: Layout) -> Layout | None:
    """A layout whose "Q" is S. With every p set to 1, a diagram adds its paths up."""
    nodes, used = layout.diagram.tolist(), set[int]()
    diagram, rest = [[0, 0, 0], [0, 1, 1]], 0
    for _ in range(_WORK // len(nodes)):
        if not (cut := _shortest_cut(nodes, used)):
            break
        used.update(cut)
        onward = 1
        for index, block in enumerate(cut, 1):
            diagram.append([block, rest if index == len(cut) else 0, onward])
            onward = len(diagram) - 1
        rest = onward
    if not used:
        return None
    relaxed = copy(layout)
    relaxed.diagram, relaxed.rows = np.array(diagram, np.uint32), layout.rows.copy()
    relaxed.rows[:, P], relaxed.rows[:, LOG_P] = 1, 0
    return relaxed


def _shortest_cut(nodes: list[list[int]], used: set[int]) -> list[int]:
    """The fewest blocks, none of them `used`, whose failure fails the system."""
    needed = [math.inf, 0.0]
    for block, low, high in nodes[2:]:
        needed.append(min(needed[low], math.inf if block in used else needed[high] + 1))
    cut, at = [], len(nodes) - 1
    while 0 < needed[at] < math.inf:
        block, low, high = nodes[at]
        if needed[low] == needed[at]:
            at = low
        else:
            cut.append(block)
            at = high
    return cut
