"""Applies defaults, and checks the keys of a model against each other."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from redopt.model import caps, checks
from redopt.model.block import FIGURE_KEYS, GROUP_KEYS, MAJORITY, REPAIR_KEYS, Block, stated
from redopt.model.enums import Standby
from redopt.model.errors import ModelError, some, unknown
from redopt.model.options import Clock, Layer, option_of
from redopt.model.remarks import notes_on, warnings_on
from redopt.model.rules import check_block
from redopt.model.structure import FaultTree, Structure, as_diagram
from redopt.model.system import Choice, Level, Option, Spec, System, enough_for, is_chance

# A sub-diagram's unit takes these from the blocks inside it.
_NOT_FOR_DIAGRAMS = (*FIGURE_KEYS, *REPAIR_KEYS, "duty", "test_interval", "coverage", "error_factor", "options")


def resolve(
    blocks: Mapping[str, Block],
    defaults: Layer,
    structure: Structure | None,
    clock: Clock,
    demand: float | Sequence[Sequence[float]] | None = None,
) -> System:
    """The system that a model's checked keys describe.

    Args:
        blocks: By name, with figures in the model's unit of time.
        defaults: The keys that hold where a block sets none.
        structure: None for a series.
        clock: The mission time and the unit of time.
        demand: The model's own: one level, or a load curve.
    """
    top_names = _top_names(blocks, structure)
    builder = _Builder(blocks, defaults, clock, _levels(demand))
    top = tuple(builder.build(name) for name in top_names)
    if lost := [name for name in blocks if name not in builder.built]:
        raise ModelError(f"sub-diagrams contain each other in a loop: {some(lost)}", "blocks")
    if builder.load and not builder.load_is_used:
        raise ModelError("no block meets it: give capacity on a block that has no demand of its own", "demand")
    specs = {name: builder.built[name] for name in blocks}
    options = [option for spec in specs.values() for option in spec.options]
    resources = dict.fromkeys(name for option in options for name in (*option.uses, *option.uses_running))
    all_constant = all(option.constant and not option.repair for option in options if option.life)
    return System(
        specs,
        top,
        structure,
        clock.mission_time,
        (*resources, "units"),
        notes_on(blocks, defaults, specs),
        repairable=any(spec.repairable for spec in top),
        has_chances=all_constant or any(map(is_chance, options)),
        warnings=(*builder.warnings, *warnings_on(specs)),
        load=builder.load if len(builder.load) > 1 else (),
        time_unit=clock.time_unit,
    )


def _levels(demand: float | Sequence[Sequence[float]] | None) -> tuple[Level, ...]:
    """The distinct levels of a load curve, highest first, with weights that add up to 1."""
    if demand is None:
        return ()
    weights: dict[float, float] = defaultdict(float)
    for level, weight in demand if isinstance(demand, Sequence) else [(demand, 1.0)]:
        weights[level] += weight
    total = math.fsum(weights.values())
    return tuple(Level(level, weights[level] / total) for level in sorted(weights, reverse=True) if weights[level])


def _inner_names(block: Block) -> list[str]:
    return [] if block.diagram is None else as_diagram(block.diagram).block_names()


def _top_names(blocks: Mapping[str, Block], structure: Structure | None) -> list[str]:
    owner: dict[str, str] = {}
    for name, block in blocks.items():
        for inner in _inner_names(block):
            if inner not in blocks:
                raise unknown("block", inner, blocks, f"blocks.{name}.diagram")
            if owner.setdefault(inner, name) != name:
                raise _copied(inner, owner[inner], f"blocks.{name}.diagram")
    outside = [name for name in blocks if name not in owner]
    if structure is None:
        return outside
    named = dict.fromkeys(structure.block_names())
    for name in named:
        if name not in blocks:
            raise unknown("block", name, blocks, "structure")
        if name in owner:
            raise _copied(name, owner[name], "structure")
    if isinstance(structure, FaultTree) and (both := [name for name in structure.gates if name in blocks]):
        raise ModelError(f"{both[0]!r} names both a gate and a block", "structure.gates")
    if unused := [name for name in outside if name not in named]:
        raise ModelError(f"leaves out {some(map(repr, unused))}; name each block, or delete it", "structure")
    return outside


def _copied(name: str, owner: str, place: str) -> ModelError:
    return ModelError(
        f"{name!r} is inside the sub-diagram {owner!r} and is copied with it, so cannot stand here", place
    )


class _Builder:
    """Settles each block's keys, those inside a sub-diagram first."""

    def __init__(self, blocks: Mapping[str, Block], defaults: Layer, clock: Clock, load: tuple[Level, ...]) -> None:
        self.blocks, self.defaults, self.clock, self.load = blocks, defaults, clock, load
        self.built: dict[str, Spec] = {}
        self.warnings: list[str] = []
        self.load_is_used = False

    def build(self, name: str, inside_kept: bool = False, depth: int = 0) -> Spec:
        if depth > caps.NESTING:
            raise ModelError(f"sub-diagrams nest deeper than the limit of {caps.NESTING} levels", f"blocks.{name}")
        own = stated(self.blocks[name])
        if inside_kept:
            if own.get("keep_installed") is False:
                raise ModelError("keep_installed cannot be false inside a sub-diagram that is kept", f"blocks.{name}")
            own["keep_installed"] = True
        kept = bool(own.get("keep_installed", self.defaults.get("keep_installed")))
        inner = tuple([self.build(each, kept, depth + 1) for each in _inner_names(self.blocks[name])])
        try:
            spec = self._spec(name, own, inner)
            check_block(spec)
        except ModelError as error:
            raise error.under(f"blocks.{name}") from None
        self.built[name] = spec
        return spec

    def _spec(self, name: str, own: Layer, inner: tuple[Spec, ...]) -> Spec:
        keys = {**self.defaults, **own}
        group = {key: value for key, value in keys.items() if key in GROUP_KEYS}
        standby = group.pop("standby", Standby.HOT)
        modes = (standby,) if isinstance(standby, str) else standby
        parts = [stated(part) for part in own.get("options", ())]
        options = (_sub_diagram(name, own),) if inner else self._options(name, own, parts)
        self._settle_need(group, own, options)
        counts = _installed(own, parts, keys.get("units"), _just_enough(group, options[0]))
        _settle_range(group, any(counts))
        if inner:
            repairable = any(spec.repairable for spec in inner)
        else:
            repairable = any(option.repair or option.test_interval for option in options)
        return Spec(name, options, Choice(counts, modes[0]), modes, inner, repairable, own.get("diagram"), **group)

    def _options(self, name: str, own: Layer, parts: Sequence[Layer]) -> tuple[Option, ...]:
        if not parts:
            return (option_of(name, (own, self.defaults), self.clock, self.warnings),)
        return tuple(
            option_of(part.get("name", f"option {number}"), (part, own, self.defaults), self.clock, self.warnings)
            for number, part in enumerate(parts, 1)
        )

    def _settle_need(self, group: dict[str, Any], own: Layer, options: Sequence[Option]) -> None:
        """Leave in `group` the one way in which the block says what must work: a count, a majority or a demand."""
        if "demand" not in own and (self.load or "demand" in group):
            if "required" in own or all(option.capacity is None for option in options):
                group.pop("demand", None)
            if self.load and "demand" not in group and any(option.capacity for option in options):
                if "required" in own:
                    cause = "has capacity, so it meets the model's demand, and cannot have required too"
                    raise ModelError(f"{cause}; leave out required, or capacity")
                group["demand"], group["follows_load"] = self.load[0].demand, len(self.load) > 1
                self.load_is_used = True
        if "demand" in group:
            group.pop("required", None)
            for option in options:
                if option.capacity is None:
                    subject = f"the option {option.name!r} " if len(options) > 1 else ""
                    raise ModelError(f"{subject}needs capacity, what one unit delivers, to meet the demand")
        elif group.get("required") == MAJORITY:
            group["required"], group["majority"] = 1, True


