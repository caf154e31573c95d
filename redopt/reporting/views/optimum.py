"""The view of `optimize`."""

from collections.abc import Iterator
from importlib.util import find_spec
from itertools import groupby

from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.reporting.views.records import records
from redopt.reporting.views.shared import figures_in, figures_table, resources_table
from redopt.reporting.wording import number
from redopt.solvers.answer.optimum import Optimum

TONES = {"optimal": Tone.GOOD, "feasible": Tone.DOUBTFUL, "infeasible": Tone.BAD, "unknown": Tone.BAD}


def pieces(best: Optimum, context: Context) -> Iterator[Piece]:
    yield Paragraph(wording.verdict(best), TONES[best.status])
    if best.design:
        specs, rows = best._problem.system.specs, []
        for name, block in best.design.items():
            spec, units = specs[name], sum(block["units"].values())
            added = f"+{units - sum(spec.installed.counts)}" * spec.keep_installed
            spares = units - spec.required
            rows.append([name, wording.parts(block, name), block["standby"] * bool(spares), str(spares), added])
        kept = any(spec.keep_installed for spec in specs.values())
        yield Table("design", ["Block", "Units", "Standby", "Spares", "Added"], rows, 3)
        columns = {"This design": figures_in(best), "As installed" if kept else "No spares": best.baseline or {}}
        yield figures_table(columns, best.gains or {}, context)
        yield resources_table(best.resources or {}, best.limits, context)
        for name, entry in best.next_unit.items():
            if "after" in entry:
                yield Paragraph(_next_unit(name, entry))
    if best.steps is not None and find_spec("redopt.reporting.views.steps"):
        from redopt.reporting.views import steps

        yield from steps.pieces(best, context)
    else:
        for step, group in groupby(best.steps or [], lambda row: row["step"]):
            yield records(step, list(group))
    if best.methods:
        yield records("methods", [{key: row[key] for key in row if key != "why"} for row in best.methods], 2)
        yield from (Paragraph(f"Not run: {row['why']}.", Tone.QUIET) for row in best.methods if "why" in row)


def _next_unit(resource: str, entry: dict) -> str:
    if entry["after"] != entry["before"]:
        change = f"{entry['figure']} from {number(entry['before'])} to {number(entry['after'])}"
        return f"One more unit of {resource} would take {change}{'' if entry['proven'] else ', or better'}."
    if entry["proven"]:
        return f"One more unit of {resource} would buy nothing."
    price = f"; by its shadow price, about {number(entry['shadow_price'], 3)} less {entry['figure']}"
    return f"What one more unit of {resource} would buy was not settled{price * (entry['shadow_price'] is not None)}."
