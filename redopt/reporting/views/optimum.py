"""The view of `optimize`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.analysis.chains.chain import Unsolved
from redopt.model.enums import Status
from redopt.reporting import phrases
from redopt.reporting.advice.changes import Change
from redopt.reporting.advice.lifetime import cost_pieces
from redopt.reporting.advice.plan import Plan, terms_of
from redopt.reporting.advice.risk import Risk, is_quickly_shared, risk_of
from redopt.reporting.advice.summary import recommendation
from redopt.reporting.advice.verdict import verdict
from redopt.reporting.advice.worth import changes_pieces, figures_without
from redopt.reporting.views.context import Context
from redopt.reporting.views.money import robust_pieces
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.reporting.views.records import records
from redopt.reporting.views.shared import Figures, figures_in, figures_table, gains_are_one, resources_table, sil_pieces
from redopt.reporting.wording import number
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.answer.optimum import NextUnit, Optimum

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

TONES = {
    Status.OPTIMAL: Tone.GOOD,
    Status.FEASIBLE: Tone.DOUBTFUL,
    Status.INFEASIBLE: Tone.BAD,
    Status.UNKNOWN: Tone.BAD,
}
# A change of less than this share is told as a share, since the figures before and after would look alike.
_SLIGHT = 1e-3
_APPRAISAL_SECONDS = 1.0


def pieces(best: Optimum, context: Context) -> Iterator[Piece]:
    yield Paragraph(verdict(best, context), TONES[best.status])
    if best.design is not None:
        yield from _design(Plan(best, context))
        yield from next_units(best, context)
    if best.steps is not None:
        from redopt.reporting.views import steps

        yield from steps.pieces(best, context)
    if best.methods:
        rows = [{key: value for key, value in row.items() if key != "why"} for row in best.methods]
        yield records("methods", rows, 2)
        yield from (Paragraph(f"Not run: {row['why']}.", Tone.QUIET) for row in best.methods if "why" in row)


def _design(plan: Plan) -> Iterator[Piece]:
    best, context = plan.best, plan.context
    risk, without = _appraised(plan)
    summary = recommendation(plan, list(without) or None)
    yield Paragraph(summary.headline)
    yield from map(Paragraph, summary.sentences)
    yield from changes_pieces(plan, without, every_block=True)
    if risk is not None and len(risk.shares) > 1:
        yield Paragraph(risk.largest_shares())
    yield gains_table(plan)
    yield from sil_pieces(best)
    yield resources_table(best.resources or {}, best.limits, context)
    yield from cost_pieces(plan)
    yield from robust_pieces(best, context)


def _appraised(plan: Plan) -> tuple[Risk | None, dict[Change, float]]:
    """Where the risk lies and what each change is worth, if that is quickly had. The report takes its time."""
    if plan.best.gains is None or not is_quickly_shared(plan.system):
        return None, {}  # with no gains, the search's time ran out
    try:
        with Clock.apart(_APPRAISAL_SECONDS).running():
            risk = risk_of(plan.system, plan.design, plan.time, plan.terms)
            return risk, figures_without(plan, risk)
    except (Stopped, Unsolved):
        return None, {}


def gains_table(plan: Plan) -> Table:
    """The design's figures, and its gains over the baseline."""
    best = plan.best
    columns: dict[str, Figures] = {"This design": figures_in(best)}
    if plan.changes and not plan.baseline_is_installed and plan.before is not None:
        columns["As installed"] = plan.terms.figures(plan.before)
    if gains_are_one(best.gains or {}):
        return figures_table(columns, {}, plan.context)
    if plan.baseline_is_installed:
        reference = "As installed"
    else:
        reference = "No new spares" if plan.keeps_installed else "No spares"
    return figures_table(columns | {reference: best.baseline or {}}, best.gains or {}, plan.context)


def next_units(best: Optimum, context: Context) -> Iterator[Paragraph]:
    for resource, entry in best.next_unit.items():
        if "after" in entry:
            yield Paragraph(_next_unit(resource, entry, best, context))


def _next_unit(resource: str, entry: NextUnit, best: Optimum, context: Context) -> str:
    unit = context.unit(resource)
    more = f"{context.amount(resource, 1)} more in {context.name(resource)}" if unit else f"One more unit of {resource}"
    if resource == "units":
        more = "One more unit"
    if resource != best.minimize:
        more = f"Raising the limit on {resource} by {context.amount(resource, 1)}"
    figure, before, after, terms = entry["figure"], entry["before"], entry["after"], terms_of(best, context)
    name = context.name(figure)
    if figure == terms.key:
        name = f"the {'expected ' if best.robust else ''}{terms.label().lower()}"
    if after != before:
        hope = "" if entry["proven"] else ", or better"
        if abs(after - before) < _SLIGHT * before:
            return f"{more} would gain almost nothing: {name} would be {phrases.factor(before, after)}{hope}."
        old, new = (context.amount(figure, value, 6) for value in (before, after))
        if figure == terms.key:
            old, new = terms.column([before, after], terms.digits_to_tell(after, before))
        return f"{more} would take {name} from {old} to {new}{hope}."
    if entry["proven"]:
        return f"{more} would gain nothing."
    text = f"What {more[0].lower()}{more[1:]} would gain was not settled"
    if entry["shadow_price"] is not None:
        text += f"; by its shadow price, about {number(entry['shadow_price'], 3)} less {context.name(figure)}"
    return f"{text}."


def drawing(best: Optimum, context: Context) -> "Drawing":
    from redopt.reporting.drawing.models import picture

    return picture(best)
