"""The inner loop of the native search.

Q is a sum of products, one for each path to the failure leaf. By Jensen's inequality, at any reference point,
log Q >= log Q0 + sum(a_i (log q_i - log q0_i) + b_i (log p_i - log p0_i)), where a_i and b_i are the shares of Q0
that pass through block i's failed and working edges. That is separable, so multipliers give a bound and reduced costs.
"""

import math
from typing import Any

import numpy as np

from redopt.runtime.kernel import Kernel

# The columns of `rows`; the resources follow.
Q, P, LOG_Q, LOG_P, USE = 0, 1, 2, 3, 4
# The entries of `state`.
DEPTH, NODES, BEST, CUTOFF, ENOUGH, WORK, ROOT_STEPS = range(7)
SMALLEST = 1e-295
_TIE = 5e-13
# These, and the weights in the steps and the branching rule, were tuned on grids. They decide speed, never the answer.
_STEPS, _PACE = 4, 0.16


def _failure(diagram: Any, chance: Any, below: Any) -> float:
    """Q, from `chance` by block: q, then p. A diagram's rows are (block, low, high), after the two leaves."""
    below[0], below[1] = 0.0, 1.0
    for node in range(2, len(diagram)):
        block = diagram[node, 0]
        below[node] = chance[block, 0] * below[diagram[node, 2]] + chance[block, 1] * below[diagram[node, 1]]
    return below[len(diagram) - 1]


def _shares(diagram: Any, chance: Any, below: Any, above: Any, share: Any) -> None:
    for block in range(len(share)):
        share[block, 0] = share[block, 1] = 0.0
    for node in range(len(diagram)):
        above[node] = 0.0
    above[len(diagram) - 1] = 1.0 / below[len(diagram) - 1]
    for node in range(len(diagram) - 1, 1, -1):
        block, low, high = diagram[node, 0], diagram[node, 1], diagram[node, 2]
        failed, working = above[node] * chance[block, 0], above[node] * chance[block, 1]
        above[high] += failed
        above[low] += working
        share[block, 0] += failed * below[high]
        share[block, 1] += working * below[low]


def _try(diagram: Any, rows: Any, picks: Any, chance: Any, below: Any, state: Any, best: Any) -> None:
    for block in range(len(picks)):
        chance[block, 0], chance[block, 1] = rows[picks[block], Q], rows[picks[block], P]
    value = math.log(max(_failure(diagram, chance, below), SMALLEST))
    if value < state[BEST]:
        state[BEST] = value
        for block in range(len(picks)):
            best[block] = picks[block]


def _trim(rows: Any, limits: Any, alive: Any, ends: Any, reduced: Any, spare: float, least: Any, room: Any) -> bool:
    """Drop the rows that cost more than `spare`, or leave other blocks too little. False if a block has none."""
    start = 0
    for resource in range(len(limits)):
        room[resource] = limits[resource]
    for block in range(len(ends)):
        for resource in range(len(limits)):
            smallest = np.inf
            for at in range(start, ends[block]):
                if reduced[at] <= spare:
                    smallest = min(smallest, rows[alive[at], USE + resource])
            least[block, resource] = smallest
            room[resource] -= smallest
        start = ends[block]
    start = kept = 0
    for block in range(len(ends)):
        first = kept
        for at in range(start, ends[block]):
            fits = reduced[at] <= spare
            for resource in range(len(limits)):
                fits = fits and rows[alive[at], USE + resource] - least[block, resource] <= room[resource]
            alive[kept] = alive[at]
            kept += fits
        start, ends[block] = ends[block], kept
        if kept == first:
            return False
    return True


