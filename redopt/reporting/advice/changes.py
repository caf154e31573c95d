"""How a design differs from the installed one."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from redopt.model.structure import Network
from redopt.model.system import Choice, Design, Spec, System, used_by
from redopt.reporting.phrases import listed
from redopt.reporting.wording import choice_text, counted, names_its_ends

_AMOUNT_DIGITS = 12
# In letters: a headline names every change if it can, and else those that fit a shorter one.
_LONGEST_IN_FULL, _LONGEST_IN_PART = 200, 120
_LONG_RUN = 4


class Change(NamedTuple):
    """A change to one block. `top` is the block of the system's structure that it is, or is in."""

    spec: Spec
    top: Spec
    after: Choice

    @property
    def before(self) -> Choice:
        return self.spec.installed

    @property
    def takes_units_out(self) -> bool:
        return any(new < old for new, old in zip(self.after.counts, self.before.counts, strict=True))

    def undone(self, design: Design) -> Design:
        """The design of `top` and all inside it, without this change."""
        return {each.name: design[each.name] for each in self.top.family()} | {self.spec.name: self.before}

    def added(self, design: Design, resource: str) -> float:
        """What the design would save without this change."""
        with_it, without = used_by(self.top, design, resource), used_by(self.top, self.undone(design), resource)
        return difference(with_it, without)


def difference(after: float, before: float) -> float:
    """Of two amounts, without the rounding that their last digits hold."""
    found = after - before
    if abs(found) <= 10.0**-_AMOUNT_DIGITS * max(abs(after), abs(before)):
        return 0.0
    return float(f"{found:.{_AMOUNT_DIGITS - 2}g}")


def changes_of(system: System, design: Design) -> list[Change]:
    return [
        Change(spec, top, design[spec.name])
        for top in system.top
        for spec in top.family()
        if _differs(spec, design[spec.name])
    ]


def _differs(spec: Spec, choice: Choice) -> bool:
    if choice.counts != spec.installed.counts:
        return True
    has_spares = sum(choice.counts) > spec.needed(choice.counts)
    return has_spares and choice.standby != spec.installed.standby


def block_labels(system: System) -> dict[str, str]:
    """Each block's name; and for a link whose name does not say where it runs, its ends too."""
    labels = {name: name for name in system.specs}
    if isinstance(system.structure, Network):
        uses = Counter(system.structure.nodes.values()) + Counter(name for _, _, name in system.structure.links)
        for start, end, name in system.structure.links:
            if uses[name] == 1 and not names_its_ends(name, start, end):
                labels[name] = f"{name} ({start} – {end})"
    return labels


def headline(changes: Sequence[Change], noun: str = "block") -> str:
    """The changes by name, such as "Add 2 × pump and 1 × valve; build link 7." Of many, only the first are named."""
    if not changes:
        return "Keep the installed design."
    if len(text := _in_words(changes, len(changes), noun)) <= _LONGEST_IN_FULL:
        return text
    named = 1
    while named + 2 < len(changes) and len(_in_words(changes, named + 1, noun)) <= _LONGEST_IN_PART:
        named += 1
    return _in_words(changes, named, noun)


def _in_words(changes: Sequence[Change], named: int, noun: str) -> str:
    by_verb: dict[str, list[str]] = {}
    for change in changes[:named]:
        verb, what = _action(change)
        by_verb.setdefault(verb, []).append(what)
    text = "; ".join(f"{verb} {_things(things)}" for verb, things in by_verb.items())
    if others := changes[named:]:
        verbs = {_action(change)[0] for change in others}
        verb = "change"
        if verbs == {"add"}:
            is_one_each = all(sum(each.after.counts) == sum(each.before.counts) + 1 for each in others)
            verb = "add a unit to each of" if is_one_each else "add units to"
        elif verbs == {"build"}:
            verb = "build"
        text += f"; and {verb} {counted(len(others), f'more {noun}')}"
    return f"{text[0].upper()}{text[1:]}."


def _things(things: list[str]) -> str:
    """A long run of like counts is said once."""
    if len(things) >= _LONG_RUN and all(thing.startswith("1 × ") for thing in things):
        return f"one each of {listed([thing.removeprefix('1 × ') for thing in things])}"
    return listed(things)


def _action(change: Change) -> tuple[str, str]:
    spec, before, after = change.spec, change.before, change.after
    more = [new - old for new, old in zip(after.counts, before.counts, strict=True)]
    if not sum(after.counts):
        return "leave out", spec.name
    if not sum(before.counts):
        if len(spec.options) > 1:
            return "build", f"{spec.name} ({choice_text(spec, after, with_standby=False)})"
        return "build", spec.name if sum(after.counts) == 1 else f"{spec.name} ({counted(sum(after.counts), 'unit')})"
    if not any(more):
        return "keep the spares of", f"{spec.name} {after.standby}"
    if min(more) >= 0:
        is_chosen = len(spec.modes) > 1 or after.standby != before.standby
        return "add", _units(change, more, [str(after.standby)] if is_chosen else [])
    if max(more) <= 0:
        return "take out", _units(change, [-count for count in more], [])
    design = choice_text(spec, after)
    if sum(before.counts) == sum(after.counts) == 1:
        design = design.removeprefix("1 × ")
    return "change", f"{spec.name} to {design}"


def _units(change: Change, counts: Sequence[int], remarks: list[str]) -> str:
    """Such as "2 × pump (heavy, cold)". The option is not named if the block has, and keeps, only that one."""
    spec = change.spec
    in_use = [old or new for old, new in zip(change.before.counts, change.after.counts, strict=True)]
    if sum(map(bool, in_use)) > 1:
        remarks = [listed([option.name for option, count in zip(spec.options, counts, strict=True) if count]), *remarks]
    text = f"{sum(counts):,} × {spec.name}"
    return f"{text} ({', '.join(remarks)})" if remarks else text
