"""Monte Carlo for any model of blocks, with confidence intervals."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

from redopt.analysis.analyze import Performance
from redopt.analysis.design.assumptions import assumptions, cautions
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.simulation.experiment import Batch, Experiment, Findings, Job
from redopt.analysis.simulation.with_repair import WithRepair
from redopt.analysis.simulation.without_repair import WithoutRepair
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.keys import Figure
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import resources_used
from redopt.runtime import progress
from redopt.runtime.parallel import mapper

_RUNS = 100_000
_RUNS_FOR_PRECISION = 100_000_000
_MOST_RUNS = 10**10
_BATCHES_A_ROUND = 256


@dataclass(frozen=True, kw_only=True)
class Simulation(Performance):
    """The result of `simulate`: estimates of the figures of `Performance`, and these.

    A chance that no run showed is None, and its interval gives the bound.

    Attributes:
        intervals: For each figure that was simulated, the low and high ends of its confidence interval.
        confidence: The chance that an interval holds the true figure.
        runs: How many missions were simulated.
        seed: With the same seed and runs the result is the same.
        resources: The total of each resource.
    """

    intervals: dict[str, list[float]]
    confidence: float
    runs: int
    seed: int
    resources: dict[str, float]

    def _rows(self) -> Sequence[Mapping[str, object]]:
        return [
            {"figure": key, "estimate": getattr(self, key), "low": low, "high": high}
            for key, (low, high) in self.intervals.items()
        ]


class _Effort(NamedTuple):
    """How long to go on, and who does the work."""

    runs: int
    precision: float | None
    confidence: float
    workers: int | Executor | None
    executor: Executor | None


@command
def simulate(
    model: Model,
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | Executor | None = None,
    executor: Executor | None = None,
    time: Figure | None = None,
    precision: float | None = None,
    confidence: float = 0.95,
    long_run: bool = True,
) -> Simulation:
    """Estimate the figures of the installed design. The result depends on `seed`, and not on `workers`.

    Args:
        model: From `load`, or built in Python.
        runs: How many missions to simulate; by default 100,000. With `precision`, the most that it may take.
        seed: Of the random draws.
        workers: How many processes share the runs.
        executor: An executor to run them on, in place of `workers`.
        time: The length of a mission, such as 1000 or "5y". By default the model's `mission_time`.
        precision: Stop once the interval of Q (with repair, of unavailability) is within this share of the estimate.
        confidence: Of the intervals.
        long_run: False leaves out the long-run figures of repair, which take most of the time.

    >>> import redopt
    >>> triple = redopt.load({"blocks": {"a": {"failure_probability": 1e-3, "units": 3}}})
    >>> low, high = redopt.simulate(triple, seed=1).intervals["unreliability"]
    >>> 0.9e-9 < low < high < 1.1e-9
    True
    """
    if precision is not None:
        precision = checks.at("precision", lambda value: checks.positive(checks.probability(value)), precision)
    confidence = checks.at("confidence", checks.probability, confidence)
    if not 0.5 <= confidence < 1:
        raise ModelError("must be at least 0.5 and below 1", "confidence")
    if runs is None:
        runs = _RUNS_FOR_PRECISION if precision else _RUNS
    runs = checks.at("runs", lambda value: checks.whole(value, 1, _MOST_RUNS), runs)
    seed = checks.at("seed", lambda value: checks.whole(value, 0), seed)
    system = system_of(model, checked_time(time))
    when, design = system.horizon(checked_time(time)), system.installed()

    effort = _Effort(runs, precision, confidence, workers, executor)
    if system.repairable:
        found, done = _carry_out(WithRepair(system, when, seed, long_run), effort)
    else:
        found, done = _carry_out(WithoutRepair(system, when, seed), effort)

    notes = [*model.notes, *assumptions(Behaviour(system, design), when), *found.notes]
    if unseen := [key for key, estimate in found.estimates.items() if estimate.value is None and "un" in key]:
        notes.append(f"The runs give only a one-sided bound on {', '.join(unseen)}: see intervals.")
    notes.append(f"Every figure is simulated; intervals are at {100 * confidence:g}% confidence.")
    figures = {key: float(each.value) for key, each in found.estimates.items() if each.value is not None}
    return Simulation(
        **figures,  # type: ignore[arg-type]  # mypy cannot see that these are the fields that hold a figure
        time=None if system.timeless else when,
        intervals={key: [float(each.low), float(each.high)] for key, each in found.estimates.items()},
        confidence=float(confidence),
        runs=done,
        seed=seed,
        resources=resources_used(system, design),
        method=found.method,
        notes=tuple(notes),
        warnings=(*cautions(system, design), *found.warnings),
    )


def _carry_out(experiment: Experiment[Batch], effort: _Effort) -> tuple[Findings, int]:
    """The findings, and the runs that they took."""
    size, done = experiment.batch_runs, 0
    batches: list[Batch] = []
    with mapper(effort.workers, effort.executor) as each:
        while True:
            # The rounds are fixed, so that the stop is the same for any number of workers.
            count = min(max(2, len(batches) // 2), _BATCHES_A_ROUND) if effort.precision else _BATCHES_A_ROUND
            starts = range(done, min(done + count * size, effort.runs), size)
            jobs = [Job(start // size, min(size, effort.runs - start)) for start in starts]
            for job, batch in zip(jobs, each(experiment.batch, jobs), strict=True):
                batches.append(batch)
                done += job.runs
                progress.say(f"Simulating: {done:,} runs")
            found = experiment.findings(batches, effort.confidence)
            if effort.precision and found.reaches(effort.precision, experiment.watched):
                return found, done
            if done == effort.runs:
                if effort.precision:
                    found.notes.append(f"The precision of {effort.precision:g} was not reached within {done:,} runs.")
                return found, done
