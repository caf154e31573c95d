"""What a design costs over its life: capital, discounted upkeep, and the expected loss from failure."""

from collections.abc import Mapping
from typing import TypedDict

from redopt.model.economics import Economics
from redopt.model.goal import judged_by
from redopt.model.system import find_resource

CAPITAL = "cost"


class Costs(TypedDict):
    """The three parts of a total cost, each in today's money.

    Attributes:
        capital: The resource `cost`, paid once.
        upkeep: The `yearly` resource, discounted over the `years`.
        loss: The expected price of downtime over those years, or of a failed mission.
    """

    capital: float
    upkeep: float
    loss: float


def costs_of(
    economics: Economics | None, resources: Mapping[str, float], figures: Mapping[str, object]
) -> Costs | None:
    """None without `economics`, or if `figures` lack the one that has a price."""
    if economics is None:
        return None
    if economics.measure is None:
        return costs_at(economics, resources, 0.0)
    failure = figures.get(judged_by(economics.measure))
    if not isinstance(failure, float):
        return None
    return costs_at(economics, resources, failure)


def costs_at(economics: Economics, resources: Mapping[str, float], failure: float) -> Costs:
    """The costs of a design with this Q, or this unavailability."""
    name = find_resource(list(resources), CAPITAL)
    capital = 0.0 if name is None else resources[name]
    upkeep = economics.annuity * resources[economics.yearly] if economics.yearly else 0.0
    return Costs(capital=capital, upkeep=upkeep, loss=economics.loss * failure)


def total_of(costs: Costs | None) -> float | None:
    return None if costs is None else sum_of(costs)


def sum_of(costs: Costs) -> float:
    return costs["capital"] + costs["upkeep"] + costs["loss"]


def price_key(economics: Economics) -> str:
    """The key that gives failure its price."""
    return "failure_cost" if economics.downtime_cost is None else "downtime_cost"
