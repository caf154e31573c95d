"""The keys of a block, from its rows."""

from typing import Any

from redopt.formats.tables.column import Column, first
from redopt.formats.tables.lines import Line
from redopt.formats.tables.naming import counts_up
from redopt.formats.tables.vocabulary import LAW_KEYS, OVER_A_MISSION, Role
from redopt.model import checks
from redopt.model.block import FIGURE_KEYS, GROUP_KEYS, Part
from redopt.model.errors import ModelError
from redopt.model.laws import as_law

Keys = dict[str, object]


class BlockMaker:
    def __init__(self, columns: list[Column], by_count: bool, needs_figures: bool) -> None:
        self.model_keys: Keys = {}
        self._columns = columns
        self._by_count = by_count
        self._needs_figures = needs_figures
        self._has_law = bool(first(columns, "life", *LAW_KEYS))
        meanings = dict.fromkeys(column.meaning for column in columns)
        if first(columns, Role.PARTS_COUNT, Role.VOTING):
            meanings["required"] = None
        self._shared = [key for key in meanings if key in GROUP_KEYS or key == "mission_time"]

    def block(self, lines: list[Line]) -> Keys:
        block = self._shared_keys(lines)
        if self._by_count and len(lines) > 1:
            return block | self._listed_by_count(lines)
        if len(lines) == 1 and Role.OPTION not in lines[0].values:
            return block | self._part_keys(lines[0])
        parts: dict[str, Part] = {}
        for line in lines:
            name = str(line.values.pop(Role.OPTION, None) or f"option {len(parts) + 1}")
            if name in parts:
                raise line.error(f"the block already has an option {name!r}")
            keys: dict[str, Any] = self._part_keys(line)
            try:
                parts[name] = Part(name=name, **keys)
            except ModelError as error:
                raise error.under(f"row {line.number}") from None
        return block | {"options": list(parts.values())}

    def _shared_keys(self, lines: list[Line]) -> Keys:
        """Takes out of the lines the keys that hold for the whole block, or the whole model."""
        block: Keys = {}
        for key in self._shared:
            holder = self.model_keys if key == "mission_time" else block
            for line in lines:
                value = line.values.pop(key, None)
                if value is not None and holder.setdefault(key, value) != value:
                    raise self._differs(key, value, holder[key], line)
        return block

    def _differs(self, key: str, value: object, earlier: object, line: Line) -> ModelError:
        cause = f"is {value!r} here but {earlier!r} above; it must be the same"
        column = first(self._columns, key)
        return column.error(cause, line.number) if column else line.error(f"{key} {cause}")

    def _part_keys(self, line: Line) -> Keys:
        keys: Keys = {**line.values, **line.uses}
        if self._has_law:
            law = {key: keys.pop(key) for key in LAW_KEYS if key in keys}
            if "life" in keys:
                law["law"] = keys.pop("life")
            if law:
                keys["life"] = checks.at(f"row {line.number}", as_law, {"law": "weibull", **law})
        if self._needs_figures and keys.keys().isdisjoint(FIGURE_KEYS):
            raise line.error("gives no reliability, failure rate or other failure figure")
        return keys

    def _listed_by_count(self, lines: list[Line]) -> Keys:
        """The rows are for 1, 2, 3... units, and their figures are those of the whole block."""
        assert counts_up([line.figure("units") or 0 for line in lines])
        lines = sorted(lines, key=lambda line: line.figure("units") or 0)
        keys: Keys = {"reliability": [_reliability(line) for line in lines]}
        for line in lines:
            for key, value in line.values.items():
                if key not in ("units", *OVER_A_MISSION) and keys.setdefault(key, value) != value:
                    raise self._differs(key, value, keys[key], line)
        for kind, amounts in lines[0].uses.items():
            keys[kind] = {name: [line.uses[kind][name] for line in lines] for name in amounts}
        return keys


def _reliability(line: Line) -> float:
    reliability, failure = line.figure("reliability"), line.figure("failure_probability")
    if reliability is not None and failure is None:
        return reliability
    if failure is not None and reliability is None:
        return checks.complement(failure)
    raise line.error("needs either a reliability or a failure probability for this count of units")
