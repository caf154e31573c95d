"""A model as it is being edited: its files, how they were read, and the edits since."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from redopt.formats.load import read
from redopt.formats.mapping import from_mapping, to_mapping
from redopt.formats.tables.reading import Reading
from redopt.model.errors import ModelError
from redopt.model.model import Model
from redopt.workbench.state.typed import structure_text, structure_value

# The keys of a model file, with whatever the user has typed for their values.
Keys = dict[str, Any]
# It returns new keys, and leaves those that it is given as they are: undo goes back to them.
Edit = Callable[[Keys], Keys]
# These are set in the question, and are no part of the draft.
_ASKED = ("limits", "goal", "economics")


@dataclass(frozen=True)
class Source:
    """`options` are those of `load`. Files that were uploaded may name only each other."""

    paths: tuple[Path, ...]
    options: Mapping[str, object] = field(default_factory=dict)
    is_upload: bool = False


@dataclass(frozen=True, eq=False)
class Draft:
    """
    Attributes:
        original: The model as the files state it; None if they were refused.
        model: With the edits, and without limits, goal or economics; None while there is a `fault`.
    """

    source: Source
    reading: Reading
    original: Model | None = None
    keys: Keys = field(default_factory=dict)
    edits: tuple[Edit, ...] = ()
    model: Model | None = None
    fault: ModelError | None = None

    @classmethod
    def of(cls, source: Source, edits: tuple[Edit, ...] = ()) -> "Draft":
        """Reads the files, and makes again each earlier edit that still has its place."""
        reading = Reading()
        try:
            original = read(source.paths, source.options, reading, confined=source.is_upload)
        except ModelError as error:
            return cls(source, reading, edits=edits, fault=error)
        stated = reading.stated or to_mapping(original)
        keys = {key: value for key, value in stated.items() if key not in _ASKED}
        for edit in edits:
            with suppress(LookupError):
                keys = edit(keys)
        return cls(source, reading, original, keys, edits)._built()

    def edited(self, edit: Edit) -> "Draft":
        return replace(self, keys=edit(self.keys), edits=(*self.edits, edit))._built()

    def read_again(self, **options: object) -> "Draft":
        return Draft.of(replace(self.source, options={**self.source.options, **options}), self.edits)

    @property
    def name(self) -> str:
        return (self.original and self.original.name) or self.source.paths[0].name

    @property
    def structure_key(self) -> str:
        return "markov" if "markov" in self.keys else "structure"

    @property
    def structure_text(self) -> str:
        return structure_text(self.keys.get(self.structure_key))

    def _built(self) -> "Draft":
        original = self.original
        assert original
        keys = dict(self.keys)
        try:
            if isinstance(typed := keys.get(self.structure_key), str):
                keys[self.structure_key] = structure_value(typed)
            used = {name.casefold() for name in resources_in(keys)}
            units = keys.get("resources") or {}
            keys["resources"] = {name: unit for name, unit in units.items() if name.casefold() in used}
            model = from_mapping(keys, original.sources, original.notes, original.warnings, original.table_time_units)
        except ModelError as error:
            return replace(self, model=None, fault=error)
        return replace(self, model=model, fault=None)


def tables_in(keys: Keys) -> list[Keys]:
    """The defaults, each block, and each option."""
    tables = [keys.get("defaults") or {}]
    for block in (keys.get("blocks") or {}).values():
        tables += [block, *(block.get("options") or ())]
    return tables


def resources_in(keys: Keys, kinds: tuple[str, ...] = ("uses", "uses_running")) -> list[str]:
    return list(dict.fromkeys(name for table in tables_in(keys) for kind in kinds for name in table.get(kind) or ()))
