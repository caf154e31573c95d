"""What each step of reliability costs: the front, in which a point can be chosen."""

from itertools import groupby

from redopt.model.enums import Status
from redopt.model.goal import TOTAL_COST
from redopt.reporting import phrases
from redopt.reporting.advice.terms import Terms
from redopt.reporting.advice.verdict import target_of
from redopt.reporting.page.explorer import explorer_html
from redopt.reporting.page.reach import HOPELESS, Reach
from redopt.reporting.page.section import Markup, Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Heading, Paragraph, Table, Tone
from redopt.reporting.wording import amount, chance, number, number_in, signed
from redopt.tradeoffs.front import Front

_MOST_NINES = 10
_CLEARLY_LESS = 1 - 1e-6


def section(study: Study) -> Section | None:
    terms, reach = study.terms, study.reach
    if terms is None or reach is None:
        return None
    front = reach.front
    if len(front.points) < 2:
        if not front.complete:
            study.notes.append("The report leaves out the front, which takes longer; give `over` to wait for it.")
        return None
    study.notes += [note for note in front.notes if _is_on_the_front(note, study)]
    parts: list[Part] = [Markup(explorer_html(front, study, terms))]
    if (better := _beats_the_recommendation(front, study)) is not None:
        parts.insert(0, Paragraph(better, Tone.DOUBTFUL))
    if len({nine["point"] for nine in front.nines}) > 1:
        parts += [Heading("Each further nine"), _nines(front, study, terms)]
    title = "What a lower PFD costs" if terms.is_pfd else f"What each step of {front.measure} costs"
    return Section(title, _lead(reach, study), parts)


def _beats_the_recommendation(front: Front, study: Study) -> str | None:
    """After a search that was cut short, the front's own searches may do better."""
    best, key = study.best, front.judged_by
    if best is None or best.status != Status.FEASIBLE or best.resources is None or best.minimize == TOTAL_COST:
        return None
    own, target = getattr(best, key), target_of(best)
    for point in front.points:
        used, failure = point["resources"], number_in(point, key)
        if failure is None or any(used[name] > limit for name, limit in best.limits.items()):
            continue
        if best.minimize is None:
            is_better = failure < own * _CLEARLY_LESS
        else:
            is_better = used[best.minimize] < best.resources[best.minimize] and (target is None or failure <= target)
        if is_better:
            return "This front holds a design that is better than the recommended one. Give the search more time."
    return None


def _is_on_the_front(note: str, study: Study) -> bool:
    if "total cost" in note and study.best is not None and study.best.minimize == TOTAL_COST:
        return False  # the search has found the least of all designs
    return "front" in note and "thinned" not in note  # the lead says what is proven


def _lead(reach: Reach, study: Study) -> str:
    """It says how far the front goes, and never that it is all there is."""
    front = reach.front
    count, proven = f"{len(front.points):,} designs", ""
    if front.complete:
        text = f"The {count} that no other beats"
    elif front.guarantee is not None:
        text = f"A selection of {count}"
        more = [f"{study.context.amount(name, most, 6)} more in {name}" for name, most in front.guarantee.items()]
        proven = f" For any other, one of these is as good and takes at most {phrases.listed(more)}."
    else:
        text, proven = f"The best {count} that were found in the time", " Better ones may exist."
    bounds = [f"{name} up to {study.context.amount(name, limit)}" for name, limit in front.limits.items()]
    if reach.hopeless:
        bounds.append(f"{front.measure} above {1 - HOPELESS:.2g}")
    if bounds:
        text += f", among those with {phrases.listed(bounds)}"
    judged = " Each is judged by its mean over the uncertain failure figures." if front.robust else ""
    return f"{text}.{proven}{judged} Lower is better."


def _nines(front: Front, study: Study, terms: Terms) -> Table:
    """A design that gains several nines at once has one row, for the last of them."""
    rows: list[list[str]] = []
    for _, group in groupby(front.nines, lambda nine: nine["point"]):
        nines = list(group)
        q = 10.0 ** -nines[-1]["nines"]
        level = phrases.availability(1 - q, q) if terms.is_downtime else chance(1 - q, q)
        if terms.is_pfd:
            level = number(q)
        step = signed(nines[0]["added"]) if rows else ""
        rows.append([level, terms.say(q), amount(nines[0]["amount"]), step])
    resource = study.title_of(front.over[0])
    reached = "PFD" if terms.is_pfd else front.measure
    titles = [
        f"To reach {reached}",
        terms.label(),
        f"Least {resource}" if front.complete else f"Least {resource} found",
        "Step",
    ]
    return Table("nines", titles, rows, most=_MOST_NINES)
