"""What does each further step of reliability cost? The front of designs that no other beats."""

import gc
import math
import time as timer
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import assumptions, settled
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import choice_to_dict, used_by
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.choose import choose
from redopt.solvers.problem import NEGLIGIBLE, TIE, Problem, pose, risk_of
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.tables.dominance import undominated
from redopt.solvers.tables.merge import Merger
from redopt.solvers.tables.table import decoded
from redopt.tradeoffs.boxes import Designs, by_boxes
from redopt.tradeoffs.front import Front

_MERGE_WORK = 1.5e9
_MERGED_PAIRS = 3e8
_MERGED_ROWS = 500_000
_LISTED_BLOCKS = 4_000_000


@command
def pareto(
    model: Model,
    *,
    over: Sequence[str] | str | None = None,
    limits: Mapping[str, float] | None = None,
    target: float | None = None,
    max_failure: float | None = None,
    measure: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | None = None,
    time_limit: float | None = 120,
    max_points: int = 50_000,
) -> Front:
    """The exact front of reliability or availability against one to three resources, by default cost.

    A `target` given here drops the points below it. Past `max_points` or `time_limit`, the front is thinned.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9, "max_units": 3, "uses": {"cost": 2}}}})
    >>> [(point["resources"]["cost"], round(point["reliability"], 6)) for point in redopt.pareto(model).points]
    [(2.0, 0.9), (4.0, 0.99), (6.0, 0.999)]
    """
    start, clock = timer.perf_counter(), Clock(time_limit)
    names = _traded(model, over, time)
    given = {"target": target, "max_failure": max_failure, "measure": measure, "mixing": mixing, "max_units": max_units}
    problem = pose(model, names, limits=limits, time=time, **given)
    if problem.measure == "mttf":
        raise ModelError("a front is of reliability or availability; for the MTTF, sweep a limit", "measure")
    most = min(
        checks.at("max_points", lambda value: checks.whole(value, 2), max_points),
        max(_LISTED_BLOCKS // len(model.blocks), 2),
    )
    notes = [*model.notes, *assumptions(Behaviour(problem.system, {}), problem.time)]
    with clock.running():
        try:
            solver = DeepeningSearch(problem, choose(problem, "auto", None), problem.question.limits, clock)
            solver.complete()
            designs, method = _designs(solver, len(names), most)
            designs = _thinned(_ordered(designs, len(names), problem), len(names), most)
            with _collector_paused():
                points, step = _points(solver, designs), designs.step
            notes += solver.builder.lister.behaviour.lives.notes(problem.time)
        except Stopped:
            points, step, method = [], np.full(len(names), math.inf), "none"
    guarantee = {name: problem.amount(index, step[index]) for index, name in enumerate(names)}
    notes += _about(guarantee, bool(points))
    return Front(
        measure=problem.measure,
        over=names,
        limits=dict(problem.limits),
        complete=not step.any(),
        guarantee=guarantee if step.any() and np.isfinite(step).all() else None,
        knee=_knee(points, names, problem.minimized),
        nines=_nines(points, names[0], problem.minimized),
        points=points,
        seconds=timer.perf_counter() - start,
        method=method,
        notes=tuple(notes),
        _model=model,
        _problem=problem,
    )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Making thousands of dicts sets off full garbage collections that take longer than finding the front."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _traded(model: Model, over: Any, time: float | None) -> list[str]:
    if over is None:
        resources = system_of(model, checked_time(time)).resources
        return [model.goal.minimize or ("cost" if "cost" in resources else next(iter(model.limits), resources[0]))]
    names = list(
        dict.fromkeys(
            checks.at("over", lambda value: checks.items(value, checks.text), [over] if isinstance(over, str) else over)
        )
    )
    if len(names) > 3:
        raise ModelError(f"takes one, two or three resources, not {len(names)}", "over")
    return names


def _designs(solver: DeepeningSearch, count: int, most: int) -> tuple[Designs, str]:
    space, problem, clock = solver.space, solver.problem, solver.clock
    if space.cannot_fit(problem.question.limits):
        return Designs(
            np.empty(0), np.empty((0, len(space.use))), np.empty((0, len(space.sizes)), int), np.zeros(count)
        ), "none"
    # Merging has nothing to show until it ends, so it gets only part of the time.
    merging = clock.allowing(_MERGE_WORK)
    merging.limit = clock.limit / 2
    merger = Merger(problem.structure, space.tables, problem.question.limits, merging)
    if merger.merge(_MERGED_PAIRS if space.additive else _MERGED_PAIRS / 300, _MERGED_ROWS):
        p, q, use, rows = merger.whole()
        return Designs(risk_of(p, q), use, rows, np.zeros(count)), "merging the undominated designs of modules"
    return by_boxes(solver, count, 2 * most), f"optimizing at chosen budgets, by {solver.chosen.method.name}"


def _take(designs: Designs, rows: Any) -> Designs:
    return Designs(designs.risk[rows], designs.use[rows], designs.rows[rows], designs.step)


def _ordered(designs: Designs, count: int, problem: Problem) -> Designs:
    designs = _take(designs, designs.risk <= problem.question.max_risk)
    designs = _take(designs, undominated(np.maximum(designs.risk, NEGLIGIBLE), designs.use[:, :count], TIE))
    return _take(designs, np.lexsort(designs.use[:, :count].T[::-1]))


def _thinned(designs: Designs, count: int, most: int) -> Designs:
    """The most reliable design in each cell of a grid over the resources."""
    use, cells = designs.use[:, :count], float(4 * most)
    while len(use) > most:
        width = np.floor(np.ptp(use, axis=0) / cells) + 1
        order = np.argsort(designs.risk, kind="stable")
        first = np.unique(((use - use.min(0)) // width)[order], axis=0, return_index=True)[1]
        if len(first) <= most:
            return _take(designs._replace(step=designs.step + width - 1), np.sort(order[first]))
        cells = max(cells * min((most / len(first)) ** (1 / count), 0.9), 1)
    return designs


def _points(solver: DeepeningSearch, designs: Designs) -> list[dict[str, Any]]:
    """Every point's figures, worked out anew from the model: once for each block design, then through the structure."""
    problem, system = solver.problem, solver.problem.system
    if not len(designs.risk):
        return []
    installed, chances, columns = system.installed(), list[Any](), {}
    totals = np.zeros((len(designs.risk), len(system.resources)))
    for spec, table, rows in zip(system.top, solver.space.tables, designs.rows.T, strict=True):
        distinct, which = np.unique(rows, return_inverse=True)
        parts = [decoded(spec, genes) for genes in table.genes[distinct].tolist()]
        chances.append(np.array([solver.builder.lister.chances(spec, part) for part in parts], float)[which].T)
        used = np.array([[used_by(spec, part, name) for name in system.resources] for part in (*parts, installed)])
        totals += (used[:-1] - used[-1] * spec.keep_installed)[which]
        for member in spec.family():
            columns[member.name] = np.array([choice_to_dict(member, part[member.name]) for part in parts])[which]
    p, q = settled(*(np.broadcast_to(each, designs.risk.shape) for each in problem.structure.circuit.chances(chances)))
    limits = np.array([problem.limits.get(name, math.inf) for name in system.resources])
    if (
        not np.allclose(risk_of(p, q).clip(0, 700), designs.risk.clip(0, 700), 1e-8, 1e5 * NEGLIGIBLE)
        or (totals > limits * (1 + 1e-11)).any()
    ):
        raise RuntimeError("a design of the front failed its independent check; please report this model")
    digits = 13 - np.ceil(np.log10(np.maximum(totals.max(0), 1e-290)))
    amounts = [column.round(int(each)).tolist() for column, each in zip(totals.T[:-1], digits, strict=False)]
    resources = zip(*amounts, np.rint(totals[:, -1]).astype(int).tolist(), strict=True)
    blocks = zip(*(columns[name].tolist() for name in system.specs), strict=True)
    measure, complement, names = problem.measure, problem.minimized, list(system.specs)
    return [
        {
            "resources": dict(zip(system.resources, used, strict=True)),
            measure: good,
            complement: bad,
            "design": dict(zip(names, design, strict=True)),
        }
        for used, good, bad, design in zip(resources, p.tolist(), q.tolist(), blocks, strict=True)
    ]


def _about(guarantee: dict[str, float], any_points: bool) -> list[str]:
    if math.inf in guarantee.values():
        return ["The search stopped before any point was proven; nothing is guaranteed."]
    if any(guarantee.values()):
        more = " and ".join(f"{amount:.6g} more {name}" for name, amount in guarantee.items())
        return [f"The front is thinned. For every design left out, one listed is as reliable and uses at most {more}."]
    return [] if any_points else ["No design meets the limits and the target; optimize says which is to blame."]


def _knee(points: list[dict[str, Any]], over: list[str], complement: str) -> int | None:
    """Where Q plus the mean of the resources, each scaled to its range on the front, is least."""
    if not points:
        return None
    values = np.array(
        [[point[complement] for point in points], *([point["resources"][name] for point in points] for name in over)]
    )
    scaled = (values - values.min(1, keepdims=True)) / np.maximum(np.ptp(values, axis=1, keepdims=True), 1e-300)
    return int((scaled[0] + scaled[1:].mean(0)).argmin())


def _nines(points: list[dict[str, Any]], resource: str, complement: str) -> list[dict[str, Any]]:
    """The first point to reach each further nine, and what it adds to the point for the nine before."""
    nines: list[dict[str, Any]] = []
    reached = np.floor(1e-9 - np.log10(np.maximum([point[complement] for point in points], 1e-30)))
    before = points[0]["resources"][resource] if points else 0
    for count in range(int(reached[0]) + 1, int(reached.max()) + 1) if points else ():
        index = int(np.argmax(reached >= count))
        amount = points[index]["resources"][resource]
        nines.append({"nines": count, "point": index, "amount": amount, "added": float(f"{amount - before:.12g}")})
        before = amount
    return nines
