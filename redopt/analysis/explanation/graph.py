"""The working of a Markov chain: its states, its Kolmogorov equations, and the mean times between states."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from redopt.analysis.chains.chain import Chain
from redopt.analysis.chains.long_run import time_to_failure
from redopt.analysis.explanation.records import GraphState, Passages, StateGraph
from redopt.model.arrays import Floats

PASSAGE_STATES = 12


def state_graph(chain: Chain, long_run: Floats | None, at_time: Floats | None, most: int) -> StateGraph:
    """The first states of the chain, the transitions among them, and the Kolmogorov equation of each."""
    shown = min(chain.size, most)
    near = (chain.target < shown) & (chain.rate > 0)
    moves: dict[tuple[int, int], float] = defaultdict(float)
    for source, target, rate in zip(chain.source[near], chain.target[near], chain.rate[near], strict=True):
        moves[int(source), int(target)] += float(rate)
    leaving = np.bincount(chain.source, chain.rate, chain.size)
    symbol = _symbols(chain, most)
    sides = [f"-{leaving[state]:.10g} {symbol(state)}" if leaving[state] else "" for state in range(shown)]
    for (start, end), rate in sorted(moves.items()):
        sides[end] += f" + {rate:.10g} {symbol(start)}"
    states = [
        GraphState(
            number=state,
            symbol=symbol(state),
            name=chain.name(state),
            down=bool(chain.down[state]),
            long_run=None if long_run is None else float(long_run[state]),
            at_time=None if at_time is None else float(at_time[state]),
        )
        for state in range(shown)
    ]
    return StateGraph(
        state_count=chain.size,
        initial=chain.initial,
        states=states,
        transitions=[[start, end, rate] for (start, end), rate in sorted(moves.items()) if start < shown],
        equations=[f"d{symbol(state)}/dt = {side.removeprefix(' + ') or 0}" for state, side in enumerate(sides)],
    )


def _symbols(chain: Chain, most: int) -> Callable[[int], str]:
    """A state's probability in the equations. Where the user has numbered the states, P2 must be that of their 2."""
    if chain.size <= most and all(chain.name(state).isdigit() for state in range(chain.size)):
        return lambda state: f"P{chain.name(state)}"
    return lambda state: f"P{state}"


def passages(chain: Chain, notes: list[str]) -> Passages:
    """The time to reach a state is the time to failure of the chain in which only that state is down."""
    states = np.arange(chain.size)
    times = [
        [time_to_failure(replace(chain, down=states == end, initial=start), notes) for end in range(chain.size)]
        for start in range(chain.size)
    ]
    return Passages(states=[chain.name(state) for state in range(chain.size)], times=times)
