"""Does the choice hold, when failure figures are known only within a factor?"""

import time as timer
from collections.abc import Mapping
from concurrent.futures import Executor
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.assumptions import assumptions, cautions
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.costs import costs_of, total_of
from redopt.analysis.structure.compiled import compiled
from redopt.analysis.uncertainty.expectation import ExpectedChances, point_failure
from redopt.analysis.uncertainty.sampling import Batch, Sampler, shares_of_spread
from redopt.model import checks
from redopt.model.enums import Measure, Status
from redopt.model.errors import ModelError, some
from redopt.model.goal import Goal, judged_by
from redopt.model.measure import default_measure
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import Design, System, design_to_dict, resources_used
from redopt.runtime import progress
from redopt.runtime.clock import Clock, Stopped
from redopt.runtime.parallel import ExecutorSource, Mapper, mapper
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.money.remarks import KEPT_IS_FREE
from redopt.solvers.optimize import solve
from redopt.solvers.posing import pose
from redopt.solvers.problem import TIE
from redopt.tradeoffs.regret import Rematch, Trial, regret_of
from redopt.tradeoffs.spread import QUANTILE_LEVELS, Share, Uncertainty
from redopt.tradeoffs.variation import Asked

_MOST_SAMPLES = 20_000_000
_PERCENTILES = (5, 50, 95)
_SEARCH_SHARE = 0.5  # of the time limit, so that a search which cannot end leaves time for the draws


class Subject(NamedTuple):
    """What is studied. `best` is the search that gave the design, if one did."""

    system: System
    design: Design | None
    measure: Measure
    time: float | None
    goal: Goal
    best: Optimum | None


class Plan(NamedTuple):
    """How it is studied: the arguments of `uncertainty` of the same names."""

    samples: int
    searches: int
    seed: int = 0
    method: str = "auto"
    solver: str | None = None


@command
def uncertainty(
    model: Model,
    *,
    samples: int = 10_000,
    seed: int = 0,
    workers: int | Executor | None = None,
    executor: Executor | ExecutorSource | None = None,
    design: str | None = None,
    searches: int = 200,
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
) -> Uncertainty:
    """The spread of a design's Q that follows from its parts' `error_factor`, and which part causes it.

    The result depends on `seed`, and not on `workers` or `executor`.

    Args:
        model: Blocks, some of whose parts have an `error_factor`.
        samples: How many times Q is drawn.
        seed: Where the draws start.
        workers: The number of local processes.
        executor: In place of `workers`, any `concurrent.futures.Executor`, or a Dask `Client`.
        design: "installed" or "best". By default the installed one, unless an argument poses a problem: any of
            `limits`, `target`, `max_failure`, `minimize`, `mixing`, `max_units`, `robust` and `gap`.
        searches: For the best design, for how many draws the problem is solved again, to see if it stays the best.
        limits, target, max_failure, minimize, measure, method, solver, mixing, max_units, time, robust, gap:
            As for `optimize`.
        time_limit: Seconds for the whole call, of which the first search gets half. At its end, or at Ctrl-C, the
            draws made so far are used.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"failure_probability": 1e-3, "error_factor": 3, "units": 2}}})
    >>> doubt = redopt.uncertainty(model)
    >>> f"{doubt.unreliability:.1e}, {doubt.expected_unreliability:.2e}, {doubt.percentiles['95']:.0e}"
    '1.0e-06, 1.56e-06, 6e-06'
    """
    samples = checks.at("samples", lambda value: checks.whole(value, 1, _MOST_SAMPLES), samples)
    searches = checks.at("searches", lambda value: checks.whole(value, 0, _MOST_SAMPLES), searches)
    seed = checks.at("seed", lambda value: checks.whole(value, 0), seed)
    if method == "all":
        raise ModelError("uncertainty uses one method", "method")
    _check_doubts(model, time)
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
    clock, plan = Clock(time_limit), Plan(samples, searches, seed, method, solver)
    with clock.running(), mapper(workers, executor) as each:
        subject = _best(model, asked, plan, clock) if _wants_best(design, asked) else _installed(model, asked)
        result = _study(model, subject, plan, each, clock)
    if design is None and subject.best is None and (model.limits or model.goal.has_target or model.goal.minimize):
        return _noting(result, "This is the design as installed. To study the best one, set design to best.")
    return result


