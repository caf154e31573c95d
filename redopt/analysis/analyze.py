"""How reliable is it, and what did the spares gain?"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at, time_at_hazard
from redopt.analysis.blocks.repair import steady
from redopt.analysis.chains.chain import Unsolved, written
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.measures import Figures, assumptions, figures_of, gains, settled, without_spares
from redopt.analysis.result import Result, design_text, flat_row
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import choice_to_dict, resources_used, used_by


@dataclass(frozen=True, kw_only=True)
class Performance(Result):
    """The figures of one design. docs/results.md defines each."""

    time: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    failure_density: float | None = None
    hazard: float | None = None
    mttf: float | None = None
    availability: float | None = None
    unavailability: float | None = None
    mean_up_time: float | None = None
    mean_down_time: float | None = None
    downtime_per_year: float | None = None
    point_availability: float | None = None
    point_unavailability: float | None = None
    readiness: float | None = None


@dataclass(frozen=True, kw_only=True)
class Analysis(Performance):
    """The result of `analyze`. `baseline` holds the figures without spares, with which `gains` compare."""

    level: float | None
    time_to_level: float | None
    resources: dict[str, float]
    blocks: dict[str, dict[str, Any]]
    gains: Figures
    baseline: Figures

    def _rows(self) -> list[dict[str, Any]]:
        return block_rows(self.blocks) or [flat_row(self.__dict__)]


def block_rows(blocks: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    return [{"block": name, "parts": design_text(block, name)} | flat_row(block) for name, block in blocks.items()]


def behaviour_of(model: Model, time: float | None, notes: list[str]) -> tuple[ChainBehaviour, float | None]:
    """The behaviour of the model as installed, and the time at which to look at it."""
    notes += model.notes
    if model.markov:
        time = model.mission_time if time is None else time
        notes += ["With no mission_time, reliability is left out."] * (time is None)
        return ChainBehaviour(written(model.markov)), time
    system = system_of(model, time)
    behaviour = Behaviour(system, system.installed())
    notes += assumptions(behaviour, system.horizon(time))
    return behaviour, system.horizon(time)


def is_timeless(behaviour: ChainBehaviour) -> bool:
    return isinstance(behaviour, Behaviour) and behaviour.system.timeless


@command
def analyze(model: Model, *, time: float | None = None, level: float | None = None) -> Analysis:
    """The figures of the installed design at `time` (by default the mission time), and the gains of its spares.

    With `level`, also the time at which reliability falls to it.

    >>> import redopt
    >>> pair = redopt.analyze(redopt.load({"blocks": {"pump": {"reliability": 0.9, "units": 2}}}))
    >>> round(pair.unreliability, 12), round(pair.gains["G_P"], 12)
    (0.01, 1.1)
    """
    notes: list[str] = []
    behaviour, time = behaviour_of(model, checked_time(time), notes)
    figures = figures_of(behaviour, time, notes, transient=True)
    baseline: Figures = dict.fromkeys(figures)
    resources, blocks = {}, {}
    if isinstance(behaviour, Behaviour):
        system, design = behaviour.system, behaviour.design
        bare = without_spares(system, design, time)
        baseline = figures if bare == design else figures_of(Behaviour(system, bare), time, [])
        resources, blocks = resources_used(system, design), block_figures(behaviour, time)
    return Analysis(
        **figures,
        time=None if is_timeless(behaviour) else time,
        level=level,
        time_to_level=None if level is None else _time_to_level(behaviour, level, figures["mttf"]),
        resources=resources,
        blocks=blocks,
        gains=gains(figures, baseline),
        baseline=baseline,
        method=behaviour.method,
        notes=tuple(notes),
    )


def _time_to_level(behaviour: ChainBehaviour, level: float, mttf: float | None) -> float:
    if not 0 < checks.at("level", checks.probability, level) < 1:
        raise ModelError("must be above 0 and below 1", "level")
    if mttf is None:
        raise ModelError("needs a reliability that falls with time: a mission_time, and an exact method", "level")
    hazard = -math.log1p(-checks.complement(float(level))) if level > 0.5 else -math.log(level)
    try:
        return float(
            time_at_hazard(behaviour.life, np.array([hazard]), mttf if mttf < math.inf else behaviour.scale)[0]
        )
    except Unsolved as reason:
        raise ModelError(str(reason), "level") from None


def block_figures(behaviour: Behaviour, time: float | None) -> dict[str, dict[str, Any]]:
    """Each block's design and own figures. Those of a block inside a sub-diagram are for one copy."""
    system, design = behaviour.system, behaviour.design
    blocks = {}
    for name, spec in system.specs.items():
        blocks[name] = block = choice_to_dict(spec, design[name])
        block |= {
            "required": spec.required,
            "multiplicity": f"{sum(design[name].counts) - spec.required}:{spec.required}",
        }
        block |= {"reliability": None, "unreliability": None}
        try:
            if system.repairable:
                block |= {"availability": None, "unavailability": None}
                block["availability"], block["unavailability"] = settled(*steady(system, spec, design)[:2])
            if time is not None:
                block["reliability"], block["unreliability"] = settled(*quiet_at(behaviour.block_life(spec), time)[:2])
        except Unsolved:
            pass  # the system's own notes give the reason
        block["resources"] = {each: float(f"{used_by(spec, design, each):.15g}") for each in system.resources}
    return blocks
