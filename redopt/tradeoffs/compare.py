"""General or element-wise, loaded or unloaded, or sliding? One system under each classical scheme."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import READ_AS_RATE, assumptions, figures_of, gains, without_spares
from redopt.analysis.result import Result, flat_row
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps, checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.rules import check_block
from redopt.model.system import Choice, Design, Option, Spec, System, resources_used

_LOADS = {"hot": "loaded", "warm": "light", "cold": "unloaded"}
_DORMANT_FACTOR = 0.5
_JOINT_STATES = 20_000


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """The result of `compare`: `rows`, one for each scheme, with the figures and gains of `analyze`."""

    spares: int
    time: float | None
    rows: list[dict[str, Any]]

    def _rows(self) -> list[dict[str, Any]]:
        return [flat_row(row) for row in self.rows]


@command
def compare(
    model: Model, *, spares: int = 1, time: float | None = None, dormant_factor: float | None = None
) -> Comparison:
    """The system with no spares, and with `spares` for each working unit: as whole copies, or unit by unit.

    Sliding redundancy, where units are alike, has `spares` in all for each group of them.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9}, "b": {"reliability": 0.8}}})
    >>> {row["scheme"]: round(row["reliability"], 4) for row in redopt.compare(model).rows if row["standby"] == "hot"}
    {'general, loaded': 0.9216, 'element-wise, loaded': 0.9504}
    """
    spares = checks.at("spares", lambda value: checks.whole(value, 1, caps.CONVOLVED_SPARES), spares)
    system = system_of(model, checked_time(time))
    time = system.horizon(checked_time(time))
    if not compiled(system).coherent:
        raise ModelError("schemes of redundancy cannot be compared on a tree with not or xor", "structure")
    notes = [*model.notes, *assumptions(Behaviour(system, {}), time)]
    if dormant_factor is not None:
        dormant_factor = checks.at("dormant_factor", checks.probability, dormant_factor)
    schemes = _Schemes(system, without_spares(system, system.installed(), time), spares, dormant_factor, notes)
    baseline = figures_of(Behaviour(system, schemes.bare, _JOINT_STATES), time, notes)
    plain = {"scheme": "no spares", "kind": "none", "standby": None}
    rows = [plain | baseline | {"gains": gains(baseline, baseline), "resources": resources_used(system, schemes.bare)}]
    for kind, build in (
        ("general", schemes.general),
        ("element-wise", schemes.element_wise),
        ("sliding", schemes.sliding),
    ):
        for standby, load in _LOADS.items():
            try:
                if (changed := build(standby)) is None:
                    continue
                figures = figures_of(Behaviour(changed, changed.installed(), _JOINT_STATES), time, notes)
            except ModelError as error:
                notes.append(f"No row for {kind}, {load}: {error.cause}.")
                continue
            scheme = {"scheme": f"{kind}, {load}", "kind": kind, "standby": standby}
            rows.append(
                scheme
                | figures
                | {"gains": gains(figures, baseline), "resources": resources_used(changed, changed.installed())}
            )
    if system.has_chances:
        notes.append(READ_AS_RATE)
    method = "each scheme analyzed as a model of its own"
    return Comparison(
        spares=spares, time=None if system.timeless else time, rows=rows, method=method, notes=tuple(notes)
    )


class _Schemes:
    def __init__(self, system: System, bare: Design, spares: int, ageing: float | None, notes: list[str]) -> None:
        self.system, self.bare, self.spares, self.ageing, self.notes = system, bare, spares, ageing, notes

    def _changed(self, spec: Spec, counts: tuple[int, ...], standby: str, **keys: Any) -> Spec:
        ageing = spec.dormant_factor if self.ageing is None else self.ageing
        if ageing is None and standby == "warm":
            ageing = _DORMANT_FACTOR
            self.notes.append(
                f"Light spares age at {ageing} of the working rate where the model gives no dormant_factor."
            )
        keys = {"min_units": keys.get("required", spec.required), "max_units": None, "mixing": False, **keys}
        rated = spec.load() if spec.load_sharing else None
        changed = replace(
            spec, installed=Choice(counts, standby), modes=(standby,), dormant_factor=ageing, rated_units=rated, **keys
        )
        check_block(changed)
        return changed

    def _stripped(self, spec: Spec) -> Spec:
        return self._changed(spec, self.bare[spec.name].counts, "hot", inner=tuple(map(self._stripped, spec.inner)))

    def _system(self, top: list[Spec], **keys: Any) -> System:
        specs = {member.name: member for spec in top for member in spec.family()}
        return replace(self.system, top=tuple(top), specs=specs, **keys)

    def _inner_structures(self) -> dict[Any, Any]:
        return {key: value for key, value in self.system.cache.items() if key != ("structure", None)}

    def general(self, standby: str) -> System:
        name = "whole system"
        while name in self.system.specs:
            name += "'"
        inner = tuple(map(self._stripped, self.system.top))
        shared = {
            key: values.pop()
            for key in ("switch", "switch_mode", "dormant_factor")
            if len(values := {getattr(spec, key) for spec in inner}) == 1
        }
        if "switch" not in shared:
            self.notes.append("The blocks' switches differ, so whole copies are taken to have a perfect one.")
        whole = Spec(
            name,
            (Option(name, None, None, {}),),
            Choice((1,), "hot"),
            ("hot",),
            inner,
            self.system.repairable,
            **shared,
        )
        cache = self._inner_structures() | {("structure", name): compiled(self.system)}
        return self._system([self._changed(whole, (1 + self.spares,), standby)], structure=None, cache=cache)

    def element_wise(self, standby: str) -> System:
        top = [self._unit_by_unit(spec, standby) for spec in self.system.top]
        return self._system(top, cache=dict(self.system.cache))

    def _unit_by_unit(self, spec: Spec, standby: str) -> Spec:
        counts = self.bare[spec.name].counts
        if spec.inner:
            return self._changed(
                spec, counts, "hot", inner=tuple(self._unit_by_unit(each, standby) for each in spec.inner)
            )
        if spec.required == 1:
            return self._changed(spec, tuple(count * (1 + self.spares) for count in counts), standby)
        if max(counts) < spec.required or spec.load_sharing:
            raise ModelError(
                f"the units of {spec.name!r} differ or share a load, so they cannot each have spares of their own"
            )
        # Each working unit has spares of its own: a sub-diagram of one unit, all copies of which must work.
        name = f"{spec.name} (one unit)"
        one = self._changed(
            spec, tuple(bool(count) * (1 + self.spares) for count in counts), standby, required=1, name=name
        )
        copies = Choice((spec.required,), "hot")
        return Spec(
            spec.name,
            (Option(spec.name, None, None, {}),),
            copies,
            ("hot",),
            (one,),
            spec.repairable,
            required=spec.required,
        )

    def sliding(self, standby: str) -> System | None:
        pools = list(self._pools())
        if all(sum(spec.required for spec in pool) == 1 for pool in pools):
            return None
        top = []
        for pool in pools:
            first, required = self._stripped(pool[0]), sum(spec.required for spec in pool)
            counts = first.installed.counts
            if max(counts) < first.required:
                raise ModelError(f"the units of {first.name!r} are not alike")
            top.append(
                self._changed(
                    first, tuple(bool(n) * (required + self.spares) for n in counts), standby, required=required
                )
            )
        if len(top) == len(self.system.top):
            return self._system(top)
        return self._system(top, structure=None, cache=self._inner_structures())

    def _pools(self) -> Iterator[list[Spec]]:
        """Blocks in series with the very same part and keys can share their spares."""
        pools: dict[Any, list[Spec]] = {}
        for spec in self.system.top:
            counts = self.bare[spec.name].counts
            part = spec.options[counts.index(max(counts))]
            own = spec.inner or spec.load_sharing or spec.common_cause or max(counts) < spec.required
            keys = (
                spec.switch,
                spec.switch_mode,
                spec.dormant_factor,
                spec.crews,
                spec.stops_on_failure,
                spec.restart_time,
            )
            alike = (part.life, part.repair, tuple(sorted(part.uses.items())), keys)
            pools.setdefault(spec.name if own or not compiled(self.system).in_series else alike, []).append(spec)
        yield from pools.values()
