"""The mean of a block's p and q over standard normal scores: by quadrature for a few, and by sampling for more."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Flags, Floats

# From scores by draw and part, to p and q by draw and any further axes.
Integrand = Callable[[Floats], tuple[Floats, Floats]]


class Rule(NamedTuple):
    """The limits of the quadrature for one number of scores."""

    tail: float  # the share of the mean that may lie outside the nodes
    settled: float  # each halving of the step squares the error, so the error is about the square of this change
    first_step: float
    finest_step: float
    first_range: tuple[float, float]  # the scores that are tried first; for one part, they serve most blocks


_RULES = {
    1: Rule(tail=1e-15, settled=1e-6, first_step=2**-2, finest_step=2**-10, first_range=(-8.5, 12.0)),
    2: Rule(tail=1e-10, settled=1e-4, first_step=2**-1, finest_step=2**-4, first_range=(0.0, 0.0)),
}
MOST_INTEGRATED = max(_RULES)
_FARTHEST_SCORE = 37.0  # beyond it, the normal density underflows
_SMALLEST = 1e-290
_SEED = 20_260_101


class Mean(NamedTuple):
    """Expected p and q. `error` is the standard error of q, and 0 where the quadrature has settled."""

    p: Floats
    q: Floats
    error: Floats


def integrated(chances: Integrand, parts: int) -> Mean:
    """The trapezoid rule under the normal density, with the step halved until the mean settles.

    For a smooth integrand it converges as fast as Gauss-Hermite. It also keeps the nodes that it has paid for, and it
    can follow the steep edge that a block of hundreds of units has.
    """
    rule = _RULES[parts]
    step = rule.first_step
    lowest, highest = rule.first_range
    scores, is_new = _nodes(lowest, highest, step, parts)
    values = np.stack(chances(scores), axis=1)
    # q rises with every score, and never passes 1. So the mean is at least 2^-parts of the figure at the median, and
    # scores beyond these hold less than the share `tail` of it. The same goes for p, on the other side.
    below, above = (_reach(side, rule.tail) for side in values[np.abs(scores).sum(1).argmin()])
    if below > -lowest or above > highest:
        lowest, highest = -below, above
        scores, is_new = _nodes(lowest, highest, step, parts)
        values = np.stack(chances(scores), axis=1)
    weights = _density(scores)
    rough = _weighted_mean(weights[~is_new], values[~is_new])
    mean, total_weight = _weighted_mean(weights, values), weights.sum()
    while (np.abs(mean - rough) > rule.settled * mean + _SMALLEST).any():
        if step <= rule.finest_step:
            return Mean(mean[0], mean[1], np.abs(mean - rough)[1])
        step /= 2
        scores, is_new = _nodes(lowest, highest, step, parts)
        weights = _density(scores[is_new])
        added = _weighted_mean(weights, np.stack(chances(scores[is_new]), axis=1))
        total_weight += weights.sum()
        rough, mean = mean, mean + (added - mean) * (weights.sum() / total_weight)
    return Mean(mean[0], mean[1], np.zeros_like(mean[1]))


def _reach(at_median: Floats, tail: float) -> float:
    least = max(float(at_median.min()) * tail, _SMALLEST)
    return min(math.sqrt(-2 * math.log(least)), _FARTHEST_SCORE)


def _nodes(lowest: float, highest: float, step: float, parts: int) -> tuple[Floats, Flags]:
    """The nodes of a grid, by node and part; and which of them a grid of twice the step lacks."""
    line = np.arange(math.ceil(lowest / step), math.floor(highest / step) + 1)
    grid = line[:, None]
    if parts > 1:
        grid = np.stack(np.meshgrid(*[line] * parts), axis=-1).reshape(-1, parts)
        grid = grid[np.square(grid * step).sum(1) <= max(-lowest, highest) ** 2]
    return np.asarray(grid * step, float), np.asarray((grid % 2).any(1))


def _density(scores: Floats) -> Floats:
    return np.asarray(np.exp(-np.square(scores).sum(1) / 2))


def _weighted_mean(weights: Floats, values: Floats) -> Floats:
    """Over the first axis."""
    return np.reshape(weights @ values.reshape(len(weights), -1) / weights.sum(), values.shape[1:])


def sampled(chances: Integrand, sigmas: Floats, draws: int) -> Mean:
    """Importance sampling. Every design gets the same draws, so that chance does not decide between them.

    The mean of q comes from rare draws in which one part is far worse than thought. So half the draws move one part's
    score up, as far as suits a block that fails with two of its units. No draw then weighs more than 2.
    """
    scores = np.random.default_rng(_SEED).standard_normal((draws, len(sigmas)))
    shifts = 2 * sigmas
    moved = np.arange(draws // 2)
    scores[moved, moved % len(sigmas)] += shifts[moved % len(sigmas)]
    shares = np.bincount(moved % len(sigmas), minlength=len(sigmas)) / draws
    weights = 1 / (1 - shares.sum() + np.exp(shifts * scores - shifts**2 / 2) @ shares)
    weights /= weights.sum()
    p, q = chances(scores)
    mean_q = _weighted_mean(weights, q)
    error = np.sqrt(_weighted_mean(weights**2, np.square(q - mean_q)) * np.sum(weights**2))
    return Mean(_weighted_mean(weights, p), mean_q, error)
