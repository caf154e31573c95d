"""What every method searches: one row from each table, and the risk that follows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from redopt.solvers.problem import Problem, SearchQuestion, risk_of
from redopt.solvers.tables.table import Table


class DesignSpace:
    """The tables end to end: block i has the rows from `starts[i]`.

    They serve any limits up to `reach`. For the MTTF, `weights` integrate P over time.
    """

    def __init__(self, problem: Problem, tables: Sequence[Table], reach: Any, weights: Any = None) -> None:
        self.problem, self.tables, self.reach, self.weights = problem, list(tables), reach, weights
        self.structure = problem.structure
        self.sizes = np.array([len(table.q) for table in tables])
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.additive = self.structure.in_series and weights is None
        self.p, self.q = np.concatenate([table.p for table in tables]), np.concatenate([table.q for table in tables])
        # By resource and then by row.
        self.use = np.ascontiguousarray(np.concatenate([table.use for table in tables]).T)
        self.cache: dict[str, Any] = {}

    @cached_property
    def block_of(self) -> Any:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def row_risk(self) -> Any:
        return risk_of(self.p, self.q)

    @cached_property
    def least_use(self) -> Any:
        """By resource and block."""
        return np.minimum.reduceat(self.use, self.starts, axis=1)

    def cannot_fit(self, limits: Any) -> bool:
        """Whether some block has no design, or even the least of each passes a limit."""
        return not self.sizes.all() or bool((self.least_use.sum(1) > limits).any())

    def used(self, rows: Any) -> Any:
        return self.use[:, self.starts + rows].sum(1)

    def risk(self, rows: Any) -> Any:
        """The system's risk; for an array of designs by block and design, that of each."""
        flat = (np.transpose(rows) + self.starts).T
        if self.additive:
            return self.row_risk[flat].sum(0)
        return self.risk_from(list(zip(self.p[flat], self.q[flat], strict=True)))

    def risk_from(self, chances: Sequence[Sequence[Any]]) -> Any:
        p, q = self.structure.circuit.chances(chances)
        with np.errstate(divide="ignore"):
            return risk_of(p, q) if self.weights is None else 1 / (p @ self.weights)

    def risk_after(self, rows: Any, moves: Any) -> Any:
        """The risk if one block takes another row, for each of the flat rows `moves`. Good to 1e-16 of today's."""
        flat, blocks = self.starts + rows, self.block_of[moves]
        if self.additive:
            own = self.row_risk[flat]
            return np.maximum(own.sum() - own, 0)[blocks] + self.row_risk[moves]
        chances = list(zip(self.p[flat], self.q[flat], strict=True))
        if self.weights is not None:
            risks = np.empty(len(moves))
            for block in np.unique(blocks):
                own = moves[blocks == block]
                risks[blocks == block] = self.risk_from(
                    [*chances[:block], (self.p[own], self.q[own]), *chances[block + 1 :]]
                )
            return risks
        p, q = self.structure.circuit.chances(chances)
        fall = self.structure.circuit.birnbaum(chances)[blocks] * (self.q[flat][blocks] - self.q[moves])
        return risk_of((p + fall).clip(0, 1), (q - fall).clip(0, 1))

    def answers(self, question: SearchQuestion, rows: Any) -> bool:
        return bool((self.used(rows) <= question.limits).all() and self.risk(rows) <= question.max_risk)

    def objective(self, question: SearchQuestion, rows: Any) -> float:
        return float(self.risk(rows) if question.minimize is None else self.used(rows)[question.minimize])
