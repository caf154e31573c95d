"""What the next unit of each resource would buy."""

import math
from typing import Any

from redopt.model.errors import ModelError
from redopt.solvers.choose import choose
from redopt.solvers.problem import SearchOutcome
from redopt.solvers.search import DeepeningSearch

_NEXT_UNIT_WORK = {True: 3e4, False: 2e7}  # in series, and on other structures


def shadow_prices(solver: DeepeningSearch, outcome: SearchOutcome) -> dict[str, dict[str, Any]]:
    """The multipliers, as the fall in what is minimized for one unit of each limited resource."""
    problem, minimize = solver.problem, solver.problem.question.minimize
    per = math.exp(-float(solver.space.risk(outcome.rows))) if minimize is None else 1 / problem.ticks[minimize]
    prices = [None] * len(problem.ticks) if outcome.prices is None else (outcome.prices * problem.ticks * per).tolist()
    limited = (pair for pair in zip(problem.resources, prices, strict=True) if pair[0] in problem.limits)
    return {name: {"shadow_price": price} for name, price in limited}


def next_unit(solver: DeepeningSearch, outcome: SearchOutcome) -> dict[str, dict[str, Any]]:
    """What one more unit of each resource would buy: the same problem solved again, within a small allowance."""
    problem, question = solver.problem, solver.problem.question
    found = shadow_prices(solver, outcome)
    risk, used = float(solver.space.risk(outcome.rows)), solver.space.used(outcome.rows)
    solver.method = choose(problem, "auto", None)
    for index, name in enumerate(problem.resources):
        if index == question.minimize:
            asked = question.at_cost(problem.limit_in_ticks(index, problem.amount(index, used[index]) + 1))
        else:
            asked = question.with_limit(index, solver.reach[index])
        try:
            again = SearchOutcome()
            if not solver.clock.is_out():
                again = solver.solve(asked, solver.clock.allowing(_NEXT_UNIT_WORK[solver.space.additive]))
        except ModelError:
            again = SearchOutcome()
        now = (
            (risk, used)
            if again.rows is None
            else (float(solver.space.risk(again.rows)), solver.space.used(again.rows))
        )
        if asked.minimize is None:
            before, after = problem.figure(risk), problem.figure(min(risk, now[0]))
        else:
            before, after = (
                problem.amount(asked.minimize, min(used[asked.minimize], each[asked.minimize]))
                for each in (used, now[1])
            )
        figure = problem.minimized if asked.minimize is None else problem.resources[asked.minimize]
        entry = {"figure": figure, "before": before, "after": after, "proven": bool(again.proven)}
        found[name] = entry | found.get(name, {"shadow_price": None})
    return found
