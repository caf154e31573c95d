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
    if climbs := working.of("climb"):
        yield Paragraph(
            "The climb is tried with several weights, or from several starts. The one that ends best is shown."
        )
        rows = [[wording.amount(step["number"]), _weights(step), *working.cells(step), mark(step)] for step in climbs]
        yield Table("climbs", ["Climb", "Weights", *working.titles, "Best"], rows, 2)
    yield from _gains(working, working.of("gain"))
    if len(working.steps) >= MOST_STEPS:
        yield Paragraph("The gains of the later steps are too many to keep.", Tone.QUIET)
    yield working.path("path", "start", "drop", "repair", "add", "exchange")
    if working.of("exchange"):
        yield Paragraph("An exchange, after the climb, changes a few blocks at once.", Tone.QUIET)


def _gains(working: Working, gains: Sequence[Step]) -> Iterator[Piece]:
    if not gains:
        yield Paragraph("The climb ends where it starts: no move is needed, or none gains anything.")
        return
    weights = {step["number"]: _weights(step) for step in gains}
    weights_change = len(set(weights.values())) > 1
    yield Paragraph(
        f"A move's gain is the rise in {working.symbol} over {working.symbol}, for each unit of "
        f"{'the weighted resources' if weights_change else _weights(gains[0])} that it adds. "
        "The greatest that fits is taken (*), the first of equal ones. One in brackets does not fit."
    )
    if weights_change:
        rows = [[wording.amount(at), text] for at, text in weights.items()]
        yield Table("weights", ["Step", "Weights, by what is left"], rows, 2)
    if working.best.method == "max_element":
        grid = _matrix(working, gains)
    elif (grid := _by_block(working, gains)) is None:
        yield Paragraph("Each block's best move is shown.", Tone.QUIET)
    if grid:
        yield grid
        shown = sum(cell != "" for row in grid.rows for cell in row[grid.text_columns :])
        if shown < len(gains) and not working.context.whole:
            yield Paragraph("Each line is cut after its nearest designs; -o FILE.xlsx gives all moves.", Tone.QUIET)
    if not grid or working.context.whole:
        yield _listed(working, gains)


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


def _by_block(working: Working, gains: Sequence[Step]) -> Table | None:
    """A line for each step and a column for each block, where the only move is to add units."""
    specs = working.specs
    if len(specs) > _MOST_COLUMNS or any(len(spec.options) > 1 or len(spec.modes) > 1 or spec.inner for spec in specs):
        return None
    lines: dict[int, dict[str, str]] = defaultdict(dict)
    for step in gains:
        (block,) = step["design"]
        lines[step["number"]][block] = _gain(step)
    rows = [[wording.amount(at), *(line.get(spec.name, "") for spec in specs)] for at, line in lines.items()]
    return Table("gains", ["Step", *(spec.name for spec in specs)], rows, most=MOST_ROWS)


def _matrix(working: Working, gains: Sequence[Step]) -> Table | None:
    """For each step, a line for each block and kind of unit, and a column for each of the next few counts."""
    if any(spec.inner or any(map(spec.mixes_in, spec.modes)) for spec in working.specs):
        return None
    lines: dict[tuple[int, str], dict[int, str]] = defaultdict(dict)
    for step in gains:
        ((block, design),) = step["design"].items()
        # With no mixing, a design reads "3", "3 (cold)" or "3 × heavy".
        count, _, kind = design.partition(" ")
        if count.isdigit():
            line = lines[step["number"], f"{block} {kind.replace('× ', '', 1)}".strip()]
            if len(line) < _NEXT_DESIGNS or step["chosen"]:
                line[int(count)] = _gain(step)
    columns = sorted({count for line in lines.values() for count in line})
    if not 0 < len(columns) <= _MOST_COLUMNS:
        return None
    rows = [
        [wording.amount(at), block, *(line.get(each, "") for each in columns)] for (at, block), line in lines.items()
    ]
    return Table("matrix", ["Step", "Block", *(f"to {count}" for count in columns)], rows, 2, most=MOST_ROWS)


def _listed(working: Working, gains: Sequence[Step]) -> Table:
    shown = gains if working.context.whole else gains[:MOST_ROWS]
    titles = ["Step", "Move", f"Δ{working.symbol} / {working.symbol}", "Adds", "Gain"]
    rows = [
        [wording.amount(step["number"]), changes(step), number(step["gain"]), number(step["spent"]), _gain(step)]
        for step in shown
    ]
    if working.context.whole:
        # A file gets each gain as a number, without its star or brackets.
        titles += ["Fits", "Taken", "Weights"]
        for row, step in zip(rows, shown, strict=True):
            row += [wording.cell(step["fits"]), mark(step), _weights(step)]
    return Table("moves", titles, rows, 2, most=MOST_ROWS, left_out=len(gains) - len(shown))
