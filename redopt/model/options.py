"""Turns the keys of a part into one option: its laws in calendar time, and what it uses."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from redopt.model import checks
from redopt.model.block import AVAILABILITY_KEYS, FAILURE_KEYS, FIGURE_KEYS, REPAIR_KEYS, Amount
from redopt.model.errors import ModelError
from redopt.model.laws import Chance, Exponential, Law
from redopt.model.system import Option
from redopt.model.units import FIT, Dimension, Timed

# The checked keys of an option, a block or the defaults, by name.
Layer: TypeAlias = Mapping[str, Any]

_NEVER_FAILS = Exponential(0.0)
_PLAIN_KEYS = {"start_failure", "duty", "capacity", "test_interval", "coverage", "error_factor"}
# An availability that is stated beside both times may be rounded: this much of its unavailability is let pass.
_AVAILABILITY_SLACK = 0.5


class Clock(NamedTuple):
    """What a model says of time.

    Attributes:
        mission_time: When bare probabilities hold.
        time_unit: That to which `fit` is converted.
    """

    mission_time: float | None
    time_unit: str | None


class _Found(NamedTuple):
    """A key, its value, and its layer: 0 is the option's own."""

    name: str
    value: Any
    layer: int


def option_of(name: str, layers: Sequence[Layer], clock: Clock, warnings: list[str]) -> Option:
    """An option from its own keys, then its block's, then the defaults.

    Args:
        name: What results call it.
        layers: Those sets of keys, the nearest first.
        clock: The model's.
        warnings: Takes a warning if its figures disagree.
    """
    keys: dict[str, Any] = {}
    for layer in reversed(layers):
        keys.update(layer)
    plain = {key: keys[key] for key in keys.keys() & _PLAIN_KEYS}
    failure, repair = _first(layers, FAILURE_KEYS), _first(layers, REPAIR_KEYS)
    life = None if failure is None else _life(failure, clock)
    mending = None if repair is None else _law(repair)
    if failure and isinstance(failure.value, tuple):
        plain["by_count"] = tuple(chance_of("reliability", each, clock.mission_time) for each in failure.value)
    if availability := _first(layers, AVAILABILITY_KEYS):
        share = chance_of(availability.name, availability.value, None)
        if failure and repair and availability.layer < max(failure.layer, repair.layer):
            # All three are given, and the availability is the part's own: it displaces the most general one.
            if failure.layer >= repair.layer:
                life = None
            else:
                mending = None
        if life and mending:
            if failure and repair and availability.layer == max(failure.layer, repair.layer):
                warnings += _disagreement(name, share, life, mending)
        else:
            plain["long_run_only"] = life is None and mending is None
            life, mending = _from_availability(share, life, mending)
    if life is None:
        if "start_failure" not in plain:
            subject = f"the option {name!r} " if len(layers) > 2 else ""
            raise ModelError(f"{subject}needs one of {', '.join(FIGURE_KEYS)}")
        life, plain["constant"] = _NEVER_FAILS, True
    if plain.get("duty", 1) < 1:
        life = life.faster(plain["duty"]) if plain["duty"] else _NEVER_FAILS
    if "uses_running" in keys:
        plain["uses_running"] = _amounts(layers, "uses_running")
    return Option(name, life, mending, _amounts(layers, "uses"), **plain)


def chance_of(key: str, value: float, mission_time: float | None) -> Chance:
    """A bare probability of working, or of failing, with its complement to full precision."""
    if key in ("reliability", "availability"):
        return Chance(value, checks.complement(value), mission_time or 1.0)
    return Chance(checks.complement(value), value, mission_time or 1.0)


def _first(layers: Sequence[Layer], names: tuple[str, ...]) -> _Found | None:
    for depth, layer in enumerate(layers):
        for name in names:
            if name in layer:
                return _Found(name, layer[name], depth)
    return None


def _life(found: _Found, clock: Clock) -> Law:
    if found.name in ("reliability", "failure_probability"):
        value = found.value[0] if isinstance(found.value, tuple) else found.value
        return chance_of(found.name, value, clock.mission_time)
    if found.name == "fit":
        per_hour = Timed(Fraction(repr(found.value)) * FIT, Dimension.RATE)
        return Exponential(checks.at("fit", per_hour.in_unit, clock.time_unit))
    return _law(found)


def _law(found: _Found) -> Law:
    """A law that is given as such, by its rate, or by its mean."""
    if found.name in ("life", "repair"):
        law: Law = found.value
        return law
    return Exponential(found.value if found.name.endswith("_rate") else 1 / found.value)


def _from_availability(share: Chance, life: Law | None, repair: Law | None) -> tuple[Law, Law]:
    """Both laws, by availability = MTBF / (MTBF + MTTR). With neither given, only their ratio means anything."""
    if share.p == 0:
        raise ModelError("an availability of 0 has no model; for a part that never works, give start_failure = 1")
    if life is None:
        if repair is None:
            return Exponential(share.q), Exponential(share.p)
        return Exponential(share.q / share.p / repair.expected()), repair
    if share.q == 0 or not 0 < life.expected() < math.inf:
        raise ModelError(
            "no repair time follows from this availability and this failure figure; give mttr in its place"
        )
    return life, Exponential(share.p / share.q / life.expected())


def _disagreement(name: str, share: Chance, life: Law, repair: Law) -> list[str]:
    down = repair.expected() / (life.expected() + repair.expected())
    if abs(down - share.q) <= _AVAILABILITY_SLACK * max(down, share.q):
        return []
    return [
        f"{name} has the availability {share.p:.12g}, but its failure and repair figures give {1 - down:.8g}, and "
        "those were taken. To take the availability, leave one of them out."
    ]


def _amounts(layers: Sequence[Layer], key: str) -> Mapping[str, Amount]:
    """Each resource's amount, from the nearest layer that names it."""
    amounts: Mapping[str, Amount] = {}
    for layer in layers:
        if key in layer:
            amounts = {**layer[key], **amounts} if amounts else layer[key]
    return amounts
