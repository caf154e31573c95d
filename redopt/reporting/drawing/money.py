"""Total cost along a front."""

import numpy as np

from redopt.analysis.design.costs import costs_at
from redopt.reporting.drawing.chart import Axis, Chart, Series
from redopt.reporting.drawing.palette import BLUE, GREEN, MUTED, ORANGE
from redopt.reporting.views.context import Context
from redopt.reporting.views.money import money_title
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.points import column_of

# A total that is more than so many times the least is left out: it would flatten the part that matters.
_SHOWN_UP_TO = 4.0
_DOTS_UP_TO = 100


def total_cost_chart(front: Front, context: Context) -> Chart | None:
    """The total against the first resource, with what is paid and what is lost. None if the points have no total."""
    economics, best = front._problem.system.economics, front.least_total_cost
    if economics is None or best is None:
        return None
    amounts = np.array([point["resources"][front.over[0]] for point in front.points])
    totals, failures = column_of(front.points, "total_cost"), column_of(front.points, front.judged_by)
    # With a second resource several points use the same amount of the first: the lowest total stands for them.
    order = np.lexsort((totals, amounts))
    shown = order[np.unique(amounts[order], return_index=True)[1]]
    shown = shown[totals[shown] <= _SHOWN_UP_TO * totals[best]]
    losses = np.array([costs_at(economics, front.points[at]["resources"], failures[at])["loss"] for at in shown])
    paid = "capital and upkeep" if economics.yearly else "capital"
    series = [
        Series("total cost", amounts[shown], totals[shown], BLUE, "line_dots" if len(shown) < _DOTS_UP_TO else "line"),
        Series(paid, amounts[shown], totals[shown] - losses, MUTED, "dashed"),
        Series("expected loss", amounts[shown], losses, ORANGE, "dashed"),
        Series("least total on the front", [amounts[best]], [totals[best]], GREEN, "ring"),
    ]
    return Chart(Axis(context.title(front.over[0])), Axis(money_title("Cost over the life", context)), series)
