"""The view of `explain`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from redopt.analysis.explanation import records
from redopt.analysis.explanation.explanation import Explanation
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Heading, Lines, Paragraph, Piece, Table, Tone
from redopt.reporting.wording import amount, chance, counted, figure, number, number_in

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_STATE_ROWS = 32
_MOST_LINES = 100
_MOST_UNIT_TABLES = 3


def pieces(result: Explanation, context: Context) -> Iterator[Piece]:
    has_structure = not _is_one_block(result)
    yield from _sets(result)
    if result.blocks and has_structure:
        yield Heading(f"Each block's {result.measure}")
        yield Table("blocks", ["Block", "p", "q"], [[name, *_pair(own)] for name, own in result.blocks.items()])
    if result.polynomial and has_structure:
        yield from _polynomial(result.polynomial)
    if result.state_table and has_structure:
        yield from _state_table(result.state_table, "state table", "State table: the system", "blocks")
    yield from _inside_blocks(result, context)
    if result.decomposition and has_structure:
        yield from _decomposition(result.decomposition)
    if result.state_graph:
        yield from _state_graph(result.state_graph, result, context)
    if result.exponentials:
        yield from _exponentials(result.exponentials, context)
    for name, table in (result.passage_times or {}).items():
        yield Heading(f"{name if result.blocks else 'The chain'}: mean time from each state to each other")
        rows = [
            [state, *map(context.time, times)] for state, times in zip(table["states"], table["times"], strict=True)
        ]
        yield Table(f"passage times of {name}", ["From", *(f"to {state}" for state in table["states"])], rows)
    yield from _totals(result)


def drawing(result: Explanation, context: Context) -> "Drawing":
    """The state graph where that is the working; otherwise the structure."""
    from redopt.reporting.drawing import models
    from redopt.reporting.drawing.states import MOST_STATES

    if context.model is None:
        raise ModelError("this explanation has no model to draw")
    graph = result.state_graph
    is_the_working = result.blocks is None or _is_one_block(result) or result.measure == Measure.AVAILABILITY
    if is_the_working and graph and graph["transitions"] and graph["state_count"] <= MOST_STATES:
        return models.state_graph(context.model)
    return models.picture(context.model)


def _is_one_block(result: Explanation) -> bool:
    """One block alone has two states, and no structure to sum over or decompose."""
    return len(result.blocks or ()) == 1


def _sets(result: Explanation) -> Iterator[Piece]:
    kinds = (("paths", result.path_count, result.minimal_paths), ("cuts", result.cut_count, result.minimal_cuts))
    for kind, count, sets in kinds:
        if count is not None and sets is not None:
            yield Heading(f"Minimal {kind}: {count:,}")
            lines = ["{" + ", ".join(members) + "}" for members in sets]
            yield Lines(f"minimal {kind}", lines, _MOST_LINES)


def _polynomial(polynomial: records.Polynomial) -> Iterator[Piece]:
    powers = [(coefficient, _power("p", power)) for power, coefficient in enumerate(polynomial["coefficients"])]
    lines = [f"With one p for all blocks: P = {_sum(powers)}"]
    if terms := polynomial["terms"]:
        products = [(term["coefficient"], " ".join(f"p({name})" for name in term["blocks"])) for term in terms]
        count = polynomial["term_count"] or 0
        lines.append(f"P = {_sum(products)}" + (f" ... ({count:,} terms)" if count > len(terms) else ""))
    yield Heading("Reliability polynomial")
    yield Lines("polynomial", lines)


def _state_table(table: records.StateTable, name: str, subject: str, members: str) -> Iterator[Piece]:
    yield Heading(f"{subject} works in {table['working_count']:,} of {table['state_count']:,} states")
    rows = [
        [", ".join(row["failed"]) or "none", "works" if row["works"] else "fails", chance(row["probability"])]
        for row in table["rows"]
    ]
    yield Table(name, [f"Failed {members}", "Outcome", "Probability"], rows, 2, most=_STATE_ROWS)
    if len(rows) < table["state_count"]:
        yield Paragraph(f"The first {len(rows):,} states are worked out in rows; --max-listed gives more.", Tone.QUIET)


def _inside_blocks(result: Explanation, context: Context) -> Iterator[Piece]:
    for name, block in (result.k_of_n or {}).items():
        terms = [
            (term["ways"], f"{_power('p', term['working'])} {_power('q', block['units'] - term['working'])}".strip())
            for term in block["terms"]
        ]
        rest = " + ..." if len(terms) <= block["units"] - block["required"] else ""
        yield Heading(f"{name}: {block['required']} out of {block['units']}, with p = {chance(block['p'])}")
        yield Lines(f"binomial sum of {name}", [f"P = {_sum(terms)}{rest} = {figure(block, 'reliability')}"])
    tables = list((result.unit_tables or {}).items())
    shown = tables if context.whole else tables[:_MOST_UNIT_TABLES]
    for name, table in shown:
        yield from _state_table(table, f"units of {name}", f"Units of {name}: the block", "units")
    if len(shown) < len(tables):
        yield Paragraph(f"{counted(len(tables) - len(shown), 'more block')}; -o FILE.xlsx gives them all.", Tone.QUIET)


def _decomposition(about: records.Decomposition) -> Iterator[Piece]:
    block, working, failed = about["block"], about["if_working"], about["if_failed"]
    lines = []
    for state, case in (("works", working), ("has failed", failed)):
        structure = f"{case['structure']}, " if case["structure"] else ""
        lines.append(f"If {block} {state}: {structure}P = {figure(case, 'reliability')}")
    lines.append(
        f"P = {chance(about['p'], about['q'])} × {figure(working, 'reliability')} + "
        f"{number(about['q'])} × {figure(failed, 'reliability')} = {figure(about, 'reliability')}"
    )
    yield Heading(f"Decomposition about {block}")
    yield Lines("decomposition", lines)


def _state_graph(graph: records.StateGraph, result: Explanation, context: Context) -> Iterator[Piece]:
    onward: dict[float, list[str]] = {state["number"]: [] for state in graph["states"]}
    symbols: dict[float, str] = {state["number"]: state["symbol"] for state in graph["states"]}
    for start, end, rate in graph["transitions"]:
        onward[start].append(f"{symbols[end]} at {number(rate)}")
    rows = [
        [
            state["symbol"],
            state["name"],
            "down" if state["down"] else "",
            ", ".join(onward[state["number"]]),
            chance(state["at_time"]),
            chance(state["long_run"]),
        ]
        for state in graph["states"]
    ]
    titles = ["", "State", "System", "Leads to", f"At {context.time(result.time)}", "Long run"]
    yield Heading(f"State graph: {counted(graph['state_count'], 'state')}")
    yield Table("states", titles, rows, 4, most=_STATE_ROWS)
    initial = symbols.get(graph["initial"], f"P{graph['initial']}")
    yield Heading(f"Kolmogorov equations, from {initial}(0) = 1")
    yield Lines("Kolmogorov equations", graph["equations"], _STATE_ROWS)


def _exponentials(closed: records.Exponentials, context: Context) -> Iterator[Piece]:
    terms = [
        (term["coefficient"], " ".join(filter(None, [_power("t", term["power"]), _decay(term["rate"])])))
        for term in closed["terms"]
    ]
    yield Heading("Reliability as a sum of exponentials")
    yield Lines("exponentials", [f"P(t) = {_sum(terms)}", f"MTTF = ∫ P(t) dt = {context.time(closed['mttf'])}"])


def _totals(result: Explanation) -> Iterator[Piece]:
    own = {"reliability": result.reliability, "unreliability": result.unreliability}
    bounds, titles = result.bounds, [result.measure.capitalize(), "Complement"]
    if result.levels:
        rows = [[amount(level["demand"]), number(level["weight"]), *_pair(level)] for level in result.levels]
        yield Table("levels", ["Demand", "Weight", *titles], rows)
    source = "Decision diagram" if result.decomposition else "Chain"
    found: dict[str, Mapping[str, object] | None] = {
        "Mean over the levels" if result.levels else source: own,
        "Polynomial": result.polynomial,
        "State table": result.state_table,
        "Decomposition": result.decomposition,
        "Lower bound, from cuts": {"reliability": bounds["lower"], "unreliability": bounds["unreliability_upper"]},
        "Upper bound, from paths": {"reliability": bounds["upper"], "unreliability": bounds["unreliability_lower"]},
    }
    if _is_one_block(result) and not result.levels:
        found = {"The block's own formula": own}
    rows = [[name, *_pair(each)] for name, each in found.items() if each and number_in(each, "reliability") is not None]
    yield Table("methods", ["Method", *titles], rows)


def _pair(figures: Mapping[str, object]) -> list[str]:
    return [figure(figures, "reliability"), figure(figures, "unreliability")]


def _power(base: str, power: int) -> str:
    if power == 0:
        return ""
    return base if power == 1 else f"{base}^{power}"


def _decay(rate: float) -> str:
    return f"exp(-{rate:.8g} t)" if rate else ""


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    """Coefficients and factors as a sum, such as "2 p - p^2"."""
    words = []
    for coefficient, factors in terms:
        if coefficient:
            size = str(abs(coefficient)) if isinstance(coefficient, int) else f"{abs(coefficient):.8g}"
            words.append("-" if coefficient < 0 else "+")
            words.append(factors if size == "1" and factors else f"{size} {factors}".strip())
    return " ".join(words).removeprefix("+ ") or "0"
