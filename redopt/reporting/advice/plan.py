"""A design that `optimize` found, beside the installed one."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import without_spares
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.system import Design, find_resource, resources_used
from redopt.reporting.advice.changes import Change, block_labels, changes_of, difference
from redopt.reporting.advice.terms import Terms
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Table
from redopt.reporting.wording import amount, choice_text, number_in, signed
from redopt.solvers.answer.optimum import Optimum

_MOST_RESOURCES = 3
_JOINT_STATES = 2000


class Plan:
    """An optimum's changes, what they add of each resource, and the figure that they start from."""

    def __init__(self, best: Optimum, context: Context) -> None:
        if best._design is None:
            raise ModelError(f"there is no design: the status is {best.status}")
        self.best, self.context, self.design = best, context, best._design
        self.system, self.time = best._problem.system, best._problem.time
        self.installed: Design = self.system.installed()
        self.terms = terms_of(best, context)
        self.changes = changes_of(self.system, self.design)
        self.labels = block_labels(self.system)
        self.keeps_installed = any(spec.keep_installed for spec in self.system.top)

    @cached_property
    def resources(self) -> list[str]:
        """Those that matter most: what is minimized, the cost, what is limited, and then the others."""
        known = self.system.resources
        names = [self.best.minimize, find_resource(known, "cost"), *self.best.limits, *known[:-1]]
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

    def change_cells(self, change: Change) -> list[str]:
        """A row under `change_titles`."""
        designs = [choice_text(change.spec, change.before), choice_text(change.spec, change.after)]
        added = [signed(change.added(self.design, name)) for name in self.resources]
        return [self.labels[change.spec.name], *designs, *added]

    def change_titles(self) -> list[str]:
        return ["Block", "Now", "New", *(f"Added {self.context.title(name)}" for name in self.resources)]

    def design_table(self, changes: Sequence[Change]) -> Table:
        """Every block, with these changes first."""
        rows = {change.spec.name: self.change_cells(change) for change in changes}
        for name, spec in self.system.specs.items():
            if name not in rows:
                same = "the same" if changes else ""
                rows[name] = [self.labels[name], choice_text(spec, spec.installed), same, *("" for _ in self.resources)]
            counts = self.design[name].counts
            rows[name].insert(3, amount(max(0, sum(counts) - spec.needed(counts))))
        titles = self.change_titles()
        titles.insert(3, "Spares")
        return Table("design", titles, list(rows.values()), text_columns=3, changed=len(changes))


def terms_of(best: Optimum, context: Context) -> Terms:
    return Terms(best.measure, best.time, context.time_unit, best._problem.system.tested)
