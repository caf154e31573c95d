"""The state of a chain at given times, by uniformization: all terms are positive."""

import math
from dataclasses import dataclass

import numpy as np

from redopt.analysis.chains.chain import Chain
from redopt.analysis.chains.stepper import Stepper
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve, Life

# Limits on whole matrices: states, multiplications, and cells held at once.
_DENSE_STATES = 1500
_DENSE_WORK = 4e11
_DENSE_CELLS = 4_000_000
# A multiplication in a whole matrix is about this much quicker than one in a sparse step.
_DENSE_SPEED = 20
_SERIES_TERMS = 25


@dataclass(frozen=True, eq=False)
class ChainLife(Life):
    """The chance that a chain is in a working state. If failed states are never left, that is its reliability."""

    chain: Chain
    start: Floats | None = None

    def _start(self) -> Floats:
        return self.chain.start() if self.start is None else self.start

    def _figures(self) -> Floats:
        return np.stack([~self.chain.down, self.chain.down, self.chain.failure_rates()], axis=1)

    def at(self, time: Numbers) -> Curve:
        found = _observe(self.chain, self._start(), np.ravel(time), self._figures())
        found[:, :2] /= found[:, :2].sum(1, keepdims=True)
        return Curve(*found.T.reshape(3, *np.shape(time)))

    def at_and_until(self, time: float) -> tuple[Curve, Curve]:
        """Its figures at a time, and their means from 0 to then. One pass gives both."""
        chain, start = self.chain, self._start()
        if not time or not chain.rate.any():
            last, mean = start, start
        elif _suits_matrices(chain, np.array([time])):
            last, mean = (start @ matrix for matrix in _last_and_mean(chain, time))
        else:
            last, mean = Stepper(chain).advance_with_mean(start, time)
        return Curve(*(last / last.sum()) @ self._figures()), Curve(*(mean / mean.sum()) @ self._figures())


def first_failure(chain: Chain, shares: Floats | None = None) -> ChainLife:
    """Reliability with repair, from the initial state or from the given `shares` of the states."""
    start = None if shares is None else np.append(shares[~chain.down], shares[chain.down].sum())
    return ChainLife(chain.until_failure(), start)


def state_at(chain: Chain, time: float) -> Floats:
    if chain.size <= _DENSE_STATES // 4:
        shares: Floats = _observe(chain, chain.start(), np.array([time]), np.eye(chain.size))[0]
        return shares
    return Stepper(chain).advance(chain.start(), time)


def _fastest(chain: Chain) -> float:
    return float(np.bincount(chain.source, chain.rate).max(initial=0.0))


def _squarings(chain: Chain, times: Floats) -> Floats:
    """How often each time must be halved until the fastest state is left less than once in two such steps."""
    halvings: Floats = np.ceil(np.log2(np.maximum(times, 1e-300)) + math.log2(_fastest(chain))).clip(-1) + 1
    return halvings


def _suits_matrices(chain: Chain, times: Floats) -> bool:
    dense_work = float(chain.size) ** 3 * float(np.sum(_squarings(chain, times) + _SERIES_TERMS))
    step_work = Stepper.work(len(chain.rate), _fastest(chain) * float(times.max()), len(times))
    return chain.size <= _DENSE_STATES and dense_work <= min(_DENSE_WORK, _DENSE_SPEED * step_work)


def _jump_matrix(chain: Chain) -> Floats:
    """Where one step leads, if steps come at the rate of the fastest state."""
    jump = np.zeros((chain.size, chain.size))
    np.add.at(jump, (chain.source, chain.target), chain.rate / _fastest(chain))
    jump[np.diag_indices(chain.size)] = np.maximum(1 - jump.sum(1), 0)
    return jump


def _observe(chain: Chain, start: Floats, times: Floats, figures: Floats) -> Floats:
    """For each time, the state probabilities weighted by each column of `figures`."""
    if not chain.rate.any():
        return np.tile(start @ figures, (len(times), 1))
    found = np.empty((len(times), figures.shape[1]))
    if _suits_matrices(chain, times):
        jump, squarings = _jump_matrix(chain), _squarings(chain, times).astype(int)
        steps = np.ldexp(times, -squarings) * _fastest(chain)
        batch = max(1, _DENSE_CELLS // chain.size**2)
        for first in range(0, len(times), batch):
            part = slice(first, first + batch)
            matrices = _over_short_times(jump, steps[part])
            for done in range(squarings[part].max()):
                longer = squarings[part] > done
                matrices[longer] = _rescaled(matrices[longer] @ matrices[longer])
            found[part] = start @ matrices @ figures
        return found
    stepper, now = Stepper(chain), 0.0
    for index in np.argsort(times):
        start, now = stepper.advance(start, float(times[index]) - now), float(times[index])
        found[index] = start @ figures
    return found


def _over_short_times(jump: Floats, steps: Floats) -> Floats:
    """The transition matrix for each of some mean numbers of steps, all below 1."""
    power = np.eye(len(jump))
    total, weight = np.tile(power, (len(steps), 1, 1)), np.ones(len(steps))
    for count in range(1, 200):
        power, weight = power @ jump, weight * steps / count
        term = weight[:, None, None] * power
        total += term
        if count > _SERIES_TERMS // 2 and (term <= 1e-17 * total).all():
            break
    return _rescaled(total)


def _rescaled(matrices: Floats) -> Floats:
    """With rows that add up to 1. Otherwise their rounding would double with each squaring."""
    rows: Floats = matrices / matrices.sum(-1, keepdims=True)
    return rows


def _last_and_mean(chain: Chain, time: float) -> tuple[Floats, Floats]:
    """The transition matrix over a time, and its mean from 0 to then."""
    squarings, jump = int(_squarings(chain, np.array([time]))[0]), _jump_matrix(chain)
    steps = math.ldexp(time, -squarings) * _fastest(chain)
    # The time spent after exactly n steps is in proportion to the chance of more than n.
    chances = np.cumprod(np.append(1.0, steps / np.arange(1, 200)))
    more_than = np.cumsum(chances[::-1])[::-1][1:]
    power, last, mean = np.eye(chain.size), np.zeros_like(jump), np.zeros_like(jump)
    for count, (chance, share) in enumerate(zip(chances, more_than, strict=False)):
        last += chance * power
        mean += share * power
        if count > _SERIES_TERMS // 2 and (chance * power <= 1e-17 * last).all():
            break
        power = power @ jump
    last, mean = _rescaled(last), _rescaled(mean)
    for _ in range(squarings):
        last, mean = _rescaled(last @ last), _rescaled(mean + last @ mean)
    return last, mean
