"""The view of `pareto`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from redopt.model.goal import TOTAL_COST, judged_by
from redopt.reporting import wording
from redopt.reporting.views.changes import changes_text
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import MOST_ROWS, Paragraph, Piece, Table, Tone
from redopt.reporting.wording import amount, counted
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.points import column_of

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_STEPS = 25
_MOST_USEFUL_FAILURE, _LEAST_USEFUL_FAILURE = 0.9, 1e-30


def pieces(front: Front, context: Context) -> Iterator[Piece]:
    count, marks = len(front.points), _marks(front)
    shown = list(range(count))
    if count > MOST_ROWS and not context.whole:
        shown = sorted({0, *marks, *_steps_in_odds(front), count - 1})
    text = f"{'The complete front' if front.complete else 'An incomplete front'}: {counted(count, 'point')}"
    if len(shown) < count:
        text += f", of which {len(shown)} are shown"
    yield Paragraph(text, Tone.GOOD if front.complete else Tone.DOUBTFUL)
    keys = dict.fromkeys((front.measure, judged_by(front.measure), front.judged_by))
    designs = [None, *(front.points[at]["design"] for at in shown)]
    rows = [
        [
            amount(at),
            ", ".join(marks.get(at, [])),
            changes_text(before, front.points[at]["design"]) if len(front.over) == 1 else "",
            *(amount(front.points[at]["resources"][name]) for name in front.over),
            *(wording.figure(front.points[at], key) for key in keys),
            wording.number(front.points[at].get("total_cost")),
        ]
        for at, before in zip(shown, designs, strict=False)
    ]
    titles = [*map(context.title, front.over), *(wording.LABELS[key] for key in keys), context.title(TOTAL_COST)]
    yield Table("points", ["Point", "", "Change from the row above", *titles], rows, 3, most=len(rows))
    yield nines_table(front, context)


def _steps_in_odds(front: Front) -> list[int]:
    """The first point to reach each of some even steps in the odds of failure, from where the system begins to work."""
    failures = column_of(front.points, front.judged_by)
    if failures.min() > _MOST_USEFUL_FAILURE:
        return list(range(0, len(failures), len(failures) // _STEPS + 1))
    useful = failures.clip(_LEAST_USEFUL_FAILURE, _MOST_USEFUL_FAILURE)
    odds = np.where(failures > useful, math.inf, np.log(useful / (1 - useful)))
    levels = np.linspace(odds[odds < math.inf].max(), odds.min(), _STEPS)
    return [int(np.argmax(odds <= level)) for level in levels]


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
