"""What share w(C) of a cut's weight may be counted, although cuts overlap. Each holds for all designs from live rows.

Put the cuts in any order. Given that C has failed, an earlier cut D fails if its *rest*, D less C, does. By Harris's
inequality, the chance that no rest fails is at least the product of 1 - the weight of each rest, at the worst q.

- The events "C fails and no earlier cut does" are disjoint. So Q >= the sum of w(C) x weight(C), with w over all
  earlier cuts.
- P is at most the product over C of 1 - Pr[C fails | no earlier cut does]. That chance is at least w(C) x weight(C)
  with w over just the earlier cuts that share a block with C (Boppana and Spencer's step in Janson's inequality).
  So the risk is at least that sum.
"""

from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel

_LEAST_BLAME = 1e-6


class Discounts(NamedTuple):
    """w in two factors, and what it loses by taking the worst q.

    Attributes:
        near: By cut: the factor from the earlier cuts that share a block with it.
        far: By cut: the factor from the other earlier cuts.
        blame: By block: how far the sum would rise if its worst q were that of the reference.
    """

    near: Floats
    far: Floats
    blame: Floats


def _discount(cuts: Indices, sizes: Indices, worst: Floats, falls: Floats, weights: Floats, found: Discounts) -> None:
    # A rest counts each block at this: 1 if it is in the cut; and 0 once it has been a rest by itself, since a rest
    # that holds another can only fail with it.
    counts_as = worst.copy()
    in_cut = np.full(len(worst), -1)
    shared = np.zeros(len(cuts), np.int64)
    # The places in `cuts` that hold a block are a chain, from `last[block]` back through `before`.
    last, before = np.full(len(worst), -1), np.empty(cuts.size, np.int64)
    width = cuts.shape[1]
    for cut in range(len(cuts)):
        near = far = 1.0
        for at in range(sizes[cut]):
            in_cut[cuts[cut, at]], counts_as[cuts[cut, at]] = cut, 1.0
        for at in range(sizes[cut]):
            place = last[cuts[cut, at]]
            before[cut * width + at], last[cuts[cut, at]] = place, cut * width + at
            while place >= 0:
                earlier, place = place // width, before[place]
                shared[earlier] += 1
                if shared[earlier] == sizes[earlier] - 1:
                    for other in range(sizes[earlier]):
                        block = cuts[earlier, other]
                        if in_cut[block] != cut:
                            near *= 1 - counts_as[block]
                            found.blame[block] += weights[cut] * counts_as[block] * falls[block]
                            counts_as[block] = 0.0
        for earlier in range(cut):
            rest = 1.0
            for at in range(width):
                rest *= counts_as[cuts[earlier, at]]
            if shared[earlier]:
                near, shared[earlier] = near * (1 - rest), 0
            else:
                far *= 1 - rest
            if rest * weights[cut] > _LEAST_BLAME:
                for at in range(sizes[earlier]):
                    if in_cut[cuts[earlier, at]] != cut:
                        found.blame[cuts[earlier, at]] += weights[cut] * rest * falls[cuts[earlier, at]]
        found.near[cut], found.far[cut] = near, far
        for block in range(len(worst)):
            counts_as[block] = worst[block]


_DISCOUNT = Kernel(_discount)


def discounts(cuts: Indices, worst: Floats, reference: Floats, weights: Floats) -> Discounts:
    """For cuts in this order. `reference` holds likely q, and `weights` the cuts' there, as shares of the risk."""
    found = Discounts(np.empty(len(cuts)), np.empty(len(cuts)), np.zeros(len(worst)))
    falls = 1 - reference / np.maximum(worst, np.finfo(float).tiny)
    _DISCOUNT(cuts, (cuts < len(worst)).sum(1), np.append(worst, 1.0), falls, weights, found)
    return found
