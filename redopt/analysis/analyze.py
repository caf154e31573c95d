"""How reliable is it, and what did the spares gain?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NotRequired

import numpy as np

from redopt.analysis.blocks.integrals import time_at_hazard
from redopt.analysis.chains.chain import Unsolved, written
from redopt.analysis.design.assumptions import assumptions, cautions
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.chances import BlockChances, Chances, mean_over_levels
from redopt.analysis.design.costs import Costs, costs_of, total_of
from redopt.analysis.design.measures import Figures, Gains, figures_of, gains, settled, sil_of, without_spares
from redopt.analysis.result import Result, design_text, flat_row
from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.keys import Figure
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import BlockDesign, Design, Spec, System, choice_to_dict, resources_used, used_by


@dataclass(frozen=True, kw_only=True)
class Performance(Result):
    """The figures of one design. One that does not apply, or that no method gives, is None; `notes` says why.

    Attributes:
        time: When the figures over time are taken.
        reliability, unreliability: P and Q: the chance of no failure of the system up to `time`, and of one.
        failure_density, hazard: dQ/dt at `time`, and that over P.
        mttf: The mean time to the first failure.
        availability, unavailability: The shares of a long time that it is up, and down.
        mean_up_time, mean_down_time: Of one spell, in the long run.
        downtime_per_year: In hours.
        point_availability, point_unavailability: The chances of being up and down at `time`, from new.
        interval_availability, interval_unavailability: Their means from 0 to `time`.
        readiness: The chance of being up at a random moment, and then lasting for `time`.
        pfd: The mean probability of failure on demand, where some block has proof tests.
        sil: The band, 1 to 4, in which `pfd` lies; 0 for none. It is no claim of compliance with a standard.
        shortfall: The mean demand that is not met: in the long run with repair, and otherwise at `time`.
    """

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
    interval_availability: float | None = None
    interval_unavailability: float | None = None
    readiness: float | None = None
    pfd: float | None = None
    sil: int | None = field(init=False, default=None)
    shortfall: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "sil", sil_of(self.pfd))


class BlockFigures(BlockDesign):
    """One block's design and its own figures. Those of a block inside a sub-diagram are for one copy.

    Attributes:
        required: How many of its units must work. Against a demand, the fewest that can meet its peak.
        multiplicity: Spares : required.
        reliability, unreliability: Up to the analysis's time.
        availability, unavailability: In the long run, where the system has repair.
        resources: What it uses, with all that is inside it.
    """

    required: int
    multiplicity: str
    reliability: float | None
    unreliability: float | None
    availability: NotRequired[float | None]
    unavailability: NotRequired[float | None]
    resources: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Analysis(Performance):
    """The result of `analyze`: the figures of `Performance`, and these.

    Attributes:
        level, time_to_level: The reliability that was asked about, and when it falls to that.
        resources: The total of each resource.
        blocks: Each block's design and own figures.
        contributions: Each block's criticality, largest first: the share of Q that would go if it never failed.
            With repair it is the share of the unavailability. Off a series the shares may add up to more than 1.
        gains: Each figure over that of the `baseline`.
        baseline: The figures of the same design with no spares.
        total_cost, costs: With `economics`: the present value of all costs, and its parts.
    """

    level: float | None
    time_to_level: float | None
    resources: dict[str, float]
    blocks: dict[str, BlockFigures]
    gains: Gains
    baseline: Figures
    contributions: dict[str, float] = field(default_factory=dict)
    total_cost: float | None = None
    costs: Costs | None = None

    def _rows(self) -> Sequence[Mapping[str, object]]:
        if not self.blocks:
            return [flat_row({key: value for key, value in vars(self).items() if not key.startswith("_")})]
        return [{"block": name, "parts": design_text(own, name)} | flat_row(own) for name, own in self.blocks.items()]


def behaviour_of(model: Model, time: float | None, notes: list[str]) -> tuple[ChainBehaviour, float | None]:
    """The behaviour of the model as installed, and the time at which to look at it."""
    notes += model.notes
    if model.markov:
        time = checked_time(model.mission_time) if time is None else time
        if time is None:
            notes.append("With no mission_time, reliability is left out.")
        return ChainBehaviour(written(model.markov)), time
    system = system_of(model, time)
    behaviour = Behaviour(system, system.installed())
    notes += assumptions(behaviour, system.horizon(time))
    return behaviour, system.horizon(time)


def is_timeless(behaviour: ChainBehaviour) -> bool:
    return isinstance(behaviour, Behaviour) and behaviour.system.timeless


@command
def analyze(model: Model, *, time: Figure | None = None, level: Figure | None = None) -> Analysis:
    """The figures of the installed design, the gains of its spares, and where its risk lies.

    Args:
        model: From `load`, or built in Python.
        time: When to take the figures over time, such as 1000 or "5y". By default the model's `mission_time`.
        level: A reliability. The result then has the time at which the system's falls to it.

    >>> import redopt
    >>> pair = redopt.analyze(redopt.load({"blocks": {"pump": {"reliability": 0.9, "units": 2}}}))
    >>> round(pair.unreliability, 12), round(pair.gains["G_P"], 12)
    (0.01, 1.1)
    """
    notes: list[str] = []
    behaviour, when = behaviour_of(model, checked_time(time), notes)
    figures = figures_of(behaviour, when, notes, transient=True)
    baseline: Figures = dict.fromkeys(figures)
    resources: dict[str, float] = {}
    blocks: dict[str, BlockFigures] = {}
    contributions: dict[str, float] = {}
    costs, warnings = None, []
    if isinstance(behaviour, Behaviour):
        system, design = behaviour.system, behaviour.design
        bare = without_spares(system, design, when)
        baseline = figures if bare == design else figures_of(Behaviour(system, bare), when, [])
        resources = resources_used(system, design)
        blocks, contributions = _by_block(behaviour, when)
        costs = costs_of(system.economics, resources, figures)
        warnings = cautions(system, design)
    wanted = None if level is None else checks.at("level", checks.probability, level)
    return Analysis(
        **figures,  # type: ignore[arg-type]  # mypy cannot see that these are the fields that hold a figure
        time=None if is_timeless(behaviour) else when,
        level=wanted,
        time_to_level=None if wanted is None else _time_to_level(behaviour, wanted, figures["mttf"]),
        resources=resources,
        blocks=blocks,
        gains=gains(figures, baseline),
        baseline=baseline,
        contributions=contributions,
        total_cost=total_of(costs),
        costs=costs,
        method=behaviour.method,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _time_to_level(behaviour: ChainBehaviour, level: float, mttf: float | None) -> float:
    if not 0 < level < 1:
        raise ModelError("must be above 0 and below 1", "level")
    if mttf is None:
        raise ModelError("needs a reliability that falls with time: a mission_time, and an exact method", "level")
    hazard = -math.log1p(-checks.complement(float(level))) if level > 0.5 else -math.log(level)
    scale = mttf if mttf < math.inf else behaviour.scale
    try:
        return float(time_at_hazard(behaviour.life, np.array([hazard]), scale)[0])
    except Unsolved as reason:
        raise ModelError(str(reason), "level") from None


def _by_block(behaviour: Behaviour, time: float | None) -> tuple[dict[str, BlockFigures], dict[str, float]]:
    """Each block's own figures, and the contributions."""
    system, design = behaviour.system, behaviour.design
    at_time = {} if time is None else _each_block(BlockChances(system, Measure.RELIABILITY, time), design)
    long_run = _each_block(BlockChances(system, Measure.AVAILABILITY, None), design) if system.repairable else {}
    blocks = {
        name: _block_figures(system, spec, design, at_time.get(name), long_run.get(name))
        for name, spec in system.specs.items()
    }
    return blocks, _contributions(behaviour, long_run if system.repairable else at_time)


