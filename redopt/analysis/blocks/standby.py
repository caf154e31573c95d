"""Warm and cold spares with a constant failure rate, and the other closed forms built on a unit's life."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.blocks.hot import beta_tails
from redopt.model.laws import Curve, Life, cumulative_hazard, from_hazard, gamma_curve


def in_series(first: Curve, second: Curve) -> Curve:
    return Curve(first.p * second.p, first.q + first.p * second.q, first.f * second.p + first.p * second.f)


@dataclass(frozen=True)
class ExponentialStandby(Life):
    """Failed switchovers strike at a constant rate, in series with a pure death chain of the ones that succeed."""

    rate: float
    required: int
    spares: int
    ageing: float
    switch: float

    def at(self, time: Any) -> Curve:
        demand = self.required * self.rate
        lost = demand * (1 - self.switch)
        unswitched = from_hazard(lost * time, lost)
        if not self.switch or not demand:
            return unswitched
        if self.ageing < 1e-18:
            return in_series(unswitched, gamma_curve(self.spares + 1, demand * self.switch, time))
        from scipy.special import xlogy

        shape, waiting = self.required * self.switch / self.ageing, self.ageing * self.rate * time
        dead = -np.expm1(-waiting)
        p, q = beta_tails(self.spares + 1, shape, dead, np.exp(-waiting))
        ways = np.log1p(shape / np.arange(1, self.spares + 1)).sum()
        density = demand * self.switch * np.exp(ways + xlogy(self.spares, dead) - shape * waiting)
        return in_series(unswitched, Curve(p, q, density))


@dataclass(frozen=True, eq=False)
class SharedSwitch(Life):
    """One device serves all switchovers: if it is broken, the spares are of no use."""

    with_spares: Life
    without: Life
    switch: float

    def at(self, time: Any) -> Curve:
        pairs = zip(self.with_spares.at(time), self.without.at(time), strict=True)
        return Curve(*(self.switch * good + (1 - self.switch) * broken for good, broken in pairs))


@dataclass(frozen=True)
class HazardShare(Life):
    """A share of another life's hazard."""

    life: Life
    share: float

    def at(self, time: Any) -> Curve:
        if (rate := self.constant_rate()) is not None:
            return from_hazard(rate * time, rate)
        p, q, f = self.life.at(time)
        with np.errstate(divide="ignore", invalid="ignore"):
            return from_hazard(self.share * cumulative_hazard(p, q), self.share * np.divide(f, p))

    def constant_rate(self) -> float | None:
        rate = self.life.constant_rate()
        return 0.0 if not self.share else rate and rate * self.share
