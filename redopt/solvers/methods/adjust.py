"""Small changes to a whole design: repair what passes a limit, then improve it a few blocks at a time."""

import math

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import NEGLIGIBLE, TIE, SearchQuestion
from redopt.solvers.tables.dominance import undominated
from redopt.solvers.tables.space import DesignSpace

# These decide how hard a heuristic tries. They never bear on a proof.
_MOST_CHANGES = 200
_EXCHANGE_BLOCKS = 100  # with more, what rounding loses is too small a share to be worth the pairs
_FORCING_BLOCKS = 12
_FORCED_ROWS = 8
_PAIRED_ROWS = 400
_PAIRED_ROWS_OFF_SERIES = 60  # each of these takes a pass over the structure
_LEAST_RELIEF = 1e-14


def is_textbook(space: DesignSpace, question: SearchQuestion) -> bool:
    """One resource, and only the number of spares to choose. There each method stops where the textbook does."""
    return int(counted(question).sum()) <= 1 and all(
        len(spec.options) == len(spec.modes) == 1 and not (spec.inner or spec.optional or spec.majority or spec.demand)
        for spec in space.problem.system.top
    )


def counted(question: SearchQuestion) -> Flags:
    """The resources that are limited or minimized."""
    flags: Flags = np.isfinite(question.limits)
    if question.minimize is not None:
        flags[question.minimize] = True
    return flags


def added_use(space: DesignSpace, rows: Indices, moves: Indices) -> Floats:
    """The change in ticks if one block takes another row: by resource, and by flat row of `moves`."""
    return space.use[:, moves] - space.use[:, (space.starts + rows)[space.block_of[moves]]]


def moved(space: DesignSpace, rows: Indices, *moves: int) -> Indices:
    """The design after some blocks take other rows, which are flat."""
    after = rows.copy()
    for move in moves:
        block = space.block_of[move]
        after[block] = move - space.starts[block]
    return after


def standing(space: DesignSpace, question: SearchQuestion, rows: Indices) -> tuple[float, float]:
    """What orders designs that fit: the minimized resource, which is infinite short of the target, and then risk."""
    risk = space.risk(rows)
    if question.minimize is None:
        return 0.0, risk
    return (space.objective(question, rows) if risk <= question.max_risk else math.inf), risk


def repaired(
    space: DesignSpace, question: SearchQuestion, rows: Indices, moves: Indices, steps: Steps, to_target: bool = False
) -> Indices | None:
    """While a limit is passed, make the move that relieves it at the least loss for its relief.

    Relief is the fall in the excess, as a share of each limit. With `to_target`, the target counts as a limit on risk,
    and the loss is in the minimized resource; otherwise it is in risk.
    """
    for _ in range(4 * len(rows) + _MOST_CHANGES):
        risk, excess = space.risk(rows), space.used(rows) - question.limits
        short = max(risk - question.max_risk, 0.0) if to_target else 0.0
        if not short and (excess <= 0).all():
            return rows
        added, after = added_use(space, rows, moves), space.risk_after(rows, moves)
        fall = np.maximum(excess, 0)[:, None] - np.maximum(excess[:, None] + added, 0)
        relief, loss = (1 / np.maximum(question.limits, 1)) @ fall, after - risk
        if to_target and question.minimize is not None:
            with np.errstate(over="ignore"):
                relief += (short - np.maximum(after - question.max_risk, 0)) / max(question.max_risk, NEGLIGIBLE)
            loss = added[question.minimize]
        useful = np.flatnonzero(relief > _LEAST_RELIEF)
        if not len(useful):
            break
        move = int(moves[useful[(loss[useful] / relief[useful]).argmin()]])
        rows = moved(space, rows, move)
        if steps:
            steps.record(steps.at("repair", rows, [space.block_of[move]]))
    return None


def filled(space: DesignSpace, question: SearchQuestion, rows: Indices, moves: Indices, steps: Steps) -> Indices:
    """While a change of one block makes the design better and fits, make the best such change."""
    for _ in range(_MOST_CHANGES):
        use = space.used(rows)[:, None] + added_use(space, rows, moves)
        pick = _best(space, question, rows, use, space.risk_after(rows, moves))
        if pick is None or not _is_better(space, question, after := moved(space, rows, moves[pick]), rows):
            break
        rows = after
        if steps:
            steps.record(steps.at("improve", rows, [space.block_of[moves[pick]]]))
    return rows


def exchanged(space: DesignSpace, question: SearchQuestion, rows: Indices, clock: Clock, steps: Steps) -> Indices:
    """While a change of a few blocks at once makes the design better and fits, make it."""
    if len(rows) > _EXCHANGE_BLOCKS or is_textbook(space, question):
        return rows
    moves = _undominated_rows(space)
    for _ in range(_MOST_CHANGES):
        if clock.is_out(min(len(moves), _PAIRED_ROWS) ** 2 / 10):
            break
        after = _after_best_pair(space, question, rows, moves)
        if after is None and len(rows) <= _FORCING_BLOCKS:
            after = _after_forcing(space, question, rows, moves)
        if after is None:
            break
        if steps:
            steps.record(steps.at("exchange", after, np.flatnonzero(after != rows)))
        rows = after
    return rows


