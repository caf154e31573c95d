"""Many designs of independent hot units at once, for many blocks at once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.repair import steady_unit
from redopt.model.laws import Chance
from redopt.model.system import Spec
from redopt.solvers.problem import Problem


def is_plain(spec: Spec, problem: Problem) -> bool:
    """Whether the block's hot designs depend on nothing but one p for each option."""
    if spec.inner or spec.common_cause or spec.load_sharing or problem.measure == "mttf":
        return False
    if spec.required > 8 and not spec.mixing:
        return False
    waits = spec.crews or spec.stops_on_failure or spec.restart_time
    return not spec.repairable or (problem.measure == "availability" and not waits)


def unit_chances(specs: Sequence[Spec], problem: Problem) -> Any:
    """p and q, each by block and option."""
    options, time = [option for spec in specs for option in spec.options], problem.time
    if problem.measure == "availability":
        pairs = [steady_unit(option)[:2] for option in options]
    else:
        lives: list[Any] = [option.life for option in options]
        pairs = [(x.p, x.q) if type(x) is Chance and x.time == time else quiet_at(x, time)[:2] for x in lives]
    return np.array(pairs, float).T.reshape(2, len(specs), -1)


def log_q(p: Any, q: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.maximum(np.where(q < 0.5, np.log(q), np.log1p(-p)), -1e4)


def hot_chances(units: Any, counts: Any, required: int) -> tuple[Any, Any]:
    """P and Q by block and design, from p and q by block and option, and counts by design and option."""
    p, q = units
    if required == 1:
        logs = log_q(p, q) @ counts.T.astype(float)
        return -np.expm1(logs), np.exp(logs)
    # The chance of each number of working units, the last place holding all that are enough.
    working = np.zeros((required + 1, len(p), len(counts)))
    working[0] = 1
    for option, column in enumerate(counts.T):
        for unit in range(column.max(initial=0)):
            present = column > unit
            gained = working[:-1] * (p[:, option, None] * present)
            working[:-1] *= np.where(present, q[:, option, None], 1.0)
            working[1:] += gained
    return working[-1], working[:-1].sum(0)


@lru_cache(maxsize=64)
def hot_genes(options: int, least: int, most: int, mixing: bool) -> Any:
    """Every way to have `least` to `most` units."""
    if mixing:
        counts = np.zeros((1, 0), np.int16)
        for _ in range(options):
            rows, added = np.nonzero(counts.sum(1)[:, None] + np.arange(most + 1) <= most)
            counts = np.column_stack([added.astype(np.int16), counts[rows]])
        counts = counts[counts.sum(1) >= least]
    else:
        counts = np.kron(np.eye(options, dtype=np.int16), np.arange(least, most + 1, dtype=np.int16)[:, None])
    return np.column_stack([counts, np.zeros(len(counts), np.int16)])