def _sub_diagram(name: str, own: Layer) -> Option:
    for key in _NOT_FOR_DIAGRAMS:
        if key in own:
            raise ModelError(f"{key} cannot go with diagram: the unit's figures come from the blocks inside")
    running = own.get("uses_running", checks.ReadOnly())
    return Option(name, None, None, own.get("uses", {}), running, capacity=own.get("capacity"))


def _just_enough(group: Layer, first: Option) -> int:
    """The units of the first option that are installed where the model does not say."""
    if "demand" in group and first.capacity:
        needed = enough_for(group["demand"]) / first.capacity
        return max(math.ceil(min(needed, first.listed_units(), caps.UNITS)), 1)
    return int(group.get("required", 1))


def _installed(own: Layer, parts: Sequence[Layer], units: int | None, just_enough: int) -> tuple[int, ...]:
    if not any("units" in part for part in parts):
        return (just_enough if units is None else units,) + (0,) * (len(parts) - 1)
    if "units" in own:
        raise ModelError("units is given both on the block and on its options")
    counts = [part.get("units", 0) for part in parts]
    if not any(counts) and "units" not in parts[0]:
        counts[0] = just_enough
    return tuple(counts)


def _settle_range(group: dict[str, Any], is_built: bool) -> None:
    """Split `min_units` into whether the block may be left out, and its fewest units if it is not."""
    required = group.get("required", 1)
    if group.setdefault("min_units", required if is_built else 0) == 0:
        group["min_units"] = required
        group["optional"] = not (is_built and group.get("keep_installed"))
