"""What a model's files define, and how a name finds its definition."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from redopt.formats.openpsa.elements import Element
from redopt.model.errors import ModelError, unknown

GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER, GROUP = "gate", "basic-event", "house-event", "parameter", "CCF-group"
# The tags of a reference to an event.
REFERENCES = (GATE, BASIC_EVENT, HOUSE_EVENT, "event")

_CONTAINERS = ("define-fault-tree", "define-component")
_DEFINING = {f"define-{kind}": kind for kind in (GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER, GROUP)}
# What else the format has. None of it is part of a fault tree, though substitutions and phases can act on one.
_BESIDE = {
    f"define-{kind}"
    for kind in (
        "event-tree",
        "initiating-event",
        "initiating-event-group",
        "consequence",
        "consequence-group",
        "rule",
        "substitution",
        "alignment",
        "mission",
        "extern-library",
        "extern-function",
    )
}

# The names of the containers around an element, outermost first.
Scope: TypeAlias = tuple[str, ...]


class Definition(NamedTuple):
    """`name` is the full path for what is private, and the plain name for what is public."""

    name: str
    kind: str
    element: Element
    scope: Scope
    role: str


class Placed(NamedTuple):
    element: Element
    scope: Scope


class NameSpace:
    """A definition stands under its name and under its full path."""

    def __init__(self) -> None:
        self.by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}
        self._clashes: dict[str, Element] = {}

    def add(self, kind: str, element: Element, scope: Scope, role: str) -> Definition:
        plain = element.get("name")
        path = ".".join((*scope, plain))
        name = path if role == "private" else plain
        first = self._by_path.get(name) or self._by_path.get(path)
        if first is None:
            first = self.by_name[name] = self._by_path[name] = Definition(name, kind, element, scope, role)
        elif not element.says_the_same_as(first.element) or (scope != first.scope and _has_references(element)):
            self._clashes.setdefault(first.name, element)
        self._by_path[path] = first
        return first

    def look_up(self, name: str, scope: Scope = ()) -> Definition | None:
        """By its path from the scope, or else by its full path or its public name."""
        return self._by_path.get(".".join((*scope, name))) or self._by_path.get(name)

    def find(self, reference: Element, scope: Scope) -> Definition:
        found = self.look_up(reference.get("name"), scope)
        if found is None:
            raise self.not_defined(reference)
        self.check(found)
        if _kind_of(reference) not in ("event", found.kind):
            raise reference.error(f"is defined as a {found.kind}")
        return found

    def not_defined(self, reference: Element) -> ModelError:
        known = [name for name, each in self.by_name.items() if each.element.tag in _DEFINING]
        cause = unknown(_kind_of(reference), reference.get("name"), known).cause
        return reference.error(f"{cause} (is one of the model's files missing?)")

    def check(self, definition: Definition) -> None:
        """Two definitions of one name matter only if it is used."""
        if definition.name in self._clashes:
            first = definition.element
            raise self._clashes[definition.name].error(f"is already defined in {first.source}, line {first.line}")


def _kind_of(reference: Element) -> str:
    return reference.attributes.get("type", reference.tag)


def _has_references(element: Element) -> bool:
    """Whether the same words could mean something else in another scope."""
    return any("name" in each.attributes for each in element.descendants())


class Definitions:
    """All that the files hold.

    Attributes:
        events: Gates, basic events and house events.
        parameters: Parameters, whose names are apart from those of events.
        groups: Common-cause groups.
        members: For each group, the names of its events.
        groups_of: For each such event, its groups.
        beside: Event trees, substitutions and the like.
    """

    def __init__(self, elements: Iterable[Element]) -> None:
        self.events, self.parameters, self.groups = NameSpace(), NameSpace(), NameSpace()
        self.members: dict[str, list[str]] = {}
        self.groups_of: dict[str, list[Definition]] = {}
        self.beside: list[Placed] = []
        self._group_elements: list[tuple[Definition, Placed]] = []
        self._collect(elements, (), "public")
        for group, placed in self._group_elements:
            self._add_members(group, placed)

    def event(self, reference: Element, scope: Scope) -> Definition:
        """The event that a formula names. The format lets a basic event go without a definition."""
        if _kind_of(reference) in (BASIC_EVENT, "event") and self.events.look_up(reference.get("name"), scope) is None:
            return self.events.add(BASIC_EVENT, reference, (), "public")
        return self.events.find(reference, scope)

    def _collect(self, elements: Iterable[Element], scope: Scope, role: str) -> None:
        for element in elements:
            own_role = element.attributes.get("role", role)
            kind = _DEFINING.get(element.tag)
            if kind == PARAMETER:
                self.parameters.add(kind, element, scope, own_role)
            elif kind == GROUP:
                self._group_elements.append((self.groups.add(kind, element, scope, own_role), Placed(element, scope)))
            elif kind is not None:
                self.events.add(kind, element, scope, own_role)
            elif element.tag == "model-data":
                self._collect(element.children, scope, role)
            elif element.tag in _CONTAINERS:
                self._collect(element.children, (*scope, element.get("name")), own_role)
            elif element.tag in _BESIDE:
                self.beside.append(Placed(element, scope))
            else:
                raise element.error("is no part of the Open-PSA format that can stand here")

    def _add_members(self, group: Definition, placed: Placed) -> None:
        """A group defines those of its events that have no definition of their own."""
        names = []
        for listed in placed.element.children:
            for member in listed.children if listed.tag == "members" else ():
                event = self.events.look_up(member.get("name"), placed.scope)
                if event is None:
                    event = self.events.add(BASIC_EVENT, member, placed.scope, group.role)
                names.append(event.name)
                groups = self.groups_of.setdefault(event.name, [])
                if all(other.name != group.name for other in groups):
                    groups.append(group)
        self.members.setdefault(group.name, names)
