"""Any chain, for use from Python."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from redopt.analysis.chains.chain import Unsolved, written
from redopt.analysis.chains.long_run import long_run, time_to_failure
from redopt.analysis.chains.transient import state_at
from redopt.model import checks
from redopt.model.errors import ModelError, unknown
from redopt.model.markov import Markov, check_transitions

State = str | int


class MarkovChain:
    """A continuous-time Markov chain of named states.

    Args:
        transitions: Each is (from, to, rate). States are named by text or by whole numbers.
        initial: The state in which it starts; by default the first that is named.

    >>> chain = MarkovChain([("up", "down", 1), ("down", "up", 3)])
    >>> chain.stationary()
    {'up': 0.75, 'down': 0.25}
    >>> chain.passage_time("up", "down")
    1.0
    """

    def __init__(self, transitions: Sequence[tuple[State, State, float]], initial: State | None = None) -> None:
        rows = check_transitions(transitions)
        markov = Markov(
            rows[0][0] if initial is None else checks.at("initial", checks.label, initial), [rows[0][0]], rows
        )
        self._states = markov.states()
        self._chain = written(markov)

    def stationary(self) -> dict[str, float]:
        """The long-run probability of each state."""
        with _refusing_unsolved():
            shares = long_run(self._chain, [])
        return dict(zip(self._states, shares.tolist(), strict=True))

    def probabilities(self, time: float) -> dict[str, float]:
        """The probability of each state at a time."""
        with _refusing_unsolved():
            shares = state_at(self._chain, checks.at("time", checks.not_negative, time))
        return dict(zip(self._states, shares.tolist(), strict=True))

    def passage_time(self, start: State, end: State) -> float:
        """The mean time from `start` to first reaching `end`; infinite if that is not certain."""
        goal = np.arange(len(self._states)) == self._number(end)
        with _refusing_unsolved():
            return time_to_failure(replace(self._chain, initial=self._number(start), down=goal), [])

    def _number(self, state: State) -> int:
        if (name := checks.label(state)) not in self._states:
            raise unknown("state", name, self._states)
        return self._states[name]


@contextmanager
def _refusing_unsolved() -> Iterator[None]:
    try:
        yield
    except Unsolved as reason:
        raise ModelError(str(reason)) from None
