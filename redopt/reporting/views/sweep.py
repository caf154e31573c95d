"""The view of `sweep`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from redopt.analysis.result import design_text
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST, judged_by
from redopt.model.system import BlockDesign
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.tradeoffs.rows import Sweep, SweepRow

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_MOST_CHANGES = 3
_CHAIN_FIGURES = ("availability", "unavailability", "reliability", "unreliability", "mttf")


def pieces(result: Sweep, context: Context) -> Iterator[Piece]:
    if not result.complete:
        yield Paragraph(f"Interrupted, with {wording.counted(len(result.rows), 'point')} done.", Tone.DOUBTFUL)
    if not result.rows:
        return
    if result.rows[0]["status"] is None:
        yield _chain_table(result)
        return
    yield _design_table(result, context)
    reasons = [first["reason"] for row in result.rows if (first := row["first_design"]) and first["reason"]]
    if reasons:
        yield Paragraph(f"Where the first design is not feasible: {'; '.join(list(dict.fromkeys(reasons))[:3])}.")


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
        rows.append([*_values(row), str(row["status"]), _changes(before, row["design"]), *figures])
        before = row["design"] or before
    titles = [*(wording.LABELS[key] for key in keys), *map(context.title, [*spent, TOTAL_COST]), "First design loses"]
    return Table("points", [*result.vary, "Status", "Design changes", *titles], rows, len(result.vary) + 2)


def _spent(result: Sweep) -> list[str]:
    """The resource that is minimized; or else those whose limits are varied, or the first that has one."""
    if result.minimize is not None:
        return [] if result.minimize == TOTAL_COST else [result.minimize]
    limits, keys = result.rows[0]["limits"], [key.casefold() for key in result.vary]
    return [name for name in limits if f"limits.{name}".casefold() in keys] or [next(iter(limits), "units")]


def _changes(before: Mapping[str, BlockDesign] | None, design: Mapping[str, BlockDesign] | None) -> str:
    if before is None or design is None:
        return ""
    changes = [f"{name}: {design_text(block, name)}" for name, block in design.items() if block != before.get(name)]
    text = "; ".join(changes[:_MOST_CHANGES])
    return f"{text} and {len(changes) - _MOST_CHANGES} more" if len(changes) > _MOST_CHANGES else text


def _first_design(result: Sweep, row: SweepRow) -> str:
    first = row["first_design"]
    if first is None:
        return ""
    if not first["feasible"]:
        return "not feasible"
    return wording.number(first["loss"], 3 if result.minimize is None and result.measure != Measure.MTTF else 6)
