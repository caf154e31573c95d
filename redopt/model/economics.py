"""What a design costs over its life."""

import math
from dataclasses import dataclass

from redopt.model import checks, keys
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.keys import Keyed, Kind, declares_keys, key
from redopt.model.units import HOURS_PER_YEAR, Dimension, parse_figure

_MOST_YEARS = 1000


def _years(value: object) -> int:
    years = parse_figure(value, Dimension.TIME, "year") if isinstance(value, str) else value
    return checks.whole(years, 1, _MOST_YEARS)


def _yearly(value: object) -> str:
    if isinstance(value, (int, float)):
        raise ModelError('names a resource, as in yearly = "upkeep"; each part gives its own amount of it in uses')
    return checks.text(value)


@declares_keys
@dataclass(frozen=True, kw_only=True)
class Economics(Keyed):
    """The prices that add up to a design's total cost: the resource `cost`, discounted upkeep, and expected loss.

    >>> Economics(years=10, yearly="upkeep", downtime_cost=500).loss
    43800000.0
    """

    years: int | None = key(
        Kind(_years, "1, 2, 3...", {"type": ["integer", "string"], "minimum": 1, "maximum": _MOST_YEARS}),
        "How many years of upkeep and downtime are counted",
        "needed with either",
        guesses="lifetime|life|horizon|period",
    )
    discount_rate: float = key(
        keys.CHANCE,
        "What is paid in year y counts as (1 + this)^-y of it",
        "0",
        unset=0.0,
        guesses="interest|interest rate|rate|wacc",
    )
    yearly: str | None = key(
        keys.TEXT._replace(check=_yearly), "The resource that is paid each year", "none", guesses="upkeep|opex|annual"
    )
    downtime_cost: float | None = key(keys.AMOUNT, "The loss for each hour down, whatever the `time_unit`")
    failure_cost: float | None = key(keys.AMOUNT, "In place of `downtime_cost`: the loss from a failed mission")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.discount_rate is None:
            self._settle("discount_rate", 0.0)
        if self.downtime_cost is not None and self.failure_cost is not None:
            raise ModelError("give only one of downtime_cost and failure_cost")
        if self.yearly is None and self.measure is None:
            raise ModelError("needs downtime_cost, failure_cost or yearly")
        if self.years is None and (self.yearly is not None or self.downtime_cost is not None):
            raise ModelError("needs 'years': how long upkeep and downtime are paid for")
        if self.loss == math.inf:
            raise ModelError("is too large to count with; give money in a larger unit", "downtime_cost")

    @property
    def annuity(self) -> float:
        """What 1 a year is worth today: the sum of (1 + discount_rate)^-y for y = 1 to `years`."""
        return math.fsum((1 + self.discount_rate) ** -year for year in range(1, (self.years or 0) + 1))

    @property
    def measure(self) -> Measure | None:
        """The measure whose complement has a price, if either has."""
        if self.downtime_cost is not None:
            return Measure.AVAILABILITY
        return None if self.failure_cost is None else Measure.RELIABILITY

    @property
    def loss(self) -> float:
        """The expected loss for each unit of unavailability, or of Q."""
        if self.downtime_cost is not None:
            return self.annuity * HOURS_PER_YEAR * self.downtime_cost
        return self.failure_cost or 0.0
