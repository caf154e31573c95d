"""Both problems on rows that are curves. The least cost for a target is a run of searches at chosen budgets."""

import math
from collections.abc import Callable

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers import news
from redopt.solvers.methods.max_element import max_element
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import UNSETTLED_TIES, SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.weighted.ascent import ascend
from redopt.solvers.weighted.bounds import Bound, NarrowedBound, SeriesBound, StructureBound
from redopt.solvers.weighted.curves import Curves, undominated_rows
from redopt.solvers.weighted.narrowing import narrow, risk_of_loss
from redopt.solvers.weighted.tree import Tree

_MTTF_WORK = 2e9  # without a time limit
_FEW_BLOCKS = 8
_FIRST_TRY, _FIRST_TRY_IN_SERIES = 5e7, 3e6
_PROBE_WORK = 3e7


def weighted(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    if space.problem.measure == Measure.MTTF and clock.limit == math.inf:
        clock = clock.allowing(_MTTF_WORK)
    search = space.cache.get("weighted")
    if not isinstance(search, _Search):
        search = space.cache["weighted"] = _Search(space)
    if question.minimize is None:
        return search.least_risk(question, clock, steps)
    return _LeastCost(search, question, clock, steps).run()


class _Search:
    """What is kept from one question to the next."""

    def __init__(self, space: DesignSpace) -> None:
        self.space, self._rows = space, undominated_rows(space)
        self.curves = Curves(space, self._rows)
        self._bound: Bound | None = None

    def least_risk(self, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
        space, shown = self.space, math.inf

        def report(tree: Tree) -> bool:
            nonlocal shown
            if steps and tree.best is not None and tree.risk < shown:
                shown = tree.risk
                steps.add("better", nodes=tree.nodes, **steps.state(tree.best))
            if news.is_due(space):
                news.tell_best(space, question, f"Searching: {tree.nodes:,} nodes", tree.best, tree.floor)
            return True

        tree = Tree(question.max_risk, question.gap)
        self.grow(tree, question, clock, report)
        return SearchOutcome(tree.best, tree.floor, tree.proven)

    def grow(self, tree: Tree, question: SearchQuestion, clock: Clock, goes_on: Callable[[Tree], bool]) -> None:
        """Search for the least risk. A small problem is soon done; a larger one first gets a good design."""
        space, in_series = self.space, self.space.structure.in_series
        is_planted = not in_series or len(self.curves.blocks) <= _FEW_BLOCKS
        if is_planted:
            self._plant_all(tree, question.limits)
            first_try = _FIRST_TRY_IN_SERIES if in_series else _FIRST_TRY
            tree.run(clock.allowing(first_try), goes_on)
            if tree.finished or clock.is_out(first_try) or not goes_on(tree):
                return
        limits = self.curves.least + self.curves.slack(question.limits)
        if in_series:
            picks = ascend(space, self._rows, limits, clock)
            good = None if picks is None else self._rows.numbers[picks]
        else:
            good = max_element(space, question, clock, Steps()).rows
        if good is not None:
            tree.offer(good, space.risk(good))
        if not goes_on(tree):
            return
        try:
            if in_series and 0 < tree.of_interest < math.inf:
                self._plant_narrowed(tree, limits, clock)
            elif not is_planted:
                self._plant_all(tree, limits)
        except Stopped:
            return  # the tree is as it was
        tree.run(clock, goes_on)

    def _plant_all(self, tree: Tree, limits: Floats) -> None:
        slack = self.curves.slack(limits)
        if self._bound is None or not self._bound.serves(slack):
            kind = SeriesBound if self.space.structure.in_series else StructureBound
            self._bound = kind(self.curves, slack)
        tree.clear(math.inf)
        tree.plant(self.curves, self._bound, slack)

    def _plant_narrowed(self, tree: Tree, limits: Floats, clock: Clock) -> None:
        narrowed = narrow(self.space, self._rows, limits, tree.of_interest, clock)
        if narrowed is None:
            tree.clear(tree.of_interest)
            return
        tree.know(float(risk_of_loss(self.space, np.array(narrowed.least_loss))))
        curves = Curves(self.space, narrowed.rows)
        slack = curves.slack(limits)
        bound = NarrowedBound(curves, np.maximum(slack, 0), narrowed)
        tree.clear(tree.of_interest)
        tree.plant(curves, bound, slack)


class _LeastCost:
    """Narrows the range between a budget that is proven too small, and the cost of a design that meets the target."""

    def __init__(self, search: _Search, question: SearchQuestion, clock: Clock, steps: Steps) -> None:
        assert question.minimize is not None
        self._search, self._question, self._clock, self._steps = search, question, clock, steps
        self._resource = question.minimize
        self._floor = float(search.curves.least[self._resource])
        most = self._floor + search.curves.most_excess[self._resource]
        self._cost = float(min(question.limits[self._resource], most)) + 1
        self._best: Indices | None = None

    def run(self) -> SearchOutcome:
        clock = self._clock
        self._attempt(self._cost - 1, clock, any_will_do=True)
        # Halving finds a cheap design fast. A budget that is hard to settle is passed over, and left to the proof.
        low = self._floor
        while self._goes_on() and self._cost - low > 1 and not clock.is_out(_PROBE_WORK / 10):
            budget = (low + self._cost) // 2
            self._attempt(budget, clock.allowing(_PROBE_WORK), any_will_do=True)
            if self._cost > budget:
                low = budget + 1
                if self._attempt(self._cost - 1, clock.allowing(_PROBE_WORK), any_will_do=True):
                    low = max(low, self._floor)
        while self._goes_on():
            self._attempt(self._cost - 1, clock, any_will_do=False)
        proven = self._floor >= self._cost
        notes = []
        if proven and self._best is not None and not self._attempt(self._cost, clock, any_will_do=False):
            notes.append(UNSETTLED_TIES)
        return SearchOutcome(self._best, self._floor, proven, notes=notes)

    def _goes_on(self) -> bool:
        if self._best is None or self._floor >= self._cost or self._clock.is_out():
            return False
        return not self._question.is_close_enough(self._cost, self._floor)

    def _attempt(self, budget: float, clock: Clock, any_will_do: bool) -> bool:
        """Look for a design within the budget. Returns whether the search came to its end."""
        space, question = self._search.space, self._question
        tree = Tree(question.max_risk, 0.0)
        if self._best is not None and self._cost <= budget:
            tree.offer(self._best, min(space.risk(self._best), question.max_risk))

        def goes_on(tree: Tree) -> bool:
            news.tell_best(space, question, "Searching for the least cost", self._best, self._floor)
            return tree.best is None or not any_will_do

        self._search.grow(tree, question.at_cost(budget), clock, goes_on)
        if tree.best is not None:
            self._best, self._cost = tree.best, float(space.used(tree.best)[self._resource])
            if self._steps:
                self._steps.add("better", nodes=tree.nodes, **self._steps.state(tree.best))
        elif tree.finished:
            self._floor = max(self._floor, budget + 1)
        return tree.finished
