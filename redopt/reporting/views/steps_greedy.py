"""The working of `gradient` and `max_element`: the gains at each step, and the path that follows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from redopt.reporting import wording
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.reporting.views.steps_working import MOST_ROWS, Working, changes, mark
from redopt.reporting.wording import number
from redopt.solvers.methods.steps import MOST_STEPS, Step

_MOST_COLUMNS = 9
_NEXT_DESIGNS = 3
_DIGITS = 4


def greedy_pieces(working: Working) -> Iterator[Piece]:
    adds, gains = working.of("add"), working.of("gain")
    if climbs := working.of("climb"):
        yield Paragraph(
            "The climb is tried with several weights, or from several starts. The one that ends best is shown."
        )
        rows = [[wording.amount(step["number"]), _weights(step), *working.cells(step), mark(step)] for step in climbs]
        yield Table("climbs", ["Climb", "Weights", *working.titles, "Best"], rows, 2)
    weights = list(dict.fromkeys(map(_weights, adds)))
    yield Paragraph(
        f"A move's gain is the rise in {working.symbol} over {working.symbol}, for each unit of "
        f"{weights[0] if len(weights) == 1 else 'the weighted resources'} that it adds. "
        "The greatest that fits is taken (*). One in brackets does not fit."
    )
    if len(weights) > 1:
        rows = [[wording.amount(step["number"]), _weights(step)] for step in adds]
        yield Table("weights", ["Step", "Weights, by what is left"], rows, 2)
    grid = None
    if _only_counts(working):
        grid = _matrix(gains) if working.best.method == "max_element" else _by_block(working, gains)
    if grid:
        yield grid
        if not working.context.whole and sum(
            cell != "" for row in grid.rows for cell in row[grid.text_columns :]
        ) < len(gains):
            yield Paragraph("Each line is cut after its nearest designs; -o FILE.xlsx gives all moves.", Tone.QUIET)
    if not grid or working.context.whole:
        yield _listed(working, gains)
    if len(working.steps) >= MOST_STEPS:
        yield Paragraph("The gains of the later steps are too many to keep.", Tone.QUIET)
    yield working.path("path", "start", "drop", "repair", "add", "exchange")
    if working.of("exchange"):
        yield Paragraph("An exchange, after the climb, changes a few blocks at once.", Tone.QUIET)


def _weights(step: Step) -> str:
    terms = [
        name if weight == 1 else f"{number(weight)} × {name}" for name, weight in step["weights"].items() if weight
    ]
    return " + ".join(terms) or "resource"


def _gain(step: Step) -> str:
    text = number(step["ratio"], _DIGITS)
    if not step["fits"]:
        text = f"({text})"
    return wording.numeral(mark(step) + text, step["ratio"])


def _only_counts(working: Working) -> bool:
    """Whether a block's design is just its number of units."""
    return all(
        len(spec.options) == len(spec.modes) == 1 and not spec.inner for spec in working.best._problem.system.top
    )


def _by_block(working: Working, gains: Sequence[Step]) -> Table | None:
    """A line for each step and a column for each block."""
    specs = working.best._problem.system.top
    if len(specs) > _MOST_COLUMNS:
        return None
    lines: dict[int, dict[str, str]] = defaultdict(dict)
    for step in gains:
        (block,) = step["design"]
        lines[step["number"]][block] = _gain(step)
    rows = [[wording.amount(at), *(line.get(spec.name, "") for spec in specs)] for at, line in lines.items()]
    return Table("gains", ["Step", *(spec.name for spec in specs)], rows, most=MOST_ROWS)


def _matrix(gains: Sequence[Step]) -> Table | None:
    """For each step, a line for each block and a column for each of the next few designs that it could go to."""
    lines: dict[tuple[int, str], dict[str, str]] = defaultdict(dict)
    for step in gains:
        ((block, design),) = step["design"].items()
        line = lines[step["number"], block]
        if len(line) < _NEXT_DESIGNS or step["chosen"]:
            line[design] = _gain(step)
    columns = sorted({design for line in lines.values() for design in line}, key=lambda design: (len(design), design))
    if len(columns) > _MOST_COLUMNS:
        return None
    rows = [
        [wording.amount(at), block, *(line.get(each, "") for each in columns)] for (at, block), line in lines.items()
    ]
    return Table("matrix", ["Step", "Block", *(f"to {design}" for design in columns)], rows, 2, most=MOST_ROWS)


def _listed(working: Working, gains: Sequence[Step]) -> Table:
    shown = gains if working.context.whole else gains[:MOST_ROWS]
    rows = [
        [wording.amount(step["number"]), changes(step), number(step["gain"]), number(step["spent"]), _gain(step)]
        for step in shown
    ]
    titles = ["Step", "Move", f"Δ{working.symbol} / {working.symbol}", "Adds", "Gain"]
    return Table("moves", titles, rows, 2, most=MOST_ROWS, left_out=len(gains) - len(shown))
