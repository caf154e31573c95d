"""How the file was read, column by column; and the means to have it read otherwise."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path

from redopt.formats.load import TABLE_SUFFIXES
from redopt.formats.tables.meanings import MEANINGS
from redopt.model.block import BLOCK_KEYS
from redopt.model.structure import Network
from redopt.reporting import markup as report_markup
from redopt.reporting.inspection import ColumnReading, column_readings
from redopt.workbench.page.parts import Choice, Field, box, button, fault_text, markup, set_class, text, without_flags
from redopt.workbench.session import Session
from redopt.workbench.state.draft import Draft, Source

_ITS_OWN = "guessed"
_FIRST_MEANINGS = ("remark", "resource", "block", "option", "parts_count", "units", "required")
_MEANINGS = [*_FIRST_MEANINGS, *sorted(set(MEANINGS) - set(_FIRST_MEANINGS))]
_MOST_COLUMNS = 200
_ROLES = {
    "remark": "not used",
    "block": "names the blocks",
    "option": "names the parts that a block can be made of",
    "parts_count": "how many there are; all are needed, unless a column says how many",
    "voting": "how many must work",
}


class FileTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._shown: Source | None = None
        self._rows: list[_Row] = []
        self._said = markup(name="reading")
        with box("toolbar"):
            self._sheet = Choice("Sheet", lambda name: self._read_again(sheet=name, columns=None))
            self._decimal = Choice(
                "Decimal mark", lambda mark: self._read_again(decimal=None if mark == _ITS_OWN else mark)
            )
            self._encoding = Field("Encoding", lambda name: self._read_again(encoding=name or None), "guessed")
            self._terminals = Field("Terminals", lambda nodes: self._read_again(terminals=nodes or None), "all nodes")
            self._top = Field("Top gate", lambda gate: self._read_again(top=gate or None), "the only one")
        self._table = box("meanings")
        self._notes = markup()

    def _read_again(self, **options: object) -> None:
        if setup := self._session.setup:
            self._session.go(setup.with_draft(setup.draft.read_again(**options)))

    def _mean(self, header: str, meaning: str) -> None:
        assert self._session.setup
        chosen = self._session.setup.draft.source.options.get("columns")
        self._read_again(columns={**(chosen if isinstance(chosen, Mapping) else {}), header: meaning})

    def show(self) -> None:
        assert self._session.setup
        draft = self._session.setup.draft
        if draft.source is self._shown:
            return
        self._shown = draft.source
        model, reading = draft.original, draft.reading
        names = ", ".join(Path(name).name for name in (model.sources if model else draft.source.paths))
        refusal = f'<p class="refusal">{escape(fault_text(draft.fault))}</p>' if draft.fault and not model else ""
        warnings = model.warnings if model else ()
        doubts = report_markup.warnings_html(map(without_flags, warnings))
        self._said.content = f"<h2>How {escape(names)} was read</h2>{refusal}{doubts}"
        self._notes.content = report_markup.notes_html(map(without_flags, model.notes if model else reading.notes))
        self._show_options(draft)
        self._show_columns(column_readings(reading)[:_MOST_COLUMNS], [*warnings, str(draft.fault) if refusal else ""])

    def _show_options(self, draft: Draft) -> None:
        options, reading = draft.source.options, draft.reading
        suffix = draft.source.paths[0].suffix.lower()
        is_table = suffix in TABLE_SUFFIXES or bool(reading.columns)
        self._sheet.element.visible = len(reading.sheets) > 1
        self._sheet.show(reading.sheet, reading.sheets)
        self._decimal.element.visible = is_table
        self._decimal.show(str(options.get("decimal") or _ITS_OWN), [_ITS_OWN, ".", ","])
        self._encoding.element.visible = suffix != ".xml" and not reading.sheets
        self._encoding.show(str(options.get("encoding") or ""))
        terminals = options.get("terminals") or ""
        is_network = draft.original is not None and isinstance(draft.original.structure, Network)
        self._terminals.element.visible = is_table and (is_network or bool(terminals))
        self._terminals.show(", ".join(terminals) if isinstance(terminals, (list, tuple)) else str(terminals))
        self._top.element.visible = suffix == ".xml"
        self._top.show(str(options.get("top") or ""))

    def _show_columns(self, columns: list[ColumnReading], doubts: Sequence[str]) -> None:
        """The rows stay as long as the headers do, and so does the keyboard's place among them."""
        headers = [column["header"] for column in columns]
        if headers != [row.header for row in self._rows]:
            self._table.clear()
            with self._table:
                for title in ("Column", "First cell", "Read as", "") if headers else ():
                    text("span", title, "title")
                self._rows = [_Row(header, self._mean) for header in headers]
        for row, column in zip(self._rows, columns, strict=True):
            row.show(column, any(repr(row.header) in doubt for doubt in doubts))


class _Row:
    def __init__(self, header: str, mean: Callable[[str, str], None]) -> None:
        self.header = header
        self._meaning = ""
        self._title = text("strong", header)
        self._example = text("span")
        self._choice = Choice("", lambda meaning: mean(header, meaning))
        self._choice.element.props["aria-label"] = f"Meaning of {header}"
        with box("why"):
            self._why = text("span", classes="quiet")
            self._confirm = button("That is right", lambda: mean(header, self._meaning))

    def show(self, column: ColumnReading, is_in_doubt: bool) -> None:
        self._meaning = column["meaning"]
        is_known = self._meaning in MEANINGS
        self._example.text = column["example"]
        self._choice.show(self._meaning if is_known else None, _MEANINGS)
        unit = f"in {column['unit']}" if column["unit"] else ""
        self._why.text = "; ".join(filter(None, [column["reason"] or _explained(column), unit]))
        self._confirm.visible = is_in_doubt and is_known
        set_class(self._title, "doubted", is_in_doubt)


def _explained(column: ColumnReading) -> str:
    if column["resource"]:
        return f"adds up, as {column['resource']}"
    if key := BLOCK_KEYS.get(column["meaning"]):
        words = key.meaning.partition(". ")[0].replace("`", "")
        return words[0].lower() + words[1:]
    return _ROLES.get(column["meaning"], "")
