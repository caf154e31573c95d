"""The view of `simulate`."""

from collections.abc import Iterator

from redopt.analysis.simulation.simulate import Simulation
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table
from redopt.reporting.views.shared import figures_in


def pieces(result: Simulation, context: Context) -> Iterator[Piece]:
    rows, figures = [], figures_in(result)
    for key, label in wording.LABELS.items():
        if key not in result.intervals:
            continue
        low, high = result.intervals[key]
        ends = [wording.number(low), wording.number(high)]
        if complement := result.intervals.get(wording.COMPLEMENTS.get(key, "")):
            ends = [wording.chance(low, complement[1]), wording.chance(high, complement[0])]
        rows.append([label, context.figure(figures, key), *ends])
    yield Paragraph(f"{result.runs:,} runs, seed {result.seed}; intervals at {100 * result.confidence:g}% confidence")
    yield Table("estimates", ["", "Estimate", "Low", "High"], rows)
