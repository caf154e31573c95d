"""What every method searches: one row from each table, and the risk that follows."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure
from redopt.solvers.problem import Problem, SearchQuestion, risk_of
from redopt.solvers.tables.table import Table


class DesignSpace:
    """The tables of all blocks. A design is an array of `rows`, one of each table; a flat row counts through them all.

    Attributes:
        tables: One for each block of the structure.
        reach: They serve any limits up to these.
        weights: Where a row has a column for each time (the MTTF) or level (a load curve), the weight of each.
        sizes: The number of rows of each table.
        starts: The flat row at which each table starts.
        additive: Whether the system's risk is the sum of its blocks'.
        p: The tables' p, by flat row.
        q: The tables' q, by flat row.
        use: Ticks, by resource and flat row.
        cache: What an engine keeps from one question to the next, under a key of its own.
        last_news: When those who watch were last told of a search here, by `time.perf_counter`.
    """

    def __init__(self, problem: Problem, tables: Sequence[Table], reach: Floats, weights: Floats | None = None) -> None:
        self.problem, self.tables, self.reach, self.weights = problem, list(tables), reach, weights
        self.structure = problem.structure
        self.sizes: Indices = np.array([len(table.q) for table in tables])
        self.starts: Indices = np.cumsum(self.sizes) - self.sizes
        self.additive = problem.additive
        self.p: Floats = np.concatenate([table.p for table in tables])
        self.q: Floats = np.concatenate([table.q for table in tables])
        self.use: Floats = np.empty((len(problem.resources), len(self.q)))
        np.concatenate([table.use for table in tables], out=self.use.T)
        self.cache: dict[str, object] = {}
        self.last_news = -math.inf
        self._last_rows: Indices | None = None
        self._last_risk = math.nan

    @cached_property
    def block_of(self) -> Indices:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def row_risk(self) -> Floats:
        return risk_of(self.p, self.q)

    @cached_property
    def least_use(self) -> Floats:
        """By resource and block."""
        return np.minimum.reduceat(self.use, self.starts, axis=1)

    def cannot_fit(self, limits: Floats) -> bool:
        """Whether some block has no design, or even the least of each passes a limit."""
        return not self.sizes.all() or bool((self.least_use.sum(1) > limits).any())

    def used(self, rows: Indices) -> Floats:
        """The ticks of each resource that a design uses."""
        ticks: Floats = self.use[:, self.starts + rows].sum(1)
        return ticks

    def risk(self, rows: Indices) -> float:
        """The system's risk with one design."""
        if self._last_rows is None or not np.array_equal(rows, self._last_rows):
            self._last_rows, self._last_risk = rows.copy(), float(self.risks(rows))
        return self._last_risk

    def risks(self, designs: Indices) -> Floats:
        """The risk with each of many designs, which are given by block and design."""
        flat = (np.transpose(designs) + self.starts).T
        if self.additive:
            total: Floats = self.row_risk[flat].sum(0)
            return total
        return self.risk_from(list(zip(self.p[flat], self.q[flat], strict=True)))

    def risk_from(self, chances: Sequence[tuple[Floats, Floats]]) -> Floats:
        """The risk from each block's p and q, which broadcast against each other."""
        p, q = map(np.asarray, self.structure.circuit.chances(chances))
        if self.weights is None:
            return risk_of(p, q)
        if self.problem.measure == Measure.MTTF:
            return _reciprocal(p @ self.weights)
        return risk_of(p @ self.weights, q @ self.weights)

    def risk_of_columns(self, risks: Floats) -> Floats:
        """The risk from the system's -log P in each column, which is the last axis."""
        assert self.weights is not None
        if self.problem.measure == Measure.MTTF:
            return _reciprocal(np.exp(-risks) @ self.weights)
        return risk_of(np.exp(-risks) @ self.weights, -np.expm1(-risks) @ self.weights)

    def risk_after(self, rows: Indices, moves: Indices) -> Floats:
        """The risk if one block takes another row, for each of the flat rows `moves`. Good to 1e-16 of today's."""
        flat, blocks = self.starts + rows, self.block_of[moves]
        if self.additive:
            own = self.row_risk[flat]
            of_others: Floats = np.maximum(own.sum() - own, 0)
            return of_others[blocks] + self.row_risk[moves]
        if self.weights is not None:
            return self._weighted_risk_after(flat, moves)
        chances = list(zip(self.p[flat], self.q[flat], strict=True))
        p, q = self.structure.circuit.chances(chances)
        fall = self.structure.circuit.birnbaum(chances)[blocks] * (self.q[flat][blocks] - self.q[moves])
        return risk_of((p + fall).clip(0, 1), (q - fall).clip(0, 1))

    def _weighted_risk_after(self, flat: Indices, moves: Indices) -> Floats:
        """In each column the system's P and Q are linear in one block's p and q."""
        assert self.weights is not None
        (p_if_up, p_if_down), (q_if_up, q_if_down) = self._if_each_block_is_up_or_down(flat) * self.weights
        p, q = np.empty((2, len(moves)))
        blocks = self.block_of[moves]
        for block in np.unique(blocks).tolist():
            own = blocks == block
            up, down = self.p[moves[own]], self.q[moves[own]]
            p[own], q[own] = (
                up @ p_if_up[block] + down @ p_if_down[block],
                up @ q_if_up[block] + down @ q_if_down[block],
            )
        return _reciprocal(p) if self.problem.measure == Measure.MTTF else risk_of(p, q)

    def _if_each_block_is_up_or_down(self, flat: Indices) -> Floats:
        """The system's P and Q, by the block's being up and down, by block and by column."""
        p, q = self.p[flat], self.q[flat]
        if self.structure.in_series:
            own = risk_of(p, q)
            of_others = np.zeros_like(own)
            of_others[1:] = own[:-1].cumsum(0)
            of_others[:-1] += own[:0:-1].cumsum(0)[::-1]
            return np.array([[np.exp(-of_others), np.zeros_like(p)], [-np.expm1(-of_others), np.ones_like(p)]])
        found = np.empty((2, 2, *p.shape))
        chances, sure = list(zip(p, q, strict=True)), np.array([[1.0], [0.0]])
        for block in range(len(flat)):
            varied = [*chances[:block], (sure + 0 * p[block], 1 - sure + 0 * q[block]), *chances[block + 1 :]]
            found[:, :, block] = self.structure.circuit.chances(varied)
        return found

    def answers(self, question: SearchQuestion, rows: Indices) -> bool:
        return bool((self.used(rows) <= question.limits).all() and self.risk(rows) <= question.max_risk)

    def objective(self, question: SearchQuestion, rows: Indices) -> float:
        return float(self.risk(rows) if question.minimize is None else self.used(rows)[question.minimize])


def _reciprocal(mttf: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(1.0, mttf)
