"""The inner loop of the Jensen search.

Q is a sum of products, one for each path to the failure leaf. By Jensen's inequality, at any reference point,
log Q >= log Q0 + sum(a_i (log q_i - log q0_i) + b_i (log p_i - log p0_i)), where a_i and b_i are the shares of Q0
that pass through block i's failed and working edges. That is separable, so prices give a bound and reduced costs.
The reference may be any positive numbers: q0 + p0 need not be 1.

A q or p of 0 is read as LEAST_CHANCE, which keeps the logarithms finite. That raises Q by at most the number of blocks
times LEAST_CHANCE, and no design is dropped for a Q under NEGLIGIBLE, which is far larger.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel
from redopt.solvers.problem import CERTAIN_FAILURE, NEGLIGIBLE
from redopt.solvers.structures.diagram import FAILS, WORKS, Diagram
from redopt.solvers.structures.record import BETTER, NO_COST

LEAST_CHANCE = 1e-305
# A bound on log Q must pass its target by this much, which covers its rounding.
ROUNDING = 1e-13
# Above this risk Q is so near 1 that its logarithm tells designs apart poorly, and a bound on P is used as well.
_HIGH_RISK = 3.0


class Tuning(NamedTuple):
    """These were tuned on grids. They decide the speed, never the answer."""

    steps: int = 4  # on the bound of each node but the root
    pace: float = 0.16  # the share of the way to the picked rows that the reference moves at first
    pace_halved_after: float = 3.0  # steps
    stride: float = 0.63  # of a change in the prices, as a share of Polyak's step
    stride_halved_after: float = 30.0  # steps
    stride_damping: float = 0.28  # keeps the change small where the picked rows nearly meet the limits
    greatest_rise: float = 0.34  # in log Q, that a change in the prices aims at
    momentum: float = 0.3  # the share of the last change in the prices that is kept
    range_weight: float = 0.03  # in the choice of a block to split: of the range of its log p
    wander_weight: float = 0.36  # and of how far its picked rows lay from the reference
    share_weight: float = 1e-6  # and of its share of Q alone
    split_at_reference: float = 0.7  # the weight of the reference, against the middle of the rows


TUNING = Tuning()


class Fate(IntEnum):
    """What became of a node."""

    OPEN = 0
    SPLIT = 1
    BOUNDED = 2  # its bound is no better than the best design
    EMPTIED = 3  # no rows that the bound leaves fit the limits together
    EVALUATED = 4  # one design was left


class Tables(NamedTuple):
    """The structure, and for each row its chances, their logarithms and its use."""

    diagram: Diagram
    q: Floats
    p: Floats
    log_q: Floats
    log_p: Floats
    use: Floats


class Node(NamedTuple):
    """A set of designs. A stack of nodes is the same record with one more axis in front.

    Attributes:
        alive: The rows that the designs may take, by block and then by q.
        ends: Where each block's rows end in `alive`.
        log_q: The reference point, by block.
        log_p: Likewise.
        prices: By resource.
        bound: One number: the bound on log Q.
    """

    alive: NDArray[np.int32]
    ends: Indices
    log_q: Floats
    log_p: Floats
    prices: Floats
    bound: Floats


class Scratch(NamedTuple):
    """Room for one thread's working."""

    below: Floats  # by node of the diagram: the chance of the leaf from there
    above: Floats  # and the chance of getting there, over Q0
    chance: Floats  # by block: p and q, at WORKS and FAILS
    share: Floats  # by block: b and a, likewise
    picks: Indices  # by block: the row of least price
    wander: Floats  # by block: the mean square distance of that row from the reference
    least: Floats  # by block and resource: the least use
    reduced: Floats  # by place in `alive`: what the row adds to the bound
    room: Floats  # by resource: the limit less the least use
    excess: Floats  # by resource: the use of the picked rows less the limit
    drift: Floats  # by resource: the direction in which its price is moving


class Wanted(NamedTuple):
    """What the search looks for. It narrows the arrays in place as it finds designs.

    Attributes:
        limits: By resource.
        cost: The minimized resource, or NO_COST.
        to_beat: One number: a design is taken if its risk is under this.
        cutoff: One number: designs with this risk or more may be dropped.
        best: The last design taken.
    """

    limits: Floats
    cost: int
    to_beat: Floats
    cutoff: Floats
    best: Indices


def _chance_of(leaf: int, diagram: Diagram, chance: Floats, below: Floats) -> float:
    below[leaf], below[1 - leaf] = 1.0, 0.0
    for node in range(2, len(diagram)):
        block = diagram[node, 0]
        below[node] = chance[block, WORKS] * below[diagram[node, 1]] + chance[block, FAILS] * below[diagram[node, 2]]
    return float(below[len(diagram) - 1])


