"""What each change of a design is worth, found by taking it out."""

import math
from collections.abc import Iterator, Mapping

from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST
from redopt.reporting.advice.changes import Change
from redopt.reporting.advice.plan import Plan
from redopt.reporting.advice.risk import Risk
from redopt.reporting.views.pieces import MOST_ROWS, Paragraph, Piece, Table, Tone
from redopt.reporting.wording import amount, choice_text, number, signed
from redopt.runtime.clock import check_running

# Each change that is taken out of a design for the best MTTF needs an integral of its own.
_MOST_INTEGRALS = 40
_MOST_DIGITS = 4
_SHOWN_ALONE = 15
_TAKEN_OUT = (
    "An installed unit that goes is credited at its full price; for plant that is paid for, set keep_installed."
)
_POOLED = "A spare is taken to stand in for any unit of its block."


def figures_without(plan: Plan, risk: Risk | None) -> dict[Change, float]:
    """The plan's figure with each change taken out in turn, the one worth most first. Empty if it cannot be had."""
    found = {}
    for change in plan.changes:
        check_running()
        value = None
        if risk is not None and risk.terms.measure == plan.terms.measure:
            value = risk.without(change)
        elif len(plan.changes) <= _MOST_INTEGRALS:
            value = plan.figure_of({**plan.design, change.spec.name: change.before})
        if value is None:
            return {}
        found[change] = value
    return dict(sorted(found.items(), key=lambda pair: pair[1], reverse=plan.terms.measure != Measure.MTTF))


def changes_pieces(plan: Plan, without: Mapping[Change, float], every_block: bool = False) -> Iterator[Piece]:
    """The changes, with what each is worth if `without` says. With `every_block`, the other blocks follow."""
    changes = list(without) or plan.changes
    changed = [change.spec.name for change in changes]
    names = list(dict.fromkeys([*changed, *plan.system.specs])) if every_block else changed
    if not names:
        return
    specs = [plan.system.specs[name] for name in names]
    columns: dict[str, list[str]] = {
        "Block": [plan.labels[name] for name in names],
        "Now": [choice_text(spec, spec.installed) for spec in specs],
        "New": [choice_text(change.spec, change.after) for change in changes],
    }
    if changes:
        columns["New"] += ["the same" for _ in names[len(changes) :]]
    columns["Spares"] = _spares(plan, names)
    for resource in plan.resources:
        added = [change.added(plan.design, resource) for change in changes]
        if any(added):
            columns[f"Added {plan.context.title(resource)}"] = [signed(each) for each in added]
    bars, remark = _add_worths(columns, plan, without)
    rows = [[cells[at] if at < len(cells) else "" for cells in columns.values()] for at in range(len(names))]
    if every_block:
        yield Table("design", list(columns), rows, 3, changed=len(changes), most=MOST_ROWS, bars=bars)
    else:
        yield Table("changes", list(columns), rows, 3, most=_SHOWN_ALONE, bars=bars)
    if any(change.takes_units_out for change in changes):
        remark = f"{remark} {_TAKEN_OUT}".strip()
    if any(map(_adds_a_shared_spare, changes)):
        remark = f"{remark} {_POOLED}".strip()
    yield Paragraph(remark, Tone.QUIET)


def _adds_a_shared_spare(change: Change) -> bool:
    spec, counts = change.spec, change.after.counts
    return not spec.majority and 1 < spec.needed(counts) < sum(counts)


def _spares(plan: Plan, names: list[str]) -> list[str]:
    """Left out where each block needs one unit, since all the others are then spares; and where none has any."""
    counts = [plan.design[name].counts for name in names]
    needed = [plan.system.specs[name].needed(own) if any(own) else 0 for name, own in zip(names, counts, strict=True)]
    if max(needed) <= 1 or all(sum(own) <= least for own, least in zip(counts, needed, strict=True)):
        return []
    return [amount(max(0, sum(own) - least)) if any(own) else "" for own, least in zip(counts, needed, strict=True)]


def _add_worths(columns: dict[str, list[str]], plan: Plan, without: Mapping[Change, float]) -> tuple[list[float], str]:
    """Returns a bar for each change, and a remark on how to read them. A single change is worth the whole gain."""
    after, terms, economics = plan.after, plan.terms, plan.system.economics
    if after is None or len(without) < 2:
        return [], ""
    worths = [after - value if terms.measure == Measure.MTTF else value - after for value in without.values()]
    if economics is not None and economics.measure == terms.measure:
        unit = plan.context.unit(TOTAL_COST)
        title = f"Loss avoided ({unit})" if unit else "Loss avoided"
        columns[title] = [number(economics.loss * worth, 3) for worth in worths]
    digits = min(terms.digits_to_tell(after, *list(without.values())[: len(without) // 2]), _MOST_DIGITS)
    *texts, with_all = terms.column([*without.values(), after], digits)
    columns[f"{terms.label()} without it"] = texts
    most = max((worth for worth in worths if math.isfinite(worth)), default=0.0)
    bars = [worth / most if most > 0 and math.isfinite(worth) else 0.0 for worth in worths]
    stated = ", at the stated failure figures" if plan.best.robust else ""
    remark = f"Each change is valued by undoing only that one{stated}, so the values do not add up."
    return bars, f"{remark} With all the changes: {with_all}."
