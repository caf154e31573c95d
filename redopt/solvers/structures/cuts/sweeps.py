"""The inner loops of the elimination: fill the tables, minimize up their tree, and pass back down.

A table's cells are a matrix: its slow axes pick the line, and its fast ones the place in it. So the index of a cell in
a smaller table is the sum of two short look-ups. The block that is minimized out is the slowest axis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Flags, Floats, Indices
from redopt.runtime.kernel import Kernel

_UNLIKELY = 1e-6


class Tables(NamedTuple):
    """All tables of a plan. Their *inputs* are smaller tables in one pool: their block's prices, and messages.

    Attributes:
        sizes: By table and axis, filled up with 1.
        levels: By table and axis: the first level of its block.
        slow: By table: how many of its axes pick the line.
        width: By table: the length of a line.
        cells_from: Table t has the cells from `cells_from[t]` up to `cells_from[t + 1]`.
        message: By table: where its message starts in the pool.
        inputs_from: Like `cells_from`.
        start: By input: where it starts in the pool.
        strides: By input and axis of its table.
        offsets_from: By input.
        offsets: Into the pool: for each place in a line, and then for each line.
    """

    sizes: Indices
    levels: Indices
    slow: Indices
    width: Indices
    cells_from: Indices
    message: Indices
    inputs_from: Indices
    start: Indices
    strides: Indices
    offsets_from: Indices
    offsets: NDArray[np.uint32]


def _index(tables: Tables) -> None:
    """Work out the offsets."""
    offsets = tables.offsets
    for table in range(len(tables.width)):
        for each in range(tables.inputs_from[table], tables.inputs_from[table + 1]):
            first, filled = tables.offsets_from[each], 1
            offsets[first], offsets[first + tables.width[table]] = 0, tables.start[each]
            for axis in range(tables.sizes.shape[1] - 1, -1, -1):
                if axis == tables.slow[table] - 1:
                    first, filled = first + filled, 1
                for at in range(first + filled, first + filled * tables.sizes[table, axis]):
                    offsets[at] = offsets[at - filled] + tables.strides[each, axis]
                filled *= tables.sizes[table, axis]


def _fill(tables: Tables, q: Floats, homes: Indices, holds: Flags, factors: Floats, base: Floats, work: Floats) -> None:
    """Add each product to `base`: in its home table, over the axes that it `holds`. `work` fits two look-ups."""
    for product in range(len(homes)):
        table = homes[product]
        width, first, filled = tables.width[table], 0, 1
        work[0], work[width] = 1.0, factors[product]
        for axis in range(tables.sizes.shape[1] - 1, -1, -1):
            if axis == tables.slow[table] - 1:
                first, filled = width, 1
            for level in range(tables.sizes[table, axis] - 1, -1, -1):
                factor = q[tables.levels[table, axis] + level] if holds[product, axis] else 1.0
                for at in range(first, first + filled):
                    work[level * filled + at] = work[at] * factor
            filled *= tables.sizes[table, axis]
        for line in range((tables.cells_from[table + 1] - tables.cells_from[table]) // width):
            cells, factor = base[tables.cells_from[table] + line * width :], work[width + line]
            for place in range(width):
                cells[place] += factor * work[place]


def _soft_min(first: float, second: float, softness: float) -> float:
    """The lesser of two, with the corner rounded off where they are within `softness`. Exact if that is 0."""
    overlap = max(softness - abs(first - second), 0.0)
    return min(first, second) - overlap * overlap * (0.25 / max(softness, 1e-300))


def _up(tables: Tables, base: Floats, pool: Floats, totals: Floats, softness: float) -> None:
    """For each table in turn, add its inputs to its base, and write the minimum over its block as its message."""
    for table in range(len(tables.width)):
        first, last, width = tables.cells_from[table], tables.cells_from[table + 1], tables.width[table]
        for line in range((last - first) // width):
            cells, own = totals[first + line * width :], base[first + line * width :]
            for place in range(width):
                cells[place] = own[place]
            for each in range(tables.inputs_from[table], tables.inputs_from[table + 1]):
                offsets = tables.offsets[tables.offsets_from[each] :]
                source = pool[offsets[width + line] :]
                for place in range(width):
                    cells[place] += source[offsets[place]]
        size = (last - first) // tables.sizes[table, 0]
        message, cells = pool[tables.message[table] :], totals[first:]
        for at in range(size):
            message[at] = cells[at]
        for level in range(1, tables.sizes[table, 0]):
            cells = totals[first + level * size :]
            for at in range(size):
                message[at] = _soft_min(message[at], cells[at], softness)


def _shares(tables: Tables, totals: Floats, softness: float, shares: Floats, running: Floats) -> None:
    """The slope of the minimum by each entry of the pool: the share of the minimizers that pass through it.

    On entry, `shares` is 1 at the messages that no table takes in, and 0 elsewhere. `running` has room for the levels.
    """
    offsets = tables.offsets
    for table in range(len(tables.width) - 1, -1, -1):
        first, levels, width = tables.cells_from[table], tables.sizes[table, 0], tables.width[table]
        size = (tables.cells_from[table + 1] - first) // levels
        for at in range(size):
            left = shares[tables.message[table] + at]
            if left < _UNLIKELY:
                continue
            running[0] = totals[first + at]
            for level in range(1, levels):
                running[level] = _soft_min(running[level - 1], totals[first + level * size + at], softness)
            for level in range(levels - 1, -1, -1):
                cell, share = level * size + at, left
                if level:
                    lead = running[level - 1] - totals[first + cell]
                    share *= min(max(0.5 + lead / max(2 * softness, 1e-300), 0.0), 1.0)
                if share > 0:
                    left -= share
                    for each in range(tables.inputs_from[table], tables.inputs_from[table + 1]):
                        own = tables.offsets_from[each]
                        shares[offsets[own + cell % width] + offsets[own + width + cell // width]] += share


def _down(tables: Tables, totals: Floats, pool: Floats, spare: float, rises: Floats) -> None:
    """After an exact pass up: by how much the minimum rises if it must pass through each entry of the pool.

    On entry, `rises` is 0 at the messages that no table takes in, and infinite elsewhere. It stays so where the rise
    is over `spare`.
    """
    offsets = tables.offsets
    for table in range(len(tables.width) - 1, -1, -1):
        first, levels, width = tables.cells_from[table], tables.sizes[table, 0], tables.width[table]
        size, message = (tables.cells_from[table + 1] - first) // levels, tables.message[table]
        for at in range(size):
            if rises[message + at] > spare:
                continue
            for cell in range(at, levels * size, size):
                rise = rises[message + at] + (totals[first + cell] - pool[message + at])
                if rise <= spare:
                    for each in range(tables.inputs_from[table], tables.inputs_from[table + 1]):
                        own = tables.offsets_from[each]
                        index = offsets[own + cell % width] + offsets[own + width + cell // width]
                        rises[index] = min(rises[index], rise)


INDEX = Kernel(_index)
FILL = Kernel(_fill)
UP = Kernel(_up, _soft_min)
SHARES = Kernel(_shares, _soft_min)
DOWN = Kernel(_down)