def _share_out(diagram: Diagram, chance: Floats, below: Floats, above: Floats, share: Floats) -> None:
    for block in range(len(share)):
        share[block, WORKS] = share[block, FAILS] = 0.0
    for node in range(len(diagram)):
        above[node] = 0.0
    above[len(diagram) - 1] = 1.0 / below[len(diagram) - 1]
    for node in range(len(diagram) - 1, 1, -1):
        block, low, high = diagram[node, 0], diagram[node, 1], diagram[node, 2]
        working, failed = above[node] * chance[block, WORKS], above[node] * chance[block, FAILS]
        above[low] += working
        above[high] += failed
        share[block, WORKS] += working * below[low]
        share[block, FAILS] += failed * below[high]


def _risk_of_picks(tables: Tables, scratch: Scratch) -> float:
    for block, row in enumerate(scratch.picks):
        scratch.chance[block, WORKS], scratch.chance[block, FAILS] = tables.p[row], tables.q[row]
    q = _chance_of(FAILS, tables.diagram, scratch.chance, scratch.below)
    if q <= 0.5:
        return -math.log1p(-q)
    p = _chance_of(WORKS, tables.diagram, scratch.chance, scratch.below)
    return -math.log(p) if p > 0 else CERTAIN_FAILURE


def _target(risk: float) -> float:
    """A design whose log Q is bounded by this has at least that risk. Where Q rounds to 1 it is above 0."""
    if risk > CERTAIN_FAILURE:
        return 1.0
    return math.log(max(-math.expm1(-risk), NEGLIGIBLE)) + ROUNDING


def _try_picks(tables: Tables, wanted: Wanted, scratch: Scratch) -> None:
    """Take the picked rows, which fit the limits, if they are good enough."""
    risk = _risk_of_picks(tables, scratch)
    if risk >= wanted.to_beat[0]:
        return
    for block, row in enumerate(scratch.picks):
        wanted.best[block] = row
    if wanted.cost == NO_COST:
        wanted.to_beat[0] = risk
        wanted.cutoff[0] = min(wanted.cutoff[0], risk * BETTER if risk > NEGLIGIBLE else 0.0)
    else:
        wanted.limits[wanted.cost] = -1.0
        for row in scratch.picks:
            wanted.limits[wanted.cost] += tables.use[row, wanted.cost]


def _pick_best_rows(node: Node, picks: Indices) -> None:
    start = 0
    for block, end in enumerate(node.ends):
        picks[block] = node.alive[start]
        start = end


def _trim(use: Floats, limits: Floats, node: Node, scratch: Scratch, spare: float) -> bool:
    """Drop rows, and return False if a block is left with none.

    A row goes if its reduced cost is over `spare`: the bound, with that row forced, then passes the target. It also
    goes if it does not fit with the least that each other block uses.
    """
    alive, ends, reduced, least, room = node.alive, node.ends, scratch.reduced, scratch.least, scratch.room
    for resource in range(len(limits)):
        room[resource] = limits[resource]
    start = 0
    for block in range(len(ends)):
        for resource in range(len(limits)):
            smallest = math.inf
            for at in range(start, ends[block]):
                if reduced[at] <= spare:
                    smallest = min(smallest, use[alive[at], resource])
            least[block, resource] = smallest
            room[resource] -= smallest
        start = ends[block]
    start = kept = 0
    for block in range(len(ends)):
        first = kept
        for at in range(start, ends[block]):
            stays = reduced[at] <= spare
            for resource in range(len(limits)):
                stays = stays and use[alive[at], resource] - least[block, resource] <= room[resource]
            alive[kept] = alive[at]
            kept += stays
        start, ends[block] = ends[block], kept
        if kept == first:
            return False
    return True


def _reference_failure(tables: Tables, node: Node, scratch: Scratch) -> float:
    """Bring the reference within the range of the live rows, and return its Q0."""
    start = 0
    for block, end in enumerate(node.ends):
        best, worst = node.alive[start], node.alive[end - 1]
        node.log_q[block] = min(max(node.log_q[block], tables.log_q[best]), tables.log_q[worst])
        node.log_p[block] = min(max(node.log_p[block], tables.log_p[worst]), tables.log_p[best])
        scratch.chance[block, WORKS] = math.exp(node.log_p[block])
        scratch.chance[block, FAILS] = math.exp(node.log_q[block])
        start = end
    return _chance_of(FAILS, tables.diagram, scratch.chance, scratch.below)


