"""Runs without repair, all at once: every unit's life is drawn, and the system's follows from them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from redopt.analysis.simulation.draws import Draws
from redopt.analysis.simulation.experiment import Experiment, Findings, Job
from redopt.analysis.simulation.importance import UNBIASED, Importance
from redopt.analysis.simulation.intervals import Estimate, Moments, mean, proportion
from redopt.model.errors import ModelError
from redopt.model.system import System

# Below this rough Q, importance sampling is used.
_RARE = 0.01
# Its interval can be trusted once the weights are worth so many equal failures.
_EFFECTIVE_FAILURES = 100


class Lives(NamedTuple):
    """Of one batch: the system's lives, and its failures within the mission, weighted under importance sampling."""

    lives: Moments
    failures: Moments


class WithoutRepair(Experiment[Lives]):
    def __init__(self, system: System, time: float | None, seed: int) -> None:
        super().__init__(system, time, seed)
        self.whole = self.builder.whole(self.design)
        coherent = self.whole.structure.coherent
        if time is None and not coherent:
            raise ModelError("a tree with not or xor has no MTTF, so it needs mission_time or time")
        self.has_mttf = coherent and not system.timeless
        self.importance = None
        if time and coherent:
            tried = Importance(self.builder, self.design, self.whole, time, partial(self._draws, self.random(0)))
            self.importance = tried if 0 < tried.rough_failure < _RARE else None
        self.watched = "mttf" if time is None else "unreliability"

    def _draws(self, random: np.random.Generator, runs: int) -> Draws:
        if not self.system.load:
            return Draws(random, runs)
        demands, weights = np.array(self.system.load).T
        return Draws(random, runs, demands[random.choice(len(demands), runs, p=weights)])

    def batch(self, job: Job) -> Lives:
        draws, lives, failures = self._draws(self.random(1, job.number), job.runs), Moments(), Moments()
        if self.has_mttf or not self.importance:
            blocks = np.array([block.draw(draws) for block in self.whole.members])
            if self.has_mttf:
                lives = Moments.of(self.whole.life_from(blocks))
            if self.time is not None and not self.importance:
                failures = Moments.of(self.whole.has_failed(blocks <= self.time).astype(float))
        if self.importance:
            # In units of the rough Q, so that squares do not underflow.
            failures = Moments.of(self.importance.weighted_failures(draws) / self.importance.rough_failure)
        return Lives(lives, failures)

    def findings(self, batches: Sequence[Lives], confidence: float) -> Findings:
        found = Findings("Monte Carlo with importance sampling" if self.importance else "Monte Carlo")
        if self.has_mttf:
            found.estimates["mttf"] = mean(Moments.joined(batch.lives for batch in batches), confidence)
        if self.time is not None:
            failures = Moments.joined(batch.failures for batch in batches)
            found.add_chance("reliability", "unreliability", self._failure(failures, confidence, found))
        return found

    def _failure(self, failures: Moments, confidence: float, found: Findings) -> Estimate:
        if not self.importance:
            return proportion(failures.total, failures.runs, confidence)
        if not failures.total:
            return Estimate(None, 0.0, min(1.0, proportion(0, failures.runs, confidence).high / UNBIASED))
        effective = failures.total**2 / failures.squares if failures.squares else 1.0
        if effective < _EFFECTIVE_FAILURES:
            found.warnings.append(
                f"Q rests on the weight of about {effective:.0f} failures, so its interval may be too narrow;"
                " raise runs, or use analyze."
            )
        unit = self.importance.rough_failure
        return mean(failures, confidence, 1 / unit).times(unit)
