"""What a result says of money, and of the design for the stated figures."""

from collections.abc import Mapping
from typing import NamedTuple

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.costs import Costs, costs_at, sum_of
from redopt.analysis.uncertainty.expectation import expected_failure, point_failure
from redopt.model.enums import Status
from redopt.model.goal import TOTAL_COST, judged_by
from redopt.model.system import Design, design_to_dict, resources_used
from redopt.solvers.money.records import PointDesign
from redopt.solvers.problem import Problem, risk_of

KEPT_IS_FREE = "Costs leave out the capital and upkeep of the units that are kept: every design has them."


class Money(NamedTuple):
    """The fields of an `Optimum` that `economics` fills. Under `robust`, each loss is the expected one."""

    costs: Costs | None = None
    total_cost: float | None = None
    installed_total_cost: float | None = None
    saving: float | None = None


def money_of(problem: Problem, design: Design, figures: Mapping[str, object], notes: list[str]) -> Money:
    """`figures` are the design's, for the stated values."""
    system = problem.system
    if system.economics is None:
        return Money()
    measure = system.economics.measure
    if measure is not None and figures.get(judged_by(measure)) is None:
        return Money()
    try:
        costs = _costs(problem, design, figures)
    except Unsolved:
        return Money()
    try:
        installed = sum_of(_costs(problem, system.installed(), {}))
    except Unsolved:
        return Money(costs, sum_of(costs))
    if any(spec.keep_installed for spec in system.top):
        notes.append(KEPT_IS_FREE)
    if not all(spec.keep_installed for spec in system.top):
        notes.append("The installed design is priced as if bought new; for units already paid for, set keep_installed.")
    return Money(costs, sum_of(costs), installed, installed - sum_of(costs))


def added_resources(problem: Problem, design: Design) -> dict[str, float]:
    """What a design uses beyond the plant that is kept, of the model's own resources."""
    return own_resources(problem, resources_used(problem.system, design, problem.system.installed()))


def own_resources(problem: Problem, used: Mapping[str, float]) -> dict[str, float]:
    """Without the one that a search in money adds."""
    return {name: amount for name, amount in used.items() if not (problem.in_money and name == TOTAL_COST)}


def _costs(problem: Problem, design: Design, figures: Mapping[str, object]) -> Costs:
    system, economics = problem.system, problem.system.economics
    assert economics is not None
    failure = 0.0
    if economics.measure is not None:
        known = figures.get(judged_by(economics.measure))
        if problem.robust:
            failure = expected_failure(system, design, economics.measure, problem.time).q
        elif isinstance(known, float):
            failure = known
        elif economics.measure == problem.measure or economics.downtime_cost is not None or not system.repairable:
            failure = point_failure(system, design, economics.measure, problem.time).q
        else:
            raise Unsolved("with repair, the reliability of a structure does not follow from its blocks'")
    return costs_at(economics, added_resources(problem, design), failure)


def point_design(problem: Problem, robust: Design | None, point: Design, status: Status) -> PointDesign:
    """The design for the stated figures, as the robust problem sees it. `status` is that of its own search."""
    system = problem.system
    expected = expected_failure(system, point, problem.measure, problem.time)
    resources, total, meets_target = added_resources(problem, point), None, None
    if system.economics is not None and system.economics.measure in (None, problem.measure):
        total = sum_of(costs_at(system.economics, resources, expected.q))
    if problem.goal.has_target:
        meets_target = bool(risk_of(expected.p, expected.q) <= problem.question.max_risk)
    return PointDesign(
        status=status,
        design=design_to_dict(system, point),
        differs=[] if robust is None else [name for name in system.specs if point[name] != robust[name]],
        resources=resources,
        expected=expected.q,
        meets_target=meets_target,
        total_cost=total,
    )
