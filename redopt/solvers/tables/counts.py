"""The counts of units that one block may have, up to some number, and the rows that stand for all larger ones."""

import math
from typing import NamedTuple

import numpy as np

from redopt.analysis.design.chances import BlockChances
from redopt.model import caps
from redopt.model.arrays import Flags, Floats, Indices
from redopt.model.enums import Standby
from redopt.model.errors import ModelError
from redopt.model.system import Spec
from redopt.runtime.clock import check_running
from redopt.solvers.problem import risk_of
from redopt.solvers.tables.amounts import (
    RUNNING,
    STANDING,
    Amounts,
    fewest_units,
    kept_counts,
    may_be_left_out,
)
from redopt.solvers.tables.dominance import undominated
from redopt.solvers.tables.hot import log_q

_PRUNED_FROM = 3000
_MOST_PAIRS = 20 * caps.DESIGNS_PER_BLOCK


class TooManyDesigns(ModelError):
    """A table would pass one of the stated limits on its size."""


def too_many(spec: Spec) -> TooManyDesigns:
    cause = f"has more designs than the limit of {caps.DESIGNS_PER_BLOCK:,}; lower max_units, or offer fewer options"
    return TooManyDesigns(cause, f"blocks.{spec.name}")


class Counts(NamedTuple):
    """Rows of one block in one standby mode.

    Attributes:
        counts: By row and option. An open row that is not mixed has the fewest units that it stands for.
        use: By row, line and resource, without the blocks inside. For an open row, the least of those it stands for.
        endless: By row and option: the options of which an open row may have any number.
    """

    counts: Indices
    use: Floats
    endless: Flags


def mixes(spec: Spec, standby: str) -> bool:
    """Whether designs in this mode may hold several options."""
    kept = kept_counts(spec)
    keeps_a_mix = max(kept) < sum(kept) and standby in (Standby.HOT, spec.installed.standby)
    return keeps_a_mix or spec.mixes_in(standby)


def ever_mixes(spec: Spec) -> bool:
    return len(spec.options) > 1 and any(mixes(spec, standby) for standby in spec.modes)


