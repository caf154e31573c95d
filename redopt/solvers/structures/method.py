"""The engine for any structure: both problems, by whichever of the two searches does better."""

import math
from dataclasses import dataclass, field

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers import news
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import UNSETTLED_TIES, SearchOutcome, SearchQuestion
from redopt.solvers.structures.cuts.search import CutMemory, CutSearch
from redopt.solvers.structures.jensen.search import JensenSearch
from redopt.solvers.structures.packed import PackedProblem, pack
from redopt.solvers.structures.race import race
from redopt.solvers.structures.record import NO_COST, Record
from redopt.solvers.tables.space import DesignSpace

# The Jensen search ends small problems within this work, and that of so many nodes, before any cut is listed.
_FIRST_TRY = 6e7
_FIRST_TRY_NODES = 300
_DESIGNS_OFFERED = 3


@dataclass
class _Memory:
    """What one question leaves for the next on the same tables. It holds for any limits up to `limits`."""

    limits: Floats
    problem: PackedProblem | None
    designs: list[Indices] = field(default_factory=list)
    cuts: CutMemory | None = None


def native(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    memory = space.cache.get("structures")
    if not isinstance(memory, _Memory) or (memory.limits < question.limits).any():
        limits = np.maximum(question.limits, space.reach)
        memory = space.cache["structures"] = _Memory(limits, pack(space, limits, clock))
    if (problem := memory.problem) is None:
        return SearchOutcome(proven=True)

    def tell(record: Record, text: str) -> None:
        if news.is_due(space):
            rows = None if record.best is None else record.problem.design(record.best)
            news.tell_best(space, question, text, rows, record.floor)

    record = Record(problem, question, tell)
    _solve(record, memory, clock, steps, space.problem.ticks)
    outcome = SearchOutcome(bound=record.floor, proven=record.is_proven)
    if (best := record.best) is None:
        return outcome
    if record.is_proven and record.cost != NO_COST:
        ties = Record(problem, question.at_cost(record.value), lambda _, text: tell(record, text))
        _solve(ties, memory, clock, Steps(), space.problem.ticks)
        best = best if ties.best is None else ties.best
        if not ties.is_proven:
            outcome.notes.append(UNSETTLED_TIES)
    outcome.rows = problem.design(best)
    return outcome


def _solve(record: Record, memory: _Memory, clock: Clock, steps: Steps, next_unit: Floats) -> None:
    for picks in memory.designs[-_DESIGNS_OFFERED:]:
        record.offer(picks)
    if record.best is None:
        _start_greedily(record, clock)
    jensen, rounds = JensenSearch(record, clock), 0
    cuts = None if memory.cuts is None else CutSearch(record, clock, memory.cuts)
    if not record.is_done and not (cuts and cuts.resumes):
        jensen.prove(math.inf, _FIRST_TRY + _FIRST_TRY_NODES * jensen.node_work)
    if not record.is_done and not clock.is_out():
        memory.cuts = memory.cuts or CutMemory(record.problem, next_unit)
        cuts = cuts or CutSearch(record, clock, memory.cuts)
        race(jensen, cuts, record, clock)
        rounds = cuts.rounds
    if steps.space and record.cost == NO_COST:
        figure = steps.space.problem.figure
        steps.add("search", nodes=jensen.nodes + rounds, best=figure(record.value), bound=figure(record.floor))
    if record.best is not None:
        memory.designs.append(record.best)


def _start_greedily(record: Record, clock: Clock) -> None:
    """A first design. For the least cost, the budget is halved toward the least at which greed reaches the target."""
    record.offer(record.problem.greedy(record.goal().limits))
    low = record.floor
    while record.cost != NO_COST and record.best is not None and record.value > low + 1 and not clock.is_out():
        middle = math.ceil((low + record.value) / 2)
        if not record.offer(record.problem.greedy(record.goal(middle).limits)):
            low = middle
