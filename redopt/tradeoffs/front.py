"""The result of pareto."""

from dataclasses import dataclass, field
from typing import Any

from redopt.analysis.result import Result, flat_row
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.model import Model
from redopt.model.system import Choice
from redopt.solvers.answer.optimum import installed
from redopt.solvers.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Front(Result):
    """The result of `pareto`. `knee`, and the `point` of each of the `nines`, are indices into `points`."""

    measure: str
    over: list[str]
    limits: dict[str, float]
    complete: bool
    guarantee: dict[str, float] | None
    knee: int | None
    nines: list[dict[str, Any]]
    points: list[dict[str, Any]]
    seconds: float
    _model: Model = field(repr=False, compare=False)
    _problem: Problem = field(repr=False, compare=False)

    def to_model(self, point: int | None = None) -> Model:
        """The model with a point's design installed: by default the knee's."""
        if not self.points:
            raise ModelError("the front has no point to install")
        index = checks.at(
            "point", lambda value: checks.whole(value, -len(self.points)), self.knee if point is None else point
        )
        if index >= len(self.points):
            raise ModelError(f"there is no point {index}; they are numbered 0 to {len(self.points) - 1}", "point")
        design = {}
        for name, block in self.points[index]["design"].items():
            options = self._problem.system.specs[name].options
            design[name] = Choice(tuple(block["units"].get(option.name, 0) for option in options), block["standby"])
        return installed(self._model, self._problem, design)

    def _rows(self) -> list[dict[str, Any]]:
        return [flat_row({"point": index, **point}) for index, point in enumerate(self.points)]
