"""Any chain, for use from Python."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from redopt.analysis.chains.chain import Unsolved, written
from redopt.analysis.chains.long_run import long_run, time_to_failure
from redopt.analysis.chains.transient import state_at
from redopt.model import checks
from redopt.model.errors import ModelError, unknown
from redopt.model.markov import Markov, check_transitions


class MarkovChain:
    """Transitions (from, to, rate) between named states. The chain starts in `initial`, or else the first named.

    >>> chain = MarkovChain([("up", "down", 1), ("down", "up", 3)])
    >>> chain.stationary()
    {'up': 0.75, 'down': 0.25}
    >>> chain.passage_time("up", "down")
    1.0
    """

    def __init__(self, transitions: Sequence[tuple[Any, Any, float]], initial: Any = None) -> None:
        rows = check_transitions(transitions)
        markov = Markov(rows[0][0] if initial is None else initial, [rows[0][0]], rows)
        self._states = markov.states()
        self._chain = written(markov)

    def stationary(self) -> dict[str, float]:
        """The long-run probability of each state."""
        return dict(zip(self._states, _solved(long_run, self._chain, []).tolist(), strict=True))

    def probabilities(self, time: float) -> dict[str, float]:
        """The probability of each state at a time."""
        shares = _solved(state_at, self._chain, checks.at("time", checks.not_negative, time))
        return dict(zip(self._states, shares.tolist(), strict=True))

    def passage_time(self, start: Any, end: Any) -> float:
        """The mean time from `start` to first reaching `end`; infinite if that is not certain."""
        goal = np.arange(len(self._states)) == self._number(end)
        return _solved(time_to_failure, replace(self._chain, initial=self._number(start), down=goal), [])

    def _number(self, state: Any) -> int:
        if (name := checks.label(state)) not in self._states:
            raise unknown("state", name, self._states)
        return self._states[name]


def _solved(method: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except Unsolved as reason:
        raise ModelError(str(reason)) from None
