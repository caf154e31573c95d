"""What a chart shows, apart from how it is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from redopt.model.arrays import Floats
from redopt.reporting.drawing.palette import COLOURS, ORANGE

Style = Literal["line", "dashed", "dotted", "steps", "dots", "line_dots", "ring"]


@dataclass(frozen=True)
class Axis:
    """A `log` axis leaves out what is not above 0. One that is `whole` has ticks at whole numbers only."""

    label: str
    log: bool = False
    whole: bool = False


@dataclass(frozen=True)
class Shades:
    """A third figure for each point, shown by its colour."""

    label: str
    values: Sequence[float]


@dataclass(frozen=True)
class Series:
    """A line breaks at NaN. A series with no name is not in the legend."""

    name: str
    xs: Sequence[float] | Floats
    ys: Sequence[float] | Floats
    colour: str | None = None
    style: Style = "line"
    shades: Shades | None = None


@dataclass(frozen=True)
class Rule:
    """A line across the chart, where the `axis` has this value."""

    axis: Literal["x", "y"]
    value: float
    label: str
    colour: str = ORANGE


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    series: Sequence[Series]
    rules: Sequence[Rule] = ()

    def coloured_series(self) -> Iterator[tuple[Series, str]]:
        for index, series in enumerate(self.series):
            yield series, series.colour or COLOURS[index % len(COLOURS)]

    def values(self, axis: Literal["x", "y"]) -> Floats:
        """All that the axis must hold."""
        values = [np.asarray(series.xs if axis == "x" else series.ys, float) for series in self.series]
        return np.concatenate([*values, np.array([rule.value for rule in self.rules if rule.axis == axis], float)])

    def with_x(self, factor: float, label: str) -> "Chart":
        """In another unit along the x axis."""
        series = [replace(each, xs=factor * np.asarray(each.xs)) for each in self.series]
        rules = [replace(rule, value=factor * rule.value) if rule.axis == "x" else rule for rule in self.rules]
        return replace(self, x=replace(self.x, label=label), series=series, rules=rules)

    def drawable(self) -> "Chart":
        """With a log axis only where something is above 0."""
        x, y = self.x, self.y
        if x.log and not any(value > 0 for series in self.series for value in series.xs):
            x = replace(x, log=False)
        if y.log and not any(value > 0 for series in self.series for value in series.ys):
            y = replace(y, log=False)
        return replace(self, x=x, y=y)


@dataclass(frozen=True)
class Bars:
    """One bar for each label, from the top down, with its text at its end. Values are finite, and 0 or more."""

    labels: Sequence[str]
    values: Sequence[float]
    texts: Sequence[str]
    axis_label: str


@dataclass(frozen=True)
class Panels:
    """Charts side by side, two to a row."""

    charts: Sequence[Chart | Bars]