def _branch(rows: Any, stack: Any, depth: int, share: Any, spread: Any) -> None:
    """Split the rows, by q, of the block at whose reference the bound loses most."""
    all_alive, all_ends, all_points = stack
    alive, ends, point, count = all_alive[depth], all_ends[depth], all_points[depth], len(share)
    chosen, greatest, start = 0, -1.0, 0
    for block in range(count):
        if ends[block] - start > 1:
            first, last = alive[start], alive[ends[block] - 1]
            error = math.log(max(-math.expm1(point[block]), SMALLEST)) - point[count + block]
            score = share[block, 1] * (max(error, 0.0) + 0.03 * (rows[first, LOG_P] - rows[last, LOG_P]))
            score += 0.36 * share[block, 0] * math.sqrt(spread[block]) + 1e-6 * share[block, 0]
            if score > greatest:
                chosen, greatest = block, score
        start = ends[block]
    start, end = ends[chosen - 1] if chosen else 0, ends[chosen]
    middle = 0.7 * point[chosen] + 0.3 * math.log((rows[alive[start], Q] + rows[alive[end - 1], Q]) / 2 + SMALLEST)
    cut = start + 1
    while cut < end - 1 and rows[alive[cut], LOG_Q] <= middle:
        cut += 1
    # The half that holds the reference goes on top, to be searched first.
    better_on_top = point[chosen] < (rows[alive[cut - 1], LOG_Q] + rows[alive[cut], LOG_Q]) / 2
    for at in range(len(point)):
        all_points[depth + 1, at] = point[at]
    for level in (depth + 1, depth):
        low, high = (cut, end) if (level > depth) == better_on_top else (start, cut)
        for at in range(low):
            all_alive[level, at] = alive[at]
        for at in range(high, ends[count - 1]):
            all_alive[level, at - high + low] = alive[at]
        for block in range(count):
            all_ends[level, block] = ends[block] - (high - low) * (block >= chosen)


def _search(diagram: Any, rows: Any, limits: Any, stack: Any, state: Any, best: Any, work: float) -> None:
    """Depth first, until the stack is empty or full, a design is good enough, or the work is done.

    A node of the stack is its rows still alive, where each block's end, and its reference, multipliers and bound.
    """
    all_alive, all_ends, all_points = stack
    count, resources = len(best), len(limits)
    below, above = np.empty(len(diagram)), np.empty(len(diagram))
    chance, share, least = np.empty((count, 2)), np.zeros((count, 2)), np.empty((count, resources))
    reduced, picks = np.zeros(len(rows)), np.empty(count, np.int64)
    room, excess, drift = np.empty(resources), np.empty(resources), np.empty(resources)
    spread = np.empty(count)
    while 0 < state[DEPTH] < len(all_ends) and state[WORK] < work and state[BEST] > state[ENOUGH]:
        depth = int(state[DEPTH]) - 1
        alive, ends, point = all_alive[depth], all_ends[depth], all_points[depth]
        prices = point[2 * count : 2 * count + resources]
        state[DEPTH] = depth
        state[NODES] += 1
        open_node = point[-1] < min(state[BEST] - _TIE, state[CUTOFF])
        open_node = open_node and _trim(rows, limits, alive, ends, reduced, np.inf, least, room)
        for resource in range(resources):
            drift[resource] = 0.0
        for block in range(count):
            spread[block] = 0.0
        steps = _STEPS if point[-1] > -np.inf else int(state[ROOT_STEPS])
        own = -np.inf
        for step in range(steps):
            if not open_node or ends[count - 1] == count:
                break
            state[WORK] += 2 * len(diagram) + 3 * ends[count - 1] + 20 * count
            start = 0
            for block in range(count):
                first, last = alive[start], alive[ends[block] - 1]
                point[block] = min(max(point[block], rows[first, LOG_Q]), rows[last, LOG_Q])
                point[count + block] = min(max(point[count + block], rows[last, LOG_P]), rows[first, LOG_P])
                chance[block, 0], chance[block, 1] = math.exp(point[block]), math.exp(point[count + block])
                start = ends[block]
            reference = _failure(diagram, chance, below)
            if reference < SMALLEST:
                for block in range(count):
                    point[block] /= 2
                    point[count + block] /= 2
                continue
            _shares(diagram, chance, below, above, share)
            bound = math.log(reference)
            for resource in range(resources):
                excess[resource] = -limits[resource]
            start = 0
            for block in range(count):
                a, b, smallest = share[block, 0], share[block, 1], np.inf
                for at in range(start, ends[block]):
                    row = alive[at]
                    value = a * rows[row, LOG_Q] + b * rows[row, LOG_P]
                    for resource in range(resources):
                        value += prices[resource] * rows[row, USE + resource]
                    reduced[at] = value
                    if value < smallest:
                        smallest, picks[block] = value, row
                for at in range(start, ends[block]):
                    reduced[at] -= smallest
                start, row = ends[block], picks[block]
                bound += a * (rows[row, LOG_Q] - point[block]) + b * (rows[row, LOG_P] - point[count + block])
                for resource in range(resources):
                    excess[resource] += rows[row, USE + resource]
            fits, target = True, min(state[BEST] - _TIE, state[CUTOFF])
            if bound < state[BEST] - _TIE:
                for resource in range(resources):
                    fits = fits and excess[resource] <= 0
                if fits:
                    _try(diagram, rows, picks, chance, below, state, best)
                    target = min(state[BEST] - _TIE, state[CUTOFF])
            for resource in range(resources):
                bound += prices[resource] * excess[resource]
            point[-1] = max(point[-1], bound)
            own = max(own, bound)
            open_node = point[-1] < target
            if open_node:
                open_node = _trim(rows, limits, alive, ends, reduced, target - bound + 1e-13, least, room)
            pace = _PACE / (1 + step / 3)
            for block in range(count):
                move = rows[picks[block], LOG_Q] - point[block]
                spread[block] += pace * (move * move - spread[block])
                point[block] += pace * move
                point[count + block] += pace * (rows[picks[block], LOG_P] - point[count + block])
            # A damped subgradient step on the multipliers, sized by the distance to the target (Polyak).
            size = 0.28
            for resource in range(resources):
                unit = max(room[resource], 1.0)
                slope = excess[resource] / unit if prices[resource] > 0 or excess[resource] > 0 else 0.0
                drift[resource] = 0.3 * drift[resource] + slope
                size += drift[resource] ** 2
            size = 0.63 * min(target - bound, own - bound + 0.34) / size / (1 + step / 30)
            for resource in range(resources):
                prices[resource] = max(0.0, prices[resource] + size * drift[resource] / max(room[resource], 1.0))
        if not open_node:
            continue
        if ends[count - 1] == count:
            if _trim(rows, limits, alive, ends, reduced, np.inf, least, room):
                for block in range(count):
                    picks[block] = alive[block]
                _try(diagram, rows, picks, chance, below, state, best)
            continue
        _branch(rows, stack, depth, share, spread)
        state[DEPTH] = depth + 2


