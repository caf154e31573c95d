"""The figures of a design, its gains, and the notes that go with them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.repair import steady_unit
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.result import defined, ratio
from redopt.model.errors import some
from redopt.model.system import Choice, Design, Option, System, is_chance

Figures = dict[str, float | None]
HOURS_PER_YEAR = 8760
READ_AS_RATE = "Where a lifetime law is needed, a bare probability is read as a constant failure rate."
AT_TIME = ("reliability", "unreliability", "failure_density", "hazard")
LONG_RUN = ("availability", "unavailability", "mean_up_time", "mean_down_time", "downtime_per_year")
TRANSIENT = ("point_availability", "point_unavailability")
KEYS = (*AT_TIME, "mttf", *LONG_RUN, *TRANSIENT, "readiness")
GAINS = {
    "G_P": "reliability",
    "G_Q": "unreliability",
    "G_T": "mttf",
    "G_lambda": "hazard",
    "G_tau": "mean_up_time",
    "G_K": "unavailability",
}


def settled(p: Any, q: Any) -> tuple[Any, Any]:
    """P and Q that add up to 1: the smaller has the digits, and the larger may have gathered rounding."""
    if np.ndim(p):
        return np.where(p < q, p, 1 - q), np.where(p < q, 1 - p, q)
    return (float(p), 1 - float(p)) if p < q else (1 - float(q), float(q))


def figures_of(behaviour: ChainBehaviour, time: float | None, notes: list[str], transient: bool = False) -> Figures:
    """Every figure that applies. One that no exact method gives stays None, and `notes` says why."""
    figures: Figures = dict.fromkeys(KEYS)
    missing: dict[str, list[str]] = {}
    design = behaviour if isinstance(behaviour, Behaviour) else None
    # With no clock, or with a system that a failure can mend, only the chance of each state is known.
    only_chances = design and (design.system.timeless or not (design.structure.coherent or design.repairable))

    def work_out(keys: tuple[str, ...], values: Callable[[], Iterable[Any]]) -> None:
        try:
            figures.update(zip(keys, map(defined, values()), strict=False))
        except Unsolved as reason:
            missing.setdefault(str(reason), []).append(keys[0])

    def at_time() -> tuple[Any, ...]:
        p, q, f = map(float, quiet_at(behaviour.life, time))
        return settled(p, q) if only_chances else (*settled(p, q), f, ratio(f, p) if p else None)

    def long_run() -> tuple[Any, ...]:
        up, down = settled(*behaviour.steady[:2])
        frequency = defined(behaviour.steady.f)
        return up, down, ratio(up, frequency), ratio(down, frequency), down * HOURS_PER_YEAR

    if time is not None:
        work_out(AT_TIME, at_time)
    if not only_chances:
        work_out(("mttf",), lambda: [behaviour.mttf])
    if behaviour.repairable:
        work_out(LONG_RUN, long_run)
        if time is not None and transient:
            work_out(TRANSIENT, lambda: settled(*behaviour.point.at(time)[:2]))
            work_out(("readiness",), lambda: [behaviour.ready.at(time).p])
    advice = " Use simulate for an estimate." if design else ""
    notes += [f"No exact figure for {', '.join(keys)}: {reason}.{advice}" for reason, keys in missing.items()]
    notes += behaviour.notes + (design.lives.notes(time) if design else [])
    return figures


def gains(figures: Mapping[str, Any], baseline: Mapping[str, Any]) -> Figures:
    found = {gain: ratio(figures[key], baseline[key]) for gain, key in GAINS.items()}
    return found | {"failure_reduction": ratio(baseline["unreliability"], figures["unreliability"])}


def without_spares(system: System, design: Design, time: float | None) -> dict[str, Choice]:
    """Every block cut to `required` units: the most reliable ones, where options are mixed."""
    cut = {}
    for name, spec in system.specs.items():
        counts, standby = design[name]
        kept, wanted = [0] * len(counts), spec.required
        used = [index for index, count in enumerate(counts) if count]
        if len(used) > 1:
            used.sort(key=lambda index, options=spec.options: _weakness(options[index], time))  # type: ignore[misc]
        for index in used:
            kept[index] = min(counts[index], wanted)
            wanted -= kept[index]
        cut[name] = Choice(tuple(kept), standby)
    return cut


def _weakness(option: Option, time: float | None) -> float:
    assert option.life
    if time is None:
        return steady_unit(option).q if option.repair else -option.life.expected()
    p, q, _ = option.life.at(time)
    return q if q < 0.5 else 1 / p if p else math.inf


def assumptions(behaviour: Behaviour, time: float | None) -> list[str]:
    """What was taken for granted in reading the model."""
    system, notes = behaviour.system, list(behaviour.system.notes)
    if system.has_chances:
        waiting = any(
            any(map(is_chance, (option for each in spec.family() for option in each.options)))
            for spec in system.specs.values()
            if spec.modes != ("hot",) or spec.common_cause or spec.load_sharing
        )
        if waiting or not system.timeless:
            notes.append(READ_AS_RATE)
    if system.timeless:
        notes.append("With no mission_time, figures that are measured in time are left out.")
    elif time is None:
        notes.append("With no mission_time, reliability is left out; give one in the model, or give time.")
    if not behaviour.structure.coherent:
        notes.append("With not or xor gates, Q is the chance that the top event holds at the time, not by then.")
    if system.repairable:
        if lasting := [spec.name for spec in system.specs.values() if not spec.repairable]:
            notes.append(f"Never repaired, and so failed in the long run: {some(lasting)}.")
        if len(system.specs) > 1:
            notes.append("Blocks fail and are repaired independently: each has its own crews, and runs on regardless.")
    return notes
