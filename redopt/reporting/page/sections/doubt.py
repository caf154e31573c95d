"""How far the figure could be off, which part is to blame, and whether the choice would hold."""

from dataclasses import replace

from redopt.model.enums import Measure
from redopt.reporting.advice.terms import Terms
from redopt.reporting.drawing.chart import Chart, Panels
from redopt.reporting.drawing.uncertainty import spread_panels
from redopt.reporting.page.section import Folded, Part, Picture, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views import uncertainty as view
from redopt.reporting.views.money import robust_pieces
from redopt.reporting.views.pieces import Paragraph, Table, Tone
from redopt.reporting.wording import counted
from redopt.runtime.clock import Stopped
from redopt.tradeoffs.spread import Uncertainty
from redopt.tradeoffs.uncertainty import study_of, uncertainty

# The problem is solved again for so many draws, if one search is quick and these seconds allow enough of them.
_SEARCHES, _FEWEST_SEARCHES = 50, 20
_SECONDS, _QUICK_SEARCH = 8.0, 3.0
_UNPROVEN = "the best design was not proven"
_OFTEN = 0.5
_NOT_SOLVED_AGAIN = "It would take longer to say how often the design stays the best; uncertainty does so."


def section(study: Study) -> Section | None:
    terms, context = study.terms, study.context
    if study.model.markov or terms is None or terms.measure == Measure.MTTF or not study.system.uncertain:
        return None
    seconds = _SECONDS if study.time_limit is None else min(_SECONDS, study.time_limit / 2)
    if study.plan is not None:
        searches = _SEARCHES if study.plan.best.seconds < _QUICK_SEARCH else 0
        result = study_of(study.model, study.plan.best, searches=searches, time_limit=seconds)
        # A search that was cut short finds no rival, which would count for the design.
        is_unproven = any(_UNPROVEN in note for note in result.notes)
        if result.regret is None or result.regret["draws"] < _FEWEST_SEARCHES or is_unproven:
            result = replace(result, regret=None, stays_best=None)
            study.notes.append(_NOT_SOLVED_AGAIN)
    else:
        time = study.scope["time"]
        result = uncertainty(study.model, design="installed", measure=terms.measure, time=time, time_limit=seconds)
    if not result.samples:
        raise Stopped
    own = [note for note in result.notes if "after solving again" not in note and _UNPROVEN not in note]
    study.notes += [note for note in own if "draw" in note]
    parts: list[Part] = [Paragraph(_spread(result, terms))]
    # The view's first line names the design and the draws; the design and its costs are elsewhere on the page.
    findings = list(view.pieces(result, context))[1:]
    parts += [piece for piece in findings if isinstance(piece, Paragraph)]
    if result.stays_best is not None and result.stays_best < _OFTEN and study.best and not study.best.robust:
        parts.append(Paragraph("To choose the design that is best on average over the draws, set robust.", Tone.QUIET))
    chart, *shares = spread_panels(result, [view.part_name(share) for share in result.shares]).charts
    if isinstance(chart, Chart):
        chart = chart.with_x(terms.axis_scale, terms.axis_label())
    parts.append(Picture(Panels([chart, *shares])))
    tables = [piece for piece in findings if isinstance(piece, Table) and piece.name in ("figures", "shares")]
    parts.append(Folded("The percentiles, and each part's share of the spread", tables))
    if study.best is not None:
        parts += robust_pieces(study.best, context)
    lead = f"For the system {study.which}, from {counted(result.samples, 'draw')} of the parts' failure figures."
    return Section("If the failure figures are off", lead, parts)


def _spread(result: Uncertainty, terms: Terms) -> str:
    stated, expected = (getattr(result, key) for key in (terms.key, f"expected_{terms.key}"))
    values = [result.percentiles["5"], result.percentiles["95"], expected, stated]
    low, high, mean, point = terms.column(values, 2)
    yearly = " a year" if terms.is_downtime else ""
    against = "the same as" if mean == point else f"against {point}"
    spread = f"{terms.subject()} lies between {low} and {high}{yearly} in nine draws of ten."
    return f"{spread} Its mean is {mean}, {against} at the stated figures."
