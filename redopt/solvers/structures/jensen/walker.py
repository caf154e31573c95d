"""One thread's share of the Jensen search: a stack of open nodes, and the kernel that works through it."""

import math
from collections.abc import Sequence

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.structures.diagram import Diagram, Rows
from redopt.solvers.structures.jensen.kernel import LEAST_CHANCE, ROUNDING, SEARCH, Fate, Node, Scratch, Tables, Wanted
from redopt.solvers.structures.record import Goal

_FIRST_DEPTH = 32
# While the kernel is interpreted it is called for this many nodes at a time, so that it can be compiled in between.
_INTERPRETED_NODES = 20


def tables_of(diagram: Diagram, rows: Rows) -> Tables:
    log_q, log_p = np.log(np.maximum(rows.q, LEAST_CHANCE)), np.log(np.maximum(rows.p, LEAST_CHANCE))
    return Tables(diagram, rows.q, rows.p, log_q, log_p, rows.use)


def risk_bound(log_q: float) -> float:
    """The bound on the risk that follows from the kernel's bound on log Q."""
    log_q = min(log_q, 0.0) - ROUNDING
    return -math.log(-math.expm1(log_q)) if log_q > -1 else -math.log1p(-math.exp(log_q))


class Walker:
    """After a `walk`, `found` is the last design taken in it, if any, and `fate` is that of the last node."""

    def __init__(self, tables: Tables, count: int) -> None:
        self.tables, self.depth, self.examined = tables, 0, 0
        self.found: Indices | None = None
        self.fate = Fate.OPEN
        size, (rows, resources) = len(tables.diagram), tables.use.shape
        self.node_work = 4.0 * (2 * size + 20 * count) + 3 * rows
        self._stack = self._new_stack(_FIRST_DEPTH, count)
        self._scratch = Scratch(
            below=np.empty(size),
            above=np.empty(size),
            chance=np.empty((count, 2)),
            share=np.zeros((count, 2)),
            picks=np.empty(count, np.int64),
            wander=np.empty(count),
            least=np.empty((count, resources)),
            reduced=np.zeros(rows),
            room=np.empty(resources),
            excess=np.empty(resources),
            drift=np.empty(resources),
        )

    def _new_stack(self, depth: int, count: int) -> Node:
        rows, resources = self.tables.use.shape
        return Node(
            alive=np.empty((depth, rows), np.int32),
            ends=np.empty((depth, count), np.int64),
            log_q=np.empty((depth, count)),
            log_p=np.empty((depth, count)),
            prices=np.empty((depth, resources)),
            bound=np.empty((depth, 1)),
        )

    def node(self, at: int) -> Node:
        """A copy of a place on the stack."""
        alive, ends, *rest = (array[at] for array in self._stack)
        return Node(alive[: ends[-1]].copy(), ends.copy(), *(array.copy() for array in rest))

    def nodes(self) -> list[Node]:
        return [self.node(at) for at in range(self.depth)]

    def bounds(self) -> Floats:
        return self._stack.bound[: self.depth, 0]

    def load(self, nodes: Sequence[Node]) -> None:
        if len(self._stack.bound) <= len(nodes):
            self._stack = self._new_stack(2 * len(nodes), len(self._scratch.picks))
        for at, node in enumerate(nodes):
            stack = self._stack
            stack.alive[at, : len(node.alive)], stack.ends[at] = node.alive, node.ends
            stack.log_q[at], stack.log_p[at] = node.log_q, node.log_p
            stack.prices[at], stack.bound[at] = node.prices, node.bound
        self.depth = len(nodes)

    def walk(self, goal: Goal, cost: int, to_beat: float, allowed: float, root_steps: int) -> float:
        """Do about this much work, and say how much was done."""
        best = np.full(len(self._scratch.picks), -1)
        wanted = Wanted(goal.limits.copy(), cost, np.array([to_beat]), np.array([goal.cutoff]), best)
        work = 0.0
        while self.depth and work < allowed:
            if self.depth == len(self._stack.bound):
                self.load(self.nodes())
            arguments = (self.tables, wanted, self._stack, self._scratch, self.depth, root_steps)
            short = min(allowed - work, _INTERPRETED_NODES * self.node_work)
            if SEARCH.interprets(max(short, self.node_work)):
                self.depth, nodes, done, self.fate = SEARCH.plain(*arguments, short)
            else:
                self.depth, nodes, done, self.fate = SEARCH(*arguments, float(allowed - work))
            self.examined, work = self.examined + nodes, work + done
        self.found = best if best[0] >= 0 else None
        return work