def study_of(
    model: Model, best: Optimum, *, samples: int = 10_000, searches: int = 200, time_limit: float | None = None
) -> Uncertainty:
    """What `uncertainty` gives, for a design that `optimize` has found already."""
    clock = Clock(time_limit)
    _check_measure(best._problem.system, best.measure, best._problem.time)
    with clock.running():
        result = _study(model, _subject_of(best), Plan(samples, searches), Mapper(), clock)
    return replace(result, _origin=model)


def _study(model: Model, subject: Subject, plan: Plan, each: Mapper, clock: Clock) -> Uncertainty:
    result = _described(model, subject, plan.seed)
    if subject.design is None:
        return result
    try:
        result = _with_expectation(result, subject.system, subject.design, subject.time)
        sampler = Sampler(subject.system, subject.design, subject.measure, subject.time, plan.seed)
        result = _with_spread(result, sampler, _batches(sampler, plan.samples, each, clock), plan.samples)
    except Unsolved as reason:
        raise ModelError(f"its {subject.measure} cannot be worked out exactly: {reason}", "measure") from None
    except Stopped:
        return _noting(result, "The call was stopped before any draw was made.")
    if subject.best is None or result.design is None or not plan.searches:
        return result
    deadline = timer.time() + clock.left()
    rematch = Rematch(subject.best._problem, result.design, plan.method, plan.solver, plan.seed, deadline)
    wanted = min(plan.searches, plan.samples)
    figure = subject.best.minimize or judged_by(subject.measure)
    return _with_regret(result, _trials(rematch, wanted, each, clock), figure, wanted)


def _check_doubts(model: Model, time: float | str | None) -> None:
    if system_of(model, checked_time(time)).uncertain:
        return
    blocks = [model.defaults, *model.blocks.values()]
    parts = [*blocks, *(part for block in blocks for part in block.options or ())]
    if all(part.error_factor is None for part in parts):
        raise ModelError("no part has an error_factor, so nothing is in doubt; give one on a block, or in [defaults]")


def _wants_best(design: str | None, asked: Asked) -> bool:
    posing = [name for name, value in asked.items() if value is not None and name not in ("measure", "time")]
    if design is None:
        return bool(posing)
    if checks.at("design", lambda value: checks.one_of("design", value, ("installed", "best")), design) == "best":
        return True
    if idle := [name for name in posing if name not in ("target", "max_failure")]:
        raise ModelError(f"the installed design is not searched for, so {some(idle)} cannot apply", "design")
    return False


def _best(model: Model, asked: Asked, plan: Plan, clock: Clock) -> Subject:
    problem = pose(model, **asked)
    _check_measure(problem.system, problem.measure, problem.time)
    searching = copy(clock)
    searching.limit = clock.limit * _SEARCH_SHARE
    with searching.running():
        return _subject_of(solve(model, problem, plan.method, plan.solver, searching, brief=True))


def _subject_of(best: Optimum) -> Subject:
    problem = best._problem
    return Subject(problem.system, best._design, problem.measure, problem.time, problem.goal, best)


def _installed(model: Model, asked: Asked) -> Subject:
    given_time = checked_time(asked["time"])
    system = system_of(model, given_time)
    goal = model.goal.overridden(asked["target"], asked["max_failure"], None, asked["measure"], robust=True)
    time = system.horizon(given_time)
    measure = Measure(goal.measure or default_measure(system, goal, time, compiled(system).in_series))
    _check_measure(system, measure, time)
    return Subject(system, system.installed(), measure, time, goal, None)


def _check_measure(system: System, measure: Measure, time: float | None) -> None:
    if measure == Measure.MTTF:
        raise ModelError("the spread is worked out for reliability or availability, not for the MTTF", "measure")
    if measure == Measure.AVAILABILITY:
        if lasting := [repr(spec.name) for spec in system.top if not spec.has_long_run]:
            raise ModelError(f"availability needs mttr or another repair key on {some(lasting)}", "measure")
    elif system.long_run_only or system.tested:
        raise ModelError("with proof tests, or an availability alone, give the measure availability", "measure")
    elif system.repairable and not compiled(system).in_series:
        cause = "with repair, the spread of reliability is worked out only for blocks in series"
        raise ModelError(f"{cause}; give the measure availability", "measure")
    elif time is None:
        raise ModelError("reliability needs mission_time or time")


