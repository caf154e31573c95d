"""How often a design stays the best when the failure figures are drawn: the problem is solved again for each draw."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypedDict

import numpy as np

from redopt.analysis.uncertainty.draws import doubts_in, drawn_system
from redopt.model.system import BlockDesign, design_to_dict
from redopt.runtime.clock import Clock
from redopt.solvers.answer.finding import find
from redopt.solvers.choose import choose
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
        rival: The design that beats it most often: the blocks in which that one differs.
        rival_best: The share of all draws in which that one is the best.
    """

    draws: int
    stays_best: float
    beaten: float
    misses_target: float
    figure: str
    mean_loss: float | None
    worst_loss: float | None
    median_ratio: float | None
    rival: dict[str, BlockDesign] | None
    rival_best: float


class Trial(NamedTuple):
    """One draw: the design's value, which is None if it misses the target, and its loss against the best."""

    value: float | None
    loss: float
    proven: bool
    rival: dict[str, BlockDesign] | None = None  # the blocks in which the best design differs


@dataclass(frozen=True)
class Rematch:
    """Called with a draw's number. It can be pickled, to run on another process."""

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
            found = find(problem, choose(problem, self.method, self.solver), clock, steps=False, brief=True)
        blocks = None if found.design is None else design_to_dict(system, found.design)
        best = None if blocks is None or blocks == self.design else standing(problem, blocks)
        if blocks is None or best is None or best.value is None:
            return Trial(own.value, 0.0, found.proven)
        rival = {name: block for name, block in blocks.items() if block != self.design[name]}
        return Trial(own.value, loss_between(problem, own.value, best.value), found.proven, rival)


def regret_of(trials: Sequence[Trial], figure: str) -> Regret:
    missed = sum(trial.value is None for trial in trials)
    beaten = [(trial.value, trial.loss) for trial in trials if trial.value is not None and trial.loss]
    values, losses = np.array(beaten).reshape(-1, 2).T
    ratios = np.divide(values, values - losses, out=np.full(len(values), math.inf), where=values > losses)
    rivals = [trial.rival for trial in trials if trial.loss]
    wins = Counter(map(repr, rivals))
    rival = max(rivals, key=lambda each: wins[repr(each)], default=None)
    return Regret(
        draws=len(trials),
        stays_best=(len(trials) - missed - len(beaten)) / len(trials),
        beaten=len(beaten) / len(trials),
        misses_target=missed / len(trials),
        figure=figure,
        mean_loss=float(losses.mean()) if beaten else None,
        worst_loss=float(losses.max()) if beaten else None,
        median_ratio=float(np.median(ratios)) if beaten else None,
        rival=rival,
        rival_best=wins[repr(rival)] / len(trials),
    )
