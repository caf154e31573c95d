"""Importance sampling for a rare failure without repair.

Each run picks a set of blocks whose failure would fail the system, and draws their units' lives so that they often
end within the mission. A share of the runs is left unbiased, which bounds every weight. The picks follow rough
failure chances of the blocks; a poor guess costs precision, and never biases the estimate.
"""

import math
from typing import Any

import numpy as np

from redopt.analysis.blocks.lives import Lives
from redopt.analysis.simulation.lifetimes import Sampler
from redopt.analysis.simulation.plant import Assembly, Group, walk
from redopt.analysis.structure.circuit import circuit_of

UNBIASED = 0.1
_PILOT_RUNS = 2000


class _Stress:
    """Draws for one block. In the stressed runs, each event is forced with a chance that varies from run to run."""

    def __init__(self, random: Any, stressed: Any) -> None:
        self.random, self.stressed = random, stressed
        self.level = random.integers(3, size=len(stressed))
        self.events = 0
        self.log_ratios = np.zeros((3, len(stressed)))

    def __call__(self, hazard: Any) -> Any:
        drawn, within = self.random.standard_exponential(len(self.stressed)), -math.expm1(-hazard())
        self.events += 1
        if not 0 < within < 0.9:
            return drawn
        chances = np.array([0.9, 0.5, 1 / (self.events + 1)])
        forced = self.stressed & (self.random.random(len(drawn)) < chances[self.level])
        drawn = np.where(forced, -np.log1p(within * np.expm1(-drawn)), drawn)
        inside, otherwise = np.log(1 - chances + chances / max(within, 1e-300)), np.log1p(-chances)
        self.log_ratios += np.where(-np.expm1(-drawn) <= within, inside[:, None], otherwise[:, None])
        return drawn

    def log_ratio(self) -> Any:
        """How much likelier the draws are under stress than they truly are."""
        return np.logaddexp.reduce(self.log_ratios, axis=0) - math.log(3)


def _block(lives: Lives, group: Group, time: float, random: Any, stressed: Any) -> tuple[Any, Any]:
    stress = _Stress(random, stressed)
    return Sampler(lives, time, stress).group_life(group) <= time, stress.log_ratio()


def rough_chances(lives: Lives, assembly: Assembly, time: float, random: Any) -> Any:
    """Each block's failure chance, from a pilot run of that block alone."""
    chances = []
    for group in assembly.groups:
        failed, log_ratio = _block(lives, group, time, random, np.arange(_PILOT_RUNS) % 2 == 0)
        chances.append(np.mean(failed * 2 * np.exp(-np.logaddexp(0, log_ratio))))
    return np.clip(chances, 1e-100, 1 - 1e-9)


def rough_failure(assembly: Assembly, chances: Any) -> float:
    blocks = [(1 - chances[node - 1], chances[node - 1]) for node in assembly.diagram.variables]
    return circuit_of(assembly.diagram).chances(blocks)[1] if blocks else float(assembly.diagram.root)


def weighted_failures(lives: Lives, assembly: Assembly, time: float, chances: Any, random: Any, runs: int) -> Any:
    """For each run its weight if the system failed, and otherwise 0. Their mean estimates Q."""
    diagram = assembly.diagram
    block_of = np.array(diagram.variables, int)[diagram.level[1:]] - 1
    nodes = list(zip(block_of.tolist(), (diagram.low[1:] >> 1).tolist(), diagram.high[1:].tolist(), strict=True))
    below = np.zeros(2 * len(diagram.level))
    below[1] = 1
    for row, (block, low, high) in enumerate(nodes, 1):
        below[2 * row] = chances[block] * below[high] + (1 - chances[block]) * below[2 * low]
    stress_here = np.append(0, chances[block_of] * below[diagram.high[1:]] / np.maximum(below[2::2], 1e-300))
    stressed = np.zeros((len(chances), runs), bool)
    refs = np.where(random.random(runs) < UNBIASED, 1, diagram.root)
    while len(live := np.flatnonzero(refs > 1)):
        rows = refs[live] >> 1
        taken = random.random(len(live)) < stress_here[rows]
        stressed[block_of[rows - 1], live] = taken
        refs[live] = np.where(taken, diagram.high[rows], diagram.low[rows])
    drawn = [_block(lives, group, time, random, own) for group, own in zip(assembly.groups, stressed, strict=True)]
    ratios = [np.exp(np.minimum(log_ratio, 700)) for _, log_ratio in drawn]
    # The likelihood of a run, over all the sets that might have been picked, is one more pass through the diagram.
    likelihood: dict[int, Any] = {0: 1.0, 1: 1.0}
    last_use = {ref: row for row, (_, low, high) in enumerate(nodes, 1) for ref in (2 * low, high) if ref > 1}
    with np.errstate(over="ignore", invalid="ignore"):
        for row, (block, low, high) in enumerate(nodes, 1):
            share = stress_here[row]
            likelihood[2 * row] = share * ratios[block] * likelihood[high] + (1 - share) * likelihood[2 * low]
            for ref in {2 * low, high}:
                if last_use.get(ref) == row:
                    del likelihood[ref]
        weights = np.nan_to_num(1 / (UNBIASED + (1 - UNBIASED) * likelihood[diagram.root]))
    return walk(diagram, np.array([failed for failed, _ in drawn])) * weights