def _greedy(diagram: Any, rows: Any, ends: Any, limits: Any, picks: Any) -> bool:
    """From each block's lightest row, the moves that cut log Q most for what they take of the resources left."""
    count, resources = len(ends), len(limits)
    below, above = np.empty(len(diagram)), np.empty(len(diagram))
    chance, share, left = np.empty((count, 2)), np.empty((count, 2)), limits.copy()
    for block in range(count):
        lightest = np.inf
        for row in range(ends[block - 1] if block else 0, ends[block]):
            weight = 0.0
            for resource in range(resources):
                weight += rows[row, USE + resource] / max(limits[resource], 0.5)
            if weight < lightest:
                lightest, picks[block] = weight, row
        for resource in range(resources):
            left[resource] -= rows[picks[block], USE + resource]
    while resources == 0 or left.min() >= 0:
        for block in range(count):
            chance[block, 0], chance[block, 1] = max(rows[picks[block], Q], 1e-150), max(rows[picks[block], P], 1e-150)
        if _failure(diagram, chance, below) < SMALLEST:
            return True
        _shares(diagram, chance, below, above, share)
        greatest, chosen, move = 0.0, -1, 0
        for block in range(count):
            now, effect = picks[block], share[block, 0] / chance[block, 0] - share[block, 1] / chance[block, 1]
            for row in range(ends[block - 1] if block else 0, now):
                weight = 1e-9
                for resource in range(resources):
                    added = rows[row, USE + resource] - rows[now, USE + resource]
                    weight += np.inf if added > left[resource] else max(added, 0.0) / max(left[resource], 0.5)
                ratio = effect * (rows[now, Q] - rows[row, Q]) / weight
                if ratio > greatest:
                    greatest, chosen, move = ratio, block, row
        if chosen < 0:
            return True
        for resource in range(resources):
            left[resource] -= rows[move, USE + resource] - rows[picks[chosen], USE + resource]
        picks[chosen] = move
    return False


FAILURE = Kernel(_failure, patience=300_000)
GREEDY = Kernel(_greedy, _failure, _shares, patience=100_000)
SEARCH = Kernel(_search, _failure, _shares, _try, _trim, _branch, patience=500_000)
