"""The rows of `method="all"`: what each method found, against the optimum."""

from collections.abc import Mapping

from redopt.model.enums import Status
from redopt.solvers.answer.optimum import MethodRow, Optimum
from redopt.solvers.news import relative_gap
from redopt.solvers.problem import Problem

_SAME = 1e-11


def method_rows(problem: Problem, results: Mapping[str, Optimum | str]) -> list[MethodRow]:
    """`results` has each method's result, or why it was not run. The first is that of auto."""
    best = results["auto"]
    assert isinstance(best, Optimum)
    rows: list[MethodRow] = []
    for method, result in results.items():
        if isinstance(result, str):
            rows.append({"method": method, "status": "not run", "why": result})
            continue
        row: MethodRow = {"method": method, "status": result.status}
        for key in (problem.measure.value, problem.minimized):
            row[key] = getattr(result, key)
        for name in problem.resources:
            row[name] = result.objective if name == result.minimize else (result.resources or {}).get(name)
        rows.append(row | {"gap": _gap(result, best), "seconds": result.seconds})
    return rows


def _gap(result: Optimum, best: Optimum) -> float | None:
    if result.objective is None or best.objective is None or best.status != Status.OPTIMAL:
        return None
    gap = relative_gap(result.objective, best.objective)
    return gap if gap > _SAME else 0.0
