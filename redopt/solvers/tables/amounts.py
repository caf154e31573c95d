"""What blocks use, in ticks, and how many units the limits leave room for."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from redopt.model.system import Option, Spec
from redopt.solvers.problem import Problem


class Amounts:
    def __init__(self, problem: Problem, limits: Any) -> None:
        self.problem, self.limits = problem, limits
        self._least: dict[str, Any] = {}
        self._most: dict[str, tuple[list[float], float]] = {}
        self._per_unit: dict[str, Any] = {}

    def _in_ticks(self, amounts: Any) -> Any:
        amounts = np.asarray(amounts, float)
        return np.maximum(np.rint(amounts * self.problem.ticks), amounts > 0)

    def _listed(self, spec: Spec, option: Option, count: int) -> list[float]:
        own_units = 0 if spec.inner else count
        return [own_units if name == "units" else option.use_of(name, count) for name in self.problem.resources]

    def per_unit(self, specs: Sequence[Spec]) -> Any:
        """By block, option and resource, for blocks with equally many options and no lists of amounts."""
        default = {name: float(name == "units") for name in self.problem.resources}.items()
        flat = [option.uses.get(*key) for spec in specs for option in spec.options for key in default]
        return self._in_ticks(np.array(flat).reshape(len(specs), len(specs[0].options), len(default)))

    def of_option(self, spec: Spec, option: Option, counts: Any) -> Any:
        """What each of many counts of one option uses, leaving out the blocks inside it."""
        if (listed := option.listed_units()) == math.inf:
            return np.asarray(counts)[:, None] * self._in_ticks(self._listed(spec, option, 1))
        return self._in_ticks([self._listed(spec, option, n) for n in range(int(listed) + 1)])[counts]

    def of_counts(self, spec: Spec, counts: Any) -> Any:
        return sum(self.of_option(spec, option, column) for option, column in zip(spec.options, counts.T, strict=True))

    def paid(self, spec: Spec) -> Any:
        if not spec.keep_installed:
            return np.zeros(len(self.limits))
        counts = spec.installed.counts
        return self.of_counts(spec, np.array([counts]))[0] + counts[0] * sum(self.paid(inner) for inner in spec.inner)

    def least_per_unit(self, spec: Spec) -> Any:
        """By option and resource: no count of the option uses less than this for each unit."""
        if spec.name not in self._per_unit:
            linear = not spec.inner and not has_lists(spec)
            self._per_unit[spec.name] = self.per_unit([spec])[0] if linear else self._least_of_any_count(spec)
        return self._per_unit[spec.name]

    def _least_of_any_count(self, spec: Spec) -> Any:
        rows = []
        for option in spec.options:
            counts = np.arange(1, 2 if option.listed_units() == math.inf else int(option.listed_units()) + 1)
            rows.append(np.floor(self.of_option(spec, option, counts) / counts[:, None]).min(0))
        return np.array(rows) + sum(self.least(inner) for inner in spec.inner)

    def least(self, spec: Spec) -> Any:
        """No design of the block uses less than this, what is paid for included."""
        if spec.name not in self._least:
            self._least[spec.name] = np.maximum(spec.min_units * self.least_per_unit(spec).min(0), self.paid(spec))
        return self._least[spec.name]

    @cached_property
    def slack(self) -> Any:
        return self.limits - sum(self.least(spec) - self.paid(spec) for spec in self.problem.system.top)

    def room(self, spec: Spec) -> Any:
        """The most that a block can use, what is paid for included, while all others use their least."""
        return self.slack + self.least(spec)

    def most_of_each(self, spec: Spec) -> list[float]:
        """The greatest count of each option that the block's keys and the limits allow."""
        return self._most_units(spec)[0]

    def most_in_all(self, spec: Spec) -> float:
        """The greatest count of all options together that the limits and the lists of amounts allow."""
        return self._most_units(spec)[1]

    def _most_units(self, spec: Spec) -> tuple[list[float], float]:
        if spec.name not in self._most:
            each = np.vstack([self.least_per_unit(spec), self.least_per_unit(spec).min(0)])
            counts = np.where(each > 0, self.room(spec) / np.maximum(each, 1), math.inf)
            *fitting, of_any = np.floor(counts.min(1, initial=math.inf)).clip(0).tolist()
            most = [
                min(spec.max_units or math.inf, option.listed_units(), fit)
                for option, fit in zip(spec.options, fitting, strict=True)
            ]
            if spec.keep_installed and not spec.mixing:
                most = [count if kept else 0 for count, kept in zip(most, spec.installed.counts, strict=True)]
            self._most[spec.name] = most, min(sum(most), of_any)
        return self._most[spec.name]


def has_lists(spec: Spec) -> bool:
    return any(type(amount) is tuple for option in spec.options for amount in option.uses.values())
