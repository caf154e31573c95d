"""The design of least money + price x Q, on any structure.

It lies on the front of money against Q, but that front need not be listed. Each answer of the ordinary search raises a
floor under it. The next question goes to where the floor still allows the lowest total, until no place allows less than
the best design found.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.model.goal import TOTAL_COST
from redopt.model.system import Design, resources_used
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.money.floor import Corner, Floor
from redopt.solvers.problem import TIE, SearchOutcome, SearchQuestion
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.series import dp
from redopt.solvers.series.knapsack import knapsack_of
from redopt.solvers.tables.space import DesignSpace

ROUNDED_TOTAL = 1e-9  # the share of a total that rounding to ticks may take from it, in a proof
_SAME_TOTAL = 1e-11  # totals that differ by less than this share are equal
_MOST_SLOPES = 60
_NEAR_WEIGHT = 0.05
# Off a series, a budget far from the best needs no proof of its own optimum. So questions start with a small allowance
# of work, which grows whenever it is not enough.
_FIRST_WORK = 3e7
_WORK_GROWTH = 6
_UNLIMITED_FROM = 1e12
_TOP_SAMPLES = 256


class Candidate(NamedTuple):
    """A design that meets the limits and the target. `money` is in ticks."""

    design: Design
    money: float
    risk: float

    @property
    def failure(self) -> float:
        return -math.expm1(-self.risk)

    def total(self, price: float) -> float:
        return self.money + price * self.failure

    def is_matched_by(self, bound: float, price: float, share: float = _SAME_TOTAL) -> bool:
        """Whether a bound reaches its total, but for rounding. Money is below 0 if kept units come to run less."""
        return bound >= self.total(price) - share * (abs(self.money) + price * self.failure)


class TotalCostSearch:
    """Finds the best design for any price of failure. What is learnt at one price serves all the others.

    Prices and totals are in ticks of the resource that the problem's question minimizes.
    """

    def __init__(self, search: DeepeningSearch) -> None:
        self.search, self.question, self.clock = search, search.problem.question._replace(gap=0.0), search.clock
        assert self.question.minimize is not None
        self._money = self.question.minimize
        self.candidates: list[Candidate] = []
        self._prices: dict[float, Floats] = {}
        self.floor = Floor(0.0, self.question.max_risk)
        self.work = math.inf if search.space.additive else _FIRST_WORK
        self._slopes_left = _MOST_SLOPES if search.space.additive and search.method.name == "dp" else 0

    def start(self, price: float) -> None:
        """Find a first design, or prove that there is none."""
        space = self.search.space
        if space.cannot_fit(self.question.limits):
            self.floor.least_money = math.inf
            return
        self.floor.least_money = float(space.least_use[self._money].sum())
        self._raise_by_slope(price)
        while not self.candidates and self.floor.least_money < math.inf:
            outcome = self.search.solve(self.question, self.clock.allowing(self.work))
            found = self.offer(outcome.rows)
            least = outcome.bound or 0.0
            if outcome.proven:
                least = math.inf if found is None else found.money
            self.floor.least_money = max(self.floor.least_money, float(np.ceil(least)))
            if outcome.proven or found or not self._work_harder():
                return

    def best(self, price: float) -> Candidate | None:
        """Of two designs of equal total cost, the more reliable; and then the cheaper, which a vast loss can hide."""
        return min(
            self.candidates, key=lambda each: (each.total(price), each.failure, each.money, each.risk), default=None
        )

    def bound(self, price: float) -> float:
        """No design has a lower total."""
        return math.inf if self.floor.least_money == math.inf else self.floor.lowest(price).total

    def minimize(self, price: float, gap: float = 0.0) -> bool:
        """Search until the best design is proven, or within `gap`, and say whether it is proven."""
        if not self.candidates:
            return self.floor.least_money == math.inf
        halve = True
        while (corner := self._open_corner(price)) is not None:
            total = self._best_total(price)
            if corner.total >= total - gap * abs(total) or self.clock.is_out():
                return False
            if self._raise_by_slope(price * math.exp(-corner.risk)):
                continue
            settled = self._raise_by_step(self._budget(corner, price, halve))
            halve = self._best_total(price) < total
            if not settled and not halve and not self._work_harder():
                return False
        return True

    def settle(self, price: float) -> bool:
        """Say whether the best design so far is proven at this price.

        It stops at the first better design, and at the first question that today's allowance of work does not settle.
        """
        best = self.best(price)
        assert best is not None
        while (corner := self._open_corner(price)) is not None:
            if not best.is_matched_by(self._best_total(price), price) or self.clock.is_out():
                return False
            if self._raise_by_slope(price * math.exp(-corner.risk)):
                continue
            if not self._raise_by_step(self._budget(corner, price, halve=False)):
                return False
        return True

    def probe(self, price: float) -> None:
        """Ask one question that is likely to find a good design for this price."""
        best = self.best(price)
        if best is not None and not self._raise_by_slope(price * math.exp(-best.risk)):
            self.settle(price)

    def seek_less_risk(self, best: Candidate, max_risk: float) -> bool:
        """Look for any design with no more than this risk, and say whether there is surely none."""
        # To prove that no cost reaches a target is far slower than to find the least risk within the limits. But with
        # no limit that may take endless units, so it is asked only once twice the money has bought nothing.
        is_limited = bool(np.isfinite(self.question.limits).any())
        for budget in (self._doubled(best.money), math.inf) if is_limited else ():
            settled = self._raise_by_step(budget)
            if not settled or any(each.risk <= max_risk for each in self.candidates):
                return False
        if is_limited:
            return True
        outcome = self.search.solve(self.question._replace(max_risk=max_risk), self.clock.allowing(self.work))
        self.offer(outcome.rows)
        return outcome.proven and outcome.rows is None

    def offer(self, rows: Indices | None) -> Candidate | None:
        """Keep a design, if it meets the target."""
        if rows is None:
            return None
        space = self.search.space
        found = Candidate(self.search.design(rows), float(space.used(rows)[self._money]), space.risk(rows))
        if found.risk > self.question.max_risk:
            return None
        if found not in self.candidates:
            self.candidates.append(found)
        return found

    def as_paid(self, candidate: Candidate) -> Candidate | None:
        """With its money as it is before rounding to ticks; None if only rounding lets it fit the limits."""
        problem = self.search.problem
        if problem.exact_ticks:
            return candidate
        used = resources_used(problem.system, candidate.design, problem.system.installed())
        if any(used[name] > limit * (1 + TIE) for name, limit in problem.limits.items()):
            return None
        return candidate._replace(money=used[TOTAL_COST] * float(problem.ticks[self._money]))

    def _open_corner(self, price: float) -> Corner | None:
        """The lowest corner of the floor; None if it proves the best design."""
        corner, best = self.floor.lowest(price), self.best(price)
        progress.say(f"Weighing cost against failure: {len(self.candidates):,} designs")
        return None if best is not None and best.is_matched_by(corner.total, price) else corner

    def _doubled(self, money: float) -> float:
        use = self.search.space.use[self._money]
        return money + abs(money) + float(use.min(initial=math.inf, where=use > 0))

    def _best_total(self, price: float) -> float:
        return min((each.total(price) for each in self.candidates), default=math.inf)

    def _work_harder(self) -> bool:
        if self.work == math.inf or self.clock.is_out():
            return False
        self.work = self.work * _WORK_GROWTH if self.work < _UNLIMITED_FROM else math.inf
        return True

    def _raise_by_slope(self, weight: float) -> bool:
        """In series, the least money + weight x risk is one knapsack. The weight is the total's slope at the corner."""
        if not self._slopes_left or not weight > 0 or self.floor.has_slope(weight):
            return False
        self._slopes_left -= 1

        def weighted(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
            cost = space.use[self._money] + weight * space.row_risk
            outcome = dp.solve(replace(knapsack_of(space, question), cost=cost, hint=self._hint(weight)), clock, steps)
            if outcome.prices is not None:
                self._prices[weight] = outcome.prices
            rows = None if outcome.rows is None else outcome.rows - space.starts
            return SearchOutcome(rows, outcome.bound or 0.0, outcome.proven)

        outcome = self.search.solve(self.question.at_cost(math.inf), engine=weighted)
        self.offer(outcome.rows)
        if outcome.proven and outcome.rows is None:
            self.floor.least_money = math.inf
        elif outcome.bound:
            self.floor.add_slope(weight, outcome.bound * (1 - 2 * TIE))
        if not outcome.proven:
            self._slopes_left = 0
        return True

    def _hint(self, weight: float) -> Floats | None:
        """The multipliers of the limits at the last weight that was near, which spare the search for them."""
        near = [known for known in self._prices if math.isclose(known, weight, rel_tol=_NEAR_WEIGHT)]
        return self._prices[near[-1]] * (weight / near[-1]) if near else None

    def _raise_by_step(self, budget: float) -> bool:
        """Find the least risk within a budget, and say whether it is proven."""
        outcome = self.search.solve(self.question.at_cost(budget), self.clock.allowing(self.work))
        self.offer(outcome.rows)
        if not outcome.proven:
            self.floor.add_step(budget, outcome.bound or 0.0)
        else:
            self.floor.add_step(budget, math.inf if outcome.rows is None else self.search.space.risk(outcome.rows))
        return outcome.proven

    def _budget(self, corner: Corner, price: float, halve: bool) -> float:
        """Where to ask next. Any budget from the corner up to the next known design settles it or finds a new design.

        The top of the range that is still open rules out the most. But while better designs keep turning up, its middle
        gets to the best one sooner. Budgets at most double, so that tables are never listed far beyond the best design.
        """
        total, doubled = self._best_total(price), self._doubled(corner.money)
        dearer = min((each.money for each in self.candidates if each.money > corner.money), default=math.inf)
        top = max(corner.money, float(np.floor(min(np.nextafter(dearer, 0), total, doubled))))
        amounts = np.ceil(np.linspace(corner.money, top, _TOP_SAMPLES))
        is_closed = self.floor.total_at(amounts, price) >= total
        if is_closed.any():
            top = float(amounts[is_closed.argmax()])
        return (corner.money + top) // 2 if halve and top < doubled else top
