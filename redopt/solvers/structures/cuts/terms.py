"""The sum that stands for the risk: a design from the live rows, if its risk is under the scale, has at least this."""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.solvers.problem import risk_of
from redopt.solvers.structures.cuts.absent import Presence, shares
from redopt.solvers.structures.cuts.levels import Levels
from redopt.solvers.structures.cuts.listing import CutList, products
from redopt.solvers.structures.cuts.overlap import discounts
from redopt.solvers.structures.packed import PackedProblem

_MOST_PRODUCTS = 2000
# The powers to which a cut's weight at the worst q counts, in choosing cuts and in ordering them.
_CHOSEN_BY_WORST, _ORDERED_BY_WORST = 0.3, 0.8
_TINY = float(np.finfo(float).tiny)


class Terms(NamedTuple):
    """`constant` + the `own` of each open block's row + each product, as shares of a scale. Blocks are the open ones.

    Attributes:
        constant: What no choice changes.
        own: By row, and never negative: from the cuts in which its block is the only open one.
        members: The blocks of each product, filled up with the number of blocks.
        factors: What the product of their q is multiplied by.
        blame: By block: what the sum loses by not knowing its q.
        work: What making the terms took.
    """

    constant: float
    own: Floats
    members: Indices
    factors: Floats
    blame: Floats
    work: float

    def weights(self, q: Floats) -> Floats:
        """Each product, with one q for each block."""
        return self.factors * products(self.members, q)

    def block_sums(self, by_product: Floats) -> Floats:
        """For each block, the sum over the products that hold it."""
        count = len(self.blame)
        return sums_by(self.members.ravel(), by_product.repeat(self.members.shape[1]), count + 1)[:count]

    def holders(self) -> tuple[Indices, Indices]:
        """The places in the flat `members` by block, and where each block's run of them starts."""
        places = np.argsort(self.members.ravel(), kind="stable")
        return places, np.searchsorted(self.members.ravel()[places], np.arange(len(self.blame) + 1))


def sums_by(groups: Indices, values: Floats, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def terms_of(
    problem: PackedProblem, cuts: CutList, levels: Levels, reference: Floats, scale: float, least: float, most: int
) -> Terms:
    """The sum over at most `most` of the cuts that can weigh `least`. It is tightest at the q of `reference`."""
    rows, count = problem.rows, len(levels.blocks)
    worst = rows.q[levels.worst_rows]
    has_optional = bool(((worst == 1) & ~cuts.in_series)[levels.blocks].any())
    members, weights = _ordered(cuts, reference, worst, least, min(most, _MOST_PRODUCTS) if has_optional else most)
    found = discounts(members, worst, reference, weights / scale)
    constant, factors = _tighter_form(found.near, found.far, weights)
    blame = found.blame
    work = 1.5 * len(members) ** 2 * members.shape[1] + 2000 * len(members) + 40 * cuts.members.size + 1e6
    if has_optional:
        other = shares(problem.diagram, members, _presence(problem, levels, reference), weights / scale, scale)
        work += other.work
        # The designs that matter have a sum near the scale, whatever that at the reference.
        if other.factors @ weights * (1 - other.spoiled / scale) > constant + factors @ weights:
            constant, factors, blame = -other.spoiled, other.factors, other.blame

    # A settled block is multiplied out, and cuts with the same open blocks make one product.
    place = np.full(problem.count + 1, count)
    place[levels.blocks] = np.arange(count)
    factors = factors * products(members, np.where(place[:-1] < count, 1.0, worst))
    members, same = np.unique(np.sort(place[members]), axis=0, return_inverse=True)
    factors = sums_by(same.ravel(), factors, len(members))
    sizes = (members < count).sum(1)
    constant += factors[sizes == 0].sum()
    own = sums_by(members[sizes == 1, 0], factors[sizes == 1], count)[levels.block_of] * levels.q

    # P is the product of the p of the blocks in series and the P of all else, so their risks add exactly.
    in_series = np.where(cuts.in_series[problem.block_of], risk_of(rows.p, rows.q), 0.0)
    constant += in_series[levels.best_rows[place[:-1] == count]].sum()
    own += in_series[levels.rows]

    kept = (sizes > 1) & (factors > 0)
    members = np.ascontiguousarray(members[kept, : sizes.max(initial=1)])
    terms = Terms(constant / scale, own / scale, members, factors[kept] / scale, blame[levels.blocks], work)
    return _with_few_products(terms, levels, reference[levels.blocks])


def _ordered(cuts: CutList, reference: Floats, worst: Floats, least: float, most: int) -> tuple[Indices, Floats]:
    """The cuts to count, and their weights at the reference.

    Of two cuts, less is lost if the one whose weight is nearer to its worst comes first.
    """
    weights, greatest = cuts.weights(reference), cuts.weights(worst)
    chosen = np.flatnonzero((greatest >= least) & (greatest > 0))
    interest = weights[chosen] ** (1 - _CHOSEN_BY_WORST) * greatest[chosen] ** _CHOSEN_BY_WORST
    chosen = chosen[np.argsort(-interest, kind="stable")[:most]]
    chosen = chosen[np.argsort(-weights[chosen] / greatest[chosen] ** _ORDERED_BY_WORST, kind="stable")]
    return cuts.members[chosen], weights[chosen]


def _presence(problem: PackedProblem, levels: Levels, reference: Floats) -> Presence:
    q = problem.rows.q[levels.worst_rows]
    may_be_absent = q == 1
    worst = np.where(may_be_absent, 0.0, q)
    worst[levels.blocks] = -levels.block_minima(np.where(levels.q < 1, -levels.q, 0.0))
    falls = np.where(may_be_absent, 1.0, 1 - reference / np.maximum(worst, _TINY))
    return Presence(may_be_absent, worst, falls)


def _tighter_form(near: Floats, far: Floats, weights: Floats) -> tuple[float, Floats]:
    """A constant and each cut's factor: from the bound on the risk, or from that on Q if it is higher at the reference.

    The risk is convex in Q, so it lies above its tangent at any Q.
    """
    failure = min(float((near * far * weights).sum()), 0.9)
    risk = -math.log1p(-failure)
    if risk <= (near * weights).sum():
        return 0.0, near
    return risk - failure / (1 - failure), near * far / (1 - failure)


def _with_few_products(terms: Terms, levels: Levels, reference: Floats) -> Terms:
    """Spread the lightest products over their blocks' own terms, and move each block's least into the constant.

    A product is at least its value at the reference x (1 - the sum of the shares by which its q fall below it).
    """
    weights = terms.weights(reference)
    interest = np.sqrt(weights) * np.sqrt(terms.weights(levels.q[levels.rows_from[1:] - 1]))
    kept = np.argsort(-interest, kind="stable")[:_MOST_PRODUCTS]
    weights[kept] = 0.0
    falls = np.maximum(1 - levels.q / np.maximum(reference, _TINY)[levels.block_of], 0.0)
    own = terms.own - terms.block_sums(weights)[levels.block_of] * falls
    lowest = levels.block_minima(own)
    constant = terms.constant + float(weights.sum() + lowest.sum())
    own -= lowest[levels.block_of]
    return terms._replace(constant=constant, own=own, members=terms.members[kept], factors=terms.factors[kept])
