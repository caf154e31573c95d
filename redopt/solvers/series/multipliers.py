"""The search for the multipliers that give the highest dual bound, by column generation.

Its constants decide how good the bound is and how soon it is found, never whether it holds.
"""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.series.knapsack import Knapsack

_MOST_PIVOTS = 3000
_TOLERANCE = 1e-11
_LOG_PRICES = (-690, 600)  # all that floats can hold, with room for sums
_LOG_PRICE_FOUND_WITHIN = 0.8
_FIRST_CEILING, _CEILING_GROWTH, _LAST_CEILING = 30.0, 300, 1e12
_SCREENED_FROM = 20_000  # rows
_SCREENED_WITHIN = 0.01  # of the highest bound, as a share of the prices
_SCREENED_SHARE = 0.06


class _Response(NamedTuple):
    """The design that is cheapest at some prices. `excess` says how far it passes each limit."""

    cost: float
    excess: Floats
    rows: Indices


class _Blend:
    """The simplex method on the best blend of the designs so far, in which a limit may be passed at a price.

    The columns are a slack for each limit, an excess for each limit, and then the designs.
    """

    def __init__(self, designs: list[_Response], scale: float, ceiling: float) -> None:
        self._lines = lines = len(designs[0].excess)
        self._scale, self._offset = scale, designs[-1].cost
        self._designs: list[_Response] = []
        self._columns = np.zeros((2 * lines + len(designs) + 2 * _MOST_PIVOTS, lines + 1))
        self._columns[: 2 * lines, :lines] = np.vstack([np.eye(lines), -np.eye(lines)])
        self._costs = np.zeros(len(self._columns))
        self._costs[lines : 2 * lines] = ceiling
        self._size = 2 * lines
        for design in designs:
            self.add(design)
        passed = (designs[-1].excess > 0).tolist()
        self._basis = [lines + line if passed[line] else line for line in range(lines)] + [self._size - 1]
        self._shares: Floats = np.zeros(lines + 1)
        self.prices: Floats = np.zeros(lines)
        self.value = math.inf

    def add(self, design: _Response) -> None:
        self._columns[self._size, :-1], self._columns[self._size, -1] = design.excess, 1
        self._costs[self._size] = min((design.cost - self._offset) / self._scale, 1e30)
        self._designs.append(design)
        self._size += 1

    def dual_value(self, design: _Response, prices: Floats) -> float:
        return (design.cost - self._offset) / self._scale + float(prices @ design.excess)

    def tolerance(self) -> float:
        return _TOLERANCE * (1 + abs(self.value))

    def pivot(self) -> bool:
        """Improve the blend by one step. If there is none to take, say so, and leave the blend's `prices`."""
        inverse = np.linalg.inv(self._columns[self._basis])
        duals = inverse @ self._costs[self._basis]
        self._shares, self.value = inverse[-1], float(duals[-1])
        gains = self._costs[: self._size] - self._columns[: self._size] @ duals
        entering = int(gains.argmin())
        if gains[entering] >= -self.tolerance():
            self.prices = np.maximum(-duals[:-1], 0)
            return False
        direction = self._columns[entering] @ inverse
        ratios = np.where(direction > _TOLERANCE, self._shares / np.maximum(direction, _TOLERANCE), np.inf)
        self._basis[int(ratios.argmin())] = entering
        return True

    def shares_of_designs(self) -> list[tuple[float, Indices]]:
        first = 2 * self._lines
        in_basis = zip(self._shares.tolist(), self._basis, strict=True)
        return [(share, self._designs[column - first].rows) for share, column in in_basis if column >= first]


