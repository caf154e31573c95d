"""Checks of single values. Each returns the value in its plain form, or raises ModelError."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NoReturn, TypeVar
from unicodedata import normalize

from redopt.model import caps
from redopt.model.errors import ModelError, unknown
from redopt.model.units import Dimension, Timed, read_figure

T = TypeVar("T")
Given = TypeVar("Given")
Check = Callable[[object], object]

_LONGEST_SHOWN = 60


class ReadOnly(dict[str, T]):
    """A dict that cannot change. Unlike a mapping proxy it can be pickled, which worker processes need."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a model cannot be changed in place; use dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[object, ...]:
        return ReadOnly, (dict(self),)


def shown(value: object) -> str:
    """A value as an error quotes it."""
    written = repr(value)
    return written if len(written) <= _LONGEST_SHOWN else written[: _LONGEST_SHOWN - 3] + "..."


def number(value: object) -> float:
    if type(value) is float or type(value) is Timed:
        result: float = value
    elif isinstance(value, bool) or not isinstance(value, (int, Real, Decimal)):
        how = ""
        if isinstance(value, str) and value.strip()[:1].isdigit():
            how = ", with a decimal point and no comma" if "," in value else ", with no quotes or unit"
        raise ModelError(f"must be a number{how}, not {shown(value)}")
    else:
        try:
            result = float(value)
        except OverflowError:
            result = math.inf
    if not math.isfinite(result):
        raise ModelError(f"must be a finite number, not {result}")
    return result


def not_negative(value: object) -> float:
    if type(value) is float and 0 <= value < math.inf:
        return value
    if (result := number(value)) < 0:
        raise ModelError(f"must be 0 or more, not {result:g}")
    return result


def positive(value: object) -> float:
    if type(value) is float and 0 < value < math.inf:
        return value
    if (result := number(value)) <= 0:
        raise ModelError(f"must be above 0, not {result:g}")
    return result


def figure(value: object, dimension: Dimension) -> object:
    """Text as the figure that it states. Anything else is left for the check of its range."""
    return read_figure(value, dimension) if isinstance(value, str) else value


def probability(value: object) -> float:
    if not 0 <= (result := number(figure(value, Dimension.CHANCE))) <= 1:
        if isinstance(value, str) and "%" in value:
            raise ModelError(f"must be between 0% and 100%, not {value}")
        hint = f"; for {result:g}% write {result / 100:g}" if 1 < result <= 100 else ""
        raise ModelError(f"must be between 0 and 1, not {result:g}{hint}")
    return result


def time(value: object) -> float:
    return not_negative(figure(value, Dimension.TIME))


def positive_time(value: object) -> float:
    return positive(figure(value, Dimension.TIME))


def time_or_never(value: object) -> float:
    """A time above 0, or infinity, which JSON can only write as "inf"."""
    if value == math.inf or (isinstance(value, str) and value.lower() == "inf"):
        return math.inf
    return positive_time(value)


def rate(value: object) -> float:
    return not_negative(figure(value, Dimension.RATE))


def positive_rate(value: object) -> float:
    return positive(figure(value, Dimension.RATE))


def whole(value: object, least: int, most: float = math.inf) -> int:
    """A whole number from `least` to `most`."""
    if type(value) is int and least <= value <= most:
        return value
    result = number(value)
    if not result.is_integer() or result < least:
        raise ModelError(f"must be a whole number, {least} or more, not {shown(value)}")
    # A large integer, such as a seed, has more digits than its float.
    count = int(value) if isinstance(value, (int, Integral)) else int(result)
    if count > most:
        raise ModelError(f"{count:,} is above the limit of {most:,}")
    return count


def unit_count(value: object) -> int:
    return whole(value, 1, caps.UNITS)


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ModelError(f"must be true or false, not {shown(value)}")
    return value


def text(value: object) -> str:
    """One line that is not blank."""
    if not isinstance(value, str) or not value.strip():
        raise ModelError(f"must be some text, not {shown(value)}")
    if not value.isprintable() and any(map(_is_control, value)):
        raise ModelError(f"must hold no line break or control character: {shown(value)}")
    return value


def _is_control(character: str) -> bool:
    return character < " " or "\x7f" <= character <= "\x9f" or "\ud800" <= character <= "\udfff"


def label(value: object) -> str:
    """The name of a node or a state, which may be given as a whole number."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else text(value)


def no_lookalikes(names: Iterable[str]) -> None:
    """For names that are declared by being used, where a stray space would silently make another one."""
    seen: dict[str, str] = {}
    for name in names:
        look = " ".join(normalize("NFC", name).replace("\u200b", "").split())
        if (other := seen.setdefault(look, name)) != name:
            raise ModelError(f"{other!a} and {name!a} look alike, but are spelt differently")


def one_of(kind: str, value: object, valid: Collection[str]) -> str:
    """The one of the `valid` words that is meant, in any letter case."""
    if isinstance(value, str):
        if value in valid:
            return value
        for word in valid:
            if word.casefold() == value.strip().casefold():
                return word
    raise unknown(kind, value, valid)


def table(value: object) -> Mapping[str, Any]:
    """A table of a file, whose values are not checked yet."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise ModelError(f"must be a table of keys and values, not {shown(value)}")
    return value


def items(value: object, check: Callable[[object], T], least: int = 1) -> tuple[T, ...]:
    """A list of `least` or more items, each of which passes `check`."""
    if not isinstance(value, (list, tuple)):
        raise ModelError(f"must be a list, not {shown(value)}")
    if len(value) < least:
        raise ModelError(f"must list at least {least}, not {len(value)}")
    return tuple(at(f"item {i + 1}", check, item) for i, item in enumerate(value))


def row(value: object, *columns: str) -> tuple[object, ...]:
    """A list with one entry for each of the named columns."""
    if not isinstance(value, (list, tuple)) or len(value) != len(columns):
        raise ModelError(f"must be [{', '.join(columns)}], not {shown(value)}")
    return tuple(value)


def named(value: object, check: Callable[[object], T]) -> Mapping[str, T]:
    """A read-only table whose keys are users' names."""
    return ReadOnly({text(name): at(name, check, item) for name, item in table(value).items()})


def needed_keys(value: Mapping[str, T], needed: Iterable[str]) -> Mapping[str, T]:
    for key in needed:
        if key not in value:
            raise ModelError(f"needs {key!r}")
    return value


def at(place: str, check: Callable[[Given], T], value: Given) -> T:
    """`check(value)`, with `place` put in front of the place of any error."""
    try:
        return check(value)
    except ModelError as error:
        raise error.under(place) from None


def check_fields(instance: object, checks: Mapping[str, Check]) -> None:
    """Check fields of a frozen dataclass while it is built, and keep their plain form."""
    for name, check in checks.items():
        object.__setattr__(instance, name, at(name, check, getattr(instance, name)))


def complement(chance: float) -> float:
    """1 - chance in decimal arithmetic, so that 0.999999999 gives exactly 1e-9."""
    return float(1 - Decimal(repr(chance)))
