"""Times and weights that integrate P for every design of some tables at once, with a bound on the error.

Time is cut into panels, each with a Gauss rule. On a panel, each row's p is within some e of the polynomial through its
values at the nodes. The system's P is multilinear in the blocks' p, which gives two bounds that hold whichever rows are
taken: on what the e's can do to P, and on the size of the polynomials' P in the complex plane, from which the error of
Gauss's rule follows (Trefethen, Approximation Theory and Approximation Practice, theorem 19.3). After the last panel P
only falls, so steps that start at P's own height cover the tail from above.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from redopt.analysis.design.chances import Chances
from redopt.model.arrays import Flags, Floats
from redopt.model.errors import ModelError
from redopt.runtime import progress
from redopt.solvers.problem import MTTF_TIE, Problem
from redopt.solvers.tables.counts import TooManyDesigns
from redopt.solvers.tables.figures import chances_of_rows
from redopt.solvers.tables.table import Genes, are_open

_NODES = 16
_ELLIPSES = np.array([1.5, 2.0, 3.0, 5.0, 8.0])  # the sums of half-axes that are tried
_FIRST_TIME, _LAST_TIME = 1e-250, 1e250
_SPENT = 1e-15  # t P(t) below this share of its peak has no more to give
_ROUNDING = 3e-14  # what the arithmetic alone adds to the bound on P's error, for each block
_TAIL_BATCH = 6
_MOST_CELLS = 25_000_000  # rows times nodes
_MOST_ROUNDS = 60
_IDLE_ROUNDS = 4  # without progress: the figures' own noise is reached


class TimeGrid(NamedTuple):
    """The MTTF of a design is its P at `times`, summed with `weights`.

    Attributes:
        error: That sum is within this of any listed design's MTTF. With open rows it is at most this far below.
        tolerance: The relative error that was aimed at: that of the blocks' own figures, where it is above MTTF_TIE.
    """

    times: Floats
    weights: Floats
    error: float
    tolerance: float


class _Stretch(NamedTuple):
    """A panel, or the tail: its times and weights, and each block's rows at those times."""

    start: float
    end: float
    times: Floats
    weights: Floats
    figures: list[Chances]
    error: float


def time_grid(problem: Problem, genes: Sequence[Genes], least_mttf: float | None) -> tuple[TimeGrid, list[Chances]]:
    """A grid for the blocks' rows, and the rows at its times. Errors are small beside `least_mttf`, if given."""
    curves = _Curves(problem, genes)
    edges, peak = _span(curves)
    tail = _tail(curves, edges[-1], peak)
    panels = _panels(curves, edges[:-1], edges[1:])
    reference = min(peak / 2, least_mttf or math.inf)
    least_error, idle = math.inf, 0
    for _ in range(_MOST_ROUNDS):
        error, allowed = sum(panel.error for panel in panels), curves.tolerance * reference / 2
        idle = 0 if error < 0.9 * least_error else idle + 1
        least_error = min(least_error, error)
        # The bound of a panel that is far too wide does not fall at once.
        at_noise = idle >= _IDLE_ROUNDS and error < math.sqrt(curves.tolerance) * reference
        fine, coarse = [], []
        for panel in panels:
            rounding = _ROUNDING * len(genes) * (panel.end - panel.start)
            if panel.error > max(allowed / len(panels), rounding):
                coarse.append(panel)
            else:
                fine.append(panel)
        too_large = curves.rows * (len(panels) + len(coarse)) * _NODES > _MOST_CELLS
        if error <= allowed or at_noise or too_large or not coarse:
            break
        progress.say(f"Fitting a grid of times to the lifetimes: {len(panels) * _NODES:,} points")
        starts, ends = np.array([(panel.start, panel.end) for panel in coarse]).T
        middles = np.where(starts > 0, (starts + ends) / 2, ends / 4)
        panels = fine + _panels(curves, np.append(starts, middles), np.append(middles, ends))
    parts = [*sorted(panels, key=lambda panel: panel.start), tail]
    times, weights = np.concatenate([part.times for part in parts]), np.concatenate([part.weights for part in parts])
    figures = [_joined([part.figures[block] for part in parts]) for block in range(len(genes))]
    return TimeGrid(times, weights, sum(part.error for part in parts), curves.tolerance), figures


