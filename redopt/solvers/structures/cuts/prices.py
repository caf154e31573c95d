"""Chooses the prices and the reference that make an elimination's bound high. Any choice gives a true bound.

The softened bound is climbed by a quasi-Newton method (L-BFGS), in the reference and the logarithms of the prices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats
from redopt.runtime.clock import Clock
from redopt.solvers.structures.cuts.elimination import Elimination

_STEPS = 10
_RETREATS = 6
_LONGEST_STEP = 2.0
_BLUR = 0.02  # the share that each row is taken to have at least, in guessing the curvature
_LEAST_CURVATURE = 0.005  # as a share of the softness


class Guess(NamedTuple):
    """Where a relaxation ended.

    Attributes:
        prices: By resource.
        reference: By block: a log q.
        shares: By row: how much of its block's choice falls on it.
    """

    prices: Floats
    reference: Floats
    shares: Floats


class _Change(NamedTuple):
    """A past step, and the fall in the gradient over it."""

    step: Floats
    fall: Floats


class Climb:
    """The point is the reference, and then the logarithms of the prices."""

    def __init__(self, elimination: Elimination, room: Floats, prices: Floats, reference: Floats) -> None:
        self._elimination, self._levels, self._room = elimination, elimination.levels, room
        self._count = len(reference)
        self._figures = np.column_stack([elimination.log_q, self._levels.use])
        self._point = np.concatenate([reference, np.log(prices)])
        self._shares = np.zeros(len(self._figures))

    @property
    def guess(self) -> Guess:
        return Guess(np.exp(self._point[self._count :]), self._point[: self._count], self._shares)

    def climb(self, softness: float, clock: Clock) -> None:
        """Take a few steps."""
        height, changes = self._height(self._point, softness), list[_Change]()
        gradient = self._gradient()
        for _ in range(_STEPS):
            if height >= 1 or clock.is_out():
                return
            step = _direction(gradient, self._curvature(softness), changes)
            step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
            for _ in range(_RETREATS):
                if (higher := self._height(self._point + step, softness)) > height:
                    break
                step *= 0.3
            else:
                return
            self._point, height = self._point + step, higher
            before, gradient = gradient, self._gradient()
            if step @ (before - gradient) > 1e-9 * softness:
                changes.append(_Change(step, before - gradient))

    def _height(self, point: Floats, softness: float) -> float:
        prices = np.exp(point[self._count :])
        self._elimination.touch_at(point[: self._count])
        return self._elimination.minimum(prices, softness) - float(prices @ self._room)

    def _gradient(self) -> Floats:
        """At the point, whose height was the last to be worked out."""
        elimination = self._elimination
        self._shares = elimination.shares()
        self._means = self._levels.block_sums(self._shares[:, None] * self._figures)
        prices, reference, _ = self.guess
        by_product = elimination.tangents * elimination.loose_sums(self._means[:, 0] - reference)
        by_price = (self._means[:, 1:].sum(0) - self._room) * prices
        return np.concatenate([elimination.loose.block_sums(by_product), by_price])

    def _curvature(self, softness: float) -> Floats:
        """A guess at the second derivatives, as if each block chose alone."""
        distances = self._figures - self._means[self._levels.block_of]
        response = self._levels.block_sums((self._shares[:, None] + _BLUR) * distances**2) / (0.5 * softness)
        elimination, pull = self._elimination, self._elimination.pull
        others = elimination.loose.block_sums(elimination.tangents**2 * elimination.loose_sums(response[:, 0]))
        by_price = response[:, 1:].sum(0) * self.guess.prices**2
        return np.concatenate([pull + pull**2 * response[:, 0] + others, by_price]) + _LEAST_CURVATURE * softness


def _direction(gradient: Floats, curvature: Floats, changes: Sequence[_Change]) -> Floats:
    """The two loops of L-BFGS (Nocedal, 1980)."""
    direction, parts = gradient.copy(), []
    for step, fall in reversed(changes):
        parts.append(step @ direction / (step @ fall))
        direction -= parts[-1] * fall
    direction /= curvature
    if changes:
        step, fall = changes[-1]
        direction *= step @ fall / (fall @ (fall / curvature))
    for (step, fall), part in zip(changes, reversed(parts), strict=True):
        direction += (part - fall @ direction / (step @ fall)) * step
    return direction
