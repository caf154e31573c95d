"""Monte Carlo for any model of blocks, with confidence intervals."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from redopt.analysis.analyze import Performance
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.measures import assumptions
from redopt.analysis.simulation.experiments import WithoutRepair, WithRepair
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import resources_used
from redopt.runtime import progress
from redopt.runtime.parallel import mapper

_RUNS = 100_000
_RUNS_FOR_PRECISION = 100_000_000
_MOST_RUNS = 10**10


@dataclass(frozen=True, kw_only=True)
class Simulation(Performance):
    """The result of `simulate`. A chance that no run showed is None, and its interval gives the bound."""

    intervals: dict[str, list[float]]
    confidence: float
    runs: int
    seed: int
    resources: dict[str, float]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"figure": key, "estimate": getattr(self, key), "low": low, "high": high}
            for key, (low, high) in self.intervals.items()
        ]


@command
def simulate(
    model: Model,
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | Executor | None = None,
    executor: Executor | None = None,
    time: float | None = None,
    precision: float | None = None,
    confidence: float = 0.95,
    long_run: bool = True,
) -> Simulation:
    """Estimate the figures of the installed design. The result depends on `seed`, and not on `workers`.

    With `precision`, it stops once the interval of Q (with repair, of unavailability) is within that share of the
    estimate, and `runs` is the most that it may take. `long_run=False` leaves out the long-run figures of repair.

    >>> import redopt
    >>> triple = redopt.load({"blocks": {"a": {"failure_probability": 1e-3, "units": 3}}})
    >>> low, high = redopt.simulate(triple, seed=1).intervals["unreliability"]
    >>> 0.9e-9 < low < high < 1.1e-9
    True
    """
    if precision is not None:
        checks.at("precision", lambda value: checks.positive(checks.probability(value)), precision)
    if not 0.5 <= checks.at("confidence", checks.probability, confidence) < 1:
        raise ModelError("must be at least 0.5 and below 1", "confidence")
    runs = (_RUNS_FOR_PRECISION if precision else _RUNS) if runs is None else runs
    runs = checks.at("runs", lambda value: checks.whole(value, 1, _MOST_RUNS), runs)
    seed = checks.at("seed", lambda value: checks.whole(value, 0), seed)
    system = system_of(model, checked_time(time))
    time = system.horizon(checked_time(time))
    experiment = WithRepair(system, time, seed, long_run) if system.repairable else WithoutRepair(system, time, seed)
    size, batches = experiment.batch_runs, list[Any]()
    done, reached = 0, False
    with mapper(workers, executor) as each:
        while done < runs and not reached:
            # The rounds are fixed, so that the stop is the same for any number of workers.
            count = min(max(2, len(batches) // 2), 256) if precision else 256
            starts = range(done, min(done + count * size, runs), size)
            jobs = [(start // size, min(size, runs - start)) for start in starts]
            for job, batch in zip(jobs, each(experiment.batch, jobs), strict=True):
                batches.append(batch)
                done += job[1]
                progress.say(f"Simulating: {done:,} runs")
            notes = [*model.notes, *assumptions(Behaviour(system, {}), time)]
            found = experiment.estimates(batches, confidence, notes)
            watched = found.get(experiment.watched) or found.get("unreliability") or found.get("mttf")
            reached = bool(precision and watched and watched.relative_error() <= precision)
    if precision and not reached:
        notes.append(f"The precision of {precision:g} was not reached within {runs:,} runs.")
    if unseen := [key for key, estimate in found.items() if estimate.value is None and "un" in key]:
        notes.append(
            f"All runs came out alike for {', '.join(unseen)}, so there is only a one-sided bound: see intervals."
        )
    figures: dict[str, Any] = {key: estimate.value and float(estimate.value) for key, estimate in found.items()}
    return Simulation(
        **figures,
        time=None if system.timeless else time,
        intervals={key: [float(estimate.low), float(estimate.high)] for key, estimate in found.items()},
        confidence=confidence,
        runs=done,
        seed=seed,
        resources=resources_used(system, system.installed()),
        method=experiment.method,
        notes=(*notes, f"Every figure is simulated; intervals are at {100 * confidence:g}% confidence."),
    )
