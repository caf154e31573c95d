"""The charts of results."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from redopt.analysis.curves import Curves
from redopt.analysis.result import ratio
from redopt.model.arrays import Floats
from redopt.reporting.drawing.chart import Axis, Bars, Chart, Panels, Rule, Series, Shades, Style
from redopt.reporting.drawing.palette import BLUE, GREEN, MUTED, ORANGE, RED
from redopt.reporting.views.context import Context
from redopt.reporting.wording import LABELS, number, number_in
from redopt.tradeoffs.compare import Comparison
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.rank import Ranking

STATES_LABEL = "Probability of each state"
UNAVAILABILITY_LABEL = "Unavailability, 1 − A(t)"
_SCHEME_COLOURS = {"general": ORANGE, "element-wise": BLUE, "sliding": GREEN}
_STANDBY_STYLES: dict[str, Style] = {"hot": "line_dots", "warm": "dashed", "cold": "dotted"}
# A chance that stays under this is drawn on a log axis, where its rise can be seen.
_SMALL_CHANCE = 0.02
_MOST_STATES = 8
_DWARFING = 20


def _value(figures: Mapping[str, object], key: str) -> float:
    value = number_in(figures, key)
    return math.nan if value is None else value


def front_chart(
    front: Front, context: Context, target: float | None = None, chosen: tuple[float, float] | None = None
) -> Chart:
    """Q against the first resource; a second one is the colour. `target` is a Q, and `chosen` an amount and a Q."""
    key, (first, *others) = front.judged_by, front.over
    xs, ys = [point["resources"][first] for point in front.points], [_value(point, key) for point in front.points]
    series = [Series("", xs, ys, BLUE, "steps")]
    if others:
        shades = Shades(context.title(others[0]), [point["resources"][others[0]] for point in front.points])
        series = [Series("", xs, ys, BLUE, "dots", shades)]
    if front.knee is not None:
        series.append(Series("knee", [xs[front.knee]], [ys[front.knee]], ORANGE, "ring"))
    if chosen is not None:
        series.append(Series("this design", [chosen[0]], [chosen[1]], GREEN, "ring"))
    rules = [] if target is None else [Rule("y", target, "target", RED)]
    return Chart(Axis(context.title(first)), Axis(LABELS[key], log=True), series, rules)


def curves_chart(
    result: Curves, context: Context, other: Curves | None = None, names: tuple[str, str] = ("", "")
) -> Panels:
    """Each figure that the result has, over time, beside that of the `other`."""
    lines: list[tuple[Curves, str, str, Style]] = [(result, names[0], BLUE, "line")]
    if other is not None:
        lines.append((other, names[1], MUTED, "dashed"))
    unit = context.time_unit
    time = Axis(f"time ({unit})" if unit else "time")
    mission = context.model.mission_time if context.model else None
    rules = [Rule("x", mission, "mission")] if mission and mission < result.times.max() else []
    charts = []
    for key, label, log in _curve_panels(result, f" (1/{unit})" if unit else ""):
        series = [
            Series(name, curves.times, values, colour, style)
            for curves, name, colour, style in lines
            if (values := _known(getattr(curves, key))) is not None
        ]
        if key == "failure_density" and not log and len(series) == 2 and _dwarfs(series[1], series[0]):
            del series[1]
        if _known(getattr(result, key)) is not None:
            charts.append(Chart(time, Axis(label, log), series, rules))
    if states := result.states:
        series = [Series(name, result.times, values) for name, values in list(states.items())[:_MOST_STATES]]
        first = f", the first {_MOST_STATES}" if len(states) > _MOST_STATES else ""
        charts.append(Chart(time, Axis(STATES_LABEL + first), series))
    return Panels(charts)


def _dwarfs(other: Series, own: Series) -> bool:
    """On one plain axis with it, the own curve would be a flat line."""
    return bool(np.nanmax(other.ys) > _DWARFING * np.nanmax(own.ys))


def _known(values: Floats | None) -> Floats | None:
    return values if values is not None and np.isfinite(values).any() else None


def _curve_panels(result: Curves, per_time: str) -> list[tuple[str, str, bool]]:
    """Each panel's figure and title, and whether its axis is logarithmic."""
    first = ("reliability", "Reliability P(t)", False)
    if (q := _known(result.unreliability)) is not None and np.nanmax(q) < _SMALL_CHANCE:
        first = ("unreliability", "Unreliability Q(t)", True)
    return [
        first,
        ("hazard", f"Hazard{per_time}", True),
        ("failure_density", f"Failure density{per_time}", first[2]),
        ("point_unavailability", UNAVAILABILITY_LABEL, True),
    ]


def ranking_bars(result: Ranking, context: Context, most: int = 15) -> Bars:
    """A block that may not grow, or whose next unit takes nothing of the resource, has no bar."""
    key = "gain_per_resource" if result.per else "gain"
    gains = {block["name"]: _value(block, key) for block in result.blocks if block["may_grow"]}
    names = [name for name, gain in gains.items() if math.isfinite(gain)][:most]
    label = f"Gain in {result.measure} from one more unit"
    if result.per:
        label += f", per {context.title(result.per)}"
    return Bars(names, [max(gains[name], 0) for name in names], [number(gains[name], 3) for name in names], label)


def schemes_bars(result: Comparison, context: Context) -> Bars:
    """How many times each scheme lowers Q, or with repair the unavailability."""
    key = "unavailability" if result.rows[0]["unavailability"] is not None else "unreliability"
    label = f"{LABELS[key]} with no spares, over that with the scheme"
    values = [ratio(number_in(result.rows[0], key), number_in(row, key)) for row in result.rows]
    if values[0] is None:
        label, values = "MTTF, over that with no spares", [number_in(row["gains"], "G_T") for row in result.rows]
    lengths = [value if value is not None and math.isfinite(value) else 0.0 for value in values]
    return Bars([row["scheme"] for row in result.rows], lengths, [number(value, 3) for value in values], label)


def gains_chart(comparisons: Sequence[Comparison], gain: str) -> Chart:
    """One of the gain coefficients against the multiplicity, for each kind of redundancy."""
    schemes: dict[tuple[str, str, str], dict[int, float]] = {}
    for comparison in comparisons:
        for row in comparison.rows:
            value = _value(row["gains"], gain)
            if row["kind"] in _SCHEME_COLOURS and row["standby"] and not math.isnan(value):
                schemes.setdefault((row["scheme"], row["kind"], row["standby"]), {})[comparison.spares] = value
    series = [
        Series(name, list(points), list(points.values()), _SCHEME_COLOURS[kind], _STANDBY_STYLES[standby])
        for (name, kind, standby), points in schemes.items()
    ]
    label = "failure reduction, Q0 / Q" if gain == "failure_reduction" else gain
    x = Axis("multiplicity: spares for each working unit", whole=True)
    return Chart(x, Axis(label, log=gain not in ("G_P", "G_T")), series)
