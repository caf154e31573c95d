"""Draws of one design's Q, in batches that give the same numbers wherever they run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redopt.analysis.design.chances import BlockChances, Chances, mean_over_levels
from redopt.analysis.structure.compiled import compiled
from redopt.analysis.uncertainty.draws import chances_by_draw, doubts_in, has_closed_form
from redopt.model.arrays import Floats
from redopt.model.system import Design, Spec, System

_BATCH = 10_000
_SLOW_BATCH = 100  # where each draw needs a chain or a convolution of its own
_SCORES_IN_BATCH = 2_000_000
# A slow block with one part in doubt is worked out at these scores only. One draw in 500 million lies beyond them.
_GRID = np.linspace(-6.0, 6.0, 241)
_DEGREE = 3
_SMALLEST = 1e-300


class Batch(NamedTuple):
    """Draws of Q, and the sums over them from which a polynomial in each part's score is fitted to log Q.

    Attributes:
        failures: By draw.
        powers: By power of the score, from 0 to twice the degree, and by part.
        products: Of log Q and each power of the score up to the degree; by power and part.
    """

    failures: Floats
    powers: Floats
    products: Floats


class Sampler:
    """Called with a batch's number and size. It can be pickled, to run on another process."""

    def __init__(self, system: System, design: Design, measure: str, time: float | None, seed: int) -> None:
        self.system, self.design, self.measure, self.time, self.seed = system, design, measure, time, seed
        self.doubts = doubts_in(system.top, design)
        self.batch_size = max(1, min(_BATCH, _SCORES_IN_BATCH // (len(self.doubts) + len(system.top))))
        # For each block that is interpolated, log(q / p) on the grid.
        self.log_odds: dict[str, Floats] = {}
        chances = BlockChances(system, measure, time)
        for spec in system.top:
            doubts = doubts_in([spec], design)
            if not doubts or has_closed_form(spec, design, measure):
                continue
            if len(doubts) > 1 or chances.shape:
                self.batch_size = min(self.batch_size, _SLOW_BATCH)
                continue
            p, q = chances_by_draw(chances, spec, design, doubts, _GRID[:, None])
            self.log_odds[spec.name] = _log(q) - _log(p)

    def __call__(self, job: tuple[int, int]) -> Batch:
        number, size = job
        scores = np.random.default_rng([self.seed, 0, number]).standard_normal((len(self.doubts), size))
        chances, blocks, used = BlockChances(self.system, self.measure, self.time), [], 0
        for spec in self.system.top:
            count = len(doubts_in([spec], self.design))
            p, q = self._block(chances, spec, scores[used : used + count].T)
            blocks.append((p.T, q.T))
            used += count
        _, by_level = compiled(self.system).circuit.chances(blocks)
        failures = np.clip(np.broadcast_to(mean_over_levels(self.system, by_level), size), 0, 1)
        return _summed(failures, scores)

    def _block(self, chances: BlockChances, spec: Spec, scores: Floats) -> Chances:
        """By draw, and then by level."""
        if not scores.shape[1]:
            p, q = chances.of(spec, self.design)
            return Chances(np.asarray(p)[None], np.asarray(q)[None])
        if spec.name in self.log_odds:
            log_odds = np.interp(scores[:, 0], _GRID, self.log_odds[spec.name])
            return Chances(1 / (1 + np.exp(log_odds)), 1 / (1 + np.exp(-log_odds)))
        return chances_by_draw(chances, spec, self.design, doubts_in([spec], self.design), scores)


def _summed(failures: Floats, scores: Floats) -> Batch:
    logs, power = _log(failures), np.ones_like(scores)
    powers, products = [], []
    for exponent in range(2 * _DEGREE + 1):
        powers.append(power.sum(1))
        if exponent <= _DEGREE:
            products.append((power * logs).sum(1))
        power *= scores
    return Batch(failures, np.array(powers), np.array(products))


def shares_of_spread(batches: Sequence[Batch]) -> Floats:
    """For each part, the variance of log Q that its score explains alone, as a share of the sum over the parts.

    That is the first-order Sobol index, from a fitted cubic. On the plain scale, a few far draws would decide it.
    """
    logs = _log(np.concatenate([batch.failures for batch in batches]))
    powers = np.sum([batch.powers for batch in batches], axis=0)
    products = np.sum([batch.products for batch in batches], axis=0) - logs.mean() * powers[: _DEGREE + 1]
    if logs.min() == logs.max():
        return np.zeros(powers.shape[1])
    exponents = np.add.outer(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1))
    normal_equations = np.moveaxis(powers[exponents], -1, 0)
    explained = np.einsum("ip,pij,jp->p", products, np.linalg.pinv(normal_equations), products)
    # By chance alone, each term of the fit explains as much as one draw's variance.
    explained = np.maximum(explained - _DEGREE * logs.var(), 0.0)
    return np.asarray(explained / max(explained.sum(), _SMALLEST))


def _log(chance: Floats) -> Floats:
    return np.log(np.maximum(chance, _SMALLEST))
