"""Parts and blocks, as the user states them. A key left at None is not set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from redopt.model import caps, checks
from redopt.model.errors import ModelError
from redopt.model.laws import as_law
from redopt.model.structure import Diagram

FAILURE_KEYS = ("reliability", "failure_probability", "failure_rate", "mtbf", "mttf", "life")
REPAIR_KEYS = ("mttr", "repair_rate", "repair")
STANDBY = {"hot": "hot", "warm": "warm", "cold": "cold", "loaded": "hot", "light": "warm", "unloaded": "cold"}
SWITCH_MODES = ("per_demand", "shared")


def _amount(value: Any) -> float | tuple[float, ...]:
    if not isinstance(value, (list, tuple)):
        return checks.not_negative(value)
    totals = checks.items(value, checks.not_negative)
    if list(totals) != sorted(totals):
        raise ModelError("a list gives the total for 1, 2, 3... units, so it must not fall")
    return totals


def _uses(value: Any) -> Mapping[str, float | tuple[float, ...]]:
    if "units" in checks.table(value):
        raise ModelError("'units' is built in: every unit counts as one. Give your resource another name")
    return checks.named(value, _amount)


def _standby(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, (list, tuple)):
        return tuple(dict.fromkeys(checks.items(value, _mode)))
    return _mode(value)


def _mode(value: Any) -> str:
    return STANDBY[checks.one_of("standby mode", value, STANDBY)]


def _part(value: Any) -> "Part":
    return value if isinstance(value, Part) else Part(**checks.known_keys(value, PART_CHECKS))


_UNIT_CHECKS: dict[str, checks.Check] = {
    "reliability": checks.probability,
    "failure_probability": checks.probability,
    "failure_rate": checks.not_negative,
    "mtbf": checks.positive,
    "mttf": checks.positive,
    "life": as_law,
    "mttr": checks.positive,
    "repair_rate": checks.positive,
    "repair": as_law,
    "uses": _uses,
    "units": lambda value: checks.whole(value, 0, caps.UNITS),
}
PART_CHECKS: dict[str, checks.Check] = {"name": checks.text, **_UNIT_CHECKS}
GROUP_CHECKS: dict[str, checks.Check] = {
    "required": checks.unit_count,
    "min_units": checks.unit_count,
    "max_units": checks.unit_count,
    "keep_installed": checks.flag,
    "standby": _standby,
    "dormant_factor": checks.probability,
    "switch": checks.probability,
    "switch_mode": lambda value: checks.one_of("switch mode", value, SWITCH_MODES),
    "mixing": checks.flag,
    "common_cause": checks.probability,
    "crews": checks.unit_count,
    "load_sharing": checks.flag,
    "rated_units": checks.unit_count,
    "stops_on_failure": checks.flag,
    "restart_time": checks.positive_or_infinite,
}
BLOCK_CHECKS: dict[str, checks.Check] = {
    **_UNIT_CHECKS,
    **GROUP_CHECKS,
    "options": lambda value: checks.items(value, _part),
    "diagram": lambda value: value if isinstance(value, Diagram) else Diagram(value),
}


@dataclass(frozen=True, kw_only=True)
class UnitKeys:
    """The keys that describe one kind of unit."""

    reliability: float | None = None
    failure_probability: float | None = None
    failure_rate: float | None = None
    mtbf: float | None = None
    mttf: float | None = None
    life: Any = None
    mttr: float | None = None
    repair_rate: float | None = None
    repair: Any = None
    uses: Mapping[str, float | Sequence[float]] | None = None
    units: int | None = None

    def _check(self, valid: Mapping[str, checks.Check]) -> None:
        checks.check_fields(self, valid)
        for keys in (FAILURE_KEYS, REPAIR_KEYS):
            given = [key for key in keys if self.__dict__[key] is not None]
            if len(given) > 1:
                raise ModelError(f"give only one of {' and '.join(given)}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{key}={value!r}' for key, value in stated(self).items())})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Part(UnitKeys):
    """One option of a block. The arguments are the part keys of docs/model.md."""

    name: str | None = None

    def __post_init__(self) -> None:
        self._check(PART_CHECKS)


@dataclass(frozen=True, kw_only=True, repr=False)
class Block(UnitKeys):
    """A group of units, of which `required` must work. The arguments are the keys of docs/model.md."""

    options: Sequence[Part] | None = None
    diagram: str | Diagram | None = None
    required: int | None = None
    min_units: int | None = None
    max_units: int | None = None
    keep_installed: bool | None = None
    standby: str | Sequence[str] | None = None
    dormant_factor: float | None = None
    switch: float | None = None
    switch_mode: str | None = None
    mixing: bool | None = None
    common_cause: float | None = None
    crews: int | None = None
    load_sharing: bool | None = None
    rated_units: int | None = None
    stops_on_failure: bool | None = None
    restart_time: float | None = None

    def __post_init__(self) -> None:
        self._check(BLOCK_CHECKS)


def as_block(value: Any) -> Block:
    return value if isinstance(value, Block) else Block(**checks.known_keys(value, BLOCK_CHECKS))


def stated(record: object) -> dict[str, Any]:
    """The keys that are set."""
    return {key: value for key, value in record.__dict__.items() if value is not None}
