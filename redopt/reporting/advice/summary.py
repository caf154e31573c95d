"""The decision in plain words: what to change, what it costs, and what it gains against the target."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from redopt.analysis.analyze import Analysis
from redopt.model.enums import Measure, Status
from redopt.model.goal import TOTAL_COST
from redopt.model.structure import Network
from redopt.reporting import phrases, wording
from redopt.reporting.advice.changes import Change, headline
from redopt.reporting.advice.plan import Plan, terms_of
from redopt.reporting.advice.terms import Terms
from redopt.reporting.advice.verdict import target_of
from redopt.reporting.views.context import Context
from redopt.reporting.views.shared import figures_in, sil_band
from redopt.reporting.wording import number_in
from redopt.solvers.answer.optimum import Optimum

_MOST_TILES = 5


class Tile(NamedTuple):
    """One headline figure, with what it compares to."""

    label: str
    value: str
    details: Sequence[str] = ()


class Summary(NamedTuple):
    headline: str
    sentences: Sequence[str]
    tiles: Sequence[Tile]


def recommendation(plan: Plan, changes: Sequence[Change] | None = None) -> Summary:
    """`changes` are the plan's, in the order in which to name them."""
    sentences = [*_outcome(plan), *_price(plan), *_total_cost(plan)]
    words = headline(plan.changes if changes is None else changes, _noun(plan))
    return Summary(words, sentences, list(_tiles(plan))[:_MOST_TILES])


def _noun(plan: Plan) -> str:
    structure = plan.system.structure
    links = {name for _, _, name in structure.links} if isinstance(structure, Network) else set()
    return "link" if all(change.spec.name in links for change in plan.changes) else "block"


def _expected(plan: Plan) -> float | None:
    """The figure on which a robust design was chosen."""
    return number_in(figures_in(plan.best), f"expected_{plan.terms.key}")


def _digits(plan: Plan) -> int:
    return plan.terms.digits_to_tell(_expected(plan) or plan.after or 0.0, plan.before, target_of(plan.best))


def _outcome(plan: Plan) -> Iterator[str]:
    if plan.after is None:
        return
    terms, digits, target = plan.terms, _digits(plan), target_of(plan.best)
    text = terms.sentence(plan.before, plan.after, digits)
    if (expected := _expected(plan)) is not None:
        yield f"{text}, at the stated failure figures."
        text = f"On average over what they might be, it is {terms.say(expected, digits)}"
        if plan.best.expected_error:
            text += f" (sampled, ± {wording.percent(plan.best.expected_error / expected)})"
    if target is not None:
        text += f"; the target is {terms.say(target, digits)} or {'more' if terms.measure == Measure.MTTF else 'less'}"
    yield f"{text}."


def _price(plan: Plan) -> Iterator[str]:
    context, by_verb = plan.context, dict[str, list[str]]()
    for name in plan.resources:
        if added := plan.added(name):
            size = context.amount(name, abs(added), 6)
            what = wording.counted(int(abs(added)), "unit") if name == "units" else f"{size} in {name}"
            by_verb.setdefault("adds" if added > 0 else "saves", []).append(what)
    if by_verb:
        yield f"This {', and '.join(f'{verb} {phrases.listed(things)}' for verb, things in by_verb.items())}."


def _total_cost(plan: Plan) -> Iterator[str]:
    best, economics = plan.best, plan.system.economics
    if best.total_cost is None or economics is None:
        return
    subject = "The expected total cost" if best.robust else "The total cost"
    if economics.years:
        subject += f" over {wording.counted(economics.years, 'year')}"
    if economics.measure:
        subject += f", with the price of {'downtime' if economics.measure == Measure.AVAILABILITY else 'failure'},"
    new = plan.context.amount(TOTAL_COST, best.total_cost, 4)
    if not best.saving or not plan.changes:
        yield f"{subject} is {new}."
        return
    old, change = (plan.context.amount(TOTAL_COST, each, 4) for each in (best.installed_total_cost, abs(best.saving)))
    if best.saving > 0:
        yield f"{subject} falls from {old} to {new}: a saving of {change}."
    else:
        yield f"{subject} rises by {change}, from {old} to {new}."


