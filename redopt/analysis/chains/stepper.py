"""Follows a large chain through time by sparse uniformization."""

import math

import numpy as np

from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.model.arrays import Floats
from redopt.runtime import progress
from redopt.runtime.clock import check_running

_MOST_WORK = 1e10
# What one step costs beside its transitions, and the steps that each further time takes at the least.
_STEP_OVERHEAD = 10_000
_STEPS_A_TIME = 50
# Steps come a little faster than the fastest state is left, so that the chain cannot swing to and fro.
_MARGIN = 1.05
_WINDOW = 64
_HUGE = 1e300


class Stepper:
    """The number of steps in a time is Poisson. Once the mix of the open states stops changing, it only drains.

    A state is open if it can be left.
    """

    def __init__(self, chain: Chain) -> None:
        from scipy.sparse import diags_array

        rates = chain.matrix()
        leaving = rates.sum(1)
        self._pace = _MARGIN * float(leaving.max()) or 1.0
        self._jump = (rates.T / self._pace + diags_array(1 - leaving / self._pace)).tocsr()
        self._open = leaving > 0
        self._drain = rates @ (~self._open).astype(float) / self._pace
        self._steps_left = int(_MOST_WORK / (self._jump.nnz + _STEP_OVERHEAD))

    @staticmethod
    def work(transitions: int, steps: float, times: int) -> float:
        """About how many multiplications it takes to follow a chain for so many steps, and look at so many times."""
        return (transitions + _STEP_OVERHEAD) * (min(steps, _HUGE) + _STEPS_A_TIME * times)

    def advance(self, shares: Floats, time: float) -> Floats:
        """The states' probabilities after a time."""
        return self._follow(shares, time, None)

    def advance_with_mean(self, shares: Floats, time: float) -> tuple[Floats, Floats]:
        """The same, and their means over that time."""
        spent = np.zeros_like(shares)
        return self._follow(shares, time, spent), spent / float(spent.sum())

    def _follow(self, shares: Floats, time: float, spent: Floats | None) -> Floats:
        """Adds to `spent` the mean number of steps that are taken from each state."""
        mean = min(self._pace * time, _HUGE)
        sure_steps = int(max(0, mean - 40 * math.sqrt(mean) - 1))
        earlier = shares
        for step in range(1, sure_steps + 1):
            if spent is not None:
                spent += shares
            shares = self._step(shares)
            if step % _WINDOW == 0:
                if self._has_settled(earlier, shares, (mean - step) / _WINDOW):
                    return self._drained(shares, mean, step, spent)
                earlier = shares
        counts = np.arange(sure_steps + 1, int(mean + 10 * math.sqrt(mean)) + 200)
        with np.errstate(divide="ignore"):
            logs = np.append(0.0, np.cumsum(np.log(mean / counts)))
        chances = np.exp(logs - logs.max())
        chances /= chances.sum()
        more_than = np.append(np.cumsum(chances[::-1])[::-1][1:], 0.0)
        total = np.zeros_like(shares)
        for chance, going_on in zip(chances, more_than, strict=True):
            total += chance * shares
            if spent is not None:
                spent += going_on * shares
            shares = self._step(shares)
        return total / float(total.sum())

    def _step(self, shares: Floats) -> Floats:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise Unsolved("the chain is too large and too stiff to follow for so long a time")
        if self._steps_left % 512 == 0:
            check_running()
            progress.say("Following the chain through time")
        after: Floats = self._jump @ shares
        return after

    def _has_settled(self, earlier: Floats, shares: Floats, windows_left: float) -> bool:
        """Whether the mix changes too little in a window to matter over all those that are left."""
        before, after = earlier[self._open], shares[self._open]
        if min(before.sum(), after.sum()) < 1e-290:
            return True
        change = np.abs(after / after.sum() - before / before.sum())
        return bool((change <= max(1e-10 / windows_left, 4e-15) * after / after.sum() + 1e-280).all())

    def _drained(self, shares: Floats, mean: float, steps: int, spent: Floats | None) -> Floats:
        """The rest of the way in closed form: each further step takes the same share of the mix to closed states."""
        mix, closed, steps_left = shares * self._open, shares * ~self._open, mean - steps
        loss = float(mix @ self._drain / mix.sum()) if mix.any() else 0.0
        if not loss:
            if spent is not None:
                spent += steps_left * shares
            return shares / float(shares.sum())
        log_kept = -loss * mean - steps * math.log1p(-loss)
        ends = (self._jump @ mix) * ~self._open / loss
        if spent is not None:
            steps_open = -math.expm1(log_kept) / loss
            steps_closed = steps_left - steps_open
            if loss * steps_left < 1e-5:  # the difference would cancel, so take its series
                steps_closed = loss * (steps_left**2 + steps) / 2 * (1 - loss * steps_left / 3)
            spent += steps_open * mix + steps_left * closed + steps_closed * ends
        after: Floats = mix * math.exp(log_kept) + closed - ends * math.expm1(log_kept)
        return after / float(after.sum())
