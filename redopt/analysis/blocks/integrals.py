"""The mean of a life, its mean chance over a span, and the time at which it falls to a level, at any time scale."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from redopt.model.arrays import Flags, Floats, Numbers
from redopt.model.laws import Curve, Law, Life, cumulative_hazard

_TOLERANCE = 1e-11
_SPAN_TOLERANCE = 1e-9
_ORDER = 10
_MOST_PANELS = 2000
_MOST_HALVINGS = 40
_LOG_RANGE = 690
# The width of a first panel, in log time.
_PANEL = 1.5
# The share of the integral that may be lost before the first panel, and after the last.
_LOST_EARLY, _LOST_LATE = 1e-13, 1e-14


def quiet_at(life: Life, time: Numbers) -> Curve:
    """A life's curve, without warnings for a density that is infinite or undefined at the ends of time."""
    with np.errstate(all="ignore"):
        return life.at(time)


def _chances(life: Life, times: Floats) -> tuple[Floats, Floats]:
    p, q, _ = quiet_at(life, times)
    return np.broadcast_to(p, times.shape), np.broadcast_to(q, times.shape)


def log_time_span(life: Life, scale: float) -> Floats | None:
    """Log times, a panel apart, between which lies all that matters of the integral of P. None if it has no end."""
    logs = _log_within_range(scale) + _PANEL * np.arange(-16, 7)
    p, q = _chances(life, np.exp(logs))
    while True:
        mass = np.exp(logs) * p
        starts_late = (np.exp(logs[0]) * q[0] > _LOST_EARLY * mass.max() or not p[0]) and logs[0] > -_LOG_RANGE
        ends_early = mass[-1] > _LOST_LATE * mass.max()
        if ends_early and logs[-1] >= _LOG_RANGE:
            return None
        if not (starts_late or ends_early):
            break
        steps = _PANEL * np.arange(1, len(logs) // 2)
        more = np.minimum(logs[-1] + steps, _LOG_RANGE) if ends_early else np.maximum(logs[0] - steps, -_LOG_RANGE)
        more_p, more_q = _chances(life, np.exp(more))
        logs, order = np.unique(np.append(logs, more), return_index=True)
        p, q = np.append(p, more_p)[order], np.append(q, more_q)[order]
    first = np.flatnonzero(np.exp(logs) * q <= _LOST_EARLY * mass.max()).max(initial=0)
    last = np.flatnonzero(mass > _LOST_LATE * mass.max()).max(initial=first) + 1
    span: Floats = logs[min(first, last - 1) : last + 1]
    return span


def _log_within_range(scale: float) -> float:
    return math.log(min(max(scale, 1e-280), 1e280))


@cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@cache
def _lobatto_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on 0 to 1, with both ends. It has the degree of Gauss's rule with one node fewer."""
    legendre = np.polynomial.Legendre.basis(order - 1)
    nodes = np.concatenate([[-1.0], legendre.deriv().roots().real, [1.0]])
    return (nodes + 1) / 2, 1 / (order * (order - 1) * legendre(nodes) ** 2)


def _by_halving(integrals: Callable[[Floats, Floats], Floats], edges: Floats, known: float, tolerance: float) -> float:
    """`known` and the integrals over some panels. Each is halved until that changes little of the whole."""
    left, right = edges[:-1], edges[1:]
    rough, total = integrals(left, right), known
    for _ in range(_MOST_HALVINGS):
        middle = (left + right) / 2
        left, right = np.append(left, middle), np.append(middle, right)
        halves = integrals(left, right)
        unsettled = np.tile(np.abs(halves.reshape(2, -1).sum(0) - rough) > tolerance * (total + halves.sum()), 2)
        total += halves[~unsettled].sum()
        left, right, rough = left[unsettled], right[unsettled], halves[unsettled]
        if not 0 < len(left) < _MOST_PANELS:
            break
    return float(total + rough.sum())


def mean_life(life: Life, scale: float) -> float:
    """The integral of P over all time. `scale` is where the search for its time scale starts."""
    if isinstance(life, Law):
        return life.expected()
    if (rate := life.constant_rate()) is not None:
        return 1 / rate if rate else math.inf
    edges = log_time_span(life, scale)
    if edges is None:
        return math.inf

    # A steep fall of P just inside a panel's end lies beyond the Gauss nodes of the panel and of its halves alike.
    nodes, weights = _lobatto_rule(_ORDER + 1)

    def integrals(left: Floats, right: Floats) -> Floats:
        times = np.exp(left[:, None] + (right - left)[:, None] * nodes)
        by_panel: Floats = (_chances(life, times)[0] * times) @ weights * (right - left)
        return by_panel

    before = math.exp(edges[0]) * float(_chances(life, np.exp(edges[:1]))[0][0])
    return _by_halving(integrals, edges, before, _TOLERANCE)


def mean_chances(life: Life, edges: Floats) -> tuple[float, float]:
    """The means of P and Q from the first of some times to the last. Between them the life must be smooth."""
    nodes, weights = gauss_rule(_ORDER)

    def mean_of(figure: int) -> float:
        def integrals(left: Floats, right: Floats) -> Floats:
            values = _chances(life, left[:, None] + (right - left)[:, None] * nodes)[figure]
            return values @ weights * (right - left)

        return _by_halving(integrals, edges, 0.0, _SPAN_TOLERANCE) / float(edges[-1] - edges[0])

    q = mean_of(1)
    return (1 - q if q < 0.5 else mean_of(0)), q


def time_at_hazard(life: Life, levels: Floats, scale: float = 1.0) -> Floats:
    """The times at which -log P reaches each level; infinite where it never does."""
    if (rate := life.constant_rate()) is not None:
        return levels / rate if rate else np.full(len(levels), math.inf)
    if isinstance(life, Law):
        return life.time_at(levels)

    def reached(logs: Floats) -> Flags:
        return cumulative_hazard(*_chances(life, np.exp(logs))) >= levels[:, None]

    # First widen a bracket around each time, and then narrow it to a sixteenth again and again.
    low = high = np.full(len(levels), _log_within_range(scale))
    for reach in 2.0 ** np.arange(1, 12):
        at_low, at_high = reached(np.stack([low, high], axis=1)).T
        low = np.where(at_low, np.maximum(low - reach, -_LOG_RANGE), low)
        high = np.where(at_high, high, np.minimum(high + reach, _LOG_RANGE))
        if at_high.all() and not at_low.any():
            break
    while (high - low).max() > 1e-12:
        step = (high - low) / 16
        low = low + step * (~reached(low[:, None] + step[:, None] * np.arange(1, 16))).sum(1)
        high = low + step
    return np.where(at_low, 0.0, np.where(at_high, np.exp((low + high) / 2), math.inf))
