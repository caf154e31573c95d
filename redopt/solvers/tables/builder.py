"""The tables of all blocks. They list only so many spares at first, and are deepened where a solver wants more."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.system import Choice, Spec
from redopt.runtime.clock import Clock
from redopt.solvers.problem import NEGLIGIBLE, Problem, risk_of
from redopt.solvers.tables.amounts import Amounts, has_lists
from redopt.solvers.tables.hot import hot_chances, hot_genes, is_plain, unit_chances
from redopt.solvers.tables.listing import Lister, fewest_units, mixes
from redopt.solvers.tables.table import BEYOND, Table, decoded, stacked

_FIRST_DEPTH = 8
_FIRST_DEPTH_INSIDE = 3
_FULL_DEPTH = 100
_SHARED_SHAPE_ROWS = 2000


class TableBuilder:
    """Holds every design that could fit `limits`, or a row that stands for it."""

    def __init__(self, problem: Problem, limits: Any, clock: Clock, whole: bool, times: Any) -> None:
        self.problem, self.specs = problem, problem.system.top
        self.amounts = Amounts(problem, limits)
        self.lister = Lister(self.amounts, clock, times, whole)
        self.tables: list[Any] = [None] * len(self.specs)
        self._depths: dict[int, int] = {}
        self._rows = 0
        shapes: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        for index, spec in enumerate(self.specs):
            if shape := self._shape(spec):
                shapes[shape].append(index)
            else:
                self._depths[index] = self._first_depth(spec)
        self._count(sum(len(hot_genes(*shape[1:])) * len(blocks) for shape, blocks in shapes.items()))
        for shape, blocks in shapes.items():
            self._list_alike(blocks, shape[0], hot_genes(*shape[1:]))
        for index in self._depths:
            self._list(index, False)

    def _shape(self, spec: Spec) -> tuple[Any, ...] | None:
        """What the block shares with all whose designs can be listed along with its own."""
        most, options = spec.max_units, len(spec.options)
        if not most or spec.modes != ("hot",) or spec.keep_installed or not is_plain(spec, self.problem):
            return None
        rows = math.comb(most + options, options) if spec.mixing else options * most
        if rows > _SHARED_SHAPE_ROWS or most > spec.min_units + 3 * _FIRST_DEPTH or has_lists(spec):
            return None
        return spec.required, options, spec.min_units, most, spec.mixing

    def _list_alike(self, blocks: Sequence[int], required: int, genes: Any) -> None:
        specs, counts = [self.specs[index] for index in blocks], genes[:, :-1]
        p, q = hot_chances(unit_chances(specs, self.problem), counts, required)
        use = counts.astype(float) @ self.amounts.per_unit(specs)
        for index, *arrays in zip(blocks, p, q, use, strict=True):
            self.tables[index] = Table(arrays[0], arrays[1], arrays[2], genes)

    def _count(self, rows: int) -> None:
        self._rows += rows
        if self._rows > caps.DESIGNS_IN_ALL:
            raise ModelError(
                f"the blocks have more designs in all than the limit of {caps.DESIGNS_IN_ALL:,}; lower max_units"
            )

    def _most_units(self, spec: Spec) -> float:
        if mixes(spec):
            return min(spec.max_units or math.inf, self.amounts.most_in_all(spec))
        return max(self.amounts.most_of_each(spec))

    def _first_depth(self, spec: Spec) -> int:
        for member in spec.family():
            self._check_bounded(member)
        if spec.inner:
            return _FIRST_DEPTH_INSIDE
        spares = self._most_units(spec) - fewest_units(spec)
        # Off a series, the best design often piles its spares on a few blocks, so a short table would not do.
        deep = not self.problem.structure.in_series and is_plain(spec, self.problem)
        deep = deep and spares <= (_FULL_DEPTH if spec.required == 1 or not mixes(spec) else 2 * _FIRST_DEPTH)
        return max(int(spares), 0) if deep else _FIRST_DEPTH

    def _check_bounded(self, spec: Spec) -> None:
        minimize = self.problem.question.minimize
        for index, most in enumerate(self.amounts.most_of_each(spec)):
            priced = minimize is not None and self.amounts.least_per_unit(spec)[index, minimize] > 0
            if most == math.inf and not priced:
                which = f" of {spec.options[index].name!r}" * (len(spec.options) > 1)
                used = [name for name, amount in spec.options[index].uses.items() if amount] or ["units"]
                cause = f"nothing bounds the number of units{which}; set max_units, or a limit on {' or '.join(used)}"
                raise ModelError(cause, f"blocks.{spec.name}")

    def _list(self, index: int, again: bool) -> None:
        spec, depth = self.specs[index], self._depths[index]
        table = self.lister.table(spec, depth)
        self._count(len(table.q))
        beyond = np.array([use for member in spec.family() for use in self._least_beyond(spec, member, depth)])
        if len(beyond) and len(beyond := beyond[(beyond <= self.amounts.room(spec)).all(1)]):
            p, q = np.ones_like(table.p, shape=table.p.shape[1:]), np.zeros_like(table.q, shape=table.q.shape[1:])
            if again and len(table.q) and self._is_saturated(spec, table, depth):
                p, q = table.p.max(0), table.q.min(0)
                best = table.use[(table.q <= q * (1 + 1e-13) + NEGLIGIBLE).reshape(len(table.q), -1).all(1)]
                beyond = beyond[[not (best <= use).all(1).any() for use in beyond]]
            genes = np.full((len(beyond), table.genes.shape[1]), BEYOND, np.int16)
            p, q = (np.repeat([each], len(beyond), 0) for each in (p, q))
            table = stacked([table, Table(p, q, beyond, genes)])
        self.tables[index] = table._replace(use=table.use - self.amounts.paid(spec))

    def _least_beyond(self, top: Spec, spec: Spec, depth: int) -> Iterable[Any]:
        """Every design of `top` in which `spec` has more units than were listed uses as much as one of these."""
        units = fewest_units(spec) + depth + 1
        if units > self._most_units(spec):
            return
        each, others = self.amounts.least_per_unit(spec), self.amounts.least(top) - self.amounts.least(spec)
        # In a mix, some option has at least its even share of the units.
        share = math.ceil(units / len(each)) if mixes(spec) else units
        for own, most in zip(each, self.amounts.most_of_each(spec), strict=True):
            if most >= share:
                yield others + np.maximum(share * own + (units - share) * each.min(0), self.amounts.least(spec))

    def _is_saturated(self, top: Spec, table: Table, depth: int) -> bool:
        """Whether the last half of the spares listed gained nothing, for any option and mode: a floor is reached."""
        risk = risk_of(table.p, table.q).reshape(len(table.q), -1).sum(1)
        best = decoded(top, table.genes[risk.argmin()].tolist())
        for spec in top.family():
            units, most = fewest_units(spec) + depth, self.amounts.most_of_each(spec)
            for option, mode in product(range(len(most)), spec.modes):
                if most[option] > units or (mixes(spec) and self._most_units(spec) > units):
                    counts = (tuple(n * (i == option) for i in range(len(most))) for n in (units - depth // 2, units))
                    fewer, more = (self.lister.chances(top, best | {spec.name: Choice(n, mode)})[1] for n in counts)
                    if np.any(fewer > more * (1 + 1e-13) + NEGLIGIBLE):
                        return False
        return True

    def open_blocks(self, rows: Any = None) -> list[int]:
        """The blocks whose row, or without `rows` whose last row, stands for designs not listed."""
        last = ((index, self.tables[index].genes) for index in self._depths)
        return [
            index for index, genes in last if len(genes) and genes[-1 if rows is None else rows[index], 0] == BEYOND
        ]

    def deepen(self, blocks: Iterable[int]) -> None:
        for index in blocks:
            spec = self.specs[index]
            most = min((caps.MIXED_UNITS if mixes(each) else caps.UNITS) - fewest_units(each) for each in spec.family())
            if self._depths[index] >= most:
                cause = f"the best design may need more units than the limit of {most + fewest_units(spec):,}"
                raise ModelError(f"{cause}; set max_units", f"blocks.{spec.name}")
            self._depths[index] = min(2 * self._depths[index] + 2, most)
            self._list(index, True)

    def list_at(self, times: Any) -> None:
        self.lister.times = times
        for index, depth in self._depths.items():
            self._list(index, depth > _FIRST_DEPTH)

    def design(self, rows: Any) -> dict[str, Choice]:
        design: dict[str, Choice] = {}
        for spec, table, row in zip(self.specs, self.tables, np.asarray(rows).tolist(), strict=True):
            design |= decoded(spec, table.genes[row].tolist())
        return design
