"""Joins the tables of blocks that form a module into one table of its undominated designs.

A module reaches the system only through its own chance, and the structure is coherent. So a design of it that another
matches in risk and in every resource is never needed, nor one that leaves the other blocks less than their least.
"""

import math
from collections.abc import Sequence

import numpy as np

from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.circuit import circuit_of
from redopt.analysis.structure.compiled import Compiled
from redopt.model.arrays import Floats, Indices
from redopt.runtime import progress
from redopt.runtime.clock import Clock, check_running
from redopt.solvers.problem import risk_of
from redopt.solvers.tables.dominance import undominated
from redopt.solvers.tables.table import Table, stacked

_BATCH = 2_000_000
_MOST_GENES = 200_000_000
_TIMED_PAIRS = 10_000  # smaller joins are not worth a look at the clock


class TooLarge(Exception):
    """A join would have more rows than it is allowed."""


class Merger:
    """In the tables here, the genes of a row are the rows that it takes from the tables of its `blocks`.

    With `traded`, only so many of the first resources tell designs of the whole system apart; the rest need only fit.
    """

    def __init__(
        self, structure: Compiled, tables: Sequence[Table], limits: Floats, clock: Clock, traded: int | None = None
    ) -> None:
        self.structure, self._clock, self._traded = structure, clock, traded
        least = [np.asfortranarray(table.use).min(0) for table in tables]
        self._slack = limits - np.sum(least, axis=0)
        self._least = dict(enumerate(least, 1))
        self.blocks = {node: [node - 1] for node in self._least}
        self.tables = {
            node: table._replace(genes=np.arange(len(table.q), dtype=np.int32)[:, None])
            .within(self._slack + least[node - 1])
            .pruned()
            for node, table in enumerate(tables, 1)
        }

    def merge(self, most_pairs: float, most_rows: float) -> bool:
        """Merge every module that stays within these sizes, and say whether one table is left for the whole."""
        if not all(len(table.q) for table in self.tables.values()):
            return False
        for node, (kind, members) in self.structure.modules.items():
            if not all(member in self.tables for member in members):
                continue
            try:
                if kind == "other":
                    table = self._enumerated(node, members, most_pairs)
                else:
                    table = self._paired(members, kind == "series", most_pairs, most_rows)
            except TooLarge:
                continue
            if len(table.q) <= most_rows:
                self.tables[node] = table
                self._least[node] = sum(self._least[member] for member in members)
                self.blocks[node] = [block for member in members for block in self.blocks.pop(member)]
                for member in members:
                    del self.tables[member]
        return self.structure.root >> 1 in self.tables

    def whole(self) -> Table:
        """After a full merge: the system's designs, with a gene for every block. A block that is idle is cheapest."""
        root = self.structure.root >> 1
        table, blocks, least = self.tables[root], list(self.blocks[root]), self._least[root]
        for node in self.tables.keys() - {root}:
            idle = self.tables[node]
            least = least + self._least[node]
            harmless = idle._replace(p=np.ones_like(idle.p), q=np.zeros_like(idle.q))
            table = self._pair(table, harmless.pruned(), True, least)
            blocks += self.blocks[node]
        return table._replace(genes=table.genes[:, np.argsort(blocks)])

    def diagram(self) -> Bdd:
        """The structure over the tables that are left."""
        unmerged = len(self.tables) == len(self.structure.names)
        return self.structure.flat if unmerged else self.structure.diagram(None, self.tables)

    def _paired(self, members: Sequence[int], in_series: bool, most_pairs: float, most_rows: float) -> Table:
        table, least = self.tables[members[0]], self._least[members[0]]
        rows_left = sum(len(self.tables[member].q) for member in members[1:])
        for done, member in enumerate(members[1:], 2):
            pairs, rows_left = len(table.q) * len(self.tables[member].q), rows_left - len(self.tables[member].q)
            if pairs > most_pairs or len(table.q) > most_rows or table.genes.size > _MOST_GENES:
                raise TooLarge
            # A table seldom shrinks, so what cannot end within the allowance is given up at once.
            if len(table.q) * rows_left > max(self._clock.work, _TIMED_PAIRS):
                raise TooLarge
            if pairs > _TIMED_PAIRS:
                if self._clock.is_out(pairs):
                    raise TooLarge
                progress.say(f"Joining blocks: {done} of {len(members)}, {len(table.q):,} designs")
            least = least + self._least[member]
            table = self._pair(table, self.tables[member], in_series, least)
        return table

    def _pair(self, first: Table, second: Table, in_series: bool, least: Floats) -> Table:
        pieces = []
        step = max(1, _BATCH // max(1, len(second.q)))
        room = self._slack + least
        is_whole = first.genes.shape[1] + second.genes.shape[1] == len(self.structure.names)
        for start in range(0, max(1, len(first.q)), step):
            fits = np.ones((len(first.q[start : start + step]), len(second.q)), bool)
            for resource in np.flatnonzero(np.isfinite(room)):
                fits &= second.use[:, resource] <= room[resource] - first.use[start : start + step, resource, None]
            a, b = np.nonzero(fits)
            a += start
            use = (np.take(first.use.T, a, 1) + np.take(second.use.T, b, 1)).T
            if in_series:
                risk = risk_of(first.p, first.q)[a] + risk_of(second.p, second.q)[b]
            else:
                risk = risk_of(first.p[a] + first.q[a] * second.p[b], first.q[a] * second.q[b])
            kept = undominated(risk, use[:, : self._traded] if is_whole else use)
            x, y = first.take(a[kept]), second.take(b[kept])
            p, q = (x.p * y.p, x.q + x.p * y.q) if in_series else (x.p + x.q * y.p, x.q * y.q)
            pieces.append(Table(p, q, use[kept], np.hstack([x.genes, y.genes])))
            if start + step < len(first.q):
                check_running()
        return pieces[0] if len(pieces) == 1 else stacked(pieces).pruned()

    def _enumerated(self, node: int, members: Sequence[int], most: float) -> Table:
        tables = [self.tables[member] for member in members]
        room = self._slack + sum(self._least[member] for member in members)
        if math.prod(len(table.q) for table in tables) > 20 * most:
            raise TooLarge
        picks, use = combinations([table.use for table in tables], room, min(most, _BATCH))
        diagram = self.structure.diagram(node, members)
        chances = {member: (t.p[rows], t.q[rows]) for member, t, rows in zip(members, tables, picks.T, strict=True)}
        blocks = [chances[member] for member in diagram.variables]
        p, q = circuit_of(diagram).chances(blocks) if len(use) else (np.empty(0), np.empty(0))
        best = Table(p, q, use, picks).pruned()
        return best._replace(genes=np.hstack([t.genes[rows] for t, rows in zip(tables, best.genes.T, strict=True)]))


def combinations(uses: Sequence[Floats], room: Floats, most: float) -> tuple[Indices, Floats]:
    """Every way to take a row from each table within `room`, and what each way uses. Raises TooLarge past `most`."""
    picks, use = np.zeros((1, 0), np.int64), np.zeros((1, len(room)))
    if not all(map(len, uses)):
        return np.zeros((0, len(uses)), np.int64), use[:0]
    still_needed = np.sum([own.min(0) for own in uses], axis=0)
    for own in uses:
        if len(use) * len(own) > 10 * most:
            raise TooLarge
        still_needed = still_needed - own.min(0)
        before, now = np.nonzero((use[:, None] + own + still_needed <= room).all(2))
        if len(before) > most:
            raise TooLarge
        picks, use = np.column_stack([picks[before], now]), use[before] + own[now]
    return picks, use
