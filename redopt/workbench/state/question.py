"""What is asked of the model, as the user has typed it, and the arguments of `optimize` that say the same."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypedDict

from redopt.model import checks
from redopt.model.economics import Economics
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST
from redopt.model.keys import Figure, from_table
from redopt.model.model import Model
from redopt.model.system import System, find_resource
from redopt.model.units import time_unit_named
from redopt.workbench.state.ranges import Range
from redopt.workbench.state.typed import cell_text, cell_value

_FIRST_TIME = "1 y"


class Aim(StrEnum):
    LIMITS = "The best within the limits"
    TARGET = "The cheapest for a target"
    TOTAL_COST = "The least total cost"
    INSTALLED = "Only what is installed"


class Arguments(TypedDict, total=False):
    limits: dict[str, float]
    target: Figure
    max_failure: Figure
    minimize: str
    measure: str
    time: Figure
    robust: bool
    gap: float


@dataclass(frozen=True)
class Question:
    """Each text is that of a field; an empty one is not set.

    Attributes:
        by_failure: The target is the most failure allowed, and not the least success.
        price: Of an hour of downtime; or, where nothing is repaired, of a failed mission.
        traded: The resource along which the front is drawn.
        point: A point of the front that is shown in place of the answer: its amount, and the front's measure.
    """

    aim: Aim = Aim.INSTALLED
    limits: Mapping[str, str] = field(default_factory=dict)
    target: str = ""
    by_failure: bool = False
    minimize: str = ""
    time: str = ""
    measure: str = ""
    robust: bool = False
    gap: float | None = None
    price_key: str = "failure_cost"
    price: str = ""
    years: str = ""
    discount_rate: str = ""
    yearly: str = ""
    traded: str = ""
    point: tuple[float, str] | None = None

    def changed(self, **changes: object) -> "Question":
        """Any change goes back from a point of the front to the question itself."""
        return replace(self, **{"point": None, **changes})  # type: ignore[arg-type]

    def limited(self, resource: str, text: str) -> "Question":
        traded = resource if self.aim is Aim.LIMITS and text else self.traded
        return self.changed(limits={**self.limits, resource: text}, traded=traded)

    def arguments(self, system: System | None) -> Arguments:
        found: Arguments = {}
        if self.time:
            found["time"] = _figure(self.time)
        if self.aim is Aim.INSTALLED or system is None:
            return found
        typed = {name: text for name, text in self.limits.items() if text and name in system.resources}
        limits = {name: checks.at(f"limits.{name}", checks.not_negative, _figure(text)) for name, text in typed.items()}
        if self.measure:
            found["measure"] = self.measure
        if self.robust:
            found["robust"] = True
        if self.gap is not None:
            found["gap"] = self.gap
        if self.point:
            limits[self.traded], found["measure"] = self.point
        elif self.aim is Aim.TOTAL_COST:
            found["minimize"] = TOTAL_COST
            found.update(self._target())
        elif self.aim is Aim.TARGET:
            if not self.target:
                raise ModelError("is needed for this aim", "target")
            found["minimize"] = self.minimize if self.minimize in system.resources else _cost(system)
            found.update(self._target())
        if limits:
            found["limits"] = limits
        return found

    def _target(self) -> Arguments:
        if not self.target:
            return {}
        by_failure = self.by_failure and self.measure != Measure.MTTF
        return {"max_failure": _figure(self.target)} if by_failure else {"target": _figure(self.target)}

    def economics(self) -> Economics | None:
        if not self.price and not self.yearly:
            if self.aim is Aim.TOTAL_COST:
                raise ModelError("is needed for a total cost", f"economics.{self.price_key}")
            return None
        texts = {self.price_key: self.price, "years": self.years, "discount_rate": self.discount_rate}
        given = {key: _figure(text) for key, text in texts.items() if text}
        return checks.at(
            "economics", lambda keys: from_table(Economics, keys), {**given, "yearly": self.yearly or None}
        )


def _figure(text: str) -> Figure:
    value = cell_value(text)
    return value if isinstance(value, (int, float)) and not isinstance(value, bool) else text.strip()


def _cost(system: System) -> str:
    return find_resource(system.resources, "cost") or system.resources[0]


def first_question(model: Model) -> Question:
    """What the model itself asks. One that asks nothing gets a budget and a time to start from, in plain view."""
    system, goal = model._system, model.goal
    if system is None:
        return Question()
    repaired = system.repairable and all(spec.has_long_run for spec in system.top)
    question = Question(
        aim=Aim.LIMITS,
        limits={name: cell_text(limit) for name, limit in model.limits.items()},
        target=_target_text(model),
        by_failure=goal.max_failure is not None or (system.tested and not goal.has_target),
        minimize=goal.minimize if goal.minimize not in (None, TOTAL_COST) else _cost(system),
        measure=goal.measure or "",
        robust=bool(goal.robust),
        gap=goal.gap,
        price_key="downtime_cost" if repaired else "failure_cost",
        years="10" if repaired else "",
        traded=next(iter(model.limits), _cost(system)),
    )
    if economics := model.economics:
        key = "failure_cost" if economics.failure_cost is not None else question.price_key
        question = replace(
            question,
            price_key=key,
            price=cell_text(getattr(economics, key)),
            years=cell_text(economics.years),
            discount_rate=f"{100 * economics.discount_rate:.12g}%" if economics.discount_rate else "",
            yearly=economics.yearly or "",
        )
    if goal.minimize == TOTAL_COST:
        return replace(question, aim=Aim.TOTAL_COST, traded=_cost(system))
    if goal.has_target:
        return replace(question, aim=Aim.TARGET, traded=question.minimize)
    return question if model.limits else _with_a_start(question, model, system)


def _target_text(model: Model) -> str:
    goal = model.goal
    if goal.target is not None and goal.measure != Measure.MTTF:
        return f"{100 * goal.target:.14g}%" if len(repr(goal.target)) < len("0.999999999999") else repr(goal.target)
    return cell_text(goal.target if goal.max_failure is None else goal.max_failure)


def _with_a_start(question: Question, model: Model, system: System) -> Question:
    needs_time = system.horizon() is None and not system.repairable and not question.measure
    if needs_time and time_unit_named(model.time_unit or "h"):
        question = replace(question, time=_FIRST_TIME)
    cost = _cost(system)
    return replace(question, limits={cost: cell_text(Range.of(system, cost).first_budget())})
