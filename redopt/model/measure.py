"""The measure that holds where none is asked for."""

from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST, Goal
from redopt.model.system import System


def default_measure(system: System, goal: Goal, time: float | None, in_series: bool) -> Measure:
    """Reliability, unless the model cannot give it and gives another.

    Args:
        system: The model's blocks.
        goal: What is asked for.
        time: The time at which reliability would be stated, from `System.horizon`.
        in_series: Whether the structure is a plain series. With repair, reliability is optimized only then.
    """
    if goal.minimize == TOTAL_COST and system.economics and system.economics.measure:
        return system.economics.measure
    if system.long_run_only or system.tested:
        return Measure.AVAILABILITY
    if system.repairable:
        # A repaired part would need a new draw of its start_failure at each call.
        restarts = any(option.start_failure and option.repair for option in system.options())
        gives_reliability = time is not None and in_series and not restarts
        gives_availability = all(spec.has_long_run for spec in system.top)
        return Measure.AVAILABILITY if gives_availability and not gives_reliability else Measure.RELIABILITY
    # A target below 1 is a chance, which must not be taken for an MTTF.
    if time is None and not goal.has_target and not goal.robust:
        return Measure.MTTF
    return Measure.RELIABILITY
