"""Which blocks keep a target out of reach whatever is spent: those whose best possible figure is not good enough."""

import numpy as np

from redopt.model.arrays import Floats
from redopt.model.enums import Measure, Standby
from redopt.model.system import Spec
from redopt.runtime.clock import check_running
from redopt.solvers.problem import TIE
from redopt.solvers.search import DeepeningSearch

_NAMED = 3


def blame_floors(search: DeepeningSearch) -> str | None:
    """A sentence that names them; or None, if more of the limited resources could reach the target."""
    problem, space = search.problem, search.space
    specs, max_risk = problem.system.top, problem.question.max_risk
    floors = []
    for spec in specs:
        floors.append([each.reshape(space.q.shape[1:]) for each in search.chances.limit(spec)])
        check_running()
    p, q = np.moveaxis(np.array(floors), 1, 0)

    def risks(at_floor: Floats) -> Floats:
        """By case, from a flag by block and case: the risk with those blocks at their floors, the others perfect."""
        flags = at_floor.reshape(*at_floor.shape, *[1] * (q.ndim - 1))
        check_running()
        return space.risk_from([(np.where(on, p[i], 1.0), on * q[i]) for i, on in enumerate(flags)])

    whole = float(risks(np.ones((len(specs), 1)))[0])
    if whole <= max_risk:
        return None
    # Only the blocks with the highest floors are tried one by one; a network may have thousands.
    suspects = np.argsort(-q.reshape(len(specs), -1).sum(1), kind="stable")[:200]
    is_suspect = (np.arange(len(specs))[:, None] == suspects).astype(float)
    alone, without = risks(is_suspect), risks(1 - is_suspect)
    lead = "No budget would do: " if problem.limits else "The cause: "
    if (alone > max_risk).any():
        order = [each for each in np.argsort(-alone, kind="stable") if alone[each] > max_risk]
        worst, figure = specs[suspects[order[0]]], problem.figure(float(alone[order[0]]))
        side = "below" if problem.measure == Measure.MTTF else "above"
        text = f"{lead}{_described(worst)} alone keeps it {side} {figure:.6g}"
        if others := [specs[suspects[each]] for each in order[1:]]:
            text += f"; the target is also broken by {_listed(others)}"
        return f"{text}."
    order = [each for each in np.argsort(without, kind="stable") if without[each] < whole * (1 - TIE)]
    if not order:
        return None
    return f"{lead}the floors of several blocks together, most of all {_listed([specs[suspects[i]] for i in order])}."


def _listed(specs: list[Spec]) -> str:
    more = f" and {len(specs) - _NAMED} more" if len(specs) > _NAMED else ""
    return ", ".join(map(_described, specs[:_NAMED])) + more


def _described(spec: Spec) -> str:
    causes = dict.fromkeys(cause for member in spec.family() for cause in _causes(member))
    return f"{spec.name!r} ({', '.join(causes)})" if causes else repr(spec.name)


def _causes(spec: Spec) -> list[str]:
    """The keys that keep more units from making a block perfect."""
    causes = []
    if spec.common_cause:
        causes.append("common_cause")
    if spec.switch < 1 and Standby.HOT not in spec.modes:
        causes.append("switch")
    if spec.crews and spec.repairable:
        causes.append("crews")
    if spec.restart_time is not None and spec.repairable:
        causes.append("restart_time")
    if spec.max_units:
        causes.append("max_units")
    elif all(option.listed_units() < np.inf for option in spec.options):
        causes.append("the end of its list")
    if spec.majority:
        causes.append("majority")
    return causes
