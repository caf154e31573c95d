"""P(t), Q(t), failure density, hazard and availability over many times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from redopt.analysis.analyze import behaviour_of, is_timeless
from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.chains.transient import state_at
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.measures import settled, without_spares
from redopt.analysis.result import Result
from redopt.model import checks
from redopt.model.arguments import bare_time_warning
from redopt.model.arrays import Floats
from redopt.model.errors import ModelError
from redopt.model.keys import Figure
from redopt.model.laws import Curve
from redopt.model.model import Model, command
from redopt.model.units import Timed, in_unit

FIGURES = ("reliability", "unreliability", "failure_density", "hazard", "point_availability", "point_unavailability")
_DEFAULT_POINTS = 101
_TESTS_SHOWN = 3
_MOST_TESTS_MARKED = 200
_JUST = 1e-9  # how far before and after a test, as a share of its time, the curve is taken
_MOST_STATE_CELLS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Curves(Result):
    """The result of `curves`: NumPy arrays over `times`. A figure that is not defined, or not known, is NaN.

    Attributes:
        times: In the model's unit.
        reliability: P(t), the chance of no failure yet.
        unreliability: Q(t).
        failure_density: The rise in Q for each unit of time.
        hazard: The density over P.
        point_availability: The chance of being up at the time, whatever came before. None without repair.
        point_unavailability: Its complement.
        states: For a Markov model, each state's probability.

    >>> import redopt
    >>> chain = {"initial": "up", "down": ["down"], "transitions": [["up", "down", 1], ["down", "up", 3]]}
    >>> redopt.curves(redopt.load({"markov": chain}), [0, 100]).states["down"].round(4).tolist()
    [0.0, 0.25]
    """

    times: Floats
    reliability: Floats
    unreliability: Floats
    failure_density: Floats
    hazard: Floats
    point_availability: Floats | None
    point_unavailability: Floats | None
    states: dict[str, Floats] | None = None

    def _rows(self) -> Sequence[Mapping[str, object]]:
        columns = {key: values for key in ("times", *FIGURES) if (values := getattr(self, key)) is not None}
        columns |= {f"P({name})": values for name, values in (self.states or {}).items()}
        return [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]


@command
def curves(model: Model, times: Sequence[Figure] | Floats | Figure | None = None, *, spares: bool = True) -> Curves:
    """The installed design's figures over time.

    Args:
        model: The system, or a Markov chain.
        times: Numbers, or text with units. By default from 0 to twice the mission time, or else twice the MTTF.
        spares: If false, each block has only the units that must work.

    Returns:
        An array for each figure, as `Curves`.

    >>> import redopt
    >>> unit = redopt.load({"blocks": {"pump": {"mtbf": 8760}}})
    >>> redopt.curves(unit, [0, "1 y"]).reliability.round(4).tolist()
    [1.0, 0.3679]
    """
    notes: list[str] = []
    behaviour, mission_time = behaviour_of(model, None, notes)
    notes = [note for note in notes if not note.startswith("With no mission_time")]
    _check_has_clock(behaviour)
    warnings: list[str] = []
    at = _default_times(behaviour, mission_time) if times is None else _checked_times(times, model, warnings)
    if not checks.at("spares", checks.flag, spares) and isinstance(behaviour, Behaviour):
        behaviour = Behaviour(behaviour.system, without_spares(behaviour.system, behaviour.design, mission_time))

    missing: dict[str, str] = {}
    p, q, density = _curve(behaviour, "reliability", at, missing)
    up = down = None
    if behaviour.repairable:
        up, down, _ = _curve(behaviour, "availability", at, missing)
    if "reliability" in missing and (up is None or "availability" in missing):
        raise ModelError(f"no exact curves: {missing['reliability']}")
    notes += [f"No exact curve of {figure}: {reason}." for figure, reason in missing.items()]
    if isinstance(behaviour, Behaviour):
        notes += behaviour.error_notes(None)
        if not (behaviour.structure.coherent or behaviour.repairable):
            density = np.full(len(at), math.nan)
    with np.errstate(all="ignore"):
        hazard = np.where(p > 0, density / p, math.nan)
    states = _states(behaviour, at, notes) if model.markov else None
    return Curves(
        times=at,
        reliability=p,
        unreliability=q,
        failure_density=density,
        hazard=hazard,
        point_availability=up,
        point_unavailability=down,
        states=states,
        method=behaviour.method,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _check_has_clock(behaviour: ChainBehaviour) -> None:
    if is_timeless(behaviour):
        raise ModelError("curves need mission_time: the time at which the bare probabilities hold")
    if isinstance(behaviour, Behaviour) and behaviour.system.long_run_only:
        raise ModelError("an availability alone gives no figure in time; for curves, give each such part mttr or mtbf")


def _curve(
    behaviour: ChainBehaviour, figure: str, times: Floats, missing: dict[str, str]
) -> tuple[Floats, Floats, Floats]:
    """The chance of working, its complement and the density. If they are not known, `missing` is told why."""
    try:
        curve = quiet_at(behaviour.life if figure == "reliability" else behaviour.point, times)
    except Unsolved as reason:
        missing[figure] = str(reason)
        curve = Curve(math.nan, math.nan, math.nan)
    p, q, density = (np.array(np.broadcast_to(each, times.shape), float) for each in curve)
    works, fails = settled(p, q)
    return np.asarray(works), np.asarray(fails), density


def _states(behaviour: ChainBehaviour, times: Floats, notes: list[str]) -> dict[str, Floats] | None:
    chain = behaviour.chain
    try:
        if chain.size * len(times) > _MOST_STATE_CELLS:
            raise Unsolved(f"states times points in time are above {_MOST_STATE_CELLS:,}")
        shares = np.array([state_at(chain, time) for time in times.tolist()])
    except Unsolved as reason:
        notes.append(f"No probabilities of the states: {reason}.")
        return None
    return {chain.name(state): shares[:, state] for state in range(chain.size)}


def _default_times(behaviour: ChainBehaviour, mission_time: float | None) -> Floats:
    intervals = set()
    if isinstance(behaviour, Behaviour):
        for name, spec in behaviour.system.specs.items():
            installed = zip(spec.options, behaviour.design[name].counts, strict=True)
            intervals |= {option.test_interval for option, count in installed if count and option.test_interval}
        if behaviour.system.down_chances and mission_time is None:
            raise ModelError("a chance of being down has no time scale of its own; give times, or mission_time")
    if mission_time is not None:
        end = 2 * mission_time
    elif intervals:
        end = _TESTS_SHOWN * max(intervals)
    else:
        end = 2 * _time_scale(behaviour)
    times = np.linspace(0, end, _DEFAULT_POINTS)
    # Availability jumps at each proof test, so take it on both sides.
    for interval in intervals:
        if end / interval <= _MOST_TESTS_MARKED:
            tests = interval * np.arange(1, end // interval + 1)
            times = np.unique(np.concatenate([times, tests * (1 - _JUST), tests * (1 + _JUST)]))
    return times


def _time_scale(behaviour: ChainBehaviour) -> float:
    try:
        return behaviour.mttf if 0 < behaviour.mttf < math.inf else behaviour.scale
    except Unsolved:
        return behaviour.scale


def _checked_times(given: object, model: Model, warnings: list[str]) -> Floats:
    listed = np.array(given, object, ndmin=1)
    if listed.ndim != 1 or not len(listed):
        raise ModelError("must be a list of times, 0 or more", "times")
    figures = [checks.at("times", checks.time, each) for each in listed.tolist()]
    bare = [figure for figure in figures if figure and not isinstance(figure, Timed)]
    if bare and len(model.table_time_units) > 1:
        warnings.append(bare_time_warning(bare[-1], model.time_unit, model.table_time_units))
    return np.array([checks.at("times", lambda each: in_unit(each, model.time_unit), figure) for figure in figures])
