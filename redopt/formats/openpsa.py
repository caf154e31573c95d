"""Fault trees in the Open-PSA Model Exchange Format."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from operator import sub, truediv
from pathlib import Path
from typing import Any, NamedTuple

from redopt.formats.elements import Element, read_xml
from redopt.model import caps
from redopt.model.block import Block
from redopt.model.errors import ModelError, some, unknown
from redopt.model.expression import quoted
from redopt.model.laws import Exponential, Weibull
from redopt.model.model import Model
from redopt.model.structure import FaultTree

_EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component")
_CONNECTIVES = {
    "and": "and({})",
    "or": "or({})",
    "not": "not({})",
    "xor": "xor({})",
    "nand": "not(and({}))",
    "nor": "not(or({}))",
    "iff": "not(xor({}))",
    "null": "{}",
}
_INPUT_COUNTS = {"not": 1, "null": 1, "iff": 2, "imply": 2}
_ARITHMETIC: dict[str, Callable[..., float]] = {
    "neg": lambda x: -x,
    "add": lambda *terms: math.fsum(terms),
    "sub": lambda *terms: reduce(sub, terms),
    "mul": lambda *terms: math.prod(terms),
    "div": lambda *terms: reduce(truediv, terms),
    "pow": math.pow,
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "pi": lambda: math.pi,
}


class _Definition(NamedTuple):
    name: str
    kind: str
    element: Element
    scope: tuple[str, ...]


def read_fault_tree(paths: Sequence[Path], top: str | None) -> Model:
    reader = _Reader()
    for path in paths:
        reader.read(path)
    return reader.model(top)


class _Reader:
    def __init__(self) -> None:
        self.files: dict[Path, str] = {}
        # Events and parameters have a name space each. A definition stands under its name and its full path.
        self.events: dict[str, _Definition] = {}
        self.parameters: dict[str, _Definition] = {}
        self.values: dict[str, float] = {}

    def read(self, path: Path) -> None:
        if path.resolve() in self.files:
            return
        self.files[path.resolve()] = str(path)
        root = read_xml(path)
        if root.tag != "opsa-mef":
            raise root.error("is not an Open-PSA model, which starts with <opsa-mef>")
        self._collect(root, (), "public")

    def _collect(self, parent: Element, scope: tuple[str, ...], role: str) -> None:
        for element in parent.children:
            kind = element.tag.removeprefix("define-")
            own_role = element.attributes.get("role", role)
            if element.tag == "model-data":
                self._collect(element, scope, role)
            elif element.tag in _CONTAINERS:
                self._collect(element, (*scope, element.get("name")), own_role)
            elif element.tag.startswith("define-") and kind in (*_EVENTS, "parameter"):
                full = ".".join((*scope, element.get("name")))
                name = full if own_role == "private" else element.get("name")
                table = self.parameters if kind == "parameter" else self.events
                if first := table.get(name) or table.get(full):
                    raise element.error(f"is already defined in {first.element.source}, line {first.element.line}")
                table[name] = table[full] = _Definition(name, kind, element, scope)
            elif element.tag == "include":
                raise element.error("is not supported; name all the model's files together instead")
            else:
                raise element.error("is not supported; redopt reads gates, basic and house events, and parameters")

    def _find(self, reference: Element, scope: tuple[str, ...]) -> _Definition:
        name, kind = reference.get("name"), reference.attributes.get("type", reference.tag)
        table = self.parameters if kind == "parameter" else self.events
        found = table.get(".".join((*scope, name))) or table.get(name)
        if found is None:
            raise reference.error(f"{unknown(kind, name, table).cause} (is one of the model's files missing?)")
        if kind not in ("event", found.kind):
            raise reference.error(f"is defined as a {found.kind}")
        return found

    def model(self, top: str | None) -> Model:
        gates, inputs = {}, {}
        for gate in self.events.values():
            if gate.kind == "gate" and gate.name not in gates:
                inputs[gate.name] = used = list[_Definition]()
                gates[gate.name] = self._formula(gate.element.inputs(1)[0], gate.scope, used)
        top = self._top(top, inputs)
        reached, waiting = {top: self.events[top]}, [top]
        while waiting:
            for event in inputs.get(waiting.pop(), ()):
                if event.name not in reached:
                    reached[event.name] = event
                    waiting.append(event.name)
        defined = {event.name: event for event in self.events.values() if event.kind == "basic-event"}
        blocks = {name: self._block(event) for name, event in defined.items() if name in reached}
        idle = [name for name in defined if name not in reached]
        return Model(
            name=next(iter(reached[top].scope), top),
            blocks=blocks,
            structure=FaultTree(quoted(top), {name: text for name, text in gates.items() if name in reached}),
            sources=list(self.files.values()),
            notes=[f"The top gate {top!r} does not depend on these basic events: {some(idle)}."] * bool(idle),
        )

    def _top(self, wanted: str | None, inputs: dict[str, list[_Definition]]) -> str:
        if wanted is not None:
            if wanted not in inputs:
                raise unknown("gate", wanted, inputs, "top")
            return wanted
        used = {event.name for events in inputs.values() for event in events}
        roots = [name for name in inputs if name not in used]
        if len(roots) > 1:
            raise ModelError(f"has several top gates ({some(roots)}); choose one with top")
        if not roots:
            raise ModelError("has no top gate: its gates feed each other in a loop" if inputs else "defines no gate")
        return roots[0]

    def _formula(self, element: Element, scope: tuple[str, ...], used: list[_Definition]) -> str:
        tag = element.tag
        if tag == "constant":
            if element.get("value") not in ("true", "false"):
                raise element.error("its value must be true or false")
            return element.get("value") + "()"
        if tag in _EVENTS or tag == "event":
            event = self._find(element, scope)
            if event.kind != "house-event":
                used.append(event)
                return quoted(event.name)
            if any(child.tag != "constant" for child in event.element.children):
                raise event.element.error("a house event holds only a <constant>")
            return self._formula(event.element.inputs(1)[0], scope, used) if event.element.children else "false()"
        if tag not in (*_CONNECTIVES, "atleast", "cardinality", "imply"):
            raise element.error("is not a supported kind of gate")
        children = element.inputs(_INPUT_COUNTS.get(tag, len(element.children) or 1))
        inputs = [self._formula(child, scope, used) for child in children]
        if tag == "imply":
            return f"or(not({inputs[0]}), {inputs[1]})"
        if tag in _CONNECTIVES:
            return _CONNECTIVES[tag].format(", ".join(inputs))
        least = _at_least(element, "min", 0, inputs)
        return least if tag == "atleast" else f"and({least}, not({_at_least(element, 'max', 1, inputs)}))"

    def _block(self, event: _Definition) -> Block:
        if not event.element.children:
            raise event.element.error("has no probability")
        expression, scope = self._followed(event.element.inputs(1)[0], event.scope)
        try:
            if law := self._law(expression, scope, 0):
                time, _ = self._followed(expression.children[-1], scope)
                if time.tag == "system-mission-time" and not law[1]:
                    return Block(life=law[0])
            return Block(failure_probability=self._number(expression, scope, 0))
        except ModelError as error:
            raise (error if error.source else event.element.error(str(error))) from None

    def _followed(self, element: Element, scope: tuple[str, ...]) -> tuple[Element, tuple[str, ...]]:
        """The expression that a chain of parameters ends in."""
        for _ in range(caps.NESTING):
            if element.tag != "parameter":
                return element, scope
            _, _, definition, scope = self._find(element, scope)
            if definition.attributes.get("unit") in ("years", "years-1", "fit"):
                raise definition.error(f"the unit {definition.get('unit')!r} is not supported; convert it to hours")
            (element,) = definition.inputs(1)
        raise element.error("parameters refer to each other in a loop")

    def _law(self, element: Element, scope: tuple[str, ...], depth: int) -> tuple[Any, float] | None:
        """The law, and the time at which it starts."""
        if element.tag == "exponential":
            return Exponential(self._number(element.inputs(2)[0], scope, depth + 1)), 0.0
        if element.tag == "Weibull":
            scale, shape, start = (self._number(child, scope, depth + 1) for child in element.inputs(4)[:3])
            return Weibull(shape, scale), start
        return None

    def _number(self, element: Element, scope: tuple[str, ...], depth: int) -> float:
        if depth > caps.NESTING:
            raise element.error(f"parameters form a loop, or nest deeper than {caps.NESTING} levels")
        if element.tag == "parameter":
            name = self._find(element, scope).name
            if name not in self.values:
                self.values[name] = self._number(*self._followed(element, scope), depth + 1)
            return self.values[name]
        if law := self._law(element, scope, depth):
            return float(law[0].at(max(self._number(element.children[-1], scope, depth + 1) - law[1], 0.0)).q)
        if element.tag == "system-mission-time":
            raise element.error("is supported only as the time of <exponential>, or of <Weibull> with no time shift")
        if element.tag not in ("float", "int", *_ARITHMETIC):
            raise element.error("is not a supported expression")
        terms = [self._number(child, scope, depth + 1) for child in element.children]
        try:
            return (
                _ARITHMETIC[element.tag](*terms) if element.tag in _ARITHMETIC else float(element.attributes["value"])
            )
        except (ArithmeticError, KeyError, TypeError, ValueError):
            raise element.error("does not give a number") from None


def _at_least(element: Element, attribute: str, more: int, inputs: list[str]) -> str:
    text = element.get(attribute)
    if not text.isdecimal() or len(text) > 9 or int(text) > len(inputs):
        raise element.error(f"{attribute} must be a whole number, at most the number of inputs ({len(inputs)})")
    k = int(text) + more
    return "true()" if k == 0 else "false()" if k > len(inputs) else f"atleast({k}, {', '.join(inputs)})"
