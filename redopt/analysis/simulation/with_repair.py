"""Runs with repair. Missions from new give the figures at the mission time, and long runs give the others."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.builder import Builder
from redopt.analysis.simulation.events import MISSIONS, STRETCHES, UNTIL_FAILURE, Plan, Table
from redopt.analysis.simulation.experiment import Experiment, Findings, Job
from redopt.analysis.simulation.intervals import Moments, mean, proportion, quotient
from redopt.analysis.simulation.plant import Plant
from redopt.model.arrays import Floats
from redopt.model.errors import ModelError
from redopt.model.system import System
from redopt.model.units import HOURS_PER_YEAR

_STRETCHES = 32
# The long run has about this many failures and repairs of parts for each of the `runs`.
_CYCLES_A_RUN = 10
# With constant rates a plant forgets its start within this many repair times, unless its crews are overloaded.
_REPAIRS_TO_SETTLE = 200
_FEW_FAILURES = 20
_MISSION_WORK = 3e10


class Histories(NamedTuple):
    """Of one batch.

    Attributes:
        failed, down_at_end, down_share: For each mission, whether it had a failure, whether it ended down, and the
            share of it that was down.
        stretches: The long run's: their lengths, their down times, and their failures.
        lives: The times to the first failure. None if they took too many events.
    """

    failed: Moments
    down_at_end: Moments
    down_share: Moments
    stretches: Floats
    lives: Moments | None


class WithRepair(Experiment[Histories]):
    def __init__(self, system: System, time: float | None, seed: int, long_run: bool) -> None:
        if system.long_run_only and not long_run:
            raise ModelError("a part with an availability alone has figures only in the long run")
        super().__init__(system, None if system.long_run_only else time, seed)
        if time is None and not long_run:
            raise ModelError("without the long run, simulate needs mission_time or time")
        self.long_run, self.watched = long_run, "unavailability" if long_run else "unreliability"
        self._plants: dict[float | None, Plant] = {}
        built = [spec for spec in system.specs.values() if any(spec.installed.counts)]
        options = [option for spec in built for option in spec.options]
        self.steadies = all(spec.has_long_run and spec.restart_time != math.inf for spec in built)
        self.may_not_start = any(option.start_failure for option in options)
        is_called_again = any(option.start_failure for spec in built if spec.repairable for option in spec.options)
        self.has_first_failure = not system.long_run_only and not is_called_again
        # What is drawn once for a run would never change in one long run, so then there are many, each from new.
        self.starts_anew = self.may_not_start or system.tested or bool(system.load)

        repairs = [option.repair.expected() if option.repair else 0.0 for option in options]
        cycles = [
            option.life.expected() + repair + (option.test_interval or 0.0) / 2
            for option, repair in zip(options, repairs, strict=True)
            if option.life and (option.repair or option.test_interval)
        ]
        cycles = [cycle for cycle in cycles if cycle < math.inf]
        self.cycle, self.slowest = 1 / (sum(1 / cycle for cycle in cycles) or 1.0), max(cycles, default=1.0)
        self.settling = 10 * self.slowest
        if all(law.constant_rate() is not None for option in options for law in (option.life, option.repair) if law):
            waits = [*repairs, *(wait or 0.0 for spec in built for wait in (spec.restart_time, spec.switch_time))]
            tests = max(option.test_interval or 0.0 for option in options) if options else 0.0
            self.settling = min(self.settling, _REPAIRS_TO_SETTLE * max(waits, default=1.0) + 2 * tests)

    def _plant(self, demand: float | None) -> Plant:
        if demand not in self._plants:
            self._plants[demand] = Plant(Builder(self.system, self.builder.work, demand).whole(self.design))
        return self._plants[demand]

    def _run(self, random: np.random.Generator, runs: int, plan: Plan) -> tuple[Table, float]:
        """The records of those that ended, and the events that it took. Each run has its own level of a load curve."""
        load = self.system.load
        if not load:
            return self._plant(None).run(random, runs, plan)
        records, events = [], 0.0
        for level, count in zip(load, random.multinomial(runs, [level.weight for level in load]).tolist(), strict=True):
            if count:
                own, taken = self._plant(level.demand).run(
                    random, count, plan._replace(most_events=plan.most_events - events)
                )
                records.append(own)
                events += taken
        return np.concatenate(records), events

    def batch(self, job: Job) -> Histories:
        found = Histories(Moments(), Moments(), Moments(), np.zeros((3, 0)), Moments())
        if self.time is not None:
            size = self._plant(self.system.load[0].demand if self.system.load else None).size
            plan = Plan(MISSIONS, float(self.time), 0.0, _MISSION_WORK / size)
            records, _ = self._run(self.random(1, job.number), job.runs, plan)
            if len(records) < job.runs:
                raise ModelError(
                    "the mission holds too many failures and repairs to simulate; shorten it, or lower runs"
                )
            found = found._replace(
                failed=Moments.of((records["first_failure"] <= self.time).astype(float)),
                down_at_end=Moments.of(records["down_at_end"]),
                down_share=Moments.of(records["down_time"] / self.time if self.time else records["down_at_end"]),
            )
        if self.long_run:
            length, records, events = self._stretches(job)
            stretches = np.array([np.full(len(records), length), records["down_time"], records["failures"]])
            found = found._replace(stretches=stretches, lives=self._lives(job, records["failures"].sum(), events))
        return found

    def _stretches(self, job: Job) -> tuple[float, Table, float]:
        """Their length, their records, and the events that they took."""
        random, in_all = self.random(2, job.number), _CYCLES_A_RUN * job.runs * self.cycle
        if self.starts_anew:
            length = max(self.settling, 2 * self.cycle)
            count = int(min(max(in_all / (self.settling + length), _STRETCHES), max(job.runs, _STRETCHES)))
            return length, *self._run(random, count, Plan(MISSIONS, self.settling + length, self.settling, math.inf))
        # A stretch is long against the slowest part's cycle, where that is affordable. The first is warm-up.
        length = max(in_all / _STRETCHES, min(10 * self.slowest, 10 * in_all / _STRETCHES))
        records, events = self._run(random, _STRETCHES + 1, Plan(STRETCHES, length, 0.0, math.inf))
        return length, records[1:], events

    def _lives(self, job: Job, failures: float, events: float) -> Moments | None:
        """Their number is fixed beforehand, from the long run: to stop at a time would favour short lives."""
        count = int(min(failures if self.steadies else job.runs / _FEW_FAILURES + 1, job.runs))
        if not count or not self.has_first_failure:
            return Moments()
        plan = Plan(UNTIL_FAILURE, math.inf, 0.0, 100 * events + 1e5)
        records, _ = self._run(self.random(3, job.number), count, plan)
        return Moments.of(records["first_failure"]) if len(records) == count else None

    def findings(self, batches: Sequence[Histories], confidence: float) -> Findings:
        found = Findings("Monte Carlo, event by event")
        if self.time is not None:
            self._of_missions(batches, confidence, found)
        if self.long_run:
            self._of_long_run(np.hstack([batch.stretches for batch in batches]), confidence, found)
        if self.system.long_run_only:
            found.notes.append("Some part has an availability but no times, so only the long run is simulated.")
        elif not self.has_first_failure:
            found.notes.append(
                "Reliability and MTTF are left out: the calls on parts that may not start are not known."
            )
        elif self.long_run:
            lives = [batch.lives for batch in batches if batch.lives is not None]
            if len(lives) < len(batches) or Moments.joined(lives).runs < _FEW_FAILURES:
                found.notes.append("Failures are too rare for the MTTF to be simulated.")
            else:
                found.estimates["mttf"] = mean(Moments.joined(lives), confidence)
        if self.system.tested:
            found.notes.append(
                "Each hidden failure is followed to the next test and its repair. The formula of analyze spreads"
                " those repairs over the interval, which can differ by about mttr / test_interval of the figure."
            )
        return found

    def _of_missions(self, batches: Sequence[Histories], confidence: float, found: Findings) -> None:
        failed = Moments.joined(batch.failed for batch in batches)
        if self.has_first_failure:
            found.add_chance("reliability", "unreliability", proportion(failed.total, failed.runs, confidence))
        down = Moments.joined(batch.down_at_end for batch in batches)
        found.add_chance("point_availability", "point_unavailability", proportion(down.total, down.runs, confidence))
        if failed.total < _FEW_FAILURES:
            # Too few to show the spread of down times. But a mission is down at all only if it has a failure.
            share = proportion(failed.total, failed.runs, confidence)._replace(value=None, low=0.0)
        else:
            share = mean(Moments.joined(batch.down_share for batch in batches), confidence, 1.0)
        found.add_chance("interval_availability", "interval_unavailability", share)

    def _of_long_run(self, stretches: Floats, confidence: float, found: Findings) -> None:
        length, down, failures = stretches
        if not self.steadies:
            found.notes.append(
                "Some block is never restored, so the runs reach no steady state; the long run is left out."
            )
            return
        # With no down time seen: unavailability cannot pass the chance that a stretch sees any.
        unseen = proportion(0, len(down), confidence)
        unavailability = quotient(down, length, confidence, 1.0) if down.any() else unseen
        if down.any() and (self.may_not_start or self.system.load):
            # A rare start, or a rare level, can keep a whole stretch down and yet be in none of them.
            unavailability = unavailability._replace(high=min(unavailability.high + unseen.high, 1.0))
        found.add_chance("availability", "unavailability", unavailability)
        found.estimates["downtime_per_year"] = unavailability.times(HOURS_PER_YEAR)
        if self.system.tested:
            found.estimates["pfd"] = unavailability
        if failures.any() and not self.may_not_start and not self.system.long_run_only:
            found.estimates["mean_up_time"] = quotient(length - down, failures, confidence)
            found.estimates["mean_down_time"] = quotient(down, failures, confidence)
        if 0 < failures.sum() < 5 * _FEW_FAILURES:
            found.notes.append(
                f"The long run saw only {failures.sum():.0f} failures, so its intervals are rough; raise runs."
            )
        if self.starts_anew:
            found.notes.append("The long run is made of separate stretches, each from new and after a warm-up.")
            return
        if length.min() < 3 * self.slowest:
            found.notes.append(
                "The long run is short against the slowest part's life, and may not be steady; raise runs."
            )
        found.notes.append("Long-run intervals take consecutive stretches of the run as independent.")
