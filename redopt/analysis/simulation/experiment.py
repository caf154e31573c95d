"""What the two experiments, without repair and with it, have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from redopt.analysis.blocks.builder import Builder
from redopt.analysis.blocks.piece import Work
from redopt.analysis.simulation.intervals import Estimate
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.system import Spec, System

Batch = TypeVar("Batch")
# A batch holds about this many lives, within limits on its runs.
_BATCH_CELLS = 4_000_000
_FEWEST_RUNS, _MOST_RUNS = 50, 25_000


class Job(NamedTuple):
    number: int
    runs: int


@dataclass
class Findings:
    """The estimates by the figure's name, and what must be said of them."""

    method: str
    estimates: dict[str, Estimate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add_chance(self, good: str, bad: str, estimate: Estimate) -> None:
        """The estimate is that of the `bad` figure, and the `good` one is its complement."""
        self.estimates[good], self.estimates[bad] = estimate.complement(), estimate

    def reaches(self, precision: float, figure: str) -> bool:
        """Whether the figure is known to within this share of itself, by an interval that can be trusted."""
        estimate = self.estimates.get(figure) or self.estimates.get("unreliability") or self.estimates.get("mttf")
        return estimate is not None and estimate.relative_error() <= precision and not self.warnings


class Experiment(ABC, Generic[Batch]):
    """A batch of runs depends only on the seed and its own number, so any workers give the same result.

    Attributes:
        watched: The figure whose precision decides when to stop.
    """

    watched: str

    def __init__(self, system: System, time: float | None, seed: int) -> None:
        self.system, self.time, self.seed = system, time, seed
        self.design = system.installed()
        units = sum(map(self._units_in, system.top))
        if units > caps.SIMULATED_UNITS:
            raise ModelError(f"{units:,} units are above the simulator's limit of {caps.SIMULATED_UNITS:,}")
        self.builder = Builder(system, Work())
        cells = max(units + len(compiled(system).flat.level) // 8, 1)
        self.batch_runs = min(max(_BATCH_CELLS // cells, _FEWEST_RUNS), _MOST_RUNS)

    def _units_in(self, spec: Spec) -> int:
        return sum(spec.installed.counts) * max(1, sum(map(self._units_in, spec.inner)))

    def random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *stream])

    @abstractmethod
    def batch(self, job: Job) -> Batch: ...

    @abstractmethod
    def findings(self, batches: Sequence[Batch], confidence: float) -> Findings: ...
