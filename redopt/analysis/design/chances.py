"""A block's chances of working and of having failed, for the searches and rankings that try many designs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.repair import steady, steady_unit
from redopt.analysis.design.behaviour import Behaviour
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.enums import Measure
from redopt.model.system import Choice, Design, Spec, System
from redopt.runtime.clock import check_running


class Chances(NamedTuple):
    """The chance of working and the chance of having failed, each to full relative precision."""

    p: Floats
    q: Floats


class BlockChances:
    """The figures of one system's blocks, for one measure. `times` is not read for availability."""

    def __init__(self, system: System, measure: str, times: Numbers | None) -> None:
        self.system, self.measure = system, measure
        self.times = None if measure == Measure.AVAILABILITY else times
        self.shape: tuple[int, ...] = () if self.times is None else np.shape(self.times)

    def of(self, spec: Spec, design: Design) -> Chances:
        if self.times is None:
            p, q, _ = steady(self.system, spec, design)
        else:
            p, q, _ = quiet_at(Behaviour(self.system, design).block_life(spec), self.times)
        return Chances(np.broadcast_to(p, self.shape), np.broadcast_to(q, self.shape))

    def of_many(self, spec: Spec, counts: Indices, standby: str, inside: Design | None = None) -> Chances:
        p, q = np.empty((2, len(counts), *self.shape))
        for row, listed in enumerate(counts.tolist()):
            p[row], q[row] = self.of(spec, {**(inside or {}), spec.name: Choice(tuple(listed), standby)})
            check_running()
        return Chances(p, q)

    def limit(self, spec: Spec, most: Mapping[str, float] | None = None) -> Chances:
        return Chances(np.ones(self.shape), np.zeros(self.shape))

    def tolerance(self, spec: Spec) -> float:
        return 1e-12

    def is_plain(self, spec: Spec) -> bool:
        if spec.inner or spec.common_cause or spec.load_sharing or self.shape:
            return False
        waits = spec.crews or spec.stops_on_failure or spec.restart_time
        return not spec.repairable or (self.times is None and not waits)

    def of_units(self, specs: Sequence[Spec]) -> Chances:
        options = [option for spec in specs for option in spec.options]
        if self.times is None:
            pairs = [steady_unit(option)[:2] for option in options]
        else:
            pairs = [quiet_at(option.life, self.times)[:2] for option in options if option.life]
        return Chances(*np.array(pairs, float).T.reshape(2, len(specs), -1))

    def notes(self) -> list[str]:
        return []


def mean_over_levels(system: System, values: Numbers) -> Numbers:
    return values
