"""Walks through every design that an elimination cannot rule out, fixing the blocks in the reverse of its order.

A part design's bound is the sum of its finished products, the tangents of its unfinished loose ones, the price of its
rows, and the messages that the unfixed blocks have sent to the fixed ones. Each message is a minimum over what is still
to be fixed, so no completion has less. The bound is kept at several multiples of the prices and tangents at once, and
any one of them may cut a part design.
"""

import math
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel
from redopt.solvers.structures.cuts.elimination import ROUNDING, Elimination

MULTIPLES = np.array([1, 0.3, 0.6, 0.85, 1.2, 1.7, 3, 10])
_LOG_MULTIPLES = np.log(MULTIPLES)
_COUNT = len(MULTIPLES)


class Passes(NamedTuple):
    """What an elimination gave at each of the MULTIPLES.

    Attributes:
        prices: By resource, at the multiple 1.
        minima: By multiple, less what covers their rounding.
        pools: By entry of the pool, and multiple.
    """

    prices: Floats
    minima: Floats
    pools: Floats


class Route(NamedTuple):
    """What is read at each depth. Rows are the live ones, by depth. An `X_from` array says where each run of X starts.

    Attributes:
        rows_from: By depth.
        q: By row.
        distance: By row: its log q less the reference.
        level: By row: its level within its block.
        own: By row: its own part of the sum.
        price: By row: the price of its use, and its part of the tangents.
        use: By row and resource.
        products_from: By depth: the products that its block finishes.
        factor: By product.
        tangent: By product: its t, or 0 if it is in a table.
        intercept: By product, likewise.
        members_from: By product.
        members: The depths of its other blocks.
        links_from: By depth: the message that its block sent, which now leaves the bound, and those that it took in.
        start: By link: where the message starts in the pool.
        stride: By link: that of this depth's block; 0 for the message that it sent.
        axes_from: By link.
        axes: The depth and the stride of each of the message's other blocks.
        pools: By entry and multiple.
    """

    rows_from: Indices
    q: Floats
    distance: Floats
    level: Indices
    own: Floats
    price: Floats
    use: Floats
    products_from: Indices
    factor: Floats
    tangent: Floats
    intercept: Floats
    members_from: Indices
    members: Indices
    links_from: Indices
    start: Indices
    stride: Indices
    axes_from: Indices
    axes: Indices
    pools: Floats


class Trail(NamedTuple):
    """Where the walk stands. The last row of `bounds` and `sums` is for the empty design.

    Attributes:
        taken: By depth: the row.
        room: By depth and resource: what is left before that block.
        waiting: By depth: how many rows are still to be tried; -1 before they are queued.
        queue: From each depth's first row on: those rows, the most promising last.
        margin: By row: how far under its ceiling the bound is, if that row is taken.
        bounds: By row and multiple.
        sums: By row: the sum of the finished terms.
    """

    taken: Indices
    room: Floats
    waiting: Indices
    queue: Indices
    margin: Floats
    bounds: Floats
    sums: Floats


def _bound_rows(route: Route, trail: Trail, depth: int) -> None:
    """Work out the bounds and sums for each row of a block. A finished product takes the place of its tangent."""
    before = trail.taken[depth - 1] if depth else len(trail.sums) - 1
    slope = pull = tangents = 0.0
    for product in range(route.products_from[depth], route.products_from[depth + 1]):
        value, distance = route.factor[product], 0.0
        for at in range(route.members_from[product], route.members_from[product + 1]):
            row = trail.taken[route.members[at]]
            value, distance = value * route.q[row], distance + route.distance[row]
        slope, pull = slope + value, pull + route.tangent[product]
        tangents += route.intercept[product] + route.tangent[product] * distance
    first, last = route.rows_from[depth], route.rows_from[depth + 1]
    for row in range(first, last):
        added = route.own[row] + slope * route.q[row]
        priced = route.price[row] - tangents - pull * route.distance[row]
        trail.sums[row] = trail.sums[before] + added
        for each in range(_COUNT):
            change = added + MULTIPLES[each] * (priced + pull * _LOG_MULTIPLES[each])
            trail.bounds[row, each] = trail.bounds[before, each] + change
    for link in range(route.links_from[depth], route.links_from[depth + 1]):
        start, stride = route.start[link], route.stride[link]
        for at in range(route.axes_from[link], route.axes_from[link + 1]):
            start += route.level[trail.taken[route.axes[at, 0]]] * route.axes[at, 1]
        sign = 1.0 if stride else -1.0
        for row in range(first, last):
            entry = start + stride * route.level[row]
            for each in range(_COUNT):
                trail.bounds[row, each] += sign * route.pools[entry, each]


def _queue_rows(route: Route, trail: Trail, depth: int, ceilings: Floats, cutoff: float) -> None:
    """Queue the rows that fit, and whose bounds are all under their ceilings. No term is negative, so a sum is one."""
    first, count = route.rows_from[depth], 0
    for row in range(first, route.rows_from[depth + 1]):
        margin = cutoff - trail.sums[row]
        for each in range(_COUNT):
            margin = min(margin, ceilings[each] - trail.bounds[row, each])
        for resource in range(route.use.shape[1]):
            if route.use[row, resource] > trail.room[depth, resource]:
                margin = 0.0
        if margin > 0:
            trail.margin[row], at = margin, first + count
            while at > first and trail.margin[trail.queue[at - 1]] > margin:
                trail.queue[at] = trail.queue[at - 1]
                at -= 1
            trail.queue[at], count = row, count + 1
    trail.waiting[depth] = count