class _Curves:
    """The rows of all blocks, at any times."""

    def __init__(self, problem: Problem, genes: Sequence[Genes]) -> None:
        self.problem, self._genes = problem, genes
        self._listed = [~are_open(rows) for rows in genes]
        self.rows = sum(map(len, genes)) * max(len(problem.system.load), 1)
        self.tolerance = MTTF_TIE

    def at(self, times: Floats) -> list[Chances]:
        """For each block: by row, level if there is a load curve, and time."""
        if self.rows * len(times) > _MOST_CELLS:
            raise TooManyDesigns("the blocks have too many designs to follow each over time; lower max_units")
        chances, specs = self.problem.chances_at(times), self.problem.system.top
        figures = [chances_of_rows(chances, spec, rows) for spec, rows in zip(specs, self._genes, strict=True)]
        self.tolerance = max(self.tolerance, *map(chances.tolerance, specs))
        return figures

    def best(self, figures: Sequence[Chances], listed_only: bool) -> Floats:
        """By time: no design has a greater P, since the structure is coherent."""
        blocks = []
        for (p, q), listed in zip(figures, self._listed, strict=True):
            rows = listed if listed_only else np.ones_like(listed)
            best_p = p[rows].reshape(-1, p.shape[-1]).max(0, initial=0.0)
            blocks.append((best_p, q[rows].reshape(-1, q.shape[-1]).min(0, initial=1.0)))
        return np.asarray(self.problem.structure.circuit.chances(blocks)[0])

    def have_settled(self, figures: Sequence[Chances]) -> Flags:
        """By time: whether each listed row has failed for sure, or is as it was at the time before."""
        settled = np.ones(figures[0].p.shape[-1], bool)
        for (p, _), listed in zip(figures, self._listed, strict=True):
            rows = p[listed].reshape(-1, p.shape[-1])
            settled &= ((rows == 0) | (np.diff(rows, prepend=0.0) == 0)).all(0)
        return settled


def _span(curves: _Curves) -> tuple[Floats, float]:
    """The first edges of the panels, from 0 to where the listed designs are spent; and the greatest t P(t)."""
    means = [option.life.expected() for option in curves.problem.system.options() if option.life]
    scale = min((mean for mean in means if 0 < mean < math.inf), default=1.0)
    times = min(max(scale, _FIRST_TIME), _LAST_TIME) * 2.0 ** np.arange(-8, 11)
    mass = times * curves.best(curves.at(times), listed_only=True)
    while True:
        factors = 2.0 ** np.arange(1, len(times))
        if mass[-1] > _SPENT * mass.max():
            if times[-1] >= _LAST_TIME:
                raise _never_fails()
            more = np.unique(np.minimum(times[-1] * factors[factors <= _LAST_TIME * 2 / times[-1]], _LAST_TIME))
        elif mass[0] >= mass.max() / 16 and times[0] > _FIRST_TIME:
            more = np.unique(np.maximum(times[0] / factors, _FIRST_TIME))
        else:
            break
        times, order = np.unique(np.append(times, more), return_index=True)
        mass = np.append(mass, more * curves.best(curves.at(more), listed_only=True))[order]
    if not mass.any():
        return np.array([0.0, scale]), scale
    first = max(int(np.argmax(mass > mass.max() / 4)) - 1, 0)
    last = int(np.flatnonzero(mass > _SPENT * mass.max())[-1]) + 1
    return np.append(0.0, times[first : last + 1]), float(mass.max())


