"""Lists the designs of one block of any kind, up to a number of spares."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.repair import steady
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.system import Choice, Design, Spec
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.tables.amounts import Amounts
from redopt.solvers.tables.dominance import undominated
from redopt.solvers.tables.hot import hot_chances, is_plain, log_q, unit_chances
from redopt.solvers.tables.merge import Merger, TooLarge, combinations
from redopt.solvers.tables.table import Table, decoded, stacked

_PRUNED_FROM = 3000


def too_many(spec: Spec) -> ModelError:
    cause = f"has more designs than the limit of {caps.DESIGNS_PER_BLOCK:,}; lower max_units, or offer fewer options"
    return ModelError(cause, f"blocks.{spec.name}")


def fewest_units(spec: Spec) -> int:
    return max(spec.min_units, sum(spec.installed.counts) * spec.keep_installed)


def mixes(spec: Spec) -> bool:
    """Whether hot designs may hold several options."""
    kept_mix = spec.keep_installed and max(spec.installed.counts) < sum(spec.installed.counts)
    return "hot" in spec.modes and len(spec.options) > 1 and (spec.mixing or kept_mix)


class Lister:
    """`times` is the mission time, or an array for the MTTF. Unless `whole`, dominated designs may be left out."""

    def __init__(self, amounts: Amounts, clock: Clock, times: Any, whole: bool) -> None:
        self.amounts, self.problem, self.clock, self.times, self.whole = amounts, amounts.problem, clock, times, whole
        self._design: dict[str, Choice] = {}
        self.behaviour = Behaviour(self.problem.system, self._design)

    def chances(self, spec: Spec, design: Design) -> Sequence[Any]:
        self._design.update(design)
        try:
            if self.problem.measure == "availability":
                return steady(self.problem.system, spec, self._design)[:2]
            return quiet_at(self.behaviour.block_life(spec), self.times)[:2]
        except Unsolved as reason:
            raise ModelError(f"cannot be optimized exactly: {reason}", f"blocks.{spec.name}") from None

    def table(self, spec: Spec, depth: float, whole: bool = False) -> Table:
        """Its designs with at most `depth` units more than it must have. `use` includes what is paid for."""
        whole = whole or self.whole
        most = fewest_units(spec) + depth
        each = [int(min(most, count)) for count in self.amounts.most_of_each(spec)]
        most = int(min(most, spec.max_units or math.inf, self.amounts.most_in_all(spec)))
        try:
            inside = self._inside(spec, depth, whole) if spec.inner else None
        except TooLarge:
            raise too_many(spec) from None
        return stacked([self._of_mode(spec, mode, most, each, inside, whole) for mode in range(len(spec.modes))])

    def _of_mode(self, spec: Spec, mode: int, most: int, each: list[int], inside: Table | None, whole: bool) -> Table:
        hot = spec.modes[mode] == "hot"
        plain = hot and is_plain(spec, self.problem)
        if hot and mixes(spec):
            counts = self._mixed(spec, most, each, plain and spec.required == 1 and not whole)
        else:
            counts = _unmixed(spec, each)
        if mode:
            # With no spares all modes are one design, which the first mode lists; only hot can list a mix.
            counts = counts[(counts.sum(1) > spec.required) | (counts.max(1) < counts.sum(1))]
        use = self.amounts.of_counts(spec, counts)
        genes = np.column_stack([counts, np.full(len(counts), mode)]).astype(np.int16)
        if inside is not None:
            if len(counts) * len(inside.genes) > 10 * caps.DESIGNS_PER_BLOCK:
                raise too_many(spec)
            outer, inner = np.indices((len(counts), len(inside.genes))).reshape(2, -1)
            use, genes = use[outer] + counts[outer] * inside.use[inner], np.hstack([genes[outer], inside.genes[inner]])
        fits = (use <= self.amounts.room(spec)).all(1)
        use, genes = use[fits], genes[fits]
        if len(genes) * max(1, np.size(self.times) // 20) > caps.DESIGNS_PER_BLOCK:
            raise too_many(spec)
        if plain:
            p, q = hot_chances(unit_chances([spec], self.problem), genes[:, :-1], spec.required)
            return Table(p[0], q[0], use, genes)
        chances = np.empty((2, len(genes), *np.shape(self.times)))
        for row, listed in enumerate(genes.tolist()):
            chances[0, row], chances[1, row] = self.chances(spec, decoded(spec, listed))
            self.clock.check()
            if row % 16 == 15:
                progress.say(f"Listing the designs of {spec.name}: {row + 1:,} of {len(genes):,}")
        return Table(chances[0], chances[1], use, genes)

    def _mixed(self, spec: Spec, most: int, each: list[int], prune: bool) -> Any:
        room, fewest = self.amounts.room(spec), fewest_units(spec)
        counts, use = np.zeros((1, 0), np.int16), np.zeros((1, len(room)))
        logs = log_q(*unit_chances([spec], self.problem))[0] if prune else None
        for index, option in enumerate(spec.options):
            kept = spec.installed.counts[index] * spec.keep_installed
            added = np.arange(kept, each[index] + 1, dtype=np.int16)
            if len(counts) * len(added) > 20 * caps.DESIGNS_PER_BLOCK:
                raise too_many(spec)
            more = self.amounts.of_option(spec, option, added)
            fits = counts.sum(1)[:, None] + added <= most
            for resource, limit in enumerate(room):
                fits &= use[:, resource, None] + more[:, resource] <= limit
            a, b = np.nonzero(fits)
            counts, use = np.column_stack([counts[a], added[b]]), use[a] + more[b]
            if logs is not None and len(counts) > _PRUNED_FROM:
                units = counts.sum(1)
                # A part design is replaced only by one that leaves as many places, and needs no more to be filled.
                places = units * (most < self.amounts.most_in_all(spec) and index < len(each) - 1)
                needs = np.column_stack([use, places, -units.clip(0, fewest)])
                rows = undominated(np.exp(counts @ logs[: index + 1]), needs)
                counts, use = counts[rows], use[rows]
        return counts[counts.sum(1) >= fewest]

    def _inside(self, spec: Spec, depth: float, whole: bool) -> Table:
        """The designs of one copy of a sub-diagram. Only their use and genes count."""
        # Standby copies, and repair during a mission, depend on a copy's whole life and not on one chance.
        whole = whole or spec.modes != ("hot",) or (spec.repairable and self.problem.measure != "availability")
        tables = [self.table(inner, depth, whole) for inner in spec.inner]
        room = np.floor(self.amounts.room(spec) / fewest_units(spec))
        if whole or not all(len(table.q) for table in tables):
            picks, use = combinations(tables, room, caps.DESIGNS_PER_BLOCK)
        else:
            merger = Merger(compiled(self.problem.system, spec), tables, room, Clock())
            if merger.merge(100 * caps.DESIGNS_PER_BLOCK, caps.DESIGNS_PER_BLOCK):
                _, _, use, picks = merger.whole()
            else:
                picks, use = combinations(tables, room, caps.DESIGNS_PER_BLOCK)
        return Table(None, None, use, np.hstack([t.genes[rows] for t, rows in zip(tables, picks.T, strict=True)]))


def _unmixed(spec: Spec, each: list[int]) -> Any:
    rows = [np.zeros((0, len(each)), np.int16)]
    for index, most in enumerate(each):
        if not spec.keep_installed or spec.installed.counts[index] == sum(spec.installed.counts):
            rows.append(np.outer(np.arange(fewest_units(spec), most + 1), np.arange(len(each)) == index))
    return np.concatenate(rows).astype(np.int16)