def _each_block(chances: BlockChances, design: Design) -> dict[str, Chances]:
    found = {}
    for name, spec in chances.system.specs.items():
        try:
            found[name] = chances.of(spec, design)
        except Unsolved:
            continue  # the system's own notes give the reason
    return found


def _block_figures(
    system: System, spec: Spec, design: Design, at_time: Chances | None, long_run: Chances | None
) -> BlockFigures:
    def pair(chances: Chances | None) -> tuple[float | None, float | None]:
        if chances is None:
            return None, None
        return settled(float(mean_over_levels(system, chances.p)), float(mean_over_levels(system, chances.q)))

    choice = design[spec.name]
    required = spec.needed(choice.counts)
    reliability, unreliability = pair(at_time)
    built = choice_to_dict(spec, choice)
    figures = BlockFigures(
        units=built["units"],
        standby=built["standby"],
        required=required,
        multiplicity=f"{max(sum(choice.counts) - required, 0)}:{required}",
        reliability=reliability,
        unreliability=unreliability,
        resources={each: float(f"{used_by(spec, design, each):.15g}") for each in system.resources},
    )
    if system.repairable:
        figures["availability"], figures["unavailability"] = pair(long_run)
    return figures


def _contributions(behaviour: Behaviour, chances: Mapping[str, Chances]) -> dict[str, float]:
    """Birnbaum importance × q / Q. A block that is left out cannot be made better, and has none."""
    system, circuit = behaviour.system, behaviour.structure.circuit
    if any(spec.name not in chances for spec in system.top):
        return {}
    # By level, block, and p or q.
    levels = np.array([chances[spec.name] for spec in system.top]).reshape(len(system.top), 2, -1).transpose(2, 0, 1)
    weights = [level.weight for level in system.load] or [1.0]
    risk, shares = 0.0, np.zeros(len(system.top))
    for weight, blocks in zip(weights, levels, strict=True):
        risk += weight * float(circuit.chances(blocks.tolist())[1])
        shares += weight * circuit.birnbaum(blocks.tolist()) * blocks[:, 1]
    built = [
        index for index in np.argsort(-shares, kind="stable") if any(behaviour.design[system.top[index].name].counts)
    ]
    return {system.top[index].name: float(shares[index] / risk) if risk else 0.0 for index in built}
