"""Branch and bound as it is worked by hand: fix one block at each level, and always open the node of the best bound."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace

MOST_NODES = 5000

OPENED = "opened"
BEST = "the best design"
OVER = "cut: over a limit"
SHORT = "cut: cannot reach the target"
BEATEN = "cut: no better than the best design"
WAITING = "not opened"


@dataclass
class _Node:
    """The designs that start with the flat `rows`. None of them has less `risk`, or uses less than `use`."""

    number: int
    parent: int
    rows: tuple[int, ...]
    risk: float
    use: Floats
    fate: str
    turn: int = 0


def with_tree(
    engine: Callable[[DesignSpace, SearchQuestion, Clock, Steps], SearchOutcome],
    space: DesignSpace,
    question: SearchQuestion,
    clock: Clock,
    steps: Steps,
) -> SearchOutcome:
    """Search by the tree if the working is asked for, and by `engine` if it is not, or if the tree grows too large."""
    if not steps:
        return engine(space, question, clock, steps)
    tree = _Tree(space, question)
    finished = tree.search(clock)
    tree.show(steps)
    if finished:
        return SearchOutcome(tree.best, None, True)
    steps.record({"step": "too long", "count": len(tree.nodes)})
    outcome = engine(space, question, clock, Steps())
    outcome.notes.append(f"The tree was left at {len(tree.nodes):,} nodes, and a search with tighter bounds took over.")
    return outcome


class _Tree:
    def __init__(self, space: DesignSpace, question: SearchQuestion) -> None:
        self.space, self.question = space, question
        self.nodes: list[_Node] = []
        self.waiting: list[tuple[float, float, int, int]] = []
        self.best: Indices | None = None

    def search(self, clock: Clock) -> bool:
        """Whether it came to its end. A whole design whose own figure is the best bound left is optimal."""
        space = self.space
        self._add(0, ())
        turn = 0
        while self.waiting:
            node = self.nodes[heapq.heappop(self.waiting)[-1]]
            block = len(node.rows)
            if block == len(space.sizes):
                node.fate, self.best = BEST, np.array(node.rows) - space.starts
                for *_, number in self.waiting:
                    self.nodes[number].fate = BEATEN
                break
            if len(self.nodes) + space.sizes[block] > MOST_NODES or clock.is_out():
                return False
            turn += 1
            node.fate, node.turn = OPENED, turn
            for row in range(space.starts[block], space.starts[block] + space.sizes[block]):
                self._add(node.number, (*node.rows, row))
        return True

    def _add(self, parent: int, rows: tuple[int, ...]) -> None:
        space, question = self.space, self.question
        use = space.use[:, list(rows)].sum(1) + space.least_use[:, len(rows) :].sum(1)
        node = _Node(len(self.nodes), parent, rows, math.inf, use, OVER)
        self.nodes.append(node)
        choices = self._affordable(rows, question.limits - use)
        if (use > question.limits).any() or not all(len(each) for each in choices):
            return
        # The structure is coherent, so no design below beats one with each block at the best of its choices.
        node.risk = float(self._risks(choices)[0])
        if node.risk > question.max_risk:
            node.fate = SHORT
            return
        spent = 0.0
        if question.minimize is not None:
            spent = node.use[question.minimize] = self._least_cost(choices, question.minimize)
            if spent > question.limits[question.minimize]:
                node.fate = SHORT
                return
        node.fate = WAITING
        heapq.heappush(self.waiting, (spent, node.risk, -len(rows), node.number))

    def _affordable(self, rows: tuple[int, ...], left: Floats) -> list[Indices]:
        """For each block, its own flat row; or if it is open, those that fit while all other open ones use least."""
        space = self.space
        choices = [np.array([row]) for row in rows]
        for block in range(len(rows), len(space.sizes)):
            fits = (space.tables[block].use <= left + space.least_use[:, block]).all(1)
            choices.append(space.starts[block] + np.flatnonzero(fits))
        return choices

    def _risks(self, choices: list[Indices], varied: int | None = None) -> Floats:
        """The risk with every block at its best; one for each choice of the block `varied`, if there is one."""
        space = self.space
        if space.additive:
            risks = [space.row_risk[rows] for rows in choices]
            return np.atleast_1d(sum(each if block == varied else each.min() for block, each in enumerate(risks)))
        chances = [(space.p[rows].max(0, keepdims=True), space.q[rows].min(0, keepdims=True)) for rows in choices]
        if varied is not None:
            chances[varied] = space.p[choices[varied]], space.q[choices[varied]]
        return np.atleast_1d(space.risk_from(chances))

    def _least_cost(self, choices: list[Indices], resource: int) -> float:
        """A block must reach the target at least while all others are at their best, and costs what that takes."""
        total = 0.0
        for block, rows in enumerate(choices):
            costs = self.space.use[resource, rows]
            if len(rows) > 1:
                costs = np.where(self._risks(choices, block) <= self.question.max_risk, costs, math.inf)
            total += float(costs.min())
        return total

    def show(self, steps: Steps) -> None:
        for node in self.nodes:
            step = steps.scored("node", node.risk, node.use)
            if node.fate == OVER:
                step = {"step": "node", "resources": step["resources"]}
            design = steps.design(node.rows[-1:], list_further=node.fate == OPENED)
            step.update({"number": node.number, "design": design, "how": node.fate})
            if node.rows:
                step["parent"] = node.parent
            if node.turn:
                step["count"] = node.turn
            steps.record(step)
        if self.best is not None:
            steps.record(steps.at("best", self.best))
