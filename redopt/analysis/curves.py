"""P(t), Q(t), failure density and hazard over many times."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.analyze import behaviour_of, is_timeless
from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.measures import settled, without_spares
from redopt.analysis.result import Result
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, command


@dataclass(frozen=True, kw_only=True)
class Curves(Result):
    """The result of `curves`: NumPy arrays over `times`. The last two are None without repair."""

    times: Any
    reliability: Any
    unreliability: Any
    failure_density: Any
    hazard: Any
    point_availability: Any
    point_unavailability: Any

    def _rows(self) -> list[dict[str, Any]]:
        columns = {key: value.tolist() for key, value in self.__dict__.items() if isinstance(value, np.ndarray)}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@command
def curves(model: Model, times: Any = None, *, spares: bool = True) -> Curves:
    """The installed design over `times`, by default up to twice the mission time. `spares=False` takes them away.

    >>> import redopt
    >>> unit = redopt.load({"blocks": {"pump": {"mtbf": 100}}})
    >>> redopt.curves(unit, [0, 100]).reliability.round(4).tolist()
    [1.0, 0.3679]
    """
    notes: list[str] = []
    behaviour, time = behaviour_of(model, None, notes)
    if is_timeless(behaviour):
        raise ModelError("curves need mission_time: the time at which the bare probabilities hold")
    try:
        times = _default_times(behaviour, time) if times is None else _checked_times(times)
        if not checks.at("spares", checks.flag, spares) and isinstance(behaviour, Behaviour):
            behaviour = Behaviour(behaviour.system, without_spares(behaviour.system, behaviour.design, time))
        p, q, f = (np.broadcast_to(each, times.shape) for each in quiet_at(behaviour.life, times))
        up, down = settled(*quiet_at(behaviour.point, times)[:2]) if behaviour.repairable else (None, None)
    except Unsolved as reason:
        raise ModelError(f"no exact curves: {reason}") from None
    if isinstance(behaviour, Behaviour):
        notes += behaviour.lives.notes(None)
        f = f if behaviour.structure.coherent or behaviour.repairable else f * math.nan
    with np.errstate(all="ignore"):
        hazard = np.where(p > 0, f / p, math.nan)
    p, q = settled(p, q)
    return Curves(
        times=times,
        reliability=p,
        unreliability=q,
        failure_density=f.copy(),
        hazard=hazard,
        point_availability=up,
        point_unavailability=down,
        method=behaviour.method,
        notes=tuple(note for note in notes if not note.startswith("With no mission_time")),
    )


def _default_times(behaviour: ChainBehaviour, time: float | None) -> Any:
    span = time or behaviour.mttf
    return np.linspace(0, 2 * (span if 0 < span < math.inf else behaviour.scale), 101)


def _checked_times(given: Any) -> Any:
    try:
        times = np.array(given, float, ndmin=1)
    except (TypeError, ValueError):
        times = np.empty(0)
    if times.ndim != 1 or not len(times) or not (np.isfinite(times) & (times >= 0)).all():
        raise ModelError("must be a list of finite numbers, 0 or more", "times")
    return times
