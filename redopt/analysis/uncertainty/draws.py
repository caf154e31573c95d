"""The parts whose figures are in doubt, and the model as it is for one draw of them.

A draw is a standard normal score for each such part. All units of an option share it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.units import scaled
from redopt.analysis.design.chances import BlockChances, Chances
from redopt.model.arrays import Floats, Numbers
from redopt.model.enums import Measure, Standby
from redopt.model.system import Design, Spec, System

# A factor beyond e to this power changes no figure that a float can hold, and would overflow a chain's rates.
_LARGEST_LOG_FACTOR = 69.0


class Doubt(NamedTuple):
    """One option of one block, and the standard deviation of the logarithm of its hazard."""

    block: str
    option: int
    sigma: float


def doubts_in(specs: Iterable[Spec], design: Design | None = None) -> list[Doubt]:
    """The options with an error factor in these blocks and those inside them; with a design, only those that it has."""
    found = []
    for spec in specs:
        counts = None if design is None else design[spec.name].counts
        for index, option in enumerate(spec.options):
            if option.error_factor > 1 and (counts is None or counts[index]):
                found.append(Doubt(spec.name, index, option.sigma))
        if counts is None or any(counts):
            found += doubts_in(spec.inner, design)
    return found


def factor_at(scores: Numbers, sigma: Numbers) -> Floats:
    """What multiplies the hazard: a lognormal of mean 1."""
    return np.asarray(np.exp(np.clip(sigma * scores - sigma**2 / 2, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR)))


def chances_by_draw(
    chances: BlockChances, spec: Spec, design: Design, doubts: Sequence[Doubt], scores: Floats
) -> Chances:
    """A block's p and q for each draw. `scores` is by draw and doubt."""
    factors = {member.name: np.ones((len(scores), len(member.options))) for member in spec.family()}
    for doubt, own in zip(doubts, scores.T, strict=True):
        factors[doubt.block][:, doubt.option] = factor_at(own, doubt.sigma)
    return chances.scaled(spec, design, factors)


def has_closed_form(spec: Spec, design: Design, measure: str) -> bool:
    """Whether many draws of the block can be worked out at once, with no chain or convolution for each."""
    choice = design[spec.name]
    if sum(choice.counts) > 1 or spec.inner:
        if spec.repairable and measure != Measure.AVAILABILITY:
            return False
        used = [option for option, count in zip(spec.options, choice.counts, strict=True) if count]
        constant = len(used) == 1 and used[0].life is not None and used[0].life.constant_rate() is not None
        if choice.standby != Standby.HOT and not constant and sum(choice.counts) > 1:
            return False
    return all(has_closed_form(inner, design, measure) for inner in spec.inner)


def drawn_spec(spec: Spec, doubts: Sequence[Doubt], scores: Floats) -> Spec:
    """The block as it is for one draw, which has a score for each doubt."""
    return _with_factors(spec, _factors(doubts, scores))


def drawn_system(system: System, doubts: Sequence[Doubt], scores: Floats) -> System:
    factors = _factors(doubts, scores)
    return system.with_top([_with_factors(spec, factors) for spec in system.top])


def _factors(doubts: Sequence[Doubt], scores: Floats) -> dict[tuple[str, int], float]:
    factors = factor_at(scores, np.array([doubt.sigma for doubt in doubts])).tolist()
    return {(doubt.block, doubt.option): factor for doubt, factor in zip(doubts, factors, strict=True)}


def _with_factors(spec: Spec, factors: dict[tuple[str, int], float]) -> Spec:
    options = list(spec.options)
    for index, option in enumerate(options):
        if (spec.name, index) in factors:
            options[index] = scaled(option, factors[spec.name, index])
    return replace(spec, options=tuple(options), inner=tuple(_with_factors(inner, factors) for inner in spec.inner))
