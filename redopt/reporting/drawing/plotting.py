"""A chart as a scene."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from redopt.model.arrays import Floats
from redopt.reporting.drawing.chart import Bars, Chart, Rule, Series
from redopt.reporting.drawing.palette import BLUE, FAINT, GREY, INK, MUTED
from redopt.reporting.drawing.scale import Scale
from redopt.reporting.drawing.scene import (
    DASHED,
    DOTTED,
    SMALL_TEXT_SIZE,
    Box,
    Circle,
    Dots,
    Line,
    Point,
    Scene,
    Shape,
    Text,
    folded,
    text_width,
)

_DASHES = {"dashed": DASHED, "dotted": DOTTED}
_TALLEST = 340
_TICK_SPACING = 42


def chart_scene(chart: Chart, width: float) -> Scene:
    return _Plot(chart.drawable(), width).scene()


class _Plot:
    def __init__(self, chart: Chart, width: float) -> None:
        self.chart, self.width = chart, width
        self.x = Scale.around(chart.x, chart.values("x"))
        self.y = Scale.around(chart.y, chart.values("y"))
        self.top, self.bottom, self.right = 30.0, min(0.56 * width, _TALLEST), width - 16
        self.y_ticks = self.y.ticks(int((self.bottom - self.top) // _TICK_SPACING) + 2)
        self.y_texts = self.y.tick_texts(self.y_ticks)
        self.left = 10 + max((text_width(text, SMALL_TEXT_SIZE) for text in self.y_texts), default=0)

    def across(self, values: Floats) -> Floats:
        return self.left + self.x.share(values) * (self.right - self.left)

    def down(self, values: Floats) -> Floats:
        return self.bottom - self.y.share(values) * (self.bottom - self.top)

    def scene(self) -> Scene:
        chart = self.chart
        scene = Scene(f"{chart.y.label} against {chart.x.label}", self.width, self.bottom + 38)
        scene.add(*self._axes())
        legend = []
        for series, colour in chart.coloured_series():
            scene.add(*self._series(series, colour))
            if series.name:
                legend.append((series.name, _sample(series, colour)))
        for rule in chart.rules:
            scene.add(*self._rule(rule))
        scene.add_legend(legend, self.left)
        return scene

    def _axes(self) -> Iterator[Shape]:
        for y, text in zip(self.down(np.array(self.y_ticks)).tolist(), self.y_texts, strict=True):
            if not math.isnan(y):
                yield Line([(self.left, y), (self.right, y)], FAINT, 1)
                yield Text(self.left - 6, y, text, SMALL_TEXT_SIZE, MUTED, "end")
        ticks, texts = self._x_ticks()
        for x, text in zip(self.across(np.array(ticks)).tolist(), texts, strict=True):
            if not math.isnan(x):
                yield Line([(x, self.top), (x, self.bottom)], FAINT, 1)
                middle = min(x, self.width - text_width(text, SMALL_TEXT_SIZE) / 2)
                yield Text(middle, self.bottom + 12, text, SMALL_TEXT_SIZE, MUTED)
        yield Line([(self.left, self.bottom), (self.right, self.bottom)], GREY, 1)
        yield Text(2, 11, self.chart.y.label, colour=INK, anchor="start", bold=True)
        yield Text((self.left + self.right) / 2, self.bottom + 29, self.chart.x.label, colour=MUTED)

    def _x_ticks(self) -> tuple[list[float], list[str]]:
        """As many as leave room between their texts."""
        for most in range(9, 1, -1):
            ticks = self.x.ticks(most)
            texts = self.x.tick_texts(ticks)
            needed = 18 + max((text_width(text, SMALL_TEXT_SIZE) for text in texts), default=0)
            if all(after - before >= needed for before, after in pairwise(self.across(np.array(ticks)))):
                break
        return ticks, texts

    def _series(self, series: Series, colour: str) -> Iterator[Shape]:
        xs, ys = self.across(np.asarray(series.xs, float)), self.down(np.asarray(series.ys, float))
        places = zip(xs.tolist(), ys.tolist(), strict=True)
        runs = [list(run) for missing, run in groupby(places, lambda place: math.isnan(sum(place))) if not missing]
        points = [point for run in runs for point in run]
        if series.style == "ring":
            yield from (Circle(x, y, 7, None, colour, 2) for x, y in points)
            return
        if series.style == "steps":
            yield from (Line(_stairs(run), colour, 1) for run in runs)
        elif series.style != "dots":
            yield from (Line(run, colour, 1.8, _DASHES.get(series.style)) for run in runs)
        if series.style in ("dots", "line_dots", "steps"):
            yield Dots(points, colour, dot_size(len(points)))

    def _rule(self, rule: Rule) -> Iterator[Shape]:
        place = float((self.across if rule.axis == "x" else self.down)(np.array([rule.value]))[0])
        if math.isnan(place):
            return
        if rule.axis == "y":
            yield Line([(self.left, place), (self.right, place)], rule.colour, 1.2, DASHED)
            yield Text(self.left + 6, place - 9, rule.label, SMALL_TEXT_SIZE, rule.colour, "start", halo=True)
            return
        yield Line([(place, self.top), (place, self.bottom)], rule.colour, 1.2, DASHED)
        label = Text(place + 5, self.bottom - 9, rule.label, SMALL_TEXT_SIZE, rule.colour, "start", halo=True)
        fits = label.x + text_width(rule.label, SMALL_TEXT_SIZE) < self.right
        yield label if fits else label._replace(x=place - 5, anchor="end")


def dot_size(count: int) -> float:
    if count > 400:
        return 2.5
    return 4.0 if count > 60 else 6.0


def _stairs(points: list[Point]) -> list[Point]:
    found = points[:1]
    for (_, before), (x, y) in pairwise(points):
        found += [(x, before), (x, y)]
    return found


def _sample(series: Series, colour: str) -> Line | Circle:
    if series.style == "ring":
        return Circle(0, 0, 5, None, colour, 2)
    if series.style == "dots":
        return Circle(0, 0, 3, colour)
    return Line([], colour, 1.8, _DASHES.get(series.style))


def bars_scene(bars: Bars, width: float) -> Scene:
    pitch, top = 22, 28
    labels = [folded(label, int(width / 17), 1)[0] for label in bars.labels]
    left = 10 + max(map(text_width, labels), default=0)
    room = width - left - 12 - max((text_width(text, SMALL_TEXT_SIZE) for text in bars.texts), default=0)
    longest = max(bars.values, default=0) or 1
    scene = Scene(bars.axis_label, width, top + pitch * len(labels) + 4)
    scene.add(Text(2, 11, bars.axis_label, anchor="start", bold=True))
    for index, (label, value, text) in enumerate(zip(labels, bars.values, bars.texts, strict=True)):
        y, length = top + pitch * (index + 0.5), max(1.0, room * value / longest)
        scene.add(
            Text(left - 8, y, label, anchor="end"),
            Box(left, y - 7, length, 14, BLUE, radius=1, tip=bars.labels[index]),
            Text(left + length + 6, y, text, SMALL_TEXT_SIZE, MUTED, "start"),
        )
    return scene
