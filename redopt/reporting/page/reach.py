"""The front that a report shows: over which resource, how far, and in how long."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST
from redopt.model.system import find_resource
from redopt.reporting.advice.plan import Plan
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.pareto import pareto
from redopt.tradeoffs.points import column_of, knee_of, nines_of
from redopt.tradeoffs.rank import binding_resource

if TYPE_CHECKING:
    from redopt.reporting.page.study import Study

# The page holds every point's design, so a large model gets fewer points. Each of its points takes a search, too,
# so unless `over` asks for the front they fall with the square of its size.
_MOST_POINTS, _LEAST_POINTS, _MOST_CELLS = 12_000, 20, 600_000
# The front goes so far past the limit; or else past the recommended design by twice what that adds, within these.
_PAST_THE_LIMIT = 1.2
_LEAST_PAST_THE_ANSWER, _MOST_PAST_THE_ANSWER = 1.15, 1.5
_MOST_FOR_A_TOTAL = 3
# Unless `over` asks for it, the front gets this long, or twice as long as the search took.
_LEAST_SECONDS = 2.0
# Designs that fail with this chance or more are of no use, and would take the chart's room and its knee.
HOPELESS = 0.99


class Reach(NamedTuple):
    """`hopeless` is the number of the front's points that were dropped for being sure, or almost sure, to fail."""

    front: Front
    hopeless: int


def reach_of(study: "Study") -> Reach | None:
    """None where there is nothing to trade."""
    terms, best = study.terms, study.best
    if study.model.markov or terms is None or terms.measure == Measure.MTTF:
        return None
    if best is None and not study.over and len(study.system.resources) == 1:
        return None
    over = [study.over] if isinstance(study.over, str) else list(study.over or [traded_resource(study)])
    blocks = len(study.model.blocks)
    most = _MOST_CELLS // blocks if study.over else _MOST_CELLS // blocks**2
    seconds = None if study.time_limit is None else study.time_limit / 2
    if not study.over:
        wanted = max(_LEAST_SECONDS, 2 * best.seconds if best else 0)
        seconds = wanted if seconds is None else min(seconds, wanted)
    scope = study.scope.copy()
    scope["measure"], scope["limits"] = terms.measure, _limits(study, over)
    most = min(_MOST_POINTS, max(_LEAST_POINTS, most))
    robust = best is not None and best.robust
    return _of_use(pareto(study.model, over=over, time_limit=seconds, max_points=most, robust=robust, **scope))


def _of_use(front: Front) -> Reach:
    failures = column_of(front.points, front.judged_by)
    kept = [point for point, failure in zip(front.points, failures, strict=True) if failure < HOPELESS]
    if len(kept) < 2 or len(kept) == len(front.points):
        return Reach(front, 0)
    failures = failures[failures < HOPELESS]
    amounts = np.array([[point["resources"][name] for point in kept] for name in front.over])
    cheapest = None if front.least_total_cost is None else int(column_of(kept, TOTAL_COST).argmin())
    knee, nines = knee_of(failures, amounts), nines_of(failures, amounts[0])
    useful = replace(front, points=kept, knee=knee, nines=nines, least_total_cost=cheapest)
    return Reach(useful, len(front.points) - len(kept))


def traded_resource(study: "Study") -> str:
    """The resource that is minimized, or whose limit binds; or else the cost."""
    resources, best = study.system.resources, study.best
    if best is not None and best.minimize is not None and best.minimize != TOTAL_COST:
        return best.minimize
    limits = best.limits if best else {}
    if best is not None and best.resources is not None and limits and best.minimize is None:
        return binding_resource(best.resources, limits) or next(iter(limits))
    return find_resource(resources, "cost") or next(iter(limits), resources[0])


def _limits(study: "Study", over: list[str]) -> Mapping[str, float] | None:
    """Those of the search; but a single traded resource goes a little further, to show what more would buy."""
    best = study.best
    if best is None:
        return study.scope["limits"]
    limits, traded = dict(best.limits), over[0]
    if traded in limits:
        if len(over) == 1:
            limits[traded] = float(f"{_PAST_THE_LIMIT * limits[traded]:.3g}")
    elif best.minimize is not None and study.plan is not None and (best.resources or {}).get(traded):
        limits[traded] = float(f"{_past_the_answer(study.plan, traded):.3g}")
    return limits


def _past_the_answer(plan: Plan, resource: str) -> float:
    added = plan.added(resource)
    used = plan.used_before[resource] + max(added, 0)
    if plan.best.minimize == TOTAL_COST and resource == find_resource(plan.system.resources, "cost"):
        # As far as the least total, since any design that costs less than that might have been a rival.
        past_total = min(_PAST_THE_LIMIT * (plan.best.total_cost or 0.0), _MOST_FOR_A_TOTAL * used)
        return max(past_total, _MOST_PAST_THE_ANSWER * used)
    if added <= 0:
        return _MOST_PAST_THE_ANSWER * used
    return min(max(used + 2 * added, _LEAST_PAST_THE_ANSWER * used), _MOST_PAST_THE_ANSWER * used)
