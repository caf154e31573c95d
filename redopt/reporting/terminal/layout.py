"""The pieces of terminal output. Every string goes in as plain text, so users' names are never read as markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from redopt.analysis.design.measures import GAINS
from redopt.reporting import wording

MOST_ROWS = 60


def line(text: str, style: str = "") -> Text:
    return Text(text, style)


def table(titles: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1, most: int = MOST_ROWS) -> list[Any]:
    """The first `left` columns are text, and the rest figures. Columns with nothing to say are dropped."""
    listed = list(rows)
    used = [at for at in range(len(titles)) if any(row[at] not in ("", wording.MISSING) for row in listed)]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1), collapse_padding=True)
    for at in used:
        grid.add_column(Text(titles[at]), justify="left" if at < left else "right", overflow="fold")
    for row in listed[:most]:
        grid.add_row(*(Text(row[at]) for at in used))
    more = [line(f"... and {len(listed) - most:,} more rows; --json or -o FILE gives them all", "dim")]
    return [line(""), grid, *more * (len(listed) > most)] if used else []


def records(rows: Sequence[Mapping[str, Any]], left: int = 1) -> list[Any]:
    """A table whose titles are the rows' own keys."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = (
        [wording.figure(row, key) if key in wording.LABELS else wording.number(row.get(key)) for key in keys]
        for row in rows
    )
    return table([key.replace("_", " ") for key in keys], cells, left)


def performance(result: Any, time_unit: str | None, column: str, baseline: str) -> list[Any]:
    """Each figure beside the same one without spares, and the gain between them."""
    gains = {key: name for name, key in GAINS.items()}
    rows = []
    for key, label in wording.LABELS.items():
        if getattr(result, key) is not None:
            ratio = result.gains.get(gains.get(key))
            before = wording.figure(result.baseline, key, time_unit) if result.baseline.get(key) is not None else ""
            gain = "" if ratio is None else f"{gains[key]} = {wording.gain(ratio)}"
            rows.append([label, wording.figure(vars(result), key, time_unit), before, gain])
    return table(["", column, baseline, "Gain"], rows)


def resources(used: Mapping[str, float], limits: Mapping[str, float]) -> list[Any]:
    rows = []
    for name, amount in used.items():
        limit = limits.get(name)
        share = f"{amount / limit:.0%}" if limit else ""
        rows.append([name, wording.amount(amount), "" if limit is None else wording.amount(limit), share])
    return table(["Resource", "Used", "Limit", "Share"], rows)


def footer(result: Any) -> list[Any]:
    notes = Table.grid(padding=(0, 1))
    for note in result.notes:
        notes.add_row(line("Note:", "dim"), line(note, "dim"))
    engine = f" ({result.solver})" if getattr(result, "solver", None) else ""
    seconds = f", {result.seconds:.3g} s" if hasattr(result, "seconds") else ""
    return [line(""), line(f"Method: {result.method}{engine}{seconds}", "dim"), notes]
