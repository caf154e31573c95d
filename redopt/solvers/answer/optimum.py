"""The result of optimize."""

from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

from redopt.analysis.analyze import Performance
from redopt.analysis.design.measures import Figures
from redopt.analysis.result import design_text
from redopt.model.enums import Measure, Status
from redopt.model.errors import ModelError
from redopt.model.model import Model, with_design
from redopt.model.system import Design
from redopt.solvers.problem import Problem


class NextUnit(TypedDict):
    """What one more unit of a resource would buy. A heuristic gives only the shadow price.

    Attributes:
        figure: The name of the figure or resource that would change.
        before: Its value now.
        after: Its value when the problem is solved again with that unit.
        proven: Whether that second search came to its end.
        shadow_price: The fall in what is minimized for each unit, from the dual problem; None off a series.
    """

    figure: NotRequired[str]
    before: NotRequired[float]
    after: NotRequired[float]
    proven: NotRequired[bool]
    shadow_price: float | None


@dataclass(frozen=True, kw_only=True)
class Optimum(Performance):
    """The result of `optimize`. docs/results.md defines each key."""

    status: Status
    measure: Measure
    design: dict[str, dict[str, Any]] | None = None
    resources: dict[str, float] | None = None
    limits: dict[str, float]
    target: float | None
    max_failure: float | None
    minimize: str | None
    gains: Figures | None = None
    baseline: Figures | None = None
    bound: float | None = None
    gap: float | None = None
    next_unit: dict[str, NextUnit] = field(default_factory=dict)
    reason: str | None = None
    reachable: dict[str, float] = field(default_factory=dict)
    steps: list[dict[str, Any]] | None = None
    methods: list[dict[str, Any]] | None = None
    solver: str | None
    seconds: float = 0.0
    _model: Model = field(repr=False, compare=False)
    _problem: Problem = field(repr=False, compare=False)
    _design: Design | None = field(default=None, repr=False, compare=False)

    def to_model(self) -> Model:
        """The model with this design installed, which `analyze` reads to the same figures."""
        if self._design is None:
            raise ModelError(f"there is no design to install: the status is {self.status}")
        return installed(self._model, self._problem, self._design)

    def _rows(self) -> list[dict[str, Any]]:
        return self.methods or [
            {
                "block": name,
                "parts": design_text(block, name),
                "units": sum(block["units"].values()),
                "standby": block["standby"],
            }
            for name, block in (self.design or {}).items()
        ]


def installed(model: Model, problem: Problem, design: Design) -> Model:
    return with_design(model, problem.system, design, None if problem.system.timeless else problem.time)
