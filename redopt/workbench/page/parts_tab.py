"""The blocks and their parts in a grid. A bad value is marked where it stands, with its cause."""

import json
from collections.abc import Callable
from html import escape

from nicegui import events, ui

from redopt.model.block import BLOCK_KEYS
from redopt.model.errors import ModelError
from redopt.workbench.page.parts import Choice, Field, box, button, markup, text
from redopt.workbench.session import Session
from redopt.workbench.state import edits, sheet
from redopt.workbench.state.draft import Draft, Edit
from redopt.workbench.state.sheet import NAME, SCALAR_KEYS, Record, Sheet
from redopt.workbench.state.typed import cell_text, cell_value

_MOST_FAULTS = 8
_LETTER_PIXELS, _LEAST_PIXELS, _MOST_PIXELS = 8.2, 84, 380
# A key that starts with a colon is JavaScript. None comes from the user: columns are keyed by number.
_OPTIONS = {
    "rowData": [],
    "columnDefs": [],
    "readOnlyEdit": True,
    "stopEditingWhenCellsLoseFocus": True,
    "enterNavigatesVerticallyAfterEdit": True,
    "suppressMovableColumns": True,
    "animateRows": False,
    "rowHeight": 30,
    "headerHeight": 44,
    "tooltipShowDelay": 300,
    ":getRowId": "params => params.data.id",
    ":tabToNextCell": "params => (params.editing && params.nextCellPosition) || false",
    ":tabToNextHeader": "() => false",
    "defaultColDef": {
        "sortable": False,
        "wrapHeaderText": True,
        "cellDataType": False,
        ":valueGetter": "params => params.data.texts[params.colDef.colId]",
        ":valueFormatter": "params => params.value || params.data.inherited[params.colDef.colId] || ''",
        ":editable": "params => !params.data.shut.includes(params.colDef.colId)",
        ":tooltipValueGetter": "params => params.data?.faults[params.colDef.colId]",
        "cellClassRules": {
            ":fault": "params => params.colDef.colId in params.data.faults",
            ":inherited": "params => !params.value",
            ":shut": "params => params.data.shut.includes(params.colDef.colId)",
        },
    },
    "rowClassRules": {
        f":of-{kind}": f"params => params.data.kind === '{kind}'" for kind in ("defaults", "block", "option")
    },
}


