"""One view for each command's result."""

import sys
from collections.abc import Callable
from itertools import groupby
from typing import Any

from rich.console import Console, Group

from redopt.analysis.result import design_text
from redopt.model.goal import MEASURES, judged_by
from redopt.model.model import Model
from redopt.reporting import wording
from redopt.reporting.terminal import layout
from redopt.reporting.terminal.explanation import explanation
from redopt.reporting.terminal.layout import line, table
from redopt.reporting.wording import amount, chance, figure, gain, number

_STYLES = {"optimal": "bold green", "feasible": "bold yellow", "infeasible": "bold red", "unknown": "bold red"}
_JOINED_STEPS = ("start", "add", "gap", "stage")  # these share a table
_FRONT_ROWS = 30
_PIPE_WIDTH = 140


def show(command: str, result: Any, model: Model) -> None:
    time = getattr(result, "time", None)
    at = "" if time is None else f"at time {amount(time)} {model.time_unit or ''}".strip()
    title = ", ".join(filter(None, [model.name or next(iter(model.sources), None), at]))
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH, highlight=False)
    with console.capture() as captured:
        console.print(Group(line(title, "bold"), *_VIEWS[command](result, model), *layout.footer(result)))
    print("\n".join(row.rstrip() for row in captured.get().splitlines()))


def _analysis(result: Any, model: Model) -> list[Any]:
    rows = [
        [
            name,
            wording.parts(block, name),
            block["standby"] * (block["multiplicity"][:2] != "0:"),
            block["multiplicity"],
        ]
        + [figure(block, key) for key in ("reliability", "unreliability", "availability", "unavailability")]
        for name, block in result.blocks.items()
    ]
    level = f"Reliability falls to {result.level} at time {number(result.time_to_level)} {model.time_unit or ''}"
    return [
        *layout.performance(result, model.time_unit, "As installed", "No spares"),
        *[line(""), line(level)] * (result.level is not None),
        *table(["Block", "Units", "Standby", "Spares", "P", "Q", "Avail.", "Unavail."], rows, 3),
        *layout.resources(result.resources, model.limits),
    ]


def _optimum(best: Any, model: Model) -> list[Any]:
    pieces = [line(wording.verdict(best), _STYLES[best.status])]
    if best.design:
        specs, rows = best._problem.system.specs, []
        for name, block in best.design.items():
            spec, units = specs[name], sum(block["units"].values())
            added = f"+{units - sum(spec.installed.counts)}" * spec.keep_installed
            spares = units - spec.required
            rows.append([name, wording.parts(block, name), block["standby"] * bool(spares), str(spares), added])
        kept = any(spec.keep_installed for spec in specs.values())
        pieces += table(["Block", "Units", "Standby", "Spares", "Added"], rows, 3)
        pieces += layout.performance(best, model.time_unit, "This design", "As installed" if kept else "No spares")
        pieces += layout.resources(best.resources, best.limits)
        buys = [_next_unit(name, entry) for name, entry in best.next_unit.items() if "after" in entry]
        pieces += [line(""), *map(line, buys)] * bool(buys)
    for step, group in groupby(best.steps or [], lambda row: row["step"] * (row["step"] not in _JOINED_STEPS)):
        pieces += layout.records(
            [{key: value for key, value in row.items() if key != "step" or not step} for row in group]
        )
    if best.methods:
        pieces += layout.records(
            [{key: value for key, value in row.items() if key != "why"} for row in best.methods], 2
        )
        pieces += [line(f"Not run: {row['why']}.", "dim") for row in best.methods if "why" in row]
    return pieces


def _next_unit(resource: str, entry: dict[str, Any]) -> str:
    if entry["after"] != entry["before"]:
        change = f"{entry['figure']} from {number(entry['before'])} to {number(entry['after'])}"
        return f"One more unit of {resource} would take {change}{'' if entry['proven'] else ', or better'}."
    if entry["proven"]:
        return f"One more unit of {resource} would buy nothing."
    price = f"; by its shadow price, about {number(entry['shadow_price'], 3)} less {entry['figure']}"
    return f"What one more unit of {resource} would buy was not settled{price * (entry['shadow_price'] is not None)}."


