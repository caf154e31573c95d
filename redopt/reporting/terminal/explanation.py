"""The view of explain."""

from collections.abc import Iterable, Iterator
from typing import Any

from redopt.model.model import Model
from redopt.reporting.terminal.layout import line, table
from redopt.reporting.wording import chance, figure, number

_STATE_ROWS = 32


def explanation(result: Any, model: Model) -> list[Any]:
    pieces: list[Any] = []
    for heading, content in _sections(result):
        pieces += [
            line(""),
            line(heading, "bold"),
            *(line("  " + each) if isinstance(each, str) else each for each in content),
        ]
    found = {"Decision diagram" if result.decomposition else "Chain": vars(result), "Polynomial": result.polynomial}
    found |= {"State table": result.state_table, "Decomposition": result.decomposition}
    rows = [[name, figure(each, "reliability"), figure(each, "unreliability")] for name, each in found.items() if each]
    bounds = result.bounds
    rows.append(
        [
            "Lower bound, from cuts",
            chance(bounds["lower"], bounds["unreliability_upper"]),
            number(bounds["unreliability_upper"]),
        ]
    )
    rows.append(
        [
            "Upper bound, from paths",
            chance(bounds["upper"], bounds["unreliability_lower"]),
            number(bounds["unreliability_lower"]),
        ]
    )
    return pieces + table(
        ["Method", result.measure.capitalize(), "Complement"], [row for row in rows if row[2] != number(None)]
    )


def _sections(result: Any) -> Iterator[tuple[str, list[Any]]]:
    for kind, count, sets in (
        ("paths", result.path_count, result.minimal_paths),
        ("cuts", result.cut_count, result.minimal_cuts),
    ):
        if count is not None:
            yield f"Minimal {kind}: {count:,}", ["{" + ", ".join(members) + "}" for members in sets]
    if polynomial := result.polynomial:
        powers = [(c, "" if i == 0 else "p" if i == 1 else f"p^{i}") for i, c in enumerate(polynomial["coefficients"])]
        lines = [f"With one p for all blocks: P = {_sum(powers)}"]
        if terms := polynomial["terms"]:
            products = [(term["coefficient"], " ".join(f"p({name})" for name in term["blocks"])) for term in terms]
            lines.append(
                f"P = {_sum(products)}"
                + f" ... ({polynomial['term_count']:,} terms)" * (polynomial["term_count"] > len(terms))
            )
        yield "Reliability polynomial", lines
    if states := result.state_table:
        rows = [
            [", ".join(row["failed"]) or "none", "works" if row["works"] else "fails", chance(row["probability"])]
            for row in states["rows"]
        ]
        heading = f"State table: the system works in {states['working_count']:,} of {states['state_count']:,} states"
        yield heading, table(["Failed blocks", "System", "Probability"], rows, 2, _STATE_ROWS)[1:]
    for name, block in (result.k_of_n or {}).items():
        terms = [(term["ways"], f"p^{term['working']} q^{block['units'] - term['working']}") for term in block["terms"]]
        cut = " + ..." * (len(terms) <= block["units"] - block["required"])
        heading = f"{name}: {block['required']} out of {block['units']}, with p = {chance(block['p'])}"
        yield heading, [f"P = {_sum(terms)}{cut} = {figure(block, 'reliability')}"]
    if about := result.decomposition:
        working, failed = (figure(about[key], "reliability") for key in ("if_working", "if_failed"))
        formula = f"P = {chance(about['p'], about['q'])} × {working} + {number(about['q'])} × {failed}"
        yield f"Decomposition about {about['block']}", ["P = p × P(if it works) + q × P(if it has failed)", formula]
    if (graph := result.state_graph) and result.measure == "availability":
        rows = [
            [f"P{each['number']}", each["name"], "down" * each["down"], chance(each["long_run"])]
            for each in graph["states"]
        ]
        yield f"States: {graph['state_count']:,}", table(["", "State", "", "Long run"], rows, 3, _STATE_ROWS)[1:]
        yield "Kolmogorov equations", graph["equations"][:_STATE_ROWS]


def _sum(terms: Iterable[tuple[int, str]]) -> str:
    signed = (f"{'-' if c < 0 else '+'} {abs(c) if abs(c) != 1 or not text else ''} {text}" for c, text in terms if c)
    return " ".join(" ".join(signed).split()).removeprefix("+ ") or "0"
