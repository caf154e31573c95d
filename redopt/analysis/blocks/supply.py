"""The distribution of a block's working capacity, by convolution: the universal generating function.

Only the sums that fall short of the highest demand are told apart. One more place holds all the others.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.binomial import binomial
from redopt.analysis.chains.chain import Unsolved
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve
from redopt.runtime.clock import check_running

MOST_SUMS = 200_000
_MOST_CELLS = 100_000_000
# Sums that agree to this many digits of the highest demand are one: 0.1 + 0.2 and 0.3.
_DIGITS = 14
# Multiplying whole matrices is about this much quicker, for each product, than picking the rows that are wanted.
_MATRIX_SPEED = 30


class _Spread(NamedTuple):
    """`chances` is by sum, with one more place for enough, and then by whatever the units' chances are."""

    sums: Floats
    chances: Floats

    def below(self) -> Floats:
        """For each place, the chance of an earlier one."""
        return np.concatenate([np.zeros_like(self.chances[:1]), np.cumsum(self.chances[:-1], axis=0)])

    def from_on(self) -> Floats:
        """For each place, the chance of it or a later one."""
        return np.cumsum(self.chances[::-1], axis=0)[::-1]


def _with_more(sums: Floats, size: float, count: int, top: float) -> tuple[Floats, Indices]:
    """The sums below `top` once up to `count` units are added; and where each old sum goes, by the number added."""
    added = np.arange(min(count, math.ceil(top / size)) + 1) * size
    if len(sums) * len(added) > _MOST_CELLS / 10:
        raise _too_many()
    reached = added[:, None] + sums
    rounded = np.where(reached < top, np.round(reached, _DIGITS - math.ceil(math.log10(top))), math.inf)
    new = np.unique(rounded[rounded < math.inf])
    if len(new) > MOST_SUMS:
        raise _too_many()
    return new, np.searchsorted(new, rounded)


def _too_many() -> Unsolved:
    return Unsolved("the capacities add up in too many different ways; round them to fewer digits")


def reachable(counts: Sequence[int], sizes: Sequence[float], top: float) -> Floats:
    """Every sum below `top` that some of these units give, from 0 up."""
    sums = np.zeros(1)
    for count, size in zip(counts, sizes, strict=True):
        sums, _ = _with_more(sums, size, count, top)
    return sums


def _spread(units: Sequence[Curve], counts: Sequence[int], sizes: Sequence[float], top: float) -> _Spread:
    shape = np.broadcast_shapes(*(np.shape(unit.p) for unit in units))
    sums, chances = np.zeros(1), np.stack([np.ones(shape), np.zeros(shape)])
    for unit, count, size in zip(units, counts, sizes, strict=True):
        sums, places = _with_more(sums, size, count, top)
        if len(sums) * math.prod(shape) > _MOST_CELLS:
            raise _too_many()
        working = binomial(count, np.broadcast_to(unit.p, shape), np.broadcast_to(unit.q, shape))
        after = np.zeros((len(sums) + 1, *shape))
        after[-1] = chances[-1] + chances[:-1].sum(0) * working[len(places) :].sum(0)
        for weight, place in zip(working, places, strict=False):
            np.add.at(after, place, chances[:-1] * weight)
        chances = after
    return _Spread(sums, chances)


def against_demand(units: Sequence[Curve], counts: Sequence[int], sizes: Sequence[float], enough: Numbers) -> Curve:
    """The block's curve: by level if `enough` is an array, and then in the shape of the units' curves."""
    top = float(np.max(enough))
    whole = _spread(units, counts, sizes, top)
    first_enough = np.searchsorted(whole.sums, enough)
    rate: Numbers = 0.0
    for index, (unit, size) in enumerate(zip(units, sizes, strict=True)):
        if np.isnan(unit.f).all():
            rate = math.nan
            break
        # A unit's failure fails the block when the others fall short by no more than its size.
        others = _spread(units, [count - int(at == index) for at, count in enumerate(counts)], sizes, top)
        first, last = np.searchsorted(others.sums, enough - size), np.searchsorted(others.sums, enough)
        below, from_on = others.below(), others.from_on()
        critical = np.where(below[last] < 0.5, below[last] - below[first], from_on[first] - from_on[last])
        rate = rate + counts[index] * unit.f * critical
    return Curve(whole.from_on()[first_enough], whole.below()[first_enough], rate)


