"""The two experiments, without repair and with it. A batch depends only on the seed and its own number."""

import math
from typing import Any

import numpy as np

from redopt.analysis.blocks.lives import Lives
from redopt.analysis.design.measures import HOURS_PER_YEAR
from redopt.analysis.simulation import importance
from redopt.analysis.simulation.events import DOWN_AT_END, DOWN_TIME, FAILURES, FIRST_FAILURE
from redopt.analysis.simulation.intervals import Estimate, mean, moments, proportion, quotient
from redopt.analysis.simulation.lifetimes import Sampler, life_from
from redopt.analysis.simulation.plant import assemble, walk
from redopt.analysis.simulation.repairs import MISSIONS, STRETCHES, UNTIL_FAILURE, Layout
from redopt.analysis.structure.compiled import compiled
from redopt.model.errors import ModelError
from redopt.model.system import System

Batch = dict[str, Any]
_RARE = 0.01
_BATCH_CELLS = 4_000_000
_STRETCHES = 32
_FAILURES_SOUGHT = 20
_MISSION_WORK = 3e10


class _Experiment:
    def __init__(self, system: System, time: float | None, seed: int) -> None:
        self.system, self.time, self.seed = system, time, seed
        self.assembly, self.lives = assemble(system, system.installed()), Lives(system)
        self.coherent = compiled(system).coherent
        units = sum(sum(spec.installed.counts) for spec in system.specs.values())
        self.batch_runs = int(np.clip(_BATCH_CELLS // (units + len(self.assembly.diagram.level) // 8), 50, 25_000))

    def random(self, *stream: int) -> Any:
        return np.random.default_rng([self.seed, *stream])


def _total(batches: list[Batch], key: str) -> Any:
    return sum(batch[key] for batch in batches)


def _chance(found: dict[str, Estimate], names: tuple[str, str], estimate: Estimate) -> None:
    found[names[0]], found[names[1]] = estimate.complement(), estimate


class WithoutRepair(_Experiment):
    def __init__(self, system: System, time: float | None, seed: int) -> None:
        super().__init__(system, time, seed)
        if time is None and not self.coherent:
            raise ModelError("a tree with not or xor has no MTTF, so it needs mission_time or time")
        self.chances = None
        if time and self.coherent:
            chances = importance.rough_chances(self.lives, self.assembly, time, self.random(0))
            self.chances = chances if 0 < importance.rough_failure(self.assembly, chances) < _RARE else None
        self.method = "Monte Carlo" + " with importance sampling" * (self.chances is not None)
        self.watched = "mttf" if time is None else "unreliability"

    def batch(self, job: tuple[int, int]) -> Batch:
        number, runs = job
        random, found = self.random(1, number), {}
        with_mttf = self.coherent and not self.system.timeless
        if with_mttf or self.chances is None:
            lives = Sampler(self.lives, self.time, lambda _: random.standard_exponential(runs)).block_lives(
                self.assembly
            )
        if with_mttf:
            found["mttf"] = moments(life_from(self.assembly, lives))
        if self.time and self.chances is not None:
            weights = importance.weighted_failures(self.lives, self.assembly, self.time, self.chances, random, runs)
            # In units of the rough Q, so that squares do not underflow.
            found["failed"] = moments(weights / self._unit())
        elif self.time is not None:
            found["failed"] = moments(walk(self.assembly.diagram, lives <= self.time))
        return found

    def _unit(self) -> float:
        return importance.rough_failure(self.assembly, self.chances)

    def estimates(self, batches: list[Batch], confidence: float, notes: list[str]) -> dict[str, Estimate]:
        found = {"mttf": mean(_total(batches, "mttf"), confidence)} if "mttf" in batches[0] else {}
        if self.time is not None:
            runs, hits, _ = sums = _total(batches, "failed")
            if self.chances is None:
                failure = proportion(hits, runs, confidence)
            elif hits:
                unit = self._unit()
                failure = Estimate(*(unit * (each or 0.0) for each in mean(sums, confidence, 1 / unit)))
            else:
                failure = Estimate(None, 0.0, min(1.0, proportion(0, runs, confidence).high / importance.UNBIASED))
            _chance(found, ("reliability", "unreliability"), failure)
        return found


class WithRepair(_Experiment):
    """Missions from new give the figures at the mission time; one long run in each batch gives the long-run ones."""

    method = "Monte Carlo, event by event"

    def __init__(self, system: System, time: float | None, seed: int, long_run: bool) -> None:
        super().__init__(system, time, seed)
        if time is None and not long_run:
            raise ModelError("without the long run, simulate needs mission_time or time")
        self.layout, self.long_run = Layout(self.lives, self.assembly), long_run
        self.watched = "unavailability" if long_run else "unreliability"
        self.steadies = all(spec.repairable and spec.restart_time != math.inf for spec in system.specs.values())
        parts: list[Any] = [
            option for spec in system.specs.values() for option in spec.options if option.life and option.repair
        ]
        cycles = [each for part in parts if (each := part.life.expected() + part.repair.expected()) < math.inf]
        self.cycle, self.slowest = 1 / (sum(1 / each for each in cycles) or 1.0), max(cycles, default=1.0)

    def batch(self, job: tuple[int, int]) -> Batch:
        number, runs = job
        found: Batch = {}
        if self.time is not None:
            records, _ = self.layout.run(
                self.random(1, number), runs, self.time, MISSIONS, _MISSION_WORK / self.layout.size
            )
            if len(records) < runs:
                raise ModelError(
                    "the mission holds too many failures and repairs to simulate; shorten it, or lower runs"
                )
            found["missions"] = np.array(
                [runs, np.sum(records[:, FIRST_FAILURE] <= self.time), records[:, DOWN_AT_END].sum()]
            )
        if self.long_run:
            # A stretch is long against the slowest part's cycle, where that is affordable. The first is warm-up.
            share = runs / _STRETCHES * self.cycle
            length = max(10 * share, min(10 * self.slowest, 100 * share))
            records, events = self.layout.run(self.random(2, number), _STRETCHES + 1, length, STRETCHES, math.inf)
            found["stretches"] = np.column_stack([np.full(_STRETCHES, length), records[1:, [DOWN_TIME, FAILURES]]])
            # The number of runs is fixed beforehand, from the long run: to stop at a time would favour short lives.
            if count := int(min(records[:, FAILURES].sum() if self.steadies else runs / 20 + 1, runs)):
                records, _ = self.layout.run(self.random(3, number), count, math.inf, UNTIL_FAILURE, 100 * events + 1e5)
                found["lives"] = moments(records[:, FIRST_FAILURE]) if len(records) == count else None
        return found

    def estimates(self, batches: list[Batch], confidence: float, notes: list[str]) -> dict[str, Estimate]:
        found: dict[str, Estimate] = {}
        if self.time is not None:
            runs, failed, down = _total(batches, "missions")
            _chance(found, ("reliability", "unreliability"), proportion(failed, runs, confidence))
            _chance(found, ("point_availability", "point_unavailability"), proportion(down, runs, confidence))
        if self.long_run:
            self._long_run(np.concatenate([batch["stretches"] for batch in batches]).T, confidence, found, notes)
            lives = [batch["lives"] for batch in batches if "lives" in batch]
            if any(each is None for each in lives) or sum(each[0] for each in lives) < _FAILURES_SOUGHT:
                notes.append("Failures are too rare for the MTTF to be simulated.")
            else:
                found["mttf"] = mean(sum(lives), confidence)
        return found

    def _long_run(self, stretches: Any, confidence: float, found: dict[str, Estimate], notes: list[str]) -> None:
        length, down, failures = stretches
        if not self.steadies:
            notes.append("Some block is never restored, so the runs reach no steady state; the long run is left out.")
            return
        # With no down time seen: unavailability cannot pass the chance that a stretch sees any.
        unavailability = quotient(down, length, confidence, 1.0) if down.any() else proportion(0, len(down), confidence)
        _chance(found, ("availability", "unavailability"), unavailability)
        value, low, high = unavailability
        found["downtime_per_year"] = Estimate(
            value and value * HOURS_PER_YEAR, low * HOURS_PER_YEAR, high * HOURS_PER_YEAR
        )
        if failures.any():
            found["mean_up_time"] = quotient(length - down, failures, confidence)
            found["mean_down_time"] = quotient(down, failures, confidence)
        if 0 < failures.sum() < 5 * _FAILURES_SOUGHT:
            notes.append(
                f"The long run saw only {failures.sum():.0f} failures, so its intervals are rough; raise runs."
            )
        if length.min() < 3 * self.slowest:
            notes.append("The long run is short against the slowest part's life, and may not be steady; raise runs.")
        notes.append("Long-run intervals take consecutive stretches of the run as independent.")
