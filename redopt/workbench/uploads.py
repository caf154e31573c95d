"""Files that were dropped on the page. Each batch has a private folder, outside which its model can name nothing."""

import re
from pathlib import Path

from redopt.formats.load import TABLE_SUFFIXES
from redopt.formats.text import PARSERS
from redopt.model import caps
from redopt.model.errors import ModelError, some
from redopt.workbench.state.draft import Source

MOST_FILES = 200  # in one batch
MOST_BYTES = 10 * caps.FILE_BYTES  # in all batches together
_BATCH = re.compile(r"[a-z0-9]{1,32}")
_UNSAFE_NAME = re.compile(r'^\.|[/\\:*?"<>|\x00-\x1f]')
_LONGEST_NAME = 200


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._bytes = 0

    def _batch(self, batch: str) -> Path:
        if not _BATCH.fullmatch(batch):
            raise ModelError("is no batch of files")
        return self._folder / batch

    def add(self, batch: str, name: str, content: bytes) -> None:
        folder = self._batch(batch)
        if not name or _UNSAFE_NAME.search(name) or len(name.encode(errors="replace")) > _LONGEST_NAME:
            raise ModelError(f"cannot take a file named {name[:_LONGEST_NAME]!r}; rename it")
        if self._bytes + len(content) > MOST_BYTES:
            raise ModelError(f"the uploads are past the limit of {MOST_BYTES // 10**6} MB; start the workbench again")
        folder.mkdir(exist_ok=True)
        if len(list(folder.iterdir())) >= MOST_FILES:
            raise ModelError(f"more files than the limit of {MOST_FILES} were dropped at once")
        try:
            with (folder / name).open("xb") as file:
                file.write(content)
        except OSError as error:
            raise ModelError(f"cannot be stored: {error.strerror}", source=name) from None
        self._bytes += len(content)

    def source(self, batch: str) -> Source:
        """The model file among them, which names the others; or the table; or all the Open-PSA files."""
        folder = self._batch(batch)
        files = sorted(folder.iterdir()) if folder.is_dir() else []
        if not files:
            raise ModelError("no file came")
        models = [file for file in files if file.suffix.lower() in PARSERS]
        trees = [file for file in files if file.suffix.lower() == ".xml"]
        tables = [file for file in files if file.suffix.lower() in TABLE_SUFFIXES]
        if len(models) > 1 or (not models and tables and len(tables + trees) > 1):
            names = some(file.name for file in models or files)
            raise ModelError(
                f"cannot tell which of {names} to open; drop one table, or one model with the files it names"
            )
        return Source(tuple(models or tables or trees or files[:1]), is_upload=True)
