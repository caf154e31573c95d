"""Results to files."""

from pathlib import Path

from redopt.analysis.result import Result, plain
from redopt.formats import sheets
from redopt.formats.files import PathLike, write_file


def write(result: Result, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a result's table as CSV or XLSX, or all of it as JSON. An input of its model needs `overwrite`."""
    suffix, content = sheets.check_sheet_name(path), b""
    if suffix == ".json":
        content = sheets.as_json(result.to_dict()).encode()
    else:
        rows = plain(result._rows())
        content = (
            sheets.as_csv(rows)
            if suffix == ".csv"
            else sheets.as_xlsx(rows, [f"Method: {result.method}", *result.notes])
        )
    return write_file(path, content, result.__dict__.get("_sources", ()), overwrite)
