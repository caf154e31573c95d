"""Warm and cold spares with a constant failure rate, in closed form."""

from dataclasses import dataclass

import numpy as np

from redopt.analysis.blocks.binomial import beta_tails
from redopt.analysis.blocks.lives import in_series
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve, Life, from_hazard, gamma_curve

# Spares that age more slowly than this are cold, to the last digit.
_COLD = 1e-18


@dataclass(frozen=True, eq=False)
class ConstantRateSpares(Life):
    """Failed switchovers strike at a constant rate, in series with a pure death chain of the ones that succeed.

    `rate` and `spares` may be arrays that go with the array of times.
    """

    rate: Numbers
    required: int
    spares: int | Indices
    ageing: float
    switch: float

    @property
    def _stages(self) -> Floats:
        return np.asarray(self.spares + 1, np.float64)

    def at(self, time: Numbers) -> Curve:
        demand = self.required * self.rate
        lost = demand * (1 - self.switch)
        if not self.switch or not np.any(demand):
            return from_hazard(lost * time + 0.0 * self.spares, lost)
        if self.ageing < _COLD:
            rate = demand * self.switch
            switched = gamma_curve(self._stages, 1.0, rate * time)
            switched = switched._replace(f=rate * switched.f)
        else:
            switched = self._warm(time)
        return in_series(from_hazard(lost * time, lost), switched)

    def _warm(self, time: Numbers) -> Curve:
        from scipy.special import xlogy

        shape, waiting = self.required * self.switch / self.ageing, self.ageing * self.rate * time
        dead = -np.expm1(-waiting)
        p, q = beta_tails(self._stages, shape, dead, np.exp(-waiting))
        ways = np.append(0.0, np.cumsum(np.log1p(shape / np.arange(1, np.max(self.spares) + 1))))[self.spares]
        density = self.required * self.rate * self.switch * np.exp(ways + xlogy(self.spares, dead) - shape * waiting)
        return Curve(p, q, density)