def _described(model: Model, subject: Subject, seed: int) -> Uncertainty:
    system, best = subject.system, subject.best
    result = Uncertainty(
        measure=subject.measure,
        time=None if system.timeless or subject.measure == Measure.AVAILABILITY else subject.time,
        status=None if best is None else best.status,
        target=subject.goal.target,
        max_failure=subject.goal.max_failure,
        seed=seed,
        method="lognormal draws of each part's hazard; the mean by quadrature",
        notes=(*model.notes, *assumptions(Behaviour(system, {}), subject.time)),
    )
    if best is None:
        design = system.installed()
        blocks, resources = design_to_dict(system, design), resources_used(system, design)
        return replace(result, design=blocks, resources=resources, warnings=tuple(cautions(system, design)))
    result = replace(result, design=best.design, resources=best.resources, warnings=best.warnings)
    if best.reason is not None:
        return _noting(result, best.reason)
    if system.economics is not None and any(spec.keep_installed for spec in system.top):
        result = _noting(result, KEPT_IS_FREE)
    return result if best.status == Status.OPTIMAL else _noting(result, best.notes[-1])  # why it is not proven


def _with_expectation(result: Uncertainty, system: System, design: Design, time: float | None) -> Uncertainty:
    chances = ExpectedChances(system, result.measure, time)
    expected, point = chances.of_system(design), point_failure(system, design, result.measure, time)
    costs = costs_of(system.economics, result.resources or {}, {judged_by(result.measure): expected.q})
    result = replace(result, expected_error=expected.error, costs=costs, total_cost=total_of(costs))
    result = _noting(result, *chances.notes())
    if result.measure == Measure.AVAILABILITY:
        return replace(result, unavailability=point.q, expected_unavailability=expected.q)
    return replace(result, unreliability=point.q, expected_unreliability=expected.q)


def _batches(sampler: Sampler, samples: int, each: Mapper, clock: Clock) -> list[Batch]:
    size = sampler.batch_size
    jobs = [(number, min(size, samples - start)) for number, start in enumerate(range(0, samples, size))]
    batches: list[Batch] = []
    try:
        for batch in each(sampler, jobs):
            batches.append(batch)
            progress.say(f"Drawing: {min(len(batches) * size, samples):,} of {samples:,}")
            if clock.is_out():
                break
    except Stopped:
        if not batches:
            raise
    return batches


def _with_spread(result: Uncertainty, sampler: Sampler, batches: list[Batch], wanted: int) -> Uncertainty:
    failures = np.concatenate([batch.failures for batch in batches])
    shares = []
    for doubt, share in zip(sampler.doubts, shares_of_spread(batches).tolist(), strict=True):
        option = sampler.system.specs[doubt.block].options[doubt.option]
        shares.append(Share(block=doubt.block, option=option.name, error_factor=option.error_factor, share=share))
    allowed = result.allowed_failure
    result = replace(
        result,
        samples=len(failures),
        percentiles=dict(zip(map(str, _PERCENTILES), np.percentile(failures, _PERCENTILES).tolist(), strict=True)),
        meets_target=None if allowed is None else float(np.mean(failures <= allowed * (1 + TIE))),
        shares=sorted(shares, key=lambda each: -each["share"]),
        _quantiles=np.quantile(failures, QUANTILE_LEVELS),
    )
    notes = ["All units of an option share one draw of its figure; options and blocks draw independently."]
    if sampler.log_odds:
        notes.append(f"The draws of {some(sampler.log_odds)} were interpolated between exact figures.")
    if len(failures) < wanted:
        notes.append(f"Sampling was stopped after {len(failures):,} of {wanted:,} draws.")
    return _noting(result, *notes)


def _trials(rematch: Rematch, count: int, each: Mapper, clock: Clock) -> list[Trial]:
    trials: list[Trial] = []
    try:
        for trial in each(rematch, range(count)):
            if clock.is_out():
                break
            trials.append(trial)
            progress.say(f"Solving again for each draw: {len(trials):,} of {count:,}")
    except Stopped:
        pass
    return trials


def _with_regret(result: Uncertainty, trials: list[Trial], figure: str, wanted: int) -> Uncertainty:
    if len(trials) < wanted:
        result = _noting(result, f"The call was stopped after solving again for {len(trials):,} draws.")
    if not trials:
        return result
    if unproven := sum(not trial.proven for trial in trials):
        note = f"In {unproven:,} draws the best design was not proven, so this one may be beaten more often than shown."
        result = _noting(result, note)
    regret = regret_of(trials, figure)
    return replace(result, regret=regret, stays_best=regret["stays_best"])


def _noting(result: Uncertainty, *notes: str) -> Uncertainty:
    return replace(result, notes=(*result.notes, *notes))
