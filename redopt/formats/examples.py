"""The example models, which are installed with the package."""

from pathlib import Path

from redopt.formats.files import PathLike, check_output, write_file
from redopt.model.errors import ModelError, unknown

_COMPANIONS = {"plant": "parts"}


def examples() -> dict[str, Path]:
    """Each example's name and file, ready for `load`."""
    package = Path(__file__).parent.parent
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.iterdir()) if path.is_file()}


def init(path: PathLike | None = None, *, example: str | None = None, overwrite: bool = False) -> Path:
    """Write a file to start from, and return its path.

    Args:
        path: A .toml name for a commented model (by default model.toml), or a .csv or .xlsx name for a table.
        example: The name of one of the `examples`, to write that instead.
        overwrite: Replace a file that exists.
    """
    known, suffix = examples(), Path(path or "model.toml").suffix.lower()
    name = example or ("parts" if suffix in (".csv", ".xlsx") else "starter")
    if name not in known:
        raise unknown("example", name, known, "example")
    source = known[name]
    target = Path(path or (source.name if example else "model.toml"))
    files = {target: source.read_bytes()}
    if target.suffix.lower() == ".xlsx" and source.suffix == ".csv":
        files[target] = _as_workbook(source)
    elif target.suffix.lower() != source.suffix:
        raise ModelError(f"the name must end in {source.suffix}", source=str(target))
    if name in _COMPANIONS:
        companion = known[_COMPANIONS[name]]
        files[target.with_name(companion.name)] = companion.read_bytes()
    for file, content in files.items():
        if check_output(file, ()).exists() and not overwrite and file.read_bytes() != content:
            raise ModelError("already exists; choose another name, or give overwrite", source=str(file))
    for file, content in files.items():
        write_file(file, content)
    return target


def _as_workbook(source: Path) -> bytes:
    import csv

    from redopt.formats.sheets import as_xlsx

    lines = source.read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    typed = [{key: float(cell) if cell[:1].isdigit() else cell for key, cell in row.items()} for row in rows]
    return as_xlsx({"result": typed}, [line.lstrip("# ") for line in lines if line.startswith("#")])
