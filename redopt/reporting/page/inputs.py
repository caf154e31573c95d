"""The model, as the report lists it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from redopt.model.block import FAILURE_KEYS, REPAIR_KEYS, stated
from redopt.model.laws import LAWS, Chance, Exponential
from redopt.model.model import Model, system_of
from redopt.model.structure import Diagram, FaultTree
from redopt.reporting import wording
from redopt.reporting.wording import amount, chance, number
from redopt.solvers.answer.optimum import Optimum

_INPUT_ROWS = 2000
_SHOWN_KEYS = ("required", "max_units", "dormant_factor", "switch", "common_cause", "crews", "restart_time")
_SHOWN_FLAGS = ("keep_installed", "mixing", "load_sharing", "stops_on_failure")


def inputs(model: Model, best: Optimum | None, time: float | None, shared: dict[str, Any]) -> dict[str, Any]:
    facts = {"Source": ", ".join(Path(name).name for name in model.sources)}
    facts["Mission time"] = "" if time is None else f"{amount(time)} {model.time_unit or ''}"
    if best:
        facts["Goal"] = wording.goal(best)
        facts["Limits"] = ", ".join(f"{name} ≤ {amount(limit)}" for name, limit in best.limits.items())
    if model.markov:
        facts |= {"Initial state": model.markov.initial, "Failed states": ", ".join(model.markov.down)[:2000]}
        titles, rows = (
            ["From", "To", "Rate"],
            [[start, end, amount(rate)] for start, end, rate in model.markov.transitions],
        )
    else:
        structure = model.structure
        text = (
            structure.text
            if isinstance(structure, (Diagram, FaultTree))
            else f"given as {type(structure).__name__.lower()}"
        )
        facts["Structure"] = "all blocks in series" if structure is None else text[:2000]
        titles, rows = _parts_table(model, shared)
    return {
        "facts": {key: value for key, value in facts.items() if value},
        "titles": titles,
        "rows": rows[:_INPUT_ROWS],
        "count": len(rows),
    }


def _parts_table(model: Model, shared: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    system = system_of(model, shared["time"], shared["mixing"], shared["max_units"])
    rows = []
    for spec in system.specs.values():
        keys = [
            f"{key} {amount(value)}"
            for key in _SHOWN_KEYS
            if (value := getattr(spec, key)) not in (None, 0, 1) or (value == 1 and key in ("max_units", "crews"))
        ]
        keys += [f"min_units {spec.min_units}"] * (spec.min_units > spec.required)
        keys += [key for key in _SHOWN_FLAGS if getattr(spec, key)] + [" or ".join(spec.modes)] * (
            spec.modes != ("hot",)
        )
        for index, (option, count) in enumerate(zip(spec.options, spec.installed.counts, strict=True)):
            laws = [
                spec.diagram.text if spec.diagram else _law(option.life, FAILURE_KEYS),
                _law(option.repair, REPAIR_KEYS),
            ]
            uses = [
                ", ".join(map(amount, each)) if isinstance(each := option.uses.get(name), tuple) else amount(each)
                for name in system.resources[:-1]
            ]
            own = [
                spec.name * (index == 0),
                option.name * (option.name != spec.name),
                "; ".join(filter(None, laws)),
            ]
            rows.append([*own, ", ".join(keys) * (index == 0), str(count or ""), *uses])
    return ["Block", "Option", "One unit", "Block keys", "Installed", *system.resources[:-1]], rows


def _law(law: Any, keys: tuple[str, ...]) -> str:
    if law is None:
        return ""
    if isinstance(law, Chance):
        return f"reliability {chance(law.p, law.q)}"
    if isinstance(law, Exponential):
        return f"{'MTBF' if keys is FAILURE_KEYS else 'MTTR'} {number(law.expected())}"
    name = next((name for name, kind in LAWS.items() if type(law) is kind), None)
    figures: Mapping[str, Any] = stated(law) if name else {"mean": law.expected()}
    return f"{'repair ' * (keys is REPAIR_KEYS)}{name or 'scipy.stats law'}: " + ", ".join(
        f"{key} {number(value)}" for key, value in figures.items()
    )