def _spread_by_design(
    units: Sequence[Curve], counts: Indices, sizes: Sequence[float], top: float
) -> tuple[_Spread, Indices]:
    """The spread of each different design, by sum and design; and which of them each row of `counts` is.

    Designs that agree in their first options share that part of the work.
    """
    sums, chances = np.zeros(1), np.array([[1.0], [0.0]])
    design = np.zeros(len(counts), np.int64)
    for unit, column, size in zip(units, counts.T, sizes, strict=True):
        check_running()
        most = int(column.max())
        sums, places = _with_more(sums, size, most, top)
        keys, design = np.unique(design * (most + 1) + column, return_inverse=True)
        if len(sums) * len(keys) > _MOST_CELLS:
            raise _too_many()
        before, own_counts = chances[:, keys // (most + 1)], keys % (most + 1)
        # For each count, the chance of each number of working units; the last place is for all that are enough.
        working = np.zeros((most + 1, len(places) + 1))
        working[0, 0] = 1
        for count in range(most):
            working[count + 1, :-1] = working[count, :-1] * unit.q
            working[count + 1, 1:] += working[count, :-1] * unit.p
            working[count + 1, -1] += working[count, -1]
        chances = np.zeros((len(sums) + 1, len(keys)))
        chances[-1] = before[-1] + before[:-1].sum(0) * working[own_counts, -1]
        for number, place in enumerate(places):
            moved = before[:-1] * working[own_counts, number]
            starts = np.flatnonzero(np.diff(place, prepend=-1))
            chances[place[starts]] += np.add.reduceat(moved, starts, axis=0)
    return _Spread(sums, chances), design


def by_design(
    units: Sequence[Curve], counts: Indices, sizes: Sequence[float], enough: Numbers
) -> tuple[Floats, Floats]:
    """P and Q of many designs, by design and then by level. `counts` is by design and option.

    The options are split in two halves. Each half has far fewer different designs than the whole.
    """
    top, half = float(np.max(enough)), len(units) // 2
    left, left_design = _spread_by_design(units[:half], counts[:, :half], sizes[:half], top)
    right, right_design = _spread_by_design(units[half:], counts[:, half:], sizes[half:], top)
    # By level and left sum: the first right place that makes up the rest.
    rest = np.searchsorted(right.sums, np.reshape(enough, (-1, 1)) - np.append(left.sums, math.inf))
    found = np.empty((2, len(counts), len(rest)))
    tails = (right.from_on(), right.below())
    # Rows with equally many units on the left tend to hold every pairing of their two halves.
    left_units = counts[:, :half].sum(1)
    for units_on_left in np.unique(left_units):
        rows = np.flatnonzero(left_units == units_on_left)
        lefts, left_at = np.unique(left_design[rows], return_inverse=True)
        rights, right_at = np.unique(right_design[rows], return_inverse=True)
        whole_matrix = len(lefts) * len(rights) <= _MATRIX_SPEED * len(rows)
        for figure, tail in zip(found, tails, strict=True):
            first, second = left.chances[:, lefts], tail[:, rights]
            for level, places in enumerate(rest):
                check_running()
                if whole_matrix:
                    figure[rows, level] = (first.T @ second[places])[left_at, right_at]
                else:
                    figure[rows, level] = np.einsum("sr,sr->r", first[:, left_at], second[places][:, right_at])
    p, q = found.reshape(2, len(counts), *np.shape(enough))
    return p, q
