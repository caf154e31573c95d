"""What blocks use, in ticks, and how many units the limits leave room for.

What is installed and kept is paid for, and all amounts here leave it out. Arrays that are "by line" have two: what the
units take whether or not they run, and what the running ones take besides. A copy of a sub-diagram that waits as a
spare pays only the first.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.model.block import Amount
from redopt.model.enums import Standby
from redopt.model.system import Choice, Spec
from redopt.solvers.problem import Problem

STANDING, RUNNING = 0, 1


class Rates(NamedTuple):
    """Bounds on a block's use that are linear in its counts.

    Attributes:
        each: By option, line and resource. A design that is built uses at least `start`, and this for each added unit.
        start: By line and resource. It is below 0 where units that are paid for may cease to run.
        least: By line and resource: no design uses less.
        paid: By line and resource: what the units that are kept take.
    """

    each: Floats
    start: Floats
    least: Floats
    paid: Floats


class Amounts:
    """The amounts of one problem, for designs within `limits`."""

    def __init__(self, problem: Problem, limits: Floats) -> None:
        self.problem, self.limits = problem, limits
        self._rates: dict[str, Rates] = {}
        self._most: dict[str, tuple[list[float], float]] = {}
        self._prices: dict[str, Floats] = {}

    def per_unit(self, specs: Sequence[Spec]) -> Floats:
        """By block, option, line and resource, for blocks with equally many options and no lists of amounts."""
        names = self.problem.resources
        options = [option for spec in specs for option in spec.options]
        amounts = np.zeros((len(options), 2, len(names)))
        for column, name in enumerate(names):
            if name == "units":
                amounts[:, STANDING, column] = [option.life is not None for option in options]
            else:
                amounts[:, STANDING, column] = [option.uses.get(name, 0.0) for option in options]
        for row, option in enumerate(options):
            if option.uses_running:
                amounts[row, RUNNING] = [option.uses_running.get(name, 0.0) for name in names]
        return self.problem.in_ticks(amounts).reshape(len(specs), len(specs[0].options), 2, len(names))

    def _price(self, spec: Spec) -> Floats:
        if spec.name not in self._prices:
            self._prices[spec.name] = self.per_unit([spec])[0]
        return self._prices[spec.name]

    def of_option(self, spec: Spec, index: int, line: int, counts: Indices, paid_for: int) -> Floats:
        """By count and resource: one line of what an option takes beyond `paid_for` units, less the blocks inside."""
        if not has_lists(spec):
            return np.outer(counts - paid_for, self._price(spec)[index, line])
        option = spec.options[index]
        given = option.uses if line == STANDING else option.uses_running
        if line == STANDING and not spec.inner:
            given = {**given, "units": 1.0}
        return self._of_lists(given, counts, paid_for)

    def _of_lists(self, given: Mapping[str, Amount], counts: Indices, paid_for: int) -> Floats:
        use = np.empty((len(counts), len(self.limits)))
        for column, name in enumerate(self.problem.resources):
            amount = given.get(name, 0.0)
            if isinstance(amount, tuple):
                totals = self.problem.in_ticks([0.0, *amount], column)
                use[:, column] = totals[counts] - totals[paid_for]
            else:
                use[:, column] = (counts - paid_for) * self.problem.in_ticks(amount, column)
        return use

    def of_counts(self, spec: Spec, counts: Indices, standby: str) -> Floats:
        """By design, line and resource, from counts by design and option; without the blocks inside."""
        use = np.zeros((len(counts), 2, len(self.limits)))
        lines = [(STANDING, counts, kept_counts(spec))]
        if any(option.uses_running for option in spec.options):
            lines.append((RUNNING, running_counts(spec, counts, standby), kept_running(spec)))
        for line, units, paid_for in lines:
            if not has_lists(spec):
                use[:, line] = (units - np.array(paid_for, float)) @ self._price(spec)[:, line]
                continue
            for index in range(len(spec.options)):
                use[:, line] += self.of_option(spec, index, line, units[:, index], paid_for[index])
        return use

    def of_copies(self, spec: Spec, counts: Indices, standby: str, one_copy: Floats) -> Floats:
        """By design, line and resource: what the blocks inside a sub-diagram take, from what they take in one copy."""
        copies = np.hstack([counts, running_counts(spec, counts, standby)])[..., None]
        paid_copies = np.array([kept_counts(spec), kept_running(spec)])
        use: Floats = copies * one_copy + (copies - paid_copies) * self._paid_inside(spec)
        return use

    def _paid_inside(self, spec: Spec) -> Floats:
        return sum((self.rates(inner).paid for inner in spec.inner), np.zeros((2, len(self.limits))))

    def rates(self, spec: Spec) -> Rates:
        if spec.name not in self._rates:
            self._rates[spec.name] = self._work_out_rates(spec)
        return self._rates[spec.name]

    def _work_out_rates(self, spec: Spec) -> Rates:
        all_run = spec.modes == (Standby.HOT,)
        paid_for = [kept_counts(spec), kept_running(spec)]
        start, paid = np.zeros((2, 2, len(self.limits)))
        # Where spares wait, the running units are counted from none, not from those that are paid for.
        each = self._least_per_unit(spec, [paid_for[STANDING], paid_for[RUNNING] if all_run else None])
        if spec.keep_installed:
            paid = -self.of_counts(spec, np.zeros((1, len(spec.options)), np.int64), Standby.HOT)[0]
        if spec.inner:
            inside = np.sum([self.rates(inner).least for inner in spec.inner], axis=0)
            each = each + inside + self._paid_inside(spec)
            start = np.array(paid_for) * inside
            paid = paid + np.array(paid_for) * self._paid_inside(spec)
        if not all_run:
            start[RUNNING] = spec.required * each[:, RUNNING].min(0) - paid[RUNNING]
            each = each * [[1.0], [0.0]]
        least = start + (fewest_units(spec) - sum(paid_for[STANDING])) * each.min(0)
        return Rates(each, start, np.zeros_like(least) if may_be_left_out(spec) else least, paid)

    def _least_per_unit(self, spec: Spec, paid_for: Sequence[Sequence[int] | None]) -> Floats:
        """By option, line and resource: no count takes less than this for each unit beyond those paid for."""
        if not has_lists(spec):
            return self._price(spec)
        each = np.zeros((len(spec.options), 2, len(self.limits)))
        for index, option in enumerate(spec.options):
            for line, counts in enumerate(paid_for):
                first = counts[index] if counts else 0
                last = first + 1 if option.listed_units() == math.inf else int(option.listed_units())
                added = np.arange(1, last - first + 1)
                if len(added):
                    totals = self.of_option(spec, index, line, first + added, first)
                    each[index, line] = np.floor(totals / added[:, None]).min(0)
        return each

    def least(self, spec: Spec) -> Floats:
        """By resource: no design of the block uses less."""
        standing, running = self.rates(spec).least
        total: Floats = standing + running
        return total

    @cached_property
    def slack(self) -> Floats:
        """What is left of the limits when every block uses its least."""
        return np.subtract(self.limits, sum(self.least(spec) for spec in self.problem.system.top))

    def room(self, spec: Spec) -> Floats:
        """The most that a block can use: all others use at least their least, and one copy of it at least runs."""
        return self.slack + self.least(spec)

    def most_of_each(self, spec: Spec) -> list[float]:
        """The greatest count of each option that the block's keys and the limits allow."""
        return self._most_units(spec)[0]

    def most_in_all(self, spec: Spec) -> float:
        """The greatest count of all options together that the limits and the lists allow."""
        return self._most_units(spec)[1]

    def _most_units(self, spec: Spec) -> tuple[list[float], float]:
        if spec.name not in self._most:
            rates, kept = self.rates(spec), kept_counts(spec)
            each = rates.each.sum(1)
            each = np.vstack([each, each.min(0)])
            fitting = np.where(each > 0, (self.room(spec) - rates.start.sum(0)) / np.maximum(each, 1), math.inf)
            *added, added_in_all = np.floor(fitting.min(1, initial=math.inf)).clip(0).tolist()
            most = [
                min(spec.max_units or math.inf, option.listed_units(), count + more)
                for option, count, more in zip(spec.options, kept, added, strict=True)
            ]
            if any(kept) and not any(map(spec.mixes_in, spec.modes)):
                most = [count if is_kept else 0 for count, is_kept in zip(most, kept, strict=True)]
            self._most[spec.name] = most, min(sum(most), sum(kept) + added_in_all)
        return self._most[spec.name]


def has_lists(spec: Spec) -> bool:
    """Whether some amount is a list of totals, and so not in proportion to the count."""
    for option in spec.options:
        if tuple in map(type, option.uses.values()) or tuple in map(type, option.uses_running.values()):
            return True
    return False


def kept_counts(spec: Spec) -> tuple[int, ...]:
    """The units of each option that every design keeps."""
    return spec.installed.counts if spec.keep_installed else (0,) * len(spec.options)


def kept_running(spec: Spec) -> tuple[int, ...]:
    return spec.running(spec.installed) if spec.keep_installed else kept_counts(spec)


def running_counts(spec: Spec, counts: Indices, standby: str) -> Indices:
    if standby == Standby.HOT:
        return counts
    running = [spec.running(Choice(tuple(row), standby)) for row in counts.tolist()]
    return np.array(running, np.int64).reshape(counts.shape)


def fewest_units(spec: Spec) -> int:
    """Of a block that is built."""
    return max(spec.min_units, sum(kept_counts(spec)))


def may_be_left_out(spec: Spec) -> bool:
    return spec.optional and not any(kept_counts(spec))
