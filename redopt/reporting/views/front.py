"""The view of `pareto`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.model.goal import TOTAL_COST, judged_by
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.reporting.wording import amount, counted
from redopt.tradeoffs.front import Front

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_EVENLY_SPACED_ROWS = 30


def pieces(front: Front, context: Context) -> Iterator[Piece]:
    count, marks = len(front.points), _marks(front)
    shown = list(range(count))
    if count and not context.whole:
        shown = sorted({*marks, *range(0, count, count // _EVENLY_SPACED_ROWS + 1), count - 1})
    text = f"{'The complete front' if front.complete else 'An incomplete front'}: {counted(count, 'point')}"
    if len(shown) < count:
        text += f", of which {len(shown)} are shown"
    yield Paragraph(text, Tone.GOOD if front.complete else Tone.DOUBTFUL)
    keys = dict.fromkeys((front.measure, judged_by(front.measure), front.judged_by))
    rows = [
        [
            amount(at),
            ", ".join(marks.get(at, [])),
            *(amount(front.points[at]["resources"][name]) for name in front.over),
            *(wording.figure(front.points[at], key) for key in keys),
            wording.number(front.points[at].get("total_cost")),
        ]
        for at in shown
    ]
    titles = ["Point", "", *map(context.title, front.over), *(wording.LABELS[key] for key in keys)]
    yield Table("points", [*titles, context.title(TOTAL_COST)], rows, 2, most=len(rows))
    yield nines_table(front, context)


def _marks(front: Front) -> dict[int, list[str]]:
    marks: dict[int, list[str]] = {}
    for nine in front.nines:
        marks[nine["point"]] = [counted(nine["nines"], "nine")]
    for at, name in ((front.knee, "knee"), (front.least_total_cost, "least total cost")):
        if at is not None:
            marks.setdefault(at, []).append(name)
    return marks


def nines_table(front: Front, context: Context) -> Table:
    rows = []
    for each in front.nines:
        q = 10.0 ** -each["nines"]
        cells = (each["nines"], each["point"], each["amount"], each["added"])
        rows.append([wording.chance(1 - q, q), *map(amount, cells)])
    return Table("nines", ["To reach", "Nines", "Point", context.title(front.over[0]), "Added"], rows)


def drawing(result: Front, context: Context) -> "Drawing":
    from redopt.reporting.drawing.chart import Panels
    from redopt.reporting.drawing.charts import front_chart
    from redopt.reporting.drawing.money import total_cost_chart

    chart, costs = front_chart(result, context), total_cost_chart(result, context)
    return chart if costs is None else Panels([chart, costs])