def _after_best_pair(space: DesignSpace, question: SearchQuestion, rows: Indices, moves: Indices) -> Indices | None:
    """The best change of one or two blocks, if it is a gain."""
    firsts, seconds = _nearest(space, question, rows, moves)
    use = added_use(space, rows, firsts)[:, :, None] + added_use(space, rows, seconds)[:, None, :]
    risks = _risks_after_pairs(space, rows, firsts, seconds).ravel()
    pick = _best(space, question, rows, space.used(rows)[:, None] + use.reshape(len(use), len(risks)), risks)
    if pick is None:
        return None
    after = moved(space, rows, firsts[pick // len(seconds)], seconds[pick % len(seconds)])
    return after if _is_better(space, question, after, rows) else None


def _after_forcing(space: DesignSpace, question: SearchQuestion, rows: Indices, moves: Indices) -> Indices | None:
    """Force in a gain that does not fit, and repair the rest: one large part may displace several small ones."""
    if standing(space, question, rows)[0] not in (0, math.inf):
        return None  # the target is met, and a gain in risk is of no use
    gain = space.risk(rows) - space.risk_after(rows, moves)
    share = (1 / np.maximum(question.limits, 1)) @ np.maximum(added_use(space, rows, moves), 0)
    promising = np.flatnonzero((gain > 0) & (share > 0))
    for move in moves[promising[np.argsort(-gain[promising] / share[promising], kind="stable")[:_FORCED_ROWS]]]:
        others = moves[space.block_of[moves] != space.block_of[move]]
        after = repaired(space, question, moved(space, rows, move), others, Steps()) if len(others) else None
        if after is None:
            continue
        after = filled(space, question, after, moves, Steps())
        if _is_better(space, question, after, rows):
            return after
    return None


def _best(space: DesignSpace, question: SearchQuestion, rows: Indices, use: Floats, risks: Floats) -> int | None:
    """Of some designs near `rows`, the one of the best `standing` that fits."""
    fits = (use <= question.limits[:, None]).all(0) & np.isfinite(risks)
    if question.minimize is not None and space.risk(rows) <= question.max_risk:
        fits &= risks <= question.max_risk
        if fits.any():
            fits &= use[question.minimize] == use[question.minimize, fits].min()
    return int(np.where(fits, risks, math.inf).argmin()) if fits.any() else None


def _is_better(space: DesignSpace, question: SearchQuestion, new: Indices, old: Indices) -> bool:
    (spent, risk), (old_spent, old_risk) = standing(space, question, new), standing(space, question, old)
    return spent < old_spent or (spent == old_spent and risk < old_risk * (1 - TIE) - NEGLIGIBLE)


def mean_risk(space: DesignSpace) -> Floats:
    """One figure for each flat row, also where it has one for each level or time."""
    mean: Floats = space.row_risk.reshape(len(space.row_risk), -1).mean(1)
    return mean


def _undominated_rows(space: DesignSpace) -> Indices:
    risk = mean_risk(space)
    kept = [
        start + undominated(risk[start : start + len(table.use)], table.use)
        for start, table in zip(space.starts, space.tables, strict=True)
    ]
    return np.sort(np.concatenate(kept))


def _nearest(space: DesignSpace, question: SearchQuestion, rows: Indices, moves: Indices) -> tuple[Indices, Indices]:
    """The first and second halves of an exchange, nearest to the design in use. A first frees something, or is none."""
    added = added_use(space, rows, moves)[counted(question)]
    scale = np.maximum(space.used(rows)[counted(question)], 1)
    order = np.argsort((1 / scale) @ np.abs(added), kind="stable")
    freeing = moves[order][(added[:, order] < 0).any(0)]
    stay = (space.starts + rows)[[0, -1]]
    most = _PAIRED_ROWS if space.additive else _PAIRED_ROWS_OFF_SERIES
    return np.concatenate([stay, freeing[:most]]), moves[order][:_PAIRED_ROWS]


def _risks_after_pairs(space: DesignSpace, rows: Indices, firsts: Indices, seconds: Indices) -> Floats:
    """By first and second move. Infinite where both are of one block."""
    if space.additive:
        own = space.row_risk[space.starts + rows]
        rest = np.maximum(own.sum() - own[space.block_of[firsts], None] - own[space.block_of[seconds]], 0)
        risks = rest + space.row_risk[firsts, None] + space.row_risk[seconds]
    else:
        risks = np.array([space.risk_after(moved(space, rows, first), seconds) for first in firsts])
    if len(rows) == 1:
        return np.where(np.arange(len(firsts))[:, None] == 0, space.risk_after(rows, seconds), math.inf)
    return np.where(space.block_of[firsts, None] == space.block_of[seconds], math.inf, risks)
