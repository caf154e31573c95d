"""Checks of single values. Each returns the value in its plain form, or raises ModelError."""

import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn, TypeVar
from unicodedata import normalize

from redopt.model import caps
from redopt.model.errors import ModelError, unknown

T = TypeVar("T")
Check = Callable[[Any], Any]


class ReadOnly(dict[str, T]):
    """A dict that cannot change. Unlike a mapping proxy it can be pickled, which worker processes need."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a model cannot be changed in place; use dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self),)


def shown(value: object) -> str:
    written = repr(value)
    return written if len(written) <= 60 else written[:57] + "..."


def number(value: Any) -> float:
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, (int, Real, Decimal)):
            raise ModelError(f"must be a number, not {shown(value)}")
        try:
            value = float(value)
        except OverflowError:
            value = math.inf
    if not math.isfinite(value):
        raise ModelError(f"must be a finite number, not {value}")
    return value


def not_negative(value: Any) -> float:
    if (result := number(value)) < 0:
        raise ModelError(f"must be 0 or more, not {result:g}")
    return result


def positive(value: Any) -> float:
    if (result := number(value)) <= 0:
        raise ModelError(f"must be above 0, not {result:g}")
    return result


def positive_or_infinite(value: Any) -> float:
    return math.inf if isinstance(value, (str, float)) and value in ("inf", math.inf) else positive(value)


def probability(value: Any) -> float:
    if not 0 <= (result := number(value)) <= 1:
        hint = f"; for {result:g}% write {result / 100:g}" if 1 < result <= 100 else ""
        raise ModelError(f"must be between 0 and 1, not {result:g}{hint}")
    return result


def whole(value: Any, least: int, most: float = math.inf) -> int:
    if not number(value).is_integer() or value < least:
        raise ModelError(f"must be a whole number, {least} or more, not {shown(value)}")
    if value > most:
        raise ModelError(f"{int(value):,} is above the limit of {most:,}")
    return int(value)


def unit_count(value: Any) -> int:
    return whole(value, 1, caps.UNITS)


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ModelError(f"must be true or false, not {shown(value)}")
    return value


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ModelError(f"must be some text, not {shown(value)}")
    if not value.isprintable() and any(
        ch < " " or "\x7f" <= ch <= "\x9f" or "\ud800" <= ch <= "\udfff" for ch in value
    ):
        raise ModelError(f"must hold no line break or control character: {shown(value)}")
    return value


def label(value: Any) -> str:
    """The name of a node or a state, which may be given as a whole number."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else text(value)


def no_lookalikes(names: Iterable[str]) -> None:
    """For names that are declared by being used, where a stray space would silently make another one."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(" ".join(normalize("NFC", name).replace("\u200b", "").split()), name)) != name:
            raise ModelError(f"{other!a} and {name!a} look alike, but are spelt differently")


def one_of(kind: str, value: Any, valid: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in valid:
        raise unknown(kind, value, valid)
    return value


def table(value: Any) -> Mapping[str, Any]:
    if type(value) is not dict and not isinstance(value, Mapping):
        raise ModelError(f"must be a table of keys and values, not {shown(value)}")
    return value


def items(value: Any, check: Callable[[Any], T], least: int = 1) -> tuple[T, ...]:
    if not isinstance(value, (list, tuple)):
        raise ModelError(f"must be a list, not {shown(value)}")
    if len(value) < least:
        raise ModelError(f"must list at least {least}, not {len(value)}")
    return tuple(at(f"item {i + 1}", check, item) for i, item in enumerate(value))


def named(value: Any, check: Callable[[Any], T]) -> Mapping[str, T]:
    """A read-only table whose keys are users' names."""
    return ReadOnly({text(name): at(name, check, item) for name, item in table(value).items()})


def known_keys(value: Any, valid: Iterable[str]) -> Mapping[str, Any]:
    for key in table(value):
        if key not in valid:
            raise unknown("key", key, valid)
    return value


def needed_keys(value: Mapping[str, Any], needed: Iterable[str]) -> Mapping[str, Any]:
    for key in needed:
        if key not in value:
            raise ModelError(f"needs {key!r}")
    return value


def at(place: str, check: Callable[[Any], T], value: Any) -> T:
    try:
        return check(value)
    except ModelError as error:
        raise error.under(place) from None


def check_fields(instance: object, checks: Mapping[str, Check]) -> None:
    """Check each field that is set on a frozen dataclass, and keep its plain form."""
    fields = instance.__dict__
    for key, value in fields.items():
        if value is not None and key in checks:
            fields[key] = at(key, checks[key], value)


def complement(chance: float) -> float:
    """1 - chance in decimal arithmetic, so that 0.999999999 gives exactly 1e-9."""
    return float(1 - Decimal(repr(chance)))
