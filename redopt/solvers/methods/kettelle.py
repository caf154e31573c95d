"""Kettelle's dynamic program as it is worked by hand: after each block, the designs that no other beats."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.adjust import counted, standing
from redopt.solvers.methods.steps import MOST_STEPS, Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series import dp
from redopt.solvers.tables.dominance import undominated
from redopt.solvers.tables.space import DesignSpace

_MOST_CANDIDATES = 1_000_000


class _Entries(NamedTuple):
    """Designs of the first few blocks: each one's flat rows, risk and ticks, and the entry that it extends."""

    rows: Indices
    risk: Floats
    use: Floats
    parents: Indices

    def take(self, places: Indices) -> "_Entries":
        return _Entries(self.rows[places], self.risk[places], self.use[places], self.parents[places])


def kettelle(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    """The fast dynamic program leaves most entries out, so where the working is asked for the table is made whole."""
    outcome = dp.dp(space, question, clock, Steps())
    if not steps:
        return outcome
    entries = _table(space, _with_ceiling(space, question, steps), clock, steps)
    if entries is None:
        return outcome
    if not len(entries.risk):
        return SearchOutcome(proven=True)
    spent = np.zeros(len(entries.risk)) if question.minimize is None else entries.use[:, question.minimize]
    rows = entries.rows[np.lexsort((entries.risk, spent))[0]] - space.starts
    steps.record(steps.at("best", rows))
    return replace(outcome, rows=rows, bound=space.objective(question, rows), proven=True)


def _with_ceiling(space: DesignSpace, question: SearchQuestion, steps: Steps) -> SearchQuestion:
    """With a target the table has no end. No entry need cost more than a design that shares the risk out equally."""
    if question.minimize is None:
        return question
    is_enough = space.row_risk <= question.max_risk / len(space.sizes)
    order = np.lexsort((space.row_risk, space.use[question.minimize], ~is_enough, space.block_of))
    rows = order[space.starts] - space.starts
    if not space.answers(question, rows):
        return question
    steps.record(steps.at("ceiling", rows))
    return question.with_limit(question.minimize, standing(space, question, rows)[0])


def _table(space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> _Entries | None:
    """The entries after the last block, or None if the table grows too long."""
    entries = _Entries(np.zeros((1, 0), np.int64), np.zeros(1), np.zeros((1, len(space.use))), np.zeros(1, np.int64))
    room = MOST_STEPS
    for block, spec in enumerate(space.problem.system.top):
        if len(entries.risk) * space.sizes[block] > _MOST_CANDIDATES or room < 0 or clock.is_out():
            steps.record({"step": "too long", "block": spec.name})
            return None
        candidates = _extended(space, entries, block)
        # No block has a negative risk or use, so what passes a limit or misses the target here does so at the end.
        fits = (candidates.use <= question.limits).all(1) & (candidates.risk <= question.max_risk)
        candidates = candidates.take(np.flatnonzero(fits))
        # The same later blocks would leave a dominated entry behind its rival still.
        use = candidates.use[:, counted(question)]
        kept = undominated(candidates.risk, use, 0.0)
        entries = candidates.take(kept[np.lexsort((candidates.risk[kept], *use[kept].T[::-1]))])
        steps.record({"step": "merge", "block": spec.name, "count": len(candidates.risk)})
        room -= len(entries.risk)
        if room >= 0:
            _show(entries, spec.name, steps)
    return entries


def _extended(space: DesignSpace, entries: _Entries, block: int) -> _Entries:
    """Each entry with each row of the next block."""
    parents, rows = np.divmod(np.arange(len(entries.risk) * space.sizes[block]), space.sizes[block])
    rows += space.starts[block]
    return _Entries(
        np.column_stack([entries.rows[parents], rows]),
        entries.risk[parents] + space.row_risk[rows],
        entries.use[parents] + space.use[:, rows].T,
        parents,
    )


def _show(entries: _Entries, block: str, steps: Steps) -> None:
    for place, rows in enumerate(entries.rows.tolist()):
        step = steps.scored("entry", float(entries.risk[place]), entries.use[place])
        step.update({"block": block, "number": place + 1, "design": steps.design(rows)})
        if len(rows) > 1:
            step["parent"] = int(entries.parents[place]) + 1
        steps.record(step)
