"""An axis: where a value lies on it, and round values for its ticks."""

import math
from dataclasses import dataclass

import numpy as np

from redopt.model.arrays import Floats
from redopt.reporting.drawing.chart import Axis
from redopt.reporting.wording import number

_MARGIN = 0.04
# Values that differ by less than this share are drawn as one: their ticks would need too many digits.
FLAT = 1e-8
# A log axis shows no more than this, so that a curve's way up from 0 does not flatten the rest.
_MOST_DECADES = 30
_EVEN_BELOW_DECADES, _POWERS_ONLY_FROM_DECADES = 0.7, 2.6


@dataclass(frozen=True)
class Scale:
    """`low` and `high` are logarithms on a log axis."""

    axis: Axis
    low: float
    high: float

    @classmethod
    def around(cls, axis: Axis, values: Floats) -> "Scale":
        values = values[np.isfinite(values)]
        if axis.log:
            values = np.log10(values[values > 0])
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        if axis.log:
            low = max(low, high - _MOST_DECADES)
        margin = _MARGIN * (high - low)
        if high - low <= FLAT * (1 if axis.log else abs(high)):
            margin = 0.5 if axis.log or not high else 0.1 * abs(high)
        starts_at_zero = low == 0 and not axis.log
        return cls(axis, low if starts_at_zero else low - margin, high + margin)

    def share(self, values: Floats) -> Floats:
        """How far along the axis each value lies, from 0 to 1; NaN for one that is not on it."""
        with np.errstate(all="ignore"):
            shares = ((np.log10(values) if self.axis.log else values) - self.low) / (self.high - self.low)
        return np.where((shares >= 0) & (shares <= 1), shares, math.nan)

    def ticks(self, most: int) -> list[float]:
        if not self.axis.log:
            return _even(self.low, self.high, most, self.axis.whole)
        decades = self.high - self.low
        if decades < _EVEN_BELOW_DECADES:
            return _even(10**self.low, 10**self.high, most, False)
        factors = (1,) if decades > min(_POWERS_ONLY_FROM_DECADES, most / 2) else (1, 2, 5)
        powers = range(math.floor(self.high), math.floor(self.low) - 1, -math.ceil(decades / most))
        values = [float(f"{factor}e{power}") for power in powers for factor in factors]
        return sorted(value for value in values if value > 0 and self.low <= math.log10(value) <= self.high)

    def tick_texts(self, ticks: list[float]) -> list[str]:
        """All in one notation."""
        smallest = min((abs(tick) for tick in ticks if tick), default=1.0)
        if smallest >= 1e-4:
            return [f"{tick:,.12g}" if abs(tick) < 1e9 else _with_power(tick) for tick in ticks]
        return [_with_power(tick) if tick else "0" for tick in ticks]


def _with_power(value: float) -> str:
    mantissa, power = f"{value:.11e}".split("e")
    return f"{number(float(mantissa), 12)}e{int(power)}" if int(power) else number(value, 12)


def _even(low: float, high: float, most: int, whole: bool) -> list[float]:
    power = 10.0 ** math.floor(math.log10(max((high - low) / most, 1e-300)))
    step = next((power * factor for factor in (1, 2, 5) if (high - low) / (power * factor) <= most), 10 * power)
    if whole:
        step = max(step, 1)
    return [float(f"{index * step:.13g}") for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
