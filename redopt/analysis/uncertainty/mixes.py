"""Expected figures of independent hot units. Options draw apart, so each needs only an integral of its own."""

import math

import numpy as np

from redopt.analysis.design.chances import BlockChances, Chances
from redopt.analysis.uncertainty.draws import factor_at
from redopt.analysis.uncertainty.quadrature import integrated
from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure, Standby
from redopt.model.system import Choice, Option, Spec, enough_for

_LOG_OF_ZERO = -1e4


def are_independent(spec: Spec, choice: Choice, measure: str) -> bool:
    """Whether, given the draws, each unit works or not by a chance of its own."""
    if choice.standby != Standby.HOT or spec.inner or spec.common_cause or spec.load_sharing or spec.tested:
        return False
    if any(option.by_count for option in spec.options):
        return False
    return not spec.repairable or (measure == Measure.AVAILABILITY and spec.units_are_independent(choice))


class HotMixes:
    """The expected figures of one block's hot designs."""

    def __init__(self, chances: BlockChances, spec: Spec) -> None:
        self.chances, self.spec = chances, spec
        self._working: dict[tuple[int, int], Floats] = {}
        self._delivered: dict[tuple[int, ...], tuple[Floats, Floats]] = {(): (np.zeros(1), np.ones(1))}

    def any_unit_works(self, counts: Indices) -> Chances:
        """By design, for a block that needs one unit. `counts` is by design and option."""
        distinct, places = np.unique(counts, return_inverse=True)

        def all_fail(scores: Floats) -> tuple[Floats, Floats]:
            """By draw, option and count."""
            units = [self._unit(option, scores) for option in self.spec.options]
            p, q = np.array(units).transpose(1, 2, 0)
            logs = _log_of(q, p)[:, :, None] * distinct[distinct > 0]
            return -np.expm1(logs), np.exp(logs)

        logs = np.zeros((len(self.spec.options), len(distinct)))
        if distinct.any():
            mean = integrated(all_fail, 1)
            logs[:, distinct > 0] = _log_of(mean.q, mean.p)
        total = logs[np.arange(len(logs)), places.reshape(counts.shape)].sum(1)
        return Chances(-np.expm1(total), np.exp(total))

    def enough_work(self, counts: tuple[int, ...]) -> Chances:
        """For any rule of voting or capacity; by level, where the block follows a load curve."""
        spec = self.spec
        if spec.demand is None:
            wanted = np.array(float(spec.needed(counts)))
        elif spec.follows_load and self.chances.system.load:
            wanted = np.array([enough_for(level.demand) for level in self.chances.system.load])
        else:
            wanted = np.array(spec.enough)
        amounts, chances = self._with_last_option(counts)
        # A block with no units has failed, even at a level that asks for nothing.
        is_met = (amounts >= wanted[..., None]) & any(counts)
        return Chances(is_met @ chances, ~is_met @ chances)

    def _with_last_option(self, counts: tuple[int, ...]) -> tuple[Floats, Floats]:
        """What the working units of the first options may deliver, and the chance of each amount."""
        others, index = counts[:-1], len(counts) - 1
        if others not in self._delivered:
            amounts, chances = self._with_last_option(others)
            distinct, places = np.unique(amounts, return_inverse=True)
            self._delivered[others] = distinct, np.bincount(places, chances).astype(float)
        amounts, chances = self._delivered[others]
        size = 1.0 if self.spec.demand is None else self.spec.options[index].capacity or 0.0
        own = size * np.arange(counts[-1] + 1)
        return np.add.outer(amounts, own).ravel(), np.outer(chances, self._number_working(index, counts[-1])).ravel()

    def _number_working(self, index: int, count: int) -> Floats:
        """The expected chance that 0, 1, 2... of an option's units work."""
        if not count:
            return np.ones(1)
        if (index, count) not in self._working:
            working = np.arange(count + 1)
            log_factorials = np.array([math.lgamma(number + 1) for number in range(count + 1)])
            log_ways = log_factorials[-1] - log_factorials - log_factorials[::-1]

            def binomial(scores: Floats) -> tuple[Floats, Floats]:
                p, q = self._unit(self.spec.options[index], scores)
                each = np.exp(log_ways + np.outer(_log_of(p, q), working) + np.outer(_log_of(q, p), count - working))
                # Given as both p and q, the least of them sets how far the nodes reach on both sides.
                return each, each

            self._working[index, count] = integrated(binomial, 1).q
        return self._working[index, count]

    def _unit(self, option: Option, scores: Floats) -> Chances:
        return self.chances.of_unit(option, factor_at(scores[:, 0], option.sigma))


def _log_of(chance: Floats, complement: Floats) -> Floats:
    """The logarithm of a chance, from whichever of the two carries the digits."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(np.where(chance < 0.5, np.log(chance), np.log1p(-complement)), _LOG_OF_ZERO)
