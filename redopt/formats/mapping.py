"""A model to and from the plain mapping that TOML and JSON files hold."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from redopt.formats.keys import FILE_KEYS, FORMAT, STRUCTURE_KEYS, TOP_KEYS
from redopt.model import checks
from redopt.model.block import DEFAULTS_KEYS
from redopt.model.economics import Economics
from redopt.model.errors import ModelError
from redopt.model.goal import Goal
from redopt.model.keys import Keyed, checked_names
from redopt.model.laws import LAWS
from redopt.model.model import Model
from redopt.model.structure import Cuts, Diagram, FaultTree, Network, Paths, Structure

_FORMS = [name for name in STRUCTURE_KEYS if name != "gates"]
_TABLES = {"goal": Goal.KEYS, "structure": STRUCTURE_KEYS, "economics": Economics.KEYS, "defaults": DEFAULTS_KEYS}
# The order in which a file is written.
_WRITTEN = (
    *("name", "mission_time", "time_unit", "demand", "structure", "defaults", "blocks"),
    *("resources", "limits", "goal", "economics", "markov"),
)
# Left out where they say nothing, so that a model which does not use them opens in earlier versions too.
_UNSAID = {"location": 0, "nodes": {}}
_LARGEST_WHOLE = 1e15


def check_format(mapping: object) -> None:
    """Refuse a file of a later format, before its unknown keys are blamed."""
    version = checks.at("format", lambda value: checks.whole(value, 1), checks.table(mapping).get("format", FORMAT))
    if version > FORMAT:
        raise ModelError(f"this redopt reads format {FORMAT}, and the file is of format {version}; upgrade redopt")


def from_mapping(
    mapping: Mapping[str, Any],
    sources: Sequence[str] = (),
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    table_time_units: Sequence[str] = (),
) -> Model:
    """The model that a file's mapping states. Any files that it names have been merged into it already.

    Args:
        mapping: The file's keys.
        sources: The files that it came from.
        notes: The assumptions made in reading them.
        warnings: What in them could mean something else.
        table_time_units: The units of time of its table, if that had several.
    """
    check_format(mapping)
    _check_places(mapping)
    checked_names(mapping, TOP_KEYS)
    given = {name: value for name, value in mapping.items() if value is not None and name not in FILE_KEYS}
    if "structure" in given:
        given["structure"] = checks.at("structure", _structure, given["structure"])
    return Model(**given, sources=sources, notes=notes, warnings=warnings, table_time_units=table_time_units)


def _check_places(mapping: Mapping[str, object]) -> None:
    """Refuse a key that stands at the top, but belongs in one of the tables."""
    for name in mapping:
        for table, keys in _TABLES.items():
            if name in keys and name not in TOP_KEYS:
                raise ModelError(f"{name} does not stand at the top; write {table}.{name}")


def _structure(value: object) -> object:
    if isinstance(value, Structure):
        return value
    if isinstance(value, str):
        raise ModelError(f"must say which form this is, as in structure.diagram = {checks.shown(value)}")
    checked_names(value, STRUCTURE_KEYS)
    given = checks.table(value)
    forms = [name for name in given if name in _FORMS]
    if len(forms) != 1:
        raise ModelError(f"needs exactly one of {', '.join(_FORMS)}; it has {' and '.join(forms) or 'none'}")
    (form,) = forms
    if form == "fault_tree":
        try:
            return FaultTree(given[form], given.get("gates", {}))
        except ModelError as error:
            raise (error if error.place else error.under(form)) from None
    if "gates" in given:
        raise ModelError("gates go only with fault_tree")
    return checks.at(form, STRUCTURE_KEYS[form].check, given[form])


def to_mapping(model: Model) -> dict[str, Any]:
    """The mapping that reads back as this model. A scipy.stats law stays as the object it is."""
    given = {name: getattr(model, name) for name in _WRITTEN} | {"structure": _structure_keys(model.structure)}
    plain = {name: _plain(value) for name, value in given.items()}
    return {"format": FORMAT} | {name: value for name, value in plain.items() if value}


def _structure_keys(structure: Structure | str | None) -> dict[str, object] | None:
    if isinstance(structure, FaultTree):
        if structure.gates:
            return {"fault_tree": structure.text, "gates": structure.gates}
        return {"fault_tree": structure.text}
    if isinstance(structure, Network):
        return {"network": structure}
    if isinstance(structure, Paths):
        return {"paths": structure.sets}
    if isinstance(structure, Cuts):
        return {"cuts": structure.sets}
    return None if structure is None else {"diagram": structure}


def _plain(value: object) -> object:
    if isinstance(value, float):
        if value == math.inf:
            return "inf"
        return int(value) if value.is_integer() and abs(value) < _LARGEST_WHOLE else value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Diagram):
        return value.text
    if isinstance(value, Keyed):
        return _plain(_table(value))
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return value


def _table(keyed: Keyed) -> dict[str, object]:
    """A record's keys that are set: its name or law first, and its options last."""
    table: dict[str, object] = {}
    for word, law in LAWS.items():
        if type(keyed) is law:
            table["law"] = word
    for name in sorted(keyed.KEYS, key=lambda name: (name != "name", name == "options")):
        value = getattr(keyed, name)
        if value not in (None, _UNSAID.get(name)):
            table[name] = value
    return table
