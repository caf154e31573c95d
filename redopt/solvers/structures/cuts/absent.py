"""The shares w(C) of `overlap`, for cuts with blocks that may be *absent*: left out, or sure to fail.

At the worst q, which is 1 for such a block, Harris's inequality leaves nothing of a cut C if an earlier cut D has a
rest that may be absent as a whole. C is counted all the same if the blocks in just one of C and D are a cut too, as
they always are in a network that joins all its nodes. Take any design that can work, with a Q under the cutoff.

- If each such rest has a block that is there, no rest fails while the blocks that are there work. So w(C) takes a
  factor for each block of these rests, at its worst q under 1.
- Otherwise call C *spoiled*, by D. Its blocks that are there then form two disjoint sets, in D and not in D, each of
  which fails the design. No two counted cuts have the same blocks there, or a whole cut would be absent. So the spoiled
  cuts together weigh at most T² / 2, where T is the weight of all sets that fail the design.
- The events "exactly this set fails" are disjoint. So T is at most Q / Pr[all blocks that are there work].

The risk is thus at least the sum of w(C) x weight(C), less T² / 2.
"""

from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.runtime.kernel import Kernel
from redopt.solvers.structures.diagram import FAILS, Diagram


class Presence(NamedTuple):
    """By block, from its live rows.

    Attributes:
        may_be_absent: Whether one of them has q = 1.
        worst: The greatest q under 1; 0 if there is none.
        falls: The share of that q which is in doubt.
    """

    may_be_absent: Flags
    worst: Floats
    falls: Floats


class Shares(NamedTuple):
    """What the bound counts.

    Attributes:
        factors: By cut: w, from the earlier cuts that share a block with it.
        blame: By block: how far the sum would rise if its row were known.
        spoiled: The most that the sum is too high by.
        work: What finding them took.
    """

    factors: Floats
    blame: Floats
    spoiled: float
    work: float


def _differ_by_a_cut(diagram: Diagram, in_cut: Flags, other: Indices) -> bool:
    """Whether the blocks that are in just one of two cuts fail the system."""
    for block in other:
        in_cut[block] = not in_cut[block]
    node = len(diagram) - 1
    while node > FAILS:
        node = diagram[node, 2] if in_cut[diagram[node, 0]] else diagram[node, 1]
    for block in other:
        in_cut[block] = not in_cut[block]
    return node == FAILS


def _look_at(earlier: Indices, in_cut: Flags, may_be_absent: Flags) -> tuple[bool, int]:
    """Whether an earlier cut shares a block with this one, and how many blocks of its rest are sure to be there."""
    is_near, sure = False, 0
    for block in earlier:
        if in_cut[block]:
            is_near = True
        elif not may_be_absent[block]:
            sure += 1
    return is_near, sure


def _share(
    diagram: Diagram, cuts: Indices, sizes: Indices, blocks: Presence, weights: Floats, factors: Floats, blame: Floats
) -> int:
    """Write each cut's factor. One that gets 0 is as good as unlisted. Returns how often the diagram was asked."""
    in_cut, must_work = np.zeros(len(blame), np.bool_), np.zeros(len(blame), np.bool_)
    long_rests, asked = np.empty(len(cuts), np.int64), 0
    for cut in range(len(cuts)):
        in_cut[:], must_work[:] = False, False
        for at in range(sizes[cut]):
            in_cut[cuts[cut, at]] = True
        factor, long_count = 1.0, 0
        for earlier in range(cut):
            members = cuts[earlier, : sizes[earlier]]
            is_near, sure = _look_at(members, in_cut, blocks.may_be_absent)
            if not is_near or factors[earlier] == 0:
                continue
            if sure > 1:
                long_rests[long_count], long_count = earlier, long_count + 1
                continue
            asked += sure == 0
            if sure == 0 and not _differ_by_a_cut(diagram, in_cut, members):
                factor, long_count = 0.0, 0
                break
            for block in members:
                if not in_cut[block] and (sure == 0 or not blocks.may_be_absent[block]):
                    must_work[block] = True
        for earlier in long_rests[:long_count]:
            rest = 1.0
            for block in cuts[earlier, : sizes[earlier]]:
                if not in_cut[block] and not blocks.may_be_absent[block]:
                    rest *= 0.0 if must_work[block] else blocks.worst[block]
            factor *= 1 - rest
        for block in range(len(blame)):
            if must_work[block]:
                factor *= 1 - blocks.worst[block]
                blame[block] += weights[cut] * blocks.worst[block] * blocks.falls[block]
        factors[cut] = factor
    return asked


_SHARE = Kernel(_share, _look_at, _differ_by_a_cut)


def shares(diagram: Diagram, cuts: Indices, blocks: Presence, weights: Floats, cutoff: float) -> Shares:
    """For cuts in this order. `weights` holds their likely weights, as shares of the cutoff."""
    count = len(blocks.worst)
    factors, blame = np.zeros(len(cuts)), np.zeros(count)
    asked = _SHARE(diagram, cuts, (cuts < count).sum(1), blocks, weights, factors, blame)
    counted = np.unique(cuts[factors > 0])
    all_work = float(np.prod(1 - blocks.worst[counted[counted < count]]))
    # No cut weighs more than 1, which keeps this finite where T is large.
    spoiled = (cutoff / all_work) ** 2 / 2 if cutoff < all_work else float(len(cuts))
    return Shares(factors, blame, spoiled if asked else 0.0, 1.5 * len(cuts) ** 2 * cuts.shape[1] + 4 * asked * count)
