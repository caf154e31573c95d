"""Independent units of which some number must work: binomial and Poisson-binomial tails."""

import math
from collections.abc import Sequence

import numpy as np

from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.laws import Curve

# With more terms than this to add up, the incomplete beta function is quicker.
_SUMMED_TERMS = 200
# Stands for the logarithm of 0, so that no units times it is 0.
_LOG_OF_NOTHING = -1e4


def k_of_n(units: Sequence[Curve], counts: Sequence[int], required: int) -> Curve:
    """The group's curve from `counts` of each kind of unit, all above 0."""
    total = sum(counts)
    if total == 1:
        return units[0]
    # Count whichever decides sooner: the working units, or the failed ones.
    by_working = required <= total - required + 1
    needed = required if by_working else total - required + 1
    if len(counts) == 1 and total * needed > _SUMMED_TERMS:
        return _like_units(units[0], total, required)
    exactly: list[Numbers] = [0.0] * needed
    exactly[0] = 1.0
    # The rate at which some unit fails while exactly j of the others are counted.
    critical: list[Numbers] = [0.0] * needed
    enough: Numbers = 0.0
    for (p, q, f), count in zip(units, counts, strict=True):
        counted, passed = (p, q) if by_working else (q, p)
        for _ in range(count):
            enough = enough + exactly[-1] * counted
            for j in range(needed - 1, 0, -1):
                critical[j] = critical[j] * passed + critical[j - 1] * counted + f * exactly[j]
                exactly[j] = exactly[j] * passed + exactly[j - 1] * counted
            critical[0] = critical[0] * passed + f * exactly[0]
            exactly[0] = exactly[0] * passed
    too_few = sum(exactly)
    return Curve(enough, too_few, critical[-1]) if by_working else Curve(too_few, enough, critical[-1])


def _like_units(unit: Curve, total: int, required: int) -> Curve:
    from scipy.special import xlogy

    spares = total - required
    p, q = beta_tails(spares + 1, required, unit.q, unit.p)
    ways = math.lgamma(total + 1) - math.lgamma(required) - math.lgamma(spares + 1)
    return Curve(p, q, unit.f * np.exp(ways + xlogy(required - 1, unit.p) + xlogy(spares, unit.q)))


def beta_tails(a: Numbers | Indices, b: Numbers | Indices, x: Numbers, rest: Numbers) -> tuple[Floats, Floats]:
    """1 - I_x(a, b) and I_x(a, b), from whichever of x and rest = 1 - x carries the digits."""
    from scipy.special import betainc, betaincc

    small = x < 0.5
    # The larger of the two may have been rounded past 1.
    x, rest = np.minimum(x, 1.0), np.minimum(rest, 1.0)
    upper = np.where(small, betaincc(a, b, x), betainc(b, a, rest))
    lower = np.where(small, betainc(a, b, x), betaincc(b, a, rest))
    return upper, lower


def log_of(chance: Numbers, complement: Numbers) -> Floats:
    """The logarithm of a chance, from whichever of it and its complement carries the digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(np.where(chance < 0.5, np.log(chance), np.log1p(-complement)), _LOG_OF_NOTHING)


def binomial(count: int, p: Numbers, q: Numbers) -> Floats:
    """The chance that exactly 0, 1... `count` units work; by that number, and then in the shape of p."""
    working = along_first_axis(np.arange(count + 1), np.ndim(p))
    log_factorials = np.array([math.lgamma(n + 1) for n in range(count + 1)])
    ways = log_factorials[count] - log_factorials[working] - log_factorials[count - working]
    chances: Floats = np.exp(ways + working * log_of(p, q) + (count - working) * log_of(q, p))
    return chances


def along_first_axis(values: Indices, other_axes: int) -> Indices:
    """A list of numbers, shaped to go with arrays of this many axes."""
    return values.reshape(-1, *(1,) * other_axes)


def k_of_n_by_design(units: Sequence[Curve], counts: Indices, required: Indices) -> tuple[Floats, Floats]:
    """P and Q of many groups. `counts` is by design and kind of unit, and `required` by design."""
    shape = np.broadcast_shapes(*(np.shape(unit.p) for unit in units))
    columns = [along_first_axis(column, len(shape)) for column in counts.T]
    needed, most = along_first_axis(required, len(shape)), int(required.max())
    if most == 1:
        logs = sum(column * log_of(unit.q, unit.p) for unit, column in zip(units, columns, strict=True))
        return -np.expm1(logs), np.exp(logs)
    if len(units) == 1 and most * counts.max() > _SUMMED_TERMS:
        return beta_tails(columns[0] - needed + 1, needed, units[0].q, units[0].p)
    # The chance of each number of working units, the last place holding all that are enough for any design.
    working = np.zeros((most + 1, len(counts), *shape))
    working[0] = 1
    for unit, column in zip(units, columns, strict=True):
        for number in range(column.max()):
            present = column > number
            gained = working[:-1] * np.where(present, unit.p, 0.0)
            working[:-1] *= np.where(present, unit.q, 1.0)
            working[1:] += gained
    enough = along_first_axis(np.arange(most + 1), 1 + len(shape)) >= needed
    return working.sum(0, where=enough), working.sum(0, where=~enough)
