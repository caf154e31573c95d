"""The prices of failure over which a design keeps the least total cost.

A design's total is a straight line in the price. Each end of the range is where the line of the nearest known rival
crosses it. If the search finds no better design at that price, the end is exact; else that design is a nearer rival.
The lines are those of the true amounts: money that ticks round away at the stated price can decide at a far lower one.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from redopt.model.errors import ModelError
from redopt.solvers.money.total_cost import ROUNDED_TOTAL, Candidate, TotalCostSearch

# A design must lower the risk by this share to count as more reliable. One that gains less is never worth a real price.
_LEAST_GAIN = 1e-9
# A first rival is sought at a price so many times as high, or as low.
_STRIDES = (1.2, 3.0)


class End(NamedTuple):
    """A price in ticks. If it is not `proven`, the true end is nearer."""

    price: float
    proven: bool


def lowest_price(totals: TotalCostSearch, best: Candidate, price: float) -> End:
    def nearest() -> float:
        cheaper = (each for each in _rivals(totals) if each.money < best.money and each.failure > best.failure)
        return min(price, max((_crossing(best, each) for each in cheaper), default=0.0))

    for stride in _STRIDES:
        if not nearest():
            totals.probe(price / stride)
    return _settled(totals, best, nearest)


def highest_price(totals: TotalCostSearch, best: Candidate, price: float) -> End:
    better_risk = best.risk * (1 - _LEAST_GAIN)

    def nearest() -> float:
        safer = (each for each in _rivals(totals) if each.risk <= better_risk and each.failure < best.failure)
        return max(price, min((_crossing(best, each) for each in safer), default=math.inf))

    if not best.risk:
        return End(math.inf, True)
    try:
        for stride in _STRIDES:
            if nearest() == math.inf:
                totals.probe(price * stride)
        if nearest() == math.inf:
            proven = totals.seek_less_risk(best, better_risk)
            if nearest() == math.inf:
                return End(math.inf, proven)
        return _settled(totals, best, nearest)
    except ModelError:
        # The more reliable designs are too many, or too large, to be listed.
        return End(nearest(), False)


def _settled(totals: TotalCostSearch, best: Candidate, nearest: Callable[[], float]) -> End:
    while True:
        price = nearest()
        totals.settle(price)
        bound = totals.bound(price)
        if nearest() == price or best.is_matched_by(bound, price):
            return End(price, best.is_matched_by(bound, price, ROUNDED_TOTAL))


def _rivals(totals: TotalCostSearch) -> Iterator[Candidate]:
    return filter(None, map(totals.as_paid, totals.candidates))


def _crossing(first: Candidate, second: Candidate) -> float:
    return (second.money - first.money) / (first.failure - second.failure)
