"""What the views of `analyze` and `optimize` say of money and of doubt. Without either, there is nothing to show."""

import math
from collections.abc import Iterator

from redopt.analysis.design.costs import CAPITAL, Costs, sum_of
from redopt.analysis.result import design_text
from redopt.model.goal import TOTAL_COST, judged_by
from redopt.model.system import find_resource
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.money.records import PointDesign, PriceRange

_PRICES = {"downtime_cost": "an hour down", "failure_cost": "a failed mission"}


def cost_parts(costs: Costs, context: Context) -> dict[str, float]:
    """The parts that the model prices, and their total, under names that say what they count."""
    economics = context.model.economics if context.model else None
    over = f" over {wording.counted(economics.years, 'year')}" if economics and economics.years else ""
    if economics and economics.discount_rate:
        over += f", discounted at {100 * economics.discount_rate:.4g}%"
    parts = {"Capital": costs["capital"]}
    if economics is None or economics.yearly is not None:
        parts[f"Upkeep{over}"] = costs["upkeep"]
    if economics is not None and economics.downtime_cost is not None:
        parts[f"Expected loss from downtime{over}"] = costs["loss"]
    elif economics is None or economics.failure_cost is not None:
        parts["Expected loss from failure"] = costs["loss"]
    return parts | {"Total cost": sum_of(costs)}


def costs_table(costs: Costs, context: Context) -> Table:
    total = sum_of(costs)
    rows = [
        [name, wording.number(amount, 4), wording.percent(amount / total) if total else ""]
        for name, amount in cost_parts(costs, context).items()
    ]
    return Table("costs", ["Cost", money_title("Amount", context), "Share"], rows)


def money(amount: float | None, context: Context, digits: int = 6) -> str:
    return context.amount(_capital(context), amount, digits)


def money_title(title: str, context: Context) -> str:
    unit = context.units.get(_capital(context))
    return f"{title} ({unit})" if unit else title


def _capital(context: Context) -> str:
    return find_resource(list(context.units), CAPITAL) or CAPITAL


def range_in_words(prices: PriceRange, context: Context) -> str:
    low, high = money(prices["low"], context, 4), money(prices["high"], context, 4)
    if prices["high"] == math.inf:
        span = f"{low} or more" if prices["low"] else "anything at all"
    else:
        span = f"from {low} to {high}" if prices["low"] else f"up to {high}"
    claim = "stays the best while" if prices["proven"] else "is the best of those found while"
    now = money(prices["price"], context, 12)
    return f"This design {claim} {_PRICES[prices['key']]} costs {span}; the model says {now}."


def robust_pieces(best: Optimum, context: Context) -> Iterator[Piece]:
    """How a robust design differs from the one for the stated figures."""
    key, point = judged_by(best.measure), best.point_design
    if point is None:
        return
    if not point["differs"]:
        yield Paragraph("The stated figures alone lead to the same design.", Tone.GOOD)
    else:
        text = f"The stated figures alone lead to another design, in {wording.counted(len(point['differs']), 'block')}."
        if point["meets_target"] is False:
            text += f" Its expected {key} misses the target."
        yield Paragraph(text, Tone.DOUBTFUL)
        yield _differences(best, point, context)


def _differences(best: Optimum, point: PointDesign, context: Context) -> Table:
    key, design, resources = judged_by(best.measure), best.design or {}, best.resources or {}
    rows = [
        [name, design_text(design[name], name), design_text(point["design"][name], name)] for name in point["differs"]
    ]
    figures = [[f"Expected {key}", wording.number(getattr(best, f"expected_{key}")), wording.number(point["expected"])]]
    for name in dict.fromkeys([best.minimize, *best.limits]):
        if name == TOTAL_COST:
            figures.append(["Total cost", wording.number(best.total_cost), wording.number(point["total_cost"])])
        elif name is not None:
            amounts = (resources[name], point["resources"][name])
            figures.append([context.title(name), *map(wording.amount, amounts)])
    return Table("robust design", ["", "This design", "For the stated figures"], figures + rows, 3)
