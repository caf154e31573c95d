"""The inner loop of simulation with repair: one failure or repair after another.

Times are drawn beforehand, a pool for each law, so the loop serves any law. When a pool runs low it returns, and goes
on from where it was once the pool is filled again.
"""

from typing import Any

import numpy as np

from redopt.runtime.kernel import Kernel

# Columns of `units`, and of `groups`. A group of parts has the units FIRST to END. Each group and each copy of a
# sub-diagram is a member of its PARENT; a copy, like the system itself, has a diagram at ROOT.
GROUP, LIFE, REPAIR = 0, 1, 2
FIRST, END, REQUIRED, CREWS, STOPS, PARENT, ROOT, RESTART, INDEPENDENT = range(9)
AGEING, LOAD = 0, 1
# What a unit is doing, and the columns of the state of units and of groups.
WORKING, WAITING, IN_REPAIR, IN_QUEUE = range(4)
DOING, LEFT, PACE, SINCE = range(4)
FAILED, DOWN, BUSY = range(3)
# Entries of `clock`, and columns of `records`.
RUN, NOW, STARTED, EVENTS = range(4)
FIRST_FAILURE, DOWN_AT_END, DOWN_TIME, FAILURES = range(4)


def _draw(pools: Any, used: Any, law: int) -> float:
    if law < 0:
        return np.inf
    used[law] += 1
    return pools[law, used[law] - 1]


def _set_pace(state: Any, due: Any, unit: int, pace: float, now: float) -> None:
    if pace != state[unit, PACE]:
        state[unit, LEFT] = max(state[unit, LEFT] - state[unit, PACE] * (now - state[unit, SINCE]), 0.0)
        state[unit, PACE], state[unit, SINCE] = pace, now
        due[unit] = now + state[unit, LEFT] / pace if pace > 0 else np.inf


def _arrange(groups: Any, rates: Any, group: int, state: Any, status: Any, due: Any, now: float) -> None:
    """Bring spares in where they are needed, and set how fast each sound unit ages."""
    first, end, required = groups[group, FIRST], groups[group, END], groups[group, REQUIRED]
    sound, working = end - first - status[group, FAILED], 0
    for unit in range(first, end):
        working += state[unit, DOING] == WORKING
    pace = 0.0 if groups[group, STOPS] and sound < required else 1.0
    if rates[group, LOAD] and sound:
        pace *= rates[group, LOAD] / sound
    for unit in range(first, end):
        if state[unit, DOING] == WAITING and working < required:
            state[unit, DOING] = WORKING
            working += 1
        if state[unit, DOING] <= WAITING:
            _set_pace(state, due, unit, pace * (1.0 if state[unit, DOING] == WORKING else rates[group, AGEING]), now)


def _crews(
    units: Any, groups: Any, group: int, state: Any, status: Any, due: Any, now: float, pools: Any, used: Any
) -> None:
    """Give free crews the units that have waited longest."""
    while status[group, BUSY] < min(groups[group, CREWS], status[group, FAILED]):
        chosen = -1
        for unit in range(groups[group, FIRST], groups[group, END]):
            if state[unit, DOING] == IN_QUEUE and (chosen < 0 or state[unit, SINCE] < state[chosen, SINCE]):
                chosen = unit
        if chosen < 0:
            return
        state[chosen, DOING], state[chosen, PACE], state[chosen, SINCE] = IN_REPAIR, 1.0, now
        state[chosen, LEFT] = _draw(pools, used, units[chosen, REPAIR])
        due[chosen] = now + state[chosen, LEFT]
        status[group, BUSY] += 1


def _restarted_unit(state: Any, first: int) -> int:
    """Any unit in repair. To pick by the time that is left would lengthen the others' repairs."""
    while state[first, DOING] != IN_REPAIR:
        first += 1
    return first


