"""Does the choice survive other budgets, times or failure rates? Optimizes again at each point of a grid."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import figures_of
from redopt.analysis.result import Result, flat_row, ratio
from redopt.model import caps, checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, command
from redopt.model.system import Design, resources_used
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.runtime.parallel import mapper
from redopt.solvers.answer.verification import JOINT_STATES
from redopt.solvers.optimize import solve
from redopt.solvers.problem import TIE, pose
from redopt.tradeoffs.variation import varied

Case = tuple[Model, dict[str, Any]]
_LEFT_OUT = ("steps", "methods", "next_unit", "notes", "baseline")


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    """The result of `sweep`: `rows`, one for each point of the grid, with its `values` and the keys of `optimize`."""

    measure: str
    vary: dict[str, list[Any]]
    rows: list[dict[str, Any]]

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for row in self.rows:
            first = {
                f"first design {key}": value for key, value in (row["first_design"] or {}).items() if key != "resources"
            }
            rows.append(row["values"] | flat_row({**row, "values": {}}) | first)
        return rows


@command
def sweep(
    model: Model,
    *,
    vary: Mapping[str, Sequence[Any]],
    workers: int | Executor | None = None,
    executor: Executor | None = None,
    limits: Mapping[str, float] | None = None,
    target: float | None = None,
    max_failure: float | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    method: str = "auto",
    solver: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | None = None,
    time_limit: float | None = None,
) -> Sweep:
    """Optimize at every combination of the values in `vary`, under keys such as "limits.cost".

    Each row says whether the best design `changed` there, and how the `first_design` would fare.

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
    arguments = {
        "limits": limits,
        "target": target,
        "max_failure": max_failure,
        "minimize": minimize,
        "measure": measure,
    }
    arguments |= {
        "method": method,
        "solver": solver,
        "mixing": mixing,
        "max_units": max_units,
        "time": time,
        "time_limit": time_limit,
    }
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    cases = [_case(model, arguments, point) for point in points]
    rows, notes, designs = [], [], []
    with mapper(workers, executor) as each:
        for point, (row, own_notes, design) in zip(points, each(_optimized, cases), strict=True):
            rows.append({"values": point, **row})
            notes += own_notes
            designs.append(design)
            progress.say(f"Sweeping: {len(rows)} of {len(points)} points")
    first, previous = next(filter(None, designs), None), None
    for row, case, design in zip(rows, cases, designs, strict=True):
        row["changed"] = previous is not None and design is not None and design != previous
        row["first_design"] = first and _kept(case, first, row)
        previous = design or previous
    return Sweep(measure=rows[0]["measure"], vary=grid, rows=rows, method=rows[0]["method"], notes=tuple(notes))


def _values(value: Any) -> list[Any]:
    listed = (
        value.tolist()
        if isinstance(value, np.ndarray)
        else list(value[: caps.SWEEP_POINTS + 1])
        if isinstance(value, range)
        else value
    )
    return list(checks.items(listed, lambda item: item))


def _case(model: Model, arguments: dict[str, Any], point: dict[str, Any]) -> Case:
    for key, value in point.items():
        model, arguments = varied(model, arguments, key, value)
    return model, arguments


def _optimized(case: Case) -> tuple[dict[str, Any], tuple[str, ...], Design | None]:
    model, arguments = case
    clock = Clock(arguments["time_limit"])
    best = solve(model, pose(model, **arguments), arguments["method"], arguments["solver"], clock, brief=True)
    row = {key: value for key, value in best.__dict__.items() if key not in _LEFT_OUT and not key.startswith("_")}
    return row | {"seconds": clock.elapsed()}, best.notes, best._design


def _kept(case: Case, design: Design, best: dict[str, Any]) -> dict[str, Any] | None:
    """How a design fares at a point. Its `loss` is how far it is from the best there, in what is minimized."""
    problem = pose(case[0], **case[1])
    system = problem.system
    if any(sum(design[name].counts) < spec.required for name, spec in system.specs.items()):
        return None
    figures = figures_of(Behaviour(system, design, JOINT_STATES), problem.time, [])
    resources = resources_used(system, design, system.installed())
    feasible = problem.risk(figures) <= problem.question.max_risk
    feasible = feasible and all(resources[name] <= limit * (1 + TIE) for name, limit in problem.limits.items())
    own: Any = resources[best["minimize"]] if best["minimize"] else figures[problem.minimized]
    least = best["design"] and (best["resources"][best["minimize"]] if best["minimize"] else best[problem.minimized])
    loss = None if least is None or not feasible else abs(own - least) * (not math.isclose(own, least, rel_tol=TIE))
    kept = {key: figures[key] for key in (problem.measure, problem.minimized)}
    return kept | {"resources": resources, "feasible": feasible, "loss": loss, "ratio": ratio(own, least)}
