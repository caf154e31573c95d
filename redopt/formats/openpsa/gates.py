"""The gates under a top gate, as the text of a fault tree."""

from collections.abc import Iterator

from redopt.formats.openpsa.definitions import GATE, HOUSE_EVENT, REFERENCES, Definition, Definitions, Scope
from redopt.formats.openpsa.elements import Element
from redopt.model.errors import ModelError, some, unknown
from redopt.model.expression import quoted

_TRUE, _FALSE = "true()", "false()"
_CONSTANTS = ("constant", "bool", "true", "false")
_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor", "iff", "imply", "null", "atleast", "cardinality")
_INPUT_COUNTS = {"not": 1, "null": 1, "imply": 2}
# A connective can take three levels of text, and text has a limit on nesting. So deep formulas become gates.
_LEVELS_PER_GATE = 25
_LONGEST_COUNT = 9


def top_gate(definitions: Definitions, wanted: str | None) -> Definition:
    """The gate that is asked for by name or by path, or else the one that no other uses."""
    events = definitions.events
    gates = {name: each for name, each in events.by_name.items() if each.kind == GATE}
    if wanted is None:
        used = {name for gate in gates.values() for name in _used_by(gate, definitions)}
        found = [gate for name, gate in gates.items() if name not in used]
        if not gates:
            raise ModelError("defines no gate; name the file with the fault tree too. Event trees are not read")
        if not found:
            raise ModelError("has no top gate: its gates feed each other in a loop")
    elif (named := events.look_up(wanted)) is not None and named.kind == GATE:
        found = [named]
    else:
        found = [gate for name, gate in gates.items() if name.endswith(f".{wanted}")]
        if not found:
            raise unknown("gate", wanted, gates, "top")
    if len(found) > 1:
        what = "top gates" if wanted is None else f"gates named {wanted!r}"
        raise ModelError(f"has several {what} ({some([gate.name for gate in found], 12)}); choose one with top")
    events.check(found[0])
    return found[0]


def _used_by(gate: Definition, definitions: Definitions) -> Iterator[str]:
    """The gates that a gate names. Its faults are passed over, since it may not be under the top gate."""
    for element in gate.element.descendants():
        if element.tag in (GATE, "event"):
            event = definitions.events.look_up(element.attributes.get("name", "").strip(), gate.scope)
            if event is not None:
                yield event.name


def any_cause(member: str) -> str:
    """The name of the gate that stands for a member of a common-cause group."""
    return f"{member} (any cause)"


class Tree:
    """What lies under a top gate.

    Attributes:
        gates: The text of each gate.
        used: Every gate, basic event and house event, by name.
    """

    def __init__(self, definitions: Definitions, top: Definition) -> None:
        self._definitions = definitions
        self.used = {top.name: top}
        self._waiting = [top]
        self._parts: dict[str, str] = {}
        texts = {}
        while self._waiting:
            self._gate = self._waiting.pop()
            texts[self._gate.name] = self._formula(self._gate.element.inputs(1)[0], self._gate.scope, 1)
        self.gates = {name: texts[name] for name in definitions.events.by_name if name in texts} | self._parts

    def _formula(self, element: Element, scope: Scope, level: int) -> str:
        tag = element.tag
        if tag in REFERENCES:
            return self._event(self._definitions.event(element, scope))
        if tag in _CONSTANTS:
            return _TRUE if element.truth() else _FALSE
        if tag not in _CONNECTIVES:
            raise element.error("is not a supported kind of gate")
        children = element.inputs(_INPUT_COUNTS.get(tag, len(element.children) or 1))
        inputs = [self._formula(child, scope, level + 1) for child in children]
        text = self._counting(element, inputs) if tag in ("atleast", "cardinality") else _joined(tag, inputs)
        return self._named(text) if level % _LEVELS_PER_GATE == 0 else text

    def _event(self, event: Definition) -> str:
        if event.name not in self.used:
            self.used[event.name] = event
            if event.kind == GATE:
                self._waiting.append(event)
        if event.kind == HOUSE_EVENT:
            if any(child.tag not in _CONSTANTS for child in event.element.children):
                raise event.element.error("a house event holds only a <constant>")
            return _TRUE if event.element.children and event.element.inputs(1)[0].truth() else _FALSE
        if event.name in self._definitions.groups_of:
            return quoted(any_cause(event.name))
        return quoted(event.name)

    def _counting(self, element: Element, inputs: list[str]) -> str:
        least = _count(element, "min")
        if least > len(inputs):
            raise element.error(f"min must be at most the number of inputs ({len(inputs)})")
        most = _count(element, "max") if element.tag == "cardinality" else len(inputs)
        if most < least:
            raise element.error("max must not be below min")
        if most >= len(inputs):
            return _at_least(least, inputs)
        # Each input is needed twice. Were it written out twice, nested gates would double at every level.
        names = [self._named(text) if text.endswith(")") else text for text in inputs]
        return f"and({_at_least(least, names)}, not({_at_least(most + 1, names)}))"

    def _named(self, text: str) -> str:
        name = f"{self._gate.name} (part {len(self._parts) + 1})"
        self._parts[name] = text
        return quoted(name)


def _joined(tag: str, inputs: list[str]) -> str:
    listed = ", ".join(inputs)
    if tag == "null":
        return listed
    if tag == "not":
        return _negation(listed)
    if tag == "imply":
        return f"or({_negation(inputs[0])}, {inputs[1]})"
    if tag in ("nand", "nor"):
        return f"not({tag.removeprefix('n')}({listed}))"
    if tag == "iff":
        # The format takes iff in pairs, so it holds when an even number of its inputs are false.
        return f"xor({listed})" if len(inputs) % 2 else f"not(xor({listed}))"
    return f"{tag}({listed})"


def _negation(text: str) -> str:
    """A negated house event is only a constant, and leaves the tree coherent."""
    return {_TRUE: _FALSE, _FALSE: _TRUE}.get(text, f"not({text})")


def _count(element: Element, attribute: str) -> int:
    text = element.get(attribute)
    if not (text.isascii() and text.isdecimal()) or len(text) > _LONGEST_COUNT:
        raise element.error(f"{attribute} must be a whole number")
    return int(text)


def _at_least(k: int, inputs: list[str]) -> str:
    # With k = 0 the inputs are still named, so that every gate and event stays in use.
    return f"atleast({k}, {', '.join(inputs)})" if k else f"or({_TRUE}, {', '.join(inputs)})"
