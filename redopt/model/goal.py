"""What the optimizer is asked for."""

from collections.abc import Mapping

from redopt.model import checks, keys
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.keys import Figure, Kind, Record, key, record
from redopt.model.units import Dimension, Timed, read_figure

TOTAL_COST = "total_cost"
# Each measure, with the name of its complement.
MEASURES: dict[str, str | None] = {
    Measure.RELIABILITY: "unreliability",
    Measure.AVAILABILITY: "unavailability",
    Measure.MTTF: None,
}
# Below this, products of chances leave the range of floats.
_LEAST_FAILURE = 1e-290


def judged_by(measure: str) -> str:
    """The figure that carries a measure's digits: its complement, or the MTTF itself."""
    return MEASURES[measure] or measure


def checked_target(value: object) -> float:
    """A chance; or a time, for the MTTF."""
    if not isinstance(value, str):
        return checks.positive(value)
    for dimension in (Dimension.CHANCE, Dimension.TIME):
        try:
            figure = read_figure(value, dimension)
        except ModelError:
            continue
        return checks.positive(figure)
    raise ModelError(f'must be a number, a chance such as "99.9%" or an MTTF such as "5y", not {checks.shown(value)}')


def measure_of_target(target: object, measure: str | None) -> str | None:
    """The measure that a target's unit calls for, or else `measure`."""
    if isinstance(target, str) and "%" in target and measure == Measure.MTTF:
        raise ModelError(f"{target!r} is a chance, but the measure is mttf", "target")
    if not isinstance(checks.at("target", checked_target, target), Timed):
        return measure
    if measure not in (None, Measure.MTTF):
        raise ModelError(f"is a time, but the measure is {measure}; give a chance, or the measure mttf", "target")
    return Measure.MTTF


@record
class Goal(Record):
    """With a `target` or `max_failure`: the least `minimize`. Without: the best `measure` within the limits.

    >>> Goal(target="99.9%", minimize="mass")
    Goal(target=0.999, minimize='mass')
    """

    target: float | None = key(
        Kind(checked_target, "0 to 1; a time for `mttf`", keys.TIME.schema),
        "The least reliability, availability or MTTF to reach",
        guesses="reliability|availability|mttf|min reliability",
    )
    max_failure: float | None = key(
        keys.CHANCE,
        "In place of `target`: the greatest unreliability or unavailability",
        guesses="pfd|unreliability|unavailability",
    )
    minimize: str | None = key(
        keys.TEXT, "The resource to spend least of; or `total_cost`, which needs `economics` and no target", "`cost`"
    )
    measure: str | None = key(
        keys.word("measure", MEASURES),
        "What makes a design good",
        "`reliability`, where the model gives it",
        guesses="maximize|maximise",
    )
    robust: bool | None = key(
        keys.FLAG, "Choose the design, and meet the target, on the figure expected under each `error_factor`", "false"
    )
    gap: float | None = key(keys.CHANCE, "Stop when the proven gap to the best design is this small", "0")

    def _check_together(self, given: Mapping[str, object]) -> None:
        if self.target is not None and self.max_failure is not None:
            raise ModelError("give only one of target and max_failure")
        if self.target is not None:
            self._settle("measure", measure_of_target(given["target"], self.measure))
        if self.measure == Measure.MTTF:
            if self.max_failure is not None:
                raise ModelError("has no meaning for the measure mttf; give the least MTTF as target", "max_failure")
        elif self.target is not None and checks.at("target", checks.probability, self.target) == 1:
            raise ModelError("must be below 1; very near 1, give max_failure instead", "target")
        if self.max_failure is not None and not _LEAST_FAILURE <= self.max_failure < 1:
            raise ModelError(f"must be at least {_LEAST_FAILURE} and below 1", "max_failure")

    @property
    def has_target(self) -> bool:
        """Whether `target` or `max_failure` is given."""
        return self.target is not None or self.max_failure is not None

    def overridden(
        self,
        target: Figure | None,
        max_failure: Figure | None,
        minimize: str | None,
        measure: str | None,
        robust: bool | None = None,
        gap: Figure | None = None,
    ) -> "Goal":
        """This goal, with the arguments of a call laid over it. Each means what its key does; None leaves it."""
        if target is None and max_failure is None:
            if measure and self.has_target and (measure == Measure.MTTF) != (self.measure == Measure.MTTF):
                raise ModelError(f"the model's target is not one for the measure {measure}; give a target too")
            target, max_failure = self.target, self.max_failure
        given = {
            "target": target,
            "max_failure": max_failure,
            "minimize": minimize or self.minimize,
            "measure": measure or self.measure,
            "robust": self.robust if robust is None else robust,
            "gap": self.gap if gap is None else gap,
        }
        return keys.from_table(Goal, given)
