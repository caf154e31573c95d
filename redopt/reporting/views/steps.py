"""The view of a method's working, which `optimize` gives with `steps`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby

from redopt.model.errors import some
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Heading, Lines, Paragraph, Piece, Table, Tone
from redopt.reporting.views.records import records
from redopt.reporting.views.steps_greedy import greedy_pieces
from redopt.reporting.views.steps_working import MOST_ROWS, Working, changes, mark
from redopt.reporting.wording import counted, number
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.methods.steps import UNLISTED, Step
from redopt.solvers.methods.tree import OPENED

_KETTELLE_ROWS = 25
_TREE_LINES = 80
_BEST_FEW = 5
_BLOCKS_NAMED = 8
_LIKE_CUTS_SHOWN = 4
_MOST_KETTELLE_TABLES = 12


def pieces(best: Optimum, context: Context) -> Iterator[Piece]:
    working = Working(best, context)
    yield Heading("Working")
    if not working.steps:
        yield Paragraph(_why_nothing(best), Tone.QUIET)
    elif working.of("node"):
        yield from _tree(working)
    elif working.of("merge", "too long"):
        yield from _kettelle(working)
    else:
        yield from _BY_METHOD.get(best.method, _counts)(working)
    for step in working.of("best"):
        yield Paragraph(f"The best: {changes(step)}; {working.summary(step)}.")


def _why_nothing(best: Optimum) -> str:
    if best.design is None:
        return "There is no working: the search ended before its first step."
    return "The bound at the start was proof enough. For a table or a tree, give the method dp or branch_and_bound."


def _counts(working: Working) -> Iterator[Piece]:
    """What a fast engine tells of itself."""
    for kind in dict.fromkeys(step["step"] for step in working.steps):
        yield records(kind, working.of(kind))
    hint = "This search shows only counts. For working to follow by hand, give the method dp or branch_and_bound."
    yield Paragraph(hint, Tone.QUIET)


def _exhaustive(working: Working) -> Iterator[Piece]:
    choices = [f"{step['block']} has {step['count']:,}" for step in working.of("choices")]
    for step in working.of("count"):
        which = "that it could afford" if working.has_limits else "that is listed for it"
        yield Paragraph(
            f"Each block takes each design {which} ({some(choices, _BLOCKS_NAMED)}): "
            f"{counted(step['count'], 'design')} in all."
        )
    tried = working.of("design")
    shown = tried if working.context.whole else tried[:MOST_ROWS]
    yield _designs_table(working, "designs tried", shown, len(tried) - len(shown))
    for step in working.of("left out"):
        yield Paragraph(f"{step['count']:,} more were tried, and are too many to keep.", Tone.QUIET)
    allowed = [step for step in tried if step["fits"] and step.get("reaches", True)]
    if len(shown) < len(tried) and allowed and not working.of("left out"):
        yield Paragraph(f"Of these, {len(allowed):,} will do. The best few:")
        yield _designs_table(working, "best designs", sorted(allowed, key=working.standing)[:_BEST_FEW], 0)


def _designs_table(working: Working, name: str, designs: Sequence[Step], left_out: int) -> Table:
    blocks = list(designs[0]["design"]) if designs else []
    rows = [
        [
            wording.amount(step["number"]),
            *step["design"].values(),
            *working.cells(step),
            wording.cell(step["fits"]) if working.has_limits else "",
            wording.cell(step.get("reaches")),
            mark(step),
        ]
        for step in designs
    ]
    titles = ["Design", *blocks, *working.titles, "Fits", "Meets the target", "Best"]
    return Table(name, titles, rows, 1 + len(blocks), most=MOST_ROWS, left_out=left_out)


def _lagrange(working: Working) -> Iterator[Piece]:
    multipliers, blocks = working.of("multiplier"), working.of("continuous")
    if multipliers and multipliers[0]["how"] == "closed form":
        yield from _closed_form(working, multipliers[0], blocks)
    else:
        yield from _priced(working, multipliers, blocks)
    for step in working.of("round"):
        yield Paragraph(
            f"Round {step['how']}. Repair what is over a limit or short of the target, by the change that loses least "
            "for what it mends. Then improve while a change of one block fits."
        )
    yield working.path("rounding", "round", "repair", "improve", "exchange")


def _closed_form(working: Working, multiplier: Step, blocks: Sequence[Step]) -> Iterator[Piece]:
    symbol = working.symbol
    if working.best.minimize is None:
        condition = f"ln y = −(C + Σ a ln a) / Σ a, so that Σ c n is the limit C on {multiplier['limit']}"
    else:
        condition = f"y = −ln {symbol}₀ / Σ a, so that Σ q^n is −ln of the target {symbol}₀"
    lines = [f"−ln {symbol} ≈ Σ q^n, for n units that each fail with q and cost c", "a = c / (−ln q)", condition]
    yield Lines("formulas", [*lines, f"n = ln(y a) / ln q, with the multiplier y = {number(multiplier['multiplier'])}"])
    specs = {spec.name: spec for spec in working.specs}
    if held := [step["block"] for step in blocks if step["continuous"] in (1, specs[step["block"]].max_units)]:
        yield Paragraph(f"Held at the end of its range, and so left out of the sums for y: {', '.join(held)}.")
    rows = [
        [step["block"], *map(number, (step["q"], step["cost"], step["weight"], step["continuous"]))] for step in blocks
    ]
    yield Table("continuous counts", ["Block", "q", "c", "Weight a", "Count n"], rows)


def _priced(working: Working, multipliers: Sequence[Step], blocks: Sequence[Step]) -> Iterator[Piece]:
    terms = [working.best.minimize or "risk"]
    terms += [f"{number(step['multiplier'])} × {step['limit']}" for step in multipliers]
    yield Paragraph(
        "There is no closed form here. With risk = −ln p, each block takes its design of the least priced sum below. "
        "The multipliers are those at which a blend of such designs just keeps to the limits."
    )
    yield Lines("formulas", [" + ".join(terms)])
    rows = [
        [step["block"], step["design"][step["block"]], *working.cells(step), number(step["continuous"])]
        for step in blocks
    ]
    yield Table("continuous counts", ["Block", "Design", *working.titles, "Units in the blend"], rows, 2)


def _kettelle(working: Working) -> Iterator[Piece]:
    rule = "Add one block at a time. Of the designs so far that fit, keep those that no other beats"
    yield Paragraph(f"{rule}: none as cheap has as high a {working.symbol}.")
    for step in working.of("ceiling"):
        yield Paragraph(
            "Entries that are already short of the target are left out. So are those that cost more than this design, "
            "in which each block is the cheapest that keeps to an equal share of the risk:"
        )
        yield Lines("ceiling", [f"{changes(step)}; {working.summary(step)}"])
    entries = defaultdict(list)
    for step in working.of("entry"):
        entries[step["block"]].append(step)
    merges = working.of("merge")
    shown = merges if working.context.whole else merges[:_MOST_KETTELLE_TABLES]
    for merge in shown:
        kept = entries[merge["block"]]
        if kept:
            yield Paragraph(f"After {merge['block']}, kept: {len(kept):,} of the {merge['count']:,} that fit.")
            yield _kettelle_table(working, merge["block"], kept)
        elif not merge["count"]:
            yield Paragraph(f"After {merge['block']}: no design is left.")
            break
    if len(shown) < len(merges):
        yield Paragraph(f"{counted(len(merges) - len(shown), 'more table')}; -o FILE.xlsx gives them all.", Tone.QUIET)
    for step in working.of("too long"):
        yield Paragraph(
            f"At {step['block']} the table is too long to keep; a search with bounds finished it.", Tone.QUIET
        )


def _kettelle_table(working: Working, block: str, entries: Sequence[Step]) -> Table:
    shown = entries if working.context.whole else entries[:_KETTELLE_ROWS]
    rows = [
        [wording.amount(step["number"]), changes(step), wording.cell(step.get("parent")), *working.cells(step)]
        for step in shown
    ]
    titles = ["Entry", "Design", "Extends", *working.titles]
    return Table(f"after {block}", titles, rows, 2, most=_KETTELLE_ROWS, left_out=len(entries) - len(shown))


def _tree(working: Working) -> Iterator[Piece]:
    symbol, minimize = working.symbol, working.best.minimize
    rule = (
        f"Each level fixes one block. A node's bound on {symbol} gives each open block the best design that it could "
        "afford while the other open ones use least."
    )
    if minimize:
        rule += (
            f" Its bound on {minimize} gives each the cheapest that reaches the target with the others at that best."
        )
    yield Paragraph(f"{rule} The node of the best bound is opened next, until it is a whole design.")
    children = defaultdict(list)
    for step in working.of("node"):
        children[step.get("parent")].append(step)
    yield Lines("tree", _tree_lines(working, children), _TREE_LINES)


def _tree_lines(working: Working, children: Mapping[int | None, Sequence[Step]]) -> list[str]:
    """Each node under its parent. On a screen, a long run of nodes that are cut for one reason ends in a count."""
    lines = []
    waiting: list[tuple[Step | str, int]] = [(children[None][0], 0)]
    while waiting:
        node, depth = waiting.pop()
        if isinstance(node, str):
            lines.append("  " * depth + node)
            continue
        lines.append("  " * depth + _node_text(working, node, is_whole=depth == len(working.specs)))
        below: list[Step | str] = []
        for fate, alike in groupby(children.get(node["number"], ()), lambda child: child["how"]):
            run = list(alike)
            if working.context.whole or fate == OPENED or len(run) <= _LIKE_CUTS_SHOWN + 1:
                below += run
            else:
                below += [*run[:_LIKE_CUTS_SHOWN], f"and the next {len(run) - _LIKE_CUTS_SHOWN:,}; {fate}"]
        waiting += [(child, depth + 1) for child in reversed(below)]
    return lines


def _node_text(working: Working, node: Step, is_whole: bool) -> str:
    at_most, at_least = ("=", "=") if is_whole and UNLISTED not in node["design"].values() else ("≤", "≥")
    figures = [f"{name} {at_least} {wording.amount(used)}" for name, used in node["resources"].items()]
    if working.measure in node:
        figures.insert(0, f"{working.symbol} {at_most} {wording.figure(node, working.measure)}")
    turn = f" at turn {node['count']}" if "count" in node else ""
    return f"{changes(node) or 'all designs'}: {', '.join(figures)}; {node['how']}{turn}"


_BY_METHOD: dict[str, Callable[[Working], Iterator[Piece]]] = {
    "exhaustive": _exhaustive,
    "lagrange": _lagrange,
    "gradient": greedy_pieces,
    "max_element": greedy_pieces,
}
