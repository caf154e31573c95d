"""Tries every design."""

import math

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.model.errors import ModelError, some
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import MOST_STEPS, Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND

MOST_DESIGNS = 200_000_000
_COUNT_WORTH_LISTING = 5000  # up to here, the working asks for every design that fits to be listed
_BATCH_CELLS = 2_000_000
_FEWEST_BLOCKS_COUNTED = 10  # a design of fewer blocks takes about as long


def exhaustive(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    choices = _affordable(space, question)
    count, columns = _count(choices), space.q[0].size
    _check_count(count, MOST_DESIGNS // columns)
    best, rows = (math.inf, math.inf), None
    batch = max(1, _BATCH_CELLS // (columns * max(_FEWEST_BLOCKS_COUNTED, len(space.sizes))))
    for start in range(0, count, batch):
        if start and clock.is_out(batch):
            return SearchOutcome(rows)
        progress.say(f"Trying {count:,} designs: {start / count:.0%}")
        designs = _numbered(choices, start, min(start + batch, count))
        use, fits = _use(space, question, designs)
        if not fits.any():
            continue
        designs, risk = designs[:, fits], space.risks(designs[:, fits])
        spent = np.zeros(len(risk)) if question.minimize is None else use[question.minimize, fits]
        spent[risk > question.max_risk] = math.inf
        first = np.lexsort((risk, spent))[0]
        if spent[first] < math.inf and (spent[first], risk[first]) < best:
            best, rows = (spent[first], risk[first]), designs[:, first]
    listed = [each[table.genes[each, 0] != BEYOND] for each, table in zip(choices, space.tables, strict=True)]
    unlisted = [block for block, each in enumerate(listed) if len(each) < len(choices[block])]
    if steps:
        _show(space, question, steps, listed, rows)
        if question.minimize is None and count <= _COUNT_WORTH_LISTING:
            steps.unlisted.update(unlisted)
    note = f"All {_count(listed):,} designs were tried."
    if unlisted:
        names = some(space.problem.system.top[block].name for block in unlisted)
        note += f" Those with still more units of {names} were tried as one, at their best."
    return SearchOutcome(rows, None, True, notes=[note])


def _affordable(space: DesignSpace, question: SearchQuestion) -> list[Indices]:
    """Each block's rows that fit while all other blocks use least. No other row is in a design that fits."""
    room = question.limits - space.least_use.sum(1)
    return [
        np.flatnonzero((table.use <= room + least).all(1))
        for table, least in zip(space.tables, space.least_use.T, strict=True)
    ]


def _count(choices: list[Indices]) -> int:
    return math.prod(len(rows) for rows in choices)


def _check_count(count: int, most: int) -> None:
    if count > most:
        written = f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"
        cause = f"exhaustive would try {written} designs, above its limit of {most:,}"
        raise ModelError(f"{cause}; use auto, which is exact too", "method")


def _numbered(choices: list[Indices], start: int, end: int) -> Indices:
    """The designs with these numbers, by block and design. The last block changes fastest, as on an odometer."""
    numbers = np.arange(start, end)
    designs = np.zeros((len(choices), len(numbers)), np.int64)
    for block in reversed(range(len(choices))):
        numbers, places = np.divmod(numbers, len(choices[block]))
        designs[block] = choices[block][places]
    return designs


def _use(space: DesignSpace, question: SearchQuestion, designs: Indices) -> tuple[Floats, Flags]:
    """Ticks by resource and design, and which designs keep to the limits."""
    use = space.use[:, designs + space.starts[:, None]].sum(1)
    return use, np.asarray((use <= question.limits[:, None]).all(0))


def _show(
    space: DesignSpace, question: SearchQuestion, steps: Steps, choices: list[Indices], best: Indices | None
) -> None:
    count = _count(choices)
    for spec, rows in zip(space.problem.system.top, choices, strict=True):
        steps.record({"step": "choices", "block": spec.name, "count": len(rows)})
    steps.record({"step": "count", "count": count})
    if not count:
        return
    designs = _numbered(choices, 0, min(count, MOST_STEPS))
    (use, fits), risks = _use(space, question, designs), space.risks(designs)
    for number, rows in enumerate(designs.T):
        step = steps.scored("design", float(risks[number]), use[:, number])
        step.update({"number": number + 1, "design": steps.design((space.starts + rows).tolist())})
        step.update({"fits": bool(fits[number]), "chosen": best is not None and bool((rows == best).all())})
        if question.minimize is not None:
            step["reaches"] = bool(risks[number] <= question.max_risk)
        steps.record(step)
    if count > MOST_STEPS:
        steps.record({"step": "left out", "count": count - MOST_STEPS})
    if best is not None:
        steps.record(steps.at("best", best))
