"""What the user says about a table, and the record of how it was read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from redopt.formats.tables.column import Column


@dataclass(frozen=True)
class TableOptions:
    """The arguments of `load` that bear on a table."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    terminals: Sequence[str] | str | None = None


@dataclass(frozen=True)
class Surroundings:
    """What the model file that names a table has said already."""

    time_unit: str | None = None
    has_figures: bool = False  # so the table need not say how parts fail
    has_demand: bool = False
    has_structure: bool = False
    all_required: bool = False  # its defaults say how many units must work
    required: frozenset[str] = frozenset()  # the blocks of which it says so


@dataclass
class Reading:
    """Filled in as the reading goes on, so that it can be shown even if the file is then refused."""

    sources: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    header_row: int | None = None
    columns: list["Column"] = field(default_factory=list)
    rows: dict[str, list[int]] = field(default_factory=dict)  # of each block
    stated: Mapping[str, object] | None = None  # the keys as they were typed, of a model that names no other file
    time_units: tuple[str, ...] = ()  # if there are several