def _step(plant: Any, world: Any, group: int, event: int, now: float, pools: Any, used: Any) -> None:
    """A failure, a repair or a restart, in a group whose units affect each other."""
    units, groups, rates, _, _ = plant
    state, status, due, _ = world
    first, end, restart = groups[group, FIRST], groups[group, END], len(units) + group
    event = _restarted_unit(state, first) if event == restart else event
    if state[event, DOING] == IN_REPAIR:
        state[event, DOING], state[event, PACE], state[event, SINCE] = WAITING, 0.0, now
        state[event, LEFT], due[event] = _draw(pools, used, units[event, LIFE]), np.inf
        status[group, FAILED] -= 1
        status[group, BUSY] -= 1
    else:
        state[event, DOING], state[event, SINCE], due[event] = IN_QUEUE, now, np.inf
        status[group, FAILED] += 1
    _crews(units, groups, group, state, status, due, now, pools, used)
    _arrange(groups, rates, group, state, status, due, now)
    if groups[group, RESTART] != -1:
        # Just past the threshold it is the restart, and no ordinary repair, that brings a unit back.
        restarting = status[group, FAILED] == end - first - groups[group, REQUIRED] + 1
        due[restart] = now + _draw(pools, used, groups[group, RESTART]) if restarting else np.inf
        for unit in range(first, end):
            if state[unit, DOING] == IN_REPAIR:
                _set_pace(state, due, unit, 0.0 if restarting else 1.0, now)


def _is_down(groups: Any, nodes: Any, status: Any, group: int) -> bool:
    ref = groups[group, ROOT]
    if ref < 0:
        return groups[group, END] - groups[group, FIRST] - status[group, FAILED] < groups[group, REQUIRED]
    while ref > 1:
        ref = nodes[ref >> 1, 2 if status[nodes[ref >> 1, 0], DOWN] else 1] ^ (ref & 1)
    return ref == 1


def _run(plant: Any, world: Any, pools: Any, used: Any, records: Any, length: float, mode: int, most: float) -> None:
    """Mode 0 runs missions of this length from new; 1 runs from new to the first failure; 2 is one run in stretches."""
    units, groups, rates, nodes, reserve = plant
    state, status, due, clock = world
    top, count = len(groups) - 1, len(units)
    now, run = clock[NOW], int(clock[RUN])
    watched = count if groups[:, RESTART].max() < 0 else len(due)
    safe = 0  # draws that every pool can still give
    while run < len(records) and clock[EVENTS] < most:
        if safe <= 0:
            safe = pools.shape[1] - used.max() - reserve
            if safe <= 0:
                break
        safe -= 3 if clock[STARTED] else reserve
        if not clock[STARTED]:
            clock[STARTED], now = 1, 0.0
            for unit in range(count):
                state[unit, DOING], state[unit, PACE], state[unit, SINCE] = WAITING, 0.0, 0.0
                state[unit, LEFT], due[unit] = _draw(pools, used, units[unit, LIFE]), np.inf
            for group in range(len(groups)):
                status[group, FAILED] = status[group, BUSY] = 0
                due[count + group] = np.inf
                if groups[group, END] <= count:
                    _arrange(groups, rates, group, state, status, due, now)
                status[group, DOWN] = _is_down(groups, nodes, status, group)
        event, moment = 0, due[0]
        for index in range(1, watched):
            sooner = due[index] < moment
            event, moment = index if sooner else event, due[index] if sooner else moment
        end = length * (run + 1) if mode == 2 else length
        if status[top, DOWN]:
            records[run, FIRST_FAILURE] = min(records[run, FIRST_FAILURE], now)
            records[run, DOWN_TIME] += min(moment, end) - now
        if moment > end or moment == np.inf or (mode == 1 and status[top, DOWN]):
            records[run, DOWN_AT_END], clock[STARTED] = status[top, DOWN], mode == 2
            now, run = end, run + 1
            continue
        now = moment
        clock[EVENTS] += 1
        group = units[event, GROUP] if event < count else event - count
        if groups[group, INDEPENDENT]:
            failing = int(state[event, DOING] != IN_REPAIR)
            state[event, DOING] = IN_REPAIR * failing
            status[group, FAILED] += 2 * failing - 1
            due[event] = now + _draw(pools, used, units[event, LIFE + failing])
        else:
            _step(plant, world, group, event, now, pools, used)
        while group >= 0:
            down = _is_down(groups, nodes, status, group)
            if down == status[group, DOWN]:
                break
            status[group, DOWN] = down
            if group == top:
                records[run, FAILURES] += down
            group = groups[group, PARENT]
            if group >= 0:
                status[group, FAILED] += 1 if down else -1
    clock[NOW], clock[RUN] = now, run


RUN_EVENTS = Kernel(_run, _draw, _set_pace, _arrange, _crews, _restarted_unit, _step, _is_down, patience=15_000)
