"""Lists the designs of one block of any kind, with those of the blocks inside it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from redopt.analysis.design.chances import BlockChances
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure, Standby
from redopt.model.system import Spec
from redopt.runtime.clock import Clock
from redopt.solvers.tables.amounts import RUNNING, STANDING, Amounts, fewest_units
from redopt.solvers.tables.counts import CountLister, Counts, too_many
from redopt.solvers.tables.figures import chances_of_rows
from redopt.solvers.tables.merge import Merger, TooLarge, combinations
from redopt.solvers.tables.table import BEYOND, Genes, Table, are_open, fit


class Listing(NamedTuple):
    """A block's rows, before their figures are known.

    Attributes:
        genes: As in a Table; but in an open row, BEYOND is the count of each option that may have any number of units.
        use: By row, line and resource.
    """

    genes: Genes
    use: Floats

    @property
    def total_use(self) -> Floats:
        """By row and resource."""
        return self.use[:, STANDING] + self.use[:, RUNNING]

    def take(self, rows: Indices) -> "Listing":
        return Listing(self.genes.take(rows, 0), self.use.take(rows, 0))


class Lister:
    """Every design that fits the limits is listed, is matched by a listed one, or has an open row that stands for it.

    Args:
        amounts: What the blocks use.
        chances: The figures by which designs are found to be dominated, or None to list them all.
    """

    def __init__(self, amounts: Amounts, chances: BlockChances | None) -> None:
        self._amounts, self._chances = amounts, chances
        self.counts = CountLister(amounts, chances)

    def listing(self, spec: Spec, units: Mapping[str, int]) -> Listing:
        """The rows of a block, of which the designs come first. `units` says how many each block is listed up to."""
        inside = self._one_copy(spec, units) if spec.inner else None
        pieces = []
        for mode, standby in enumerate(spec.modes):
            own = self.counts.of_mode(spec, standby, units[spec.name])
            genes = np.full((len(own.counts), len(spec.options) + 1), mode, np.int16)
            genes[:, :-1] = own.counts
            genes[:, :-1][own.endless] = BEYOND
            rows = Listing(genes, own.use)
            pieces.append(rows if inside is None else self._with_copies(spec, standby, own, rows, inside))
        rows = Listing(*(np.concatenate(arrays) for arrays in zip(*pieces, strict=True)))
        fitting, is_open = fit(rows.total_use, self._amounts.room(spec)), are_open(rows.genes)
        if fitting.sum() > caps.DESIGNS_PER_BLOCK:
            raise too_many(spec)
        return rows.take(np.append(np.flatnonzero(fitting & ~is_open), np.flatnonzero(fitting & is_open)))

    def _with_copies(self, spec: Spec, standby: str, own: Counts, rows: Listing, inside: Listing) -> Listing:
        built = np.flatnonzero(own.counts[:, 0])
        if len(built) * len(inside.genes) > 10 * caps.DESIGNS_PER_BLOCK:
            raise too_many(spec)
        outer, inner = np.repeat(built, len(inside.genes)), np.tile(np.arange(len(inside.genes)), len(built))
        genes = np.hstack([rows.genes[outer], inside.genes[inner]])
        use = own.use[outer] + self._amounts.of_copies(spec, own.counts[outer], standby, inside.use[inner])
        if len(built) < len(own.counts):
            # With no copy there is nothing inside to choose.
            return Listing(np.insert(genes, 0, 0, axis=0), np.insert(use, 0, 0, axis=0))
        return Listing(genes, use)

    def _one_copy(self, spec: Spec, units: Mapping[str, int]) -> Listing:
        amounts = self._amounts
        lister = self if self._only_one_chance_counts(spec) else Lister(amounts, None)
        listings = [lister.listing(inner, units) for inner in spec.inner]
        # What one copy uses beyond its least is used again by every copy, if they all run.
        copies = fewest_units(spec) if spec.modes == (Standby.HOT,) else 1
        room = np.floor(amounts.slack / copies) + sum(amounts.least(inner) for inner in spec.inner)
        picks = lister._undominated(spec, listings, room)
        if picks is None:
            try:
                picks, _ = combinations([each.total_use for each in listings], room, caps.DESIGNS_PER_BLOCK)
            except TooLarge:
                raise too_many(spec) from None
        taken = [each.take(rows) for each, rows in zip(listings, picks.T, strict=True)]
        return Listing(np.hstack([each.genes for each in taken]), np.sum([each.use for each in taken], axis=0))

    def _only_one_chance_counts(self, spec: Spec) -> bool:
        """Whether a block's figure rises with one chance of a copy. If not, it depends on a copy's whole life."""
        problem = self._amounts.problem
        if spec.modes != (Standby.HOT,) or problem.robust:
            return False
        return not spec.repairable or (problem.measure == Measure.AVAILABILITY and not spec.common_cause)

    def _undominated(self, spec: Spec, listings: list[Listing], room: Floats) -> Indices | None:
        """By design of one copy, the row of each block inside; or None if they cannot be sifted.

        An open row may push out a design. That loses nothing: the rows that are built on it have the same limit inside,
        so they are as good as those that would be built on the design, and the tables are deepened if one is chosen.
        """
        if self._chances is None or not all(len(each.genes) for each in listings):
            return None
        tables = [
            Table(*chances_of_rows(self._chances, inner, each.genes), each.total_use, each.genes)
            for inner, each in zip(spec.inner, listings, strict=True)
        ]
        merger = Merger(compiled(self._amounts.problem.system, spec), tables, room, Clock())
        if not merger.merge(100 * caps.DESIGNS_PER_BLOCK, caps.DESIGNS_PER_BLOCK):
            return None
        return merger.whole().genes.astype(np.int64)
