"""The view of `rank`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table
from redopt.reporting.wording import counted, gain, number, number_in
from redopt.tradeoffs.rank import RankedBlock, Ranking

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_IMPORTANCE = {
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely",
    "risk_achievement": "RAW",
    "risk_reduction": "RRW",
}


def pieces(result: Ranking, context: Context) -> Iterator[Piece]:
    order = f"best per {result.per} first" if result.per else "best first"
    yield Paragraph(f"One more unit in each block, {order}:")
    yield _gains(result, context)
    yield importance_table(result)


def _gains(result: Ranking, context: Context) -> Table:
    rows = []
    for row in result.blocks:
        figures = [number(value, 4) for value in (row["gain"], row["added"], row["gain_per_resource"])]
        rows.append([row["name"], step_text(row), gain(row["G_P"]), gain(row["G_Q"]), *figures])
    per = result.per or ""
    titles = ["Block", "Add", "G_P", "G_Q", f"Gain in {result.measure}", context.title(per), f"Gain / {per}"]
    return Table("gains", titles, rows, 2)


def step_text(block: RankedBlock) -> str:
    """What a block's next step adds."""
    if block["option"] is None or block["units"] is None:
        return ""
    return (
        counted(block["units"], "unit") if block["option"] == block["name"] else f"{block['units']} × {block['option']}"
    )


def importance_table(result: Ranking) -> Table:
    rows = [[row["name"], *(gain(number_in(row, key)) for key in _IMPORTANCE)] for row in result.blocks]
    return Table("importance", ["Importance", *_IMPORTANCE.values()], rows)


def drawing(result: Ranking, context: Context) -> "Drawing":
    from redopt.reporting.drawing.charts import ranking_bars

    return ranking_bars(result, context)
