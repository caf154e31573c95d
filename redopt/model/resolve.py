"""Applies defaults, and checks the keys of a model against each other."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from redopt.model import caps, checks
from redopt.model.block import FAILURE_KEYS, GROUP_CHECKS, REPAIR_KEYS, Block, stated
from redopt.model.errors import ModelError, some, unknown
from redopt.model.laws import Chance, Exponential, Law
from redopt.model.rules import check_block, idle_keys
from redopt.model.structure import FaultTree, Structure
from redopt.model.system import Choice, Option, Spec, System, is_chance


def resolve(
    blocks: Mapping[str, Block], defaults: Mapping[str, Any], structure: Structure | None, mission_time: float | None
) -> System:
    top_names = _top_names(blocks, structure)
    built: dict[str, Spec] = {}

    def build(name: str, kept: bool, depth: int) -> Spec:
        if depth > caps.NESTING:
            raise ModelError(f"sub-diagrams nest deeper than the limit of {caps.NESTING} levels", f"blocks.{name}")
        own = stated(blocks[name])
        if kept and own.get("keep_installed") is False:
            raise ModelError("keep_installed cannot be false inside a sub-diagram that is kept", f"blocks.{name}")
        kept = own["keep_installed"] = kept or own.get("keep_installed", defaults.get("keep_installed", False))
        inner = tuple(build(item, kept, depth + 1) for item in own["diagram"].block_names()) if "diagram" in own else ()
        try:
            built[name] = spec = _spec(name, own, defaults, inner, mission_time)
            check_block(spec)
        except ModelError as error:
            raise error.under(f"blocks.{name}") from None
        return spec

    top = tuple(build(name, False, 0) for name in top_names)
    if lost := [name for name in blocks if name not in built]:
        raise ModelError(f"sub-diagrams contain each other in a loop: {some(lost)}", "blocks")
    specs = {name: built[name] for name in blocks}
    options = [option for spec in specs.values() for option in spec.options]
    resources = (*dict.fromkeys(resource for option in options for resource in option.uses), "units")
    return System(
        specs,
        top,
        structure,
        mission_time,
        resources,
        _notes(blocks, defaults, specs),
        repairable=any(spec.repairable for spec in top),
        has_chances=any(map(is_chance, options)),
    )


def _top_names(blocks: Mapping[str, Block], structure: Structure | None) -> list[str]:
    owner: dict[str, str] = {}
    for name, block in blocks.items():
        for inner in stated(block)["diagram"].block_names() if block.diagram else ():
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


def _spec(
    name: str, own: dict[str, Any], defaults: Mapping[str, Any], inner: tuple[Spec, ...], mission_time: float | None
) -> Spec:
    keys = {**defaults, **own}
    group = {key: value for key, value in keys.items() if key in GROUP_CHECKS}
    standby = group.pop("standby", "hot")
    modes = (standby,) if isinstance(standby, str) else standby
    required = group.get("required", 1)
    group.setdefault("min_units", required)
    parts = [stated(part) for part in own.get("options", ())]
    if inner:
        for key in (*FAILURE_KEYS, *REPAIR_KEYS, "options"):
            if key in own:
                raise ModelError(f"{key} cannot go with diagram: the unit's figures come from the blocks inside")
        options: tuple[Option, ...] = (Option(name, None, None, own.get("uses", {})),)
    elif parts:
        options = tuple(
            _option(part.get("name", f"option {i + 1}"), (part, own, defaults), mission_time)
            for i, part in enumerate(parts)
        )
    else:
        options = (_option(name, (own, defaults), mission_time),)
    if any("units" in part for part in parts):
        if "units" in own:
            raise ModelError("units is given both on the block and on its options")
        counts = [part.get("units", 0) for part in parts]
        if not any(counts) and "units" not in parts[0]:
            counts[0] = required
    else:
        counts = [keys.get("units", required)] + [0] * (len(options) - 1)
    repairable = any(spec.repairable for spec in inner) or any(option.repair for option in options)
    return Spec(name, options, Choice(tuple(counts), modes[0]), modes, inner, repairable, own.get("diagram"), **group)


def _option(name: str, layers: tuple[Mapping[str, Any], ...], mission_time: float | None) -> Option:
    """An option from its own keys, then its block's, then the defaults."""
    failure = _first(layers, FAILURE_KEYS)
    if failure is None:
        subject = f"the option {name!r} " if len(layers) > 2 else ""
        raise ModelError(f"{subject}needs one of {', '.join(FAILURE_KEYS)}")
    repair = _first(layers, REPAIR_KEYS)
    uses: Mapping[str, Any] = {}
    for layer in layers:
        if "uses" in layer:
            uses = {**layer["uses"], **uses} if uses else layer["uses"]
    return Option(name, law_of(*failure, mission_time), repair and law_of(*repair, mission_time), uses)


def _first(layers: tuple[Mapping[str, Any], ...], keys: tuple[str, ...]) -> tuple[str, Any] | None:
    for layer in layers:
        for key in keys:
            if key in layer:
                return key, layer[key]
    return None


def law_of(key: str, value: Any, mission_time: float | None) -> Law:
    if key == "reliability":
        return Chance(value, checks.complement(value), mission_time or 1.0)
    if key == "failure_probability":
        return Chance(checks.complement(value), value, mission_time or 1.0)
    if key in ("life", "repair"):
        return value
    return Exponential(value if key.endswith("_rate") else 1 / value)


def _notes(blocks: Mapping[str, Block], defaults: Mapping[str, Any], specs: Mapping[str, Spec]) -> tuple[str, ...]:
    """Names the keys that change nothing: a block's own, and defaults that no block can use."""
    own: dict[tuple[str, str], list[str]] = defaultdict(list)
    reasons: dict[str, list[str]] = defaultdict(list)
    for name, spec in specs.items():
        for key, reason in idle_keys(spec).items():
            reasons[key].append(reason)
            if getattr(blocks[name], key) is not None:
                own[key, reason].append(name)
    notes = [f"{key} has no effect on {some(names)}: {reason}." for (key, reason), names in own.items()]
    useless = [key for key in defaults if len(reasons[key]) == len(specs)]
    return (*notes, *(f"{key} has no effect on any block: {reasons[key][0]}." for key in useless))
