"""What a view knows beside its result: the model's name and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from redopt.model.goal import TOTAL_COST
from redopt.model.model import Model
from redopt.model.system import find_resource
from redopt.reporting import wording


@dataclass(frozen=True)
class Context:
    """The model of a result, and its units.

    Attributes:
        model: The model that the result is of, if it is known.
        time_unit: The unit of its times, which is the hour unless it names another.
        units: The unit of each resource that has one.
        whole: The tables go to a file, so the view must leave no row out.
    """

    model: Model | None = None
    time_unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    whole: bool = False

    @classmethod
    def of(cls, model: Model | None, whole: bool = False) -> "Context":
        if model is None:
            return cls(whole=whole)
        return cls(model, model.time_unit or "h", model.resources, whole)

    def title(self, resource: str) -> str:
        """A resource as the title of a column or an axis: "cost (k$)"."""
        unit = self.unit(resource)
        return f"{self.name(resource)} ({unit})" if unit else self.name(resource)

    def name(self, resource: str) -> str:
        return "total cost" if resource == TOTAL_COST else resource

    def unit(self, resource: str) -> str | None:
        if resource == TOTAL_COST and resource not in self.units:
            resource = find_resource(list(self.units), "cost") or resource
        return self.units.get(resource)

    def amount(self, resource: str, value: float | None, digits: int = 12) -> str:
        """An amount of a resource in a sentence: "12 k$"."""
        return wording.with_unit(wording.number(value, digits), self.unit(resource))

    def time(self, value: float | None, digits: int = 6) -> str:
        """A time in a sentence: "8,000 h"."""
        return wording.with_unit(wording.number(value, digits), self.time_unit)

    def figure(self, figures: Mapping[str, object], key: str) -> str:
        """One of the figures of `wording.LABELS`, with its unit."""
        return wording.figure(figures, key, self.time_unit)
