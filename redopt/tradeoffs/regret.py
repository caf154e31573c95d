"""How often a design stays the best when the failure figures are drawn: the problem is solved again for each draw."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypedDict

import numpy as np

from redopt.analysis.uncertainty.draws import doubts_in, drawn_system
from redopt.model.enums import Status
from redopt.model.model import Model
from redopt.model.system import BlockDesign
from redopt.runtime.clock import Clock
from redopt.solvers.optimize import solve
from redopt.solvers.problem import Problem
from redopt.tradeoffs.standing import loss_between, standing


class Regret(TypedDict):
    """How a design fares against the best design for each draw. The three shares add up to 1.

    Attributes:
        draws: For how many draws the problem was solved again.
        stays_best: The share of them in which no design is better.
        beaten: The share in which it is feasible, but another design is better.
        misses_target: The share in which it misses the target.
        figure: What the losses are in: the figure or resource that is minimized.
        mean_loss: How much more of that it has than the best design, on average over the draws in which it is beaten.
        worst_loss: The most in any of those draws. Both are None if it is never beaten.
        median_ratio: Its value over the best design's, in the median of those draws.
    """

    draws: int
    stays_best: float
    beaten: float
    misses_target: float
    figure: str
    mean_loss: float | None
    worst_loss: float | None
    median_ratio: float | None


class Trial(NamedTuple):
    """One draw: the design's value, which is None if it misses the target, and its loss against the best."""

    value: float | None
    loss: float
    proven: bool


@dataclass(frozen=True)
class Rematch:
    """Called with a draw's number. It can be pickled, to run on another process."""

    model: Model
    problem: Problem
    design: Mapping[str, BlockDesign]
    method: str
    solver: str | None
    seed: int
    deadline: float  # by `time.time`, which other processes share

    def __call__(self, number: int) -> Trial:
        doubts = doubts_in(self.problem.system.top)
        scores = np.random.default_rng([self.seed, 1, number]).standard_normal(len(doubts))
        system = drawn_system(self.problem.system, doubts, scores)
        problem = replace(self.problem, system=system, goal=replace(self.problem.goal, robust=False))
        own = standing(problem, self.design)
        if own is None or own.fault or own.value is None:
            return Trial(None, 0.0, True)
        clock = Clock(None if self.deadline == math.inf else max(self.deadline - time.time(), 0.0))
        with clock.running():
            best = solve(self.model, problem, self.method, self.solver, clock, brief=True)
        loss = 0.0 if best.objective is None else loss_between(problem, own.value, best.objective)
        return Trial(own.value, loss, best.status == Status.OPTIMAL)


def regret_of(trials: Sequence[Trial], figure: str) -> Regret:
    missed = sum(trial.value is None for trial in trials)
    beaten = [(trial.value, trial.loss) for trial in trials if trial.value is not None and trial.loss]
    values, losses = np.array(beaten).reshape(-1, 2).T
    with np.errstate(divide="ignore"):
        ratios = values / (values - losses)
    return Regret(
        draws=len(trials),
        stays_best=(len(trials) - missed - len(beaten)) / len(trials),
        beaten=len(beaten) / len(trials),
        misses_target=missed / len(trials),
        figure=figure,
        mean_loss=float(losses.mean()) if beaten else None,
        worst_loss=float(losses.max()) if beaten else None,
        median_ratio=float(np.median(ratios)) if beaten else None,
    )
