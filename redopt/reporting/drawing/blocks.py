"""The block diagram, with every spare drawn."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from redopt.analysis.structure.compiled import compiled
from redopt.model.errors import ModelError
from redopt.model.system import Design, Spec, System
from redopt.reporting.drawing.canvas import BLUE, INK, MUTED, ORANGE, PALE_BLUE, PALE_ORANGE, sheet, write

MOST_BLOCKS = 400
_WIDTH = 8.2
_GAP, _UNIT, _PITCH, _LETTER = 0.16, 0.17, 0.22, 0.07
_DRAWN_UNITS = 8


class _Pen:
    """Gathers shapes, since a few collections draw far faster than many patches."""

    def __init__(self) -> None:
        self.lines: list[Any] = []
        self.boxes: dict[str, list[Any]] = {"working": [], "hot": [], "waiting": []}
        self.texts: list[tuple[Any, ...]] = []

    def box(self, kind: str, x: float, y: float, width: float, height: float) -> None:
        self.boxes[kind].append([(x, y), (x + width, y), (x + width, y + height), (x, y + height)])

    def text(self, x: float, y: float, text: str, size: float = 8, **style: Any) -> None:
        self.texts.append((x, y, text, size, style))

    def figure(self, width: float, height: float) -> Figure:
        figure, axes = sheet(width, height)
        axes.add_collection(LineCollection(self.lines, colors=MUTED, linewidths=0.9, zorder=1))
        styles = {
            "working": (PALE_BLUE, BLUE, "-"),
            "hot": (PALE_ORANGE, ORANGE, "-"),
            "waiting": ("white", ORANGE, "--"),
        }
        for kind, (face, edge, line) in styles.items():
            axes.add_collection(
                PolyCollection(self.boxes[kind], facecolors=face, edgecolors=edge, linestyles=line, zorder=2)
            )
        for x, y, text, size, style in self.texts:
            write(axes, (x, y), text, size, **style)
        return figure


class _Shape(NamedTuple):
    """It is wired at `above` from its top. `draw` takes its left end and the height of that wire."""

    width: float
    above: float
    below: float
    draw: Callable[[_Pen, float, float], None]


def _series(shapes: Sequence[_Shape]) -> _Shape:
    def draw(pen: _Pen, x: float, y: float) -> None:
        for shape in shapes:
            shape.draw(pen, x, y)
            x += shape.width

    return _Shape(sum(s.width for s in shapes), max(s.above for s in shapes), max(s.below for s in shapes), draw)


def _parallel(shapes: Sequence[_Shape], title: str = "", gap: float = 0.1) -> _Shape:
    width = max(*(shape.width for shape in shapes), _LETTER * len(title)) + 2 * _GAP
    head = 0.2 * bool(title)

    def draw(pen: _Pen, x: float, y: float) -> None:
        level, left, right = y, x + _GAP / 1.5, x + width - _GAP / 1.5
        for index, shape in enumerate(shapes):
            level += index and shapes[index - 1].below + gap + shape.above
            start = x + (width - shape.width) / 2
            ends = (left, right) if index else (x, x + width)
            pen.lines += [[(ends[0], level), (start, level)], [(start + shape.width, level), (ends[1], level)]]
            shape.draw(pen, start, level)
        pen.lines += [[(left, y), (left, level)], [(right, y), (right, level)]]
        if title:
            pen.text(x + width / 2, y - shapes[0].above - 0.12, title, weight="bold")

    height = sum(shape.above + shape.below + gap for shape in shapes) - gap
    return _Shape(width, shapes[0].above + head, height - shapes[0].above, draw)


def _unit(kind: str, text: str, width: float) -> _Shape:
    def draw(pen: _Pen, x: float, y: float) -> None:
        pen.box(kind, x, y - _UNIT / 2, width, _UNIT)
        if text:
            pen.text(x + width / 2, y + 0.005, text, 7)

    return _Shape(width, _UNIT / 2, _UNIT / 2, draw)


class _Builder:
    def __init__(self, system: System, design: Design) -> None:
        self.system, self.design, self.drawn = system, design, 0

    def block(self, spec: Spec) -> _Shape:
        if (drawn := self.drawn + 1) > MOST_BLOCKS:
            raise ModelError(f"the diagram would have more than {MOST_BLOCKS} blocks, too many to draw")
        self.drawn = drawn
        counts, standby = self.design[spec.name]
        total, spare = sum(counts), "hot" if standby == "hot" else "waiting"
        remarks = [f"{spec.required} of {total}"] * (spec.required > 1) + [standby] * (
            total > spec.required and standby != "hot"
        )
        title = spec.name + f" ({', '.join(remarks)})" * bool(remarks)
        if spec.inner:
            copy = _series(self.structure(spec))
            spares = [
                _unit(spare, f"{total - 1} more like it" if total > 2 else "1 more like it", copy.width - 2 * _GAP)
            ]
            return _parallel([copy, *spares * (total > 1)], title)
        names = [
            option.name * (option.name != spec.name)
            for option, n in zip(spec.options, counts, strict=True)
            for _ in range(n)
        ]
        units = [("working" if index < spec.required else spare, name) for index, name in enumerate(names)]
        if total > _DRAWN_UNITS:
            units = [
                (kind, f"{units.count((kind, name))} ×" + f" {name}" * bool(name))
                for kind, name in dict.fromkeys(units)
            ]
        width = max(0.42, *(0.9 * _LETTER * len(text) + 0.12 for _, text in units))
        return _parallel([_unit(kind, text, width) for kind, text in units], title, _PITCH - _UNIT)

    def structure(self, owner: Spec | None) -> list[_Shape]:
        """Shapes in series. A repeated block is drawn again; a meshed structure only lists its blocks."""
        structure, specs = compiled(self.system, owner), owner.inner if owner else self.system.top
        nodes = structure.logic.nodes

        def shapes(ref: int, depth: int) -> list[_Shape]:
            kind, k, inputs = nodes[ref >> 1]
            if depth > 40:
                raise ModelError("the structure is nested too deeply to draw")
            if kind == "leaf":
                return [self.block(specs[(ref >> 1) - 1])]
            below = [shapes(each ^ (ref & 1), depth + 1) for each in inputs]
            if kind == "or" and not ref & 1:
                return [shape for each in below for shape in each]
            needed = k if ref & 1 else len(inputs) - k + 1
            return [_parallel([_series(each) for each in below], f"{needed} of {len(inputs)}" * (kind == "atleast"))]

        return shapes(structure.root, 0) if is_drawable(self.system, owner) else [self.block(spec) for spec in specs]


def is_drawable(system: System, owner: Spec | None = None) -> bool:
    """Whether the structure is made of series, parallel and k-out-of-n groups, with few blocks repeated."""
    structure = compiled(system, owner)
    size = [1] * len(structure.logic.nodes)
    for node, (kind, _, inputs) in enumerate(structure.logic.nodes):
        size[node] = min(sum(size[ref >> 1] for ref in inputs) + 10**6 * (kind == "ite"), 10**6) or 1
    return (
        structure.coherent
        and structure.root > 1
        and size[structure.root >> 1] <= max(len(structure.names), min(3 * len(structure.names), 40))
    )


def block_diagram(system: System, designs: dict[str, Design]) -> Figure:
    """One diagram for each titled design, one under the other. A long series wraps."""
    pen, y, wired = _Pen(), 0.1, is_drawable(system)
    laid = {title: _Builder(system, design).structure(None) for title, design in designs.items()}
    longest = max(sum(shape.width for shape in shapes) + 0.6 for shapes in laid.values()) if wired else _WIDTH
    width = max(4.3, min(_WIDTH, longest), *(shape.width + 0.5 for shapes in laid.values() for shape in shapes))
    for title, shapes in laid.items():
        if title:
            pen.text(0.1, y + 0.12, title, 10, ha="left", weight="bold", color=INK)
            y += 0.32
        rows: list[list[_Shape]] = [[]]
        for shape in shapes:
            if rows[-1] and sum(each.width + 0.15 * (not wired) for each in (*rows[-1], shape)) > width - 0.5:
                rows.append([])
            rows[-1].append(shape)
        for index, row in enumerate(rows):
            line = _series([each if wired else each._replace(width=each.width + 0.15) for each in row])
            level, end = y + line.above, 0.25 + line.width
            line.draw(pen, 0.25, level)
            if wired and index:
                pen.lines.append([(0.25, level), (0.12, level), (0.12, y - 0.1)])
            y = level + line.below + 0.22
            if wired and index < len(rows) - 1:
                pen.lines.append([(end, level), (end + 0.1, level), (end + 0.1, y - 0.1), (0.12, y - 0.1)])
    for index, (kind, text) in enumerate(
        {"working": "needed unit", "hot": "hot spare", "waiting": "warm or cold spare"}.items()
    ):
        pen.box(kind, 0.25 + 1.3 * index, y + 0.03, 0.25, 0.13)
        pen.text(0.56 + 1.3 * index, y + 0.1, text, ha="left", color=MUTED)
    if not wired:
        pen.text(width - 0.1, y + 0.1, "the blocks are shown without their connections", ha="right", color=MUTED)
    return pen.figure(width, y + 0.3)
