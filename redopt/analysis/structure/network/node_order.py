"""An order of a network's nodes that keeps the frontier of the sweep narrow, by beam search.

The frontier is the nodes that are placed and still have a neighbour to come. Sets of nodes are the bits of a number.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from heapq import nsmallest
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from redopt.runtime.clock import check_running

# The search widens its beam until it has taken about as long as the sweep will: one move for this many expected states.
_STATES_PER_MOVE = 200
# After a beam that found nothing better, only this share of that. No beam beats the plain order of a regular grid.
_AFTER_NO_GAIN = 0.1
_MOST_MOVES = 400_000
_WIDENING = 4
_MOST_CANDIDATES = 40
# The ways in which a frontier can be joined grow about this much with each of its nodes.
_GROWTH = 3.2
# An order is judged by its states so far, and by this many more steps at its present width. Each node by which
# the border outnumbers the frontier makes those steps dearer.
_LOOK_AHEAD = 8
_BORDER_GROWTH = 1.8
# Directed states are more, and each is slower.
_DIRECTED_COST = 100
# Past this width no sweep can end, and all such orders are equally bad.
_HOPELESS_WIDTH = 200


class _Partial(NamedTuple):
    """The start of an order. The lower its `promise`, the better it looks."""

    promise: float
    states: float  # expected in the sweep so far
    placed: int
    frontier: int
    touched: int  # the neighbours of the placed nodes
    last: int
    before: "_Partial | None"


def narrow_order(node_count: int, terminal_count: int, links: Sequence[tuple[int, int]], directed: bool) -> list[int]:
    """The nodes, in the best order found. The effort depends only on the network, so the order is always the same."""
    search = _Search(node_count, terminal_count, links)
    rim = search.farthest_from(0)
    # A sweep has fewer states if it starts at the source, unless all nodes are alike in being terminals.
    first = 0 if directed or terminal_count < node_count else rim
    starts = [0] if directed else list(dict.fromkeys([first, rim, search.farthest_from(rim), *range(node_count)]))
    best = search.breadth_first(first)
    beam = 1
    while True:
        moves_before = search.moves
        found = search.run(starts[:beam], beam)
        allowed = min(found.states, best.states) / _STATES_PER_MOVE
        if directed:
            allowed *= _DIRECTED_COST
        if found.states >= best.states:
            allowed *= _AFTER_NO_GAIN
        else:
            best = found
        if search.moves + _WIDENING * (search.moves - moves_before) > min(allowed, _MOST_MOVES):
            break
        beam *= _WIDENING
    order = []
    partial: _Partial | None = best
    while partial is not None:
        order.append(partial.last)
        partial = partial.before
    return order[::-1]


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


class _Search:
    def __init__(self, node_count: int, terminal_count: int, links: Sequence[tuple[int, int]]) -> None:
        self.moves = 0
        self._all = (1 << node_count) - 1
        self._terminals = (1 << terminal_count) - 1
        self._neighbours = [0] * node_count
        for start, end in links:
            self._neighbours[start] |= 1 << end
            self._neighbours[end] |= 1 << start

    def farthest_from(self, start: int) -> int:
        """Of the nodes that are most links away, one with the fewest neighbours."""
        seen = ring = 1 << start
        while True:
            onward = 0
            for node in _members(ring):
                onward |= self._neighbours[node]
            if not onward & ~seen:
                return min(_members(ring), key=lambda node: self._neighbours[node].bit_count())
            ring = onward & ~seen
            seen |= ring

    def breadth_first(self, start: int) -> _Partial:
        """The order of distance from a node. Any that it does not reach come last."""
        partial = self._first(start)
        queue = [start]
        for node in queue:
            for other in _members(self._neighbours[node] & ~partial.placed):
                partial = self._with(partial, other)
                queue.append(other)
        for other in _members(self._all & ~partial.placed):
            partial = self._with(partial, other)
        return partial

    def run(self, starts: Sequence[int], beam: int) -> _Partial:
        """The best whole order, of those that stay among the `beam` most promising at each length."""
        partials = [self._first(node) for node in starts]
        for _ in range(len(self._neighbours) - 1):
            check_running()
            longer: dict[int, _Partial] = {}
            for partial in partials:
                for node in self._candidates(partial):
                    self.moves += 1
                    moved = self._with(partial, node)
                    rival = longer.get(moved.placed)
                    if rival is None or moved.states < rival.states:
                        longer[moved.placed] = moved
            partials = nsmallest(beam, longer.values(), key=attrgetter("promise"))
        return partials[0]

    def _candidates(self, partial: _Partial) -> Iterable[int]:
        bordering = partial.touched & ~partial.placed
        if not bordering:
            return islice(_members(self._all & ~partial.placed), _MOST_CANDIDATES)
        if bordering.bit_count() <= _MOST_CANDIDATES:
            return _members(bordering)
        # A hub borders on too many to try them all, so those beside the narrow parts of the frontier come first.
        beside = sorted((self._neighbours[node] & bordering for node in _members(partial.frontier)), key=int.bit_count)
        return islice((node for nodes in beside for node in _members(nodes)), _MOST_CANDIDATES)

    def _first(self, node: int) -> _Partial:
        return _Partial(0.0, 0.0, 1 << node, 1 << node, self._neighbours[node], node, None)

    def _with(self, partial: _Partial, node: int) -> _Partial:
        neighbours = self._neighbours
        placed = partial.placed | 1 << node
        frontier = partial.frontier | 1 << node
        back_links = neighbours[node] & partial.placed
        for each in _members(back_links | 1 << node):
            if not neighbours[each] & ~placed:
                frontier ^= 1 << each
        width = min(frontier.bit_count(), _HOPELESS_WIDTH)
        at_this_width = math.pow(_GROWTH, width)
        if frontier & ~self._terminals:
            # The states also tell which groups hold a terminal.
            at_this_width *= (1 + width / 3) ** min((placed & self._terminals).bit_count(), 2)
        states = partial.states + at_this_width * back_links.bit_count()
        touched = partial.touched | neighbours[node]
        # The nodes that border on the frontier will soon be in it.
        border = min((touched & ~placed).bit_count(), _HOPELESS_WIDTH)
        promise = states + _LOOK_AHEAD * at_this_width * math.pow(_BORDER_GROWTH, border - width)
        return _Partial(promise, states, placed, frontier, touched, node, partial)
