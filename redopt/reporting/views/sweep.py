"""The view of `sweep`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST, judged_by
from redopt.reporting import wording
from redopt.reporting.views.changes import blocks_text, changes_text
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.tradeoffs.rows import Sweep, SweepRow

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_BLOCKS_OF_FIRST_DESIGN = 20
_MOST_REASONS = 3
_CHAIN_FIGURES = ("availability", "unavailability", "reliability", "unreliability", "mttf")


def pieces(result: Sweep, context: Context) -> Iterator[Piece]:
    if not result.complete:
        yield Paragraph(f"Interrupted, with {wording.counted(len(result.rows), 'point')} done.", Tone.DOUBTFUL)
    if not result.rows:
        return
    if result.rows[0]["status"] is None:
        yield _chain_table(result)
        return
    first = next((row for row in result.rows if row["design"] is not None), None)
    if first is not None:
        at = ", ".join(f"{key} = {value}" for key, value in zip(result.vary, _values(first), strict=True))
        yield Paragraph(f"The first design, for {at}: {blocks_text(first['design'] or {}, _BLOCKS_OF_FIRST_DESIGN)}.")
    yield _design_table(result, context)
    if first is not None:
        yield Paragraph(_about_losses(result, first, context), Tone.QUIET)


def _about_losses(result: Sweep, first: SweepRow, context: Context) -> str:
    if result.minimize is not None:
        loss = f"the extra {context.title(result.minimize)}"
    elif result.measure == Measure.MTTF:
        loss = "the shorter MTTF"
    else:
        loss = f"the rise in {result.judged_at(first).replace('_', ' ')}"
    text = f"The last column is {loss}, if the first design is kept in place of that row's best."
    reasons = dict.fromkeys(own["reason"] for row in result.rows if (own := row["first_design"]) and own["reason"])
    return f"{text} Where it is not feasible, {'; or '.join(list(reasons)[:_MOST_REASONS])}." if reasons else text


def drawing(result: Sweep, context: Context) -> "Drawing":
    from redopt.reporting.drawing.sweep import sweep_chart

    if not result.rows:
        raise ModelError("no point was done, so there is no figure")
    return sweep_chart(result, context)


def _values(row: SweepRow) -> list[str]:
    return [wording.cell(value, 12) for value in row["values"].values()]


def _chain_table(result: Sweep) -> Table:
    """A figure that is 0 or 1 at every point, as the availability of a chain with no repair is, says nothing."""
    keys = [key for key in _CHAIN_FIGURES if any(row.get(key) not in (None, 0, 1) for row in result.rows)]
    keys = keys or [judged_by(result.measure)]
    rows = [[*_values(row), *(wording.figure(row, key) for key in keys)] for row in result.rows]
    return Table("points", [*result.vary, *(wording.LABELS[key] for key in keys)], rows, len(result.vary))


def _design_table(result: Sweep, context: Context) -> Table:
    keys = list(dict.fromkeys(map(result.judged_at, result.rows)))
    spent = _spent(result)
    rows, before = [], None
    for row in result.rows:
        figures = [wording.figure(row, key) for key in keys]
        figures += [wording.amount((row["resources"] or {}).get(name)) for name in spent]
        figures += [wording.number(row["total_cost"]), _first_design(result, row)]
        rows.append([*_values(row), str(row["status"]), changes_text(before, row["design"]), *figures])
        before = row["design"] or before
    titles = [*(wording.LABELS[key] for key in keys), *map(context.title, [*spent, TOTAL_COST]), "First design loses"]
    return Table("points", [*result.vary, "Status", "Design changes", *titles], rows, len(result.vary) + 2)


def _spent(result: Sweep) -> list[str]:
    """The resource that is minimized; or else those whose limits are varied, or the first that has one."""
    if result.minimize is not None:
        return [] if result.minimize == TOTAL_COST else [result.minimize]
    limits, keys = result.rows[0]["limits"], [key.casefold() for key in result.vary]
    return [name for name in limits if f"limits.{name}".casefold() in keys] or [next(iter(limits), "units")]


def _first_design(result: Sweep, row: SweepRow) -> str:
    first = row["first_design"]
    if first is None:
        return ""
    if not first["feasible"]:
        return "not feasible"
    return wording.number(first["loss"], 3 if result.minimize is None and result.measure != Measure.MTTF else 6)
