"""The sweep over an undirected network. A state says which nodes of the frontier are joined."""

import math
from collections.abc import Sequence

import numpy as np

from redopt.analysis.structure.bdd_kernel import Refs
from redopt.analysis.structure.network import sweep_kernel as kernel
from redopt.analysis.structure.network.steps import Step, too_dense
from redopt.analysis.structure.network.sweep_kernel import LABELS_PER_WORD, MOST_SLOTS, NO_SLOT
from redopt.model import caps
from redopt.runtime import progress
from redopt.runtime.clock import check_running

# The states between two looks at the clock.
_SLICE = 1 << 19


def undirected_sweep(steps: Sequence[Step]) -> list[Refs]:
    """The outcomes of each step."""
    slots = 1 + max(arrival.slot for step in steps for arrival in step.arriving)
    if slots > MOST_SLOTS:
        raise too_dense(caps.DIAGRAM_NODES)
    width = math.ceil(slots / LABELS_PER_WORD)
    states = np.zeros((1, width), np.int64)
    departure = np.zeros(slots + 1, np.int64)
    found = []
    total = 0
    for number, step in enumerate(steps, 1):
        total += len(states)
        # The second test bounds the memory that one step takes.
        if total > caps.DIAGRAM_NODES or 2 * states.size > caps.DIAGRAM_NODES:
            raise too_dense(caps.DIAGRAM_NODES)
        for arrival in step.arriving:
            word, byte = divmod(arrival.slot, LABELS_PER_WORD)
            states[:, word] += (2 * (arrival.slot + 1) + int(arrival.is_terminal)) << 8 * byte
            departure[arrival.slot + 1] = arrival.departure
        first_leaving, second_leaving, *_ = (*step.leaving, NO_SLOT, NO_SLOT)
        action = (step.start, step.end, first_leaving, second_leaving, step.all_terminals_seen)
        following = np.empty((2 * len(states), width), np.int64)
        table = kernel.hash_table(len(following))
        outcomes = np.empty((len(states), 2), np.int32)
        count = 0
        for start in range(0, len(states), _SLICE):
            check_running()
            some, own = states[start : start + _SLICE], outcomes[start : start + _SLICE]
            count = kernel.advance.run(len(some), some, action, departure, following, count, table, own)
        if total > _SLICE:
            progress.say(f"Building the network's diagram: step {number} of {len(steps)}, {total:,} states")
        found.append(outcomes)
        states = following[:count]
    return found
