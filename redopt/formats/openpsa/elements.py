"""XML files as light elements that know their file and line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from redopt.model import caps
from redopt.model.errors import ModelError

_DESCRIPTIVE = ("label", "attributes")
# Only the name of an event tree is needed, and its forks can nest deeper than anything that is read.
_UNREAD_INSIDE = ("define-event-tree",)
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    children: list["Element"]
    source: str
    line: int

    def error(self, cause: str) -> ModelError:
        name = f' name="{self.attributes["name"]}"' if "name" in self.attributes else ""
        return ModelError(cause, f"line {self.line}, <{self.tag}{name}>", self.source)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Place here any error that has no file of its own yet."""
        try:
            yield
        except ModelError as error:
            raise (error if error.source else self.error(str(error))) from None

    def get(self, attribute: str) -> str:
        value = self.attributes.get(attribute, "").strip()
        if not value:
            raise self.error(f"needs the attribute {attribute!r}")
        return value

    def truth(self) -> bool:
        """The value of a Boolean constant."""
        word = self.tag if self.tag in _TRUTH else self.get("value")
        if word not in _TRUTH:
            raise self.error("its value must be true or false")
        return _TRUTH[word]

    def inputs(self, count: int) -> list["Element"]:
        if len(self.children) != count:
            wanted = "1 element" if count == 1 else f"{count} elements"
            raise self.error(f"needs {wanted} inside, and has {len(self.children)}")
        return self.children

    def descendants(self) -> Iterator["Element"]:
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            yield element
            waiting += element.children[::-1]

    def says_the_same_as(self, other: "Element") -> bool:
        if (self.tag, self.attributes, len(self.children)) != (other.tag, other.attributes, len(other.children)):
            return False
        return all(map(Element.says_the_same_as, self.children, other.children))


def parse_xml(data: bytes, source: str, depth: int = 0) -> tuple[Element, bool]:
    """The root element, and whether there is an <include> in it. `depth` is the nesting that it stands in.

    Labels and attribute lists, which only describe, are left out, and so is the inside of an event tree.
    """
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, [], source, 0)]
    includes = False
    unread_levels = 0

    def refuse(cause: str) -> NoReturn:
        raise ModelError(cause, f"line {parser.CurrentLineNumber}", source)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal includes, unread_levels
        tag = tag.rpartition(":")[2]
        if unread_levels or tag in _DESCRIPTIVE or open_elements[-1].tag in _UNREAD_INSIDE:
            unread_levels += 1
            return
        if depth + len(open_elements) > caps.NESTING:
            refuse(f"nested deeper than the limit of {caps.NESTING} levels")
        element = Element(tag, attributes, [], source, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)
        includes = includes or tag == "include"

    def end(_: str) -> None:
        nonlocal unread_levels
        if unread_levels:
            unread_levels -= 1
        else:
            open_elements.pop()

    def entity(*_: object) -> None:
        refuse(
            "declares or needs an XML entity; entities are never expanded, so write their text out, or use <include>"
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise ModelError(f"not valid XML: {expat.ErrorString(error.code)}", f"line {error.lineno}", source) from None
    except ModelError:
        raise
    except (ValueError, LookupError) as error:
        refuse(f"cannot be decoded ({error}); save it as UTF-8")
    if not open_elements[0].children:
        refuse("holds nothing but a label")
    return open_elements[0].children[0], includes
