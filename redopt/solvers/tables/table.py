"""One block's designs, as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from redopt.model.system import Choice, Spec
from redopt.solvers.problem import risk_of
from redopt.solvers.tables.dominance import undominated

BEYOND = -1


class Table(NamedTuple):
    """A row's genes are, for the block and each block inside it, the count of each option and then the standby mode.

    A row whose first gene is BEYOND is no design. It stands, at their best, for designs too large to have been listed.
    For the measure mttf, p and q have a column for each of many times.
    """

    p: Any
    q: Any
    use: Any
    genes: Any

    def take(self, rows: Any) -> "Table":
        return Table(self.p[rows], self.q[rows], self.use[rows], self.genes[rows])

    def within(self, room: Any) -> "Table":
        return self.take((self.use <= room).all(1))

    def listed(self) -> "Table":
        return self.take(self.genes[:, 0] != BEYOND)

    def pruned(self) -> "Table":
        return self.take(undominated(risk_of(self.p, self.q), self.use))


def stacked(tables: Sequence[Table]) -> Table:
    return Table(*map(np.concatenate, zip(*tables, strict=True)))


def decoded(spec: Spec, genes: Sequence[int]) -> dict[str, Choice]:
    design, at = {}, 0
    for member in spec.family():
        end = at + len(member.options)
        design[member.name], at = Choice(tuple(genes[at:end]), member.modes[genes[end]]), end + 1
    return design


def count_columns(spec: Spec) -> list[bool]:
    """Which genes are counts of units."""
    return [is_count for member in spec.family() for is_count in (*[True] * len(member.options), False)]
