"""A method's working, kept only if it is asked for."""

from typing import Any

import numpy as np

from redopt.analysis.result import design_text
from redopt.model.system import choice_to_dict
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, decoded

_MOST = 10_000


class Steps:
    """Rows of a table. Without a `space`, nothing is kept."""

    def __init__(self, space: DesignSpace | None = None) -> None:
        self.space = space
        self.rows: list[dict[str, Any]] = []

    def __bool__(self) -> bool:
        return self.space is not None and len(self.rows) < _MOST

    def add(self, step: str, **figures: Any) -> None:
        if self:
            self.rows.append({"step": step, **figures})

    def describe(self, block: int, row: int) -> dict[str, str]:
        assert self.space
        spec, genes = self.space.problem.system.top[block], self.space.tables[block].genes[row].tolist()
        if genes[0] == BEYOND:
            return {"block": spec.name, "design": "more units"}
        design = decoded(spec, genes)
        texts = {each.name: design_text(choice_to_dict(each, design[each.name]), each.name) for each in spec.family()}
        inside = "".join(f", {name}: {text}" for name, text in list(texts.items())[1:])
        return {"block": spec.name, "design": texts[spec.name] + inside}

    def state(self, rows: Any) -> dict[str, float]:
        assert self.space
        problem = self.space.problem
        used = {name: problem.amount(i, self.space.used(rows)[i]) for i, name in enumerate(problem.resources)}
        return {problem.minimized: problem.figure(float(self.space.risk(rows)))} | used

    def stages(self, program: Any, gap: float) -> None:
        """The states that a run of the dynamic program kept at each block that was still open."""
        if self.space and self:
            self.add("gap", gap=float(gap), rows=len(program.rows))
            for row, moves, states in program.stages:
                block = int(np.searchsorted(program.knapsack.starts, row, "right")) - 1
                self.add("stage", block=self.space.problem.system.top[block].name, rows=moves + 1, states=states)
