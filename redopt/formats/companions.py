"""A model file together with the files that it names: a table of parts, and an Open-PSA fault tree."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from redopt.formats.keys import FILE_KEYS
from redopt.formats.mapping import check_format, from_mapping
from redopt.formats.tables.reading import Reading, Surroundings, TableOptions
from redopt.model import checks
from redopt.model.block import FIGURE_KEYS, Block, stated
from redopt.model.errors import ModelError, from_source, some, unknown
from redopt.model.model import Model
from redopt.model.units import time_unit_named

if TYPE_CHECKING:
    import pandas

    from redopt.formats.tables.table import Table

Keys = dict[str, object]


class Folder(NamedTuple):
    """Where a model's file names start from. A `confined` model may name nothing outside it."""

    path: Path
    confined: bool

    def file(self, name: object) -> Path:
        path = self.path / checks.text(name)
        if self.confined and not path.resolve().is_relative_to(self.path.resolve()):
            raise ModelError(f"{name!r} is not among the files that came with the model")
        return path


def table_options(given: Mapping[str, object]) -> TableOptions:
    def text(key: str) -> str | None:
        return checks.at(key, checks.text, given[key]) if key in given else None

    terminals = given.get("terminals")
    if terminals is not None and not isinstance(terminals, str):
        terminals = checks.at("terminals", lambda nodes: checks.items(nodes, checks.label), terminals)
    columns = checks.at("columns", lambda table: checks.named(table, checks.text), given.get("columns", {}))
    return TableOptions(text("encoding"), text("sheet"), text("decimal"), columns, terminals)


def from_table(source: "Path | pandas.DataFrame", options: TableOptions, reading: Reading) -> Model:
    """A table by itself: its blocks in series, or its links as a network."""
    table = _read_table(source, options, Surroundings(), reading)
    try:
        return _model(_with_table({}, table, options), reading)
    except ModelError as error:
        place = error.place.removeprefix("blocks.")
        if name := max((name for name in reading.rows if f"{place}.".startswith(f"{name}.")), key=len, default=None):
            error.place = f"row {reading.rows[name][0]}, block {name!r}{place[len(name) :].replace('.', ', ')}"
        raise


def with_companions(mapping: Mapping[str, object], folder: Folder, options: Keys, reading: Reading) -> Model:
    """`options` are those of the call. They go before what the model says of its table or tree."""
    check_format(mapping)
    keys = {key: value for key, value in mapping.items() if value is not None}
    for option in options:
        companion = "open_psa" if option == "top" else "parts"
        if companion not in keys:
            raise ModelError(f"{option} does not apply to a model that names no `{companion}`")
    if "parts" not in keys and "open_psa" not in keys:
        reading.stated = dict(keys)
    top = options.pop("top", None)
    events = _with_tree(keys, folder, top, reading) if "open_psa" in keys else None
    if "parts" in keys:
        named = _reference(keys, "parts")
        path = checks.at("parts", folder.file, named["file"])
        columns = {**table_options(named).columns, **table_options(options).columns}
        chosen = table_options({**named, **options, "columns": columns})
        table = _read_table(path, chosen, _surroundings(keys, events is not None), reading)
        keys = _with_table(keys, table, chosen)
    if events is not None:
        keys["blocks"] = _over_events(keys, events, reading)
    return _model(keys, reading)


def _model(keys: Keys, reading: Reading) -> Model:
    return from_mapping(keys, reading.sources, reading.notes, reading.warnings, reading.time_units)


def _reference(keys: Keys, name: str) -> Mapping[str, object]:
    return checks.table(checks.at(name, FILE_KEYS[name].check, keys[name]))


def _read_table(
    source: "Path | pandas.DataFrame", options: TableOptions, around: Surroundings, reading: Reading
) -> "Table":
    from redopt.formats.tables.grid import read_grid
    from redopt.formats.tables.table import read_table

    file = str(source) if isinstance(source, Path) else None
    if file:
        reading.sources.append(file)
    with from_source(file):
        return read_table(read_grid(source, options, reading), options, around, reading)


def _section(keys: Mapping[str, object], name: str, place: str = "") -> Mapping[str, object]:
    value = keys.get(name, {})
    return stated(value) if isinstance(value, Block) else checks.at(place + name, checks.table, value)


def _own_blocks(keys: Keys) -> dict[str, Mapping[str, object]]:
    blocks = _section(keys, "blocks")
    return {name: _section(blocks, name, "blocks.") for name in blocks}


