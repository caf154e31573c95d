"""Charts of results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from redopt.analysis import curves as over_time
from redopt.model.goal import MEASURES, judged_by
from redopt.model.model import Model
from redopt.reporting.drawing.canvas import BLUE, COLOURS, GREEN, MUTED, ORANGE, canvas, label, legend
from redopt.reporting.wording import LABELS, cell, number
from redopt.tradeoffs.compare import compare
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.rank import Ranking
from redopt.tradeoffs.sweep import Sweep

_LINES = {"hot": "-", "warm": "--", "cold": ":"}


def _log_axis(axes: Any, values: Any) -> None:
    if np.any(np.asarray(values, float) > 0):
        axes.set_yscale("log", nonpositive="mask")


def front(result: Front) -> Figure:
    """Q on a log axis against the first resource, with the knee. A second resource is the colour."""
    figure, axes = canvas()
    key = MEASURES[result.measure] or ""
    q = [point[key] for point in result.points]
    x, *others = ([point["resources"][name] for point in result.points] for name in result.over)
    if others:
        dots = axes.scatter(x, q, c=others[0], s=10, linewidths=0, rasterized=len(x) > 2000)
        figure.colorbar(dots).set_label(result.over[1], parse_math=False)
    else:
        axes.plot(x, q, ".-" if len(x) < 300 else "-", drawstyle="steps-post", color=BLUE, linewidth=1)
    if result.knee is not None:
        axes.plot(
            x[result.knee], q[result.knee], "o", markersize=11, fillstyle="none", mew=2, color=ORANGE, label="knee"
        )
        legend(axes, loc="upper right")
    _log_axis(axes, q)
    label(axes, result.over[0], LABELS[key])
    return figure


def curves(model: Model, times: Any = None, *, before: Model | None = None) -> Figure:
    """P(t) and the hazard of the installed design, beside the same without spares, or beside the model `before`."""
    figure, (left, right) = canvas(8.4, 3.3, 2)
    own = over_time.curves(model, times)
    other = over_time.curves(before or model, own.times, spares=before is not None)
    lines = [(own, BLUE, "-", "with spares"), (other, MUTED, "--", "as installed" if before else "without spares")]
    for curve, colour, style, name in lines[: 1 if model.markov else 2]:
        left.plot(curve.times, curve.reliability, style, color=colour, label=name)
        right.plot(curve.times[1:], curve.hazard[1:], style, color=colour)
    time = "time" + f", {model.time_unit}" * bool(model.time_unit)
    for axes, name in ((left, "Reliability P(t)"), (right, "Hazard")):
        label(axes, time, name)
        axes.set_xlim(own.times.min(), own.times.max() or 1)
        axes.ticklabel_format(useOffset=False)
        if model.mission_time and model.mission_time <= own.times.max():
            axes.axvline(model.mission_time, color=ORANGE, linewidth=1, label="mission")
    _log_axis(right, own.hazard[1:])
    legend(left)
    return figure


def ranking(result: Ranking, most: int = 15) -> Figure:
    """What one more unit gains in each of the `most` best blocks."""
    key = "gain_per_resource" if result.per else "gain"
    blocks = [block for block in result.blocks if block[key] is not None][:most]
    values = [block[key] for block in blocks]
    longest = max((value for value in values if np.isfinite(value)), default=0) or 1
    figure, axes = canvas(7, 0.9 + 0.3 * len(blocks))
    bars = axes.barh(range(len(blocks)), np.minimum(values, 1.1 * longest), height=0.62, color=BLUE)
    axes.bar_label(bars, [number(value, 3) for value in values], padding=4, fontsize=8, color=MUTED)
    axes.set_yticks(range(len(blocks)), [block["name"] for block in blocks], parse_math=False)
    axes.invert_yaxis()
    axes.margins(x=0.14)
    axes.grid(False, axis="y")
    label(axes, f"gain in {result.measure} from one more unit" + f", per {result.per}" * bool(result.per))
    return figure


def gains(
    model: Model, spares: Sequence[int] = (1, 2, 3, 4), *, gain: str = "failure_reduction", time: float | None = None
) -> Figure:
    """One of the gain coefficients against the multiplicity, for each kind of redundancy that `compare` covers."""
    figure, axes = canvas(7.6, 4.2)
    schemes: dict[tuple[str, str, str], list[tuple[int, float]]] = {}
    for count in spares:
        for row in compare(model, spares=count, time=time).rows[1:]:
            if row["gains"][gain] is not None:
                schemes.setdefault((row["scheme"], row["kind"], row["standby"]), []).append((count, row["gains"][gain]))
    colours = {"general": ORANGE, "element-wise": BLUE, "sliding": GREEN}
    for (name, kind, standby), points in schemes.items():
        axes.plot(
            *zip(*points, strict=True), _LINES[standby], marker="o", markersize=4, color=colours[kind], label=name
        )
    if gain not in ("G_P", "G_T"):
        _log_axis(axes, [value for points in schemes.values() for _, value in points])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label(
        axes,
        "multiplicity: spares for each working unit",
        gain.replace("failure_reduction", "failure reduction, 1 / G_Q"),
    )
    if schemes:
        legend(axes, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def sweep(result: Sweep) -> Figure:
    """The optimum against the first figure varied, where the design changes, and how the first design would fare."""
    figure, axes = canvas()
    (key, *others), minimize = result.vary, result.rows[0]["minimize"]
    measure = judged_by(result.measure)

    def value(row: Any) -> float:
        if not row or not row.get("design", row.get("feasible")):
            return np.nan
        return row["resources"][minimize] if minimize else row[measure]

    groups: dict[str, list[Any]] = {}
    for row in result.rows:
        groups.setdefault(", ".join(f"{name} = {cell(row['values'][name])}" for name in others), []).append(row)
    for index, (name, rows) in enumerate(groups.items()):
        x, colour = [row["values"][key] for row in rows], COLOURS[index % len(COLOURS)]
        axes.plot(x, [value(row) for row in rows], ".-", color=colour, label=name or "best design")
        changes = [
            at for at in range(1, len(rows)) if rows[at]["design"] and rows[at]["design"] != rows[at - 1]["design"]
        ]
        marks = {"marker": "o", "linestyle": "", "fillstyle": "none", "markersize": 9, "color": ORANGE}
        axes.plot(
            [x[at] for at in changes],
            [value(rows[at]) for at in changes],
            label="design changes" * (index == 0),
            **marks,
        )
        if not others:
            axes.plot(x, [value(row["first_design"]) for row in rows], "--", color=MUTED, label="first design kept")
    if not minimize:
        _log_axis(axes, [value(row) for row in result.rows])
    label(axes, key, minimize or LABELS[measure])
    legend(axes)
    return figure
