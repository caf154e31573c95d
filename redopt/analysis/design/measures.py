"""The figures of a design, and its gains over the same design without spares."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypedDict, overload

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.kinds.tested import Tested
from redopt.analysis.blocks.piece import Work
from redopt.analysis.blocks.units import Part
from redopt.analysis.chains.chain import Undefined, Unsolved
from redopt.analysis.design.assumptions import READ_AS_RATE as READ_AS_RATE
from redopt.analysis.design.assumptions import assumptions as assumptions
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.shortfall import has_demand, shortfall
from redopt.analysis.result import defined, ratio
from redopt.model.arrays import Numbers
from redopt.model.laws import Curve
from redopt.model.system import Choice, Design, Option, Spec, System
from redopt.model.units import HOURS_PER_YEAR

Figures = dict[str, float | None]
AT_TIME = ("reliability", "unreliability", "failure_density", "hazard")
LONG_RUN = ("availability", "unavailability", "mean_up_time", "mean_down_time", "downtime_per_year")
TRANSIENT = ("point_availability", "point_unavailability", "interval_availability", "interval_unavailability")
KEYS = (*AT_TIME, "mttf", *LONG_RUN, *TRANSIENT, "readiness", "pfd", "shortfall")
GAINS = {
    "G_P": "reliability",
    "G_Q": "unreliability",
    "G_T": "mttf",
    "G_lambda": "hazard",
    "G_tau": "mean_up_time",
    "G_K": "unavailability",
}


class Gains(TypedDict):
    """Each figure of a design over that of its baseline. None where either is missing.

    Attributes:
        G_P, G_T, G_tau: Of reliability, MTTF and mean up time. Above 1 is a gain.
        G_Q, G_lambda, G_K: Of unreliability, hazard and unavailability. Below 1 is a gain.
        failure_reduction: 1 / G_Q.
    """

    G_P: float | None
    G_Q: float | None
    G_T: float | None
    G_lambda: float | None
    G_tau: float | None
    G_K: float | None
    failure_reduction: float | None


@overload
def settled(p: float, q: float) -> tuple[float, float]: ...
@overload
def settled(p: Numbers, q: Numbers) -> tuple[Numbers, Numbers]: ...
def settled(p: Numbers, q: Numbers) -> tuple[Numbers, Numbers]:
    """P and Q that add up to 1: the smaller has the digits, and the larger may have gathered rounding."""
    if np.ndim(p):
        return np.where(p < q, p, 1 - q), np.where(p < q, 1 - p, q)
    return (float(p), 1 - float(p)) if p < q else (1 - float(q), float(q))


def chances_of(curve: Curve) -> tuple[float, float]:
    """The settled P and Q of a curve at one time."""
    return settled(float(curve.p), float(curve.q))


def has_only_chances(behaviour: ChainBehaviour) -> bool:
    """With no clock, or with a system that is mended though nothing is repaired, only each state's chance is known."""
    if not isinstance(behaviour, Behaviour):
        return False
    system = behaviour.system
    return system.timeless or system.down_chances or not (behaviour.structure.coherent or system.repairable)


def figures_of(behaviour: ChainBehaviour, time: float | None, notes: list[str], transient: bool = False) -> Figures:
    """Every figure that applies. One that no exact method gives stays None, and `notes` says why.

    The figures of availability from new, and readiness, are slow, and are worked out only if `transient`.
    """
    figures: Figures = dict.fromkeys(KEYS)
    missing: dict[str, list[str]] = {}

    def work_out(keys: Sequence[str], values: Callable[[], Sequence[float | None]]) -> None:
        try:
            figures.update(zip(keys, map(defined, values()), strict=False))
        except Unsolved as reason:
            missing.setdefault(_why_missing(reason, behaviour), []).append(keys[0])

    if time is not None:
        work_out(AT_TIME, lambda: _at_time(behaviour, time))
    if not has_only_chances(behaviour):
        work_out(["mttf"], lambda: [behaviour.mttf])
    if behaviour.repairable:
        work_out(LONG_RUN, lambda: _in_the_long_run(behaviour))
        if time is not None and transient:
            work_out(TRANSIENT, lambda: [each for curve in behaviour.at_and_until(time) for each in chances_of(curve)])
            work_out(["readiness"], lambda: [float(quiet_at(behaviour.ready, time).p)])
    if isinstance(behaviour, Behaviour):
        system = behaviour.system
        if system.tested:
            figures["pfd"] = figures["unavailability"]
        if has_demand(system) and (system.repairable or time is not None):
            when = None if system.repairable else time
            work_out(["shortfall"], lambda: [shortfall(system, behaviour.design, when, behaviour.builder.work)])
    notes += [text.format(keys=", ".join(keys)) for text, keys in missing.items()]
    notes += behaviour.notes + behaviour.error_notes(time)
    return figures


