"""The least total cost as `optimize` asks for it, in the user's money."""

import math
from dataclasses import replace
from typing import NamedTuple

from redopt.analysis.design.costs import price_key
from redopt.model.economics import Economics
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST
from redopt.model.system import Design, resources_used
from redopt.runtime.clock import Stopped
from redopt.solvers.money.price_range import End, highest_price, lowest_price
from redopt.solvers.money.records import PriceRange
from redopt.solvers.money.total_cost import ROUNDED_TOTAL, Candidate, TotalCostSearch
from redopt.solvers.search import DeepeningSearch

_HEADROOM = 100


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
    if not search.method.exact:
        raise ModelError(
            f"the least total_cost needs an exact method, and {search.method.name} is a heuristic", "method"
        )
    found = _cheapest(search, brief)
    while found.design is not None and found.proven:
        problem, economics = search.problem, _economics(search)
        paid = resources_used(problem.system, found.design, problem.system.installed())[TOTAL_COST]
        loss = -economics.loss * math.expm1(-found.risk)
        size = abs(paid) + loss
        # Amounts are rounded down, so the bound holds. But it may fall short of what the design truly costs.
        if (found.bound or 0.0) >= paid + loss - ROUNDED_TOTAL * size:
            break
        # What costs far more than this design cannot be the best, and need not make the ticks so coarse.
        finer = problem.within({**problem.limits, TOTAL_COST: _HEADROOM * size})
        if finer.ticks[0] <= problem.ticks[0]:
            return found._replace(proven=False, price_range=None)
        try:
            search = DeepeningSearch(finer, search.method, finer.question.limits, search.clock)
        except Stopped:
            return found._replace(proven=False, price_range=None)
        again = _cheapest(search, brief)
        found = again if again.design is not None else found._replace(proven=False, price_range=None)
    return found


def _economics(search: DeepeningSearch) -> Economics:
    economics = search.problem.system.economics
    assert economics is not None
    return economics


def _cheapest(search: DeepeningSearch, brief: bool) -> Cheapest:
    problem, economics = search.problem, _economics(search)
    ticks = float(problem.ticks[0])
    totals, price = TotalCostSearch(search), economics.loss * ticks
    try:
        totals.start(price)
        proven = totals.minimize(price, problem.question.gap)
    except Stopped:
        proven = False
    best, bound = totals.best(price), totals.bound(price) / ticks
    if best is None:
        return Cheapest(None, math.inf, bound if bound < math.inf else None, proven)
    if brief or not proven or economics.measure is None:
        return Cheapest(best.design, best.risk, min(bound, best.total(price) / ticks), proven)
    low, high = _ends(totals, best, price)
    # Other prices can bring out a design that this one only tied with.
    while (better := totals.best(price)) is not None and better is not best:
        best = better
        low, high = _ends(totals, best, price)
    # Where money is capped, the search knows nothing of dearer designs, which might win at a high price.
    is_within_cap = not best.risk or best.total(high.price) <= problem.question.limits[0]
    if economics.downtime_cost is None:
        stated, for_one = economics.failure_cost, ticks * replace(economics, failure_cost=1.0).loss
    else:
        stated, for_one = economics.downtime_cost, ticks * replace(economics, downtime_cost=1.0).loss
    price_range = PriceRange(
        key=price_key(economics),
        price=stated or 0.0,
        low=low.price / for_one,
        high=high.price / for_one,
        proven=low.proven and high.proven and bool(is_within_cap),
    )
    return Cheapest(best.design, best.risk, min(bound, best.total(price) / ticks), True, price_range)


def _ends(totals: TotalCostSearch, best: Candidate, price: float) -> tuple[End, End]:
    low, high = End(0.0, False), End(math.inf, False)
    paid = totals.as_paid(best)
    if paid is None:
        return low, high
    try:
        low = lowest_price(totals, paid, price)
        high = highest_price(totals, paid, price)
    except Stopped:
        pass
    return low, high