def _pick_cheapest(tables: Tables, limits: Floats, node: Node, scratch: Scratch) -> float:
    """Pick each block's row of least price. Returns how far Jensen's plane lies above log Q0 at those rows."""
    alive, prices, reduced, excess = node.alive, node.prices, scratch.reduced, scratch.excess
    for resource in range(len(limits)):
        excess[resource] = -limits[resource]
    rise, start = 0.0, 0
    for block, end in enumerate(node.ends):
        a, b = scratch.share[block, FAILS], scratch.share[block, WORKS]
        smallest, pick = math.inf, 0
        for at in range(start, end):
            row = alive[at]
            price = a * tables.log_q[row] + b * tables.log_p[row]
            for resource in range(len(limits)):
                # Beyond the least, since a large use that all rows share would drown the logarithms.
                price += prices[resource] * (tables.use[row, resource] - scratch.least[block, resource])
            reduced[at] = price
            if price < smallest:
                smallest, pick = price, row
        for at in range(start, end):
            reduced[at] -= smallest
        scratch.picks[block], start = pick, end
        rise += a * (tables.log_q[pick] - node.log_q[block]) + b * (tables.log_p[pick] - node.log_p[block])
        for resource in range(len(limits)):
            excess[resource] += tables.use[pick, resource]
    return rise


def _bound(tables: Tables, wanted: Wanted, node: Node, scratch: Scratch) -> float:
    """A bound on log Q for the node's designs within the limits; minus infinity if the reference gives none.

    Prices are never negative, so adding price x (use - limit) can only lower the figure of a design that fits.
    """
    reference = _reference_failure(tables, node, scratch)
    if reference < NEGLIGIBLE:
        for block in range(len(node.ends)):
            node.log_q[block] /= 2
            node.log_p[block] /= 2
        return -math.inf
    _share_out(tables.diagram, scratch.chance, scratch.below, scratch.above, scratch.share)
    plane = math.log(reference) + _pick_cheapest(tables, wanted.limits, node, scratch)
    bound, fits = plane, True
    for resource, excess in enumerate(scratch.excess):
        bound += node.prices[resource] * excess
        fits = fits and excess <= 0
    if fits and plane < _target(wanted.to_beat[0] * BETTER):
        _try_picks(tables, wanted, scratch)
    return bound


def _move(tables: Tables, node: Node, scratch: Scratch, step: int) -> None:
    """Move the reference toward the picked rows."""
    pace = TUNING.pace / (1 + step / TUNING.pace_halved_after)
    for block, row in enumerate(scratch.picks):
        distance = tables.log_q[row] - node.log_q[block]
        scratch.wander[block] += pace * (distance * distance - scratch.wander[block])
        node.log_q[block] += pace * distance
        node.log_p[block] += pace * (tables.log_p[row] - node.log_p[block])


def _price(prices: Floats, scratch: Scratch, rise: float, step: int) -> None:
    """A damped subgradient step on the prices, sized to lift the bound by `rise` (Polyak)."""
    drift, room = scratch.drift, scratch.room
    steepness = TUNING.stride_damping
    for resource, excess in enumerate(scratch.excess):
        drift[resource] *= TUNING.momentum
        if prices[resource] > 0 or excess > 0:
            drift[resource] += excess / max(room[resource], 1.0)
        steepness += drift[resource] ** 2
    stride = TUNING.stride * rise / steepness / (1 + step / TUNING.stride_halved_after)
    for resource in range(len(prices)):
        prices[resource] = max(0.0, prices[resource] + stride * drift[resource] / max(room[resource], 1.0))


def _examine(tables: Tables, wanted: Wanted, node: Node, scratch: Scratch, steps: int) -> tuple[Fate, float]:
    """Bound the node, trim its rows, move its reference and price its resources, in turn. Also returns the work."""
    count, work = len(node.ends), 1.0
    target = _target(wanted.cutoff[0])
    if node.bound[0] >= target:
        return Fate.BOUNDED, work
    if not _trim(tables.use, wanted.limits, node, scratch, math.inf):
        return Fate.EMPTIED, work
    if not NEGLIGIBLE < wanted.cutoff[0] < _HIGH_RISK:
        # The structure is coherent, so no design of the node beats that of each block's best row.
        _pick_best_rows(node, scratch.picks)
        work += 2 * len(tables.diagram)
        if _risk_of_picks(tables, scratch) >= wanted.cutoff[0]:
            node.bound[0] = target
            return Fate.BOUNDED, work
    for resource in range(len(scratch.drift)):
        scratch.drift[resource] = 0.0
    for block in range(count):
        scratch.wander[block] = 0.0
    highest = -math.inf
    for step in range(steps):
        if node.ends[count - 1] == count:
            break
        work += 2 * len(tables.diagram) + 3 * node.ends[count - 1] + 20 * count
        bound = _bound(tables, wanted, node, scratch)
        if bound == -math.inf:
            continue
        target, highest = _target(wanted.cutoff[0]), max(highest, bound)
        node.bound[0] = max(node.bound[0], bound)
        if node.bound[0] >= target:
            return Fate.BOUNDED, work
        if not _trim(tables.use, wanted.limits, node, scratch, target - bound):
            return Fate.EMPTIED, work
        _move(tables, node, scratch, step)
        _price(node.prices, scratch, min(target, highest + TUNING.greatest_rise) - bound, step)
    if node.ends[count - 1] > count:
        return Fate.OPEN, work
    if not _trim(tables.use, wanted.limits, node, scratch, math.inf):
        return Fate.EMPTIED, work
    _pick_best_rows(node, scratch.picks)
    _try_picks(tables, wanted, scratch)
    return Fate.EVALUATED, work + len(tables.diagram)


