"""What is proven so far about the least risk that each amount of money can buy."""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats


class Corner(NamedTuple):
    """A point on the floor, and the total cost that a design there would have."""

    money: float
    risk: float
    total: float


class Floor:
    """Every design lies on or above the floor, in the plane of money (ticks) and risk.

    It is made of steps, from the best designs at some budgets, and of slopes, from the designs of least money plus
    weighted risk. No design takes less than `least_money`, and none with more than `max_risk` counts.
    """

    def __init__(self, least_money: float, max_risk: float) -> None:
        self.least_money, self.max_risk = least_money, max_risk
        self._steps: dict[float, float] = {}
        self._slopes: dict[float, float] = {}

    def add_step(self, budget: float, risk: float) -> None:
        """No design within this budget has less risk."""
        self._steps[budget] = max(risk, self._steps.get(budget, 0.0))

    def add_slope(self, weight: float, least: float) -> None:
        """No design has less than `least` of money + weight x risk."""
        self._slopes[weight] = least

    def has_slope(self, weight: float) -> bool:
        return any(math.isclose(weight, known, rel_tol=1e-9) for known in self._slopes)

    def risk_at(self, money: Floats) -> Floats:
        budgets, risks = _columns(self._steps)
        weights, least = _columns(self._slopes)
        by_steps = np.where(money[:, None] <= budgets, risks, 0.0).max(1, initial=0.0)
        with np.errstate(over="ignore"):
            by_slopes = ((least - money[:, None]) / weights).max(1, initial=0.0)
        return np.asarray(np.maximum(by_steps, by_slopes))

    def total_at(self, money: Floats, price: float) -> Floats:
        """No design that takes just this much money has a lower total cost. `price` is in ticks, for Q = 1."""
        risk = self.risk_at(money)
        is_possible = (risk <= self.max_risk) & (risk < math.inf)
        return np.where(is_possible, money - price * np.expm1(-risk), math.inf)

    def lowest(self, price: float) -> Corner:
        """The point of least total cost, which bounds that of every design.

        The total is concave in money and risk, so along a straight piece of the floor it is least at an end.
        """
        money = self._corners()
        totals = self.total_at(money, price)
        best = totals.argmin()
        return Corner(float(money[best]), float(self.risk_at(money[best, None])[0]), float(totals[best]))

    def _corners(self) -> Floats:
        """The whole amounts of money on both sides of each place where two pieces may meet."""
        budgets, risks = _columns(self._steps)
        weights, least = _columns(self._slopes)
        levels = np.append(risks, [0.0, self.max_risk])
        with np.errstate(all="ignore"):
            crossings = (least[:, None] - least) / (weights[:, None] - weights)
            on_slopes = least[:, None] - weights[:, None] * np.hstack([crossings, np.tile(levels, (len(least), 1))])
        below = np.floor(np.concatenate([[self.least_money], budgets, on_slopes[np.isfinite(on_slopes)]]))
        # Rounding may move a crossing by a tick.
        money = np.concatenate([below, _next_amount(below), _next_amount(_next_amount(below))])
        return np.unique(money[money >= self.least_money])


def _next_amount(money: Floats) -> Floats:
    """One tick more; or, where a float no longer holds every whole number, the next that it does."""
    return np.maximum(money + 1, np.nextafter(money, math.inf))


def _columns(pairs: dict[float, float]) -> tuple[Floats, Floats]:
    return np.array(list(pairs), float), np.array(list(pairs.values()), float)
