"""The view of `analyze`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.analysis.analyze import Analysis, BlockFigures
from redopt.analysis.result import units_text
from redopt.analysis.structure.compiled import compiled
from redopt.model.errors import ModelError
from redopt.model.model import Model
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.money import costs_table
from redopt.reporting.views.pieces import MOST_ROWS, Paragraph, Piece, Table
from redopt.reporting.views.shared import figures_in, figures_table, gains_are_one, resources_table, sil_pieces

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_BLOCK_FIGURES = {"reliability": "P", "unreliability": "Q", "availability": "Avail.", "unavailability": "Unavail."}
_WHY_NO_GAIN = (
    "The gains are 1 because they count only the spares inside a block: its units beyond those required. "
    "Here the redundancy is drawn as separate blocks, which the system with no spares has too. "
    "To see its gain, make like blocks one block with several units."
)


def pieces(result: Analysis, context: Context) -> Iterator[Piece]:
    yield from figures_pieces(result, context)
    if result.level is not None:
        yield Paragraph(f"Reliability falls to {result.level} at time {context.time(result.time_to_level)}")
    yield _blocks(result)
    yield resources_table(result.resources, context.model.limits if context.model else {}, context)
    if result.costs is not None:
        yield costs_table(result.costs, context)


def figures_pieces(result: Analysis, context: Context) -> Iterator[Piece]:
    columns = {"As installed": figures_in(result), "No spares": result.baseline}
    if not gains_are_one(result.gains):
        yield figures_table(columns, result.gains, context)
    elif _has_redundant_structure(context.model) and not any(map(_has_spares, result.blocks.values())):
        yield figures_table(columns, result.gains, context)
        yield Paragraph(_WHY_NO_GAIN)
    else:
        yield figures_table({"As installed": figures_in(result)}, {}, context)
    yield from sil_pieces(result)


def _has_redundant_structure(model: Model | None) -> bool:
    if model is None or model._system is None:
        return False
    system = model._system
    owners = [None, *(spec for spec in system.specs.values() if spec.inner)]
    return not all(compiled(system, owner).in_series for owner in owners)


def _has_spares(block: BlockFigures) -> bool:
    return sum(block["units"].values()) > block["required"]


def _blocks(result: Analysis) -> Table:
    rows = []
    for name, block in result.blocks.items():
        standby = block["standby"] if _has_spares(block) else ""
        spares = block["multiplicity"] if block["units"] else ""
        figures = [wording.figure(block, key) if block["units"] else "" for key in _BLOCK_FIGURES]
        share = wording.percent(result.contributions.get(name)) if len(result.blocks) > 1 else ""
        rows.append([name, units_text(block["units"], name), standby, spares, *figures, share])
    titles = ["Block", "Units", "Standby", "Spares", *_BLOCK_FIGURES.values(), "Share of the risk"]
    if len(rows) > MOST_ROWS:
        rows.sort(key=lambda row: -result.contributions.get(row[0], 0.0))  # the table will be cut
    return Table("blocks", titles, rows, 3)


def drawing(result: Analysis, context: Context) -> "Drawing":
    from redopt.reporting.drawing.models import picture

    if context.model is None:
        raise ModelError("this result does not know its model, so it has no figure")
    return picture(context.model)
