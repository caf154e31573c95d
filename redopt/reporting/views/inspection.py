"""The view of `inspect`."""

from collections.abc import Iterator, Mapping
from itertools import islice

from redopt.reporting import wording
from redopt.reporting.inspection import BlockReading, Inspection
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import MOST_ROWS, Paragraph, Piece, Table, Tone

_SHOWN_APART = ("name", "units", "required", "standby", "options")
_LONGEST_STRUCTURE = 300
_LONGEST_EXAMPLE = 24


def pieces(result: Inspection, context: Context) -> Iterator[Piece]:
    if result.columns:
        places = [
            f"sheet {result.sheet!r}" if result.sheet else "",
            f"row {result.header_row}" if result.header_row else "",
        ]
        if any(places):
            yield Paragraph(f"The header is in {', '.join(filter(None, places))}.")
        yield _columns(result)
        yield Paragraph('To read a column in another way: --column "HEADER=KEY", or resource, or remark.', Tone.QUIET)
    yield Paragraph(f"The system is {_cut(result.structure, _LONGEST_STRUCTURE)}.")
    if result.blocks:
        yield _blocks(result, context)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def _columns(result: Inspection) -> Table:
    rows = []
    for column in result.columns:
        meaning = f"{column['meaning']}: {column['resource']}" if column["resource"] else column["meaning"]
        example = _cut(column["example"], _LONGEST_EXAMPLE)
        rows.append([column["header"], example, meaning, column["unit"] or "", column["reason"]])
    titles = ["Column", "First cell", "Read as", "Unit", "Why"]
    return Table("columns", titles, rows, text_columns=len(titles), most=len(rows))


def _blocks(result: Inspection, context: Context) -> Table:
    rows = []
    shown = len(result.blocks) if context.whole else min(MOST_ROWS, len(result.blocks))
    for name, block in islice(result.blocks.items(), shown):
        rows.append([name, _rows(block["rows"]), _needs(block), _figures(block["keys"])])
    titles = ["Block", "Rows", "Must work", "Keys"]
    return Table("blocks", titles, rows, text_columns=len(titles), left_out=len(result.blocks) - shown)


def _rows(numbers: list[int]) -> str:
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"{numbers[0]}-{numbers[-1]}"
    return ", ".join(map(str, numbers))


def _needs(block: BlockReading) -> str:
    if not block["units"]:
        return "not built"
    text = f"{block['required']} of {block['units']}"
    return text if block["standby"] == "hot" else f"{text}, {block['standby']}"


def _figures(keys: Mapping[str, object]) -> str:
    """A block's keys in a line, and then each option's."""
    said = []
    for key, value in keys.items():
        if key == "uses" and isinstance(value, Mapping):
            said += [f"{name} {_value(amount)}" for name, amount in value.items()]
        elif key not in _SHOWN_APART:
            said.append(f"{key} {_value(value)}")
    options = keys.get("options")
    choices = (
        [f"{part.get('name', 'option')}: {_figures(part)}" for part in options] if isinstance(options, list) else []
    )
    return "; ".join(filter(None, [", ".join(said), " | ".join(choices)]))


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "(" + ", ".join(f"{key} {_value(item)}" for key, item in value.items()) + ")"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return wording.cell(value, 10)
