"""The sweep over a directed network. A state says which nodes of the frontier reach each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redopt.analysis.structure.bdd_kernel import FALSE, TRUE, Refs
from redopt.analysis.structure.network.steps import Step, too_dense
from redopt.analysis.structure.network.sweep_kernel import FIRST_STATE
from redopt.model import caps
from redopt.runtime import progress
from redopt.runtime.clock import check_running

# A set of slots is a number, with the bit 2 << slot for each. A node that the source reaches has just this bit:
_REACHED = 1
# The states between two looks at the clock.
_SLICE = 10_000


class _State(NamedTuple):
    """`senders`: for each slot, the slots that reach it; none if it is free or has failed. `waiting`: the same for
    each terminal that the source does not reach yet."""

    senders: tuple[int, ...]
    waiting: frozenset[int]


def directed_sweep(steps: Sequence[Step]) -> list[Refs]:
    """The outcomes of each step, as in `sweep_kernel`."""
    slots = 1 + max(arrival.slot for step in steps for arrival in step.arriving)
    states = [_State((0,) * slots, frozenset())]
    found = []
    total = 0
    source_seen = False
    for number, step in enumerate(steps, 1):
        source_seen = source_seen or any(arrival.is_source for arrival in step.arriving)
        following: dict[_State, int] = {}
        outcomes = []
        for index, state in enumerate(states):
            if index % _SLICE == 0:
                check_running()
            before = _with_arrivals(state, step)
            sides = (_if_working(before, step), _if_failed(before, step))
            outcomes.append([_outcome(side, step, source_seen, following) for side in sides])
        found.append(np.array(outcomes, np.int32).reshape(-1, 2))
        states = list(following)
        total += len(states)
        if total > caps.NETWORK_STATES:
            raise too_dense(caps.NETWORK_STATES)
        if total > _SLICE:
            progress.say(f"Building the network's diagram: step {number} of {len(steps)}, {total:,} states")
    return found


def _with_arrivals(state: _State, step: Step) -> _State:
    if not step.arriving:
        return state
    senders, waiting = list(state.senders), state.waiting
    for arrival in step.arriving:
        senders[arrival.slot] = _REACHED if arrival.is_source else 2 << arrival.slot
        if arrival.is_terminal and not arrival.is_source:
            waiting = waiting | {2 << arrival.slot}
    return _State(tuple(senders), waiting)


def _if_working(state: _State, step: Step) -> _State:
    """Whatever the link's end reaches is now reached by all that reach its start."""
    new, end = state.senders[step.start], 2 << step.end
    senders = list(state.senders)
    for slot, before in enumerate(senders):
        if before & end:
            senders[slot] = _REACHED if new == _REACHED else before | new
    return _State(tuple(senders), frozenset([each | new if each & end else each for each in state.waiting]))


def _if_failed(state: _State, step: Step) -> _State:
    if step.start != step.end:
        return state
    senders = list(state.senders)
    senders[step.start] = 0
    return _State(tuple(senders), state.waiting)


def _outcome(state: _State, step: Step, source_seen: bool, following: dict[_State, int]) -> int:
    kept = -1
    senders = list(state.senders)
    for slot in step.leaving:
        kept &= ~(2 << slot)
        senders[slot] = 0
    waiting = {each & kept for each in state.waiting if not each & _REACHED}
    if not waiting and step.all_terminals_seen:
        return FALSE
    if 0 in waiting or (source_seen and _REACHED not in senders):
        return TRUE
    if len(waiting) > 1:
        # A terminal need not be watched if all that reach some other terminal reach it too.
        waiting = {each for each in waiting if not any(other != each and other & each == other for other in waiting)}
    after = _State(tuple([each & kept for each in senders]), frozenset(waiting))
    return following.setdefault(after, FIRST_STATE + len(following))
