"""The mean of a life, and the time at which it falls to a level, at any time scale."""

import math
from typing import Any

import numpy as np

from redopt.model.laws import Law, Life, cumulative_hazard

_TOLERANCE = 1e-11
_MOST_PANELS = 2000
_LOG_RANGE = 690


def quiet_at(life: Life, time: Any) -> Any:
    """A life's curve, without warnings for a density that is infinite or undefined at the ends of time."""
    with np.errstate(all="ignore"):
        return life.at(time)


def log_time_span(life: Life, scale: float) -> Any:
    """Log times, a panel apart, between which lies all that matters of the integral of P. None if it has no end."""
    start = math.log(min(max(scale, 1e-280), 1e280))
    logs = start + 1.5 * np.arange(-16, 7)
    p, q, _ = quiet_at(life, np.exp(logs))
    while True:
        mass = np.exp(logs) * p
        early = (np.exp(logs[0]) * q[0] > 1e-13 * mass.max() or not p[0]) and logs[0] > -_LOG_RANGE
        late = mass[-1] > 1e-14 * mass.max()
        if late and logs[-1] >= _LOG_RANGE:
            return None
        if not (early or late):
            break
        more = 1.5 * np.arange(1, len(logs) // 2)
        more = np.minimum(logs[-1] + more, _LOG_RANGE) if late else np.maximum(logs[0] - more, -_LOG_RANGE)
        logs, order = np.unique(np.append(logs, more), return_index=True)
        p, q = (np.append(old, new)[order] for old, new in zip((p, q), quiet_at(life, np.exp(more)), strict=False))
    first = np.flatnonzero(np.exp(logs) * q <= 1e-13 * mass.max()).max(initial=0)
    last = np.flatnonzero(mass > 1e-14 * mass.max()).max(initial=first) + 1
    return logs[min(first, last - 1) : last + 1]


def gauss_panels(left: Any, right: Any, order: int) -> tuple[Any, Any]:
    """Times and weights that integrate over time, from panels of log time."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = (right - left)[:, None] / 2
    times = np.exp(left[:, None] + half * (nodes + 1))
    return times, times * half * weights


def mean_life(life: Life, scale: float) -> float:
    """The integral of P over all time. `scale` is where the search for its time scale starts."""
    if isinstance(life, Law):
        return life.expected()
    if (rate := life.constant_rate()) is not None:
        return 1 / rate if rate else math.inf
    edges = log_time_span(life, scale)
    if edges is None:
        return math.inf

    def integrals(left: Any, right: Any) -> Any:
        times, weights = gauss_panels(left, right, 10)
        return (quiet_at(life, times).p * weights).sum(1)

    left, right = edges[:-1], edges[1:]
    rough = integrals(left, right)
    total = math.exp(edges[0]) * float(quiet_at(life, np.exp(edges[:1])).p[0])
    for _ in range(40):
        middle = (left + right) / 2
        left, right = np.append(left, middle), np.append(middle, right)
        halves = integrals(left, right)
        unsettled = np.tile(np.abs(halves.reshape(2, -1).sum(0) - rough) > _TOLERANCE * (total + halves.sum()), 2)
        total += halves[~unsettled].sum()
        left, right, rough = left[unsettled], right[unsettled], halves[unsettled]
        if not 0 < len(left) < _MOST_PANELS:
            break
    return float(total + rough.sum())


def time_at_hazard(life: Life, levels: Any, scale: float = 1.0) -> Any:
    """The times at which -log P reaches each level; infinite where it never does."""
    if (rate := life.constant_rate()) is not None:
        return levels / rate if rate else np.full(len(levels), math.inf)
    if isinstance(life, Law):
        return life.time_at(levels)

    def reached(logs: Any) -> Any:
        return cumulative_hazard(*quiet_at(life, np.exp(logs))[:2]) >= levels[:, None]

    low = high = np.full(len(levels), math.log(min(max(scale, 1e-280), 1e280)))
    for reach in 2.0 ** np.arange(1, 12):
        ends = reached(np.stack([low, high], axis=1))
        low = np.where(ends[:, 0], np.maximum(low - reach, -_LOG_RANGE), low)
        high = np.where(ends[:, 1], high, np.minimum(high + reach, _LOG_RANGE))
        if ends[:, 1].all() and not ends[:, 0].any():
            break
    while (high - low).max() > 1e-12:
        step = (high - low) / 16
        low = low + step * (~reached(low[:, None] + step[:, None] * np.arange(1, 16))).sum(1)
        high = low + step
    return np.where(ends[:, 0], 0.0, np.where(ends[:, 1], np.exp((low + high) / 2), math.inf))
