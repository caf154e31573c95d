"""Figures averaged over the error factors.

Q is linear in each block's q, and blocks draw independently. So the expected Q is Q at the blocks' expected q, and a
search on tables of expected values finds the design of least expected Q.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from redopt.analysis.design.chances import BlockChances, Chances, mean_over_levels
from redopt.analysis.design.measures import settled
from redopt.analysis.structure.compiled import compiled
from redopt.analysis.uncertainty.draws import Doubt, chances_by_draw, doubts_in, drawn_spec, has_closed_form
from redopt.analysis.uncertainty.mixes import HotMixes, are_independent
from redopt.analysis.uncertainty.quadrature import MOST_INTEGRATED, Mean, integrated, sampled
from redopt.model.arrays import Floats, Indices
from redopt.model.enums import Measure
from redopt.model.errors import some
from redopt.model.system import Choice, Design, Spec, System
from redopt.runtime.clock import check_running

_QUADRATURE_ERROR = 1e-10
_DRAWS = 8000
_SLOW_DRAWS = 200  # where each draw needs a chain or a convolution of its own


class Expected(NamedTuple):
    """A design's expected figure and its complement. `error` is the standard error of both: 0, unless sampled."""

    p: float
    q: float
    error: float


class ExpectedChances(BlockChances):
    """Each block's figures as means over its draws. `estimated` names the blocks for which some mean is not exact."""

    def __init__(self, system: System, measure: str, time: float | None) -> None:
        super().__init__(system, measure, time)
        self.estimated: dict[str, None] = {}
        self._points = BlockChances(system, measure, time)
        self._mixes: dict[Spec, HotMixes] = {}

    def of(self, spec: Spec, design: Design) -> Chances:
        mean = self.mean_of(spec, design)
        return Chances(mean.p, mean.q)

    def of_many(self, spec: Spec, counts: Indices, standby: str, inside: Design | None = None) -> Chances:
        if not doubts_in([spec]):
            return self._points.of_many(spec, counts, standby, inside)
        p, q = np.empty((2, len(counts), *self.shape))
        if not len(counts):
            return Chances(p, q)
        largest = Choice(tuple(counts.max(0).tolist()), standby)
        if _needs_one_unit(spec) and are_independent(spec, largest, self.measure):
            p.T[...], q.T[...] = self._hot(spec).any_unit_works(counts)
            return Chances(p, q)
        for row, listed in enumerate(counts.tolist()):
            p[row], q[row] = self.of(spec, {**(inside or {}), spec.name: Choice(tuple(listed), standby)})
            check_running()
        return Chances(p, q)

    def is_plain(self, spec: Spec) -> bool:
        """Units that share a draw are not independent, so one p for each option does not give the block's."""
        return not doubts_in([spec]) and self._points.is_plain(spec)

    def limit(self, spec: Spec, most: Mapping[str, float] | None = None, fixed: Design | None = None) -> Chances:
        """In every draw no design beats that draw's limit, so no design's mean beats the mean of the limits."""
        at_point = self._points.limit(spec, most, fixed)
        doubts = doubts_in([spec])
        if not doubts:
            return at_point
        perfect = Chances(np.ones(self.shape), np.zeros(self.shape))
        if not at_point.q.any():
            return perfect
        if len(spec.options) > 1 and not _may_mix(spec):
            # The option is chosen before the draw, so the best of the means is a limit too, and a closer one.
            each = [self.limit(_only_option(spec, index), most, fixed) for index in range(len(spec.options))]
            return Chances(np.max([own.p for own in each], axis=0), np.min([own.q for own in each], axis=0))
        if len(doubts) > MOST_INTEGRATED:
            return perfect

        def limits(scores: Floats) -> tuple[Floats, Floats]:
            check_running()
            each = np.array([self._points.limit(drawn_spec(spec, doubts, draw), most, fixed) for draw in scores])
            return each[:, 0], each[:, 1]

        mean = integrated(limits, len(doubts))
        return perfect if mean.error.any() else Chances(mean.p, mean.q)

    def tolerance(self, spec: Spec) -> float:
        own = self._points.tolerance(spec)
        return max(own, _QUADRATURE_ERROR) if doubts_in([spec]) else own

    def notes(self) -> list[str]:
        notes = self._points.notes()
        if self.estimated:
            notes.append(
                f"The expected figures of {some(self.estimated)} are estimates: their units share too many draws "
                "for quadrature, so they were sampled. expected_error is the standard error."
            )
        return notes

    def of_system(self, design: Design) -> Expected:
        mean = self._joined(None, design)
        p, q, error = (float(mean_over_levels(self.system, each)) for each in mean)
        return Expected(*settled(p, q), error)

    def mean_of(self, spec: Spec, design: Design) -> Mean:
        choice, doubts = design[spec.name], doubts_in([spec], design)
        if not doubts:
            return self._exact(self._points.of(spec, design))
        if len(doubts) > 1 and are_independent(spec, choice, self.measure):
            return self._exact(self._hot(spec).enough_work(choice.counts))
        if self._is_one_copy(spec, choice):
            return self._joined(spec, design)
        mean = self._over_draws(spec, design, doubts)
        if mean.error.any():
            self.estimated[spec.name] = None
        return mean

    def _over_draws(self, spec: Spec, design: Design, doubts: list[Doubt]) -> Mean:
        by_draw = partial(chances_by_draw, self._points, spec, design, doubts)
        is_quick = has_closed_form(spec, design, self.measure)
        if len(doubts) == 1 or (len(doubts) <= MOST_INTEGRATED and (is_quick or not spec.inner)):
            return integrated(by_draw, len(doubts))
        return sampled(by_draw, np.array([doubt.sigma for doubt in doubts]), _DRAWS if is_quick else _SLOW_DRAWS)

    def _is_one_copy(self, spec: Spec, choice: Choice) -> bool:
        """Whether the block is just its sub-diagram, whose figure is linear in those of the blocks inside."""
        is_linear = not spec.repairable or self.measure == Measure.AVAILABILITY
        return bool(spec.inner) and choice.counts == (1,) and _needs_one_unit(spec) and is_linear

    def _joined(self, spec: Spec | None, design: Design) -> Mean:
        """The system, or one copy of a sub-diagram. Errors are added up, since all blocks sample the same draws."""
        circuit = compiled(self.system, spec).circuit
        means = [self.mean_of(member, design) for member in (self.system.top if spec is None else spec.inner)]
        joined = self._exact(Chances(*circuit.chances([(mean.p, mean.q) for mean in means])))
        if not any(mean.error.any() for mean in means):
            return joined
        _, worse = circuit.chances([(mean.p - mean.error, mean.q + mean.error) for mean in means])
        return joined._replace(error=np.abs(worse - joined.q))

    def _exact(self, chances: Chances) -> Mean:
        p, q = (np.broadcast_to(each, self.shape) for each in chances)
        return Mean(p, q, np.zeros(self.shape))

    def _hot(self, spec: Spec) -> HotMixes:
        if spec not in self._mixes:
            self._mixes[spec] = HotMixes(self._points, spec)
        return self._mixes[spec]


def expected_failure(system: System, design: Design, measure: str, time: float | None) -> Expected:
    return ExpectedChances(system, measure, time).of_system(design)


def point_failure(system: System, design: Design, measure: str, time: float | None) -> Expected:
    """The same figure with every part at its stated value."""
    chances = BlockChances(system, measure, time)
    joined = compiled(system).circuit.chances([chances.of(spec, design) for spec in system.top])
    return Expected(*settled(*(float(mean_over_levels(system, each)) for each in joined)), 0.0)


def _needs_one_unit(spec: Spec) -> bool:
    return spec.required == 1 and not spec.majority and spec.demand is None


def _may_mix(spec: Spec) -> bool:
    kept_mix = spec.keep_installed and max(spec.installed.counts) < sum(spec.installed.counts)
    return kept_mix or any(spec.mixes_in(standby) for standby in spec.modes)


def _only_option(spec: Spec, index: int) -> Spec:
    """The block with one of its options. It keeps nothing installed, so it has all the designs of that option."""
    installed = Choice((sum(spec.installed.counts),), spec.installed.standby)
    return replace(spec, options=(spec.options[index],), installed=installed, keep_installed=False)