def _ranking(result: Any, model: Model) -> list[Any]:
    gains = [
        [row["name"], "" if row["option"] in (None, row["name"]) else row["option"], gain(row["G_P"]), gain(row["G_Q"])]
        + [number(row[key], 4) for key in ("gain", "added", "gain_per_resource")]
        for row in result.blocks
    ]
    keys = ("birnbaum", "criticality", "fussell_vesely", "risk_achievement", "risk_reduction")
    importance = [[row["name"], *(gain(row[key]) for key in keys)] for row in result.blocks]
    return [
        line(f"One more unit in each block, best {f'per {result.per} ' * bool(result.per)}first:"),
        *table(
            ["Block", "Add", "G_P", "G_Q", f"Gain in {result.measure}", str(result.per), f"Gain / {result.per}"],
            gains,
            2,
        ),
        *table(["Importance", "Birnbaum", "Criticality", "Fussell-Vesely", "RAW", "RRW"], importance),
    ]


def _comparison(result: Any, model: Model) -> list[Any]:
    repaired = any(row["availability"] is not None for row in result.rows)
    keys = ("availability", "unavailability", "mttf") if repaired else ("reliability", "unreliability", "mttf")
    gains = ("G_K", "G_tau", "G_T") if repaired else ("G_P", "G_Q", "G_T")
    titles = [
        "Scheme",
        *(("Avail.", "Unavail.") if repaired else ("P", "Q")),
        "MTTF",
        *gains,
        *result.rows[0]["resources"],
    ]
    rows = [
        [
            row["scheme"],
            figure(row, keys[0]),
            *(number(row[key], 4) for key in keys[1:]),
            *(gain(row["gains"][key]) for key in gains),
            *map(amount, row["resources"].values()),
        ]
        for row in result.rows
    ]
    return table(titles, rows)


def _front(front: Any, model: Model) -> list[Any]:
    count, keys = len(front.points), (front.measure, MEASURES[front.measure] or "")
    marks: dict[int, list[str]] = {front.knee: ["knee"]} if count else {}
    for nine in front.nines:
        marks.setdefault(nine["point"], []).append(f"{nine['nines']} nine{'s' * (nine['nines'] > 1)}")
    shown = sorted({*marks, *range(0, count, count // _FRONT_ROWS + 1), *[count - 1] * bool(count)})
    rows = [
        [
            str(at),
            ", ".join(marks.get(at, [])[:3]),
            *(amount(front.points[at]["resources"][name]) for name in front.over),
        ]
        + [figure(front.points[at], key) for key in keys]
        for at in shown
    ]
    nines = [
        [str(each["nines"]), str(each["point"]), amount(each["amount"]), amount(each["added"])] for each in front.nines
    ]
    whole = "The complete front" if front.complete else "An incomplete front"
    return [
        line(
            f"{whole}: {count:,} points" + f", of which {len(shown)} are shown" * (len(shown) < count),
            "bold green" if front.complete else "bold yellow",
        ),
        *table(["Point", "", *front.over, *(wording.LABELS[key] for key in keys)], rows, 2),
        *table(["Nines", "Point", front.over[0], "Added"], nines),
    ]


def _sweep(result: Any, model: Model) -> list[Any]:
    minimized, rows, before = judged_by(result.measure), [], None
    spent = result.rows[0]["minimize"] or next(iter(result.rows[0]["limits"]), "units")
    for row in result.rows:
        changes = [
            f"{name}: {design_text(block, name)}"
            for name, block in (row["design"] or {}).items()
            if before and block != before[name]
        ]
        what = "; ".join(changes[:3]) + f" and {len(changes) - 3} more" * (len(changes) > 3)
        first = row["first_design"]
        loss = "" if not first else number(first["loss"], 3) if first["feasible"] else "not feasible"
        figures = [figure(row, minimized), amount((row["resources"] or {}).get(spent)), loss]
        rows.append([*map(amount, row["values"].values()), row["status"], what, *figures])
        before = row["design"] or before
    titles = [*result.vary, "Status", "Design changes", wording.LABELS[minimized], spent, "First design loses"]
    return table(titles, rows, len(result.vary) + 2)


def _simulation(result: Any, model: Model) -> list[Any]:
    rows = []
    for key, label in wording.LABELS.items():
        if key in result.intervals:
            others = result.intervals.get(wording.COMPLEMENTS.get(key, ""))
            ends = (
                [chance(end, other) for end, other in zip(result.intervals[key], others[::-1], strict=True)]
                if others
                else map(number, result.intervals[key])
            )
            rows.append([label, figure(vars(result), key, model.time_unit), *ends])
    return [line(f"{result.runs:,} runs, seed {result.seed}"), *table(["", "Estimate", "Low", "High"], rows)]


_VIEWS: dict[str, Callable[[Any, Model], list[Any]]] = {
    "analyze": _analysis,
    "explain": explanation,
    "rank": _ranking,
    "compare": _comparison,
    "optimize": _optimum,
    "pareto": _front,
    "sweep": _sweep,
    "simulate": _simulation,
}
