"""Puts questions to a method, deepening the tables until its answer is a real design."""

import math
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from redopt.analysis.design.behaviour import Behaviour
from redopt.model.arrays import Floats, Indices
from redopt.model.system import Choice
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.choose import Method, choose
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import TIE, Problem, SearchOutcome, SearchQuestion
from redopt.solvers.tables.builder import TableBuilder
from redopt.solvers.tables.space import DesignSpace

_BOUND_WORK = 2e5


class DeepeningSearch:
    """Answers any question whose limits are within `reach`."""

    def __init__(self, problem: Problem, method: Method, reach: Floats, clock: Clock) -> None:
        self.problem, self.method, self.reach, self.clock = problem, method, reach, clock
        self.chosen = SimpleNamespace(method=method)
        self.steps = Steps()
        self._weights: Any = None
        by_time = problem.measure == "mttf"
        times = Behaviour(problem.system, {}).scale * 4.0 ** np.arange(-6, 12) if by_time else problem.time
        self.builder = TableBuilder(problem, reach, clock, method.every_design or by_time, times)
        self._lay_out()

    def _lay_out(self) -> None:
        if self.problem.measure == "mttf":
            self._follow_time()
        self.space = DesignSpace(self.problem, self.builder.tables, self.reach, self._weights)

    def _follow_time(self) -> None:
        """List the designs again, as curves over times that cover the shortest-lived of them and the longest."""
        from redopt.solvers.weighted.mttf import time_grid

        tables = [table.listed() for table in self.builder.tables]
        if not all(len(table.q) for table in tables):
            return
        by_size = [np.lexsort((-t.q.reshape(len(t.q), -1).sum(1), t.genes.sum(1))) for t in tables]
        by_chance = [np.argsort(-t.q.reshape(len(t.q), -1).sum(1), kind="stable") for t in tables]
        extremes = [[order[end] for order in orders] for orders in (by_size, by_chance) for end in (0, -1)]
        designs = [Behaviour(self.problem.system, self.builder.design(rows)) for rows in extremes]
        times, self._weights = time_grid(designs, self.clock)
        self.builder.list_at(times)

    def _deepen(self, blocks: list[int]) -> None:
        self.builder.deepen(blocks)
        self._lay_out()

    def complete(self) -> None:
        while blocks := self.builder.open_blocks():
            self._deepen(blocks)

    def solve(self, question: SearchQuestion, clock: Clock | None = None, show: bool = False) -> SearchOutcome:
        clock = clock or self.clock
        while True:
            space = self.space
            if space.cannot_fit(question.limits):
                return SearchOutcome(proven=True)
            steps = Steps(space if show else None)
            outcome = self.method.engine(space, question, clock, steps)
            self.steps = steps if show else self.steps
            if outcome.rows is None or not (blocks := self.builder.open_blocks(outcome.rows)):
                break
            try:
                self.clock.check()
                self._deepen(blocks)
            except Stopped:
                return replace(outcome, rows=self._listed_only(question), proven=False)
        if outcome.bound is None and not outcome.proven:
            self._bound(outcome, question, clock)
        return outcome

    def _listed_only(self, question: SearchQuestion) -> Any:
        """Some real design, when there is no time left to list more."""
        from redopt.solvers.methods.max_element import max_element

        # Listing may have stopped half way, so go back to the last tables that were whole.
        self.builder.tables = [table.listed() for table in self.space.tables]
        self.space = DesignSpace(self.problem, self.builder.tables, self.reach, self.space.weights)
        return max_element(self.space, question, Clock.apart(1), Steps()).rows if self.space.sizes.all() else None

    def _bound(self, outcome: SearchOutcome, question: SearchQuestion, clock: Clock) -> None:
        """Give a heuristic's design an honest bound: the dual one, or that of a search's first nodes."""
        helper = choose(self.problem, "lagrange" if self.space.additive else "auto", None)
        other = helper.engine(self.space, question, clock.allowing(_BOUND_WORK), Steps())
        if other.proven and other.rows is None:
            outcome.proven = True
            return
        outcome.bound = self.space.objective(question, other.rows) if other.proven else other.bound
        outcome.prices = other.prices
        if outcome.rows is not None and outcome.bound is not None:
            outcome.proven = self.space.objective(question, outcome.rows) * (1 - TIE) <= outcome.bound

    def design(self, rows: Indices) -> dict[str, Choice]:
        return self.builder.design(rows)


def one_more(problem: Problem) -> Floats:
    """The limits with one more unit of each resource, in ticks."""
    amounts = [problem.limits.get(name, math.inf) + 1 for name in problem.resources]
    return np.array([problem.limit_in_ticks(index, amount) for index, amount in enumerate(amounts)])
