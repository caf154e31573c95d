"""What the next unit of each resource would buy."""

import math
from dataclasses import replace

from redopt.model.errors import ModelError
from redopt.solvers.answer.finding import fits_limits
from redopt.solvers.answer.optimum import NextUnit
from redopt.solvers.choose import choose
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.search import DeepeningSearch

_WORK_IN_SERIES = 3e4
_WORK_ELSEWHERE = 2e7


def shadow_prices(search: DeepeningSearch, outcome: SearchOutcome) -> dict[str, NextUnit]:
    """The multipliers, as the fall in what is minimized for one unit of each limited resource."""
    assert outcome.rows is not None
    problem, minimize = search.problem, search.problem.question.minimize
    # Q falls by P times the fall in the risk.
    scale = math.exp(-search.space.risk(outcome.rows)) if minimize is None else 1 / problem.ticks[minimize]
    found = {}
    for index, name in enumerate(problem.resources):
        if name in problem.limits:
            price = None if outcome.prices is None else float(outcome.prices[index] * problem.ticks[index] * scale)
            found[name] = NextUnit(shadow_price=price)
    return found


def next_unit(search: DeepeningSearch, outcome: SearchOutcome) -> dict[str, NextUnit]:
    """What one more unit of each resource would buy: the same problem solved again, within a small allowance."""
    assert outcome.rows is not None
    problem, question = search.problem, search.problem.question._replace(gap=0.0)
    found = shadow_prices(search, outcome)
    risk, used = search.space.risk(outcome.rows), search.space.used(outcome.rows)
    search.method = choose(problem)
    for index, name in enumerate(problem.resources):
        if index == question.minimize:
            amount = min(problem.amount(index, used[index]) + 1, problem.limits.get(name, math.inf))
            asked = question._replace(minimize=None).with_limit(index, problem.limit_in_ticks(index, amount))
        else:
            amount = problem.limits[name] + 1
            asked = question.with_limit(index, problem.limit_in_ticks(index, amount))
        again = _solved_again(search, asked, index, amount)
        if asked.minimize is None:
            after = risk if again.rows is None else min(risk, search.space.risk(again.rows))
            figure, values = problem.minimized, (problem.figure(risk), problem.figure(after))
        else:
            figure, cost = problem.resources[asked.minimize], used[asked.minimize]
            after = cost if again.rows is None else min(cost, search.space.used(again.rows)[asked.minimize])
            values = problem.amount(asked.minimize, cost), problem.amount(asked.minimize, after)
        price = found[name]["shadow_price"] if name in found else None
        found[name] = NextUnit(
            figure=figure, before=values[0], after=values[1], proven=bool(again.proven), shadow_price=price
        )
    return found


def _solved_again(search: DeepeningSearch, asked: SearchQuestion, resource: int, amount: float) -> SearchOutcome:
    problem = search.problem
    if search.clock.is_out() or asked.limits[resource] > search.reach[resource]:
        return SearchOutcome()
    try:
        again = search.solve(asked, search.clock.allowing(_WORK_IN_SERIES if problem.additive else _WORK_ELSEWHERE))
    except ModelError:
        return SearchOutcome()
    if again.rows is None or problem.exact_ticks:
        return again
    raised = replace(problem, limits={**problem.limits, problem.resources[resource]: amount})
    return again if fits_limits(raised, search.design(again.rows)) else SearchOutcome()
