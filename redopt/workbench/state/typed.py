"""Values and structures as the text that the user edits. It is TOML, as in a model file, with fewer quotes."""

import json
import re
import tomllib
from collections.abc import Mapping

from redopt.model.errors import ModelError

_FLAGS = {"yes": True, "true": True, "no": False, "false": False}
_TOML_START = re.compile(
    r"\s*(#.*\n\s*)*(\[|(diagram|fault_tree|gates|paths|cuts|network|initial|down|transitions)\b.*=)"
)
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""")
_LONGEST_LINE = 90


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, (list, tuple)):
        return ", ".join(map(cell_text, value)) if len(value) > 1 else _toml(value)
    return str(value) if isinstance(value, str) else _toml(value)


def cell_value(text: str) -> object:
    """None for an empty cell. Text that is nothing else stays text: it may be a figure with its unit."""
    text = text.strip()
    if not text:
        return None
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    if re.search(r", |;", text) and not re.search(r"[({\[]", text):
        return [cell_value(item) for item in re.split(r", |;", text) if item.strip()]
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        pass
    try:
        return tomllib.loads(f"value = {text}")["value"] if text[0] in "[{" else text
    except (ValueError, RecursionError):
        return text


def _toml(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return re.sub(r"e([-+])0", r"e\1", repr(value)).removesuffix(".0")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _toml(str(key))


def structure_text(structure: object) -> str:
    """A diagram is its own text. Any other structure, or a Markov chain, is the TOML of its table."""
    if not isinstance(structure, Mapping):
        return str(structure or "")
    if list(structure) == ["diagram"]:
        return _laid_out(str(structure["diagram"]))
    return "\n".join(_lines(structure, ""))


def _laid_out(diagram: str, indent: str = "") -> str:
    """A long diagram of one line gets a line for each member of a group."""
    function, _, inside = diagram.partition("(")
    if len(indent + diagram) <= _LONGEST_LINE // 2 or "\n" in diagram or not (function.isidentifier() and inside):
        return indent + diagram
    members, depth = [""], 0
    for token in _TOKEN.findall(inside.rstrip().removesuffix(")")):
        depth += {"(": 1, ")": -1}.get(token, 0)
        if token == "," and depth == 0:
            members.append("")
        else:
            members[-1] += token
    lines = ",\n".join(_laid_out(member.strip(), indent + "  ") for member in members)
    return f"{indent}{function}(\n{lines}\n{indent})"


def _lines(table: Mapping[str, object], prefix: str) -> list[str]:
    lines = []
    for key, value in table.items():
        name = prefix + _key(key)
        if isinstance(value, Mapping):
            lines += _lines(value, f"{name}.")
        elif isinstance(value, (list, tuple)) and len(_toml(value)) > _LONGEST_LINE // 2:
            lines += [f"{name} = [", *(f"  {_toml(item)}," for item in value), "]"]
        else:
            lines.append(f"{name} = {_toml(value)}")
    return lines


def structure_value(text: str) -> Mapping[str, object] | None:
    if not text.strip():
        return None
    if not _TOML_START.match(text):
        return {"diagram": text}
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"not valid TOML: {error}", "structure") from None