def _why_missing(reason: Unsolved, behaviour: ChainBehaviour) -> str:
    """A note with a place for the figures' names."""
    cause = str(reason).replace("{", "{{").replace("}", "}}")
    if isinstance(reason, Undefined):
        return f"No figure for {{keys}}: {cause}."
    advice = " Use simulate for an estimate." if isinstance(behaviour, Behaviour) else ""
    return f"No exact figure for {{keys}}: {cause}.{advice}"


def _at_time(behaviour: ChainBehaviour, time: float) -> list[float | None]:
    curve = quiet_at(behaviour.life, time)
    if has_only_chances(behaviour):
        return [*chances_of(curve)]
    p, density = float(curve.p), float(curve.f)
    return [*chances_of(curve), density, ratio(density, p) if p else None]


def _in_the_long_run(behaviour: ChainBehaviour) -> list[float | None]:
    up, down = chances_of(behaviour.steady)
    frequency = defined(float(behaviour.steady.f))
    return [up, down, ratio(up, frequency), ratio(down, frequency), down * HOURS_PER_YEAR]


def sil_of(pfd: float | None) -> int | None:
    """The band of IEC 61508 for low demand in which a PFD lies; 0 if it is too large for any."""
    if pfd is None:
        return None
    return sum(pfd < top for top in (1e-1, 1e-2, 1e-3, 1e-4))


def gains(figures: Mapping[str, float | None], baseline: Mapping[str, float | None]) -> Gains:
    def of(gain: str) -> float | None:
        return ratio(figures[GAINS[gain]], baseline[GAINS[gain]])

    return Gains(
        G_P=of("G_P"),
        G_Q=of("G_Q"),
        G_T=of("G_T"),
        G_lambda=of("G_lambda"),
        G_tau=of("G_tau"),
        G_K=of("G_K"),
        failure_reduction=ratio(baseline["unreliability"], figures["unreliability"]),
    )


def without_spares(system: System, design: Design, time: float | None) -> dict[str, Choice]:
    """Every block cut to the units that it needs: of a mix the largest, and among those the most reliable.

    A majority becomes one unit. A block that is left out stays so.
    """
    return {name: _bare(spec, design[name], time) for name, spec in system.specs.items()}


def _bare(spec: Spec, choice: Choice, time: float | None) -> Choice:
    used = [index for index, count in enumerate(choice.counts) if count]
    if len(used) > 1:
        used.sort(key=lambda index: _order_kept(spec.options[index], time))
    kept, wanted = [0] * len(choice.counts), 1 if spec.majority else spec.needed(choice.counts)
    for index in used:
        kept[index] = min(choice.counts[index], wanted)
        wanted -= kept[index]
    return Choice(tuple(kept), choice.standby)


def _order_kept(option: Option, time: float | None) -> tuple[float, float, float]:
    part, size = Part(Work(), option.name, option), option.capacity or 0.0
    if option.test_interval is not None:
        curve = Tested(part.work, part, [part], 1).steady()
    elif part.repaired and (time is None or option.long_run_only or option.start_failure):
        curve = part.steady()
    elif time is None:
        return -size, -part.law.expected() * (1 - option.start_failure), option.start_failure
    else:
        curve = quiet_at(part.life(), time)
    return -size, float(curve.q), -float(curve.p)
