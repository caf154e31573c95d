"""A draft's blocks and parts as the rows and columns of a grid."""

from collections.abc import Sequence
from typing import NamedTuple

from redopt.model import checks
from redopt.model.block import BLOCK_KEYS, DEFAULTS_KEYS, FIGURE_KEYS, PART_KEYS
from redopt.model.errors import ModelError
from redopt.model.units import Dimension
from redopt.workbench.state import edits
from redopt.workbench.state.draft import Draft, Edit, Keys, resources_in, tables_in
from redopt.workbench.state.edits import Place
from redopt.workbench.state.typed import cell_text, cell_value

AMOUNTS = ("uses", "uses_running")
SCALAR_KEYS = [key for key in BLOCK_KEYS if key not in (*AMOUNTS, "options")]
_ALWAYS = ("units", "required", "max_units", "standby")


class Field(NamedTuple):
    """A column: a key, and for `uses` or `uses_running` a resource."""

    key: str
    resource: str = ""

    def place(self) -> Place:
        return (self.key, self.resource) if self.resource else (self.key,)

    def value_in(self, table: Keys) -> object:
        return (table.get(self.key) or {}).get(self.resource) if self.resource else table.get(self.key)


NAME = Field("name")


class Record(NamedTuple):
    """A row: the defaults, a block, or an option."""

    place: Place
    name: str
    table: Keys
    inherits: tuple[Keys, ...]

    @property
    def block(self) -> str | None:
        return str(self.place[1]) if len(self.place) > 1 else None

    @property
    def kind(self) -> str:
        return {1: "defaults", 2: "block"}.get(len(self.place), "option")

    def takes(self, field: Field) -> bool:
        if field == NAME:
            return self.kind != "defaults"
        return field.key in {"defaults": DEFAULTS_KEYS, "block": BLOCK_KEYS, "option": PART_KEYS}[self.kind]

    def text(self, field: Field) -> str:
        return self.name if field == NAME else cell_text(field.value_in(self.table))

    def inherited(self, field: Field) -> str:
        """What holds in an empty cell, because it is said further out."""
        has_own_figure = field.key in FIGURE_KEYS and any(key in self.table for key in FIGURE_KEYS)
        if field.key in ("name", "units") or has_own_figure or not self.takes(field):
            return ""
        return next((text for table in self.inherits if (text := cell_text(field.value_in(table)))), "")

    def error_place(self) -> str:
        """How a ModelError names this row."""
        return ".".join(f"item {step + 1}" if isinstance(step, int) else step for step in self.place)


class Sheet:
    def __init__(self, draft: Draft, added: Sequence[Field] = ()) -> None:
        self._draft = draft
        self.records = _records(draft.keys)
        used = {*_ALWAYS, *(key for table in tables_in(draft.keys) for key in table)}
        amounts = [Field(kind, name) for kind in AMOUNTS for name in resources_in(draft.keys, (kind,))]
        of_parts = [Field(key) for key in SCALAR_KEYS if key in used and key in PART_KEYS]
        of_blocks = [Field(key) for key in SCALAR_KEYS if key in used and key not in PART_KEYS]
        self.fields = list(dict.fromkeys([NAME, *of_parts[:-1], *amounts, of_parts[-1], *of_blocks, *added]))

    def title(self, field: Field) -> str:
        if field == NAME:
            return "Block, option"
        if field.resource:
            unit = (self._draft.keys.get("resources") or {}).get(field.resource)
            title = f"{field.resource} ({unit})" if unit else field.resource
            return title if field.key == "uses" else f"{title}, running"
        time = self._draft.keys.get("time_unit") or "h"
        units = {Dimension.TIME: f" ({time})", Dimension.RATE: f" (1/{time})"}
        dimension = BLOCK_KEYS[field.key].kind.dimension
        return field.key.replace("_", " ") + (units.get(dimension, "") if dimension else "")

    def faults(self) -> dict[tuple[int, Field], str]:
        """Each bad value's cause, by row and column. A fault between several keys is marked on the row's name."""
        fault = self._draft.fault
        if fault is None:
            return {}
        found = {}
        for index, record in enumerate(self.records):
            for field in self.fields:
                if field != NAME and (cause := _fault_of(field, field.value_in(record.table))):
                    found[index, field] = cause
        rows = [
            at for at, record in enumerate(self.records) if f"{fault.place}.".startswith(f"{record.error_place()}.")
        ]
        if rows and not found:
            index = max(rows, key=lambda at: len(self.records[at].error_place()))
            named = [field for field in self.fields[1:] if field.key in f"{fault.place} {fault.cause}"]
            given = [field for field in named if self.records[index].text(field)]
            found[index, given[-1] if given else NAME] = fault.cause
        return found

    def edit(self, record: Record, field: Field, text: str) -> Edit:
        if field.key == "diagram":
            return edits.set_value((*record.place, "diagram"), text.strip() or None)
        if field.resource:
            return edits.set_value((*record.place, *field.place()), cell_value(text))
        if field != NAME:
            return edits.set_key(record.place, field.key, cell_value(text))
        name = checks.at("the name", checks.text, text.strip())
        if record.kind == "option":
            return edits.set_value((*record.place, "name"), name)
        if name in self._draft.keys["blocks"]:
            raise ModelError(f"there is a block named {name!r} already")
        return edits.rename_block(record.name, name)


def _records(keys: Keys) -> list[Record]:
    if "blocks" not in keys:
        return []
    defaults = keys.get("defaults") or {}
    records = [Record(("defaults",), "Every block", defaults, ())]
    for name, block in keys["blocks"].items():
        records.append(Record(("blocks", name), name, block, (defaults,)))
        for index, option in enumerate(block.get("options") or ()):
            title = option.get("name") or f"option {index + 1}"
            records.append(Record(("blocks", name, "options", index), title, option, (block, defaults)))
    return records


def _fault_of(field: Field, value: object) -> str | None:
    if value is None:
        return None
    try:
        BLOCK_KEYS[field.key].check({field.resource: value} if field.resource else value)
    except ModelError as error:
        return error.cause
    return None
