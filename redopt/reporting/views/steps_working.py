"""What the views of all methods' working share: the steps by kind, and a design's figures as cells."""

from redopt.model.enums import Measure
from redopt.model.goal import MEASURES, judged_by
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Table
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.methods.steps import Step

MOST_ROWS = 60
_SYMBOLS = {Measure.RELIABILITY: ("P", "Q"), Measure.AVAILABILITY: ("A", "1 − A"), Measure.MTTF: ("MTTF", "")}


class Working:
    """A result's steps.

    Attributes:
        symbol: The measure in formulas: P, A or MTTF.
        specs: The blocks whose designs the steps name.
        has_limits: Whether any resource is limited.
        titles: One for each of a step's `cells`.
    """

    def __init__(self, best: Optimum, context: Context) -> None:
        self.best, self.context, self.measure = best, context, best.measure
        self.steps: list[Step] = best.steps or []
        self.symbol, complement = _SYMBOLS[best.measure]
        self.resources = best._problem.resources
        self.specs, self.has_limits = best._problem.system.top, bool(best._problem.limits)
        self.titles = [*map(context.title, self.resources), self.symbol, complement]

    def of(self, *kinds: str) -> list[Step]:
        return [step for step in self.steps if step["step"] in kinds]

    def cells(self, step: Step) -> list[str]:
        used = [wording.amount(step["resources"][name]) for name in self.resources]
        complement = wording.number_in(step, MEASURES[self.measure] or "")
        return [*used, wording.figure(step, self.measure), wording.number(complement)]

    def standing(self, step: Step) -> tuple[float, float]:
        """What orders designs, the best first."""
        spent = step["resources"][self.best.minimize] if self.best.minimize else 0.0
        figure = wording.number_in(step, judged_by(self.measure)) or 0.0
        return spent, -figure if self.measure == Measure.MTTF else figure

    def summary(self, step: Step) -> str:
        used = [f"{name} {self.context.amount(name, amount)}" for name, amount in step["resources"].items()]
        return ", ".join([f"{self.symbol} = {self.context.figure(step, self.measure)}", *used])

    def path(self, name: str, *kinds: str) -> Table:
        """The steps that change the design, each with what the design then gives."""
        rows = [
            [f"{step['step']} {step.get('number', '')}".strip(), changes(step), *self.cells(step)]
            for step in self.of(*kinds)
        ]
        return Table(name, ["Step", "Units", *self.titles], rows, 2, most=MOST_ROWS)


def changes(step: Step) -> str:
    return ", ".join(f"{block} = {design}" for block, design in step["design"].items())


def mark(step: Step) -> str:
    return "*" if step["chosen"] else ""
