"""The mean demand that blocks in series do not meet.

They deliver the least of their working capacities, and nothing while a block without a capacity is down. The mean
of what is missing is the integral, from 0 to the demand, of the chance of delivering less than each amount.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks import supply
from redopt.analysis.blocks.builder import Builder
from redopt.analysis.blocks.piece import Work
from redopt.analysis.chains.chain import Undefined
from redopt.analysis.structure.compiled import compiled
from redopt.model.system import Design, Level, Spec, System, enough_for


class Steps(NamedTuple):
    """The shortfall is the mean `demand` times the chance that a `system` with a made-up load curve is down."""

    system: System
    demand: float


def has_demand(system: System) -> bool:
    return any(spec.demand is not None for spec in system.specs.values())


def steps_of(system: System, design: Design) -> Steps:
    """A level at each amount that a block can deliver, weighted by the demand that lies in the step up to it."""
    rated = [spec for spec in system.specs.values() if spec.demand is not None]
    _check(system, rated, design)
    load = system.load or (Level(rated[0].demand or 0.0, 1.0),)
    demands, weights = np.array(load).T
    amounts = [demands[:1]]
    for spec in rated:
        sizes = [option.capacity or 0.0 for option in spec.options]
        amounts.append(supply.reachable(design[spec.name].counts, sizes, enough_for(demands[0])))
    edges = np.unique(np.concatenate(amounts))
    # The mean of the lesser of the demand and an amount is piecewise linear in the amount.
    rising = np.append(0.0, demands[::-1])
    met = np.append(0.0, np.cumsum(np.diff(rising) * np.cumsum(weights)[::-1]))
    steps = np.diff(np.interp(edges, rising, met))
    levels = tuple(map(Level, edges[:0:-1].tolist(), (steps[::-1] / met[-1]).tolist()))
    top = tuple(replace(spec, follows_load=spec.demand is not None) for spec in system.top)
    return Steps(replace(system.with_top(top), load=levels), float(met[-1]))


def _check(system: System, rated: list[Spec], design: Design) -> None:
    if not compiled(system).in_series or not set(rated) <= set(system.top):
        raise Undefined("it is defined for blocks in series, outside sub-diagrams")
    if len({(spec.demand, spec.follows_load and bool(system.load)) for spec in rated}) > 1:
        raise Undefined("the blocks have different demands")
    for spec in rated:
        depends_on_demand = design[spec.name].standby != "hot" or spec.stops_on_failure or spec.restart_time
        if depends_on_demand:
            raise Undefined(f"it is defined for units that all run, which those of {spec.name!r} do not")


def shortfall(system: System, design: Design, time: float | None, work: Work) -> float:
    """At `time`; without one, in the long run."""
    stepped, demand = steps_of(system, design)
    whole = Builder(stepped, work).whole(design)
    with np.errstate(all="ignore"):
        q = whole.steady().q if time is None else whole.life().at(time).q
    return demand * float(np.sum(q * np.array([level.weight for level in stepped.load])))
