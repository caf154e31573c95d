"""From the cells of a table to the keys of a model, step by step."""

from dataclasses import dataclass, replace

from redopt.formats.tables.blocks import BlockMaker, Keys
from redopt.formats.tables.column import Column, first
from redopt.formats.tables.counts import Counts, quantity_as_units
from redopt.formats.tables.doubts import warn_of_factors, warn_of_looks, warn_of_merged, warn_of_remarks
from redopt.formats.tables.grid import Grid
from redopt.formats.tables.grouping import blocks_of
from redopt.formats.tables.lines import Line, LineReader
from redopt.formats.tables.links import Link, links_of
from redopt.formats.tables.magnitudes import warn_of_magnitudes
from redopt.formats.tables.meanings import check_keys, headed_columns, settle_keys
from redopt.formats.tables.naming import is_by_count, settle_names
from redopt.formats.tables.reading import Reading, Surroundings, TableOptions
from redopt.formats.tables.resources import settle_resources
from redopt.formats.tables.rows import part_rows
from redopt.formats.tables.scales import mission_in_header, settle_amounts, settle_marks, settle_times
from redopt.formats.tables.unread_counts import warn_of_unread_counts
from redopt.formats.tables.vocabulary import Guess, Role
from redopt.model import caps
from redopt.model.errors import ModelError, some


@dataclass(frozen=True)
class Table:
    """What a table gives to a model."""

    blocks: dict[str, Keys]
    links: list[Link]
    resource_units: dict[str, str]
    time_unit: str | None
    mission_time: object


def read_table(grid: Grid, options: TableOptions, around: Surroundings, reading: Reading) -> Table:
    columns = _settled_columns(grid, options, around, reading)
    settle_marks(columns, grid, options.decimal)
    time_unit = settle_times(columns, grid, around.time_unit, reading)
    resource_units = settle_amounts(columns, grid.header.number)

    reader = LineReader(columns, time_unit, reading)
    links: list[Link] = []
    if first(columns, Role.FROM):
        lines, links = links_of(columns, grid.rows, reader, reading)
        around = replace(around, has_structure=True)
    else:
        lines = blocks_of(columns, grid.rows, reader, reading)
    if len(lines) > caps.BLOCKS:
        raise ModelError(f"{len(lines):,} blocks are above the limit of {caps.BLOCKS:,}")

    by_count = not links and is_by_count(columns)
    maker = BlockMaker(columns, by_count, needs_figures=not around.has_figures)
    try:
        blocks = _blocks(lines, maker, Counts(columns, around), by_count, reading)
    except ModelError as error:
        option = first(columns, Role.OPTION)
        has_choices = any(len(own) > 1 for own in lines.values())
        if option and option.head.meaning == Guess.COMPONENT and not option.chosen and has_choices:
            error.cause += f'. If each {option.title!r} is a block of its own, say --column "{option.title}=block"'
        raise
    warn_of_looks(grid, columns, reading)
    warn_of_remarks(columns, reading)
    warn_of_factors(columns, reading)
    warn_of_merged(grid, columns, reading)
    warn_of_magnitudes(grid, columns, time_unit or around.time_unit, reading)
    warn_of_unread_counts(columns, around, reading)
    in_cells = maker.model_keys.get("mission_time")
    mission = mission_in_header(columns, time_unit or around.time_unit, in_cells, grid.header.number)
    return Table(blocks, links, resource_units, time_unit, mission)


def _settled_columns(grid: Grid, options: TableOptions, around: Surroundings, reading: Reading) -> list[Column]:
    """Gives every column its meaning, and leaves the grid with its rows of parts alone."""
    header_row = grid.header.number
    reading.header_row = header_row or None
    reading.columns = columns = headed_columns(grid, options.columns)
    grid.rows = part_rows(grid, columns, reading)
    for column in columns:
        column.use_rows(grid.rows)
    settle_keys(columns, around)
    if bool(first(columns, Role.FROM)) != bool(first(columns, Role.TO)):
        raise ModelError("a table of links needs both a column `from` and a column `to`", "columns")
    settle_names(columns, header_row)
    settle_resources(columns, header_row, reading)
    check_keys(columns, header_row, around)
    return columns


def _blocks(
    lines: dict[str, list[Line]], maker: BlockMaker, counts: Counts, by_count: bool, reading: Reading
) -> dict[str, Keys]:
    blocks = {}
    listed = []
    for name, own in lines.items():
        if by_count and len(own) > 1:
            listed.append(name)
            for line in own:
                quantity_as_units(line)
        elif not counts.settle(name, own):
            continue
        reading.rows[name] = [line.number for line in own]
        blocks[name] = maker.block(own)
    counts.report(reading)
    if listed:
        reading.notes.append(
            f"The rows of {some(listed)} give the whole block's reliability and totals with 1, 2, 3... units. "
            "One unit is taken to be installed."
        )
    return blocks