def _block_to_split(tables: Tables, node: Node, scratch: Scratch) -> int:
    """The open block at whose reference the bound loses most."""
    chosen, greatest, start = 0, -1.0, 0
    for block, end in enumerate(node.ends):
        if end - start > 1:
            shortfall = math.log(max(-math.expm1(node.log_q[block]), NEGLIGIBLE)) - node.log_p[block]
            spread = tables.log_p[node.alive[start]] - tables.log_p[node.alive[end - 1]]
            if_working = max(shortfall, 0.0) + TUNING.range_weight * spread
            if_failed = TUNING.wander_weight * math.sqrt(scratch.wander[block]) + TUNING.share_weight
            score = scratch.share[block, WORKS] * if_working + scratch.share[block, FAILS] * if_failed
            if score > greatest:
                chosen, greatest = block, score
        start = end
    return chosen


def _copy_without(source: Node, copy: Node, block: int, first: int, last: int) -> None:
    """Copy a node, but for a block's rows from `first` up to `last`. The two may be the same node."""
    for at in range(first):
        copy.alive[at] = source.alive[at]
    for at in range(last, source.ends[len(source.ends) - 1]):
        copy.alive[at - last + first] = source.alive[at]
    for other, end in enumerate(source.ends):
        copy.ends[other] = end if other < block else end - (last - first)
        copy.log_q[other], copy.log_p[other] = source.log_q[other], source.log_p[other]
    for resource, price in enumerate(source.prices):
        copy.prices[resource] = price
    copy.bound[0] = source.bound[0]


def _split(tables: Tables, node: Node, top: Node, block: int) -> None:
    """Part a block's rows by q. The part that holds the reference goes on `top`, to be searched first."""
    alive, reference = node.alive, node.log_q[block]
    start, end = node.ends[block - 1] if block else 0, node.ends[block]
    middle = math.log((tables.q[alive[start]] + tables.q[alive[end - 1]]) / 2 + NEGLIGIBLE)
    middle += TUNING.split_at_reference * (reference - middle)
    cut = start + 1
    while cut < end - 1 and tables.log_q[alive[cut]] <= middle:
        cut += 1
    if reference < (tables.log_q[alive[cut - 1]] + tables.log_q[alive[cut]]) / 2:
        _copy_without(node, top, block, cut, end)
        _copy_without(node, node, block, start, cut)
    else:
        _copy_without(node, top, block, start, cut)
        _copy_without(node, node, block, cut, end)


def _search(
    tables: Tables, wanted: Wanted, stack: Node, scratch: Scratch, depth: int, root_steps: int, allowed: float
) -> tuple[int, int, float, Fate]:
    """Depth first, until the stack is empty or full, or the work is done.

    Returns the stack's new depth, the nodes examined, the work done, and the fate of the last node.
    """

    def place(i: int) -> Node:
        return Node(stack.alive[i], stack.ends[i], stack.log_q[i], stack.log_p[i], stack.prices[i], stack.bound[i])

    nodes, work, fate = 0, 0.0, Fate.OPEN
    while 0 < depth < len(stack.bound) and work < allowed:
        node = place(depth - 1)
        steps = TUNING.steps if node.bound[0] > -math.inf else root_steps
        fate, spent = _examine(tables, wanted, node, scratch, steps)
        nodes, work = nodes + 1, work + spent
        if fate == Fate.OPEN:
            _split(tables, node, place(depth), _block_to_split(tables, node, scratch))
            fate, depth = Fate.SPLIT, depth + 1
        else:
            depth -= 1
    return depth, nodes, work, fate


SEARCH = Kernel(
    _search,
    *(_chance_of, _share_out, _risk_of_picks, _target, _try_picks, _pick_best_rows, _trim, _reference_failure),
    *(_pick_cheapest, _bound, _move, _price, _examine, _block_to_split, _copy_without, _split),
    patience=500_000,
)
