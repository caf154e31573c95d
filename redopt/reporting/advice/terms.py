"""The one figure by which a reader judges a design, in the reader's terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from redopt.model.enums import Measure
from redopt.model.goal import judged_by
from redopt.model.units import HOURS_PER_YEAR
from redopt.reporting import phrases
from redopt.reporting.wording import number_in

_MOST_DIGITS = 7
_LEAST_PER_CENT = 1e-6
_LEAST_COMPLEMENT = 1e-6
_HIGHEST_PFD = 0.1


@dataclass(frozen=True)
class Terms:
    """The chance of failure, the downtime, the chance of failing on demand, or the MTTF.

    Attributes:
        on_demand: The system is proof-tested, so its unavailability is a PFD, not a downtime.
    """

    measure: str
    time: float | None
    time_unit: str | None
    on_demand: bool = False

    @property
    def key(self) -> str:
        return judged_by(self.measure)

    @property
    def is_downtime(self) -> bool:
        return self.measure == Measure.AVAILABILITY and not self.on_demand

    @property
    def is_pfd(self) -> bool:
        return self.measure == Measure.AVAILABILITY and self.on_demand

    @property
    def _per_cent_from(self) -> float:
        """All through the SIL bands a PFD is told as odds: its risk reduction factor."""
        return _HIGHEST_PFD if self.is_pfd else phrases.PER_CENT_FROM

    def value(self, figures: Mapping[str, object]) -> float | None:
        return number_in(figures, self.key)

    def figures(self, value: float) -> dict[str, float]:
        """All that follows from this one figure. A Q near 1 has lost the digits of P, which is then left out."""
        figures = {self.key: value}
        if self.measure != Measure.MTTF and value < 1 - _LEAST_COMPLEMENT:
            figures[self.measure] = 1 - value
        if self.measure == Measure.AVAILABILITY:
            figures |= {"pfd": value} if self.on_demand else {"downtime_per_year": HOURS_PER_YEAR * value}
        return figures

    def label(self) -> str:
        """For a tile or a column."""
        if self.measure == Measure.MTTF:
            return "Mean time to failure"
        if self.measure == Measure.RELIABILITY:
            return "Chance of failure"
        return "Downtime a year" if self.is_downtime else "Chance of failing on demand"

    @property
    def axis_scale(self) -> float:
        """What the figure is multiplied by, on an axis with `axis_label`."""
        return HOURS_PER_YEAR if self.is_downtime else 1

    def axis_label(self) -> str:
        return "Downtime, hours a year" if self.is_downtime else self.label()

    def subject(self) -> str:
        """To start a sentence."""
        if self.measure == Measure.RELIABILITY:
            when = "during the mission" if self.time is None else f"within {phrases.span(self.time, self.time_unit, 6)}"
            return f"The chance of failure {when}"
        return "Downtime" if self.is_downtime else f"The {self.label().lower()}"

    def say(self, value: float, digits: int = 3) -> str:
        if self.measure == Measure.MTTF:
            return phrases.span(value, self.time_unit, digits)
        return phrases.downtime(value, digits) if self.is_downtime else phrases.odds(value, digits, self._per_cent_from)

    def column(self, values: Sequence[float], digits: int = 3) -> list[str]:
        """Chances that stand together are all in per cent, or all as odds."""
        is_chance = self.measure != Measure.MTTF and not self.is_downtime
        if is_chance and max(values, default=0) >= self._per_cent_from:
            return [phrases.per_cent(value, digits) if value > _LEAST_PER_CENT else self.say(value) for value in values]
        return [self.say(value, digits) for value in values]

    def digits_to_tell(self, value: float, *others: float | None) -> int:
        """As many as it takes to tell a value from each of the others that differs from it."""
        for digits in range(3, _MOST_DIGITS):
            unlike = [other for other in others if other is not None and abs(other - value) > 1e-9 * value]
            if all(self.say(other, digits) != self.say(value, digits) for other in unlike):
                return digits
        return _MOST_DIGITS

    def sentence(self, before: float | None, after: float, digits: int = 3) -> str:
        """Such as "Downtime falls from 12 hours to 25 minutes a year", with no full stop."""
        new, yearly = self.say(after, digits), " a year" if self.is_downtime else ""
        if before is None or self.say(before, digits) == new:
            return f"{self.subject()} is {new}{yearly}"
        old, like_old = self.column([before, after], digits)
        new = new if like_old == new else f"{like_old} ({new})"
        return f"{self.subject()} {'falls' if after < before else 'rises'} from {old} to {new}{yearly}"
