"""What each step of reliability costs: the front, in which a point can be chosen."""

from collections.abc import Mapping

from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST
from redopt.model.system import find_resource
from redopt.reporting import phrases
from redopt.reporting.advice.terms import Terms
from redopt.reporting.page.explorer import explorer_html
from redopt.reporting.page.section import Markup, Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Heading, Table
from redopt.reporting.wording import amount, chance, counted, signed
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.pareto import pareto
from redopt.tradeoffs.rank import binding_resource

# The page holds every point's design, so a large model gets fewer points. Each of its points takes a search, too,
# so unless `over` asks for the front they fall with the square of its size.
_MOST_POINTS, _LEAST_POINTS, _MOST_CELLS = 12_000, 20, 600_000
# How far past the recommended design, or past the limit, the front goes.
_PAST_THE_ANSWER, _PAST_THE_LIMIT = 1.5, 1.2
# Unless `over` asks for it, the front gets this long, or twice as long as the search took.
_LEAST_SECONDS = 2.0
_MOST_NINES = 10


def section(study: Study) -> Section | None:
    terms = study.terms
    if study.model.markov or terms is None or terms.measure == Measure.MTTF:
        return None
    if study.best is None and not study.over and len(study.system.resources) == 1:
        return None
    front = _front(study, terms)
    study.notes += [note for note in front.notes if "front" in note or "guaranteed" in note]
    if len(front.points) < 2:
        return None
    parts: list[Part] = [Markup(explorer_html(front, study, terms))]
    if front.nines:
        parts += [Heading("Each further nine"), _nines(front, study, terms)]
    return Section(f"What each step of {front.measure} costs", _lead(front, study), parts)


def _front(study: Study, terms: Terms) -> Front:
    over = [study.over] if isinstance(study.over, str) else list(study.over or [_traded(study)])
    blocks = len(study.model.blocks)
    most = _MOST_CELLS // blocks if study.over else _MOST_CELLS // blocks**2
    seconds = None if study.time_limit is None else study.time_limit / 2
    if not study.over:
        wanted = max(_LEAST_SECONDS, 2 * study.best.seconds if study.best else 0)
        seconds = wanted if seconds is None else min(seconds, wanted)
    scope = study.scope.copy()
    scope["measure"], scope["limits"] = terms.measure, _limits(study, over)
    most = min(_MOST_POINTS, max(_LEAST_POINTS, most))
    return pareto(study.model, over=over, time_limit=seconds, max_points=most, **scope)


def _traded(study: Study) -> str:
    resources, best = study.system.resources, study.best
    if best is not None and best.minimize not in (None, TOTAL_COST):
        return best.minimize or ""
    limits = best.limits if best else {}
    if study.plan is not None and limits and best is not None and best.minimize is None:
        return binding_resource(best.resources or {}, limits) or next(iter(limits))
    return find_resource(resources, "cost") or next(iter(limits), resources[0])


def _limits(study: Study, over: list[str]) -> Mapping[str, float] | None:
    """Those of the search; but a single traded resource goes a little further, to show what more would buy."""
    best = study.best
    if best is None:
        return study.scope["limits"]
    limits, traded = dict(best.limits), over[0]
    if traded in limits:
        if len(over) == 1:
            limits[traded] = float(f"{_PAST_THE_LIMIT * limits[traded]:.3g}")
    elif best.minimize is not None and best.resources and best.resources.get(traded):
        reach = max(best.resources[traded], study.plan.used_before[traded] if study.plan else 0)
        limits[traded] = float(f"{_PAST_THE_ANSWER * reach:.3g}")
    return limits


def _lead(front: Front, study: Study) -> str:
    """It says how far the front goes, and never that it is all there is."""
    count = len(front.points)
    text = (
        f"The {count:,} designs that no other beats" if front.complete else f"A selection of {counted(count, 'design')}"
    )
    if not front.complete:
        text += " from the front"
    bounds = [f"{name} up to {study.context.amount(name, limit)}" for name, limit in front.limits.items()]
    if bounds:
        text += f", among those with {phrases.listed(bounds)}"
    return f"{text}. Lower is better."


def _nines(front: Front, study: Study, terms: Terms) -> Table:
    rows = []
    for each in front.nines:
        q = 10.0 ** -each["nines"]
        rows.append([chance(1 - q, q), terms.say(q), amount(each["amount"]), signed(each["added"])])
    titles = [f"To reach {front.measure}", terms.label(), f"Least {study.context.title(front.over[0])}", "Step"]
    if not front.complete:
        titles[2] = study.context.title(front.over[0])
    return Table("nines", titles, rows, most=_MOST_NINES)
