"""The front beside an answer. It is found once, and serves for as long as only the traded limit or the target moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import redopt
from redopt.model.enums import Measure
from redopt.model.model import Model
from redopt.reporting.advice.verdict import target_of
from redopt.reporting.drawing.chart import Axis, Chart, Rule, Series
from redopt.reporting.drawing.palette import BLUE, GREEN, RED
from redopt.reporting.drawing.plotting import chart_scene
from redopt.reporting.drawing.scene import Dots, Point
from redopt.reporting.drawing.svg import svg_of
from redopt.reporting.page.study import Study
from redopt.reporting.wording import number_in
from redopt.tradeoffs.front import Front
from redopt.workbench.state.question import Arguments
from redopt.workbench.state.ranges import Range

_WIDTH = 520
_MOST_POINTS, _LEAST_POINTS, _MOST_CELLS = 1000, 50, 100_000
# A front that reaches this many times too far shows the answer in a corner, and is found again.
_TOO_FAR = 5


@dataclass(frozen=True)
class FrontPicture:
    """`amounts` and `places` are the points' use of `resource`, and their pixels. `shown` is the answer's use."""

    svg: str
    lead: str
    resource: str
    measure: str
    amounts: Sequence[float]
    places: Sequence[Point]
    shown: float | None

    def nearest(self, x: float, y: float) -> float:
        distances = [math.dist(place, (x, y)) for place in self.places]
        return self.amounts[distances.index(min(distances))]

    def next_to_shown(self, steps: int) -> float:
        reached = sum(amount <= (self.shown or 0) * (1 + 1e-12) for amount in self.amounts)
        return self.amounts[max(0, min(reached - 1 + steps, len(self.amounts) - 1))]


@dataclass(frozen=True)
class FrontRequest:
    """Everything on which a front depends. `arguments` lack the limit on `resource`, which `reach` is.

    The front starts at about `least`, and must go as far as `needed`.
    """

    model: Model
    resource: str
    arguments: Arguments
    least: float
    needed: float
    reach: float

    @classmethod
    def of(cls, study: Study, arguments: Arguments, traded: str) -> "FrontRequest | None":
        best = study.best
        if best is None or best.measure == Measure.MTTF or traded not in study.system.resources:
            return None
        others = {name: limit for name, limit in best.limits.items() if name != traded}
        shared: Arguments = {"limits": others, "measure": best.measure}
        if "time" in arguments:
            shared["time"] = arguments["time"]
        if "robust" in arguments:
            shared["robust"] = arguments["robust"]
        amounts = Range.of(study.system, traded)
        needed = max(best.limits.get(traded, 0), (best.resources or {}).get(traded, 0), amounts.installed)
        return cls(study.model, traded, shared, amounts.least, needed, amounts.front_reach(needed))

    def is_served_by(self, other: "FrontRequest") -> bool:
        same = self.model is other.model and (self.resource, self.arguments) == (other.resource, other.arguments)
        reaches = self.needed <= other.reach <= self.least + _TOO_FAR * (self.reach - self.least)
        return same and reaches

    def find(self, seconds: float) -> Front:
        most = max(_LEAST_POINTS, min(_MOST_POINTS, _MOST_CELLS // len(self.model.blocks)))
        limits = {**self.arguments["limits"], self.resource: self.reach}
        arguments: dict[str, Any] = {**self.arguments, "limits": limits}
        return redopt.pareto(self.model, over=self.resource, time_limit=seconds, max_points=most, **arguments)


def front_picture(front: Front, study: Study) -> FrontPicture | None:
    best, terms, (resource,) = study.best, study.terms, front.over
    assert best and terms
    key = f"expected_{terms.key}" if best.robust else terms.key
    scale = terms.axis_scale
    # A design that never fails has no place on a log axis.
    points = [(each["resources"][resource], scale * risk) for each in front.points if (risk := number_in(each, key))]
    if len(points) < 2:
        return None
    label = terms.axis_label()
    series = [Series("", [x for x, _ in points], [y for _, y in points], BLUE, "steps")]
    shown = best.resources[resource] if best.resources else None
    if shown is not None:
        series.append(Series("", [shown], [scale * getattr(best, key)], GREEN, "ring"))
    rules = []
    if resource in best.limits:
        rules.append(Rule("x", best.limits[resource], "limit", RED))
    if target := target_of(best):
        rules.append(Rule("y", scale * target, "target", RED))
    axes = Axis(study.context.title(resource)), Axis(f"{label}, on average" if best.robust else label, log=True)
    scene = chart_scene(Chart(*axes, series, rules), _WIDTH)
    places = next(shape.points for shape in scene.shapes if isinstance(shape, Dots))
    reach = study.context.amount(resource, front.limits[resource])
    lead = (
        f"The designs that no other beats, up to {reach}."
        if front.complete
        else f"A selection of designs, up to {reach}."
    )
    amounts = [x for x, _ in points][: len(places)]
    return FrontPicture(
        svg_of(replace(scene, about=f"The front: {scene.about}")), lead, resource, front.measure, amounts, places, shown
    )
