"""A block's chances of working and of having failed, for the searches and rankings that try many designs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.builder import Builder
from redopt.analysis.blocks.limits import Limits, may_convolve
from redopt.analysis.blocks.lives import stacked
from redopt.analysis.blocks.piece import OneDrawAtATime, Piece, Work, figure_of
from redopt.analysis.blocks.spares.convolution import WANTED_ERROR
from redopt.analysis.blocks.units import Part, scaled
from redopt.analysis.design.behaviour import each_level, error_notes
from redopt.model.arrays import Floats, Indices, Numbers
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.laws import Chance, Curve
from redopt.model.system import Choice, Design, Option, Spec, System
from redopt.runtime.clock import check_running

_ROUNDING = 1e-12
# Fewer designs than this are quicker one by one.
_FEW_DESIGNS = 4
_DRAWS_AT_ONCE = 8192


class Chances(NamedTuple):
    """The chance of working and the chance of having failed, each to full relative precision."""

    p: Floats
    q: Floats


class BlockChances:
    """The figures of one system's blocks, for one measure. A figure that no exact method gives raises Unsolved.

    All is read from the specs that are passed in, so they may be changed copies of the system's.

    Args:
        system: The model's blocks.
        measure: `availability` for the long run; any other for reliability at `times`.
        times: One time, or an array.

    Attributes:
        shape: That of one design's p: the levels of the load curve if there is one, and then the shape of `times`.
    """

    def __init__(self, system: System, measure: str, times: Numbers | None) -> None:
        self.system, self.measure = system, measure
        self.times = None if measure == Measure.AVAILABILITY else times
        self._levels = (len(system.load),) if system.load else ()
        self._time_shape: tuple[int, ...] = () if self.times is None else np.shape(self.times)
        self.shape = (*self._levels, *self._time_shape)
        self._builder = Builder(system, Work())

    def _has_chain_for_each_level(self, spec: Spec) -> bool:
        timed = self.times is not None and spec.repairable
        return timed and bool(self._levels) and any(member.follows_load for member in spec.family())

    def _shaped(self, curve: Curve) -> Chances:
        if not self.shape:  # the usual case, for which broadcasting would take longer than the figure did
            return Chances(np.asarray(curve.p), np.asarray(curve.q))
        return Chances(np.broadcast_to(curve.p, self.shape), np.broadcast_to(curve.q, self.shape))

    def of(self, spec: Spec, design: Design) -> Chances:
        """One design. It needs to name only this block and those inside it."""
        if self._has_chain_for_each_level(spec):
            blocks = [builder.block(spec, design) for builder in each_level(self._builder)]
            return self._shaped(stacked([figure_of(block, self.times) for block in blocks]))
        return self._shaped(figure_of(self._builder.block(spec, design), self.times))

    def of_many(self, spec: Spec, counts: Indices, standby: str, inside: Design | None = None) -> Chances:
        """Many designs, by row of `counts` and then in `shape`. `inside` is the design of its sub-diagram."""
        counts, inside = np.asarray(counts, np.int64), inside or {}
        p, q = np.empty((2, len(counts), *self.shape))
        left = np.ones(len(counts), bool)
        units = self._builder.units(spec, inside)
        for rows in _alike(spec, counts):
            if (curve := self._all_at_once(spec, counts[rows], standby, units)) is not None:
                p[rows], q[rows], left[rows] = curve.p, curve.q, False
        for row in np.flatnonzero(left):
            check_running()
            choice = Choice(tuple(counts[row].tolist()), standby)
            if self._has_chain_for_each_level(spec):
                p[row], q[row] = self.of(spec, {**inside, spec.name: choice})
            else:
                p[row], q[row], _ = figure_of(self._builder.of_units(spec, choice, units), self.times)
        return Chances(p, q)

    def _all_at_once(self, spec: Spec, counts: Indices, standby: str, units: Sequence[Piece]) -> Chances | None:
        """The largest counts make a block of a kind whose formula holds for all these rows."""
        most = counts.max(0)
        block = self._builder.of_units(spec, Choice(tuple(most.tolist()), standby), units)
        with np.errstate(all="ignore"):
            curve = block.with_counts(counts[:, most > 0], self.times)
        if curve is None:
            return None
        p, q = np.asarray(curve.p), np.asarray(curve.q)
        if p.ndim <= len(self.shape):
            p, q = p[:, None], q[:, None]  # the same at every level
        return Chances(p, q)

    def limit(self, spec: Spec, most: Mapping[str, float] | None = None, fixed: Design | None = None) -> Chances:
        """No design of the block has a larger p or a smaller q, at any time or level.

        Args:
            spec: The block.
            most: The most units of it, and of any block inside it. By default their `max_units`, or no end.
            fixed: The designs of those among them that are not to be varied.
        """
        work = Work()
        builder = Builder(self.system, work)
        if self._has_chain_for_each_level(spec):
            limits = [Limits(each, most or {}, fixed or {}).of(spec) for each in each_level(builder)]
            p, q = self._shaped(stacked([figure_of(limit, self.times) for limit in limits]))
        else:
            p, q = self._shaped(figure_of(Limits(builder, most or {}, fixed or {}).of(spec), self.times))
        if error := _convolution_error(work, self.times):
            lower, higher = q * max(1 - error, 0), np.minimum(p * (1 + error), 1)
            return Chances(np.where(q < 0.5, 1 - lower, higher), np.where(q < 0.5, lower, 1 - higher))
        return Chances(p, q)

    def tolerance(self, spec: Spec) -> float:
        """How far apart, relatively, a design and the limit may be and still be the same figure."""
        return 10 * WANTED_ERROR if any(map(may_convolve, spec.family())) else _ROUNDING

    def is_plain(self, spec: Spec) -> bool:
        """Whether its hot designs are `required` of n, on one p for each option."""
        if self.shape or spec.inner or spec.common_cause or spec.load_sharing or spec.majority or spec.tested:
            return False
        if spec.demand is not None or any(option.by_count for option in spec.options):
            return False
        waits = spec.crews or spec.stops_on_failure or spec.restart_time
        return not spec.repairable or (self.times is None and not waits)

    def of_unit(self, option: Option, factors: Numbers = 1.0) -> Chances:
        """One part that has no proof tests, with its cumulative hazard times each of some factors."""
        factors = np.asarray(factors, float)
        try:
            part = Part(Work(many_draws=True), option.name, option, factors)
            p, q, _ = figure_of(part, self.times)
        except OneDrawAtATime:
            p, q = np.array([self._of_part(scaled(option, factor)) for factor in factors.ravel().tolist()]).T
            return Chances(p.reshape(factors.shape), q.reshape(factors.shape))
        return Chances(np.broadcast_to(p, factors.shape), np.broadcast_to(q, factors.shape))

    def of_units(self, specs: Sequence[Spec]) -> Chances:
        """One part of each option, by block and option, for plain blocks with equally many options."""
        pairs = [self._of_part(option) for spec in specs for option in spec.options]
        return Chances(*np.array(pairs, float).T.reshape(2, len(specs), -1))

    def _of_part(self, option: Option) -> tuple[Numbers, Numbers]:
        law = option.life
        if type(law) is Chance and law.time == self.times and not option.start_failure:
            return law.p, law.q
        return figure_of(Part(self._builder.work, option.name, option), self.times)[:2]

    def scaled(self, spec: Spec, design: Design, factors: Mapping[str, Floats]) -> Chances:
        """One design under many draws, by draw and then in `shape`.

        `factors` has, for this block or those inside it, what each option's cumulative hazard is multiplied by: an
        array by draw and option. A block that is not named keeps its figures.
        """
        draws = len(next(iter(factors.values())))
        p, q = np.empty((2, draws, *self.shape))
        try:
            for first in range(0, draws, _DRAWS_AT_ONCE):
                some = slice(first, first + _DRAWS_AT_ONCE)
                p[some], q[some] = self._all_draws(spec, design, {name: own[some] for name, own in factors.items()})
        except OneDrawAtATime:
            for draw in range(draws):
                check_running()
                p[draw], q[draw] = self.of(_in_one_draw(spec, factors, draw), design)
        return Chances(p, q)

    def _all_draws(self, spec: Spec, design: Design, factors: Mapping[str, Floats]) -> Chances:
        if self._time_shape or self._has_chain_for_each_level(spec):
            raise OneDrawAtATime
        draws = len(next(iter(factors.values())))
        every = {member.name: np.ones((draws, len(member.options))) for member in spec.family()} | dict(factors)
        block = Builder(self.system, Work(many_draws=True), factors=every).block(spec, design)
        p, q, _ = figure_of(block, self.times)
        shape = (*self._levels, draws)
        return Chances(np.broadcast_to(p, shape).T, np.broadcast_to(q, shape).T)

    def of_one_unit(self, spec: Spec, design: Design) -> Chances | None:
        """Of one unit, where the block is simply so many of n like, independent ones; otherwise None."""
        choice = design[spec.name]
        total = sum(choice.counts)
        special = spec.common_cause or spec.tested or spec.follows_load or any(each.by_count for each in spec.options)
        if special or not 0 < total == max(choice.counts) or not spec.units_are_independent(choice):
            return None
        if spec.repairable and self.times is not None:
            return None
        return self._shaped(figure_of(self._builder.units(spec, design)[choice.counts.index(total)], self.times))

    def notes(self) -> list[str]:
        """On the approximations in all that has been worked out so far."""
        return error_notes(self._builder.work, self.times)


def _alike(spec: Spec, counts: Indices) -> Iterator[Indices]:
    """Groups of rows that one formula serves: those with spares of each single option, and the mixes."""
    totals = counts.sum(1)
    is_mix = counts.max(1, initial=0) < totals
    needed = [spec.needed(alone) for alone in np.eye(len(spec.options), dtype=int).tolist()]
    sizes_in_mixes = {option.capacity for option, used in zip(spec.options, counts[is_mix].any(0), strict=True) if used}
    if len(sizes_in_mixes) > 1:
        groups = [totals > 0]  # the sum of capacities serves every row
    else:
        groups = [~is_mix & (column > fewest) for column, fewest in zip(counts.T, needed, strict=True)]
        groups.append(is_mix & (totals > max(needed)))
    for group in groups:
        if group.sum() >= _FEW_DESIGNS:
            yield np.flatnonzero(group)


def _convolution_error(work: Work, times: Numbers | None) -> float:
    errors = [0.0]
    for life in work.convolved:
        try:
            errors.append(life.error(times))
        except ModelError:
            continue  # the limit took this block for perfect
    return max(errors)


def _in_one_draw(spec: Spec, factors: Mapping[str, Floats], draw: int) -> Spec:
    if spec.inner:
        return replace(spec, inner=tuple(_in_one_draw(inner, factors, draw) for inner in spec.inner))
    if spec.name not in factors:
        return spec
    return replace(spec, options=tuple(map(scaled, spec.options, factors[spec.name][draw].tolist())))


def mean_over_levels(system: System, values: Numbers) -> Numbers:
    """The weighted mean over the first axis, if the system has a load curve; otherwise the values as they are."""
    if not system.load or not np.ndim(values):
        return values
    mean: Numbers = np.tensordot([level.weight for level in system.load], values, 1)[()]
    return mean
