"""Does the choice survive other budgets, times or failure rates? Optimizes again at each point of a grid."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from redopt.analysis.analyze import analyze
from redopt.model import caps, checks
from redopt.model.enums import Measure, Status
from redopt.model.errors import ModelError, some
from redopt.model.model import Model, command
from redopt.model.system import BlockDesign
from redopt.runtime import progress
from redopt.runtime.clock import Clock, Stopped
from redopt.runtime.parallel import ExecutorSource, mapper
from redopt.solvers.optimize import solve
from redopt.solvers.posing import pose
from redopt.tradeoffs.rows import Sweep, SweepRow, first_design, row_of
from redopt.tradeoffs.variation import Asked, Case, varied

Point = dict[str, object]


class Solved(NamedTuple):
    """One point's row, and what else the sweep needs to know of it."""

    row: SweepRow
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    objective: float | None = None
    # The design, less the standby mode of blocks in which no unit waits.
    essence: dict[str, tuple[dict[str, int], str | None]] | None = None


@command
def sweep(
    model: Model,
    *,
    vary: Mapping[str, Iterable[object]],
    workers: int | Executor | None = None,
    executor: Executor | ExecutorSource | None = None,
    limits: Mapping[str, float] | None = None,
    target: float | str | None = None,
    max_failure: float | str | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    method: str = "auto",
    solver: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | str | None = None,
    time_limit: float | str | None = None,
    robust: bool | None = None,
    gap: float | str | None = None,
) -> Sweep:
    """Optimize at every combination of the values in `vary`; or, for a Markov model, analyze there.

    Each row says whether the best design `changed` there, and how the `first_design` would fare. Ctrl-C ends the sweep
    with the rows done so far.

    Args:
        model: Blocks, or a Markov chain.
        vary: Dotted keys, such as "limits.cost", "blocks.pump.mtbf", "economics.downtime_cost" or
            "markov.transitions.up.down", each with its values. A value may have a unit, as in "5y".
        workers: The number of local processes.
        executor: In place of `workers`, any `concurrent.futures.Executor`, or a Dask `Client`.
        limits, target, max_failure, minimize, measure, method, solver, mixing, max_units, time, robust, gap:
            As for `optimize`. A varied key overrides the argument of the same meaning.
        time_limit: Seconds for each point.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9, "uses": {"cost": 2}}}})
    >>> [row["design"]["a"]["units"]["a"] for row in redopt.sweep(model, vary={"limits.cost": [2, 3, 4]}).rows]
    [1, 1, 2]
    """
    grid = dict(checks.at("vary", lambda value: checks.named(value, _values), vary))
    if not grid or math.prod(map(len, grid.values())) > caps.SWEEP_POINTS:
        raise ModelError(f"must give from 1 to {caps.SWEEP_POINTS:,} points", "vary")
    if method == "all":
        raise ModelError("a sweep uses one method", "method")
    asked = Asked(
        limits=limits,
        target=target,
        max_failure=max_failure,
        minimize=minimize,
        measure=measure,
        mixing=mixing,
        max_units=max_units,
        time=time,
        robust=robust,
        gap=gap,
    )
    if model.markov:
        _check_nothing_to_choose(asked, method, solver)
    job = _Job(Case(model, asked), method, solver, Clock(time_limit).limit)
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    done = _solve_all(job, points, workers, executor)
    notes = [note for solved in done for note in solved.notes]
    if len(done) < len(points):
        notes.append(f"The sweep was interrupted after {len(done):,} of its {len(points):,} points.")
    return Sweep(
        measure=done[0].row["measure"] if done else Measure(measure or model.goal.measure or Measure.RELIABILITY),
        vary=grid,
        rows=[solved.row for solved in done],
        complete=len(done) == len(points),
        method=done[0].row["method"] if done else "none",
        notes=tuple(notes),
        warnings=tuple(dict.fromkeys(warning for solved in done for warning in solved.warnings)),
    )


def _values(value: object) -> list[object]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    elif isinstance(value, range):
        value = list(value[: caps.SWEEP_POINTS + 1])
    return list(checks.items(value, lambda item: item))


def _check_nothing_to_choose(asked: Asked, method: str, solver: str | None) -> None:
    given = {**asked, "method": None if method == "auto" else method, "solver": solver}
    if idle := [name for name, value in given.items() if value is not None and name not in ("measure", "time")]:
        raise ModelError(f"a Markov chain has no design to choose, so {some(idle)} cannot apply", "markov")


@dataclass(frozen=True)
class _Job:
    """Called with a point. It can be pickled, to run on another process."""

    base: Case
    method: str
    solver: str | None
    time_limit: float

    def case_at(self, point: Point) -> Case:
        case = self.base
        for key, value in point.items():
            case = varied(case, key, value)
        return case

    def __call__(self, point: Point) -> Solved:
        model, asked = self.case_at(point)
        clock = Clock(None if self.time_limit == math.inf else self.time_limit)
        if model.markov:
            figures = analyze(model, time=asked["time"])
            usual = Measure.RELIABILITY if not figures.availability and figures.time else Measure.AVAILABILITY
            given = asked["measure"]
            measure = checks.at("measure", lambda name: checks.one_of("measure", name, list(Measure)), given or usual)
            return Solved(row_of(figures, Measure(measure), clock.elapsed()), figures.notes, figures.warnings)
        with clock.running():
            best = solve(model, pose(model, **asked), self.method, self.solver, clock, brief=True)
        essence = None
        if best._design is not None and best.design is not None:
            essence = {}
            for name, spec in best._problem.system.specs.items():
                counts, standby = best._design[name]
                essence[name] = best.design[name]["units"], standby if sum(counts) > spec.needed(counts) else None
        row = row_of(best, best.measure, clock.elapsed())
        return Solved(row, best.notes, (*best._problem.system.warnings, *best.warnings), best.objective, essence)


def _solve_all(
    job: _Job, points: Sequence[Point], workers: int | Executor | None, executor: Executor | ExecutorSource | None
) -> list[Solved]:
    """Rows are compared as they come in, so that little is left to do after Ctrl-C."""
    done: list[Solved] = []
    first: dict[str, BlockDesign] | None = None
    previous = None
    clock = Clock()
    with clock.running(), mapper(workers, executor) as each:
        try:
            _check_values(job, points, clock)
            for point, solved in zip(points, each(job, points), strict=True):
                if clock.is_out() and solved.row["status"] in (Status.FEASIBLE, Status.UNKNOWN):
                    break
                solved.row["values"] = point
                done.append(solved)
                if solved.essence is not None:
                    solved.row["changed"] = previous is not None and solved.essence != previous
                    previous = solved.essence
                if first is None and solved.row["design"] is not None:
                    first = solved.row["design"]
                    _compare_first(job, first, done)
                elif first is not None:
                    _compare_first(job, first, [solved])
                progress.say(f"Sweeping: {len(done):,} of {len(points):,} points")
        except Stopped:
            pass
    return done


def _check_values(job: _Job, points: Sequence[Point], clock: Clock) -> None:
    """Refuse a bad value before the searches begin, by trying each value in the first point that has it."""
    tried: set[tuple[str, int]] = set()
    for point in points:
        values = {(key, id(value)) for key, value in point.items()}
        if not values <= tried:
            clock.check()
            job.case_at(point)
            tried |= values


def _compare_first(job: _Job, first: dict[str, BlockDesign], rows: Iterable[Solved]) -> None:
    for solved in rows:
        model, asked = job.case_at(solved.row["values"])
        solved.row["first_design"] = first_design(pose(model, **asked), first, solved.objective)
