"""Puts questions to a method, deepening the tables until its answer is a real design."""

import math
from dataclasses import replace

import numpy as np

from redopt.analysis.design.chances import BlockChances
from redopt.model.arrays import Floats, Indices
from redopt.model.system import Choice
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.choose import Engine, Method, choose
from redopt.solvers.methods.max_element import max_element
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import NEGLIGIBLE, TIE, Problem, SearchOutcome, SearchQuestion, risk_of
from redopt.solvers.tables.builder import TableBuilder
from redopt.solvers.tables.counts import TooManyDesigns
from redopt.solvers.tables.space import DesignSpace

COARSE_GRID = "No grid of times fitted these lifetimes closely enough for a proof."
_BOUND_WORK = 2e5
_FALLBACK_SECONDS = 0.3
_DEEPENINGS_FOR_STEPS = 3


class DeepeningSearch:
    """Answers any question whose limits are within `reach`, always with listed designs.

    Rows hold only until the next question, which may deepen the tables. Making one raises Stopped if the running
    clock ends before the first tables are listed.

    Attributes:
        steps: The working of the last question that asked for it.
    """

    def __init__(self, problem: Problem, method: Method, reach: Floats, clock: Clock) -> None:
        self.problem, self.method, self.reach, self.clock = problem, method, reach, clock
        self.steps = Steps()
        self.builder = TableBuilder(problem, reach, method.every_design)

    @property
    def space(self) -> DesignSpace:
        return self.builder.space

    @property
    def chances(self) -> BlockChances:
        return self.builder.chances

    def design(self, rows: Indices) -> dict[str, Choice]:
        return self.builder.design(rows.tolist())

    def complete(self) -> None:
        """List every design that could matter, so that no row is open. Raises ModelError at a limit on size."""
        while open_rows := self.builder.open_rows():
            self.builder.deepen(open_rows)

    def solve(
        self, question: SearchQuestion, clock: Clock | None = None, show: bool = False, engine: Engine | None = None
    ) -> SearchOutcome:
        """The best design for a question.

        Args:
            question: What is asked.
            clock: For this question, in place of the search's own.
            show: Whether to keep the working, in `steps`.
            engine: For this question, in place of the method's.
        """
        clock, engine = clock or self.clock, engine or self.method.engine
        outcome = self._deepening(question, clock, show, engine)
        for _ in range(_DEEPENINGS_FOR_STEPS):
            if not (show and self._lists_more_for_steps(clock)):
                break
            outcome = self._deepening(question, clock, show, engine)
        if self._grid_is_coarse(question, outcome) and outcome.rows is not None and outcome.proven:
            risk = self.space.risk(outcome.rows)
            try:
                self.builder.refine(max(1 / risk / 2, NEGLIGIBLE))
                outcome = self._deepening(question, clock, show, engine)
            except (Stopped, TooManyDesigns):
                pass  # the tables are as they were
        if outcome.bound is None and not outcome.proven and not clock.is_out():
            self._bound(outcome, question, clock)
        if self._grid_is_coarse(question, outcome):
            return self._allowing_for_the_grid(question, outcome)
        return outcome

    def _deepening(self, question: SearchQuestion, clock: Clock, show: bool, engine: Engine) -> SearchOutcome:
        """Tables with open rows are a relaxation. So each bound found on the way holds to the end."""
        bound = None
        while not self.space.cannot_fit(question.limits):
            steps = Steps(self.space if show else None)
            try:
                outcome = engine(self.space, question, clock, steps)
            except Stopped:
                return self._cut_short(question, SearchOutcome(bound=bound))
            if show:
                self.steps = steps
            if outcome.rows is not None and outcome.proven and engine is self.method.engine:
                outcome.bound = self.space.objective(question, outcome.rows)
            if bound is not None:
                outcome.bound = max(bound, outcome.bound or 0.0)
            if outcome.rows is None or not (open_rows := self.builder.open_rows(outcome.rows)):
                return outcome
            if settled := self._without_deepening(question, outcome):
                return settled
            try:
                self.clock.check()
                if clock.work < 0:
                    raise Stopped
                self.builder.deepen(open_rows)
            except Stopped:
                return self._cut_short(question, outcome)
            except TooManyDesigns as limit:
                outcome = self._cut_short(question, outcome)
                if outcome.rows is None:
                    raise
                return replace(outcome, notes=[*outcome.notes, f"The search ended at a limit on size: {limit}."])
            bound = outcome.bound
        return SearchOutcome(proven=True)

    def _lists_more_for_steps(self, clock: Clock) -> bool:
        """Deepen the blocks whose open rows got into the working, where a reader would rather see real designs."""
        open_rows = [(block, row) for block, row in self.builder.open_rows() if block in self.steps.unlisted]
        if not open_rows or clock.is_out():
            return False
        try:
            self.builder.deepen(open_rows)
        except (Stopped, TooManyDesigns):
            return False
        return True

    def _without_deepening(self, question: SearchQuestion, outcome: SearchOutcome) -> SearchOutcome | None:
        """The outcome with listed rows in place of its open ones, if that is as good: other blocks may set the risk."""
        assert outcome.rows is not None
        space, rows = self.space, self._nearest_listed(outcome.rows)
        if rows is None or not space.answers(question, rows):
            return None
        if space.risk(rows) <= space.risk(outcome.rows) * (1 + TIE / 2) + NEGLIGIBLE:
            return replace(outcome, rows=rows)
        if outcome.bound is not None and question.is_close_enough(space.objective(question, rows), outcome.bound):
            return replace(outcome, rows=rows, proven=False)
        return None

    def _nearest_listed(self, rows: Indices) -> Indices | None:
        """The design with each open row replaced by the best listed one that uses no more."""
        rows = rows.copy()
        for block, row in self.builder.open_rows(rows):
            table = self.space.tables[block]
            cheaper = np.flatnonzero((table.listed().use <= table.use[row]).all(1))
            if not len(cheaper):
                return None
            risks = risk_of(table.p[cheaper], table.q[cheaper]).reshape(len(cheaper), -1)
            rows[block] = cheaper[risks.sum(1).argmin()]
        return rows

    def _cut_short(self, question: SearchQuestion, outcome: SearchOutcome) -> SearchOutcome:
        """Some real design, when no more can be listed or searched."""
        space = self.space
        clock = Clock.apart(_FALLBACK_SECONDS)
        try:
            with clock.running():
                rows = None if outcome.rows is None else self._nearest_listed(outcome.rows)
                if rows is None or not space.answers(question, rows):
                    # Listed rows come first in a table, so they keep their numbers.
                    tables = [table.listed() for table in space.tables]
                    listed = DesignSpace(self.problem, tables, self.reach, space.weights)
                    fits = not listed.cannot_fit(question.limits)
                    rows = max_element(listed, question, clock, Steps()).rows if fits else None
        except Stopped:
            rows = None
        return replace(outcome, rows=rows, proven=False)

    def _bound(self, outcome: SearchOutcome, question: SearchQuestion, clock: Clock) -> None:
        """Give a heuristic's design an honest bound: the dual one, or that of a search's first nodes."""
        helper = choose(self.problem, "lagrange" if self.space.additive else "auto")
        try:
            other = helper.engine(self.space, question._replace(gap=0.0), clock.allowing(_BOUND_WORK), Steps())
        except Stopped:
            return
        if other.proven and other.rows is None:
            outcome.proven = outcome.rows is None
            return
        outcome.bound, outcome.prices = other.bound, other.prices
        if other.proven and other.rows is not None:
            outcome.bound = self.space.objective(question, other.rows)
        if outcome.rows is not None and outcome.bound is not None:
            own = self.space.objective(question, outcome.rows)
            outcome.proven = own * (1 - TIE) <= outcome.bound

    def _grid_is_coarse(self, question: SearchQuestion, outcome: SearchOutcome) -> bool:
        """Whether the time grid's error could hide a design that is better by more than a tie, or meets the target."""
        grid = self.builder.grid
        if grid is None or self.space.cannot_fit(question.limits):
            return False
        if outcome.rows is not None and question.minimize is None:
            risk = self.space.risk(outcome.rows)
        elif question.max_risk < math.inf:
            risk = question.max_risk
        else:
            return False
        return grid.error > grid.tolerance / risk

    def _allowing_for_the_grid(self, question: SearchQuestion, outcome: SearchOutcome) -> SearchOutcome:
        assert self.builder.grid is not None
        bound = None
        if question.minimize is None and outcome.rows is not None and outcome.bound:
            bound = 1 / (1 / outcome.bound + self.builder.grid.error)
        notes = [*outcome.notes, COARSE_GRID] if outcome.proven else outcome.notes
        return SearchOutcome(outcome.rows, bound, notes=notes)
