"""A model with one figure changed, named by a dotted key."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from redopt.model.block import BLOCK_CHECKS, FAILURE_KEYS, PART_CHECKS, REPAIR_KEYS, stated
from redopt.model.errors import ModelError, unknown
from redopt.model.laws import LAWS
from redopt.model.model import Model, at_mission_time

_GOALS = ("target", "max_failure")
_HEADS = ("limits", "goal", "blocks", "defaults", "mission_time", "time", *_GOALS)


def varied(model: Model, arguments: Mapping[str, Any], key: str, value: Any) -> tuple[Model, dict[str, Any]]:
    """The model, and the arguments of optimize, with `key` set to `value`."""
    head, _, rest = key.removeprefix("goal.").partition(".")
    try:
        if head == "limits" and rest:
            return model, {**arguments, "limits": {**(arguments.get("limits") or {}), rest: value}}
        if head in _GOALS and not rest:
            return model, {**arguments, **dict.fromkeys(_GOALS), head: value}
        if key in ("mission_time", "time"):
            return at_mission_time(model, value), {**arguments, "time": None}
        if head == "defaults":
            return replace(model, defaults=_changed(model.defaults, rest, value)), {
                k: v for k, v in arguments.items() if k != rest
            }
        if head == "blocks":
            name, rest = _named(rest, model.blocks, "block")
            return replace(model, blocks={**model.blocks, name: _changed(model.blocks[name], rest, value)}), dict(
                arguments
            )
        raise unknown("key", head, _HEADS) if head not in _HEADS else ModelError("names no single figure")
    except ModelError as error:
        raise ModelError(error.cause, f"vary {key}") from None


def _named(path: str, names: Any, kind: str) -> tuple[str, str]:
    """The name that starts a path, and the rest. Names may hold dots themselves."""
    matches = [name for name in names if path.startswith(name + ".")]
    if not matches:
        raise ModelError("names no single figure") if path in names else unknown(kind, path.partition(".")[0], names)
    name = max(matches, key=len)
    return name, path[len(name) + 1 :]


def _changed(unit: Any, path: str, value: Any) -> Any:
    key, _, rest = path.partition(".")
    options = {part.name or f"option {i + 1}": part for i, part in enumerate(getattr(unit, "options", None) or ())}
    if options and (key == "options" or key not in BLOCK_CHECKS):
        name, rest = _named(rest if key == "options" else path, options, "option")
        return replace(unit, options=list((options | {name: _changed(options[name], rest, value)}).values()))
    if key not in (valid := BLOCK_CHECKS if hasattr(unit, "options") else PART_CHECKS):
        raise unknown("key", key, valid)
    rivals = next((keys for keys in (FAILURE_KEYS, REPAIR_KEYS) if key in keys), (key,))
    if key in PART_CHECKS and (own := [name for name, part in options.items() if _sets(part, rivals, rest)]):
        if len(options) == 1:
            return replace(unit, options=[_changed(options[own[0]], path, value)])
        raise ModelError(f"the options have their own figure; name one, as in options.{own[0]}.{path}")
    if key == "uses" and rest:
        value = {**(unit.uses or {}), rest: value}
    elif rest:
        law = getattr(unit, key)
        if type(law) not in LAWS.values() or rest not in stated(law):
            raise unknown(f"parameter of {key}", rest, stated(law) if type(law) in LAWS.values() else ())
        value = replace(law, **{rest: value})
    return replace(unit, **dict.fromkeys(rivals) | {key: value})


def _sets(part: Any, keys: tuple[str, ...], rest: str) -> bool:
    return rest in (part.uses or {}) if keys == ("uses",) else any(getattr(part, key) is not None for key in keys)
