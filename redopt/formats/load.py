"""One entry point for every source of a model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from redopt.formats.companions import Folder, from_table, table_options, with_companions
from redopt.formats.files import PathLike, decode, read_bytes
from redopt.formats.tables.reading import Reading, TableOptions
from redopt.formats.text import PARSERS, with_line
from redopt.model import checks
from redopt.model.errors import ModelError, from_source
from redopt.model.model import Model
from redopt.runtime.collector import no_collecting

if TYPE_CHECKING:
    import pandas

Source: TypeAlias = "PathLike | Sequence[PathLike] | Mapping[str, object] | pandas.DataFrame | Model"

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")
SUFFIXES = (*PARSERS, *TABLE_SUFFIXES, ".xml")
_TABLE_OPTIONS = tuple(field.name for field in fields(TableOptions))
_OTHER_FORMATS = {
    ".dft": "is a dynamic fault tree in the Galileo format, which is not read. Write its static gates as a fault_tree "
    "in a model file, and its spare gates as blocks with warm or cold standby; or export it as Open-PSA (.xml)",
    ".xls": "is an old Excel workbook; save a spreadsheet as XLSX or CSV",
    ".yaml": "is YAML; a model is written as TOML or JSON",
    ".yml": "is YAML; a model is written as TOML or JSON",
}


def load(
    source: Source,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    top: str | None = None,
    columns: Mapping[str, str] | None = None,
    terminals: Sequence[str] | str | None = None,
) -> Model:
    """Read a model. `inspect` shows how it was read.

    Args:
        source: A file (TOML, JSON, CSV, TSV, XLSX or Open-PSA XML), a mapping or a DataFrame. A list of XML files is
            read as one fault tree.
        encoding: That of a text file, where the guess is wrong.
        sheet: The sheet of a workbook that holds the table, where several could.
        decimal: "." or ",": the decimal mark of a table whose figures leave it open.
        top: The top gate of an Open-PSA model that has several.
        columns: What a table's columns mean, by their headers: a key, "resource" or "remark", as in {"Qty": "units"}.
        terminals: The nodes that a table of links must connect. By default, all of them.

    >>> list(load({"blocks": {"pump": {"reliability": 0.9}}}).blocks)
    ['pump']
    """
    options = {"encoding": encoding, "sheet": sheet, "decimal": decimal, "top": top}
    return read(source, {**options, "columns": columns, "terminals": terminals}, Reading())


@no_collecting()
def read(source: Source, given: Mapping[str, object], reading: Reading, confined: bool = False) -> Model:
    """As `load`, with a record of the reading. If `confined`, a model file may name only files in its own folder."""
    options = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, Model):
        _only(options, (), "a model")
        return source
    if isinstance(source, Mapping):
        return with_companions(source, Folder(Path(), confined), options, reading)
    if hasattr(source, "itertuples"):
        _only(options, ("decimal", "columns", "terminals"), "a DataFrame")
        return from_table(source, table_options(options), reading)
    paths = _paths(source)
    with from_source(str(paths[0])):
        return _from_files(paths, options, reading, confined)


def _paths(source: object) -> list[Path]:
    names = source if isinstance(source, (list, tuple)) and source else [source]
    paths = [Path(name) for name in names if isinstance(name, (str, os.PathLike))]
    if len(paths) < len(names):
        raise ModelError(f"cannot load {checks.shown(source)}; give a file's path, a mapping or a DataFrame")
    return paths


def _only(options: Mapping[str, object], valid: Sequence[str], kind: str) -> None:
    for key in options:
        if key not in valid:
            raise ModelError(f"{key} does not apply to {kind}")


def _text_option(options: dict[str, object], key: str) -> str | None:
    return checks.at(key, checks.text, options.pop(key)) if key in options else None


def _from_files(paths: list[Path], options: dict[str, object], reading: Reading, confined: bool) -> Model:
    path, suffix = paths[0], paths[0].suffix.lower()
    if all(each.suffix.lower() == ".xml" for each in paths):
        from redopt.formats.openpsa import read_fault_tree

        _only(options, ("top",), "an Open-PSA file")
        return read_fault_tree(paths, _text_option(options, "top"))
    if len(paths) > 1:
        raise ModelError("only Open-PSA files (.xml) can be read together; a model file names its table with `parts`")
    if suffix in TABLE_SUFFIXES:
        _only(options, _TABLE_OPTIONS, "a table")
        return from_table(path, table_options(options), reading)
    data = read_bytes(path)
    if suffix not in PARSERS:
        usual = f"the name must end in one of {', '.join(SUFFIXES)}; save a spreadsheet as XLSX or CSV"
        raise ModelError(_OTHER_FORMATS.get(suffix, usual))
    text = decode(data, _text_option(options, "encoding"), reading.notes)
    mapping = checks.table(PARSERS[suffix](text))
    reading.sources.append(str(path))
    try:
        return with_companions(mapping, Folder(path.parent, confined), options, reading)
    except ModelError as error:
        raise (error if error.source else with_line(error, text)) from None
