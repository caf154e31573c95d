"""Model files as TOML or JSON text."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Callable
from pathlib import Path

from redopt.formats.files import PathLike, write_file
from redopt.formats.mapping import to_mapping
from redopt.model.errors import ModelError
from redopt.model.model import Model


def _parse_toml(text: str) -> object:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ModelError("is nested too deeply") from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        if found := re.match(r"line (\d+), column (\d+)", place):
            cause += _pasted(text.split("\n")[int(found[1]) - 1][int(found[2]) - 1 :])
        raise ModelError(f"not valid TOML: {cause}", place.rstrip(")")) from None


def _parse_json(text: str) -> object:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = error.msg + _pasted(text[error.pos :])
        if text[: error.pos].rstrip().endswith(",") and text.startswith(("}", "]"), error.pos):
            cause = "a comma must not follow the last item"
        raise ModelError(f"not valid JSON: {cause}", f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise ModelError("is nested too deeply") from None
    except ModelError:
        raise
    except ValueError:
        raise ModelError("holds a number with too many digits") from None


def _pasted(rest: str) -> str:
    """Names a character, such as a curly quote, that a word processor puts in place of the one that was typed."""
    if rest[:1].isascii():
        return ""
    return f"; there stands a {unicodedata.name(rest[0], 'special character').lower()}"


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ModelError(f"the key {key!r} is given twice in one object")
        table[key] = value
    return table


PARSERS: dict[str, Callable[[str], object]] = {".toml": _parse_toml, ".json": _parse_json}


def with_line(error: ModelError, text: str) -> ModelError:
    """Add the line at which the error's dotted place, or as much of it as can be followed, is written."""
    steps = error.place.split(".") if error.place else []
    if misspelt := re.match(r"unknown key '(\w+)'", error.cause):
        steps.append(misspelt[1])
    code = re.sub(r"(?m)^\s*#.*$", lambda comment: "\n" * comment[0].count("\n"), text)
    position = None
    for step in steps:
        found = re.compile(rf"""(?<![\w-]){re.escape(step)}["']?[ \t]*[=.:\]]""").search(code, position or 0)
        if not found:
            break
        position = found.start()
    if position is not None:
        line = code.count("\n", 0, position) + 1
        error.place = f"line {line}, {error.place}" if error.place else f"line {line}"
    return error


def check_model_name(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in PARSERS:
        raise ModelError("a model is saved as .toml or .json", source=str(path))
    return suffix


def model_text(model: Model, suffix: str = ".toml") -> str:
    import tomli_w

    mapping = to_mapping(model)
    try:
        return tomli_w.dumps(mapping) if suffix == ".toml" else json.dumps(mapping, indent=2, ensure_ascii=False) + "\n"
    except TypeError:
        raise ModelError("a scipy.stats distribution cannot be saved to a file; use one of the named laws") from None


def save(model: Model, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a model whole, with any parts table folded in, and return the path.

    Args:
        model: The model; for a design, `to_model()` of a result.
        path: A name that ends in .toml or .json.
        overwrite: Allow a file that the model was read from to be replaced.
    """
    return write_file(path, model_text(model, check_model_name(path)), model.sources, overwrite)