def _tail(curves: _Curves, start: float, peak: float) -> _Stretch:
    """Ever longer steps, until the listed designs have no chance left. The last step reaches to the end of time."""
    powers = np.arange(64).cumsum()
    times = start * 2.0 ** powers[powers < math.log2(_LAST_TIME) - math.log2(start)].astype(float)
    times = np.append(times, _LAST_TIME)
    batches, best, is_over = [], np.empty(0), np.empty(0, bool)
    while len(best) < len(times) and not is_over.any():
        batches.append(curves.at(times[len(best) : len(best) + _TAIL_BATCH]))
        best = np.append(best, curves.best(batches[-1], listed_only=True))
        # While a listed row still falls, the last step would make a design with open rows seem to last for ages.
        is_over = np.append(is_over, curves.have_settled(batches[-1])) & (best == 0)
    count = int(is_over.argmax()) + 1 if is_over.any() else len(best)
    weights = np.diff(times[:count], append=2 * _LAST_TIME)
    if best[count - 1] * weights[-1] > _SPENT * peak:
        raise _never_fails()
    figures = [_at_columns(_joined(block), slice(count)) for block in zip(*batches, strict=True)]
    return _Stretch(start, math.inf, times[:count], weights, figures, float(best[:count] @ weights))


def _panels(curves: _Curves, starts: Floats, ends: Floats) -> list[_Stretch]:
    nodes, weights, to_coefficients = _gauss_rule()
    widths = ends - starts
    # A falling curve can hide a step from the nodes only outside them, so the ends are looked at too.
    times = starts[:, None] + widths[:, None] * (np.concatenate([[-1.0], nodes, [1.0]]) + 1) / 2
    figures = curves.at(times.ravel())
    misfit, log_size = np.zeros(len(starts)), np.zeros((len(starts), len(_ELLIPSES)))
    for p, _ in figures:
        values = p.reshape(-1, *times.shape)
        coefficients = values[..., 1:-1] @ to_coefficients
        at_ends = coefficients @ legendre.legvander([-1.0, 1.0], _NODES - 1).T
        sizes = np.abs(coefficients)
        misfit += (sizes[..., -2:].sum(-1) + np.abs(at_ends - values[..., [0, -1]]).max(-1)).max(0)
        # On such an ellipse, the Legendre polynomial of degree j is at most its sum of half-axes to the power j.
        swing = (sizes[..., 1:] @ _ELLIPSES ** np.arange(1, _NODES)[:, None]).max(0)
        log_size += np.log1p(2 * swing)
    log_gauss = log_size + np.log(32 / 15 / (_ELLIPSES**2 - 1)) - 2 * (_NODES - 1) * np.log(_ELLIPSES)
    mean_error = np.expm1(np.minimum(2 * misfit, 1)) + np.exp(log_gauss.min(1).clip(max=0))
    # The integral and the sum both lie between 0 and the width times P at the start.
    height = curves.best([_at_columns(block, slice(0, None, _NODES + 2)) for block in figures], listed_only=False)
    errors = widths * np.minimum(mean_error, height)
    panels = []
    for index, (start, end, error) in enumerate(zip(starts.tolist(), ends.tolist(), errors.tolist(), strict=True)):
        first = index * (_NODES + 2) + 1
        own = [_at_columns(block, slice(first, first + _NODES)) for block in figures]
        panels.append(_Stretch(start, end, times[index, 1:-1], weights * (end - start) / 2, own, error))
    return panels


@cache
def _gauss_rule() -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on [-1, 1], and the matrix that turns values at the nodes into Legendre coefficients."""
    nodes, weights = legendre.leggauss(_NODES)
    return nodes, weights, np.linalg.inv(legendre.legvander(nodes, _NODES - 1)).T.astype(float)


def _at_columns(figures: Chances, columns: slice) -> Chances:
    return Chances(figures.p[..., columns], figures.q[..., columns])


def _joined(parts: Sequence[Chances]) -> Chances:
    return Chances(np.concatenate([part.p for part in parts], -1), np.concatenate([part.q for part in parts], -1))


def _never_fails() -> ModelError:
    return ModelError("some design never fails, so its MTTF is infinite; give the measure reliability", "measure")
