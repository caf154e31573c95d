"""The parts of an XLSX workbook: its sheets, its shared text, and what its styles say about a cell.

General readers give values alone. They would turn an error, or a formula that was never worked out, into an empty
cell, and drop the percent sign of a format and the fact that a row is hidden.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from redopt.formats.tables.cell import tidy
from redopt.formats.tables.header_units import is_unit_of_figures
from redopt.model import caps
from redopt.model.errors import ModelError

Attributes = dict[str, str]

_CHUNK_BYTES = 1 << 16
_PERCENT_FORMATS = (9, 10)
_DATE_FORMATS = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))
# Quoted text, [Red] and the like, and the character after an escape, a pad or a fill: none says what the number is.
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)


class Style(NamedTuple):
    percent: bool = False
    date: bool = False
    unit: str = ""  # shown after the number, as by the format 0 "years"
    thousands: int = 0  # each comma that ends the digits shows the number a thousand times smaller
    struck: bool = False


class Tab(NamedTuple):
    part: str
    hidden: bool


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")


def local_name(tag: str) -> str:
    return tag.rpartition(":")[2]


def xml_parser(
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> expat.XMLParserType:
    def refuse_entities(*_: object) -> None:
        raise ModelError("declares an XML entity; entities are never expanded")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = refuse_entities
    return parser


def fed_in_steps(parser: expat.XMLParserType, data: bytes, is_last: bool = True) -> Iterator[None]:
    """Pauses after each chunk, so that the caller may stop early."""
    for offset in range(0, len(data), _CHUNK_BYTES):
        parser.Parse(data[offset : offset + _CHUNK_BYTES], False)
        yield
    if is_last:
        parser.Parse(b"", True)
        yield


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in self._archive.infolist()) > caps.UNPACKED_XLSX_BYTES:
            raise ModelError(f"unpacks to more than the limit of {caps.UNPACKED_XLSX_BYTES // 10**6} MB")
        if "mimetype" in self._archive.namelist():
            raise ModelError("is an OpenDocument file; save it as XLSX or CSV")
        main = next((part for kind, part in self._relations("").values() if kind == "officeDocument"), "")
        relations = self._relations(main)
        part_of = dict(relations.values())
        self.tabs = self._tabs(main, relations)
        self.strings = self._strings(part_of["sharedStrings"]) if "sharedStrings" in part_of else []
        self.styles = self._styles(part_of["styles"]) if "styles" in part_of else {}

    def read(self, part: str) -> bytes:
        return self._archive.read(part)

    def _elements(self, part: str) -> Iterator[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        parser = xml_parser(lambda tag, attributes: found.append((local_name(tag), attributes)))
        for _ in fed_in_steps(parser, self.read(part)):
            yield from found
            found.clear()

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that `part` refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        relations = {}
        for tag, attributes in self._elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, attributes["Target"])).lstrip("/")
                relations[attributes["Id"]] = (attributes["Type"].rpartition("/")[2], target)
        return relations

    def _tabs(self, main: str, relations: dict[str, tuple[str, str]]) -> dict[str, Tab]:
        tabs = {}
        for tag, attributes in self._elements(main):
            if tag == "sheet":
                reference = next((value for key, value in attributes.items() if key.endswith(":id")), "")
                kind, part = relations.get(reference, ("", ""))
                if kind == "worksheet":
                    tabs[attributes["name"]] = Tab(part, attributes.get("state", "visible") != "visible")
        return tabs

    def _strings(self, part: str) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []
        runs: list[str] = []

        def end(tag: str) -> None:
            name = local_name(tag)
            if name == "t":
                runs.append("".join(pieces))
            elif name == "rPh" and runs:  # a guide to pronunciation, which is not shown
                runs.pop()
            elif name == "si":
                strings.append(as_shown("".join(runs)))
                runs.clear()

        parser = xml_parser(lambda tag, attributes: pieces.clear(), end, pieces.append)
        for _ in fed_in_steps(parser, self.read(part)):
            if len(strings) > caps.TABLE_CELLS:
                raise ModelError(f"has more texts than the limit of {caps.TABLE_CELLS:,} cells")
        return strings

    def _styles(self, part: str) -> dict[str, Style]:
        """The styles that matter, by the index that a cell gives."""
        codes: dict[int, str] = {}
        struck_fonts: list[bool] = []
        styles: list[Style] = []
        section = ""
        for tag, attributes in self._elements(part):
            if tag in ("numFmts", "fonts", "fills", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs", "extLst"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes["formatCode"]
            elif (section, tag) == ("fonts", "font"):
                struck_fonts.append(False)
            elif (section, tag) == ("fonts", "strike"):
                struck_fonts[-1] = is_true(attributes.get("val", "1"))
            elif (section, tag) == ("cellXfs", "xf"):
                font = int(attributes.get("fontId", 0))
                style = _number_style(int(attributes.get("numFmtId", 0)), codes)
                styles.append(style._replace(struck=font < len(struck_fonts) and struck_fonts[font]))
        return {str(index): style for index, style in enumerate(styles) if style != Style()}


def _number_style(format_id: int, codes: dict[int, str]) -> Style:
    if format_id not in codes:
        return Style(percent=format_id in _PERCENT_FORMATS, date=format_id in _DATE_FORMATS)
    code = codes[format_id].partition(";")[0]
    bare = _DECORATION.sub("", code).lower()
    literal = "".join(quoted + escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', code)).strip()
    return Style(
        percent="%" in bare,
        date=bool(re.search("[dmhys]", bare)),
        unit=literal if is_unit_of_figures(literal) else "",
        thousands=len(bare.rstrip()) - len(bare.rstrip().rstrip(",")),
    )


def as_shown(text: str) -> str:
    """XLSX writes a control character, such as a carriage return, as _x000D_."""
    if "_x" in text:
        text = re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)
    return tidy(text)
