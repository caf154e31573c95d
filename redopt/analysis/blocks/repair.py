"""Repairable blocks: their chains, and their long-run figures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from redopt.analysis.blocks.hot import hot_group
from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.lives import Lives
from redopt.analysis.chains import birth_death
from redopt.analysis.chains.chain import Chain, Unsolved, side_by_side
from redopt.analysis.structure.compiled import compiled
from redopt.model.laws import Curve
from redopt.model.system import Choice, Design, Option, Spec, System


def rates(spec: Spec, option: Option, count: int, standby: str) -> tuple[list[float], list[float]]:
    """The rates of one more failed unit, and of one fewer, from each state of a block of one option."""
    assert option.life
    failure = option.life.constant_rate()
    repair = option.repair.constant_rate() if option.repair else 0.0
    if failure is None or failure == math.inf or repair is None:
        raise Unsolved(f"{spec.name!r} has a lifetime or repair time that is not exponential")
    required, ageing = min(spec.required, count), spec.ageing(standby)
    spares = count - required
    failed = range(spares + 1 if spec.stops_on_failure else count)
    if spec.load_sharing:
        births = [failure * spec.load() for _ in failed]
    else:
        births = [failure * (min(required, count - i) + ageing * max(spares - i, 0)) for i in failed]
    deaths = [repair * min(i + 1, spec.crews or count) for i in failed]
    if spec.restart_time is not None and repair:
        deaths[spares] = 1 / spec.restart_time
    return births, deaths


def steady_unit(option: Option) -> Curve:
    """One unit with a crew of its own. Only the means matter, whatever the laws."""
    assert option.life and option.repair
    up, down = option.life.expected(), option.repair.expected()
    return Curve(1.0, 0.0, 0.0) if up == math.inf else Curve(up / (up + down), down / (up + down), 1 / (up + down))


def steady(system: System, spec: Spec, design: Design) -> Curve:
    """A block's long-run availability, unavailability and frequency of failure."""
    choice = design[spec.name]
    if not spec.repairable:
        parts = (option.life for member in spec.family() for option in member.options if option.life)
        if all(life.expected() < math.inf for life in parts):
            return Curve(0.0, 1.0, 0.0)
        p, q, _ = quiet_at(Lives(system).of_block(spec, design), 1e300)
        return Curve(float(p), float(q), 0.0)
    if spec.inner:
        unit = compiled(system, spec).circuit.at([steady(system, inner, design) for inner in spec.inner])
        return hot_group([unit], choice.counts, spec.required)
    if spec.units_are_independent(choice):
        return hot_group([steady_unit(option) for option in spec.options], choice.counts, spec.required)
    count = sum(choice.counts)
    births, deaths = rates(spec, spec.options[choice.counts.index(count)], count, choice.standby)
    shares, spares = birth_death.stationary(births, deaths).tolist(), count - spec.required
    return Curve(math.fsum(shares[: spares + 1]), math.fsum(shares[spares + 1 :]), shares[spares] * births[spares])


def block_chain(system: System, spec: Spec, design: Design, most: int) -> Chain:
    choice = design[spec.name]
    count = sum(choice.counts)
    if spec.inner:
        if not spec.units_are_independent(choice) or (spec.common_cause and count > 1):
            raise Unsolved(f"no chain is generated for the standby or common cause of the sub-diagram {spec.name!r}")
        copy = structure_chain(system, spec, design, most)
        labels = [f"copy {number + 1}" for number in range(count)]
        return side_by_side(
            [copy] * count, labels, lambda at: sum(~copy.down[each] for each in at) < spec.required, most
        )
    used = [(option, n) for option, n in zip(spec.options, choice.counts, strict=True) if n]
    if len(used) == 1 and not spec.repairable:
        return _unrepaired_chain(spec, choice, used[0][0])
    failed_from = count - spec.required + 1
    chains = [birth_death.as_chain(*rates(spec, *each, choice.standby), failed_from, _failed) for each in used]
    if len(used) == 1:
        return chains[0]
    return side_by_side(chains, [option.name for option, _ in used], lambda at: sum(at) >= failed_from, most)


def structure_chain(system: System, spec: Spec | None, design: Design, most: int) -> Chain:
    """The joint chain of the system, or of one copy of a sub-diagram."""
    members: Sequence[Spec] = spec.inner if spec else system.top
    if len(members) > most.bit_length():
        raise Unsolved(f"the joint chain of {len(members):,} blocks would have more than {most:,} states")
    chains = [block_chain(system, member, design, most) for member in members]

    def fails(states: list[Any]) -> Any:
        return compiled(system, spec).circuit.fails([chain.down[at] for chain, at in zip(chains, states, strict=True)])

    return side_by_side(chains, [member.name for member in members], fails, most)


def _failed(state: int) -> str:
    return f"{state} failed"


def _unrepaired_chain(spec: Spec, choice: Choice, option: Option) -> Chain:
    count = sum(choice.counts)
    spares = count - spec.required
    births = np.array(rates(spec, option, count, choice.standby)[0][: spares + 1])
    assert option.life
    rate, states = option.life.constant_rate() or 0.0, np.arange(spares + 1)
    switch = spec.switch if choice.standby != "hot" and spares else 1.0
    if switch < 1 and spec.switch_mode == "shared":
        raise Unsolved(f"no chain is generated for the shared switch of {spec.name!r}")
    unswitched = (1 - switch) * spec.required * rate
    own = 1 - spec.common_cause
    moves = np.append(own * (births - unswitched), np.full(spares + 1, own * unswitched + spec.common_cause * rate))
    target = np.append(states + 1, np.full(spares + 1, spares + 1))
    down = np.arange(spares + 2) > spares
    return Chain(np.tile(states, 2), target, moves, down, lambda state: "down" if state > spares else _failed(state))
