"""The view of `sweep`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.analysis.result import design_text
from redopt.model.goal import judged_by
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Piece, Table
from redopt.tradeoffs.sweep import Sweep

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_MOST_CHANGES = 3


def pieces(result: Sweep, context: Context) -> Iterator[Piece]:
    minimized, rows, before = judged_by(result.measure), [], None
    spent = result.rows[0]["minimize"] or next(iter(result.rows[0]["limits"]), "units")
    for row in result.rows:
        changes = [
            f"{name}: {design_text(block, name)}"
            for name, block in (row["design"] or {}).items()
            if before and block != before[name]
        ]
        what = "; ".join(changes[:_MOST_CHANGES])
        if len(changes) > _MOST_CHANGES:
            what += f" and {len(changes) - _MOST_CHANGES} more"
        first, loss = row["first_design"], ""
        if first:
            loss = wording.number(first["loss"], 3) if first["feasible"] else "not feasible"
        figures = [wording.figure(row, minimized), wording.amount((row["resources"] or {}).get(spent)), loss]
        rows.append([*(wording.cell(value, 12) for value in row["values"].values()), row["status"], what, *figures])
        before = row["design"] or before
    titles = ["Status", "Design changes", wording.LABELS[minimized], context.title(spent), "First design loses"]
    yield Table("points", [*result.vary, *titles], rows, len(result.vary) + 2)


def drawing(result: Sweep, context: Context) -> "Drawing":
    from redopt.reporting.drawing.charts import sweep_chart

    return sweep_chart(result, context)
