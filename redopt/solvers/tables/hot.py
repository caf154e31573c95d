"""Many designs of independent hot units at once, for many blocks at once."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redopt.analysis.design.chances import BlockChances, Chances
from redopt.model.arrays import Floats
from redopt.model.enums import Standby
from redopt.model.system import Spec
from redopt.solvers.problem import CERTAIN_FAILURE
from redopt.solvers.tables.amounts import has_lists
from redopt.solvers.tables.table import Genes

_MOST_SHARED_ROWS = 2000
_MOST_SHARED_SPARES = 24
_MOST_STEPS = 300  # of counting working units one by one


class Shape(NamedTuple):
    """Blocks of one shape have the same counts in their tables, and differ only in their units' figures and amounts."""

    required: int
    options: int
    least: int
    most: int
    mixing: bool
    optional: bool


def shape_of(spec: Spec, chances: BlockChances) -> Shape | None:
    """For a block that can be listed whole, along with others: few hot units, each with one chance and one price."""
    most, options = spec.max_units, len(spec.options)
    if not most or spec.modes != (Standby.HOT,) or spec.keep_installed or not chances.is_plain(spec):
        return None
    if most > spec.min_units + _MOST_SHARED_SPARES or not is_quick(spec, most) or has_lists(spec):
        return None
    rows = math.comb(most + options, options) if spec.mixing else options * most
    if rows > _MOST_SHARED_ROWS:
        return None
    return Shape(spec.required, options, spec.min_units, most, spec.mixing, spec.optional)


def is_quick(spec: Spec, units: int) -> bool:
    """Whether `hot_chances` is the quick way to the figures of a plain block with up to so many units of an option."""
    return spec.required == 1 or spec.required * units <= _MOST_STEPS


def log_q(units: Chances) -> Floats:
    """Finite, so that a count of 0 times it is 0."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.where(units.q < 0.5, np.log(units.q), np.log1p(-units.p)), -CERTAIN_FAILURE)


def hot_chances(units: Chances, counts: Genes, required: int) -> Chances:
    """P and Q by block and design, from p and q by block and option, and counts by design and option."""
    if required == 1:
        logs = log_q(units) @ counts.T.astype(float)
        return Chances(np.abs(np.expm1(logs)), np.exp(logs))
    # The chance of each number of working units, the last place holding all that are enough.
    working = np.zeros((required + 1, len(units.p), len(counts)))
    working[0] = 1
    for option, column in enumerate(counts.T):
        for unit in range(column.max(initial=0)):
            present = column > unit
            gained = working[:-1] * np.where(present, units.p[:, option, None], 0.0)
            working[:-1] *= np.where(present, units.q[:, option, None], 1.0)
            working[1:] += gained
    return Chances(working[-1], working[:-1].sum(0))


@lru_cache(maxsize=64)
def hot_genes(shape: Shape) -> Genes:
    """Every design of a block of this shape."""
    if shape.mixing:
        counts = np.zeros((1, 0), np.int64)
        for _ in range(shape.options):
            rows, added = np.nonzero(counts.sum(1)[:, None] + np.arange(shape.most + 1) <= shape.most)
            counts = np.column_stack([added, counts[rows]])
        counts = counts[counts.sum(1) >= shape.least]
    else:
        ladder = np.arange(shape.least, shape.most + 1)
        counts = np.concatenate([np.outer(ladder, option) for option in np.eye(shape.options, dtype=np.int64)])
    if shape.optional:
        counts = np.insert(counts, 0, 0, axis=0)
    return np.column_stack([counts, np.zeros(len(counts))]).astype(np.int16)
