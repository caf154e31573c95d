"""The least total cost as `optimize` asks for it, in the user's money."""

import math
from dataclasses import replace
from typing import NamedTuple

from redopt.analysis.design.costs import price_key
from redopt.model.errors import ModelError
from redopt.model.system import Design
from redopt.runtime.clock import Stopped
from redopt.solvers.money.price_range import End, highest_price, lowest_price
from redopt.solvers.money.records import PriceRange
from redopt.solvers.money.total_cost import Candidate, TotalCostSearch
from redopt.solvers.search import DeepeningSearch


class Cheapest(NamedTuple):
    """What the search for the least total cost found.

    Attributes:
        design: The best design; None if there is none, or none was found.
        risk: Its risk, as the search believed it.
        bound: No design has a lower total cost, in the user's money. None if nothing is known.
        proven: The design is optimal, or there is no design.
        price_range: Where it stays optimal.
    """

    design: Design | None
    risk: float
    bound: float | None
    proven: bool
    price_range: PriceRange | None = None


def least_total_cost(search: DeepeningSearch, brief: bool = False) -> Cheapest:
    """If `brief`, the range of prices is left out."""
    problem, economics = search.problem, search.problem.system.economics
    assert economics is not None and problem.question.minimize is not None
    if not search.method.exact:
        raise ModelError(
            f"the least total_cost needs an exact method, and {search.method.name} is a heuristic", "method"
        )
    ticks = float(problem.ticks[problem.question.minimize])
    totals, price = TotalCostSearch(search), economics.loss * ticks
    try:
        totals.start(price)
        proven = totals.minimize(price, problem.question.gap)
    except Stopped:
        proven = False
    best, bound = totals.best(price), totals.bound(price) / ticks
    if best is None:
        return Cheapest(None, math.inf, bound if bound < math.inf else None, proven)
    found = Cheapest(best.design, best.risk, min(bound, best.total(price) / ticks), proven)
    if brief or not proven or economics.measure is None:
        return found
    low, high = _ends(totals, best, price)
    for_one = ticks * replace(economics, **{price_key(economics): 1.0}).loss
    stated = economics.failure_cost if economics.downtime_cost is None else economics.downtime_cost
    price_range = PriceRange(
        key=price_key(economics),
        price=stated or 0.0,
        low=low.price / for_one,
        high=high.price / for_one,
        proven=low.proven and high.proven,
    )
    return found._replace(price_range=price_range)


def _ends(totals: TotalCostSearch, best: Candidate, price: float) -> tuple[End, End]:
    low, high = End(0.0, False), End(math.inf, False)
    try:
        low = lowest_price(totals, best, price)
        high = highest_price(totals, best, price)
    except Stopped:
        pass
    return low, high
