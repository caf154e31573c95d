"""A design's total cost beside the installed one's."""

from collections.abc import Iterator

from redopt.analysis.design.costs import Costs, costs_at
from redopt.reporting.advice.changes import difference
from redopt.reporting.advice.plan import Plan
from redopt.reporting.views import money
from redopt.reporting.views.pieces import Paragraph, Piece, Table
from redopt.reporting.wording import number, signed

_DIGITS = 4


def cost_pieces(plan: Plan) -> Iterator[Piece]:
    """The parts of the total, and the prices over which the design stays the best."""
    best, context = plan.best, plan.context
    if best.costs is None:
        return
    before = _installed_costs(plan)
    yield money.costs_table(best.costs, context) if before is None else _side_by_side(before, best.costs, plan)
    if best.price_range is not None:
        yield Paragraph(money.range_in_words(best.price_range, context))


def _installed_costs(plan: Plan) -> Costs | None:
    economics, total = plan.system.economics, plan.best.installed_total_cost
    if economics is None or total is None or not plan.changes:
        return None
    costs = costs_at(economics, plan.used_before, 0.0)
    # The rest of the total is the loss, which under `robust` is the expected one.
    costs["loss"] = difference(total, costs["capital"] + costs["upkeep"])
    return costs


def _side_by_side(before: Costs, after: Costs, plan: Plan) -> Table:
    old, new = money.cost_parts(before, plan.context), money.cost_parts(after, plan.context)
    rows = [
        [name, number(old[name], _DIGITS), number(new[name], _DIGITS), signed(new[name] - old[name], _DIGITS)]
        for name in new
    ]
    return Table("costs", [money.money_title("Cost", plan.context), "As installed", "This design", "Change"], rows)
