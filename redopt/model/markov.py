"""A Markov chain that the user writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from redopt.model import caps, checks
from redopt.model.errors import ModelError, unknown


def _transition(value: Any) -> tuple[str, str, float]:
    if not isinstance(value, (list, tuple)) or len(value) != 3:
        raise ModelError(f"must be [from, to, rate], not {checks.shown(value)}")
    start, end = checks.label(value[0]), checks.label(value[1])
    if start == end:
        raise ModelError(f"leads from {start!r} to itself")
    return start, end, checks.at("rate", checks.not_negative, value[2])


def check_transitions(value: Any) -> tuple[tuple[str, str, float], ...]:
    return checks.at("transitions", lambda rows: checks.items(rows, _transition), value)


@dataclass(frozen=True)
class Markov:
    """Transitions (from, to, rate) between named states. The system has failed in the `down` ones."""

    initial: str
    down: Sequence[str]
    transitions: Sequence[tuple[str, str, float]]

    def __post_init__(self) -> None:
        self.__dict__.update(
            initial=checks.at("initial", checks.label, self.initial),
            down=checks.at("down", lambda states: checks.items(states, checks.label), self.down),
            transitions=check_transitions(self.transitions),
        )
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
