"""The Lagrangian dual of the knapsack: multipliers, a bound, and a reduced cost for every row.

For any multipliers of 0 or more, a design costs the bound, plus its rows' reduced costs, plus the price of what it
leaves unused. So the search for good multipliers needs no proof of its own.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.solvers.series.knapsack import Knapsack

_PIVOTS = 3000
_SCREENED_FROM = 20_000


@dataclass
class Relaxation:
    """`base` has each block's row of no reduced cost. `noise` covers the rounding in the bound and reduced costs."""

    prices: Any
    bound: float
    noise: float
    base: Any
    reduced: Any
    known: Any
    blend: list[tuple[float, Any]]  # the continuous optimum, as shares of whole designs


def relax(knapsack: Knapsack) -> Relaxation | None:
    """None if not even a blend of designs fits, which proves that no design does."""
    if knapsack.hint is not None:
        return priced_at(knapsack, knapsack.hint, knapsack.known, [])
    dual = _Dual(knapsack)
    if (dual.room < 0).any():
        return None
    prices = dual.maximize()
    return None if prices is None else priced_at(knapsack, prices, dual.known, dual.blend)


def priced_at(knapsack: Knapsack, prices: Any, known: Any, blend: list[tuple[float, Any]]) -> Relaxation:
    reduced = knapsack.cost + prices @ knapsack.use
    base = knapsack.cheapest(reduced)
    size = float(reduced[base].sum() + prices @ knapsack.limits)
    reduced -= np.repeat(reduced[base], knapsack.sizes)
    bound = math.fsum(knapsack.cost[base].tolist()) + float(prices @ (knapsack.use[:, base].sum(1) - knapsack.limits))
    return Relaxation(prices, bound, 4e-15 * size, base, reduced, known, blend)


class _Dual:
    """Column generation. Resources are measured in the room left above their least use, and costs in `scale`."""

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack = knapsack
        self.room = knapsack.limits - knapsack.least(knapsack.use).sum(1)
        self.unit = np.where(self.room > 0, self.room, np.where(knapsack.limits > 0, np.minimum(knapsack.limits, 1), 1))
        self.known, self._known_value = knapsack.known, knapsack.value(knapsack.known)
        self.blend: list[tuple[float, Any]] = []
        self._designs: list[tuple[float, Any, Any]] = []
        self._screened: tuple[Knapsack, Any] | None = None

    def _respond(self, prices: Any) -> tuple[float, Any]:
        """The design that is cheapest at these prices: its cost, and how far it passes each limit."""
        knapsack, kept = self._screened or (self.knapsack, None)
        rows = knapsack.cheapest(knapsack.cost + (prices / self.unit) @ knapsack.use)
        cost, excess = float(knapsack.cost[rows].sum()), (knapsack.use[:, rows].sum(1) - knapsack.limits) / self.unit
        rows = rows if kept is None else kept[rows]
        if cost < self._known_value and excess.max(initial=0) <= 0:
            self.known, self._known_value = rows, cost
        self._designs.append((cost, excess, rows))
        return cost, excess

    def _scale(self) -> float | None:
        """One price for all resources at which their total is about used up. It may lie anywhere in 300 decades."""
        ones = np.ones(len(self.room))
        low, high = -math.inf, math.inf
        knapsack = self.knapsack
        guess = math.log(max(float(knapsack.cost.mean()) * len(knapsack.starts), 1e-290))
        stride = 1.5
        while high - low > 0.8 and -690 < guess < 600:
            if self._respond(math.exp(guess) * ones)[1].sum() > 0:
                low = guess
                if stride > 10 and self._rules_out(ones):
                    return None
            else:
                high = guess
            guess = guess - stride if low == -math.inf else guess + stride if high == math.inf else (low + high) / 2
            stride *= 2
        return math.exp(min(max(guess, -690), 600))

    def _rules_out(self, prices: Any) -> bool:
        """Whether every design passes the limits when they are added up at these prices."""
        prices = prices / prices.max() / self.unit
        return bool(self.knapsack.least(prices @ self.knapsack.use).sum() > prices @ self.knapsack.limits * (1 + 1e-13))

    def maximize(self) -> Any:
        count = len(self.room)
        if self._respond(np.zeros(count))[1].max(initial=0) <= 0:
            self.blend = [(1.0, self.known)]
            return np.zeros(count)
        if (scale := self._scale()) is None:
            return None
        ceiling = 30.0
        while True:
            prices = self._simplex(scale, ceiling)
            if prices.max() < 0.99 * ceiling or ceiling > 1e12 or scale * ceiling > 1e280:
                return scale * prices / self.unit
            if self._rules_out(prices):
                return None
            ceiling *= 300

    def _simplex(self, scale: float, ceiling: float) -> Any:
        """The best blend of designs, in which a limit may be passed at the price `ceiling`. Returns its prices."""
        count = len(self.room)
        self._designs = designs = self._designs[-3:]
        columns = np.zeros((2 * count + len(designs) + _PIVOTS, count + 1))
        columns[: 2 * count, :count] = np.vstack([np.eye(count), -np.eye(count)])
        costs = np.zeros(len(columns))
        costs[count : 2 * count] = ceiling
        size = 2 * count
        basis = [*(np.arange(count) + count * (designs[-1][1] > 0)).tolist(), size + len(designs) - 1]
        best, best_prices, offset = -math.inf, np.zeros(count), designs[-1][0]
        shares = np.zeros(count + 1)
        for _ in range(_PIVOTS):
            for cost, excess, _ in designs[size - 2 * count :]:
                columns[size, :count], columns[size, count], costs[size] = excess, 1, min((cost - offset) / scale, 1e30)
                size += 1
            try:
                inverse = np.linalg.inv(columns[basis])
            except np.linalg.LinAlgError:
                break
            duals, shares = inverse @ costs[basis], inverse[count]
            gains = costs[:size] - columns[:size] @ duals
            tolerance = 1e-11 * (1 + abs(duals[count]))
            if gains[entering := int(gains.argmin())] < -tolerance:
                direction = columns[entering] @ inverse
                basis[int(np.where(direction > 1e-11, shares / np.maximum(direction, 1e-11), np.inf).argmin())] = (
                    entering
                )
                continue
            prices = np.maximum(-duals[:count], 0)
            cost, excess = self._respond(scale * prices)
            if (value := (cost - offset) / scale + prices @ excess) > best:
                best, best_prices = value, prices
            if duals[count] - best <= 100 * tolerance:
                if not self._screened:
                    break
                # Make sure on all rows. Values on the screened ones were too high wherever a row was missing.
                self._screened = None
                cost, excess = self._respond(scale * best_prices)
                if (value := (cost - offset) / scale + best_prices @ excess) >= best - 100 * tolerance:
                    break
                best = value
            elif not self._screened and duals[count] - best < 0.01 * best_prices.sum():
                self._screen(scale * best_prices)
        self._screened = None
        listed = zip(shares.tolist(), basis, strict=True)
        self.blend = [(share, designs[at - 2 * count][2]) for share, at in listed if at >= 2 * count]
        return best_prices

    def _screen(self, prices: Any) -> None:
        """Near the optimum only a few rows of each block matter."""
        knapsack = self.knapsack
        if len(knapsack.cost) >= _SCREENED_FROM:
            reduced = priced_at(knapsack, prices / self.unit, None, []).reduced
            kept = np.flatnonzero(reduced <= np.quantile(reduced[:: len(reduced) // 5000 | 1], 0.06))
            self._screened = knapsack.only(kept), kept