class MultiplierSearch:
    """Resources are measured in the room left above their least use, so that one price suits them all at first."""

    def __init__(self, knapsack: Knapsack) -> None:
        self.knapsack = knapsack
        self.known = knapsack.known
        self.blend: list[tuple[float, Indices]] = []
        self._room = knapsack.limits - knapsack.least(knapsack.use).sum(1)
        with_no_room = np.where(knapsack.limits > 0, np.minimum(knapsack.limits, 1), 1)
        self._unit: Floats = np.where(self._room > 0, self._room, with_no_room)
        self._known_value = knapsack.value(knapsack.known)
        self._responses: list[_Response] = []
        self._screened: tuple[Knapsack, Indices] | None = None

    def maximize(self) -> Floats | None:
        """The multipliers; or None, if it is proven that no design fits."""
        if (self._room < 0).any():
            return None
        no_prices = np.zeros(len(self._room))
        if (cheapest := self._respond(no_prices)).excess.max(initial=0) <= 0:
            self.blend = [(1.0, cheapest.rows)]
            return no_prices
        scale = self._common_price()
        if scale is None:
            return None
        ceiling = _FIRST_CEILING
        while True:
            prices = self._best_prices(scale, ceiling)
            if prices.max() < 0.99 * ceiling or ceiling > _LAST_CEILING or scale * ceiling > 1e280:
                return scale * prices / self._unit
            if self._rules_out(prices):
                return None
            ceiling *= _CEILING_GROWTH

    def _respond(self, prices: Floats) -> _Response:
        knapsack, kept = self._screened or (self.knapsack, None)
        rows = knapsack.cheapest(knapsack.cost + (prices / self._unit) @ knapsack.use)
        excess = (knapsack.use[:, rows].sum(1) - knapsack.limits) / self._unit
        response = _Response(knapsack.value(rows), excess, rows if kept is None else kept[rows])
        if response.cost < self._known_value and excess.max(initial=0) <= 0:
            self.known, self._known_value = response.rows, response.cost
        self._responses.append(response)
        return response

    def _rules_out(self, prices: Floats) -> bool:
        """Whether every design passes the limits when they are added up at these prices; then it passes one."""
        prices = prices / prices.max() / self._unit
        least = self.knapsack.least(prices @ self.knapsack.use).sum()
        return bool(least > prices @ self.knapsack.limits * (1 + 1e-13))

    def _common_price(self) -> float | None:
        """One price for all resources at which their total is about used up. It may lie anywhere in 300 decades."""
        ones = np.ones(len(self._room))
        lowest, highest = _LOG_PRICES
        low, high, stride = -math.inf, math.inf, 1.5
        guess = math.log(max(float(self.knapsack.cost.mean()) * len(self.knapsack.starts), 1e-290))
        while high - low > _LOG_PRICE_FOUND_WITHIN and lowest < guess < highest:
            if self._respond(math.exp(guess) * ones).excess.sum() <= 0:
                high = guess
            elif stride > 10 and self._rules_out(ones):
                return None
            else:
                low = guess
            if low == -math.inf:
                guess -= stride
            elif high == math.inf:
                guess += stride
            else:
                guess = (low + high) / 2
            stride *= 2
        return math.exp(min(max(guess, lowest), highest))

    def _best_prices(self, scale: float, ceiling: float) -> Floats:
        """The best prices up to `ceiling`, in units of `scale`. The blend's value is above every bound."""
        blend = _Blend(self._responses[-3:], scale, ceiling)
        best, best_prices = -math.inf, blend.prices
        for _ in range(_MOST_PIVOTS):
            try:
                if blend.pivot():
                    continue
            except np.linalg.LinAlgError:
                break
            blend.add(response := self._respond(scale * blend.prices))
            if (value := blend.dual_value(response, blend.prices)) > best:
                best, best_prices = value, blend.prices
            near_enough = 100 * blend.tolerance()
            if blend.value - best > near_enough:
                if not self._screened and blend.value - best < _SCREENED_WITHIN * best_prices.sum():
                    self._screen(scale * best_prices)
                continue
            if not self._screened:
                break
            # Make sure on all rows. Values on the screened ones were too high wherever a row was missing.
            self._screened = None
            blend.add(response := self._respond(scale * best_prices))
            if (value := blend.dual_value(response, best_prices)) >= best - near_enough:
                break
            best = value
        self._screened = None
        self.blend = blend.shares_of_designs()
        return best_prices

    def _screen(self, prices: Floats) -> None:
        """Near the optimum only a few rows of each block matter."""
        knapsack = self.knapsack
        if len(knapsack.cost) >= _SCREENED_FROM:
            reduced = knapsack.cost + (prices / self._unit) @ knapsack.use
            reduced -= np.repeat(knapsack.least(reduced), knapsack.sizes)
            # An odd stride does not keep meeting the same row of each block.
            sample = reduced[:: len(reduced) // 5000 | 1]
            kept = np.flatnonzero(reduced <= np.quantile(sample, _SCREENED_SHARE))
            self._screened = knapsack.only(kept), kept
