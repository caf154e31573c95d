"""The view of `compare`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.model.goal import TOTAL_COST
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Piece, Table
from redopt.tradeoffs.compare import Comparison

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing


def pieces(result: Comparison, context: Context) -> Iterator[Piece]:
    if any(row["availability"] is not None for row in result.rows):
        good, bad, titles = "availability", "unavailability", ["Avail.", "Unavail."]
        gains = {"G_K": "G_K", "G_tau": "G_tau", "G_T": "G_T"}
    else:
        good, bad, titles = "reliability", "unreliability", ["P", "Q"]
        gains = {"G_P": "G_P", "G_Q": "G_Q", "failure_reduction": "Q0 / Q", "G_T": "G_T"}
    resources = list(result.rows[0]["resources"])
    rows = [
        [
            row["scheme"],
            wording.figure(row, good),
            *(wording.number(wording.number_in(row, key), 4) for key in (bad, "mttf")),
            *(wording.gain(wording.number_in(row["gains"], key)) for key in gains),
            *(wording.amount(row["resources"][name]) for name in resources),
            wording.number(row["total_cost"]),
        ]
        for row in result.rows
    ]
    titles += ["MTTF", *gains.values(), *map(context.title, [*resources, TOTAL_COST])]
    yield Table("schemes", ["Scheme", *titles], rows)


def drawing(result: Comparison, context: Context) -> "Drawing":
    from redopt.reporting.drawing.charts import schemes_bars

    return schemes_bars(result, context)
