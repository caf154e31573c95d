"""How a design, or a written chain, behaves over time. Each figure is worked out only when it is asked for."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from redopt.analysis.blocks import repair
from redopt.analysis.blocks.hot import HotGroup
from redopt.analysis.blocks.integrals import mean_life
from redopt.analysis.blocks.lives import Lives, StructureLife
from redopt.analysis.chains.birth_death import climbing_time
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.analysis.chains.long_run import long_run, time_to_failure
from redopt.analysis.chains.transient import ChainLife, first_failure
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.laws import Curve, Life
from redopt.model.system import Design, Spec, System


class ChainBehaviour:
    """A property raises Unsolved where no exact method gives it."""

    repairable = True
    method = "Markov chain, by state reduction and uniformization"

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self.notes: list[str] = []
        self.scale = 1 / (float(chain.rate.max()) or 1.0)

    @property
    def chain(self) -> Chain:
        return self._chain

    @cached_property
    def shares(self) -> Any:
        return long_run(self.chain, self.notes)

    @cached_property
    def life(self) -> Life:
        """The time to the first failure."""
        return first_failure(self.chain)

    @cached_property
    def mttf(self) -> float:
        return time_to_failure(self.chain, self.notes)

    @cached_property
    def steady(self) -> Curve:
        """Availability, unavailability and frequency of failure in the long run."""
        down = self.chain.down
        return Curve(self.shares[~down].sum(), self.shares[down].sum(), self.shares @ self.chain.failure_rates())

    @cached_property
    def point(self) -> Life:
        """The chance of being up at a time, whatever came before."""
        return ChainLife(self.chain)

    @cached_property
    def ready(self) -> Life:
        """The chance of being up at a random moment, and then lasting for a time."""
        return first_failure(self.chain, self.shares)


class Behaviour(ChainBehaviour):
    """A design of blocks. It turns to their joint chain only for what cannot pass through the structure."""

    def __init__(self, system: System, design: Design, most_states: int = caps.JOINT_STATES) -> None:
        self.system, self.design, self._most_states = system, design, most_states
        self.structure = compiled(system)
        self.lives = Lives(system)
        self.repairable = system.repairable
        self.notes = []
        first = next(option.life for spec in system.specs.values() for option in spec.options if option.life)
        self.scale = first.expected() if 0 < first.expected() < math.inf else 1.0
        blocks = "block chains" if self.repairable else "block formulas"
        self.method = f"{blocks}, joined {'in series' if self.structure.in_series else 'by a decision diagram'}"

    @cached_property
    def chain(self) -> Chain:
        return repair.structure_chain(self.system, None, self.design, self._most_states)

    def error_notes(self, time: float | None) -> list[str]:
        return self.lives.notes(time)

    @cached_property
    def block_lives(self) -> Sequence[Life]:
        return [self.block_life(spec) for spec in self.system.top]

    def block_life(self, spec: Spec, ready: bool = False) -> Life:
        """The time to a block's first failure, from new or, if `ready`, from a random moment."""
        if not spec.repairable and not ready:
            return self.lives.of_block(spec, self.design)
        counts = self.design[spec.name].counts
        if sum(counts) == spec.required and not ready:
            # With no spare, repair comes too late to matter.
            if not spec.inner:
                return self.lives.of_block(spec, self.design)
            if (inner := compiled(self.system, spec)).in_series:
                unit = StructureLife(inner, [self.block_life(each) for each in spec.inner])
                return HotGroup([unit], counts, spec.required)
        chain = self._block_chain(spec)
        return first_failure(chain, long_run(chain, self.notes) if ready else None)

    def _block_chain(self, spec: Spec) -> Chain:
        return repair.block_chain(self.system, spec, self.design, self._most_states)

    @cached_property
    def life(self) -> Life:
        if self.repairable and not self.structure.in_series:
            return first_failure(self.chain)
        return self.block_lives[0] if self._alone else StructureLife(self.structure, self.block_lives)

    @property
    def _alone(self) -> bool:
        return self.structure.in_series and len(self.system.top) == 1

    @cached_property
    def mttf(self) -> float:
        spec = self.system.top[0]
        counts, standby = self.design[spec.name]
        if self.repairable and self._alone and not spec.inner and max(counts) == sum(counts) > spec.required:
            births, deaths = repair.rates(spec, spec.options[counts.index(sum(counts))], sum(counts), standby)
            return climbing_time(births, deaths, 0, sum(counts) - spec.required + 1)
        if isinstance(self.life, ChainLife):
            return time_to_failure(self.life.chain, self.notes)
        return mean_life(self.life, self.scale)

    @cached_property
    def block_steadies(self) -> Sequence[Curve]:
        return [repair.steady(self.system, spec, self.design) for spec in self.system.top]

    @cached_property
    def steady(self) -> Curve:
        curve = self.structure.circuit.at(self.block_steadies)
        return curve if self.structure.coherent else curve._replace(f=math.nan)

    @cached_property
    def point(self) -> Life:
        return StructureLife(self.structure, [self._block_point(spec) for spec in self.system.top])

    def _block_point(self, spec: Spec) -> Life:
        if not spec.repairable:
            return self.lives.of_block(spec, self.design)
        if not spec.inner:
            return ChainLife(self._block_chain(spec))
        unit = StructureLife(compiled(self.system, spec), [self._block_point(inner) for inner in spec.inner])
        return HotGroup([unit], self.design[spec.name].counts, spec.required)

    @cached_property
    def ready(self) -> Life:
        if not self.structure.in_series:
            return first_failure(self.chain, self.shares)
        if not all(spec.repairable for spec in self.system.top):
            raise Unsolved("some blocks are never repaired")
        return StructureLife(self.structure, [self.block_life(spec, ready=True) for spec in self.system.top])
