"""XML files as light elements that know their file and line."""

from pathlib import Path
from typing import Any, NamedTuple, NoReturn
from xml.parsers import expat

from redopt.formats.files import read_bytes
from redopt.model import caps
from redopt.model.errors import ModelError

_DESCRIPTIVE = ("label", "attributes")


class Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    source: str
    line: int

    def error(self, cause: str) -> ModelError:
        name = f' name="{self.attributes["name"]}"' if "name" in self.attributes else ""
        return ModelError(cause, f"line {self.line}, <{self.tag}{name}>", self.source)

    def get(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.error(f"needs the attribute {attribute!r}")
        return value

    def inputs(self, count: int) -> list["Element"]:
        if len(self.children) != count:
            raise self.error(f"needs {count} element{'s' * (count != 1)} inside, and has {len(self.children)}")
        return self.children


def read_xml(path: Path) -> Element:
    """The root element. Labels and attribute lists, which only describe, are left out."""
    source = str(path)
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, [], source, 0)]

    def refuse(cause: str) -> NoReturn:
        raise ModelError(cause, f"line {parser.CurrentLineNumber}", source)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > caps.NESTING:
            refuse(f"nested deeper than the limit of {caps.NESTING} levels")
        element = Element(tag.rpartition(":")[2], attributes, [], source, parser.CurrentLineNumber)
        if element.tag not in _DESCRIPTIVE:
            open_elements[-1].children.append(element)
        open_elements.append(element)

    def entity(*_: Any) -> None:
        refuse("declares or needs an XML entity; entities are never expanded, so write their text out")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    data = read_bytes(path)
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise ModelError(f"not valid XML: {expat.ErrorString(error.code)}", f"line {error.lineno}", source) from None
    except ModelError:
        raise
    except (ValueError, LookupError) as error:
        refuse(f"cannot be decoded ({error}); save it as UTF-8")
    return (open_elements[0].children or open_elements)[0]
