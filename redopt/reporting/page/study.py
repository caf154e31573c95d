"""What the report's sections share: the question, the installed system's figures, and the answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypedDict

from redopt.analysis.analyze import Analysis, Performance
from redopt.analysis.chains.chain import Unsolved
from redopt.model.keys import stated
from redopt.model.model import Model, at_mission_time, system_of
from redopt.model.system import Design, System
from redopt.reporting.advice.plan import Plan, system_of_optimum, terms_of
from redopt.reporting.advice.risk import Risk, risk_of
from redopt.reporting.advice.summary import terms_as_installed
from redopt.reporting.advice.terms import Terms
from redopt.reporting.page.reach import Reach, reach_of
from redopt.reporting.views.context import Context
from redopt.solvers.answer.optimum import Optimum


class Scope(TypedDict):
    """The arguments that the search and the front share."""

    limits: Mapping[str, float] | None
    measure: str | None
    mixing: bool | None
    max_units: int | None
    time: float | None


@dataclass
class Study:
    """One report's model and results. Sections add their assumptions to `notes`.

    Attributes:
        now: The installed design's figures.
        best: The search's result, if a design was asked for.
        over: The resources of the front, if the user named them.
        time_limit: The seconds that the search had.
    """

    model: Model
    scope: Scope
    now: Analysis
    best: Optimum | None
    over: Sequence[str] | str | None
    time_limit: float | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def context(self) -> Context:
        return Context.of(self.model)

    @cached_property
    def plan(self) -> Plan | None:
        return None if self.best is None or self.best.design is None else Plan(self.best, self.context)

    @cached_property
    def system(self) -> System:
        """Only for a model of blocks."""
        if self.best is not None:
            return system_of_optimum(self.best)
        return system_of(self.model, self.scope["time"], self.scope["mixing"], self.scope["max_units"])

    @property
    def design(self) -> Design:
        """The one that the report is about: the recommended one, or else the installed one."""
        return self.plan.design if self.plan else self.system.installed()

    @property
    def shown(self) -> Performance:
        """The figures of `design`."""
        return self.plan.best if self.plan else self.now

    @property
    def has_changes(self) -> bool:
        return self.plan is not None and bool(self.plan.changes)

    @property
    def keeps_installed(self) -> bool:
        return any(spec.keep_installed for spec in self.system.top)

    def title_of(self, resource: str) -> str:
        """For an axis or a column of amounts, which leave out what is installed if all of that is kept."""
        title = self.context.title(resource)
        return f"added {title}" if all(spec.keep_installed for spec in self.system.top) else title

    @property
    def which(self) -> str:
        """To say which design a section is about."""
        return "with the recommended changes" if self.has_changes else "as installed"

    @cached_property
    def installed_model(self) -> Model:
        time = self.scope["time"]
        return at_mission_time(self.model, time) if time else self.model

    @cached_property
    def shown_model(self) -> Model:
        """With `design` installed, and with the call's own bounds on units."""
        model = self.plan.best.to_model() if self.plan else self.installed_model
        flags = {
            key: value for key, value in self.scope.items() if key in ("mixing", "max_units") and value is not None
        }
        if not flags or stated(model.defaults).items() >= flags.items():
            return model
        most = self.scope["max_units"] or model.defaults.max_units
        mixing = model.defaults.mixing if self.scope["mixing"] is None else self.scope["mixing"]
        return replace(model, defaults=replace(model.defaults, mixing=mixing, max_units=most))

    @cached_property
    def terms(self) -> Terms | None:
        if self.best is not None:
            return terms_of(self.best, self.context)
        known = terms_as_installed(self.now, self.context)
        asked = self.scope["measure"] or self.model.goal.measure
        return next((terms for terms in known if terms.measure == asked), known[0] if known else None)

    @cached_property
    def reach(self) -> Reach | None:
        return reach_of(self)

    @cached_property
    def risk(self) -> Risk | None:
        if self.model.markov or self.terms is None:
            return None
        try:
            return risk_of(self.system, self.design, self.system.horizon(self.scope["time"]), self.terms)
        except Unsolved as reason:
            self.notes.append(f"The risk cannot be shared out among the blocks: {reason}.")
            return None
