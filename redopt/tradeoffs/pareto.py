"""What does each further step of reliability cost? The front of designs that no other beats."""

import math
import time as timer
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.design.assumptions import assumptions, cautions
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.uncertainty.expectation import ExpectedChances
from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import find_resource
from redopt.runtime import progress
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.choose import choose
from redopt.solvers.posing import pose
from redopt.solvers.problem import Problem, SearchQuestion, risk_of
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.tables.dominance import SAME
from redopt.solvers.tables.merge import Merger
from redopt.solvers.tables.table import Table
from redopt.tradeoffs.boxes import by_boxes
from redopt.tradeoffs.designs import Designs
from redopt.tradeoffs.front import Front, Point
from redopt.tradeoffs.points import column_of, knee_of, nines_of, points_of
from redopt.tradeoffs.rounding import mended_for_rounding

_MOST_TRADED = 3
_MERGE_WORK = 1.5e9
_WORK_FOR_A_POINT = 3e5  # about what it takes to find one by optimizing, in series
_BOUND_WORK = 1e6
_MERGED_PAIRS = 3e8
_MERGED_PAIRS_OFF_SERIES = 1e6
_MERGED_ROWS = 500_000
_LISTED_BLOCKS = 4_000_000  # points times blocks, which memory must hold
_SAME_FIGURE = 1e-9
_SKETCH_SECONDS = 0.4  # for a few points that are spread over the front, when Ctrl-C has ended the merging


class Found(NamedTuple):
    """A front's points, and the designs that they came from. `flaw` says why nothing is proven of them, if so."""

    points: list[Point]
    designs: Designs
    method: str
    flaw: str | None = None


