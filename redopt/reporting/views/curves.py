"""The view of `curves`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.analysis.curves import FIGURES, Curves
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Heading, Piece, Table

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_MOST_ROWS = 101
_MOST_STATES = 8
_TITLES = dict(zip(FIGURES, ("P", "Q", "Density", "Hazard", "Availability", "Unavailability"), strict=True))


def pieces(result: Curves, context: Context) -> Iterator[Piece]:
    count = len(result.times) if context.whole else min(len(result.times), _MOST_ROWS)
    times = [wording.number(time, 10) for time in result.times[:count].tolist()]
    time_title = f"Time ({context.time_unit})" if context.time_unit else "Time"
    left_out = len(result.times) - count
    columns = {key: values[:count].tolist() for key in FIGURES if (values := getattr(result, key)) is not None}
    rows = []
    for at, time in enumerate(times):
        figures = {key: values[at] for key, values in columns.items()}
        rows.append([time, *(wording.figure(figures, key) for key in figures)])
    yield Table("curves", [time_title, *(_TITLES[key] for key in columns)], rows, 0, most=_MOST_ROWS, left_out=left_out)
    if result.states:
        names = list(result.states) if context.whole else list(result.states)[:_MOST_STATES]
        more = f", the first {len(names)} of {len(result.states):,}" if len(names) < len(result.states) else ""
        yield Heading(f"Probability of each state{more}")
        rows = [
            [time, *(wording.chance(float(result.states[name][at])) for name in names)] for at, time in enumerate(times)
        ]
        yield Table("states", [time_title, *names], rows, 0, most=_MOST_ROWS, left_out=left_out)


def drawing(result: Curves, context: Context) -> "Drawing":
    from redopt.reporting.drawing.charts import curves_chart

    return curves_chart(result, context)
