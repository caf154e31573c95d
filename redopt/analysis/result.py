"""What all results share: plain data, a table, and a look in a notebook."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from redopt.model.arrays import Numbers
from redopt.model.model import Model
from redopt.model.system import BlockDesign

if TYPE_CHECKING:
    import pandas

_SPREAD = ("resources", "gains", "costs", "design", "values")


@dataclass(frozen=True, kw_only=True)
class Result:
    """What every result has. `print` and a notebook show it as the terminal does.

    Attributes:
        method: How the figures were obtained.
        notes: Every assumption and approximation.
        warnings: Where the input could mean something else: the reading taken, and how to ask for the other.

    >>> import redopt
    >>> result = redopt.analyze(redopt.load({"blocks": {"pump": {"reliability": 0.9}}}))
    >>> result.warnings, result.to_dict()["reliability"], list(result.to_frame()["block"])
    ((), 0.9, ['pump'])
    """

    method: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    # The model of the public call that gave this result. It has the name, the units and the source files.
    _origin: Model | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(dict.fromkeys(self.notes)))
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(self.warnings)))

    def to_dict(self) -> dict[str, Any]:
        """What --json prints. An undefined figure is None, and an infinite one "inf"."""
        last = ("method", "notes", "warnings")
        own = [each.name for each in fields(self) if not each.name.startswith("_") and each.name not in last]
        return {key: plain(getattr(self, key)) for key in (*own, *last)}

    def to_frame(self) -> "pandas.DataFrame":
        """The result's main table."""
        import pandas

        return pandas.DataFrame(self._rows())

    def _rows(self) -> Sequence[Mapping[str, object]]:
        raise NotImplementedError

    # These two are the only places where a lower layer calls on reporting, and only when a result is shown.
    def __str__(self) -> str:
        from redopt.reporting.terminal.console import Screen
        from redopt.reporting.views.lookup import view_of

        return Screen.of_output().text(view_of(self))

    def _repr_html_(self) -> str:
        from redopt.reporting.markup import for_notebook
        from redopt.reporting.views.lookup import view_of

        return for_notebook(view_of(self))


def plain(value: object) -> Any:
    """A value as JSON can hold it."""
    if type(value) in (str, int):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    return value


def defined(value: Numbers | None) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def ratio(top: float | None, bottom: float | None) -> float | None:
    """A quotient that is infinite, or undefined, where it should be."""
    if top is None or bottom is None:
        return None
    if bottom:
        return defined(top / bottom)
    return math.inf if top > 0 else None


def flat_row(record: Mapping[str, object]) -> dict[str, object]:
    """One table row from a record: gains, resources and costs get a column each, and so does each block of a design."""
    row = {
        key: value
        for key, value in record.items()
        if not isinstance(value, (Mapping, list, tuple)) and key not in _SPREAD and not key.startswith("_")
    }
    for group in _SPREAD:
        members = record.get(group)
        if isinstance(members, Mapping):
            for key, value in members.items():
                row[f"{key} ({group})" if key in row else key] = design_text(value, key) if group == "design" else value
    return row


def units_text(units: Mapping[str, int], name: str) -> str:
    """The units of the block `name`, such as "2 × standard + 1 × heavy", "3" or "none"."""
    return (
        " + ".join(f"{count}" if option == name else f"{count} × {option}" for option, count in units.items()) or "none"
    )


def design_text(block: BlockDesign, name: str) -> str:
    """A block's units, and how its spares wait unless they are hot: "3 (cold)"."""
    units = units_text(block["units"], name)
    return units if block["standby"] == "hot" or not block["units"] else f"{units} ({block['standby']})"
