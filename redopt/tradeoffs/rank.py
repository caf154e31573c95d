"""Which block should get the next spare?"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from redopt.analysis.analyze import behaviour_of
from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.repair import steady
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import settled
from redopt.analysis.result import Result, ratio
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.errors import ModelError, some
from redopt.model.model import Model, check_resources, checked_time, command, system_of
from redopt.model.system import Choice, Spec, used_by
from redopt.tradeoffs.importance import conditionals, fussell_vesely, measures


@dataclass(frozen=True, kw_only=True)
class Ranking(Result):
    """The result of `rank`: `blocks`, best first. With repair, P and Q in it are availability and unavailability."""

    measure: str
    per: str | None
    blocks: list[dict[str, Any]]

    def _rows(self) -> list[dict[str, Any]]:
        return self.blocks


@command
def rank(model: Model, *, per: str | None = None, time: float | None = None) -> Ranking:
    """For each block, what one more unit gains, in all and `per` unit of a resource; and its importance measures.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9}, "b": {"reliability": 0.5}}})
    >>> [(block["name"], round(block["G_P"], 6)) for block in redopt.rank(model).blocks]
    [('b', 1.5), ('a', 1.1)]
    """
    system, notes = system_of(model, checked_time(time)), list[str]()
    behaviour, time = behaviour_of(model, checked_time(time), notes)
    assert isinstance(behaviour, Behaviour)
    if per is None and "cost" in system.resources:
        per = "cost"
    check_resources(system, [] if per is None else [per], "per")
    if time is None and not system.repairable:
        raise ModelError("rank needs mission_time or time")
    try:
        blocks = list(_Ranker(behaviour, time, per, notes).rows())
    except Unsolved as reason:
        raise ModelError(f"cannot be ranked exactly: {reason}") from None
    blocks.sort(key=lambda block: [-(block[key] or 0) for key in ("gain_per_resource", "gain")])
    if full := [block["name"] for block in blocks if block["gain"] is None]:
        notes.append(
            f"No unit can be added to {some(full)}: the lists of amounts end, or the limit on units is reached."
        )
    if system.repairable:
        notes.append("With repair, gains and importance are those of availability.")
    notes += behaviour.lives.notes(time)
    measure = "availability" if system.repairable else "reliability"
    return Ranking(measure=measure, per=per, blocks=blocks, method=behaviour.method, notes=tuple(notes))


class _Ranker:
    def __init__(self, behaviour: Behaviour, time: float | None, per: str | None, notes: list[str]) -> None:
        self.behaviour, self.system, self.time, self.per, self.notes = behaviour, behaviour.system, time, per, notes
        self.design = dict(behaviour.design)

    def _chances(self, spec: Spec) -> tuple[float, float]:
        if self.system.repairable:
            return settled(*steady(self.system, spec, self.design)[:2])
        return settled(*quiet_at(self.behaviour.lives.of_block(spec, self.design), self.time)[:2])

    def rows(self) -> Iterator[dict[str, Any]]:
        structure = compiled(self.system)
        chances = [self._chances(spec) for spec in self.system.top]
        p, q = structure.circuit.chances(chances)
        shares = fussell_vesely(structure, chances, self.notes)
        for top, own, share, (effect, working, failed) in zip(
            self.system.top, chances, shares, conditionals(structure, chances), strict=True
        ):
            importance = measures(effect, own[1], q, working[1], failed[1]) | {"fussell_vesely": share}
            for spec in top.family():
                best: dict[str, Any] = dict.fromkeys(("option", "G_P", "G_Q", "gain", "added", "gain_per_resource"))
                for option, new, added in self._with_one_more(top, spec):
                    gain = effect * (own[1] - new[1] if own[1] < 0.5 else new[0] - own[0])
                    worth = None if added is None else ratio(gain, added) if gain else 0.0
                    if best["gain"] is None or (worth or 0, gain) > (best["gain_per_resource"] or 0, best["gain"]):
                        after = [new[0] * good + new[1] * bad for good, bad in zip(working, failed, strict=True)]
                        figures = (option, ratio(after[0], p), ratio(after[1], q), gain, added, worth)
                        best = dict(zip(best, figures, strict=True))
                yield {"name": spec.name, **best, **(importance if spec is top else dict.fromkeys(importance))}
            if top.inner:
                self.notes.append(
                    "A block inside a sub-diagram gets its unit in every copy, and has no importance of its own."
                )

    def _with_one_more(self, top: Spec, spec: Spec) -> Iterator[tuple[str, tuple[float, float], float | None]]:
        """Each option that could be added, with the top block's chances and what it would take."""
        installed = self.design[spec.name]
        before = used_by(top, self.design, self.per) if self.per else 0.0
        for index, (option, count) in enumerate(zip(spec.options, installed.counts, strict=True)):
            allowed = count or (spec.mixing and installed.standby == "hot")
            if allowed and count < min(option.listed_units(), caps.UNITS):
                counts = tuple(n + (at == index) for at, n in enumerate(installed.counts))
                self.design[spec.name] = Choice(counts, installed.standby)
                added = float(f"{used_by(top, self.design, self.per) - before:.12g}") if self.per else None
                chances = self._chances(top)
                self.design[spec.name] = installed
                yield option.name, chances, added
