"""The view of `analyze`."""

from collections.abc import Iterator

from redopt.analysis.analyze import Analysis
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table
from redopt.reporting.views.shared import figures_in, figures_table, resources_table

_BLOCK_FIGURES = {"reliability": "P", "unreliability": "Q", "availability": "Avail.", "unavailability": "Unavail."}


def pieces(result: Analysis, context: Context) -> Iterator[Piece]:
    yield figures_table({"As installed": figures_in(result), "No spares": result.baseline}, result.gains, context)
    if result.level is not None:
        yield Paragraph(f"Reliability falls to {result.level} at time {context.time(result.time_to_level)}")
    yield _blocks(result)
    yield resources_table(result.resources, context.model.limits if context.model else {}, context)


def _blocks(result: Analysis) -> Table:
    rows = []
    for name, block in result.blocks.items():
        standby = "" if block["multiplicity"].startswith("0:") else block["standby"]
        figures = [wording.figure(block, key) for key in _BLOCK_FIGURES]
        rows.append([name, wording.parts(block, name), standby, block["multiplicity"], *figures])
    return Table("blocks", ["Block", "Units", "Standby", "Spares", *_BLOCK_FIGURES.values()], rows, 3)
