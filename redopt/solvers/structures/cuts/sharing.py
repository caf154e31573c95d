"""A second way to bound the sum, for thousands of short products that no small tables can hold.

Each product is minimized by itself, over the levels of its blocks. A *transfer* for each of its blocks and their levels
is taken from the product and added to the block. Transfers cancel in every design, so the sum of all the minima is a
bound whatever they are. They are set, one block at a time, so that its products agree on it (Globerson and Jaakkola,
2007). The minima are softened while that is done, or it would stall.
"""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.runtime.kernel import Kernel
from redopt.solvers.structures.cuts.levels import Levels
from redopt.solvers.structures.cuts.terms import Terms

MOST_CELLS = 5000  # of one product
_SWEEPS = 12
_OWN_SOFTNESS = 0.1  # that of a block's own choice, as a share of all its products'
_FAINT = 8.0  # a cell this many times the softness above the least is left out of a softened minimum
_ROUNDING = 1e-13


class Products(NamedTuple):
    """The products by block. A *place* is an index into the flat `members`.

    Attributes:
        members: As in `Terms`.
        factors: Likewise.
        softness: By product, as a share of the whole.
        places: Those of each block's products, by block.
        places_from: Block i has those from `places_from[i]` up to `places_from[i + 1]`.
        transfers_from: By place: where the transfers for its levels start.
        levels_from: By block.
        q: By level.
    """

    members: Indices
    factors: Floats
    softness: Floats
    places: Indices
    places_from: Indices
    transfers_from: Indices
    levels_from: Indices
    q: Floats


def _spread(products: Products, place: int, transfers: Floats, weight: Floats, taken: Floats) -> int:
    """For each choice of levels by a product's other blocks: their part of it and their transfers; and how many."""
    width = products.members.shape[1]
    product = place // width
    weight[0], taken[0], filled = products.factors[product], 0.0, 1
    for other in range(product * width, (product + 1) * width):
        start = products.transfers_from[other]
        size = products.transfers_from[other + 1] - start
        if other != place and size:
            first = products.levels_from[products.members[product, other - product * width]]
            for level in range(size - 1, -1, -1):
                for at in range(filled):
                    weight[level * filled + at] = weight[at] * products.q[first + level]
                    taken[level * filled + at] = taken[at] + transfers[start + level]
            filled *= size
    return filled


