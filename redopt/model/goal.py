"""What the optimizer is asked for."""

from dataclasses import dataclass

from redopt.model import checks
from redopt.model.errors import ModelError

# Each measure, with the name of its complement.
MEASURES = {"reliability": "unreliability", "availability": "unavailability", "mttf": None}


def judged_by(measure: str) -> str:
    """The figure that carries a measure's digits: its complement, or the MTTF itself."""
    return MEASURES[measure] or measure


GOAL_CHECKS: dict[str, checks.Check] = {
    "target": checks.positive,
    "max_failure": checks.probability,
    "minimize": checks.text,
    "measure": lambda value: checks.one_of("measure", value, MEASURES),
}


@dataclass(frozen=True, kw_only=True)
class Goal:
    """With a `target` or `max_failure`: least `minimize`. Without: the best `measure` within the limits."""

    target: float | None = None
    max_failure: float | None = None
    minimize: str | None = None
    measure: str | None = None

    def __post_init__(self) -> None:
        checks.check_fields(self, GOAL_CHECKS)
        if self.target is not None and self.max_failure is not None:
            raise ModelError("give only one of target and max_failure")
        if self.measure == "mttf":
            if self.max_failure is not None:
                raise ModelError("has no meaning for the measure mttf; give the least MTTF as target", "max_failure")
        elif self.target is not None and checks.at("target", checks.probability, self.target) == 1:
            raise ModelError("must be below 1; very near 1, give max_failure instead", "target")
        if self.max_failure is not None and not 1e-290 <= self.max_failure < 1:
            raise ModelError("must be at least 1e-290 and below 1", "max_failure")

    def overridden(
        self, target: float | None, max_failure: float | None, minimize: str | None, measure: str | None
    ) -> "Goal":
        if target is None and max_failure is None:
            if measure and (measure == "mttf") != (self.measure == "mttf") and (self.target or self.max_failure):
                raise ModelError(f"the model's target is not one for the measure {measure}; give a target too")
            target, max_failure = self.target, self.max_failure
        return Goal(
            target=target, max_failure=max_failure, minimize=minimize or self.minimize, measure=measure or self.measure
        )
