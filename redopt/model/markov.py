"""A Markov chain that the user writes."""

from collections.abc import Sequence
from dataclasses import MISSING, dataclass

from redopt.model import caps, checks, keys
from redopt.model.errors import ModelError, unknown
from redopt.model.keys import LABEL, Keyed, Kind, declares_keys, key


def _transition(value: object) -> tuple[str, str, float]:
    first, second, rate = checks.row(value, "from", "to", "rate")
    start, end = checks.label(first), checks.label(second)
    if start == end:
        raise ModelError(f"leads from {start!r} to itself")
    return start, end, checks.at("rate", checks.rate, rate)


def _transitions(value: object) -> tuple[tuple[str, str, float], ...]:
    return checks.items(value, _transition)


def check_transitions(value: object) -> tuple[tuple[str, str, float], ...]:
    return checks.at("transitions", _transitions, value)


@declares_keys
@dataclass(frozen=True)
class Markov(Keyed):
    """A continuous-time chain of named states.

    >>> Markov("up", ["down"], [("up", "down", 0.001), ("down", "up", 0.1)]).states()
    {'up': 0, 'down': 1}
    """

    initial: str = key(LABEL, "The state at time 0", unset=MISSING)
    down: Sequence[str] = key(
        Kind(lambda value: checks.items(value, checks.label), "list", keys.list_of(LABEL.schema)),
        "The states in which the system has failed",
        unset=MISSING,
    )
    transitions: Sequence[tuple[str, str, float]] = key(
        Kind(_transitions, "list", keys.list_of(keys.row_of(LABEL.schema, LABEL.schema, keys.RATE_OR_ZERO.schema))),
        "Each is `[from, to, rate]`",
        unset=MISSING,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        states = self.states()
        if len(states) > caps.CHAIN_STATES:
            raise ModelError(f"{len(states):,} states are above the limit of {caps.CHAIN_STATES:,}", "transitions")
        checks.at("transitions", checks.no_lookalikes, states)
        for place, names in (("initial", [self.initial]), ("down", self.down)):
            for name in names:
                if name not in states:
                    raise unknown("state", name, states, place)

    def states(self) -> dict[str, int]:
        """Each state's number, in order of first mention."""
        names = dict.fromkeys(state for start, end, _ in self.transitions for state in (start, end))
        return {name: index for index, name in enumerate(names)}
