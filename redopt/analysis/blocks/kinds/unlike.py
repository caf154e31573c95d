"""Warm or cold units of different options, with constant rates and no repair.

Units start, and spares are taken, in the order listed. The chain's state is how many of each option run and wait.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from redopt.analysis.blocks.kinds.standby import Standby
from redopt.analysis.chains.chain import Chain, Unsolved, explored
from redopt.analysis.chains.transient import ChainLife
from redopt.model.arrays import Indices, Numbers
from redopt.model.laws import Curve, Life


class _State(NamedTuple):
    running: tuple[int, ...]
    waiting: tuple[int, ...]


def _changed(counts: tuple[int, ...], option: int, by: int) -> tuple[int, ...]:
    return (*counts[:option], counts[option] + by, *counts[option + 1 :])


class UnlikeStandby(Standby):
    """Its limit is that of like units with the best of its options' figures, so it needs none of its own."""

    @cached_property
    def _life(self) -> Life:
        return self.behind_shared_switch(ChainLife(self._chain_with_working_switch(self.work.most_states)))

    def chain(self, most_states: int) -> Chain:
        if self.has_shared_switch:
            raise Unsolved(f"no chain is generated for the shared switch of {self.spec.name!r}")
        return self._chain_with_working_switch(most_states)

    def _chain_with_working_switch(self, most_states: int) -> Chain:
        rates = [part.chain_rates()[0] for part in self.parts]
        switch = self.each_switchover

        def moves(state: _State) -> Iterator[tuple[_State | None, float]]:
            spare = next((option for option, count in enumerate(state.waiting) if count), None)
            for option, rate in enumerate(rates):
                if self.ageing and state.waiting[option]:
                    died = state._replace(waiting=_changed(state.waiting, option, -1))
                    yield died, self.ageing * rate * state.waiting[option]
                failing = rate * state.running[option]
                if spare is None:
                    yield None, failing
                elif failing:
                    running = _changed(_changed(state.running, option, -1), spare, 1)
                    yield _State(running, _changed(state.waiting, spare, -1)), failing * switch
                    yield None, failing * (1 - switch)

        first = self.each_unit()[: self.required]
        running = tuple(first.count(unit) for unit in self.units)
        waiting = tuple(count - used for count, used in zip(self.counts, running, strict=True))
        return explored(_State(running, waiting), moves, self._in_words, most_states)

    def _in_words(self, state: _State) -> str:
        running, waiting = (
            ", ".join(f"{count} × {part.option.name}" for part, count in zip(self.parts, counts, strict=True) if count)
            for counts in state
        )
        return f"{running} running, {waiting or 'none'} waiting"

    def with_counts(self, counts: Indices, time: Numbers | None) -> Curve | None:
        return None
