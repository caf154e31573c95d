"""The tables of all blocks. They list only so many spares at first, and are deepened where a solver wants more.

An open row stands for designs that are not listed. It uses no more than any of them, and has the limit that their
figures approach but never pass. So what is proven on the tables, with their open rows, holds for every design.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from redopt.analysis.design.chances import Chances
from redopt.model import caps
from redopt.model.arrays import Flags, Floats, Indices
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.system import Choice, Spec
from redopt.runtime import progress
from redopt.runtime.clock import check_running
from redopt.runtime.collector import no_collecting
from redopt.solvers.problem import NEGLIGIBLE, Problem, risk_of
from redopt.solvers.tables.amounts import Amounts, kept_counts
from redopt.solvers.tables.counts import TooManyDesigns, ever_mixes
from redopt.solvers.tables.depths import first_units, mixes_up_to, more_units
from redopt.solvers.tables.figures import chances_of_rows
from redopt.solvers.tables.hot import Shape, hot_chances, hot_genes, shape_of
from redopt.solvers.tables.listing import Lister, Listing
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND, Genes, Table, are_open, decoded
from redopt.solvers.weighted.grid import TimeGrid, time_grid


class TableBuilder:
    """Holds every design that could fit `reach`, or a row that stands for it.

    A deepening that is stopped or refused leaves everything as it was.

    Args:
        problem: Whose blocks are listed.
        reach: The limits, in ticks, up to which the tables must serve.
        whole: Whether dominated designs are needed too.

    Attributes:
        space: The tables as they now stand.
        chances: The figures of any block's design. For the MTTF they are at the times of `grid`.
        grid: For the MTTF, the times at which the rows are given, and the error of integrating over them.
    """

    @no_collecting()
    def __init__(self, problem: Problem, reach: Floats, whole: bool) -> None:
        self._problem, self._specs, self._reach = problem, problem.system.top, reach
        self._amounts = Amounts(problem, reach)
        self._by_time = problem.measure == Measure.MTTF
        self.chances = problem.chances_at(np.ones(1) if self._by_time else problem.time)
        # Designs are compared by one chance. Rows that are curves are sifted by the search itself.
        self._lister = Lister(self._amounts, None if whole or self.chances.shape else self.chances)
        self.grid: TimeGrid | None = None
        self._least_mttf = problem.goal.target
        self._units: dict[str, int] = {}
        self._listings: dict[int, Listing] = {}
        self._open_genes: dict[int, Genes] = {}
        self._tables: dict[int, Table] = {}
        alike: dict[Shape, list[int]] = defaultdict(list)
        others = []
        for index, spec in enumerate(self._specs):
            if shape := shape_of(spec, self.chances):
                alike[shape].append(index)
            else:
                others.append(index)
        units = self._first_units([self._specs[index] for index in others])
        rows = sum(len(hot_genes(shape)) * len(blocks) for shape, blocks in alike.items())
        _check_rows(rows + sum(self._rows_at_least(self._specs[index], units) for index in others))
        for shape, blocks in alike.items():
            self._list_alike(shape, blocks)
        self.space = self._list(others, units)

    def _first_units(self, specs: Sequence[Spec]) -> dict[str, int]:
        problem, units = self._problem, {}
        # An amount that rounds down to no tick still bounds the count.
        amounts = Amounts(replace(problem, round_up=True), self._reach) if any(problem.rough) else self._amounts
        for spec in specs:
            # Off a series, the best design often piles its spares on a few blocks, so a short table would not do.
            piles_up = not problem.structure.in_series and self.chances.is_plain(spec)
            for member in spec.family():
                _check_bounded(member, amounts)
                units[member.name] = first_units(member, self._lister.counts, bool(spec.inner), piles_up)
            check_running()
        return units

    def _rows_at_least(self, spec: Spec, units: Mapping[str, int]) -> int:
        """A count that needs no listing, so that a hopeless model is refused at once."""
        if not ever_mixes(spec) or self._lister.counts.prunes(spec) or any(kept_counts(spec)):
            return 0
        dearest = np.maximum(self._amounts.rates(spec).each.sum(1).max(0), 1)
        fitting = (self._amounts.room(spec) / dearest).min(initial=math.inf)
        most = int(max(min(units[spec.name], fitting, *self._amounts.most_of_each(spec)), 0))
        return max(mixes_up_to(spec, most), 0)

    def _list_alike(self, shape: Shape, blocks: Sequence[int]) -> None:
        specs, genes = [self._specs[index] for index in blocks], hot_genes(shape)
        counts = genes[:, :-1]
        p, q = hot_chances(self.chances.of_units(specs), counts, shape.required)
        prices = self._amounts.per_unit(specs).sum(2)
        if not self._problem.exact_ticks:
            # What can never be afforded is as well refused at a size that sums can hold.
            prices = np.minimum(prices, np.maximum(self._amounts.slack, self._reach) + self._reach + 1)
        use = counts.astype(float) @ prices
        for row, index in enumerate(blocks):
            self._tables[index] = Table(p[row], q[row], use[row], genes)
        check_running()

    def _list(self, blocks: Sequence[int], units: dict[str, int]) -> DesignSpace:
        listings = dict(self._listings)
        rows = sum(len(table.q) for index, table in self._tables.items() if index not in self._listings)
        rows += sum(len(listings[index].genes) for index in listings.keys() - set(blocks))
        for done, index in enumerate(blocks):
            progress.say(f"Listing the designs of block {done + 1:,} of {len(blocks):,}")
            listings[index] = self._lister.listing(self._specs[index], units)
            rows += len(listings[index].genes)
            _check_rows(rows * math.prod(self.chances.shape[: bool(self._problem.system.load)]))
            check_running()
        chances, grid, weights = self.chances, None, self._problem.level_weights
        if self._by_time and all(len(listing.genes) for listing in listings.values()):
            blocks = range(len(self._specs))
            grid, figures = time_grid(self._problem, [listings[index].genes for index in blocks], self._least_mttf)
            chances = self._problem.chances_at(grid.times)
            weights = grid.weights if weights is None else np.outer(weights, grid.weights).ravel()
        else:
            figures = [chances_of_rows(chances, self._specs[index], listings[index].genes) for index in blocks]
        self._units, self._listings, self.chances, self.grid = units, listings, chances, grid
        for index, of_rows in zip(blocks, figures, strict=True):
            self._tabulate(index, of_rows)
        tables = [self._tables[index] for index in range(len(self._specs))]
        return DesignSpace(self._problem, tables, self._reach, weights)

    def _tabulate(self, index: int, figures: Chances) -> None:
        genes, use = self._listings[index].genes, self._listings[index].total_use
        p, q = figures
        if p.ndim > 2:
            p, q = (each.reshape(len(genes), math.prod(p.shape[1:])) for each in figures)
        table = Table(p, q, use, genes)
        is_open = are_open(genes)
        if is_open.any():
            needed = ~_matched(table, is_open, self.chances.tolerance(self._specs[index]))
            table, genes, is_open = table.take(needed), genes[needed], is_open[needed]
            table.genes[is_open] = BEYOND
        self._tables[index], self._open_genes[index] = table, genes[is_open]

    def open_rows(self, rows: Indices | None = None) -> list[tuple[int, int]]:
        """The blocks and rows of a design that are open; or, without a design, all open rows."""
        found: list[tuple[int, int]] = []
        for index, genes in self._open_genes.items():
            size = len(self._tables[index].q)
            if rows is None:
                found += [(index, row) for row in range(size - len(genes), size)]
            elif rows[index] >= size - len(genes):
                found.append((index, int(rows[index])))
        return found

    def deepen(self, open_rows: Sequence[tuple[int, int]]) -> None:
        """List more of the designs that these rows stand for. Raises TooManyDesigns at a limit on size."""
        units = dict(self._units)
        for index, row in open_rows:
            genes = self._open_genes[index][row - len(self._tables[index].q)]
            for name, choice in decoded(self._specs[index], genes.tolist()).items():
                if BEYOND in choice.counts and units[name] == self._units[name]:
                    units[name] = more_units(self._problem.system.specs[name], self._lister.counts, units[name])
        self.space = self._list(sorted({index for index, _ in open_rows}), units)

    def refine(self, least_mttf: float) -> None:
        """Make the time grid fine enough to tell apart designs whose MTTF is as small as this."""
        self._least_mttf = least_mttf
        self.space = self._list([], self._units)

    @no_collecting()
    def design(self, rows: Iterable[int]) -> dict[str, Choice]:
        design: dict[str, Choice] = {}
        for spec, table, row in zip(self._specs, self.space.tables, rows, strict=True):
            design |= decoded(spec, table.genes[row].tolist())
        return design


def _matched(table: Table, is_open: Flags, tolerance: float) -> Flags:
    """The open rows that can go: a listed design uses no more, and has reached their limit as far as digits go.

    It is the risks that are compared. Q itself is 1 to all its digits for every design whose P is below 1e-16.
    """
    risk = risk_of(table.p, table.q).reshape(len(is_open), -1)
    listed_risk, listed_use = risk[~is_open], table.use[~is_open]
    totals = listed_risk.sum(1)
    matched = np.zeros(len(is_open), bool)
    for row in np.flatnonzero(is_open):
        allowed = risk[row] * (1 + tolerance) + NEGLIGIBLE
        near = np.flatnonzero(totals <= allowed.sum())
        if len(near):
            matched[row] = ((listed_risk[near] <= allowed).all(1) & (listed_use[near] <= table.use[row]).all(1)).any()
    return matched


def _check_rows(rows: int) -> None:
    if rows > caps.DESIGNS_IN_ALL:
        cause = f"the blocks have more designs in all than the limit of {caps.DESIGNS_IN_ALL:,}; lower max_units"
        raise TooManyDesigns(cause)


def _check_bounded(spec: Spec, amounts: Amounts) -> None:
    minimize = amounts.problem.question.minimize
    for index, most in enumerate(amounts.most_of_each(spec)):
        if most < math.inf or (minimize is not None and amounts.rates(spec).each[index, :, minimize].any()):
            continue
        option = spec.options[index]
        which = f" of {option.name!r}" if len(spec.options) > 1 else ""
        used = [name for name, amount in option.uses.items() if amount] or ["units"]
        cause = f"nothing bounds the number of units{which}; set max_units, or a limit on {' or '.join(used)}"
        raise ModelError(cause, f"blocks.{spec.name}")
