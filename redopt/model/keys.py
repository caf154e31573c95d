"""How a key is declared. The checks, the JSON Schema, the table headers and the manual all read these declarations."""

import inspect
from collections.abc import Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar, NamedTuple, TypeAlias, TypeVar, dataclass_transform

from redopt.model import caps, checks
from redopt.model.errors import ModelError, nearest, unknown
from redopt.model.units import Dimension

Schema: TypeAlias = dict[str, object]
# A number, or text with a unit such as "8000 h". Inside a Model it is always a number.
Figure: TypeAlias = float | str
R = TypeVar("R", bound="Record")
# Other names are many, so a slip for one of them must be closer than one for a key.
_NEARLY = 0.85


class Kind(NamedTuple):
    """A type of value.

    Attributes:
        check: Gives a value in its plain form, or raises ModelError.
        words: Its range, as the manual says it.
        schema: Its JSON Schema.
        dimension: What it measures, if it may be written with a unit.
    """

    check: checks.Check
    words: str
    schema: Schema
    dimension: Dimension | None = None


class Key(NamedTuple):
    """One key of a model.

    Attributes:
        name: As a file spells it.
        kind: The type and range of its value.
        meaning: One line for the manual, the schema and `help`.
        default: What holds when it is left out, in the manual's words.
        headers: Its other names in a table, in lower case.
        needed: Whether it must be given.
        guesses: What else users call it. These are refused, with this key as the suggestion.
    """

    name: str
    kind: Kind
    meaning: str
    default: str = ""
    headers: tuple[str, ...] = ()
    needed: bool = False
    guesses: tuple[str, ...] = ()

    def check(self, value: object) -> object:
        return self.kind.check(value)


def key(kind: Kind, meaning: str, default: str = "", headers: str = "", unset: object = None, guesses: str = "") -> Any:
    """Declares a dataclass field as a key.

    Args:
        kind: The type and range of its value.
        meaning: One line for the manual, the schema and `help`.
        default: What holds when it is left out, in the manual's words.
        headers: Its other names in a table, in lower case, between bars.
        unset: The field's value when it is left out, or a function that makes it. MISSING if it must be given.
        guesses: Names that users try in its place, in lower case, between bars.
    """
    declared = Key("", kind, meaning, default, _between_bars(headers), unset is MISSING, _between_bars(guesses))
    if callable(unset):
        return field(default_factory=unset, metadata={"key": declared})
    return field(default=unset, metadata={"key": declared})


def _between_bars(names: str) -> tuple[str, ...]:
    return tuple(names.split("|")) if names else ()


def keys_of(declaring: type) -> dict[str, Key]:
    """The keys that a dataclass declares, by name."""
    declared = [each for each in fields(declaring) if "key" in each.metadata]
    return {each.name: each.metadata["key"]._replace(name=each.name) for each in declared}


def by_name(*keys: Key) -> dict[str, Key]:
    """Keys that no dataclass holds, in the form that `keys_of` gives."""
    return {each.name: each for each in keys}


class Keyed:
    """A frozen dataclass whose keys are checked, and kept in their plain form, as it is built."""

    KEYS: ClassVar[Mapping[str, Key]]

    def __post_init__(self) -> None:
        for name, declared in self.KEYS.items():
            value = getattr(self, name)
            if value is not None or declared.needed:
                self._settle(name, checks.at(name, declared.kind.check, value))

    def _settle(self, name: str, value: object) -> None:
        """Set a field of the frozen record. Only for use while it is built."""
        object.__setattr__(self, name, value)


K = TypeVar("K", bound=Keyed)


def declares_keys(declaring: type[K]) -> type[K]:
    """Collects a dataclass's keys in `KEYS`, and lists them in its help."""
    declaring.KEYS = keys_of(declaring)
    summary, _, rest = inspect.cleandoc(declaring.__doc__ or "").partition("\n\n")
    lines = [f"    {name}: {each.meaning.replace('`', '')}." for name, each in declaring.KEYS.items()]
    declaring.__doc__ = "\n".join([summary, "", "Attributes:", *lines, "", rest])
    return declaring


class Record(Keyed):
    """Many optional keys, of which only those given are stored: a model may hold 100,000 blocks of 40 keys."""

    def __init__(self, **given: object) -> None:
        for name, value in given.items():
            if name not in self.KEYS:
                raise TypeError(f"{type(self).__name__}: {unknown_key(name, self.KEYS).cause}")
            if value is not None:
                self._settle(name, checks.at(name, self.KEYS[name].kind.check, value))
        self._check_together(given)

    def _check_together(self, given: Mapping[str, object]) -> None:
        """Hold the keys against each other. `given` has them as they were typed."""

    def __repr__(self) -> str:
        given = [f"{name}={getattr(self, name)!r}" for name in self.KEYS if getattr(self, name) is not None]
        return f"{type(self).__name__}({', '.join(given)})"


