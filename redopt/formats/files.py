"""Bytes and text in and out: size limit, encodings, and writes that never leave half a file."""

import codecs
import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path

from redopt.model import caps
from redopt.model.errors import ModelError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(caps.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot be read: {getattr(error, 'strerror', error)}", source=str(path)) from None
    if len(data) > caps.FILE_BYTES:
        raise ModelError(f"is larger than the limit of {caps.FILE_BYTES // 10**6} MB", source=str(path))
    if not data.strip():
        raise ModelError("is empty", source=str(path))
    return data


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with plain line ends. A guessed code page is named in `notes`."""
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _detect(data, notes)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise ModelError(f"unknown encoding {chosen!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise ModelError(f"is not {chosen} text; save it as UTF-8, or give encoding", f"line {line}") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError("is not a text file: it holds a NUL character", f"line {line}")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _detect(data: bytes, notes: list[str]) -> str:
    head = data[:4096]
    if head.count(0) > head.count(b"\n"):  # UTF-16 has one in each line end and each digit; a stray one is damage
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        read = data.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", read)) > read.count("\ufffd"):
            return "utf-8"  # mostly UTF-8: a code page would garble it, so let the damage be reported
        # Cyrillic words are runs of high bytes; Western accents stand singly among ASCII letters.
        in_runs = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", data)))
        beside_ascii = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", data))
        page = 1251 if in_runs > beside_ascii else 1252
        notes.append(f"The file is not UTF-8 and was read as Windows-{page}. If names look wrong, give encoding.")
        return f"cp{page}"
    return "utf-8"


def check_output(path: PathLike, inputs: Iterable[str], overwrite: bool = False) -> Path:
    """Refuse a place that cannot or must not be written, before any work is spent on it."""
    try:
        cause = _why_unwritable(Path(path), inputs, overwrite)
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
    except ValueError as error:
        cause = f"cannot be written: {error}"
    if cause:
        raise ModelError(cause, source=str(path))
    return Path(path)


def _why_unwritable(path: Path, inputs: Iterable[str], overwrite: bool) -> str | None:
    try:
        mode = path.stat().st_mode  # raises for a name that is too long, and for a loop of links
    except FileNotFoundError:
        mode = None
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        return f"cannot be written: the folder {str(path.parent)!r} does not exist"
    if mode is not None:
        if not stat.S_ISREG(mode):
            return "cannot be written: it is not an ordinary file"
        # Renaming would replace it whatever its mode; and root may write anything, so the mode is read too.
        if not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) or not os.access(path, os.W_OK):
            return "is read-only; choose another name, or make it writable"
        if not overwrite and any(os.path.exists(name) and path.samefile(name) for name in inputs):
            return "is an input of this run; choose another name, or give overwrite"
    # Only trying tells whether a folder takes a new file.
    draft = _draft_beside(target)
    draft.touch(exist_ok=False)
    draft.unlink()
    return None


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".redopt-{os.urandom(6).hex()}.part")


def write_file(path: PathLike, content: str | bytes, inputs: Iterable[str] = (), overwrite: bool = False) -> Path:
    """Write beside the target and rename, so that a failure leaves the old file whole."""
    target = check_output(path, inputs, overwrite).resolve()
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise ModelError(f"cannot be written: {error.strerror}", source=str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
    return Path(path)
