"""Which block should get the next spare?"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from redopt.analysis.analyze import behaviour_of
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.result import Result, ratio
from redopt.model import caps
from redopt.model.enums import Measure
from redopt.model.errors import ModelError, some
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import Choice, Spec, System, find_resource, resource_named, resources_used, used_by
from redopt.tradeoffs.importance import Importance, Stakes

# What a unit adds is a difference of two sums, and is rounded to the digits that it keeps.
_AMOUNT_DIGITS = 12


class RankedBlock(Importance):
    """One block of a ranking: its importance measures, and its best next step. None where it has no such step.

    Attributes:
        name: The block.
        option: The option to add.
        units: How many units of it. One, but two to keep a majority odd, and the fewest that work for a block
            that is not built yet.
        G_P: The system's P after the step, over P before.
        G_Q: The same for Q.
        gain: The rise in P.
        added: What the step takes of the resource `per`.
        gain_per_resource: `gain` over `added`. None if the step takes nothing of that resource.
        may_grow: Whether the block's `max_units` allows the step.
    """

    name: str
    option: str | None
    units: int | None
    G_P: float | None
    G_Q: float | None
    gain: float | None
    added: float | None
    gain_per_resource: float | None
    may_grow: bool


@dataclass(frozen=True, kw_only=True)
class Ranking(Result):
    """The result of `rank`.

    Attributes:
        measure: What P is: reliability, or with repair availability.
        per: The resource by which gains are divided, if any.
        blocks: A `RankedBlock` for each block, best first. Those that take nothing of `per` follow those that do,
            and those that may not grow come last.

    >>> import redopt
    >>> ranking = redopt.rank(redopt.load({"blocks": {"pump": {"reliability": 0.9, "uses": {"cost": 3}}}}))
    >>> ranking.per, round(ranking.blocks[0]["gain_per_resource"], 6)
    ('cost', 0.03)
    """

    measure: Measure
    per: str | None
    blocks: list[RankedBlock]

    def _rows(self) -> list[RankedBlock]:
        return self.blocks


@command
def rank(model: Model, *, per: str | None = None, time: float | str | None = None) -> Ranking:
    """For each block of the installed design, what one more unit gains, and its importance measures.

    Args:
        model: The model.
        per: The resource by which to divide the gains. By default `cost`; without one, that whose limit is tightest.
        time: The time at which reliability is taken; by default the mission time.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9}, "b": {"reliability": 0.5}}})
    >>> [(block["name"], round(block["G_P"], 6)) for block in redopt.rank(model).blocks]
    [('b', 1.5), ('a', 1.1)]
    """
    notes: list[str] = []
    system = system_of(model, checked_time(time))
    behaviour, horizon = behaviour_of(model, checked_time(time), notes)
    per = _default_resource(model, system, notes) if per is None else resource_named(system, per, "per")
    if horizon is None and not system.repairable:
        raise ModelError("rank needs mission_time or time")
    try:
        stakes = Stakes(system, system.installed(), horizon)
        blocks = sorted(_Ranker(system, stakes, per).rows(), key=_merit, reverse=True)
    except Unsolved as reason:
        raise ModelError(f"cannot be ranked exactly: {reason}") from None
    notes += stakes.notes + _notes_on_order(blocks, per)
    if system.repairable:
        notes.append("With repair, gains and importance are those of availability.")
    if system.load:
        notes.append("Gains and importance are the means over the levels of the load.")
    notes += stakes.chance_notes()
    measure = Measure.AVAILABILITY if system.repairable else Measure.RELIABILITY
    return Ranking(measure=measure, per=per, blocks=blocks, method=behaviour.method, notes=tuple(notes))


def binding_resource(used: Mapping[str, float], limits: Mapping[str, float]) -> str | None:
    """The resource of which a design uses the largest share of its limit. None if nothing that it uses is limited."""
    shares = {name: ratio(used[name], limit) or 0.0 for name, limit in limits.items() if name in used}
    tightest = max(shares, key=shares.__getitem__, default=None)
    return tightest if tightest is not None and shares[tightest] > 0 else None


def _default_resource(model: Model, system: System, notes: list[str]) -> str | None:
    cost = find_resource(system.resources, "cost")
    limits = {resource_named(system, name): limit for name, limit in model.limits.items()}
    if not limits:
        return cost
    installed = system.installed()
    binding = binding_resource(resources_used(system, installed, installed), limits)
    if cost is None:
        return binding
    if binding not in (None, cost):
        notes.append(f"The tightest limit is that on {binding}; give per to rank by it in place of {cost}.")
    return cost


def _merit(block: RankedBlock) -> tuple[bool, bool, float, float]:
    gain, per_resource = block["gain"], block["gain_per_resource"]
    if gain is None:
        return False, False, -math.inf, -math.inf
    return block["may_grow"], per_resource is not None, per_resource or 0.0, gain


def _notes_on_order(blocks: list[RankedBlock], per: str | None) -> list[str]:
    notes = []
    if free := [block["name"] for block in blocks if block["may_grow"] and block["added"] == 0]:
        notes.append(f"One more unit takes no {per} in {some(free)}, so these follow the others, by their gain alone.")
    if capped := [block["name"] for block in blocks if not block["may_grow"] and block["gain"] is not None]:
        notes.append(f"max_units allows no more units in {some(capped)}, so these come last, whatever they would gain.")
    if full := [block["name"] for block in blocks if block["gain"] is None]:
        notes.append(
            f"No unit can be added to {some(full)}: the lists of figures end, or the limit on units is reached."
        )
    return notes


class _Step(NamedTuple):
    option: int
    units: int


class _Ranker:
    def __init__(self, system: System, stakes: Stakes, per: str | None) -> None:
        self._system, self._stakes, self._per = system, stakes, per
        self._installed = system.installed()

    def rows(self) -> Iterator[RankedBlock]:
        for top in self._system.top:
            for spec in top.family():
                unchanged: RankedBlock = {
                    "name": spec.name,
                    "option": None,
                    "G_P": None,
                    "G_Q": None,
                    "gain": None,
                    "added": None,
                    "gain_per_resource": None,
                    **self._stakes.importance(spec.name),
                    "units": None,
                    "may_grow": False,
                }
                grown = [self._after(top, spec, step, unchanged) for step in _steps(spec)]
                yield max(grown, key=_merit, default=unchanged)

    def _after(self, top: Spec, spec: Spec, step: _Step, unchanged: RankedBlock) -> RankedBlock:
        """The block's row with this step. `top` is the block of the system's structure that it is, or is in."""
        stakes, stake = self._stakes, self._stakes.of_block[top.name]
        counts = list(spec.installed.counts)
        counts[step.option] += step.units
        design = {each.name: each.installed for each in top.family()}
        design[spec.name] = Choice(tuple(counts), spec.installed.standby)
        old, new = stake.own, stakes.chances_of(top, design)
        # The smaller of p and q has the digits.
        rise = old[1] - new[1] if old[1].max() < 0.5 else new[0] - old[0]
        gain = stakes.mean(stake.effect * rise)
        p, q = stake.whole_given(new)
        added = None
        if self._per is not None:
            difference = used_by(top, design, self._per) - used_by(top, self._installed, self._per)
            added = float(f"{difference:.{_AMOUNT_DIGITS}g}")
        return {
            **unchanged,
            "option": spec.options[step.option].name,
            "units": step.units,
            "G_P": ratio(stakes.mean(p), stakes.whole[0]),
            "G_Q": ratio(stakes.mean(q), stakes.whole[1]),
            "gain": gain,
            "added": added,
            "gain_per_resource": gain / added if added else None,
            "may_grow": spec.max_units is None or sum(counts) <= spec.max_units,
        }


def _steps(spec: Spec) -> Iterator[_Step]:
    """The least additions to a block that can make it better."""
    counts, standby = spec.installed
    total = sum(counts)
    for index, option in enumerate(spec.options):
        if total and not counts[index] and not spec.mixes_in(standby):
            continue
        if not total:
            one = [int(place == index) for place in range(len(counts))]
            units = max(spec.min_units, spec.needed(one))
        elif spec.majority and total % 2:
            units = 2
        else:
            units = 1
        if counts[index] + units <= min(option.listed_units(), caps.UNITS):
            yield _Step(index, units)