class CountLister:
    """Lists the counts of blocks. `chances` is None where no design may be left out."""

    def __init__(self, amounts: Amounts, chances: BlockChances | None) -> None:
        self._amounts, self._chances = amounts, chances

    def most_units(self, spec: Spec) -> float:
        if ever_mixes(spec):
            return min(spec.max_units or math.inf, self._amounts.most_in_all(spec))
        return max(self._amounts.most_of_each(spec))

    def prunes(self, spec: Spec) -> bool:
        """Whether the block's hot mixes are pruned as they are listed. Its q is then the product of its units'."""
        return self._chances is not None and spec.required == 1 and self._chances.is_plain(spec)

    def of_mode(self, spec: Spec, standby: str, units: int) -> Counts:
        """The designs with at most so many units, and after them the open rows."""
        rows = self._mixed(spec, standby, units) if mixes(spec, standby) else self._unmixed(spec, standby, units)
        if standby != spec.modes[0]:
            # With no spares all modes are one design, which the first mode lists, unless it is a mix.
            total = rows.counts.sum(1)
            differs = (total > spec.required) | (rows.counts.max(1) < total) | rows.endless.any(1)
            return Counts(rows.counts[differs], rows.use[differs], rows.endless[differs])
        if may_be_left_out(spec):
            return Counts(
                np.insert(rows.counts, 0, 0, axis=0),
                np.insert(rows.use, 0, 0, axis=0),
                np.insert(rows.endless, 0, 0, axis=0),
            )
        return rows

    def _unmixed(self, spec: Spec, standby: str, units: int) -> Counts:
        kept, options = kept_counts(spec), len(spec.options)
        ladders = [np.zeros((0, options), np.int64)]
        for index, most in enumerate(self._amounts.most_of_each(spec)):
            if kept[index] == sum(kept):
                # Use never falls as units are added, so the first count that is not listed stands for all the rest.
                ladder = np.arange(fewest_units(spec), int(min(most, units + 1)) + 1)
                ladders.append(np.outer(ladder, np.arange(options) == index))
        counts = np.concatenate(ladders)
        return Counts(counts, self._amounts.of_counts(spec, counts, standby), counts > units)

    def _mixed(self, spec: Spec, standby: str, units: int) -> Counts:
        most = self._most_in_a_mix(spec)
        in_all = min(self.most_units(spec), sum(most))
        counts = self._mixes(spec, standby, int(min(units, in_all)), most)
        use = self._amounts.of_counts(spec, counts, standby)
        if in_all <= units:
            return Counts(counts, use, np.zeros(counts.shape, bool))
        beyond = self._least_of_larger_mixes(spec, units + 1, most)
        counts = np.vstack([counts, np.zeros((len(beyond), len(most)), np.int64)])
        endless = np.zeros(counts.shape, bool)
        endless[len(use) :] = np.array(most) > 0
        return Counts(counts, np.concatenate([use, beyond]), endless)

    def _most_in_a_mix(self, spec: Spec) -> list[float]:
        most = self._amounts.most_of_each(spec)
        if self._chances is None or spec.modes != (Standby.HOT,) or not self._chances.is_plain(spec):
            return most
        # A unit that never works can only make up the fewest units. Any more can go, with no loss and no more use.
        works = self._chances.of_units([spec]).p[0] > 0
        return [count if alive else min(count, fewest_units(spec)) for count, alive in zip(most, works, strict=True)]

    def _mixes(self, spec: Spec, standby: str, units: int, most: list[float]) -> Indices:
        """Every mix of at most so many units that could fit, grown one option at a time."""
        amounts, kept, fewest = self._amounts, kept_counts(spec), fewest_units(spec)
        hot = standby == Standby.HOT
        # What the options that are still to come can save: at most all that their running units have paid.
        room = amounts.room(spec) + amounts.rates(spec).paid[RUNNING]
        logs = None
        if hot and self._chances is not None and self.prunes(spec):
            logs = log_q(self._chances.of_units([spec]))[0]
        counts, total, use = np.zeros((1, len(most)), np.int16), np.zeros(1, np.int64), np.zeros((1, len(room)))
        for index, option in enumerate(spec.options):
            added = np.arange(kept[index], int(min(units, most[index])) + 1)
            if len(counts) * len(added) > _MOST_PAIRS:
                raise too_many(spec)
            more = amounts.of_option(spec, index, STANDING, added, kept[index])
            if hot and option.uses_running:
                more = more + amounts.of_option(spec, index, RUNNING, added, 0)
            fits = total[:, None] + added <= units
            for resource, limit in enumerate(room):
                fits &= use[:, resource, None] + more[:, resource] <= limit
            before, now = np.nonzero(fits)
            counts, total = counts.take(before, 0), total[before] + added[now]
            counts[:, index], use = added[now], use.take(before, 0) + more.take(now, 0)
            if logs is not None and len(counts) > _PRUNED_FROM:
                # A part design is replaced only by one that leaves as many places, and needs no more to be filled.
                log_failure = counts @ logs
                needs = [use, -total.clip(0, fewest)]
                if units < amounts.most_in_all(spec) and index < len(most) - 1:
                    needs.append(total)
                rows = undominated(risk_of(-np.expm1(log_failure), np.exp(log_failure)), np.column_stack(needs))
                counts, total, use = counts.take(rows, 0), total[rows], use.take(rows, 0)
            if len(counts) > 2 * caps.DESIGNS_PER_BLOCK:
                raise too_many(spec)
            check_running()
        return np.asarray(counts.compress(total >= fewest, 0), np.int64)

    def _least_of_larger_mixes(self, spec: Spec, units: int, most: list[float]) -> Floats:
        """By row, line and resource: every mix of `units` or more uses at least as much as one of these rows.

        Some option has at least its even share of the added units. The others cost no less than if each resource were
        filled with its own cheapest options, as far as they go.
        """
        rates, kept = self._amounts.rates(spec), kept_counts(spec)
        added = units - sum(kept)
        places = np.minimum(np.subtract(most, kept), added)
        share = math.ceil(added / np.count_nonzero(places))
        order = np.argsort(rates.each, axis=0)
        prices = np.take_along_axis(rates.each, order, axis=0)
        rows = []
        for index in np.flatnonzero(places >= share):
            left = (places - share * (np.arange(len(places)) == index))[order]
            taken = (added - share - (left.cumsum(0) - left)).clip(0, left)
            rows.append(rates.start + share * rates.each[index] + (taken * prices).sum(0))
        return np.array(rows)
