"""A front in the solvers' terms, and the two ways in which designs are dropped from it."""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.solvers.problem import NEGLIGIBLE, TIE
from redopt.solvers.tables.dominance import undominated

# The first grid has so many cells along each resource for each point wanted, since many cells hold no design.
_CELLS_PER_POINT = 4
_LEAST_SHRINK = 0.9


class Designs(NamedTuple):
    """Designs of the whole system. The traded resources are the first of the problem's.

    Attributes:
        risk: By design.
        use: Ticks, by design and resource.
        rows: By design and block, the row of the block's table.
        shortfall: By traded resource. Every design there is, is matched by one here that is as reliable and uses at
            most so many ticks more. Infinite where nothing is known.
        gap: That match may be less reliable by this share of its Q.
        unproven: Some of these may not be the best for what they use.
    """

    risk: Floats
    use: Floats
    rows: Indices
    shortfall: Floats
    gap: float = 0.0
    unproven: bool = False

    @classmethod
    def none(cls, traded: int, proven: bool) -> "Designs":
        shortfall = np.full(traded, 0.0 if proven else math.inf)
        return cls(np.empty(0), np.empty((0, traded)), np.empty((0, 0), np.int64), shortfall)

    @property
    def complete(self) -> bool:
        return not self.shortfall.any() and not self.gap

    @property
    def traded_use(self) -> Floats:
        return self.use[:, : len(self.shortfall)]

    def take(self, which: Indices | Flags) -> "Designs":
        return self._replace(risk=self.risk[which], use=self.use[which], rows=self.rows[which])

    def unbeaten(self, max_risk: float) -> "Designs":
        """Those that meet the target and that no other beats, by rising first resource.

        A design goes only for one that uses no more, and has a risk that is equal within `TIE` or lower.
        """
        kept = self.take(self.risk <= max_risk)
        kept = kept.take(undominated(np.maximum(kept.risk, NEGLIGIBLE), kept.traded_use, TIE))
        return kept.take(np.lexsort(kept.traded_use.T[::-1]))

    def thinned(self, most: int) -> "Designs":
        """The most reliable design in each cell of a grid over the resources.

        It matches all the others of its cell, and uses less than one cell's width more than any of them.
        """
        if len(self.risk) <= most:
            return self
        use = self.traded_use - self.traded_use.min(0)
        best_first = np.argsort(self.risk, kind="stable")
        cells = float(_CELLS_PER_POINT * most)
        while True:
            width = np.floor(use.max(0) / cells) + 1
            _, firsts = np.unique((use // width)[best_first], axis=0, return_index=True)
            if len(firsts) <= most:
                return self._replace(shortfall=self.shortfall + width - 1).take(np.sort(best_first[firsts]))
            shrink = (most / len(firsts)) ** (1 / use.shape[1])
            cells = max(cells * min(shrink, _LEAST_SHRINK), 1)
