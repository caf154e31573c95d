"""One block's designs, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Flags, Floats, Indices
from redopt.model.system import Choice, Spec
from redopt.solvers.problem import risk_of
from redopt.solvers.tables.dominance import undominated

Genes: TypeAlias = NDArray[np.signedinteger]
BEYOND = -1


class Table(NamedTuple):
    """One row for each design of a block.

    A row whose genes are BEYOND is open: it stands, at their best, for designs too large to have been listed. Open rows
    come last.

    Attributes:
        p: The chance that the block works, by row. For the MTTF or a load curve: by row, and then time or level.
        q: The chance that it does not, likewise.
        use: Ticks, by row and resource.
        genes: By row: for the block and each block inside it, the count of each option and then the standby mode.
    """

    p: Floats
    q: Floats
    use: Floats
    genes: Genes

    def take(self, rows: Indices | Flags) -> "Table":
        if rows.dtype == bool:
            rows = np.flatnonzero(rows)
        return Table(self.p.take(rows, 0), self.q.take(rows, 0), self.use.take(rows, 0), self.genes.take(rows, 0))

    def within(self, room: Floats) -> "Table":
        fitting = fit(self.use, room)
        return self if fitting.all() else self.take(fitting)

    def listed(self) -> "Table":
        return self.take(self.genes[:, 0] != BEYOND)

    def pruned(self) -> "Table":
        return self.take(undominated(risk_of(self.p, self.q), self.use))


def fit(use: Floats, room: Floats) -> Flags:
    """Which rows are within the room. NumPy is far quicker by column than along short rows."""
    fitting = np.ones(len(use), bool)
    for column, most in zip(use.T, room, strict=True):
        fitting &= column <= most
    return fitting


def are_open(genes: Genes) -> Flags:
    """Which rows have a gene that is BEYOND."""
    flags = np.zeros(len(genes), bool)
    flags[np.flatnonzero(genes == BEYOND) // genes.shape[1]] = True
    return flags


def stacked(tables: Sequence[Table]) -> Table:
    return Table(*map(np.concatenate, zip(*tables, strict=True)))


def decoded(spec: Spec, genes: Sequence[int]) -> dict[str, Choice]:
    """The design of a block, and of those inside it, that a row's genes hold."""
    design, at = {}, 0
    for member in spec.family():
        end = at + len(member.options)
        design[member.name], at = Choice(tuple(genes[at:end]), member.modes[genes[end]]), end + 1
    return design


def count_columns(spec: Spec) -> list[bool]:
    """Which genes are counts of units."""
    columns = []
    for member in spec.family():
        columns += [True for _ in member.options]
        columns.append(False)
    return columns
