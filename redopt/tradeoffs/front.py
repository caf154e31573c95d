"""The result of pareto."""

from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from redopt.analysis.result import Result, flat_row
from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.goal import judged_by
from redopt.model.model import Model
from redopt.model.system import BlockDesign, Choice
from redopt.solvers.answer.optimum import installed
from redopt.solvers.problem import Problem


class Point(TypedDict):
    """One design of a front.

    Attributes:
        resources: What it uses, of every resource.
        reliability, unreliability, availability, unavailability: The front's measure and its complement.
        expected_unreliability, expected_unavailability: With `robust`, the figure by which it was chosen.
        robust_only: With `robust`, whether the front for the stated figures lacks it. Absent if that is not known.
        total_cost: With `economics` that price the front's measure: capital, upkeep and loss.
        design: Each block's units and standby.
    """

    resources: dict[str, float]
    reliability: NotRequired[float]
    unreliability: NotRequired[float]
    availability: NotRequired[float]
    unavailability: NotRequired[float]
    expected_unreliability: NotRequired[float]
    expected_unavailability: NotRequired[float]
    robust_only: NotRequired[bool]
    total_cost: NotRequired[float]
    design: dict[str, BlockDesign]


class Nine(TypedDict):
    """The first point to reach a number of nines.

    Attributes:
        nines: 3 for 0.999.
        point: Its index in `points`.
        amount: What it uses of the first resource.
        added: How much more that is than for one nine fewer.
    """

    nines: int
    point: int
    amount: float
    added: float


@dataclass(frozen=True, kw_only=True)
class Front(Result):
    """The result of `pareto`.

    Attributes:
        measure: `reliability` or `availability`.
        over: The resources that it is traded against.
        limits: Those that every point keeps to.
        robust: Whether designs were judged by their expected figure.
        complete: Whether it is proven that every design that no other beats is among the points.
        guarantee: If not, an amount of each resource: every design left out is matched by a point that is as reliable
            and uses at most so much more. None if the front is complete, or nothing is proven.
        knee: The index of the point with the least sum of Q and the mean of the resources, each scaled to its range.
        least_total_cost: The index of the point of least `total_cost`, where points have one.
        nines: What each further nine takes.
        points: By rising first resource.
        seconds: How long the call took.
    """

    measure: Measure
    over: list[str]
    limits: dict[str, float]
    robust: bool = False
    complete: bool
    guarantee: dict[str, float] | None
    knee: int | None
    least_total_cost: int | None = None
    nines: list[Nine]
    points: list[Point]
    seconds: float
    _model: Model = field(repr=False, compare=False)
    _problem: Problem = field(repr=False, compare=False)

    @property
    def judged_by(self) -> str:
        """The key of each point that falls along the front."""
        return f"expected_{judged_by(self.measure)}" if self.robust else judged_by(self.measure)

    def to_model(self, point: int | None = None) -> Model:
        """The model with a design installed: that of the `point` with this index, or by default the knee's."""
        if not self.points:
            raise ModelError("the front has no point to install")
        wanted = self.knee if point is None else point
        index = checks.at("point", lambda value: checks.whole(value, -len(self.points)), wanted)
        if index >= len(self.points):
            raise ModelError(f"there is no point {index}; they are numbered 0 to {len(self.points) - 1}", "point")
        return installed(self._model, self._problem, self._design_at(index))

    def _design_at(self, index: int) -> dict[str, Choice]:
        design = {}
        for name, block in self.points[index]["design"].items():
            options = self._problem.system.specs[name].options
            design[name] = Choice(tuple(block["units"].get(option.name, 0) for option in options), block["standby"])
        return design

    def _rows(self) -> list[dict[str, object]]:
        return [flat_row({"point": index, **point}) for index, point in enumerate(self.points)]
