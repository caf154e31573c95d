"""How a file was read: what each column was taken to mean, and the blocks that follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

from redopt.analysis.result import Result
from redopt.formats.load import Source, read
from redopt.formats.mapping import to_mapping
from redopt.formats.tables.cell import as_text
from redopt.formats.tables.column import Column
from redopt.formats.tables.header_units import unit_text
from redopt.formats.tables.reading import Reading
from redopt.formats.tables.vocabulary import Guess
from redopt.model.model import Model
from redopt.model.structure import Diagram, FaultTree, Network
from redopt.model.system import Spec


class ColumnReading(TypedDict):
    """One column of a table.

    Attributes:
        header: Its header, with any unit from the row below.
        meaning: A key of the model, `resource`, `remark`, or another of the meanings in docs/tables.md.
        resource: The resource's name, if it is one.
        unit: The unit that its bare figures were read in, if one is stated.
        example: Its first cell.
        reason: Why it has this meaning, where the header alone does not say.
    """

    header: str
    meaning: str
    resource: str | None
    unit: str | None
    example: str
    reason: str


class BlockReading(TypedDict):
    """One block.

    Attributes:
        units: How many are installed.
        required: How many of those must work.
        standby: How its spares wait.
        options: The names of the parts to choose from; none if there is no choice.
        keys: All that was said of it, as a model file would say it.
        rows: The rows of the table that it came from.
    """

    units: int
    required: int
    standby: str
    options: list[str]
    keys: Mapping[str, object]
    rows: list[int]


@dataclass(frozen=True, kw_only=True)
class Inspection(Result):
    """What `inspect` found.

    Attributes:
        files: The files that were read.
        sheet: The sheet that held the table, in a workbook.
        header_row: The row of the table's header.
        columns: Each column of the table; none if no table was read.
        blocks: Each block, by name.
        structure: How the blocks make the system, in words.
        time_unit: The unit of all times and rates, if the model names one.
        mission_time: The model's own, if it has one.

    >>> inspect({"blocks": {"pump": {"mtbf": 8000, "units": 2}}}).structure
    '1 block'
    """

    files: list[str]
    sheet: str | None
    header_row: int | None
    columns: list[ColumnReading]
    blocks: dict[str, BlockReading]
    structure: str
    time_unit: str | None
    mission_time: float | None

    def _rows(self) -> Sequence[Mapping[str, object]]:
        if self.columns:
            return self.columns
        return [
            {"block": name, "units": block["units"], "required": block["required"], "standby": block["standby"]}
            for name, block in self.blocks.items()
        ]


def inspect(
    source: Source,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    top: str | None = None,
    columns: Mapping[str, str] | None = None,
    terminals: Sequence[str] | str | None = None,
) -> Inspection:
    """Show how a file is read, column by column, and the blocks that follow. Nothing is computed.

    Args:
        source: A file, a mapping or a DataFrame, as for `load`.
        encoding: That of a text file, where the guess is wrong.
        sheet: The sheet of a workbook that holds the table.
        decimal: "." or ",": the decimal mark of a table.
        top: The top gate of an Open-PSA model.
        columns: What a table's columns mean, by their headers.
        terminals: The nodes that a table of links must connect.

    >>> import pandas
    >>> parts = pandas.DataFrame({"Component": ["fan"], "Qty": [2], "FIT": [8400]})
    >>> [column["meaning"] for column in inspect(parts).columns]
    ['block', 'parts_count', 'fit']
    """
    options = {"encoding": encoding, "sheet": sheet, "decimal": decimal, "top": top}
    reading = Reading()
    model = read(source, {**options, "columns": columns, "terminals": terminals}, reading)
    system = model._system
    given = to_mapping(model).get("blocks", {})
    assert isinstance(given, Mapping)
    specs = system.specs if system else {}
    return Inspection(
        files=list(model.sources),
        sheet=reading.sheet,
        header_row=reading.header_row,
        columns=column_readings(reading),
        blocks={name: _block(spec, given[name], reading.rows.get(name, [])) for name, spec in specs.items()},
        structure=_structure(model),
        time_unit=model.time_unit,
        mission_time=system.mission_time if system else None,
        method="reading",
        notes=(*model.notes, *(system.notes if system else ())),
        warnings=(*model.warnings, *(system.warnings if system else ())),
        _origin=model,
    )


def column_readings(reading: Reading) -> list[ColumnReading]:
    """Also of a table that was refused, in which some columns have no meaning yet."""
    return [_column(column) for column in reading.columns]


def _column(column: Column) -> ColumnReading:
    return {
        "header": column.title,
        "meaning": "unknown" if isinstance(column.meaning, Guess) else str(column.meaning),
        "resource": column.resource or None,
        "unit": column.amount_unit or unit_text(column.unit, column.dimension) or None,
        "example": as_text(column.cells[0]) if column.cells else "",
        "reason": column.reason,
    }


def _block(spec: Spec, keys: Mapping[str, object], rows: list[int]) -> BlockReading:
    counts = spec.installed.counts
    return {
        "units": sum(counts),
        "required": spec.needed(counts),
        "standby": spec.installed.standby,
        "options": [option.name for option in spec.options] if "options" in keys else [],
        "keys": keys,
        "rows": rows,
    }


def _structure(model: Model) -> str:
    structure = model.structure
    if model.markov:
        return f"a Markov chain of {len(model.markov.transitions):,} transitions"
    if isinstance(structure, Network):
        nodes = {node for link in structure.links for node in link[:2]}
        ends = "all of them" if len(structure.terminal_nodes) == len(nodes) else ", ".join(structure.terminal_nodes)
        return f"a network of {len(structure.links):,} links between {len(nodes):,} nodes, which must connect {ends}"
    if isinstance(structure, Diagram):
        return "the diagram " + " ".join(structure.text.split()).replace("( ", "(").replace(" )", ")")
    if isinstance(structure, FaultTree):
        return f"a fault tree of {len(structure.block_names()):,} events and {len(structure.gates):,} named gates"
    if structure is not None:
        return f"a list of {type(structure).__name__.lower()}"
    count = len(model._system.top) if model._system else 0
    return "1 block" if count == 1 else f"{count:,} blocks in series: each one is needed"