def _walk(
    route: Route, trail: Trail, ceilings: Floats, cutoff: float, depth: int, survivors: Indices, steps: int
) -> tuple[int, int, int]:
    """Go on until the depth is -1, `survivors` is full or the steps are spent. Returns the depth, and those counts."""
    count = step = 0
    while depth >= 0 and count < len(survivors) and step < steps:
        if trail.waiting[depth] < 0:
            _bound_rows(route, trail, depth)
            _queue_rows(route, trail, depth, ceilings, cutoff)
            step += 1
        if trail.waiting[depth] == 0:
            depth -= 1
            continue
        trail.waiting[depth] -= 1
        row = trail.taken[depth] = trail.queue[route.rows_from[depth] + trail.waiting[depth]]
        if depth == len(trail.taken) - 1:
            for at in range(len(trail.taken)):
                survivors[count, at] = trail.taken[at]
            count += 1
            continue
        for resource in range(route.use.shape[1]):
            trail.room[depth + 1, resource] = trail.room[depth, resource] - route.use[row, resource]
        depth += 1
        trail.waiting[depth] = -1
    return depth, count, step


_WALK = Kernel(_walk, _bound_rows, _queue_rows)


class Walk:
    """A walk that can be resumed, with a goal that may narrow in between.

    Args:
        elimination: With its tangents at the multiple 1.
        passes: What it gave.
        live: The rows of its levels to walk through.
    """

    def __init__(self, elimination: Elimination, passes: Passes, live: Indices) -> None:
        levels, terms, count = elimination.levels, elimination.terms, len(elimination.plan.order)
        self._levels, self._prices = levels, passes.prices
        depth_of = np.full(count + 1, -1)
        depth_of[elimination.plan.order[::-1]] = np.arange(count)
        live = live[np.argsort(depth_of[levels.block_of[live]], kind="stable")]
        blocks, depths = levels.block_of[live], np.arange(count + 1)
        self._rows, self._blocks = levels.rows[live], levels.blocks[elimination.plan.order[::-1]]
        members = np.sort(depth_of[terms.members])
        products = np.argsort(members[:, -1], kind="stable")
        others = members[products, :-1]
        tangents, intercepts = np.zeros(len(products)), np.zeros(len(products))
        tangents[elimination.is_loose], intercepts[elimination.is_loose] = elimination.tangents, elimination.intercepts
        links_from, links = _links(elimination, depth_of.tolist())
        self._route = Route(
            rows_from=np.searchsorted(depth_of[blocks], depths),
            q=levels.q[live],
            distance=elimination.distance[live],
            level=levels.level_of[live] - levels.levels_from[blocks],
            own=terms.own[live],
            price=elimination.linear[live] + (levels.use[live] * passes.prices).sum(1),
            use=levels.use[live],
            products_from=np.searchsorted(members[products, -1], depths),
            factor=terms.factors[products],
            tangent=tangents[products],
            intercept=intercepts[products],
            members_from=np.append(0, np.cumsum((others >= 0).sum(1))),
            members=others[others >= 0],
            links_from=links_from,
            start=np.array([link.start for link in links]),
            stride=np.array([link.stride for link in links]),
            axes_from=np.cumsum([0, *(len(link.axes) for link in links)]),
            axes=np.array([axis for link in links for axis in link.axes], np.int64).reshape(-1, 2),
            pools=passes.pools,
        )
        self._trail = Trail(
            taken=np.zeros(count, np.int64),
            room=np.zeros((count, len(passes.prices))),
            waiting=np.full(count, -1),
            queue=np.zeros(len(live), np.int64),
            margin=np.zeros(len(live)),
            bounds=np.tile(passes.minima, (len(live) + 1, 1)),
            sums=np.full(len(live) + 1, terms.constant - elimination.rounding()),
        )
        self._depth = 0
        reads = 3 * len(self._route.members) + 3 * len(self._route.axes) + len(live) * (20 + 8 * len(links) / count)
        self._step_work = 60 + reads / count

    @property
    def has_ended(self) -> bool:
        return self._depth < 0

    def restart(self) -> None:
        self._depth, self._trail.waiting[0] = 0, -1

    def advance(self, room: Floats, cutoff: float, work: float, most: int) -> tuple[Indices, float]:
        """Up to `most` more designs, and the work. None is missed that fits the room with a sum under the cutoff."""
        self._trail.room[:] += room - self._trail.room[0]
        ceilings = cutoff + MULTIPLES * (self._prices @ room) * (1 + ROUNDING)
        survivors, allowed = np.empty((most, len(self._blocks)), np.int64), math.ceil(work / self._step_work)
        self._depth, count, steps = _WALK(self._route, self._trail, ceilings, cutoff, self._depth, survivors, allowed)
        designs = np.tile(self._levels.best_rows, (count, 1))
        designs[:, self._blocks] = self._rows[survivors[:count]]
        return designs, steps * self._step_work


class _Link(NamedTuple):
    start: int
    stride: int
    axes: list[tuple[int, int]]


def _links(elimination: Elimination, depth_of: list[int]) -> tuple[Indices, list[_Link]]:
    """Where each depth's links start, and the links."""
    by_depth: list[list[_Link]] = [[] for _ in elimination.plan.order]
    for (sender, *blocks), start in zip(elimination.plan.axes, elimination.messages_from[:-1].tolist(), strict=True):
        axes = [(depth_of[block], stride) for block, stride in elimination.strides(blocks).items()]
        by_depth[depth_of[sender]].append(_Link(start, 0, axes))
        if axes:
            depth, stride = axes[0]
            by_depth[depth].append(_Link(start, stride, axes[1:]))
    return np.cumsum([0, *map(len, by_depth)]), [link for own in by_depth for link in own]