@dataclass_transform(frozen_default=True, kw_only_default=True)
def record(declaring: type[R]) -> type[R]:
    """Makes a `Record` a frozen dataclass with keyword arguments."""
    declares_keys(dataclass(frozen=True, kw_only=True, init=False, repr=False)(declaring))
    arguments = [
        inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=each.type)
        for each in fields(declaring)  # type: ignore[arg-type]
    ]
    declaring.__signature__ = inspect.Signature(arguments)  # type: ignore[attr-defined]
    return declaring


def stated(keyed: object) -> dict[str, Any]:
    """The keys that are set, as a file would hold them."""
    return {name: value for name, value in vars(keyed).items() if value is not None}


def from_table(declaring: type[K], value: object) -> K:
    """A record as it is, or from the table that a file holds for it."""
    if isinstance(value, declaring):
        return value
    return declaring(**checked_names(value, declaring.KEYS))


def checked_names(value: object, keys: Mapping[str, Key]) -> Mapping[str, object]:
    """A file's table, once it is known to have the needed keys and no others."""
    given = checks.table(value)
    for name in given:
        if name not in keys:
            raise unknown_key(name, keys)
    return checks.needed_keys(given, [name for name, each in keys.items() if each.needed])


def unknown_key(name: object, keys: Mapping[str, Key]) -> ModelError:
    """The error for a name that is no key. Another name for a key, such as "beta", leads to that key."""
    typed = " ".join(str(name).lower().replace("_", " ").replace("-", " ").split())
    key_of = {other: each.name for each in keys.values() for other in (*each.headers, *each.guesses)}
    meant = key_of.get(typed) or nearest(str(name), keys) or key_of.get(nearest(typed, key_of, _NEARLY) or "")
    # As in mtbf_hours: a key, and then its unit.
    meant = meant or next((each for each in keys if typed.startswith(each.replace("_", " ") + " ")), None)
    return ModelError(f"unknown key {name!r}; did you mean {meant!r}?") if meant else unknown("key", name, keys)


def list_of(item: Schema, least: int = 1) -> Schema:
    """The schema of a list of `least` or more like items."""
    return {"type": "array", "items": item, "minItems": least}


def row_of(*items: Schema) -> Schema:
    """The schema of a list of just these items, in order."""
    return {"type": "array", "items": list(items), "minItems": len(items), "maxItems": len(items)}


def named(value: Schema) -> Schema:
    """The schema of a table whose keys are users' names."""
    return {"type": "object", "additionalProperties": value}


def either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def table_of(keys: Mapping[str, Key]) -> Schema:
    """The schema of a table of these keys, and no others."""
    properties = {name: {**each.kind.schema, "description": each.meaning} for name, each in keys.items()}
    needed = [name for name, each in keys.items() if each.needed]
    return {"type": "object", "properties": properties, "additionalProperties": False, "required": needed}


def any_case(words: Collection[str]) -> Schema:
    """One of some words. Editors offer the plain ones; the pattern lets other letter cases pass."""
    patterns = ["".join(f"[{each}{each.upper()}]" if each.isalpha() else each for each in word) for word in words]
    return either({"enum": [str(word) for word in words]}, {"type": "string", "pattern": f"^({'|'.join(patterns)})$"})


def word(what: str, words: Collection[str]) -> Kind:
    """One of some `words`, in any letter case. Errors call it a `what`."""
    return Kind(lambda value: checks.one_of(what, value, words), " or ".join(f"`{w}`" for w in words), any_case(words))


def record_kind(declaring: type[Keyed]) -> Kind:
    """A table of the keys that a class declares, or an instance of it."""
    return Kind(lambda value: from_table(declaring, value), "table", table_of(declaring.KEYS))


def _with_unit(number: Schema) -> Schema:
    return {**number, "type": ["number", "string"], "pattern": r"^\s*\+?\.?[0-9]"}


TEXT = Kind(checks.text, "text", {"type": "string", "minLength": 1})
LABEL = Kind(checks.label, "name", {"type": ["string", "integer"]})
FLAG = Kind(checks.flag, "true or false", {"type": "boolean"})
NUMBER = Kind(checks.number, "number", {"type": "number"})
AMOUNT = Kind(checks.not_negative, "0 or more", {"type": "number", "minimum": 0})
POSITIVE = Kind(checks.positive, "above 0", {"type": "number", "exclusiveMinimum": 0})
CHANCE = Kind(checks.probability, "0 to 1", _with_unit({"minimum": 0, "maximum": 1}), Dimension.CHANCE)
TIME = Kind(checks.positive_time, "time", _with_unit(POSITIVE.schema), Dimension.TIME)
TIME_OR_ZERO = Kind(checks.time, "time, or 0", _with_unit(AMOUNT.schema), Dimension.TIME)
RATE = Kind(checks.positive_rate, "rate", _with_unit(POSITIVE.schema), Dimension.RATE)
RATE_OR_ZERO = Kind(checks.rate, "rate, or 0", _with_unit(AMOUNT.schema), Dimension.RATE)
COUNT = Kind(checks.unit_count, "1, 2, 3...", {"type": "integer", "minimum": 1, "maximum": caps.UNITS})
COUNT_OR_ZERO = Kind(lambda value: checks.whole(value, 0, caps.UNITS), "0, 1, 2...", {**COUNT.schema, "minimum": 0})
