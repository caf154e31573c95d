"""What was asked, and how far the answer is proven."""

from redopt.model.checks import complement
from redopt.model.enums import Measure, Status
from redopt.model.goal import judged_by
from redopt.reporting.views.context import Context
from redopt.reporting.wording import amount, number
from redopt.solvers.answer.optimum import Optimum


def goal(best: Optimum, context: Context) -> str:
    """Such as "the least cost for reliability 0.99"."""
    expected = "expected " if best.robust else ""
    measure = "MTTF" if best.measure == Measure.MTTF else f"{expected}{best.measure}"
    if best.minimize is None:
        return f"the best {measure} within the limits" if best.limits else f"the best {measure}"
    least = f"the least {context.name(best.minimize)}"
    if best.target is not None:
        target = context.time(best.target, 12) if best.measure == Measure.MTTF else amount(best.target)
        return f"{least} for {measure} {target}"
    if best.max_failure is not None:
        return f"{least} for {expected}{_failure(best)} {number(best.max_failure)} or less"
    return f"{least} within the limits" if best.limits else least


def _failure(best: Optimum) -> str:
    return "PFD" if best.measure == Measure.AVAILABILITY and best._problem.system.tested else judged_by(best.measure)


def verdict(best: Optimum, context: Context) -> str:
    if best.status == Status.OPTIMAL:
        return f"Proven optimal: {goal(best, context)}."
    if best.status == Status.INFEASIBLE:
        return f"Proven infeasible. {best.reason}"
    if best.status == Status.UNKNOWN:
        return f"No design, and no proof that there is none. {best.reason}"
    if best.bound is None:
        return "Feasible, but not proven optimal."
    return f"Feasible, but not proven optimal: {bound(best, context)}."


def bound(best: Optimum, context: Context) -> str:
    """What is proven of all designs, where this one is not proven best."""
    if best.bound == 0:
        return "no bound was proven, so a far better design may exist"
    if best.minimize is not None:
        proven = f"{context.name(best.minimize)} below {context.amount(best.minimize, best.bound, 6)}"
    elif best.measure == Measure.MTTF:
        proven = f"MTTF above {context.time(best.bound)}"
    else:
        expected = "expected " if best.robust else ""
        proven = f"{expected}{_failure(best)} below {number(best.bound)}"
    gap = "" if best.gap is None else f" (gap {100 * best.gap:.4g}%)"
    return f"no design that meets what is asked has {proven}{gap}"


def target_of(best: Optimum) -> float | None:
    """The target as the most Q or unavailability, or the least MTTF."""
    if best.target is None:
        return best.max_failure
    return best.target if best.measure == Measure.MTTF else complement(best.target)