@command
def pareto(
    model: Model,
    *,
    over: Sequence[str] | str | None = None,
    limits: Mapping[str, float] | None = None,
    target: float | str | None = None,
    max_failure: float | str | None = None,
    measure: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | str | None = None,
    time_limit: float | str | None = 120,
    max_points: int = 50_000,
    robust: bool | None = None,
    gap: float | str | None = None,
) -> Front:
    """The exact front of reliability or availability against one to three resources.

    Args:
        model: Blocks in a coherent structure.
        over: The resources to trade; by default the one that the goal minimizes, or else cost.
        limits, measure, mixing, max_units, time: As for `optimize`.
        target, max_failure: Drop the points that do not reach this. The model's own target drops none.
        time_limit: Seconds. At its end, or at Ctrl-C, the points found so far come with a `guarantee`.
        max_points: A larger front is thinned to this many, also with a `guarantee`.
        robust: Judge designs by their expected figure under each `error_factor`.
        gap: Where points are found one by one, let each search stop at this proven gap.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9, "max_units": 3, "uses": {"cost": 2}}}})
    >>> [(point["resources"]["cost"], round(point["reliability"], 6)) for point in redopt.pareto(model).points]
    [(2.0, 0.9), (4.0, 0.99), (6.0, 0.999)]
    """
    start, clock = timer.perf_counter(), Clock(time_limit)
    names = _traded(model, over, time)
    most = checks.at("max_points", lambda value: checks.whole(value, 2), max_points)
    problem = pose(
        model,
        names,
        limits=limits,
        target=target,
        max_failure=max_failure,
        measure=measure,
        mixing=mixing,
        max_units=max_units,
        time=time,
        robust=robust,
        gap=gap,
    )
    if problem.measure == Measure.MTTF:
        raise ModelError("a front is of reliability or availability; for the MTTF, sweep a limit", "measure")
    most = min(most, max(_LISTED_BLOCKS // len(model.blocks), 2))
    notes = [*model.notes, *assumptions(Behaviour(problem.system, {}), problem.time)]
    with clock.running():
        found = _find(problem, len(names), most, clock, notes)
        if problem.robust and found.points:
            notes += _mark_robust_only(problem, found.points, names, most, clock)
    shortfall = {name: problem.amount(index, found.designs.shortfall[index]) for index, name in enumerate(names)}
    complete = found.designs.complete and not found.flaw
    is_guaranteed = math.inf not in shortfall.values() and not found.designs.gap and not found.flaw
    front = Front(
        measure=problem.measure,
        over=names,
        limits=dict(problem.limits),
        robust=problem.robust,
        complete=complete,
        guarantee=shortfall if is_guaranteed and not complete else None,
        knee=None,
        nines=[],
        points=found.points,
        seconds=0.0,
        method=found.method,
        notes=(*notes, *_about(found, shortfall)),
        _model=model,
        _problem=problem,
    )
    return replace(_with_landmarks(front), seconds=timer.perf_counter() - start)


def _traded(model: Model, over: Sequence[str] | str | None, time: float | str | None) -> list[str]:
    resources = system_of(model, checked_time(time)).resources
    if over is None:
        minimized = find_resource(resources, model.goal.minimize or "cost")
        return [minimized or find_resource(resources, "cost") or next(iter(model.limits), resources[0])]
    listed = [over] if isinstance(over, str) else over
    names = list(dict.fromkeys(checks.at("over", lambda value: checks.items(value, checks.text), listed)))
    if TOTAL_COST in names and TOTAL_COST not in resources:
        raise ModelError("total_cost is no resource: trade cost, and each point shows its total_cost", "over")
    if len(names) > _MOST_TRADED:
        raise ModelError(f"takes one, two or three resources, not {len(names)}", "over")
    return names


def _find(problem: Problem, traded: int, most: int, clock: Clock, notes: list[str]) -> Found:
    try:
        search = DeepeningSearch(problem, choose(problem), problem.question.limits, clock)
        # From here on every row is a design, and every design within the limits has a row that is as good.
        search.complete()
        designs, method = _designs(search, traded, most)
    except Stopped:
        return Found([], Designs.none(traded, proven=False), "none")
    # What was found is worked out again even if the time is up.
    with Clock.apart(None).running():
        designs = designs.unbeaten(problem.question.max_risk).thinned(most)
        points = points_of(problem, search.space.tables, designs, notes)
    if isinstance(search.chances, ExpectedChances) and search.chances.estimated:
        return Found(points, designs, method, "The front rests on sampled figures")
    if problem.exact_ticks:
        return Found(points, designs, method)
    with Clock.apart(None).running():
        points, flaw = mended_for_rounding(problem, points, traded, notes)
    return Found(points, designs, method, flaw)


def _designs(search: DeepeningSearch, traded: int, most: int) -> tuple[Designs, str]:
    if search.space.cannot_fit(search.problem.question.limits):
        return Designs.none(traded, proven=True), "none"
    # In a coherent structure a better module never makes a worse system, so a module's beaten designs can go. That
    # needs one figure for each row, which a load curve does not give.
    if search.space.weights is None and (designs := _merged(search, traded, most)) is not None:
        return designs, "merging the undominated designs of modules"
    if search.clock.interrupt.is_set():
        if not progress.wants_remains():
            raise Stopped
        search.clock = Clock.apart(_SKETCH_SECONDS)
    with search.clock.running():
        return by_boxes(search, traded, 2 * most), f"optimizing at chosen budgets, by {search.method.name}"


def _merged(search: DeepeningSearch, traded: int, most: int) -> Designs | None:
    """None if the tables grow too large. Merging has nothing to show until it ends, so it gets half of the time."""
    space, problem = search.space, search.problem
    merging = search.clock.allowing(min(_MERGE_WORK, most * _WORK_FOR_A_POINT) if space.additive else _MERGE_WORK)
    merging.limit = search.clock.limit / 2
    try:
        with merging.running():
            merger = Merger(
                problem.structure, _without_idle_spares(search, merging), problem.question.limits, merging, traded
            )
            if not merger.merge(_MERGED_PAIRS if space.additive else _MERGED_PAIRS_OFF_SERIES, _MERGED_ROWS):
                return None
            whole = merger.whole()
    except Stopped:
        return None
    return Designs(risk_of(whole.p, whole.q), whole.use, whole.genes, np.zeros(traded))


def _without_idle_spares(search: DeepeningSearch, clock: Clock) -> list[Table]:
    """The tables, with each q raised to where it begins to matter, so that the rows beyond are beaten.

    No design has less risk than the best one within the limits. Together the blocks change that by less than a tie.
    """
    space, limits = search.space, search.problem.question.limits
    if not space.additive or not np.isfinite(limits).any() or np.median(space.q) > SAME:
        return space.tables
    least_risk = search.solve(SearchQuestion(limits), clock.allowing(_BOUND_WORK)).bound or 0.0
    idle = SAME * min(least_risk, 1.0) / len(space.tables)
    return [table._replace(q=np.maximum(table.q, idle)) for table in space.tables]


def _mark_robust_only(problem: Problem, points: list[Point], names: list[str], most: int, clock: Clock) -> list[str]:
    """Mark the points that the front for the stated figures lacks, and say how many they are."""
    if not problem.system.uncertain:
        return ["No part has an error_factor, so robust changes nothing."]
    plain = replace(problem, goal=replace(problem.goal, robust=False))
    stated = None if clock.is_out() else _find(plain, len(names), most, clock, [])
    if stated is None or not stated.designs.complete or stated.flaw:
        return ["The front for the stated figures is not complete, so the points were not compared with it."]

    def amounts(point: Point) -> tuple[float, ...]:
        return tuple(point["resources"][name] for name in names)

    best = dict(zip(map(amounts, stated.points), column_of(stated.points, problem.minimized), strict=True))
    for point, own in zip(points, column_of(points, problem.minimized), strict=True):
        point["robust_only"] = not own <= best.get(amounts(point), -1.0) * (1 + _SAME_FIGURE)
    count = sum(point["robust_only"] for point in points)
    return [f"Of these {len(points):,} points, {count:,} are not on the front for the stated figures."]


def _about(found: Found, shortfall: dict[str, float]) -> list[str]:
    designs, notes = found.designs, []
    if math.inf in shortfall.values():
        return ["The search stopped before any point was proven; nothing is guaranteed."]
    if found.flaw:
        return [f"{found.flaw}; nothing is guaranteed."]
    if not designs.complete:
        more = " and ".join(f"{amount:.6g} more {name}" for name, amount in shortfall.items())
        reliable = f"is within a gap of {designs.gap:.3g} of its figure" if designs.gap else "is as reliable"
        notes.append(f"The front is thinned. For every design left out, one listed {reliable} and uses at most {more}.")
    elif not found.points:
        notes.append("No design meets the limits and the target; optimize says which is to blame.")
    if designs.unproven:
        notes.append("Some points of the front are the best that was found in the time, and not proven best.")
    return notes


def _with_landmarks(front: Front) -> Front:
    """With the knee, the nines, the point of least total cost, and the warnings on the most reliable design."""
    if not front.points:
        return front
    failures = column_of(front.points, front.judged_by)
    amounts = np.array([[point["resources"][name] for point in front.points] for name in front.over])
    warnings = tuple(cautions(front._problem.system, front._design_at(int(failures.argmin()))))
    front = replace(front, knee=knee_of(failures, amounts), nines=nines_of(failures, amounts[0]), warnings=warnings)
    economics = front._problem.system.economics
    if economics is None or TOTAL_COST not in front.points[0]:
        return front
    paid = {find_resource(front._problem.system.resources, "cost"), economics.yearly} - {None}
    notes = front.notes
    if not (front.complete and paid <= set(front.over)):
        notes = (*notes, "A design that is not on this front may have a lower total cost; optimize finds the least.")
    return replace(front, least_total_cost=int(column_of(front.points, TOTAL_COST).argmin()), notes=notes)
