"""A relaxation for large meshes: the sum S of the chances of cuts that share no block.

Such cuts fail independently, so P is at most the product of 1 - chance, and the risk is at least S.
"""

import math

import numpy as np

from redopt.solvers.structures.diagram import FAILS, WORKS
from redopt.solvers.structures.jensen.kernel import Tables

_WORK = 2_000_000


def sum_of_disjoint_cuts(tables: Tables) -> Tables | None:
    """Tables whose "Q" is S; None if no cut is found. With every p set to 1, a diagram adds its paths up."""
    if 2 * len(tables.diagram) > _WORK:
        return None
    nodes, used = tables.diagram.tolist(), set[int]()
    diagram, rest = [[0, WORKS, WORKS], [0, FAILS, FAILS]], WORKS
    for _ in range(_WORK // len(nodes)):
        if not (cut := _shortest_cut(nodes, used)):
            break
        used.update(cut)
        onward = FAILS
        for index, block in enumerate(cut, 1):
            diagram.append([block, rest if index == len(cut) else WORKS, onward])
            onward = len(diagram) - 1
        rest = onward
    if not used:
        return None
    return tables._replace(diagram=np.array(diagram, np.uint32), p=np.ones_like(tables.p), log_p=0 * tables.log_p)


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
