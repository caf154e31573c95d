"""What each step of reliability costs: the front, in which a point can be chosen."""

from redopt.reporting import phrases
from redopt.reporting.advice.terms import Terms
from redopt.reporting.page.explorer import explorer_html
from redopt.reporting.page.section import Markup, Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Heading, Table
from redopt.reporting.wording import amount, chance, counted, signed
from redopt.tradeoffs.front import Front

_MOST_NINES = 10


def section(study: Study) -> Section | None:
    terms, front = study.terms, study.front
    if terms is None or front is None:
        return None
    study.notes += [note for note in front.notes if "front" in note or "guaranteed" in note]
    if len(front.points) < 2:
        return None
    parts: list[Part] = [Markup(explorer_html(front, study, terms))]
    if front.nines:
        parts += [Heading("Each further nine"), _nines(front, study, terms)]
    return Section(f"What each step of {front.measure} costs", _lead(front, study), parts)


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
    judged = " Each is judged by its mean over the uncertain failure figures." if front.robust else ""
    return f"{text}.{judged} Lower is better."


def _nines(front: Front, study: Study, terms: Terms) -> Table:
    rows = []
    for each in front.nines:
        q = 10.0 ** -each["nines"]
        rows.append([chance(1 - q, q), terms.say(q), amount(each["amount"]), signed(each["added"])])
    titles = [f"To reach {front.measure}", terms.label(), f"Least {study.context.title(front.over[0])}", "Step"]
    if not front.complete:
        titles[2] = study.context.title(front.over[0])
    return Table("nines", titles, rows, most=_MOST_NINES)
