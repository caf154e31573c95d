"""A continuous-time Markov chain as arrays, and the ways to make one."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.model.markov import Markov

if TYPE_CHECKING:
    import scipy.sparse

Sparse: TypeAlias = "scipy.sparse.csr_array"
State = TypeVar("State", bound=Hashable)


class Unsolved(Exception):
    """No exact method gives this figure. The text says why."""


class Undefined(Unsolved):
    """The model does not say enough to give this figure by any method, simulation included."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Transitions from `source` to `target` at `rate`. `down` marks the failed states, and `name` tells what one is."""

    source: Indices
    target: Indices
    rate: Floats
    down: Flags
    name: Callable[[int], str] = str
    initial: int = 0

    @property
    def size(self) -> int:
        return len(self.down)

    def start(self) -> Floats:
        shares = np.zeros(self.size)
        shares[self.initial] = 1
        return shares

    def matrix(self) -> Sparse:
        from scipy.sparse import csr_array

        live = self.rate > 0
        return csr_array((self.rate[live], (self.source[live], self.target[live])), shape=(self.size, self.size))

    def failure_rates(self) -> Floats:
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
    """The chain that a user wrote."""
    states = markov.states()
    source, target = np.array([(states[start], states[end]) for start, end, _ in markov.transitions]).T
    down = np.zeros(len(states), bool)
    down[[states[name] for name in markov.down]] = True
    rate = np.array([row[2] for row in markov.transitions])
    return Chain(source, target, rate, down, list(states).__getitem__, states[markov.initial])


def explored(
    start: State,
    moves: Callable[[State], Iterable[tuple[State | None, float]]],
    name: Callable[[State], str],
    most: int,
) -> Chain:
    """The chain of all states that `moves` lead to. Each is a state and a rate; None is the one failed state."""
    states, numbers = [start], {start: 0}
    source: list[int] = []
    target: list[int] = []
    rates: list[float] = []
    for number, state in enumerate(states):
        for after, rate in moves(state):
            if not rate:
                continue
            if after is not None and after not in numbers:
                numbers[after] = len(states)
                states.append(after)
            source.append(number)
            target.append(-1 if after is None else numbers[after])
            rates.append(rate)
        if len(states) > most:
            raise Unsolved(f"the block's chain would have more states than the limit of {most:,}")
    failed = len(states)
    return Chain(
        np.array(source, np.int64),
        np.array(target, np.int64) % (failed + 1),
        np.array(rates, float),
        np.arange(failed + 1) == failed,
        lambda number: "down" if number == failed else name(states[number]),
    )


def side_by_side(
    chains: Sequence[Chain], labels: Sequence[str], fails: Callable[[list[Indices]], Flags], most: int
) -> Chain:
    """Independent chains as one. `fails` is given each one's state, for every joint state."""
    size = math.prod(chain.size for chain in chains)
    if size > most:
        count = f"{size:,}" if size < 1e15 else f"about 1e{math.log10(size):.0f}"
        raise Unsolved(f"the joint chain would have {count} states, above the limit of {most:,}")
    joint = np.arange(size)
    states: list[Indices] = []
    source, target, rate = [], [], []
    stride = 1
    for chain in chains:
        states.append(joint // stride % chain.size)
        # Each of its moves happens from every state of the others.
        others = joint[states[-1] == 0][:, None]
        source.append((others + chain.source * stride).ravel())
        target.append((others + chain.target * stride).ravel())
        rate.append(np.tile(chain.rate, len(others)))
        stride *= chain.size

    def name(state: int) -> str:
        own = [(label, chain, int(at[state])) for label, chain, at in zip(labels, chains, states, strict=True)]
        changed = [f"{label}: {chain.name(at)}" for label, chain, at in own if at or chain.down[at]]
        return "; ".join(changed) or "all up"

    return Chain(np.concatenate(source), np.concatenate(target), np.concatenate(rate), np.asarray(fails(states)), name)
