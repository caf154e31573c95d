"""The state of a chain at given times, by uniformization: all terms are positive."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.model.laws import Curve, Life
from redopt.runtime import progress

_DENSE_STATES = 1500
_DENSE_WORK = 4e11
_STEP_WORK = 1e10
_WINDOW = 64


@dataclass(frozen=True, eq=False)
class ChainLife(Life):
    """The chance that a chain is in a working state. If failed states are never left, that is its reliability."""

    chain: Chain
    start: Any = None

    def at(self, time: Any) -> Curve:
        chain, times = self.chain, np.ravel(time)
        figures = np.stack([~chain.down, chain.down, chain.failure_rates()], axis=1)
        found = _observe(chain, chain.start() if self.start is None else self.start, times, figures)
        found[:, :2] /= found[:, :2].sum(1, keepdims=True)
        return Curve(*found.T.reshape(3, *np.shape(time)))


def first_failure(chain: Chain, shares: Any = None) -> ChainLife:
    """Reliability with repair, from the initial state or from the given `shares` of the states."""
    start = None if shares is None else np.append(shares[~chain.down], shares[chain.down].sum())
    return ChainLife(chain.until_failure(), start)


def state_at(chain: Chain, time: float) -> Any:
    if chain.size <= _DENSE_STATES // 4:
        return _observe(chain, chain.start(), np.array([time]), np.eye(chain.size))[0]
    return _Stepper(chain).advance(chain.start(), time)


def _observe(chain: Chain, start: Any, times: Any, figures: Any) -> Any:
    """For each time, the state probabilities weighted by each column of `figures`."""
    fastest = float(np.bincount(chain.source, chain.rate).max(initial=0.0))
    if not fastest:
        return np.tile(start @ figures, (len(times), 1))
    squarings = np.ceil(np.log2(np.maximum(times, 1e-300)) + math.log2(fastest)).clip(-1).astype(int) + 1
    dense_work = float(chain.size) ** 3 * float(np.sum(squarings + 25))
    step_work = (len(chain.rate) + 10_000) * (min(fastest * float(times.max()), 1e300) + 50 * len(times))
    if chain.size <= _DENSE_STATES and dense_work <= min(_DENSE_WORK, 20 * step_work):
        rates = np.zeros((chain.size, chain.size))
        np.add.at(rates, (chain.source, chain.target), chain.rate / fastest)
        rates[np.diag_indices(chain.size)] = np.maximum(1 - rates.sum(1), 0)
        steps = np.ldexp(times, -squarings) * fastest
        batch = max(1, 4_000_000 // chain.size**2)
        parts = (slice(first, first + batch) for first in range(0, len(times), batch))
        return np.concatenate([start @ _squared(rates, steps[part], squarings[part]) for part in parts]) @ figures
    stepper, found, now = _Stepper(chain), np.empty((len(times), figures.shape[1])), 0.0
    for index in np.argsort(times):
        start, now = stepper.advance(start, float(times[index]) - now), float(times[index])
        found[index] = start @ figures
    return found


def _squared(jump: Any, steps: Any, squarings: Any) -> Any:
    """Transition matrices over short steps, doubled again and again. Rows are rescaled, or their error would double."""
    power = np.eye(len(jump))
    total, weight = np.tile(power, (len(steps), 1, 1)), np.ones(len(steps))
    for count in range(1, 200):
        power, weight = power @ jump, weight * steps / count
        term = weight[:, None, None] * power
        total += term
        if count > 12 and (term <= 1e-17 * total).all():
            break
    total /= total.sum(2, keepdims=True)
    for done in range(squarings.max()):
        part = total[squarings > done]
        part = part @ part
        total[squarings > done] = part / part.sum(2, keepdims=True)
    return total


class _Stepper:
    """Sparse uniformization. Once the mix of the states that can be left stops changing, it only drains."""

    def __init__(self, chain: Chain) -> None:
        from scipy.sparse import diags_array

        rates = chain.matrix()
        leaving = rates.sum(1)
        self.fastest = 1.05 * leaving.max() or 1.0
        self.jump = (rates.T / self.fastest + diags_array(1 - leaving / self.fastest)).tocsr()
        self.open = leaving > 0
        self.drain = rates @ (1.0 * ~self.open) / self.fastest
        self.steps_left = _STEP_WORK / (self.jump.nnz + 10_000)

    def advance(self, shares: Any, time: float) -> Any:
        mean = min(self.fastest * time, 1e300)
        first = int(max(0, mean - 40 * math.sqrt(mean) - 1))
        earlier = shares
        for step in range(1, first + 1):
            shares = self._step(shares)
            if step % _WINDOW == 0:
                if self._settled(earlier, shares, (mean - step) / _WINDOW):
                    return self._drained(shares, mean, step)
                earlier = shares
        counts = np.arange(first + 1, int(mean + 10 * math.sqrt(mean)) + 200)
        with np.errstate(divide="ignore"):
            logs = np.append(0.0, np.cumsum(np.log(mean / counts)))
        total = np.zeros_like(shares)
        for weight in np.exp(logs - logs.max()):
            total += weight * shares
            shares = self._step(shares)
        return total / total.sum()

    def _step(self, shares: Any) -> Any:
        self.steps_left -= 1
        if self.steps_left < 0:
            raise Unsolved("the chain is too large and too stiff to follow for so long a time")
        if int(self.steps_left) % 512 == 0:
            progress.say("Following the chain through time")
        return self.jump @ shares

    def _settled(self, earlier: Any, shares: Any, windows_left: float) -> bool:
        before, after = earlier[self.open], shares[self.open]
        if min(before.sum(), after.sum()) < 1e-290:
            return True
        change = np.abs(after / after.sum() - before / before.sum())
        return bool((change <= max(1e-10 / windows_left, 4e-15) * after / after.sum() + 1e-280).all())

    def _drained(self, shares: Any, mean: float, steps: int) -> Any:
        mix = shares * self.open
        if not (left := mix.sum()) or not (loss := float(mix @ self.drain / left)):
            return shares / shares.sum()
        kept = -loss * mean - steps * math.log1p(-loss)
        outflow = (self.jump @ mix) * ~self.open
        shares = mix * math.exp(kept) + shares * ~self.open - outflow / loss * math.expm1(kept)
        return shares / shares.sum()
