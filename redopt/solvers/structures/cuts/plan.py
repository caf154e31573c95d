"""Plans the elimination: an order of the blocks, and for each the table in which it is minimized out.

A *scope* is a set of blocks, held as the bits of a whole number. What is left of a table once its block is minimized
out is its *message*, which goes into the table of the next block in its scope.
"""

import math
from collections.abc import Iterator, Sequence

_ORDERS_TRIED = 4


def bits(scope: int) -> Iterator[int]:
    while scope:
        lowest = scope & -scope
        yield lowest.bit_length() - 1
        scope ^= lowest


class Plan:
    """Tables that hold as many of the first products as a cap on their cells allows.

    Args:
        sizes: By block: its number of levels.
        scopes: By product, those that matter most first.
        wanted: How many of them are worth larger tables.
        cap: The most cells of a table.

    Attributes:
        order: The blocks, in the order in which they are minimized out.
        axes: For each of them, the blocks of its table, in that order too: so its own is the first.
        homes: By product: the place in `order` of the table that holds it, or -1 if it is *loose*.
        holds_all: Whether each wanted product has a home.
        cells: Those of all tables.
        work: What planning took.
    """

    def __init__(self, sizes: Sequence[int], scopes: Sequence[int], wanted: int, cap: float) -> None:
        self._sizes, self._cap, self._known_cells = sizes, cap, dict[int, int]()
        shapes = [scope for scope in scopes[:wanted] if self._cells_of(scope) <= cap]
        self.order, tables = self._best_order(shapes)
        place = _places(self.order)
        self.axes = [sorted(bits(tables[block]), key=place.__getitem__) for block in self.order]
        firsts = [min(bits(scope), key=place.__getitem__) for scope in scopes]
        self.homes = [
            -1 if scope & ~tables[first] else place[first] for scope, first in zip(scopes, firsts, strict=True)
        ]
        self.holds_all = -1 not in self.homes[:wanted]
        self.cells = sum(map(self._cells_of, tables))
        self.work = 3e4 * len(sizes) + 4e4 * len(shapes) + 3e3 * len(scopes)

    def _best_order(self, shapes: Sequence[int]) -> tuple[list[int], list[int]]:
        """An order made for too many products may suit none, so their number is found by halving."""
        tries, fitting, too_many, count = [], 0, len(shapes), len(shapes)
        for _ in range(_ORDERS_TRIED):
            order = _least_fill(shapes[:count], self._sizes)
            place, tables = _places(order), [1 << block for block in range(len(order))]
            taken = [self._widen(tables, place, scope) for scope in shapes]
            tries.append((sum(1 / (10 + rank) for rank, fits in enumerate(taken) if fits), order, tables))
            if all(taken[:count]):
                fitting = count
            else:
                too_many = count
            if too_many - fitting < 2:
                break
            count = (fitting + too_many) // 2
        _, order, tables = max(tries, key=lambda each: each[0])
        return order, tables

    def _widen(self, tables: list[int], place: Sequence[int], scope: int) -> bool:
        """Make room for a product in its first block's table, and for the messages that follow, if the cap allows."""
        wider = {}
        while scope:
            block = min(bits(scope), key=place.__getitem__)
            if not scope & ~tables[block]:
                break
            scope |= tables[block]
            if self._cells_of(scope) > self._cap:
                return False
            wider[block] = scope
            scope &= ~(1 << block)
        for block, own in wider.items():
            tables[block] = own
        return True

    def _cells_of(self, scope: int) -> int:
        if scope not in self._known_cells:
            self._known_cells[scope] = math.prod([self._sizes[block] for block in bits(scope)])
        return self._known_cells[scope]


def _places(order: Sequence[int]) -> list[int]:
    return sorted(range(len(order)), key=order.__getitem__)


def _least_fill(scopes: Sequence[int], sizes: Sequence[int]) -> list[int]:
    """Each time, the block whose table joins the fewest pairs of blocks that no table had joined before."""
    near = [0] * len(sizes)
    for scope in scopes:
        for block in bits(scope):
            near[block] |= scope

    def cost(block: int) -> tuple[int, int]:
        scope = near[block]
        return sum([(scope & ~near[other]).bit_count() for other in bits(scope)]), scope.bit_count() - sizes[block]

    costs = {block: cost(block) for block in range(len(sizes))}
    order = []
    while costs:
        order.append(block := min(costs, key=costs.__getitem__))
        del costs[block]
        rest = near[block] & ~(1 << block)
        neighbours = list(bits(rest))
        for other in neighbours:
            near[other] = (near[other] | rest) & ~(1 << block)
        for other in neighbours:
            costs[other] = cost(other)
    return order