def _surroundings(keys: Keys, has_tree: bool) -> Surroundings:
    defaults, blocks = _section(keys, "defaults"), _own_blocks(keys)
    everywhere = {key for block in (defaults, *blocks.values()) for key in block}
    return Surroundings(
        time_unit=checks.at("time_unit", checks.text, keys["time_unit"]) if "time_unit" in keys else None,
        has_figures=has_tree or not everywhere.isdisjoint(FIGURE_KEYS),
        has_demand="demand" in keys or "demand" in everywhere,
        has_structure="structure" in keys and _linkless_network(keys) is None,
        all_required="required" in defaults,
        required=frozenset(name for name, block in blocks.items() if "required" in block),
    )


def _linkless_network(keys: Keys) -> Mapping[str, object] | None:
    """What a model says of a network whose links are in its table: the terminals, the nodes that fail..."""
    structure = keys.get("structure")
    network = structure.get("network") if isinstance(structure, Mapping) and len(structure) == 1 else None
    return network if isinstance(network, Mapping) and "links" not in network else None


def _with_table(keys: Keys, table: "Table", options: TableOptions) -> Keys:
    """A model file's keys together with those of its table. No block key may stand in both."""
    blocks = dict(table.blocks)
    for name, own in _own_blocks(keys).items():
        listed = blocks.get(name, {})
        if both := [key for key in own if key in listed]:
            raise ModelError(f"{both[0]} is given in the parts table too", f"blocks.{name}")
        blocks[name] = {**listed, **own}
    if table.mission_time is not None and keys.get("mission_time", table.mission_time) != table.mission_time:
        raise ModelError("differs from that of the parts table", "mission_time")
    merged = {"time_unit": table.time_unit, "mission_time": table.mission_time, **keys, "blocks": blocks}
    if table.resource_units:
        merged["resources"] = {**table.resource_units, **_section(keys, "resources")}
    if table.links:
        from redopt.formats.tables.links import terminals_among

        network = {"terminals": "all", **(_linkless_network(keys) or {}), "links": table.links}
        if options.terminals is not None:
            network["terminals"] = terminals_among(table.links, options.terminals)
        merged["structure"] = {"network": network}
    elif options.terminals is not None:
        raise ModelError("terminals applies only to a table of links, with the columns `From` and `To`")
    return merged


def _with_tree(keys: Keys, folder: Folder, top: object, reading: Reading) -> Mapping[str, object]:
    """Puts the tree's structure among the keys, and returns the keys of its events."""
    from redopt.formats.openpsa import read_tree

    if "structure" in keys:
        raise ModelError("the structure comes from open_psa, so it cannot be given here too", "structure")
    named = _reference(keys, "open_psa")
    paths = list(checks.at("open_psa", lambda names: checks.items(names, folder.file), named["file"]))
    top = top or named.get("top")
    with from_source(str(paths[0])):
        tree = read_tree(paths, None if top is None else checks.at("top", checks.text, top))
    reading.sources += tree.sources
    reading.notes += tree.notes
    reading.warnings += tree.warnings
    if time_unit_named(str(keys.get("time_unit", "h"))) != "h":
        raise ModelError("must be the hour, which is the unit of an Open-PSA file", "time_unit")
    keys["structure"] = tree.structure
    keys.setdefault("name", tree.name)
    return tree.blocks


def _over_events(keys: Keys, events: Mapping[str, object], reading: Reading) -> Keys:
    """Each basic event, with what the model and its table add to it."""
    added = _own_blocks(keys)
    by_lower_case = {name.lower(): name for name in events}
    blocks: dict[str, Keys] = {name: dict(_section(events, name)) for name in events}
    replaced, priced = [], set()
    for given_name, own in added.items():
        name = given_name if given_name in events else by_lower_case.get(given_name.lower())
        if name is None:
            place = f"row {reading.rows[given_name][0]} of the table" if given_name in reading.rows else "blocks"
            raise unknown("basic event", given_name, events, place)
        if not own.keys().isdisjoint(FIGURE_KEYS) and not blocks[name].keys().isdisjoint(FIGURE_KEYS):
            blocks[name] = {key: value for key, value in blocks[name].items() if key not in FIGURE_KEYS}
            replaced.append(name)
        blocks[name] |= own
        priced.add(name)
    if replaced:
        reading.notes.append(f"The failure figures of the Open-PSA file were replaced for {some(replaced)}.")
    # Spares of an event with no price would be free.
    fixed = [name for name in blocks if name not in priced and "max_units" not in blocks[name]]
    if fixed and "parts" in keys and "uses" not in _section(keys, "defaults"):
        for name in fixed:
            blocks[name]["max_units"] = blocks[name].get("units", 1)
        reading.notes.append(f"Events that the table does not list get no spares: {some(fixed)}.")
    return dict(blocks)
