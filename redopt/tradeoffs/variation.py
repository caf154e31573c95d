"""A model with one figure changed, named by a dotted key."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple, TypedDict, TypeVar, cast

from redopt.model.block import BLOCK_KEYS, PART_KEYS, RIVALS, Block, Part
from redopt.model.economics import Economics
from redopt.model.errors import ModelError, unknown
from redopt.model.keys import Figure, Keyed, from_table, stated, unknown_key
from redopt.model.laws import Parametric
from redopt.model.markov import Markov
from redopt.model.model import Model, at_mission_time, system_of
from redopt.model.system import resource_named

Unit = TypeVar("Unit", Block, Part)
Record = TypeVar("Record", bound=Keyed)

_TARGETS = ("target", "max_failure")
_TIMES = ("mission_time", "time")
_PRICES = ("downtime_cost", "failure_cost")
_AMOUNTS = ("uses", "uses_running")
_HEADS = ("limits", "goal", "blocks", "defaults", "economics", "demand", "markov", *_TIMES, *_TARGETS)


class Asked(TypedDict):
    """The arguments of `optimize` that pose the problem."""

    limits: Mapping[str, float] | None
    target: float | str | None
    max_failure: float | str | None
    minimize: str | None
    measure: str | None
    mixing: bool | None
    max_units: int | None
    time: float | str | None
    robust: bool | None
    gap: float | str | None


class Case(NamedTuple):
    """One point of a sweep."""

    model: Model
    asked: Asked


def varied(case: Case, key: str, value: object) -> Case:
    """The case with `key` set to `value`. An argument of the call that would override that value is dropped."""
    try:
        return _varied(case.model, case.asked.copy(), key.removeprefix("goal."), value)
    except ModelError as error:
        raise ModelError(error.cause, f"vary {key}") from None


def _varied(model: Model, asked: Asked, key: str, value: object) -> Case:
    head, _, rest = key.partition(".")
    if key in _TIMES:
        asked["time"] = None
        return Case(at_mission_time(model, cast(Figure, Model.KEYS["mission_time"].check(value))), asked)
    if (head == "markov") != (model.markov is not None):
        raise ModelError(
            "a Markov model varies mission_time, markov.initial, or a rate, as in markov.transitions.FROM.TO"
            if model.markov
            else "this is a model of blocks"
        )
    if model.markov:
        return Case(replace(model, markov=_changed_chain(model.markov, rest, value)), asked)
    if head == "limits" and rest:
        name = resource_named(system_of(model), rest)
        asked["limits"] = {other: limit for other, limit in (asked["limits"] or {}).items() if other != name}
        return Case(_with(model, limits={**model.limits, name: value}), asked)
    if key in _TARGETS:
        asked["target"] = asked["max_failure"] = None
        changes = {**dict.fromkeys(_TARGETS), key: value, "measure": asked["measure"] or model.goal.measure}
        return Case(replace(model, goal=_with(model.goal, **changes)), asked)
    if key == "robust":
        asked["robust"] = None
        return Case(replace(model, goal=_with(model.goal, robust=value)), asked)
    if key == "demand":
        return Case(_with(model, demand=value), asked)
    if head == "economics" or key in Economics.KEYS:
        return Case(replace(model, economics=_changed_economics(model, key.removeprefix("economics."), value)), asked)
    if head == "defaults":
        if rest == "mixing":
            asked["mixing"] = None
        if rest == "max_units":
            asked["max_units"] = None
        return Case(replace(model, defaults=_changed_unit(model.defaults, rest, value)), asked)
    if head == "blocks":
        name, rest = _named(rest, model.blocks, "block")
        block = _changed_block(model.blocks[name], rest, value)
        return Case(replace(model, blocks={**model.blocks, name: block}), asked)
    raise ModelError("names no single figure") if head in _HEADS else unknown("key", head, _HEADS)


def _with(record: Record, **changes: object) -> Record:
    """The record checks the values itself, as it would a file's."""
    return replace(record, **changes)  # type: ignore[type-var]


def _named(path: str, names: Collection[str], kind: str) -> tuple[str, str]:
    """The name that starts a path, and the rest. Names may hold dots themselves."""
    matches = [name for name in names if path.startswith(name + ".")]
    if not matches:
        raise ModelError("names no single figure") if path in names else unknown(kind, path.partition(".")[0], names)
    name = max(matches, key=len)
    return name, path[len(name) + 1 :]


def _changed_economics(model: Model, key: str, value: object) -> Economics:
    if key not in Economics.KEYS:
        raise unknown_key(key, Economics.KEYS)
    given = {} if model.economics is None else stated(model.economics)
    if key in _PRICES:
        given = {name: each for name, each in given.items() if name not in _PRICES}
    return from_table(Economics, given | {key: value})


def _changed_chain(chain: Markov, path: str, value: object) -> Markov:
    if path == "initial":
        return _with(chain, initial=value)
    path = path.removeprefix("transitions.")
    names = [f"{start}.{end}" for start, end, _ in chain.transitions]
    if path not in names:
        raise unknown("transition", path, dict.fromkeys(names))
    if names.count(path) > 1:
        raise ModelError("the chain lists this transition more than once; give it one rate")
    transitions: list[tuple[str, str, object]] = list(chain.transitions)
    start, end, _ = transitions[names.index(path)]
    transitions[names.index(path)] = start, end, value
    return _with(chain, transitions=transitions)


def _changed_block(block: Block, path: str, value: object) -> Block:
    key, _, rest = path.partition(".")
    options = {part.name or f"option {index + 1}": part for index, part in enumerate(block.options or ())}
    if options and (key == "options" or key not in BLOCK_KEYS):
        name, path = _named(rest if key == "options" else path, options, "option")
    else:
        own = [name for name, part in options.items() if _sets(part, key, rest)]
        if not own:
            return _changed_unit(block, path, value)
        if len(options) > 1:
            raise ModelError(f"the options have their own figure; name one, as in options.{own[0]}.{path}")
        name = own[0]
    options[name] = _changed_unit(options[name], path, value)
    return replace(block, options=list(options.values()))


def _changed_unit(unit: Unit, path: str, value: object) -> Unit:
    key, _, rest = path.partition(".")
    if key not in unit.KEYS:
        raise unknown_key(key, unit.KEYS)
    if key in _AMOUNTS and rest:
        amounts = getattr(unit, key) or {}
        resource = next((name for name in amounts if name.casefold() == rest.casefold()), rest)
        value = {**amounts, resource: value}
    elif rest:
        law = getattr(unit, key)
        parameters = law.KEYS if isinstance(law, Parametric) else ()
        if rest not in parameters:
            raise unknown(f"parameter of {key}", rest, parameters)
        value = _with(law, **{rest: value})
    return _with(unit, **{**dict.fromkeys(_rivals(key)), key: value})


def _rivals(key: str) -> tuple[str, ...]:
    """The ways to give the same figure, of which only one may be set."""
    return next((group for group in RIVALS if key in group), (key,))


def _sets(part: Part, key: str, rest: str) -> bool:
    """Whether an option has a figure of its own that would hide the block's."""
    if key not in PART_KEYS:
        return False
    if key in _AMOUNTS and rest:
        return rest.casefold() in (name.casefold() for name in getattr(part, key) or {})
    return any(getattr(part, rival) is not None for rival in _rivals(key))
