"""How far the figure could be off, which part is to blame, and whether the choice would hold."""

from redopt.model.enums import Measure
from redopt.reporting.advice.terms import Terms
from redopt.reporting.page.section import Folded, Part, Picture, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views import uncertainty as view
from redopt.reporting.views.money import robust_pieces
from redopt.reporting.views.pieces import Paragraph, Table
from redopt.reporting.wording import counted
from redopt.runtime.clock import Stopped
from redopt.tradeoffs.spread import Uncertainty
from redopt.tradeoffs.uncertainty import study_of, uncertainty

# The problem is solved again for so many draws, or for as many as these seconds allow.
_SEARCHES, _SECONDS = 100, 3.0


def section(study: Study) -> Section | None:
    terms, context = study.terms, study.context
    if study.model.markov or terms is None or terms.measure == Measure.MTTF or not study.system.uncertain:
        return None
    seconds = _SECONDS if study.time_limit is None else min(_SECONDS, study.time_limit / 2)
    if study.plan is not None:
        result = study_of(study.model, study.plan.best, searches=_SEARCHES, time_limit=seconds)
    else:
        time = study.scope["time"]
        result = uncertainty(study.model, design="installed", measure=terms.measure, time=time, time_limit=seconds)
    if not result.samples:
        raise Stopped
    study.notes += [note for note in result.notes if note not in study.shown.notes and "draw" in note]
    parts: list[Part] = [Paragraph(_spread(result, terms))]
    # The view's first line names the design and the draws; the design and its costs are elsewhere on the page.
    findings = list(view.pieces(result, context))[1:]
    parts += [piece for piece in findings if isinstance(piece, Paragraph)]
    parts.append(Picture(view.drawing(result, context)))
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
    return (
        f"{terms.subject()} lies between {low} and {high}{yearly} in nine draws of ten. "
        f"Its mean is {mean}, against {point} at the stated figures."
    )
