"""Capital and discounted upkeep as one more resource, so that the ordinary searches can put a budget on their sum."""

from collections.abc import Mapping
from dataclasses import replace

from redopt.analysis.design.costs import CAPITAL, price_key
from redopt.model.block import Amount
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST, judged_by
from redopt.model.system import Spec, System, find_resource


def priced(system: System, measure: str) -> System:
    """The system with a first resource, named `total_cost`, that holds all of it but the loss."""
    economics = system.economics
    if economics is None:
        raise ModelError("total_cost needs economics: give downtime_cost or failure_cost there", "minimize")
    if economics.measure not in (None, measure):
        cause = f"{price_key(economics)} prices {judged_by(economics.measure)}, so total_cost goes with that measure"
        raise ModelError(f"{cause}: give the measure {economics.measure}, not {measure}", "measure")
    capital = find_resource(system.resources, CAPITAL)
    weights = {} if capital is None else {capital: 1.0}
    if economics.yearly:
        weights[economics.yearly] = weights.get(economics.yearly, 0.0) + economics.annuity
    changed = system.with_top([_priced_block(spec, weights) for spec in system.top])
    return replace(changed, resources=(TOTAL_COST, *system.resources))


def _priced_block(spec: Spec, weights: Mapping[str, float]) -> Spec:
    options = []
    for option in spec.options:
        money = _weighted_sum({**option.uses, "units": 0.0 if spec.inner else 1.0}, weights)
        option = option._replace(uses={**option.uses, TOTAL_COST: money})
        if running := _weighted_sum(option.uses_running, weights):
            option = option._replace(uses_running={**option.uses_running, TOTAL_COST: running})
        options.append(option)
    return replace(spec, options=tuple(options), inner=tuple(_priced_block(inner, weights) for inner in spec.inner))


def _weighted_sum(uses: Mapping[str, Amount], weights: Mapping[str, float]) -> Amount:
    """An amount for each unit; or, if any of them is a list of totals for 1, 2, 3... units, such a list."""
    each = 0.0
    lists = []
    for name, weight in weights.items():
        amount = uses.get(name, 0.0)
        if isinstance(amount, tuple):
            lists.append([weight * total for total in amount])
        else:
            each += weight * amount
    if not lists:
        return each
    return tuple(count * each + sum(totals) for count, totals in enumerate(zip(*lists, strict=False), 1))
