"""The report's opening, in plain words: what to add, what it costs, what it gains, and whether it is proven."""

from collections.abc import Mapping
from typing import Any

from redopt.analysis.analyze import Analysis
from redopt.analysis.result import design_text
from redopt.model.goal import judged_by
from redopt.model.model import Model
from redopt.reporting import wording
from redopt.reporting.wording import amount, figure, number
from redopt.solvers.answer.optimum import Optimum

_BADGES = {
    "optimal": "Proven optimal",
    "feasible": "Not proven optimal",
    "infeasible": "Proven infeasible",
    "unknown": "No design found",
}


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _odds(q: float) -> str:
    if not q or q >= 0.01:
        return f"{100 * q:.3g}%" if q < 0.99 or q == 1 else "over 99%"
    odds = f"1 in {float(f'{1 / q:.3g}'):,.0f}" if q > 1e-12 else number(q, 3)
    return f"{100 * q:.2g}% ({odds})" if q > 1e-5 else odds


def _mission(model: Model, time: float | None) -> str:
    return "during the mission" if time is None else f"within {amount(time)} {model.time_unit or 'units of time'}"


def _outcome(model: Model, best: Optimum, before: Mapping[str, Any]) -> str:
    key = {"reliability": "unreliability", "availability": "downtime_per_year", "mttf": "mttf"}[best.measure]
    old, new = before[key], getattr(best, key)
    subject, say = {
        "unreliability": (f"The chance of failure {_mission(model, best.time)}", _odds),
        "downtime_per_year": ("Downtime", lambda hours: f"{number(hours, 3)} hours a year"),
        "mttf": ("The mean time to failure", lambda mttf: f"{number(mttf, 4)} {model.time_unit or ''}".strip()),
    }[key]
    if old is None or say(old) == say(new):
        return f"{subject} is {say(new)}."
    return f"{subject} {'falls' if new < old else 'rises'} from {say(old)} to {say(new)}."


def _proof(best: Optimum) -> str:
    if best.status == "optimal":
        return f"Of all the designs that the model allows, this has {wording.goal(best)}."
    return best.reason or wording.verdict(best)


def recommendation(model: Model, best: Optimum, now: Analysis) -> dict[str, Any]:
    found = {"status": best.status, "badge": _BADGES[best.status], "proof": _proof(best)}
    if best.design is None or best.resources is None:
        return (
            assessment(model, now)
            | found
            | {
                "headline": "No design can be recommended."
                if best.status == "unknown"
                else "No design meets what is asked."
            }
        )
    changes, added, removed = [], 0, 0
    for name, block in best.design.items():
        old = now.blocks[name]
        more = {
            option: n - old["units"].get(option, 0)
            for option, n in (dict.fromkeys(old["units"], 0) | block["units"]).items()
        }
        steps = [
            f"{'add' if n > 0 else 'remove'} {design_text({'units': {option: abs(n)}, 'standby': 'hot'}, name)}"
            for option, n in sorted(more.items(), key=lambda pair: -pair[1])
            if n
        ]
        if block["standby"] != old["standby"] or (steps and block["standby"] != "hot"):
            steps.append(f"spares wait {block['standby']}")
        if steps:
            changes.append([name, design_text(old, name), design_text(block, name), ", ".join(steps)])
            added, removed = (
                added + sum(n for n in more.values() if n > 0),
                removed - sum(n for n in more.values() if n < 0),
            )
    kept = any(spec.keep_installed for spec in best._problem.system.top)
    spent = [name for name in best.resources if name != "units" or name in best.limits or len(best.resources) == 1]
    uses = [
        f"{name} {amount(best.resources[name])}"
        + (f" of {amount(best.limits[name])} allowed" if name in best.limits else "")
        for name in spent
    ]
    subject = "What is added" if kept else "The whole design"
    action = f"Add {_count(added, 'unit')}" if added else "Change the design"
    action += f" and take out {removed:,}" * bool(removed and added)
    tiles = _tiles(model, vars(best), vars(now), best.measure) + [
        {
            "label": name,
            "value": amount(best.resources[name]),
            "detail": f"limit {amount(best.limits[name])}" if name in best.limits else "no limit",
        }
        for name in spent[:2]
    ]
    return found | {
        "heading": "Recommendation",
        "headline": f"{action}, in {_count(len(changes), 'block')}." if changes else "Keep the installed design.",
        "text": f"{_outcome(model, best, vars(now))} {subject} takes {', and '.join(uses)}.",
        "tiles": tiles,
        "changes": changes,
    }


def assessment(model: Model, now: Analysis) -> dict[str, Any]:
    """For a model that asks for no design."""
    sentences = []
    if now.downtime_per_year is not None:
        sentences.append(f"The system is down {number(now.downtime_per_year, 3)} hours a year.")
    if now.unreliability is not None:
        sentences.append(f"The chance of failure {_mission(model, now.time)} is {_odds(now.unreliability)}.")
    if now.mttf is not None:
        sentences.append(f"The mean time to the first failure is {figure(vars(now), 'mttf', model.time_unit)}.")
    headline, *rest = sentences or ["No exact figure applies to this model; simulate gives estimates."]
    measure = (
        "availability" if now.availability is not None else "reliability" if now.reliability is not None else "mttf"
    )
    tiles = _tiles(model, vars(now), {}, measure)
    return {
        "heading": "The system as installed",
        "headline": headline,
        "text": " ".join(rest),
        "tiles": tiles,
        "changes": [],
        "status": None,
    }


def _tiles(model: Model, figures: Mapping[str, Any], before: Mapping[str, Any], measure: str) -> list[dict[str, str]]:
    keys = [key for key in dict.fromkeys((measure, judged_by(measure), "mttf")) if figures[key] is not None]
    return [
        {
            "label": wording.LABELS[key],
            "value": figure(figures, key, model.time_unit),
            "detail": "" if before.get(key) is None else f"now {figure(before, key, model.time_unit)}",
        }
        for key in keys[: 2 if before else 3]
    ]