def _tiles(plan: Plan) -> Iterator[Tile]:
    best, terms, context, before = plan.best, plan.terms, plan.context, plan.before
    digits, target = _digits(plan), target_of(best)
    if plan.after is not None:
        others = {"now": before if plan.changes else None, "expected": _expected(plan), "target": target}
        known = {name: value for name, value in others.items() if value is not None}
        after, *texts = terms.column([plan.after, *known.values()], digits)
        yield Tile(terms.label(), after, [f"{name} {text}" for name, text in zip(known, texts, strict=True)])
    if plan.after is not None and best.measure != Measure.MTTF:
        yield _exact_tile(plan, plan.after)
    if (total := best.total_cost) is not None:
        old = best.installed_total_cost
        details = [f"now {context.amount(TOTAL_COST, old, 4)}"] if old is not None and plan.changes else []
        yield Tile("Total cost", context.amount(TOTAL_COST, total, 4), details)
    for name in plan.resources:
        used, limit = (best.resources or {})[name], best.limits.get(name)
        details = [] if used == plan.added(name) else [f"{context.amount(name, used, 6)} in all"]
        if limit is not None:
            details.append(f"limit {context.amount(name, limit, 6)}")
        yield Tile(f"Added {name}", context.amount(name, plan.added(name), 6), details)


def _exact_tile(plan: Plan, after: float) -> Tile:
    """The same figure as an engineer would state it: a PFD, an availability in per cent, or P."""
    best, before, target = plan.best, plan.before if plan.changes else None, target_of(plan.best)
    if plan.terms.is_pfd:
        details = [] if before is None else [f"now {wording.number(before, 3)}"]
        if target is not None:
            details.append(f"target {wording.number(target)}")
        return Tile("PFD, mean", wording.number(after, 3), [*details, sil_band(best.sil)])
    say = phrases.availability if best.measure == Measure.AVAILABILITY else wording.chance
    details = []
    if before is not None:
        p = plan.terms.figures(before).get(best.measure)
        details.append("now almost 0" if p is None else f"now {say(p, before)}")
    if target is not None:
        details.append(f"target {say(1 - target, target)}")
    return Tile(wording.LABELS[best.measure], say(getattr(best, best.measure), after), details)


def refusal(best: Optimum, now: Analysis, context: Context) -> Summary:
    """For a question with no design: what was asked, beside what can be reached and what is installed."""
    terms, target = terms_of(best, context), target_of(best)
    installed, reached = terms.value(figures_in(now)), best.reachable.get(terms.key)
    headline, sentences, tiles = "No design meets what is asked.", [], []
    if best.status == Status.UNKNOWN:
        headline = "No design was found."
    elif reached is not None:
        headline = "No design reaches the target."
    elif best.reachable:
        headline = "No design fits the limits."
    digits = 3 if target is None else terms.digits_to_tell(target, reached)
    if target is not None:
        tiles.append(Tile("Target", terms.say(target, digits), [terms.label().lower()]))
    if reached is not None:
        tiles.append(Tile("Best found", terms.say(reached, digits), ["within the limits"] if best.limits else []))
    for name, need in best.reachable.items():
        if name in best.limits:
            limit = context.amount(name, best.limits[name], 6)
            tiles.append(Tile(f"Needed {name}", context.amount(name, need, 6), [f"limit {limit}"]))
    if installed is not None:
        tiles.append(Tile("As installed", terms.say(installed), [terms.label().lower()]))
        sentences.append(f"{terms.sentence(None, installed)} as installed.")
    if target is not None:
        found = "" if reached is None else f", and the best design found has {terms.say(reached, digits)}"
        sentences.append(f"The target is {terms.say(target, digits)}{found}.")
    return Summary(headline, sentences, tiles[:_MOST_TILES])


def terms_as_installed(now: Analysis, context: Context) -> list[Terms]:
    """Each way to judge an installed system, the most telling first."""
    on_demand = now.pfd is not None
    measures = [Measure.AVAILABILITY] if on_demand else [Measure.AVAILABILITY, Measure.RELIABILITY, Measure.MTTF]
    terms = [Terms(measure, now.time, context.time_unit, on_demand) for measure in measures]
    return [each for each in terms if each.value(figures_in(now)) is not None]


def assessment(now: Analysis, context: Context) -> Summary:
    """For a model that asks for no design, or can have none."""
    figures, sentences, tiles = figures_in(now), [], []
    for terms in terms_as_installed(now, context):
        value = terms.value(figures) or 0.0
        sentences.append(f"{terms.sentence(None, value)}.")
        if terms.on_demand:
            details = [f"PFD {wording.number(value, 3)}", sil_band(now.sil)]
        elif terms.measure == Measure.MTTF:
            details = []
        elif terms.is_downtime:
            details = [f"availability {phrases.availability(now.availability, value)}"]
        else:
            details = [f"{terms.measure} {context.figure(figures, terms.measure)}"]
        tiles.append(Tile(terms.label(), terms.say(value), details))
    if (total := now.total_cost) is not None:
        tiles.append(Tile("Total cost", context.amount(TOTAL_COST, total, 4)))
    first, *rest = sentences or ["No exact figure applies to this model; simulate gives estimates."]
    return Summary(first, rest, tiles)
