"""The arguments that commands share, brought to the model's unit of time and its spelling of resources."""

from collections.abc import Mapping, Sequence

from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST, Goal, checked_target, measure_of_target
from redopt.model.system import find_resource
from redopt.model.units import Timed, in_unit

_CHANCES = ("max_failure", "gap", "level", "confidence", "precision", "dormant_factor")
_LOW_TARGET = 0.05
_WORDS = ("measure", "method", "standby")
_RESOURCES = ("minimize", "per", "over")


def plain_arguments(
    given: Mapping[str, object], goal: Goal, resources: Sequence[str], time_unit: str | None
) -> dict[str, object]:
    """The new value of each argument that has one. What is no text is left for the command to check.

    Args:
        given: A call's arguments, by name.
        goal: The model's own, whose measure a target must suit.
        resources: The model's spelling of each.
        time_unit: The model's.
    """
    plain: dict[str, object] = {}
    for name, value in given.items():
        if name in _RESOURCES:
            plain[name] = _respelt(value, resources)
        elif name == "limits" and isinstance(value, Mapping):
            plain[name] = {_respelt(resource, resources): limit for resource, limit in value.items()}
        elif not isinstance(value, str):
            continue
        elif name in _WORDS:
            plain[name] = value.strip().lower()
        elif name in _CHANCES:
            plain[name] = checks.at(name, checks.probability, value)
        elif name == "time":
            plain[name] = checks.at(name, lambda text: in_unit(checks.time(text), time_unit), value)
        elif name == "time_limit":
            plain[name] = checks.at(name, lambda text: in_unit(checks.time_or_never(text), "s"), value)
    if isinstance(target := given.get("target"), str):
        plain["target"] = checks.at("target", lambda text: in_unit(checked_target(text), time_unit), target)
        asked = str(plain["measure"]) if "measure" in plain else None
        if has_unit(target, checked_target):
            plain["measure"] = measure_of_target(target, asked)
        else:
            measure_of_target(target, asked or goal.measure)
    return plain


def has_unit(value: object, check: checks.Check = checks.time) -> bool:
    """Whether a figure, as `check` reads it, names a unit of time."""
    return isinstance(check(value), Timed)


def _respelt(value: object, resources: Sequence[str]) -> object:
    if isinstance(value, (list, tuple)):
        return [_respelt(name, resources) for name in value]
    if isinstance(value, str):
        as_key = value.replace(" ", "_").replace("-", "_")
        return find_resource(resources, value) or find_resource([TOTAL_COST], as_key) or value
    return value


def low_target_warning(given: Mapping[str, object], goal: Goal) -> str | None:
    """A target of 1e-3 is met by any design. It is most likely a PFD, or another chance of failure."""
    target = given.get("target")
    if target is None and given.get("max_failure") is None:
        target = goal.target
    is_chance = (given.get("measure") or goal.measure) != Measure.MTTF
    if not (is_chance and isinstance(target, float) and 0 < target <= _LOW_TARGET):
        return None
    return (
        f"The target {target:g} was read as the least chance of working. If it is the greatest chance of failure, such "
        f"as a PFD, give it as max_failure: --max-failure {target:g}."
    )


def bare_time_warning(time: float, time_unit: str | None, table_units: Sequence[str]) -> str:
    """For a `time` with no unit, given to a model whose table had several `table_units`."""
    unit = time_unit or "h"
    other = next((each for each in table_units if each != unit), unit)
    return (
        f"The time {time:g} was read as {time:g} {unit}, but the table has several units of time "
        f'({", ".join(table_units)}). Say which is meant, as in "{time:g} {other}" or "{time:g} {unit}".'
    )
