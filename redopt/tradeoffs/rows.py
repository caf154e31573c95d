"""The result of sweep, and how its rows are made."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NotRequired, TypedDict, cast

from redopt.analysis.analyze import Analysis
from redopt.analysis.design.costs import Costs
from redopt.analysis.design.measures import Gains
from redopt.analysis.result import Result, flat_row, ratio
from redopt.model.enums import Measure, Status
from redopt.model.goal import judged_by
from redopt.model.system import BlockDesign
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.problem import Problem
from redopt.tradeoffs.figure_row import FigureRow
from redopt.tradeoffs.standing import loss_between, standing


class FirstDesign(TypedDict):
    """How the sweep's first design would fare at one point.

    Attributes:
        reliability, unreliability, availability, unavailability, mttf: The measure and its complement; None if the
            point's keys leave the design without a model.
        expected_unreliability, expected_unavailability, total_cost: Where the point is judged by one of these.
        resources: What it uses there.
        feasible: Whether it meets the point's limits and target, and its blocks' keys allow it.
        reason: If not, why.
        loss: How much worse it is than the best design there, in what is minimized; None if it is not feasible.
        ratio: Its value of that over the best design's.
    """

    reliability: NotRequired[float | None]
    unreliability: NotRequired[float | None]
    availability: NotRequired[float | None]
    unavailability: NotRequired[float | None]
    mttf: NotRequired[float | None]
    expected_unreliability: NotRequired[float | None]
    expected_unavailability: NotRequired[float | None]
    total_cost: NotRequired[float | None]
    resources: dict[str, float]
    feasible: bool
    reason: str | None
    loss: float | None
    ratio: float | None


class SweepRow(FigureRow):
    """One point of a sweep. Keys that are not named here are those of `optimize`.

    A Markov chain has no design to choose: its rows hold the figures of `analyze`, and its `status` is None.

    Attributes:
        values: Each varied key's value here, as it was given.
        changed: Whether the best design differs from that of the last point that had one.
        first_design: None if no design has been found yet, or the blocks here cannot hold that one.
    """

    values: dict[str, object]
    method: str
    time: float | None
    status: Status | None
    measure: Measure
    design: dict[str, BlockDesign] | None
    resources: dict[str, float] | None
    limits: dict[str, float]
    target: float | None
    max_failure: float | None
    minimize: str | None
    gains: Gains | None
    bound: float | None
    gap: float | None
    reason: str | None
    reachable: dict[str, float]
    solver: str | None
    robust: bool
    expected_unreliability: float | None
    expected_unavailability: float | None
    expected_error: float | None
    total_cost: float | None
    costs: Costs | None
    saving: float | None
    seconds: float
    changed: bool
    first_design: FirstDesign | None


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    """The result of `sweep`.

    Attributes:
        measure: The figure by which designs were judged.
        vary: Each key, and the values that it took.
        rows: One for each point of the grid; the last key varies fastest.
        complete: False if Ctrl-C ended the sweep, so that the last points have no row.
    """

    measure: Measure
    vary: dict[str, list[object]]
    rows: list[SweepRow]
    complete: bool = True

    @property
    def minimize(self) -> str | None:
        """The resource, or `total_cost`, that was minimized; None where the measure was made best."""
        return self.rows[0]["minimize"] if self.rows else None

    def judged_at(self, row: SweepRow) -> str:
        """The key of the figure by which that row's design was chosen, or met its target."""
        return f"expected_{judged_by(self.measure)}" if row["robust"] else judged_by(self.measure)

    def _rows(self) -> list[dict[str, object]]:
        rows = []
        for row in self.rows:
            first: Mapping[str, object] = row["first_design"] or {}
            kept = {f"first design {key}": value for key, value in first.items() if key != "resources"}
            rows.append(row["values"] | flat_row({**row, "values": {}}) | kept)
        return rows


def row_of(result: Optimum | Analysis, measure: Measure, seconds: float) -> SweepRow:
    """A result's keys as a row. What compares one row with another is filled in later."""
    row: dict[str, object] = {"values": {}}
    row |= {key: getattr(result, key, None) for key in SweepRow.__annotations__ if key not in row}
    row |= {"measure": measure, "seconds": seconds, "changed": False}
    if isinstance(result, Analysis):
        row |= {"limits": {}, "reachable": {}, "robust": False, "gains": None}
    return cast("SweepRow", row)


def first_design(problem: Problem, design: Mapping[str, BlockDesign], least: float | None) -> FirstDesign | None:
    """`least` is the best design's value of what the problem minimizes."""
    own = standing(problem, design)
    if own is None:
        return None
    loss = None
    if own.fault is None and own.value is not None and least is not None:
        loss = loss_between(problem, own.value, least)
    verdict = {"feasible": own.fault is None, "reason": own.fault, "loss": loss, "ratio": ratio(own.value, least)}
    return cast("FirstDesign", {**own.figures, "resources": own.resources, **verdict})
