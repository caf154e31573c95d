"""Results to files."""

from pathlib import Path

from redopt.analysis.result import Result, plain
from redopt.formats import sheets
from redopt.formats.files import PathLike, check_output, write_file
from redopt.model.errors import ModelError

_DATA_SUFFIXES = (".csv", ".xlsx", ".json")
_FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_result_name(path: PathLike, has_figure: bool = True) -> str:
    """The name's suffix, if a result can be written so."""
    suffixes = (*_DATA_SUFFIXES, *_FIGURE_SUFFIXES) if has_figure else _DATA_SUFFIXES
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise ModelError(f"the name must end in one of {', '.join(suffixes)}", source=str(path))
    return suffix


def write(result: Result, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a result to a file, and return the path.

    Args:
        result: What any command returned.
        path: Its suffix says what is written. JSON holds `to_dict()`. CSV holds the table of `to_frame()`, and then
            any working. XLSX has that table, a sheet for every table that the terminal shows, whole, and the notes.
            PNG, SVG and PDF hold the result's figure.
        overwrite: Allow a file that the result's model was read from to be replaced.
    """
    suffix = check_result_name(path)
    inputs = result._origin.sources if result._origin else ()
    check_output(path, inputs, overwrite)
    return write_file(path, _content(result, suffix), inputs, overwrite)


def _shows_working(result: Result) -> bool:
    return any(getattr(result, key, None) is not None for key in ("steps", "state_table", "state_graph"))


def _content(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        return sheets.as_json(result.to_dict()).encode()
    if suffix in _FIGURE_SUFFIXES:
        from redopt.reporting.drawing.files import figure_bytes

        return figure_bytes(result, suffix)

    from redopt.reporting.views.lookup import tables_of

    tables: dict[str, sheets.Rows] = {"result": plain(result._rows())}
    if suffix == ".xlsx" or _shows_working(result):
        tables |= plain(tables_of(result))
    if suffix == ".csv":
        return sheets.as_csv(tables)
    warnings = [f"Warning: {warning}" for warning in result.warnings]
    return sheets.as_xlsx(tables, [*warnings, f"Method: {result.method}", *result.notes])
