"""One entry point for every source of a model."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from redopt.formats.files import decode, read_bytes
from redopt.formats.mapping import check_format, from_mapping
from redopt.formats.text import PARSERS, with_line
from redopt.model import checks
from redopt.model.errors import ModelError, from_source
from redopt.model.model import Model

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")
_TABLE_OPTIONS = ("encoding", "sheet", "decimal")


def load(
    source: Any,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    top: str | None = None,
) -> Model:
    """Read a model from a file (TOML, JSON, CSV, TSV, XLSX, Open-PSA XML), a mapping or a DataFrame.

    A list of XML files is read as one fault tree. `encoding`, `sheet`, `decimal` ("." or ",") and `top` (the
    top gate) settle what a file leaves open.

    >>> list(load({"blocks": {"pump": {"reliability": 0.9}}}).blocks)
    ['pump']
    """
    given = {"encoding": encoding, "sheet": sheet, "decimal": decimal, "top": top}
    options = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, (Model, Mapping)):
        _only(options, (), "a mapping")
        return source if isinstance(source, Model) else _with_parts(source, Path(), [], [])
    if hasattr(source, "itertuples"):
        _only(options, ("decimal",), "a DataFrame")
        return _from_table(source, options, {}, [], [])
    paths = _paths(source)
    with from_source(str(paths[0])):
        return _from_files(paths, options)


def _paths(source: Any) -> list[Path]:
    names = source if isinstance(source, (list, tuple)) and source else [source]
    if not all(isinstance(name, (str, os.PathLike)) for name in names):
        raise ModelError(f"cannot load {checks.shown(source)}; give a file's path, a mapping or a DataFrame")
    return [Path(name) for name in names]


def _only(options: Mapping[str, Any], valid: Sequence[str], kind: str) -> None:
    for key in options:
        if key not in valid:
            raise ModelError(f"{key} does not apply to {kind}")


def _from_files(paths: list[Path], options: dict[str, Any]) -> Model:
    path, suffix = paths[0], paths[0].suffix.lower()
    if all(each.suffix.lower() == ".xml" for each in paths):
        from redopt.formats.openpsa import read_fault_tree

        _only(options, ("top",), "an Open-PSA file")
        return read_fault_tree(paths, options.get("top"))
    if len(paths) > 1:
        raise ModelError("only Open-PSA files (.xml) can be read together; a model file names its table with `parts`")
    if suffix in TABLE_SUFFIXES:
        _only(options, _TABLE_OPTIONS, "a table")
        return _from_table(path, options, {}, [], [])
    data = read_bytes(path)
    if suffix not in PARSERS:
        kinds = ", ".join([*PARSERS, *TABLE_SUFFIXES, ".xml"])
        raise ModelError(f"the name must end in one of {kinds}; save a spreadsheet as XLSX or CSV")
    _only(options, ("encoding",), "a model file")
    notes: list[str] = []
    text = decode(data, options.get("encoding"), notes)
    mapping = PARSERS[suffix](text)
    try:
        return _with_parts(mapping, path.parent, [str(path)], notes)
    except ModelError as error:
        raise (error if error.source else with_line(error, text)) from None


def _with_parts(mapping: Mapping[str, Any], folder: Path, sources: list[str], notes: list[str]) -> Model:
    check_format(mapping)
    if mapping.get("parts") is None:
        return from_mapping(mapping, sources, notes)
    options = checks.at("parts", _parts_options, mapping["parts"])
    return _from_table(folder / options.pop("file"), options, mapping, sources, notes)


def _parts_options(value: Any) -> dict[str, str]:
    keys = {"file": value} if isinstance(value, str) else checks.known_keys(value, ("file", *_TABLE_OPTIONS))
    return dict(checks.named(checks.needed_keys(keys, ["file"]), checks.text))


def _from_table(
    table: Any, options: Mapping[str, Any], mapping: Mapping[str, Any], sources: list[str], notes: list[str]
) -> Model:
    from redopt.formats.grid import read_grid
    from redopt.formats.table import merged, read_table

    file = str(table) if isinstance(table, Path) else ""
    time_unit = mapping.get("time_unit") and checks.at("time_unit", checks.text, mapping["time_unit"])
    with from_source(file):
        grid = read_grid(table, options.get("encoding"), options.get("sheet"), notes)
        parts, first_rows = read_table(grid, options.get("decimal"), time_unit, notes)
    try:
        return from_mapping(merged(mapping, parts), [*sources, file] if file else sources, notes)
    except ModelError as error:
        name = error.place.removeprefix("blocks.")
        if not mapping and name in first_rows:
            error.place = f"row {first_rows[name]}, block {name!r}"
        raise