class PartsTab:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._sheet: Sheet | None = None
        self._shown: tuple[Draft | None, int] = (None, 0)
        self._columns = ""
        self._focused = 1
        self._is_ready = False
        with box("toolbar") as self._toolbar:
            button("Add a block", self._on_row(lambda row: edits.add_block(row.block)), "A copy of the chosen one")
            button("Add an option", self._on_row(lambda row: edits.add_option(row.block) if row.block else None))
            button("Delete the row", self._on_row(lambda row: edits.set_value(row.place, None) if row.block else None))
            self._key = Choice("Add a column", lambda key: self._add_field(sheet.Field(key)))
            resource = ui.input("Add a resource", placeholder="name, then Enter").props("dense outlined stack-label")
            resource.on("keydown.enter", lambda: self._add_resource(resource))
            self._demand = Field("Demand", lambda typed: session.edit(edits.set_value(("demand",), cell_value(typed))))
        self._faults = markup("faults", "faults").props("role=alert")
        self._grid = ui.aggrid(_OPTIONS, auto_size_columns=False).classes("grid")
        self._grid.on("gridReady", self._become_ready, [])
        self._grid.on("cellEditRequest", self._edit, ["rowIndex", "colId", "newValue"])
        self._grid.on("cellFocused", self._focus, ["rowIndex"])
        text("p", "Type in a cell to change it; figures may have units, as in 5 y or 250 FIT.", "quiet")

    def _become_ready(self) -> None:
        self._is_ready, self._shown, self._columns = True, (None, 0), ""
        self._session.announce()

    def _focus(self, event: events.GenericEventArguments) -> None:
        if isinstance(index := event.args.get("rowIndex"), int):
            self._focused = index

    def _on_row(self, edit_of: Callable[[Record], Edit | None]) -> Callable[[], None]:
        def act() -> None:
            records = self._sheet.records if self._sheet else []
            if records and (edit := edit_of(records[min(self._focused, len(records) - 1)])):
                self._session.edit(edit)

        return act

    def _add_field(self, field: sheet.Field) -> None:
        self._session.added_fields.append(field)
        self._session.announce()
        if self._sheet:
            self._grid.run_grid_method("ensureColumnVisible", str(self._sheet.fields.index(field)))

    def _add_resource(self, field: ui.input) -> None:
        if name := (field.value or "").strip():
            field.value = ""
            self._add_field(sheet.Field("uses", name))

    def _edit(self, event: events.GenericEventArguments) -> None:
        assert self._sheet
        record, field = self._sheet.records[event.args["rowIndex"]], self._sheet.fields[int(event.args["colId"])]
        typed = event.args.get("newValue") or ""
        if typed == record.text(field):
            return
        try:
            self._session.edit(self._sheet.edit(record, field, typed))
        except ModelError as error:
            ui.notify(str(error), type="negative")

    def show(self) -> None:
        session = self._session
        assert session.setup
        draft = session.setup.draft
        if not self._is_ready or self._shown == (draft, len(session.added_fields)):
            return
        self._shown = (draft, len(session.added_fields))
        self._sheet = table = Sheet(draft, session.added_fields)
        self._toolbar.visible = bool(table.records)
        self._key.show(None, [key for key in SCALAR_KEYS if sheet.Field(key) not in table.fields])
        self._demand.element.visible = sheet.Field("capacity") in table.fields or "demand" in draft.keys
        is_of_demand = draft.fault is not None and draft.fault.place.startswith("demand")
        self._demand.show(
            cell_text(draft.keys.get("demand")), draft.fault.cause if draft.fault and is_of_demand else None
        )
        faults = table.faults()
        self._faults.content = "".join(
            f"<p><b>{escape(table.records[index].name)}, {escape(table.title(field))}:</b> {escape(cause)}</p>"
            for (index, field), cause in list(faults.items())[:_MOST_FAULTS]
        )
        columns = [_column(table, at, field) for at, field in enumerate(table.fields)]
        titles = json.dumps([column["headerName"] for column in columns])
        rows = [_row(table, index, faults) for index in range(len(table.records))]
        self._grid.run_grid_method("setGridOption", "rowData", rows)
        if titles != self._columns:
            self._columns = titles
            self._grid.run_grid_method("setGridOption", "columnDefs", columns)
        self._grid.run_grid_method("refreshCells", {"force": True})


def _column(table: Sheet, at: int, field: sheet.Field) -> dict[str, object]:
    title = table.title(field)
    letters = max(len(word) for word in [*title.split(), *(record.text(field) for record in table.records[:200])])
    width = min(max(_LEAST_PIXELS, round(_LETTER_PIXELS * letters) + 30), _MOST_PIXELS)
    column: dict[str, object] = {"colId": str(at), "headerName": title, "width": width}
    if field == NAME:
        return column | {"pinned": "left", "cellClass": "name", "width": max(width + 20, 150)}
    key = BLOCK_KEYS[field.key]
    return column | {"headerTooltip": f"{key.meaning}.".replace("`", "")}


def _row(table: Sheet, index: int, faults: dict[tuple[int, sheet.Field], str]) -> dict[str, object]:
    record = table.records[index]
    fields = {str(at): field for at, field in enumerate(table.fields)}
    return {
        "id": str(index),
        "kind": record.kind,
        "texts": {at: record.text(field) for at, field in fields.items()},
        "inherited": {at: words for at, field in fields.items() if (words := record.inherited(field))},
        "shut": [at for at, field in fields.items() if not record.takes(field)],
        "faults": {at: faults[index, field] for at, field in fields.items() if (index, field) in faults},
    }
