"""The report's opening: the decision, its proof, and the changes one by one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from redopt.analysis.chains.chain import Unsolved
from redopt.model.enums import Status
from redopt.reporting.advice.changes import Change
from redopt.reporting.advice.summary import Summary, assessment, recommendation, refusal
from redopt.reporting.advice.verdict import bound, goal
from redopt.reporting.advice.worth import changes_pieces, figures_without
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Piece
from redopt.runtime.clock import Stopped, check_running
from redopt.solvers.answer.optimum import Optimum

_BADGES = {
    Status.OPTIMAL: "Proven optimal",
    Status.FEASIBLE: "Not proven optimal",
    Status.INFEASIBLE: "Proven infeasible",
    Status.UNKNOWN: "No design found",
}


class Opening(NamedTuple):
    """`status`, `badge` and `proof` are empty where no design was asked for."""

    kicker: str
    summary: Summary
    status: str = ""
    badge: str = ""
    proof: str = ""
    pieces: Sequence[Piece] = ()


def opening(study: Study) -> Opening:
    best, plan = study.best, study.plan
    if best is None:
        return Opening("The system as installed", assessment(study.now, study.context))
    proof = (best.status, _BADGES[best.status], _proof(best, study))
    if plan is None:
        return Opening("Finding", refusal(best, study.now, study.context), *proof)
    without: dict[Change, float] = {}
    with suppress(Stopped, Unsolved):
        check_running()
        without = figures_without(plan, study.risk)
    summary = recommendation(plan, list(without) or None)
    return Opening("Recommendation", summary, *proof, list(changes_pieces(plan, without)))


def _proof(best: Optimum, study: Study) -> str:
    if best.status == Status.OPTIMAL:
        return f"Of all the designs that the model allows, this has {goal(best, study.context)}."
    if best.status != Status.FEASIBLE:
        return best.reason or ""
    text = "A better design may exist."
    if not best.bound:  # a bound of 0 says nothing
        return text
    terms = study.terms
    if best.minimize is not None or terms is None or not terms.is_downtime:
        return f"{text} It is proven that {bound(best, study.context)}."
    least = f"{terms.say(best.bound, terms.digits_to_tell(best.bound, best.unavailability))} a year"
    gap = "" if best.gap is None else f" (gap {100 * best.gap:.3g}%)"
    average = " on average" if best.robust else ""
    return f"{text} It is proven that none within the limits is down for less than {least}{average}{gap}."
