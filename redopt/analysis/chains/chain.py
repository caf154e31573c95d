"""A continuous-time Markov chain as arrays, and chains that run side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from redopt.model.markov import Markov


class Unsolved(Exception):
    """No exact method gives this figure. The text says why."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Transitions from `source` to `target` at `rate`. `name` tells what a state is."""

    source: Any
    target: Any
    rate: Any
    down: Any
    name: Callable[[int], str] = str
    initial: int = 0

    @property
    def size(self) -> int:
        return len(self.down)

    def start(self) -> Any:
        return 1.0 * (np.arange(self.size) == self.initial)

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        live = self.rate > 0
        return csr_array((self.rate[live], (self.source[live], self.target[live])), shape=(self.size, self.size))

    def failure_rates(self) -> Any:
        """For each working state, the rate at which it leads to a failed one."""
        failing = ~self.down[self.source] & self.down[self.target]
        return np.bincount(self.source[failing], self.rate[failing], self.size).astype(float)

    def until_failure(self) -> "Chain":
        """The working states in their order, and then one failed state that is never left."""
        working = int(np.sum(~self.down))
        number = np.where(self.down, working, np.cumsum(~self.down) - 1)
        live = ~self.down[self.source]
        source, target = number[self.source[live]], number[self.target[live]]
        return Chain(source, target, self.rate[live], np.arange(working + 1) == working, str, int(number[self.initial]))


def written(markov: Markov) -> Chain:
    states = markov.states()
    source, target = np.array([(states[start], states[end]) for start, end, _ in markov.transitions]).T
    down = np.zeros(len(states), bool)
    down[[states[name] for name in markov.down]] = True
    rate = np.array([row[2] for row in markov.transitions])
    return Chain(source, target, rate, down, list(states).__getitem__, states[markov.initial])


def side_by_side(chains: Sequence[Chain], labels: Sequence[str], fails: Callable[[list[Any]], Any], most: int) -> Chain:
    """Independent chains as one. `fails` is given each one's state, for every joint state."""
    sizes = [chain.size for chain in chains]
    if (size := prod(sizes)) > most:
        count = f"{size:,}" if size < 1e15 else f"about 1e{size.bit_length() * 3 // 10}"
        raise Unsolved(f"the joint chain would have {count} states, above the limit of {most:,}")
    joint = np.arange(size)
    states, moves, stride = [], [], 1
    for chain in chains:
        states.append(joint // stride % chain.size)
        base = joint[states[-1] == 0][:, None]
        moves.append([base + chain.source * stride, base + chain.target * stride, np.tile(chain.rate, len(base))])
        stride *= chain.size

    def name(state: int) -> str:
        changed = zip(labels, chains, states, strict=True)
        return (
            "; ".join(f"{label}: {chain.name(own[state])}" for label, chain, own in changed if own[state]) or "all up"
        )

    source, target, rate = (np.concatenate([move[part].ravel() for move in moves]) for part in range(3))
    return Chain(source, target, rate, np.asarray(fails(states)), name)
