"""Amounts as whole numbers of ticks, so that a limit which is met exactly in decimal arithmetic is met.

A float holds about 15 digits. Where no tick makes every amount whole within them, amounts are rounded down. No design
that fits is then lost, so bounds and proofs hold; whether the design that is found truly fits is checked afterwards.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from redopt.model import caps
from redopt.model.arrays import Flags, Floats
from redopt.model.system import Option, System

MOST_TICKS = 4e15  # sums up to twice this are exact
_DIGITS = 14
_MOST_DECIMALS = 290
_NOISE = 1e-14  # the error of a decimal amount in binary, after a few operations
_LIMIT_NOISE = 2e-13  # the same, for a limit that was summed from many amounts
_ROUGH = 1e-9  # a unit that may lose more than this share of its amount is counted roughly
_TYPICAL_UNITS = 10  # in a block, for the size of a total that has no limit


class Tick(NamedTuple):
    """How one resource is counted.

    Attributes:
        per_unit: The number of ticks in one unit of it.
        exact: Whether every amount in the model is whole.
        rough: Whether rounding takes a noticeable share from some amount that can be afforded.
    """

    per_unit: float
    exact: bool
    rough: bool


def tick_for(system: System, resource: str, limits: Mapping[str, float]) -> Tick:
    """The largest tick that makes every amount whole; failing that, the best one for what the limits can afford."""
    limit = limits.get(resource, math.inf)
    if resource == "units" or not len(every := _distinct(_amounts(system.options(), resource))):
        return Tick(1.0, exact=True, rough=False)
    per_unit = _whole_at(every, _most_decimals(system, every, limit))
    if per_unit is not None:
        return Tick(per_unit, exact=True, rough=False)
    affordable = _distinct(_affordable(system, resource, limits))
    if not len(affordable):
        # Any tick will do under which no amount fits.
        return Tick(10.0 ** _decimals_for(limit or float(every.min())), exact=False, rough=False)
    decimals = _most_decimals(system, affordable, limit)
    # Not the largest tick that would do: a fine one keeps an amount just above the limit above it.
    finest = 10.0**decimals
    is_whole = _whole_at(affordable, decimals) is not None
    return Tick(finest, exact=False, rough=not is_whole and bool(affordable.min() * finest * _ROUGH < 1))


def in_ticks(amounts: ArrayLike, per_unit: ArrayLike, round_up: bool = False) -> Floats:
    with np.errstate(over="ignore"):
        scaled = np.minimum(np.multiply(amounts, per_unit, dtype=float), 10.0**_MOST_DECIMALS)
    rounded = np.ceil(scaled) if round_up else np.floor(scaled)
    return np.where(_is_whole(scaled), np.rint(scaled), rounded)


def limit_in_ticks(limit: float, per_unit: float) -> float:
    return float(np.floor(limit * per_unit * (1 + _LIMIT_NOISE)))


def _amounts(options: Iterable[Option], resource: str) -> list[float]:
    found: list[float] = []
    for option in options:
        for amount in (option.uses.get(resource), option.uses_running.get(resource)):
            if isinstance(amount, tuple):
                found += amount
            elif amount:
                found.append(amount)
    return found


def _affordable(system: System, resource: str, limits: Mapping[str, float]) -> Iterable[float]:
    most = limits.get(resource, math.inf) * (1 + _LIMIT_NOISE)
    for spec in system.specs.values():
        for option in spec.options:
            amounts = _amounts([option], resource)
            if spec.keep_installed and (len(amounts) > 1 or option.uses_running):
                yield from amounts  # what counts is their difference from what is paid for
            elif all(option.use_of(name, 1) <= limit * (1 + _LIMIT_NOISE) for name, limit in limits.items()):
                yield from (amount for amount in amounts if amount <= most)


def _distinct(amounts: Iterable[float]) -> Floats:
    return np.array(list(set(amounts) - {0.0}), float)


def _most_decimals(system: System, amounts: Floats, limit: float) -> int:
    """As many as leave the total of any design that matters a whole number."""
    largest = float(amounts.max())
    total = min(limit, largest * (_TYPICAL_UNITS * len(system.specs) + caps.UNITS))
    return _decimals_for(max(total, largest))


def _decimals_for(total: float) -> int:
    return min(_DIGITS - math.floor(math.log10(min(total, 1e300))), _MOST_DECIMALS)


def _whole_at(amounts: Floats, most_decimals: int) -> float | None:
    """The fewest ticks to a unit that make all amounts whole, if there are any."""
    for decimals in range(min(0, most_decimals), most_decimals + 1):
        scaled = amounts * 10.0**decimals
        if _is_whole(scaled).all() and scaled.all():
            return float(10.0**decimals / np.gcd.reduce(np.rint(scaled).astype(np.int64)))
    return None


def _is_whole(scaled: Floats) -> Flags:
    return np.less_equal(np.abs(scaled - np.rint(scaled)), _NOISE * scaled)
