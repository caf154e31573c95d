"""Shares the work between the two searches. Each takes the other's designs, and the one that is ahead gets more."""

import math

from redopt.runtime.clock import Clock
from redopt.solvers.structures.annealing import Annealing
from redopt.solvers.structures.cuts.search import CutSearch
from redopt.solvers.structures.jensen.search import JensenSearch
from redopt.solvers.structures.record import NO_COST, Record

# How many times the work of the search that is behind goes to the other.
_LEAST_LEAD, _MOST_LEAD = 3.0, 30.0
_SHORTEST_STEP = 3e8  # the work that a step is expected to take at least
# The Jensen search starts low and climbs fast. It keeps its turn while each step leaves at most this share of its
# distance, and at most this many times that of the cut search.
_CLOSING, _WITHIN_SIGHT = 0.85, 4.0
# Annealing gets this share of the searches' work, once that has passed what most proofs take.
_ANNEALING_SHARE, _USUAL_PROOF = 0.15, 1.5e9
# Where blocks may be left out, first designs are poor, and so it starts with this much.
_ANNEALING_AHEAD = 3e8


def race(jensen: JensenSearch, cuts: CutSearch, record: Record, clock: Clock) -> None:
    """Until the record is done, or the clock is out."""
    jensen_steps, annealing = jensen.steps(), Annealing(record, clock)
    ahead = _ANNEALING_AHEAD if (record.problem.rows.q == 1).any() else -_ANNEALING_SHARE * _USUAL_PROOF
    jensen_is_tried = jensen_is_closing = False
    while not record.is_done and not clock.is_out():
        jensen_is_due = jensen_is_closing or (cuts.is_far_off and not jensen_is_tried)
        if annealing.work + annealing.next_work <= ahead + _ANNEALING_SHARE * (jensen.work + cuts.work):
            annealing.step()
        elif cuts.applies and not jensen_is_due and (cuts.is_on_trial or _is_turn_of_cuts(jensen, cuts, record)):
            cuts.step()
        else:
            before = _distance(jensen.floor, record)
            next(jensen_steps, None)
            within = min(_CLOSING * before, _WITHIN_SIGHT * _distance(cuts.floor, record))
            jensen_is_tried, jensen_is_closing = True, _distance(jensen.floor, record) < within


def _is_turn_of_cuts(jensen: JensenSearch, cuts: CutSearch, record: Record) -> bool:
    by_cuts, by_jensen = _distance(cuts.floor, record), _distance(jensen.floor, record)
    if by_cuts < by_jensen:
        return cuts.work < _lead(by_cuts, by_jensen) * (jensen.work + _SHORTEST_STEP)
    return jensen.work > _lead(by_jensen, by_cuts) * (cuts.work + _SHORTEST_STEP)


def _distance(floor: float, record: Record) -> float:
    """From a floor to the end of the search."""
    if record.is_done:
        return 0.0
    if record.cost != NO_COST:
        return record.enough - floor
    return math.log(record.enough / floor) if floor > 0 else math.inf


def _lead(nearer: float, further: float) -> float:
    if not further < _MOST_LEAD * nearer:
        return _MOST_LEAD
    return min(max((further / nearer) ** 2, _LEAST_LEAD), _MOST_LEAD)
