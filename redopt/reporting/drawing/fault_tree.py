"""A fault tree, with its gates. One that is too wide goes on in parts, which transfer triangles lead to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from redopt.model.expression import Expression, Gate
from redopt.model.structure import FaultTree
from redopt.model.system import Design, System
from redopt.reporting.drawing import palette
from redopt.reporting.drawing.scene import (
    LINE_HEIGHT,
    PAGE_WIDTH,
    SMALL_TEXT_SIZE,
    Box,
    Circle,
    Line,
    Point,
    Polygon,
    Scene,
    Shape,
    Text,
    folded,
    text_width,
)
from redopt.reporting.wording import counted

_MOST_PARTS, _DEEPEST, _LONGEST_LIST = 12, 6, 25
_SIDE_BY_SIDE = 6
_GAP, _DROP, _GATE_WIDTH, _GATE_HEIGHT, _LIST_PITCH = 12, 22, 40, 32, 22
_NAME_LETTERS = 16


@dataclass
class _Node:
    """An event; a gate with its inputs; or a gate that is drawn elsewhere, which has none."""

    name: str
    gate: Gate | None = None
    detail: str = ""
    changed: bool = False
    is_constant: bool = False
    inputs: list["_Node"] = field(default_factory=list)
    listed: bool = False  # its inputs that end here stand in a column, not side by side

    def lines(self) -> list[str]:
        return [*(folded(self.name, _NAME_LETTERS) if self.name else []), *([self.detail] if self.detail else [])]

    def has_transfer(self) -> bool:
        return (self.gate is not None and not self.inputs) or any(each.has_transfer() for each in self.inputs)

    def row_text(self) -> str:
        name = folded(self.name, 2 * _NAME_LETTERS, 1)[0]
        return f"{name} ({self.detail})" if self.detail else name

    def column(self) -> list["_Node"]:
        return [each for each in self.inputs if not each.inputs] if self.listed else []

    def branches(self) -> list["_Node"]:
        return [each for each in self.inputs if each.inputs or not self.listed]

    def box_width(self) -> float:
        return max([_GATE_WIDTH, *(text_width(line, SMALL_TEXT_SIZE) + 14 for line in self.lines())])

    def column_width(self) -> float:
        return max((34 + text_width(each.row_text(), SMALL_TEXT_SIZE) for each in self.column()), default=0)

    def inputs_width(self) -> float:
        widths = [each.width() for each in self.branches()] + ([self.column_width()] if self.column() else [])
        return sum(widths) + _GAP * (len(widths) - 1)

    def width(self) -> float:
        if self.column() and not self.branches():
            return self.box_width() / 2 + max(self.box_width() / 2, self.column_width())
        return max(self.box_width(), self.inputs_width())


class _Parts:
    """Cuts the tree into parts that fit."""

    def __init__(self, system: System, tree: FaultTree, design: Design, before: Design, room: float) -> None:
        self.system, self.design, self.before, self.room = system, design, before, room
        self.gates = tree._gates_inputs_first
        self.waiting: list[tuple[str, Expression]] = [("system fails", tree._top)]
        self.met: set[str] = set()
        self.numbered = 0

    def __iter__(self) -> Iterator[_Node]:
        for _ in range(_MOST_PARTS):
            if self.waiting:
                yield self._fitting(*self.waiting.pop(0))

    def _fitting(self, name: str, top: Expression) -> _Node:
        state = (list(self.waiting), set(self.met), self.numbered)
        for depth in range(_DEEPEST, 0, -1):
            for listed in (False, True):
                self.waiting, self.met, self.numbered = list(state[0]), set(state[1]), state[2]
                node = self._node(top, depth, listed, name)
                if node.width() <= self.room:
                    return node
        return node

    def _node(self, expression: Expression, depth: int, listed: bool, name: str = "") -> _Node:
        is_top = bool(name)
        while isinstance(expression, str) and expression in self.gates:
            if expression in self.met and not is_top:
                return _Node(expression, Gate("transfer", 0, ()))
            self.met.add(expression)
            name, expression = expression, self.gates[expression]
        if isinstance(expression, str):
            return self._event(expression)
        if not expression.inputs:
            return _Node(name, detail="never" if expression.k else "always", is_constant=True)
        if not depth:
            if not name:
                self.numbered += 1
            name = name or f"gate {self.numbered}"
            self.waiting.append((name, expression))
            return _Node(name, expression)
        listed = listed or len(expression.inputs) > _SIDE_BY_SIDE
        inputs = [self._node(each, depth - 1, listed) for each in expression.inputs[:_LONGEST_LIST]]
        if rest := expression.inputs[_LONGEST_LIST:]:
            inputs.append(_Node(f"and {counted(len(rest), 'more input')}"))
        return _Node(name, expression, inputs=inputs, listed=listed)

    def _event(self, name: str) -> _Node:
        spec, choice = self.system.specs[name], self.design[name]
        total, detail = sum(choice.counts), ""
        if not total:
            detail = "left out"
        elif total > 1:
            detail = f"{max(1, total - spec.needed(choice.counts) + 1)} of {total} fail"
        changed = any(self.design[each.name] != self.before[each.name] for each in spec.family())
        return _Node(name, detail=detail, changed=changed)


def fault_tree(system: System, tree: FaultTree, design: Design, before: Design, room: float = PAGE_WIDTH) -> Scene:
    scene, parts = Scene("Fault tree", width=min(room, 420), height=6), _Parts(system, tree, design, before, room - 16)
    x, top = 8.0, scene.height
    has_transfers = False
    for part in parts:
        has_transfers |= part.has_transfer()
        if x > 8 and x + part.width() > room:
            x, top = 8, scene.height + _DROP
        _draw(scene, part, x, top)
        scene.width = max(scene.width, x + part.width() + 8)
        x += part.width() + 3 * _GAP
    remarks = ["A triangle stands for a gate that is drawn elsewhere."] if has_transfers else []
    if parts.waiting:
        remarks.append(f"The inputs of {counted(len(parts.waiting), 'more gate')} are not drawn.")
    for text in remarks:
        scene.add(Text(8, scene.height + 14, text, SMALL_TEXT_SIZE, palette.MUTED, "start"))
        scene.height += 22
    legend: list[tuple[str, Circle]] = [("basic event", Circle(0, 0, 6, palette.PALE_BLUE, palette.BLUE))]
    if design != before:
        legend.append(("changed", Circle(0, 0, 6, palette.PALE_GREEN, palette.GREEN)))
    scene.add_legend(legend)
    return scene


def _draw(scene: Scene, node: _Node, left: float, top: float) -> float:
    """Returns where its stem is."""
    only_column = bool(node.column()) and not node.branches()
    x = left + (node.box_width() if only_column else node.width()) / 2
    y = top
    if lines := node.lines():
        y += LINE_HEIGHT * len(lines) + 8
        scene.add(Box(x - node.box_width() / 2, top, node.box_width(), y - top, palette.WHITE, palette.MUTED, radius=1))
        for index, line in enumerate(lines):
            scene.add(Text(x, top + 4 + LINE_HEIGHT * (index + 0.5), line, SMALL_TEXT_SIZE))
    scene.add(Line([(x, y), (x, y + 8)]))
    if node.gate is None or not node.inputs:
        scene.add(_end(node, x, y + 17, 9))
        scene.height = max(scene.height, y + 30)
        return x
    bus = y + 8 + _GATE_HEIGHT + _DROP / 2
    scene.add(Line([(x, y + 16), (x, bus)]), *_gate(node.gate, x, y + 8))
    stems, start = [x], x if only_column else left + (node.width() - node.inputs_width()) / 2
    for branch in node.branches():
        stems.append(_draw(scene, branch, start, bus + _DROP / 2))
        scene.add(Line([(stems[-1], bus), (stems[-1], bus + _DROP / 2)]))
        start += branch.width() + _GAP
    if node.column():
        stems.append(start)
        _draw_column(scene, node.column(), start, bus)
    scene.add(Line([(min(stems), bus), (max(stems), bus)]))
    return x


def _draw_column(scene: Scene, nodes: list[_Node], x: float, top: float) -> None:
    y = top
    for index, node in enumerate(nodes):
        y = top + _LIST_PITCH * (index + 0.6)
        scene.add(Line([(x, y), (x + 16, y)]), _end(node, x + 19, y, 7))
        scene.add(Text(x + 32, y, node.row_text(), SMALL_TEXT_SIZE, anchor="start"))
    scene.add(Line([(x, top), (x, y)]))
    scene.height = max(scene.height, y + 12)


def _end(node: _Node, x: float, y: float, radius: float) -> Shape:
    if node.gate is not None:
        return Polygon(
            [(x, y - radius), (x + radius, y + radius), (x - radius, y + radius)], palette.WHITE, palette.INK
        )
    if node.is_constant:
        house = [(0, -1), (1, -0.2), (1, 1), (-1, 1), (-1, -0.2)]
        return Polygon([(x + radius * right, y + radius * down) for right, down in house], palette.WHITE, palette.INK)
    fill, edge = (palette.PALE_GREEN, palette.GREEN) if node.changed else (palette.PALE_BLUE, palette.BLUE)
    return Circle(x, y, radius, fill, edge, tip=node.name)


def _gate(gate: Gate, x: float, top: float) -> list[Shape]:
    """The usual outlines: AND has a round top and a flat foot; OR, and its kin, a pointed top and a hollow foot."""
    half, count = _GATE_WIDTH / 2, len(gate.inputs)
    steps = [index / 12 for index in range(13)]
    word = gate.kind.upper()
    if gate.kind == "atleast":
        word = {count: "AND", 1: "OR"}.get(gate.k, f"{gate.k}/{count}")
    outline: list[Point]
    if word in ("AND", "NOT"):
        outline = [(x - half * math.cos(math.pi * t), top + half * (1 - math.sin(math.pi * t))) for t in steps]
        outline += [(x + half, top + _GATE_HEIGHT), (x - half, top + _GATE_HEIGHT)]
    else:
        side = [(half * math.sin(math.pi / 2 * t), top + _GATE_HEIGHT * (0.35 * t + 0.65 * t**3)) for t in steps]
        foot = [(x + half * (1 - 2 * t), top + _GATE_HEIGHT - 6 * math.sin(math.pi * t)) for t in steps]
        outline = [*((x + out, y) for out, y in side), *foot, *((x - out, y) for out, y in reversed(side))]
    return [Polygon(outline, palette.PALE_ORANGE, palette.INK), Text(x, top + 17, word, 10, bold=True)]
