"""What all results share: plain data, a table, and a look in a notebook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas

_NOTEBOOK_ROWS = 60


@dataclass(frozen=True, kw_only=True)
class Result:
    """`method` says how the figures were obtained; `notes` name every assumption and approximation."""

    method: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.__dict__["notes"] = tuple(dict.fromkeys(self.notes))

    def to_dict(self) -> dict[str, Any]:
        """What --json prints. An undefined figure is None, and an infinite one "inf"."""
        keys = [field.name for field in fields(self) if not field.name.startswith("_")]
        return {key: plain(getattr(self, key)) for key in (*keys[3:], *keys[:3])}

    def to_frame(self) -> "pandas.DataFrame":
        """The result's main table."""
        import pandas

        return pandas.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        scalars = {key: value for key, value in self.__dict__.items() if isinstance(value, (str, int, float))}
        rows = self._rows()
        more = [f"{len(rows) - _NOTEBOOK_ROWS:,} more rows are in to_frame()."] * (len(rows) > _NOTEBOOK_ROWS)
        tables = _html([{"figure": key, "value": value} for key, value in scalars.items()]) + _html(
            rows[:_NOTEBOOK_ROWS]
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in (*more, *self.notes))
        return f'<div class="tex2jax_ignore mathjax_ignore">{tables}<ul>{notes}</ul></div>'


def _html(rows: list[dict[str, Any]]) -> str:
    titles = list(dict.fromkeys(key for row in rows for key in row))
    lines: list[list[Any]] = [titles, *([row.get(title) for title in titles] for row in rows)]
    texts = [
        [escape("" if cell is None else str(cell)).replace("$", "<span>$</span>") for cell in line] for line in lines
    ]
    head, *body = ["".join(f"<td>{text}</td>" for text in line) for line in texts]
    return f"<table><tr>{head.replace('td>', 'th>')}</tr>{''.join(f'<tr>{line}</tr>' for line in body)}</table>"


def plain(value: Any) -> Any:
    if type(value) in (str, int):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, (list, tuple)) else value


def defined(value: Any) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def ratio(top: float | None, bottom: float | None) -> float | None:
    """A quotient that is infinite, or undefined, where it should be."""
    if top is None or bottom is None:
        return None
    return defined(top / bottom) if bottom else math.inf if top > 0 else None


def flat_row(record: Mapping[str, Any]) -> dict[str, Any]:
    """One table row from a record: gains and resources get a column each, and so does each block of a design."""
    nested = ("resources", "gains", "design", "values")
    row = {key: value for key, value in record.items() if not isinstance(value, (Mapping, list, tuple))}
    for group in nested:
        row.pop(group, None)
        for key, value in (record.get(group) or {}).items():
            row[f"{key} ({group})" if key in row else key] = design_text(value, key) if group == "design" else value
    return row


def design_text(block: Mapping[str, Any], name: str) -> str:
    """A block's design in words, such as "2 × standard + 1 × heavy" or "3 (cold)"."""
    units = " + ".join(
        f"{count}" if option == name else f"{count} × {option}" for option, count in block["units"].items()
    )
    return units if block["standby"] == "hot" else f"{units} ({block['standby']})"
