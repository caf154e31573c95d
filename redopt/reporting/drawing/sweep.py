"""The chart of a sweep."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from redopt.reporting.drawing.chart import Axis, Chart, Series
from redopt.reporting.drawing.palette import COLOURS, MUTED, ORANGE
from redopt.reporting.views.context import Context
from redopt.reporting.wording import LABELS, cell, number_in
from redopt.tradeoffs.rows import Sweep, SweepRow

_WITH_UNIT = re.compile(r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?)\s*(\D*)")
_LOG_FROM = 50  # an axis whose values span this factor is logarithmic


def sweep_chart(result: Sweep, context: Context) -> Chart:
    """The optimum against the first key varied, where the design changes, and how the first design would fare."""
    varied, *others = result.vary
    x, places = _axis(varied, result.vary[varied])
    lines: dict[str, list[SweepRow]] = {}
    for row in result.rows:
        lines.setdefault(", ".join(f"{key} = {cell(row['values'][key])}" for key in others), []).append(row)
    series, changes = [], []
    for index, (name, rows) in enumerate(lines.items()):
        xs, ys = places[: len(rows)], [_height(result, row, row) for row in rows]
        is_chain = rows[0]["status"] is None
        label = name or ("" if is_chain else "best design")
        series.append(Series(label, xs, ys, COLOURS[index % len(COLOURS)], "line_dots"))
        changes += [(xs[at], ys[at]) for at in _changes(rows)]
        kept = [_first_design_height(result, row) for row in rows]
        if not others and not all(map(math.isnan, kept)):
            series.append(Series("first design kept", xs, kept, MUTED, "dashed"))
    if changes:
        series.append(Series("design changes", [x for x, _ in changes], [y for _, y in changes], ORANGE, "ring"))
    if result.minimize is None:
        return Chart(x, Axis(LABELS[result.judged_at(result.rows[0])], log=True), series)
    heights = [y for each in series for y in each.ys if not math.isnan(y)]
    return Chart(x, Axis(context.title(result.minimize), log=_spans_orders(heights)), series)


def _axis(key: str, values: Sequence[object]) -> tuple[Axis, list[float]]:
    """Numbers, bare or all in one unit, stand at their values. Anything else is numbered from 1."""
    matches = [found for value in values if (found := _WITH_UNIT.fullmatch(str(value)))]
    units = {found[2].strip() for found in matches}
    if len(matches) == len(values) and len(units) == 1:
        places, unit = [float(found[1]) for found in matches], units.pop()
        return Axis(f"{key} ({unit})" if unit else key, log=_spans_orders(places)), places
    legend = ", ".join(f"{place} = {cell(value)}" for place, value in enumerate(values, 1))
    return Axis(f"{key}: {legend}", whole=True), [float(place) for place in range(1, len(values) + 1)]


def _spans_orders(values: Sequence[float]) -> bool:
    """An even grid, such as 1 to 100, stays on a plain axis: its median is near the middle."""
    if not values or min(values) <= 0 or max(values) < _LOG_FROM * min(values):
        return False
    return sorted(values)[(len(values) - 1) // 2] < max(values) / 4


def _changes(rows: Sequence[SweepRow]) -> list[int]:
    """Along one line, the places whose design is not that of the last place that had one."""
    built = [at for at, row in enumerate(rows) if row["design"] is not None]
    return [at for before, at in pairwise(built) if rows[at]["design"] != rows[before]["design"]]


def _first_design_height(result: Sweep, row: SweepRow) -> float:
    first = row["first_design"]
    return _height(result, row, first) if first and first["feasible"] else math.nan


def _height(result: Sweep, row: SweepRow, figures: Mapping[str, object]) -> float:
    """What is minimized, of the row's best design or of its first one."""
    key, resources = result.minimize or result.judged_at(row), figures["resources"]
    value = number_in(resources if isinstance(resources, Mapping) and key in resources else figures, key)
    return math.nan if value is None else value
