"""A method's working, kept only if it is asked for."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Required, TypedDict, cast

import numpy as np

from redopt.analysis.result import design_text
from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure
from redopt.model.system import choice_to_dict
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, decoded

if TYPE_CHECKING:
    from redopt.solvers.series.states import Program

MOST_STEPS = 100_000
UNLISTED = "more units, at best"


class Step(TypedDict, total=False):
    """One line of a method's working. docs/working.md says which keys each kind of step has.

    Attributes:
        step: Its kind, such as `start`, `gain`, `add`, `entry` or `node`.
        number: Its place among its kind; for a `gain`, that of the step which it leads to.
        block: The block that it is about.
        design: Block to its design in words: for all blocks, or for those that the step sets or changes.
        reliability: With `unreliability`, the figure after the step, or a node's bound. The measure decides which of
            these and of `availability`, `unavailability` and `mttf` are there.
        resources: What that design uses; for a node, the least that any design below it can use.
        fits: Whether it keeps to the limits.
        reaches: Whether it meets the target.
        chosen: Whether the method took it.
        gain: The rise in P over P.
        spent: The rise in the resources, each times its weight.
        ratio: `gain` over `spent`.
        weights: What one unit of each resource counts for.
        weight: A block's cost over -ln q.
        q: The chance that one unit fails.
        cost: What one unit uses.
        continuous: The best number of units, if it could be a fraction.
        limit: The resource, or `risk` for the target, to which a multiplier belongs.
        multiplier: Lagrange's multiplier.
        how: In a few words, how a figure was found or what became of a node.
        parent: The number of the node or entry that this one extends.
        count: How many designs, candidates or steps.
    """

    step: Required[str]
    number: int
    block: str
    design: dict[str, str]
    reliability: float
    unreliability: float
    availability: float
    unavailability: float
    mttf: float
    resources: dict[str, float]
    fits: bool
    reaches: bool
    chosen: bool
    gain: float
    spent: float
    ratio: float
    weights: dict[str, float]
    weight: float
    q: float
    cost: float
    continuous: float
    limit: str
    multiplier: float
    how: str
    parent: int
    count: int


class Steps:
    """Collects steps. Without a `space` it is false and keeps nothing, so a method asks before it works one out.

    Attributes:
        rows: The steps so far.
        unlisted: The blocks whose row for unlisted designs got into the working, and so should be listed further.
    """

    def __init__(self, space: DesignSpace | None = None) -> None:
        self.space = space
        self.rows: list[Step] = []
        self.unlisted: set[int] = set()
        self._words: dict[int, str] = {}

    def __bool__(self) -> bool:
        return self.space is not None

    @property
    def is_full(self) -> bool:
        """Whether there is no room left for detail, such as the designs or moves that were not taken."""
        return len(self.rows) >= MOST_STEPS

    def record(self, step: Step) -> None:
        if self:
            self.rows.append(step)

    def add(self, step: str, **counts: object) -> None:
        """A step of an engine that shows only counts and bounds, under names of its own."""
        if not self.is_full:
            self.record(cast(Step, {"step": step, **counts}))

    def at(self, step: str, rows: Indices, changed: Iterable[int] | None = None) -> Step:
        """A step that ends at the design `rows`. It names all blocks, or the `changed` ones."""
        assert self.space
        flat = self.space.starts + rows
        found = self.scored(step, self.space.risk(rows), self.space.used(rows))
        found["design"] = self.design(flat.tolist() if changed is None else flat[list(changed)].tolist())
        return found

    def scored(self, step: str, risk: float, used: Floats) -> Step:
        """A step with a risk, and ticks of each resource, as users see them."""
        assert self.space
        problem = self.space.problem
        found: Step = {"step": step}
        if problem.measure == Measure.MTTF:
            found["mttf"] = problem.figure(risk)
        elif problem.measure == Measure.AVAILABILITY:
            found["availability"], found["unavailability"] = math.exp(-risk), problem.figure(risk)
        else:
            found["reliability"], found["unreliability"] = math.exp(-risk), problem.figure(risk)
        found["resources"] = {name: problem.amount(at, used[at]) for at, name in enumerate(problem.resources)}
        return found

    def state(self, rows: Indices) -> dict[str, float]:
        """A design's figure and resources, for `add`."""
        assert self.space
        problem = self.space.problem
        used = self.scored("", 0.0, self.space.used(rows))["resources"]
        return {problem.minimized: problem.figure(self.space.risk(rows))} | used

    def design(self, flat_rows: Sequence[int], list_further: bool = True) -> dict[str, str]:
        """Some rows in words, under their blocks' names. With `list_further`, unlisted designs are asked for."""
        assert self.space
        specs, block_of = self.space.problem.system.top, self.space.block_of
        if list_further:
            self.unlisted.update(int(block_of[row]) for row in flat_rows if self._in_words(row) == UNLISTED)
        return {specs[block_of[row]].name: self._in_words(row) for row in flat_rows}

    def _in_words(self, flat_row: int) -> str:
        assert self.space
        if flat_row not in self._words:
            block = int(self.space.block_of[flat_row])
            spec = self.space.problem.system.top[block]
            genes = self.space.tables[block].genes[flat_row - self.space.starts[block]].tolist()
            if genes[0] == BEYOND:
                return UNLISTED
            design = decoded(spec, genes)
            own, *inside = [(design_text(choice_to_dict(s, design[s.name]), s.name), s.name) for s in spec.family()]
            self._words[flat_row] = (own[0] or "0") + "".join(f", {name}: {text or 0}" for text, name in inside)
        return self._words[flat_row]

    def stages(self, program: "Program", width: float) -> None:
        """The states that a run of the fast dynamic program kept at each block that was still open."""
        if self.space:
            self.add("gap", gap=float(width), rows=len(program.rows))
            for row, moves, states in program.stages:
                block = int(np.searchsorted(program.knapsack.starts, row, "right")) - 1
                self.add("stage", block=self.space.problem.system.top[block].name, rows=moves + 1, states=states)
