"""Cold copies of a sub-diagram whose parts have constant rates. One copy is a small chain, and so are several.

The chain is uniformized: it takes steps at one constant rate, and some steps change nothing. All terms are positive.
"""

import math

import numpy as np

from redopt.analysis.blocks.piece import Piece
from redopt.analysis.blocks.spares.positions import Sums
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.model.arrays import Floats, Numbers
from redopt.model.laws import Curve

# Beyond these, convolution is quicker: the states of a copy's chain, those of all copies, and the ratio of its rates.
_MOST_JOINT_STATES = 2000
_MOST_STATES_IN_ALL = 3000
_MOST_STIFFNESS = 30
_NOTHING = 1e-300
_CHUNK = 64


def phase_sums(copy: Piece, lives: int) -> "PhaseSums | None":
    """The sums of up to so many `lives` of a copy, if it is a chain that is small and quick to follow."""
    try:
        chain = copy.chain(_MOST_JOINT_STATES).until_failure()
    except Unsolved:
        return None
    leaving = np.bincount(chain.source, chain.rate, chain.size)[:-1]
    if not 0 < len(leaving) * lives <= _MOST_STATES_IN_ALL or leaving.max() >= _MOST_STIFFNESS * leaving.min():
        return None
    return PhaseSums(chain, lives)


class PhaseSums(Sums):
    """`chain` has its working states first, and one failed state last."""

    def __init__(self, chain: Chain, lives: int) -> None:
        leaving = np.bincount(chain.source, chain.rate, chain.size)
        self._pace = float(leaving.max())
        moves = np.diag(1 - leaving / self._pace)
        np.add.at(moves, (chain.source, chain.target), chain.rate / self._pace)
        self._moves, self._initial = moves[:-1], chain.initial
        # By the copy that is in use, and then by its state.
        self._shares = np.zeros((lives, chain.size - 1))
        self._shares[0, chain.initial] = 1
        # By step and copy: the chance that it is the one in use, and that it fails in this step.
        self._in_use, self._failing = np.zeros((0, lives)), np.zeros((0, lives))

    def _follow(self, steps: float) -> None:
        """Take so many steps in all, or stop sooner once the last copy has surely failed."""
        in_use, failing = [self._in_use], [self._failing]
        done = len(self._in_use)
        while done < steps and self._shares.sum() > _NOTHING:
            after = np.empty((_CHUNK, len(self._shares), self._moves.shape[1]))
            for step in after:
                np.matmul(self._shares, self._moves, out=step)
                self._shares = step[:, :-1].copy()
                self._shares[1:, self._initial] += step[:-1, -1]
            in_use.append(after.sum(2))
            failing.append(after[:, :, -1])
            done += _CHUNK
        self._in_use, self._failing = np.concatenate(in_use), np.concatenate(failing)

    def at(self, counts: range, time: Numbers) -> Curve:
        means: Floats = np.minimum(self._pace * np.ravel(time), 1 / _NOTHING)
        longest = float(means.max(initial=0.0))
        # Past the steps that the shortest way to failure takes, and past the bulk of the Poisson law.
        shortest_way = min(self._shares.size, 200 + 40 * math.sqrt(longest))
        self._follow(shortest_way + longest + 12 * math.sqrt(longest) + 40)
        steps = np.arange(len(self._in_use))
        log_factorials = np.array([math.lgamma(step + 1) for step in steps.tolist()])
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(steps[:, None] > 0, steps[:, None] * np.log(means), 0.0)
        weights = np.exp(logs - means - log_factorials[:, None])
        wanted = slice(counts.start - 1, counts.stop - 1)
        failing = self._failing[:, wanted].T
        p = np.cumsum(self._in_use, axis=1)[:, wanted].T @ weights
        q = np.cumsum(failing, axis=1)[:, :-1] @ weights[1:]
        figures = (np.where(p < 0.5, p, 1 - q), np.where(p < 0.5, 1 - p, q), self._pace * failing @ weights)
        return Curve(*(figure.reshape(len(counts), *np.shape(time)) for figure in figures))
