"""The edits that can be made to a draft."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from redopt.model.block import RIVALS
from redopt.model.errors import ModelError
from redopt.model.expression import quoted
from redopt.workbench.state.draft import Edit, Keys
from redopt.workbench.state.typed import structure_value

# The way to a value, such as ("blocks", "pump", "options", 0, "mtbf").
Place = tuple[str | int, ...]

_NAME_OR_FUNCTION = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|[^\s(),"']+(?:\s*\()?""")


def _with(holder: Any, place: Place, value: object) -> Any:
    """A copy with the value in its place. None takes it away, and with it a table of amounts that is left empty."""
    step, rest = place[0], place[1:]
    copy: Any = list(holder) if isinstance(step, int) else dict(holder)
    if rest:
        may_be_new = step in ("defaults", "uses", "uses_running") and (len(rest) == 1 or step == "defaults")
        value = _with(holder.get(step) or {} if may_be_new else holder[step], rest, value)
        if not value and (may_be_new or value == []):
            value = None
    if value is not None:
        copy[step] = value
    elif isinstance(step, int) or step in copy:
        del copy[step]
    return copy


def set_value(place: Place, value: object) -> Edit:
    return lambda keys: _with(keys, place, value)


def set_key(owner: Place, key: str, value: object) -> Edit:
    """A new MTBF takes the place of the failure rate, since a part has only one of them."""
    rivals = next((group for group in RIVALS if key in group and value is not None), ())

    def edit(keys: Keys) -> Keys:
        for rival in rivals:
            if rival != key:
                keys = _with(keys, (*owner, rival), None)
        changed: Keys = _with(keys, (*owner, key), value)
        return changed

    return edit


def _unused(stem: str, taken: Sequence[object]) -> str:
    return next(
        name for number in range(len(taken) + 1, 2 * len(taken) + 2) if (name := f"{stem} {number}") not in taken
    )


def _structure(keys: Keys) -> Mapping[str, object] | None:
    structure: Mapping[str, object] | str | None = keys.get("structure")
    if not isinstance(structure, str):
        return structure
    with suppress(ModelError):
        return structure_value(structure)
    return None


def add_block(like: str | None) -> Edit:
    """It starts as a copy of another block, and stands in series with a diagram."""

    def edit(keys: Keys) -> Keys:
        blocks = keys["blocks"]
        name = _unused("block", list(blocks))
        model = next(block for block in (blocks.get(like), *blocks.values()) if block and "diagram" not in block)
        keys = {**keys, "blocks": {**blocks, name: model}}
        if diagram := (_structure(keys) or {}).get("diagram"):
            keys["structure"] = {"diagram": f"series({diagram}, {quoted(name)})"}
        return keys

    return edit


def add_option(block_name: str) -> Edit:
    """A block's own part becomes its first option; its keys stay on the block, and so hold for the new one too."""

    def edit(keys: Keys) -> Keys:
        options = list(keys["blocks"][block_name].get("options") or [{"name": "option 1"}])
        last = {key: value for key, value in options[-1].items() if key != "units"}
        options.append({**last, "name": _unused("option", [option.get("name") for option in options])})
        changed: Keys = _with(keys, ("blocks", block_name, "options"), options)
        return changed

    return edit


def rename_block(old: str, new: str) -> Edit:
    """Also wherever a structure or a sub-diagram names it."""

    def in_expression(text: object) -> object:
        spellings = (quoted(old), f'"{old}"', f"'{old}'")
        if not isinstance(text, str):
            return text
        return _NAME_OR_FUNCTION.sub(lambda token: quoted(new) if token[0] in spellings else token[0], text)

    def named(name: object) -> object:
        return new if str(name) == old else name

    def in_structure(form: str, value: Any) -> object:
        if form == "gates":
            return {gate: in_expression(text) for gate, text in value.items()}
        if form in ("paths", "cuts"):
            return [[named(name) for name in names] for names in value]
        if form == "network":
            nodes = {"nodes": {node: named(name) for node, name in value["nodes"].items()}} if "nodes" in value else {}
            return {**value, "links": [[*link[:2], named(link[2])] for link in value["links"]], **nodes}
        return in_expression(value)

    def edit(keys: Keys) -> Keys:
        blocks = {}
        for name, block in keys["blocks"].items():
            inner = {"diagram": in_expression(block["diagram"])} if "diagram" in block else {}
            blocks[named(name)] = {**block, **inner}
        keys = {**keys, "blocks": blocks}
        # A structure that is half typed is left as it is; its fault is shown already.
        with suppress(AttributeError, LookupError, TypeError):
            if structure := _structure(keys):
                keys["structure"] = {form: in_structure(form, value) for form, value in structure.items()}
        return keys

    return edit
