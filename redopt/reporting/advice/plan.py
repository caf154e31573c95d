"""A design that `optimize` found, beside the installed one."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import without_spares
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST
from redopt.model.system import Design, System, find_resource, resources_used
from redopt.reporting.advice.changes import block_labels, changes_of, difference
from redopt.reporting.advice.terms import Terms
from redopt.reporting.views.context import Context
from redopt.reporting.wording import number_in
from redopt.solvers.answer.optimum import Optimum

_MOST_RESOURCES = 3
_JOINT_STATES = 2000


class Plan:
    """An optimum's changes, what they add of each resource, and the figure that they start from."""

    def __init__(self, best: Optimum, context: Context) -> None:
        if best._design is None:
            raise ModelError(f"there is no design: the status is {best.status}")
        self.best, self.context, self.design = best, context, best._design
        self.system, self.time = system_of_optimum(best), best._problem.time
        self.installed: Design = self.system.installed()
        self.terms = terms_of(best, context)
        self.changes = changes_of(self.system, self.design)
        self.labels = block_labels(self.system)
        self.keeps_installed = any(spec.keep_installed for spec in self.system.top)

    @cached_property
    def resources(self) -> list[str]:
        """Those that matter most: what is minimized, the cost, what is limited, and then the others."""
        known, economics = self.system.resources, self.system.economics
        yearly = economics.yearly if economics else None
        names = [self.best.minimize, find_resource(known, "cost"), yearly, *self.best.limits, *known[:-1]]
        return list(dict.fromkeys(name for name in names if name in known))[:_MOST_RESOURCES] or ["units"]

    @cached_property
    def used_before(self) -> Mapping[str, float]:
        """Counted as the optimum's resources are: without what is kept and paid for."""
        return resources_used(self.system, self.installed, self.installed)

    def added(self, resource: str) -> float:
        return difference((self.best.resources or {})[resource], self.used_before[resource])

    @cached_property
    def baseline_is_installed(self) -> bool:
        """Whether the optimum's gains compare with the installed design."""
        bare = without_spares(self.system, self.design, self.time)
        specs = self.system.specs.values()
        reference = {spec.name: spec.installed if spec.keep_installed else bare[spec.name] for spec in specs}
        return not changes_of(self.system, reference)

    @property
    def after(self) -> float | None:
        """The figure that `terms` speak of."""
        value: float | None = getattr(self.best, self.terms.key)
        return value

    @cached_property
    def before(self) -> float | None:
        """The same figure as installed, if an exact method gives it."""
        if not self.changes:
            return self.after
        if self.baseline_is_installed:
            return number_in(self.best.baseline or {}, self.terms.key)
        return self.figure_of(self.installed)

    def figure_of(self, design: Design) -> float | None:
        behaviour = Behaviour(self.system, design, _JOINT_STATES)
        try:
            if self.best.measure == Measure.MTTF:
                return behaviour.mttf
            if self.best.measure == Measure.AVAILABILITY:
                return float(behaviour.steady.q)
            return None if self.time is None else float(quiet_at(behaviour.life, self.time).q)
        except Unsolved:
            return None


def system_of_optimum(best: Optimum) -> System:
    """With the model's own resources only: a search for the least total cost adds one."""
    system = best._problem.system
    return replace(system, resources=tuple(name for name in system.resources if name != TOTAL_COST))


def terms_of(best: Optimum, context: Context) -> Terms:
    return Terms(best.measure, best.time, context.time_unit, best._problem.system.tested)
