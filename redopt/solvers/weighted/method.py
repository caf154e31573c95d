"""Both problems on rows that are curves. The least cost for a target is a run of searches at chosen budgets."""

import math

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure
from redopt.runtime.clock import Clock
from redopt.solvers import news
from redopt.solvers.methods.max_element import max_element
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import UNSETTLED_TIES, SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.weighted.bounds import Bound, SeriesBound, StructureBound
from redopt.solvers.weighted.curves import Curves
from redopt.solvers.weighted.tree import Tree

_MTTF_WORK = 2e9  # without a time limit
_WORK_BEFORE_GREEDY = 5e7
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
        self.space, self.curves = space, Curves(space)
        self._bound: Bound | None = None

    def tree(self, limits: Floats, max_risk: float, gap: float = 0.0) -> Tree:
        slack = np.minimum(limits - self.curves.least, self.curves.most_excess)
        if self._bound is None or not self._bound.serves(slack):
            kind = SeriesBound if self.space.structure.in_series else StructureBound
            self._bound = kind(self.curves, slack)
        return Tree(self.curves, self._bound, slack, max_risk, gap)

    def least_risk(self, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
        space, tree = self.space, self.tree(question.limits, question.max_risk, question.gap)
        shown = math.inf

        def report() -> bool:
            nonlocal shown
            if steps and tree.best is not None and tree.risk < shown:
                shown = tree.risk
                steps.add("better", nodes=tree.nodes, **steps.state(tree.best))
            if news.is_due(space):
                news.tell_best(space, question, f"Searching: {tree.nodes:,} nodes", tree.best, tree.floor)
            return True

        if not tree.run(clock.allowing(_WORK_BEFORE_GREEDY), report) and not clock.is_out(_WORK_BEFORE_GREEDY):
            # On many blocks the first dives are poor, and a greedy design cuts more of the tree.
            greedy = max_element(space, question, clock, Steps()).rows
            if greedy is not None:
                tree.offer(greedy, space.risk(greedy))
            tree.run(clock, report)
        return SearchOutcome(tree.best, tree.floor, tree.proven)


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
        tree = self._search.tree(question.at_cost(budget).limits, question.max_risk)
        if self._best is not None and self._cost <= budget:
            tree.offer(self._best, min(space.risk(self._best), question.max_risk))

        def goes_on() -> bool:
            news.tell_best(space, question, "Searching for the least cost", self._best, self._floor)
            return tree.best is None or not any_will_do

        finished = tree.run(clock, goes_on)
        if tree.best is not None:
            self._best, self._cost = tree.best, float(space.used(tree.best)[self._resource])
            if self._steps:
                self._steps.add("better", nodes=tree.nodes, **self._steps.state(tree.best))
        elif finished:
            self._floor = max(self._floor, budget + 1)
        return finished
