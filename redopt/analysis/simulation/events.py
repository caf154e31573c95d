"""The inner loop of simulation with repair: one failure or repair after another.

Times are drawn beforehand, a pool for each law, so the loop serves any law. When a pool runs low it returns, and goes
on from where it was once the pool is filled again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from redopt.model.arrays import Floats, Indices
from redopt.runtime.kernel import Kernel

NONE = -1  # for a law, a parent or a diagram that there is not
NEVER = -2  # the law of a restart that never comes
CHANCE = 0  # the pool of unit exponential draws, which decide chance events
# What a unit is doing.
WORKING, WAITING, IN_REPAIR, IN_QUEUE, ABSENT = range(5)
# Each run is from new: for a fixed time, or until the first failure. Or one long run is cut into stretches.
MISSIONS, UNTIL_FAILURE, STRETCHES = range(3)
# The most that one event draws from one pool.
DRAWS_AN_EVENT = 4

UNIT = np.dtype(
    [
        ("group", np.int64),
        ("life_law", np.int64),
        ("repair_law", np.int64),
        ("capacity", np.float64),
        ("start_hazard", np.float64),  # a smaller draw means that it is not there in this run
        ("interval", np.float64),  # between proof tests; 0 for none
        ("found_hazard", np.float64),  # a smaller draw means that diagnostics find a failure at once
        ("test", np.int64),  # units with the same number are tested together
        # From here on, its state. At the time `since` it had so much life or repair `left`, to use up at a `pace`.
        ("doing", np.int64),
        ("left", np.float64),
        ("pace", np.float64),
        ("since", np.float64),
    ]
)
# A group has the units `first` to `end`, or other groups as members. A diagram's members are joined from a `root`.
GROUP = np.dtype(
    [
        ("first", np.int64),
        ("end", np.int64),
        ("spares", np.int64),
        ("enough", np.float64),  # if above 0, the working capacity that it needs
        ("parent", np.int64),
        ("root", np.int64),
        ("interacting", np.int64),  # its units affect each other, as the next fields say
        ("crews", np.int64),
        ("stops", np.int64),
        ("ageing", np.float64),
        ("load", np.float64),
        ("restart_law", np.int64),
        ("switch_law", np.int64),
        ("switch_hazard", np.float64),  # a smaller draw means that a switchover fails
        # From here on, its state.
        ("failed", np.int64),
        ("busy", np.int64),
        ("stalled", np.int64),
        ("down", np.int64),
    ]
)
RECORD = np.dtype([(name, np.float64) for name in ("first_failure", "down_at_end", "down_time", "failures")])
CLOCK = np.dtype([("now", np.float64), ("run", np.int64), ("started", np.int64), ("events", np.float64)])
Table = NDArray[np.void]


class World(NamedTuple):
    """A plant and its state.

    Attributes:
        groups: Members come before their parents, so the system is last.
        nodes: The diagrams: each row is a group, and where to go if that is up and if it is down.
        due: When each unit's next event comes; and then each group's restart or switchover, if any group has one.
        phases: When each set of units is first tested.
        pools, used: Drawn times by law, and how many of each are spent.
        reserve: The most that the start of a run draws from one pool.
    """

    units: Table
    groups: Table
    nodes: Indices
    due: Floats
    phases: Floats
    pools: Floats
    used: Indices
    reserve: int


class Plan(NamedTuple):
    """Runs of a `length` in some `mode`. Nothing counts before `warm_up`, and with one the tests are out of step."""

    mode: int
    length: float
    warm_up: float
    most_events: float


def _draw(world: World, law: int) -> float:
    if law < 0:
        return np.inf
    world.used[law] += 1
    drawn: float = world.pools[law, world.used[law] - 1]
    return drawn


def _set_pace(world: World, number: int, pace: float, now: float) -> None:
    unit = world.units[number]
    if pace != unit["pace"]:
        unit["left"] = max(unit["left"] - unit["pace"] * (now - unit["since"]), 0.0)
        unit["pace"], unit["since"] = pace, now
        world.due[number] = now + unit["left"] / pace if pace > 0 else np.inf


def _arrange(world: World, group: np.void, now: float) -> None:
    """Bring spares in where they are needed, and set how fast each sound unit ages."""
    count = group["end"] - group["first"]
    sound, vacant = count - group["failed"], count - group["spares"]
    for number in range(group["first"], group["end"]):
        if world.units[number]["doing"] == WORKING:
            vacant -= 1
    pace = 1.0
    if group["stalled"] or (group["stops"] and group["failed"] > group["spares"]):
        pace = 0.0
    elif group["load"] and sound:
        pace = group["load"] / sound
    for number in range(group["first"], group["end"]):
        unit = world.units[number]
        if unit["doing"] == WAITING and vacant > 0:
            unit["doing"] = WORKING
            vacant -= 1
        if unit["doing"] == WORKING:
            _set_pace(world, number, pace, now)
        elif unit["doing"] == WAITING:
            _set_pace(world, number, pace * group["ageing"], now)


def _call_crews(world: World, group: np.void, now: float) -> None:
    """Give free crews the units that have waited longest."""
    while group["busy"] < min(group["crews"], group["failed"]):
        chosen, since = NONE, np.inf
        for number in range(group["first"], group["end"]):
            if world.units[number]["doing"] == IN_QUEUE and world.units[number]["since"] < since:
                chosen, since = number, world.units[number]["since"]
        if chosen == NONE:
            return
        unit = world.units[chosen]
        unit["doing"], unit["pace"], unit["since"] = IN_REPAIR, 1.0, now
        unit["left"] = _draw(world, unit["repair_law"])
        world.due[chosen] = now + unit["left"]
        group["busy"] += 1


def _fail_or_return(world: World, group: np.void, number: int, now: float) -> None:
    unit = world.units[number]
    if unit["doing"] == IN_REPAIR:
        unit["doing"], unit["pace"], unit["left"] = WAITING, 0.0, _draw(world, unit["life_law"])
        group["failed"] -= 1
        group["busy"] -= 1
    else:
        group["failed"] += 1
        needs_switchover = unit["doing"] == WORKING and group["failed"] <= group["spares"]
        if needs_switchover and group["switch_law"] != NONE and _draw(world, CHANCE) < group["switch_hazard"]:
            group["stalled"] = 1
        unit["doing"] = IN_QUEUE
    unit["since"], world.due[number] = now, np.inf


def _interact(world: World, index: int, event: int, now: float) -> None:
    """A failure, a repair, a restart or a switchover by hand, in a group whose units affect each other."""
    group, own_event = world.groups[index], len(world.units) + index
    if event != own_event:
        _fail_or_return(world, group, event, now)
    elif group["stalled"]:
        group["stalled"] = 0
    else:
        # The restart brings back any unit in repair. To pick by the time left would lengthen the others' repairs.
        number = group["first"]
        while world.units[number]["doing"] != IN_REPAIR:
            number += 1
        _fail_or_return(world, group, number, now)
    _call_crews(world, group, now)
    _arrange(world, group, now)
    if group["restart_law"] == NONE and group["switch_law"] == NONE:
        return
    # Just past the threshold it is the restart, and no ordinary repair, that brings a unit back.
    restarting = group["restart_law"] != NONE and group["failed"] == group["spares"] + 1 and group["busy"] > 0
    world.due[own_event] = np.inf
    if group["stalled"] or restarting:
        world.due[own_event] = now + _draw(world, group["switch_law"] if group["stalled"] else group["restart_law"])
    for number in range(group["first"], group["end"]):
        if world.units[number]["doing"] == IN_REPAIR:
            _set_pace(world, number, 0.0 if group["stalled"] or restarting else 1.0, now)


def _alternate(world: World, number: int, now: float) -> None:
    """A unit that depends on no other fails, or is back. A hidden failure waits for the next test."""
    unit = world.units[number]
    if unit["doing"] == IN_REPAIR:
        unit["doing"] = WORKING
        world.groups[unit["group"]]["failed"] -= 1
        world.due[number] = now + _draw(world, unit["life_law"])
        return
    unit["doing"] = IN_REPAIR
    world.groups[unit["group"]]["failed"] += 1
    found = now
    if unit["interval"] and _draw(world, CHANCE) >= unit["found_hazard"]:
        tests = math.ceil(now / unit["interval"] - world.phases[unit["test"]]) + world.phases[unit["test"]]
        found = tests * unit["interval"] * (1 + 1e-14)  # a mission that ends with a test ends just before it
    world.due[number] = found + _draw(world, unit["repair_law"])


def _is_down(world: World, group: np.void) -> bool:
    if group["root"] != NONE:
        ref = group["root"]
        while ref > 1:
            node = ref >> 1
            ref = world.nodes[node, 1 + world.groups[world.nodes[node, 0]]["down"]] ^ (ref & 1)
        return bool(ref == 1)
    if group["enough"]:
        capacity = 0.0
        for number in range(group["first"], group["end"]):
            if world.units[number]["doing"] == WORKING:
                capacity += world.units[number]["capacity"]
        return bool(capacity < group["enough"])
    return bool(group["failed"] > group["spares"] or group["stalled"] == 1)


def _start(world: World, out_of_step: bool) -> None:
    """Everything new, at time 0."""
    for index in range(len(world.phases)):
        world.phases[index] = math.exp(-_draw(world, CHANCE)) if out_of_step else 0.0
    for index in range(len(world.groups)):
        group = world.groups[index]
        group["failed"], group["busy"], group["stalled"] = 0, 0, 0
    for index in range(len(world.due)):
        world.due[index] = np.inf
    for number in range(len(world.units)):
        unit = world.units[number]
        if unit["start_hazard"] and _draw(world, CHANCE) < unit["start_hazard"]:
            unit["doing"] = ABSENT
            world.groups[unit["group"]]["failed"] += 1
        elif world.groups[unit["group"]]["interacting"]:
            unit["doing"], unit["pace"], unit["since"] = WAITING, 0.0, 0.0
            unit["left"] = _draw(world, unit["life_law"])
        else:
            unit["doing"] = WORKING
            world.due[number] = _draw(world, unit["life_law"])
    for index in range(len(world.groups)):
        group = world.groups[index]
        if group["interacting"]:
            _arrange(world, group, 0.0)
        group["down"] = _is_down(world, group)
        if group["down"] and group["parent"] != NONE:
            world.groups[group["parent"]]["failed"] += 1


def _happen(world: World, event: int, now: float) -> None:
    """Carry out an event, and pass what it changes up through the groups."""
    index = world.units[event]["group"] if event < len(world.units) else event - len(world.units)
    if world.groups[index]["interacting"]:
        _interact(world, index, event, now)
    else:
        _alternate(world, event, now)
    while index != NONE:
        group = world.groups[index]
        down = _is_down(world, group)
        if down == group["down"]:
            return
        group["down"], index = down, group["parent"]
        if index != NONE:
            world.groups[index]["failed"] += 1 if down else -1


def _next_event(due: Floats) -> int:
    event, moment = 0, due[0]
    for index in range(1, len(due)):
        # Written without a branch, which the processor could not foresee.
        sooner = due[index] < moment
        event = index if sooner else event
        moment = due[index] if sooner else moment
    return event


def _run(world: World, plan: Plan, clocks: Table, records: Table) -> None:
    """Fill one record for each run, going on from the one clock in `clocks`."""
    clock, system = clocks[0], world.groups[len(world.groups) - 1]
    now, run, started, events = clock["now"], clock["run"], clock["started"], clock["events"]
    safe = 0  # draws that every pool can still give
    while run < len(records) and events < plan.most_events:
        if safe <= 0:
            safe = world.pools.shape[1] - world.used.max() - world.reserve
            if safe <= 0:
                break
        if not started:
            _start(world, plan.warm_up > 0)
            now, started, safe = 0.0, 1, safe - world.reserve
        event, record = _next_event(world.due), records[run]
        moment, was_down = world.due[event], system["down"]
        end = plan.length * (run + 1) if plan.mode == STRETCHES else plan.length
        if was_down:
            record["first_failure"] = min(record["first_failure"], now)
            record["down_time"] += max(min(moment, end) - max(now, plan.warm_up), 0.0)
        if moment > end or moment == np.inf or (plan.mode == UNTIL_FAILURE and was_down):
            record["down_at_end"] = was_down
            now, run, started = end, run + 1, int(plan.mode == STRETCHES)
            continue
        now, events, safe = moment, events + 1, safe - DRAWS_AN_EVENT
        _happen(world, event, now)
        if system["down"] and not was_down and now >= plan.warm_up:
            record["failures"] += 1
    clock["now"], clock["run"], clock["started"], clock["events"] = now, run, started, events


_HELPERS = (_draw, _set_pace, _arrange, _call_crews, _fail_or_return, _interact, _alternate, _is_down, _start, _happen)
# Counting references to the world's arrays would make the `repair` benchmark 3.7 times as slow.
RUN_EVENTS = Kernel(_run, *_HELPERS, _next_event, patience=15_000, counts_references=False)
