"""The classical schemes of redundancy, each built as a system of its own from the design without spares."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from redopt.analysis.structure.compiled import compiled
from redopt.model.enums import Standby
from redopt.model.errors import ModelError, some
from redopt.model.rules import check_block
from redopt.model.system import Choice, Design, Option, Spec, System

_DORMANT_FACTOR = 0.5
_WHOLE_STRUCTURE = ("structure", None)  # its key in a system's cache


class Schemes:
    """A scheme that has no model for these blocks raises ModelError. What is assumed goes to `notes`."""

    def __init__(self, system: System, bare: Design, spares: int, ageing: float | None, notes: list[str]) -> None:
        self.system, self.bare, self.spares, self.ageing, self.notes = system, bare, spares, ageing, notes

    def general(self, standby: Standby) -> System:
        """Whole copies of the system."""
        name = "whole system"
        while name in self.system.specs:
            name += "'"
        inner = tuple(self._stripped(spec) for spec in self.system.top)
        whole = _copies(name, inner, 1)
        if len({spec.switch for spec in inner}) == 1:
            whole = replace(whole, switch=inner[0].switch)
        else:
            self.notes.append("The blocks' switches differ, so whole copies are taken to have a perfect one.")
        if len({spec.switch_mode for spec in inner}) == 1:
            whole = replace(whole, switch_mode=inner[0].switch_mode)
        if len({spec.dormant_factor for spec in inner}) == 1:
            whole = replace(whole, dormant_factor=inner[0].dormant_factor)
        changed = self._in_series([self._with_units(whole, (1 + self.spares,), standby)])
        changed.cache["structure", name] = compiled(self.system)
        return changed

    def element_wise(self, standby: Standby) -> System:
        """Each working unit has spares of its own."""
        top = [self._unit_by_unit(spec, standby) for spec in self.system.top]
        return replace(self.system.with_top(top), cache=dict(self.system.cache))

    def sliding(self, standby: Standby) -> System | None:
        """Like units share their spares. None if no two working units are alike."""
        pools = self._pools()
        shared = [pool for pool in pools if self._working(pool) > 1]
        if not shared:
            return None
        top = [self._pooled(pool, standby) for pool in pools]
        self.notes.append(self._about_pools(shared, len(pools)))
        return self.system.with_top(top) if len(top) == len(self.system.top) else self._in_series(top)

    def _with_units(self, spec: Spec, counts: tuple[int, ...], standby: Standby) -> Spec:
        ageing = spec.dormant_factor if self.ageing is None else self.ageing
        if ageing is None and standby == Standby.WARM:
            ageing = _DORMANT_FACTOR
            self.notes.append(
                f"Light spares age at {ageing} of the working rate where the model gives no dormant_factor."
            )
        changed = replace(
            spec,
            installed=Choice(counts, standby),
            modes=(standby,),
            dormant_factor=ageing,
            rated_units=spec.load() if spec.load_sharing else None,
            min_units=spec.required,
            max_units=None,
            mixing=False,
        )
        try:
            check_block(changed)
        except ModelError as error:
            raise ModelError(f"in {spec.name!r}, {error.cause}") from None
        return changed

    def _stripped(self, spec: Spec) -> Spec:
        inner = tuple(self._stripped(each) for each in spec.inner)
        return self._with_units(replace(spec, inner=inner), self.bare[spec.name].counts, Standby.HOT)

    def _in_series(self, top: Sequence[Spec]) -> System:
        inner_structures = {key: value for key, value in self.system.cache.items() if key != _WHOLE_STRUCTURE}
        return replace(self.system.with_top(top), structure=None, cache=inner_structures)

    def _unit_by_unit(self, spec: Spec, standby: Standby) -> Spec:
        counts = self.bare[spec.name].counts
        working = sum(counts)
        if not working:
            return self._stripped(spec)
        if spec.inner:
            inner = tuple(self._unit_by_unit(each, standby) for each in spec.inner)
            return self._with_units(replace(spec, inner=inner), counts, Standby.HOT)
        if spec.needed(counts) > working:
            raise ModelError(f"the installed units of {spec.name!r} do not meet its demand")
        if working == 1:
            return self._with_units(_needing(spec, 1), _of_same_option(counts, 1 + self.spares), standby)
        if max(counts) < working or spec.load_sharing:
            raise ModelError(
                f"the units of {spec.name!r} differ or share a load, so they cannot each have spares of their own"
            )
        if spec.follows_load and self.system.load:
            raise ModelError(f"the units of {spec.name!r} follow a load curve together; sliding gives them spares")
        # A sub-diagram of one unit with its spares, all copies of which must work.
        one = replace(_needing(spec, 1), name=f"{spec.name} (one unit)")
        return _copies(spec.name, (self._with_units(one, _of_same_option(counts, 1 + self.spares), standby),), working)

    def _working(self, pool: Sequence[Spec]) -> int:
        return sum(sum(self.bare[spec.name].counts) for spec in pool)

    def _pooled(self, pool: Sequence[Spec], standby: Standby) -> Spec:
        first, working = self._stripped(pool[0]), self._working(pool)
        counts = first.installed.counts
        if not working:
            return first
        if max(counts) < sum(counts):
            raise ModelError(f"the units of {first.name!r} are not alike")
        if first.demand is None:
            first = _needing(first, working)
        return self._with_units(first, _of_same_option(counts, working + self.spares), standby)

    def _pools(self) -> list[list[Spec]]:
        """Blocks in series with the very same part and keys can share their spares."""
        pools: dict[Hashable, list[Spec]] = {}
        in_series = compiled(self.system).in_series
        for spec in self.system.top:
            counts = self.bare[spec.name].counts
            part = spec.options[counts.index(max(counts))]
            has_one_part = 0 < max(counts) == sum(counts) and not spec.inner and not part.by_count
            has_own_rule = spec.load_sharing or spec.common_cause or spec.demand is not None
            can_share = in_series and has_one_part and not has_own_rule
            pools.setdefault(_likeness(spec, part) if can_share else spec.name, []).append(spec)
        return list(pools.values())

    def _about_pools(self, shared: Sequence[Sequence[Spec]], pools: int) -> str:
        groups = [f"{self._working(pool)} units ({some(spec.name for spec in pool)})" for pool in shared]
        spares = "1 spare" if self.spares == 1 else f"{self.spares} spares"
        note = f"Sliding pools like units: {some(groups)}. Each pool has {spares} in all"
        return f"{note}, and so has each other block." if pools > len(shared) else f"{note}."


def _copies(name: str, inner: tuple[Spec, ...], count: int) -> Spec:
    """A block of sub-diagrams, all of which must work."""
    repairable = any(spec.repairable for spec in inner)
    option, installed = Option(name, None, None, {}), Choice((count,), Standby.HOT)
    return Spec(name, (option,), installed, (Standby.HOT,), inner, repairable, required=count, min_units=count)


def _needing(spec: Spec, required: int) -> Spec:
    """A vote or a demand becomes the number of units that it takes without spares."""
    return replace(spec, required=required, majority=False, demand=None, follows_load=False)


def _of_same_option(counts: tuple[int, ...], units: int) -> tuple[int, ...]:
    return tuple(units if count else 0 for count in counts)


def _likeness(spec: Spec, part: Option) -> Hashable:
    figures = tuple(part._replace(name="", uses={}, uses_running={}))
    amounts = (tuple(sorted(part.uses.items())), tuple(sorted(part.uses_running.items())))
    switching = (spec.switch, spec.switch_mode, spec.switch_time, spec.dormant_factor)
    repair = (spec.crews, spec.stops_on_failure, spec.restart_time)
    return tuple(figure for figure in figures if figure != {}), amounts, switching, repair
