"""The result of optimize."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NotRequired, TypeAlias, TypedDict

from redopt.analysis.analyze import Performance
from redopt.analysis.design.costs import Costs
from redopt.analysis.design.measures import Figures, Gains
from redopt.analysis.result import design_text
from redopt.model.enums import Measure, Status
from redopt.model.errors import ModelError
from redopt.model.goal import judged_by
from redopt.model.model import Model, with_design
from redopt.model.system import BlockDesign, Design
from redopt.solvers.methods.steps import Step
from redopt.solvers.money.records import PointDesign, PriceRange
from redopt.solvers.problem import Problem

# Its keys are method, status, gap, seconds or why, and the names of the measure and of the user's resources.
MethodRow: TypeAlias = dict[str, str | float | None]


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
    """The result of `optimize`: a design, its figures, and how far it is proven.

    Attributes:
        status: `optimal` and `infeasible` only when proven; else `feasible`, or `unknown` with no design.
        measure: The figure by which designs were judged.
        design: For each block, the count of each option and how its spares wait.
        resources: What the design uses, beyond any plant that is kept.
        limits: The limits that held.
        target: The target that held, if it was given so.
        max_failure: The target that held, if it was given so.
        minimize: The resource that was minimized; None where the measure was made best.
        robust: Whether the design was chosen on its expected figure.
        gains: The design's figures as ratios to `baseline`.
        baseline: The figures with no spares, or with the installed plant where that is kept.
        bound: Proven, on `objective`: from below, but on the MTTF from above.
        gap: The distance of `bound` from `objective`, relative to `objective`.
        next_unit: For each resource, what one more unit of it would buy.
        reason: With no design, what is to blame.
        reachable: With no design, the least amounts or the best figure that can be reached.
        expected_unreliability: Under `robust`, the mean over the error factors.
        expected_unavailability: The same, for the measure availability.
        expected_error: The standard error of that mean; 0 unless it was sampled.
        point_design: Under `robust`, the design that the stated figures give.
        total_cost: With `economics`: capital, discounted upkeep and expected loss together.
        costs: Those three.
        installed_total_cost: The total cost of the design that is installed.
        saving: How much less this design costs in all.
        price_range: For the least total cost, the prices of failure at which this design stays the best.
        steps: The method's working, if it was asked for.
        methods: With `method="all"`, a row for each method.
        solver: The engine of branch and bound, if that ran.
        seconds: How long it all took.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"pump": {"reliability": 0.9, "uses": {"cost": 4}}}})
    >>> best = redopt.optimize(model, target=0.995)
    >>> best.design["pump"]["units"], best.objective, best.gap
    ({'pump': 3}, 12.0, 0.0)
    """

    status: Status
    measure: Measure
    design: dict[str, BlockDesign] | None = None
    resources: dict[str, float] | None = None
    limits: dict[str, float]
    target: float | None
    max_failure: float | None
    minimize: str | None
    robust: bool = False
    gains: Gains | None = None
    baseline: Figures | None = None
    bound: float | None = None
    gap: float | None = None
    next_unit: dict[str, NextUnit] = field(default_factory=dict)
    reason: str | None = None
    reachable: dict[str, float] = field(default_factory=dict)
    expected_unreliability: float | None = None
    expected_unavailability: float | None = None
    expected_error: float | None = None
    point_design: PointDesign | None = None
    total_cost: float | None = None
    costs: Costs | None = None
    installed_total_cost: float | None = None
    saving: float | None = None
    price_range: PriceRange | None = None
    steps: list[Step] | None = None
    methods: list[MethodRow] | None = None
    solver: str | None
    seconds: float = 0.0
    _model: Model = field(repr=False, compare=False)
    _problem: Problem = field(repr=False, compare=False)
    _design: Design | None = field(default=None, repr=False, compare=False)

    @property
    def objective(self) -> float | None:
        """The design's value of what was optimized: the total cost, a resource, an expected figure, Q, or the MTTF."""
        if self.resources is None:
            return None
        if self.minimize is not None:
            return self.total_cost if self._problem.in_money else self.resources[self.minimize]
        name = judged_by(self.measure)
        value: float | None = getattr(self, f"expected_{name}" if self.robust else name)
        return value

    def to_model(self) -> Model:
        """The model with this design installed, which `analyze` reads to the same figures."""
        if self._design is None:
            raise ModelError(f"there is no design to install: the status is {self.status}")
        return installed(self._model, self._problem, self._design)

    def _rows(self) -> Sequence[Mapping[str, object]]:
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
