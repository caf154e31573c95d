"""A view as HTML: for notebooks, the report and the workbench. `markup.css` styles it, inside a `redopt` element."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from importlib.resources import files

from redopt.reporting.views.pieces import Heading, Lines, Paragraph, Piece, Table, View
from redopt.reporting.wording import counted

# Beyond the rows that are shown, so many more are on the page, folded.
_FOLDED_ROWS = 2000
# A short cell stays on one line where the page is wide, and a very short one always.
_SHORT_TEXT, _VERY_SHORT_TEXT = 24, 12
_MANY_COLUMNS = 6
_FIGURE_AND_UNIT = re.compile(r"((?<!\S)\(?\d(?:[\d,.e-]*\d)? (?:× \S{1,20}|in [\d,.]+\S?|\S{1,8})(?!\S))")


@cache
def style_sheet() -> str:
    return (files("redopt.reporting") / "markup.css").read_text(encoding="utf-8")


def for_notebook(view: View) -> str:
    """With its own styles, and with no dollar sign that a notebook could take for the start of a formula."""
    body = view_html(view).replace("$", "<span>$</span>")
    return f'<style>{style_sheet()}</style><div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def view_html(view: View) -> str:
    title = f'<p class="title">{escape(view.title)}</p>' if view.title else ""
    notes = notes_html([f"Method: {view.method}", *view.notes])
    return f'<div class="redopt">{title}{warnings_html(view.warnings)}{pieces_html(view.pieces)}{notes}</div>'


def warnings_html(warnings: Iterable[str]) -> str:
    return "".join(f'<p class="warning"><strong>Warning:</strong> {escape(text)}</p>' for text in warnings)


def notes_html(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<ul class="notes">{items}</ul>' if items else ""


def pieces_html(pieces: Iterable[Piece]) -> str:
    return "\n".join(map(_piece, pieces))


def _piece(piece: Piece) -> str:
    match piece:
        case Heading(text):
            return f"<h3>{escape(text)}</h3>"
        case Paragraph(text, tone):
            return f'<p class="{tone}">{escape(text)}</p>' if text else ""
        case Lines(_, lines, most):
            folded = lines[most : most + _FOLDED_ROWS]
            return _lines(lines[:most]) + _rest(_lines(folded), len(folded), len(lines) - most, "line")
        case Table():
            count = len(piece.shown_rows())
            beyond = range(count, min(len(piece.rows), count + _FOLDED_ROWS))
            return _table(piece, range(count)) + _rest(_table(piece, beyond), len(beyond), piece.hidden_count(), "row")


def _lines(lines: Sequence[str]) -> str:
    return "<pre>" + "\n".join(map(escape, lines)) + "</pre>" if lines else ""


def _rest(html: str, folded: int, hidden: int, noun: str) -> str:
    found = f"<details><summary>{counted(folded, f'more {noun}')}</summary>{html}</details>" if folded else ""
    if hidden > folded:
        found += f'<p class="quiet">... and {counted(hidden - folded, f"more {noun}")}, not shown here.</p>'
    return found


def _table(table: Table, rows: range) -> str:
    columns = table.used_columns()
    if not rows or not columns:
        return ""

    # Where a page has no room for so many columns, it may put each cell's title beside it.
    is_wide = len(columns) >= _MANY_COLUMNS or (table.text_columns > 3 and len(columns) > 3)
    titles = [f' data-title="{_attribute(title)}"' if is_wide else "" for title in table.titles]

    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(_cell(tag, texts[at], at < table.text_columns, titles[at]) for at in columns)

    head, body = cells("th", table.titles), []
    if table.bars:
        head += '<td class="bar"></td>'
    for at in rows:
        row = cells("td", table.rows[at])
        if at < len(table.bars):
            row += f'<td class="bar"><span style="width:{min(max(table.bars[at], 0), 1):.1%}"></span></td>'
        elif table.bars:
            row += '<td class="bar"></td>'
        stands_out = at < table.changed < len(table.rows)
        body.append(f'<tr class="changed">{row}</tr>' if stands_out else f"<tr>{row}</tr>")
    label = f'aria-label="{_attribute(table.name)}"' + (' class="many-columns"' if is_wide else "")
    content = f"<thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody>"
    return f'<div class="scroll"><table {label}>{content}</table></div>'


def _attribute(text: str) -> str:
    return escape(text).replace("$", "&#36;")


def _cell(tag: str, text: str, is_text: bool, title: str) -> str:
    if not is_text:
        return f'<{tag} class="figure"{title}>{escape(text)}</{tag}>'
    if " " in text and len(text) <= _SHORT_TEXT:
        kind = "whole" if len(text) <= _VERY_SHORT_TEXT else "short"
        return f'<{tag} class="{kind}"{title}>{escape(text)}</{tag}>'
    return f"<{tag}{title}>{unbroken(text)}</{tag}>"


def unbroken(text: str) -> str:
    """Text as HTML in which no line ends between a figure and its unit, or inside "2 × pump"."""
    # The pattern has one group, so its matches are at the odd places.
    pieces = [escape(piece) for piece in _FIGURE_AND_UNIT.split(text)]
    return "".join(f'<span class="whole">{piece}</span>' if at % 2 else piece for at, piece in enumerate(pieces))
