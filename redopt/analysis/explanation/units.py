"""The working inside a block whose units fail independently: the binomial sum, and the table of their states."""

from dataclasses import replace

import numpy as np

from redopt.analysis.design.chances import BlockChances
from redopt.analysis.design.measures import settled
from redopt.analysis.explanation import textbook
from redopt.analysis.explanation.records import BinomialSum, StateTable
from redopt.model.arrays import Flags
from redopt.model.system import Choice, Design, Spec

_SUMMED_UNITS = 1000
_ENUMERATED_UNITS = 12


def has_independent_spares(spec: Spec, choice: Choice) -> bool:
    """Units that are tested together are not independent: they are all old at the same time."""
    tied = any(member.tested for member in spec.family()) or any(option.by_count for option in spec.options)
    return sum(choice.counts) > 1 and spec.units_are_independent(choice) and not (spec.common_cause or tied)


def binomial_sum(spec: Spec, design: Design, chances: BlockChances, most: int) -> BinomialSum | None:
    """For units that are all alike."""
    counts = design[spec.name].counts
    units, needed = sum(counts), spec.needed(counts)
    if not needed <= units == max(counts) <= _SUMMED_UNITS:
        return None
    return textbook.binomial_sum(units, needed, *_one_unit(spec, counts.index(units), design, chances), most)


def unit_table(spec: Spec, design: Design, chances: BlockChances, most: int) -> StateTable | None:
    counts = design[spec.name].counts
    if sum(counts) > _ENUMERATED_UNITS:
        return None
    units = [(index, number + 1) for index, count in enumerate(counts) for number in range(count)]
    by_option = {index: _one_unit(spec, index, design, chances) for index, count in enumerate(counts) if count}
    # Where a number of units must work, each delivers 1 against that number.
    sizes = np.array([1.0 if spec.demand is None else spec.options[index].capacity for index, _ in units])
    enough = spec.needed(counts) if spec.demand is None else spec.enough

    def fails(failed: list[Flags]) -> Flags:
        return np.asarray(sizes @ ~np.array(failed) < enough)

    names = [f"{spec.options[index].name} #{number}" for index, number in units]
    return textbook.state_table(names, [by_option[index] for index, _ in units], fails, most)


def _one_unit(spec: Spec, option: int, design: Design, chances: BlockChances) -> tuple[float, float]:
    alone = replace(spec, required=1, majority=False, demand=None)
    counts = tuple(int(index == option) for index in range(len(spec.options)))
    p, q = chances.of(alone, {**design, spec.name: design[spec.name]._replace(counts=counts)})
    return settled(float(p), float(q))