def _sweep(products: Products, softness: float, totals: Floats, transfers: Floats, minima: Floats) -> None:
    """Write each product's `minima` with each level of each block forced, and add them to the levels' `totals`.

    With some softness, the transfers are then set so that each product has its share of the block's totals.
    """
    weight, taken, width = np.empty(MOST_CELLS), np.empty(MOST_CELLS), products.members.shape[1]
    for block in range(len(products.levels_from) - 1):
        first, last, shared = products.levels_from[block], products.levels_from[block + 1], _OWN_SOFTNESS
        for index in range(products.places_from[block], products.places_from[block + 1]):
            place = products.places[index]
            count, own = _spread(products, place, transfers, weight, taken), products.softness[place // width]
            shared += own
            for level in range(first, last):
                least, odds = math.inf, 0.0
                for at in range(count):
                    least = min(least, products.q[level] * weight[at] - taken[at])
                for at in range(count):
                    above = products.q[level] * weight[at] - taken[at] - least
                    if above < _FAINT * own * softness:
                        odds += math.exp(-above / (own * softness)) if above else 1.0
                if odds > 1:
                    least -= own * softness * math.log(odds)
                minima[products.transfers_from[place] + level - first] = least
                totals[level] += least
        if softness:
            lowest = math.inf
            for level in range(first, last):
                lowest = min(lowest, totals[level])
            for index in range(products.places_from[block], products.places_from[block + 1]):
                place = products.places[index]
                for level in range(first, last):
                    at = products.transfers_from[place] + level - first
                    transfers[at] = minima[at] - products.softness[place // width] / shared * (totals[level] - lowest)


_SWEEP = Kernel(_sweep, _spread)


def cells_of(levels: Levels, terms: Terms) -> Floats:
    """By product."""
    cells: Floats = np.append(levels.sizes, 1.0)[terms.members].prod(1)
    return cells


class Sharing:
    """Products of more than MOST_CELLS are left out, which only lowers the sum.

    Attributes:
        prices: By resource.
        shares: By row: how much of its block's choice falls on it.
        work: All that has been done so far.
    """

    def __init__(self, levels: Levels, terms: Terms, room: Floats, prices: Floats, unit: float) -> None:
        cells = cells_of(levels, terms)
        terms = terms._replace(members=terms.members[cells <= MOST_CELLS], factors=terms.factors[cells <= MOST_CELLS])
        self._levels, self._terms, self._room, self.prices = levels, terms, room, prices
        sizes = np.append(levels.sizes, 0)[terms.members.ravel()]
        transfers_from = np.append(0, np.cumsum(sizes))
        self._place_of = np.repeat(np.arange(len(sizes)), sizes)
        firsts = levels.levels_from[terms.members.ravel()] - transfers_from[:-1]
        self._level_of = np.arange(len(self._place_of)) + firsts[self._place_of]
        # Heavy products get more of the softness, and no block's products get more than all of it.
        softness = np.sqrt(np.clip(terms.weights(levels.q[levels.rows_from[1:] - 1]) / unit, 1e-12, 1))
        softness /= np.append(terms.block_sums(softness), 1.0)[terms.members].max(1, initial=1.0)
        self._block_softness = _OWN_SOFTNESS + terms.block_sums(softness)
        q = levels.q[levels.first_rows]
        self._products = Products(
            terms.members, terms.factors, softness, *terms.holders(), transfers_from, levels.levels_from, q
        )
        self._transfers, self._minima = np.zeros(len(self._place_of)), np.empty(len(self._place_of))
        self.shares = np.zeros(len(levels.q))
        self._sweep_work = (
            2e5 + 60 * len(self._place_of) + 8 * terms.members.shape[1] * cells[cells <= MOST_CELLS].sum()
        )
        self.work = 3 * self._sweep_work

    def _row_totals(self, softness: float) -> Floats:
        """Sweep once. Returns each row's price, plus the minima of its products with its level forced."""
        levels = self._levels
        self._row_prices = self._terms.own + (levels.use * self.prices).sum(1)
        least = levels.level_minima(self._row_prices)
        totals = least.copy()
        _SWEEP(self._products, softness, totals, self._transfers, self._minima)
        self.work += self._sweep_work
        by_row: Floats = self._row_prices + (totals - least)[levels.level_of]
        return by_row

    def settle(self, softness: float, longest_step: float, clock: Clock) -> None:
        """Sweep a few times, each time with a step of Newton's on the logarithms of the prices."""
        levels = self._levels
        row_softness = softness * self._block_softness[levels.block_of]
        for _ in range(_SWEEPS):
            totals = self._row_totals(softness)
            odds = np.exp((levels.block_minima(totals)[levels.block_of] - totals) / row_softness)
            self.shares = odds / levels.block_sums(odds)[levels.block_of]
            means = levels.block_sums(self.shares[:, None] * levels.use)
            response = ((self.shares / row_softness)[:, None] * (levels.use - means[levels.block_of]) ** 2).sum(0)
            step = 0.7 / len(self.prices) * (means.sum(0) - self._room) / np.maximum(response * self.prices, 1e-100)
            self.prices = self.prices * np.exp(step.clip(-longest_step, longest_step))
            if clock.is_out():
                return

    def bounds(self) -> tuple[float, Floats]:
        """The bound, and how much higher it is with each row forced."""
        levels, width = self._levels, self._terms.members.shape[1]
        totals = self._row_totals(0.0)
        starts = self._products.transfers_from[:-1:width]
        of_products = np.minimum.reduceat(self._minima - self._transfers, starts) if len(starts) else np.zeros(0)
        given = np.bincount(self._level_of, self._transfers, len(levels.first_rows))
        of_blocks = levels.block_minima(self._row_prices + given[levels.level_of])
        room_price = float(self.prices @ self._room)
        rounding = _ROUNDING * (1 + abs(self._terms.constant) + room_price + np.abs(self._transfers).sum())
        bound = self._terms.constant + of_products.sum() + of_blocks.sum() - room_price - rounding
        return float(bound), totals - (of_blocks + self._terms.block_sums(of_products))[levels.block_of]
