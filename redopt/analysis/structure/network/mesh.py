"""The decision diagram of a meshed network, from a sweep that remembers only the nodes at its frontier."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.bdd_kernel import FALSE, TRUE, Refs
from redopt.analysis.structure.network import sweep_kernel as kernel
from redopt.analysis.structure.network.directed import directed_sweep
from redopt.analysis.structure.network.node_order import narrow_order
from redopt.analysis.structure.network.steps import steps_of
from redopt.analysis.structure.network.undirected import undirected_sweep
from redopt.runtime.clock import check_running


@dataclass(frozen=True, eq=False)
class Mesh:
    """A network whose nodes are numbered from 0, terminals first. The terminals themselves never fail.

    Attributes:
        node_count: The number of nodes.
        terminal_count: The number of terminals. If the links are directed, node 0 must reach the others.
        links: The two ends of each link.
        failing: The nodes that can fail.
        directed: Whether a link leads only from its first end to its second.
    """

    node_count: int
    terminal_count: int
    links: Sequence[tuple[int, int]]
    failing: Sequence[int]
    directed: bool

    @cached_property
    def diagram(self) -> Bdd:
        """True when the terminals are cut apart. Its variables number the links, and after them the failing nodes."""
        order = narrow_order(self.node_count, self.terminal_count, self.links, self.directed)
        steps = steps_of(order, self.terminal_count, self.links, self.failing)
        outcomes = directed_sweep(steps) if self.directed else undirected_sweep(steps)
        return _reduced([step.variable for step in steps], outcomes)


def _reduced(variables: list[int], outcomes: list[Refs]) -> Bdd:
    """The diagram in which states with the same future are one node. `outcomes` is used up, to free its memory."""
    most = 1 + sum(map(len, outcomes))
    low, high = np.zeros(most, np.int32), np.zeros(most, np.int32)
    levels, sizes = [len(variables)], [1]
    used = 1
    below = np.array([FALSE, TRUE], np.int32)
    while outcomes:
        check_running()
        step = outcomes.pop()
        refs = np.empty(kernel.FIRST_STATE + len(step), np.int32)
        refs[FALSE], refs[TRUE] = FALSE, TRUE
        made = kernel.merge.run(len(step), step, below, kernel.hash_table(len(step)), low, high, used, refs)
        levels.append(len(outcomes))
        sizes.append(made)
        used += made
        below = refs
    level = np.repeat(np.array(levels, np.int32), sizes)
    return Bdd(variables, level, low[:used], high[:used], int(below[kernel.FIRST_STATE]))
