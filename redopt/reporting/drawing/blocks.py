"""The block diagram, with every spare drawn."""

from collections.abc import Mapping

from redopt.analysis.structure.compiled import compiled
from redopt.model.errors import ModelError
from redopt.model.system import Design, Spec, System
from redopt.reporting.drawing.palette import MUTED, WHITE
from redopt.reporting.drawing.scene import PAGE_WIDTH, SMALL_TEXT_SIZE, Circle, Line, Scene, Text
from redopt.reporting.drawing.units import LEFT_OUT, LOOKS, Look, block_piece, look_of, remark, unit_box
from redopt.reporting.drawing.wiring import Piece, framed, parallel, rows_of, series, titled, wrapped_series

MOST_BLOCKS = 400
_DEEPEST = 40
_MOST_REPEATS = 40
_MARGIN, _ROW_GAP, _BRANCH_GAP = 14, 24, 12
# What a level of nesting takes of the room for the series inside it.
_NESTING_WIDTH = 40


class _Builder:
    def __init__(self, system: System, design: Design, before: Design, used: set[Look]) -> None:
        self.system, self.design, self.before, self.used = system, design, before, used
        self.drawn: list[str] = []

    def block(self, spec: Spec, room: float) -> Piece:
        self.drawn.append(spec.name)
        if len(self.drawn) > MOST_BLOCKS:
            raise ModelError(f"the diagram would have more than {MOST_BLOCKS} blocks, too many to draw")
        choice, before = self.design[spec.name], self.before[spec.name]
        if not spec.inner or not sum(choice.counts):
            return block_piece(spec, choice, before, self.used)
        room -= 2 * _NESTING_WIDTH
        copy = framed(wrapped_series(self.structure(spec, room), room))
        total, needed = sum(choice.counts), spec.needed(choice.counts)
        kept = max(1, min(total, sum(before.counts)))
        others = []
        for count, is_new in ((kept - 1, False), (total - kept, True)):
            if count:
                look = look_of(total > needed, is_new, choice.standby)
                self.used.add(look)
                others.append(
                    unit_box(look, f"{count:,} more like it", max(copy.width, 100) if total > needed else 100)
                )
        body = parallel([copy, *others], _BRANCH_GAP) if total > needed else series([copy, *others], _BRANCH_GAP)
        return titled(body, spec.name, remark(spec, choice))

    def structure(self, owner: Spec | None, room: float) -> list[Piece]:
        """Pieces in series. A repeated block is drawn again; a meshed structure only lists its blocks."""
        specs = owner.inner if owner else self.system.top
        if not is_drawable(self.system, owner):
            return [self.block(spec, room) for spec in specs]
        structure = compiled(self.system, owner)
        nodes = structure.logic.nodes

        def pieces(reference: int, depth: int, room: float) -> list[Piece]:
            node, negated = nodes[reference >> 1], reference & 1
            if depth > _DEEPEST:
                raise ModelError("the structure is nested too deeply to draw")
            if node.kind == "leaf":
                return [self.block(specs[(reference >> 1) - 1], room)]
            if node.kind == "or" and not negated:
                return [piece for each in node.inputs for piece in pieces(each, depth + 1, room)]
            room -= _NESTING_WIDTH
            branches = [wrapped_series(pieces(each ^ negated, depth + 1, room), room) for each in node.inputs]
            needed = node.k if negated else len(branches) - node.k + 1
            vote = f"{needed} of these {len(branches)} needed" if node.kind == "atleast" else ""
            return [titled(parallel(branches, _BRANCH_GAP), "", vote)]

        return pieces(structure.root, 0, room)


def is_drawable(system: System, owner: Spec | None = None) -> bool:
    """Whether the structure is made of series, parallel and k-out-of-n groups, with few blocks repeated."""
    structure = compiled(system, owner)
    count = len(structure.names)
    most = max(count, min(3 * count, _MOST_REPEATS))
    boxes: list[int] = []
    for node in structure.logic.nodes:
        if node.kind in ("leaf", "or", "atleast"):
            boxes.append(min(most + 1, max(1, sum(boxes[reference >> 1] for reference in node.inputs))))
        else:
            boxes.append(most + 1)
    return structure.coherent and structure.root > 1 and boxes[structure.root >> 1] <= most


def block_diagram(
    system: System, designs: Mapping[str, Design], before: Design | None = None, room: float = PAGE_WIDTH
) -> Scene:
    """One diagram for each titled design, one under the other. Units that `before` lacks are marked as new."""
    scene, wired = Scene("Block diagram", height=6), is_drawable(system)
    used: set[Look] = set()
    remarks: set[str] = set()
    inside = room - 2 * _MARGIN
    for title, design in designs.items():
        if title:
            scene.add(Text(4, scene.height + 10, title, 14, anchor="start", bold=True))
            scene.height += 28
        builder = _Builder(system, design, before or design, used)
        pieces = builder.structure(None, inside)
        if len(set(builder.drawn)) < len(builder.drawn):
            remarks.add("A name that stands twice is one and the same block.")
        if wired:
            _draw_wired(scene, [series(row) for row in rows_of(pieces, inside)])
        else:
            _draw_loose(scene, rows_of(pieces, inside, _MARGIN))
    scene.width = max(scene.width, min(room, 460))
    if not wired or any(spec.inner and not is_drawable(system, spec) for spec in system.specs.values()):
        remarks.add("A meshed structure is shown without its connections.")
    for text in sorted(remarks):
        scene.add(Text(8, scene.height + 8, text, SMALL_TEXT_SIZE, MUTED, "start"))
        scene.height += 16
    if len(used) > 1 or LEFT_OUT in used:
        scene.add_legend([(look.meaning, look.box()) for look in LOOKS if look in used])
    return scene


def _draw_wired(scene: Scene, rows: list[Piece]) -> None:
    """A long series runs on in the next row."""
    for index, row in enumerate(rows):
        top, level, end = scene.height, scene.height + row.above, _MARGIN + row.width
        row.draw(scene, _MARGIN, level)
        scene.width, scene.height = max(scene.width, end + _MARGIN), level + row.below + _ROW_GAP
        if index:
            scene.add(Line([(_MARGIN, level), (_MARGIN / 2, level), (_MARGIN / 2, top - _ROW_GAP / 2)]))
        else:
            scene.add(Circle(_MARGIN - 3, level, 3, WHITE, MUTED))
        if index < len(rows) - 1:
            turn, between = end + _MARGIN / 2, scene.height - _ROW_GAP / 2
            scene.add(Line([(end, level), (turn, level), (turn, between), (_MARGIN / 2, between)]))
        else:
            scene.add(Circle(end + 3, level, 3, WHITE, MUTED))
    scene.height -= _ROW_GAP / 2


def _draw_loose(scene: Scene, rows: list[list[Piece]]) -> None:
    for row in rows:
        x, level = float(_MARGIN), scene.height + max(piece.above for piece in row)
        for piece in row:
            piece.draw(scene, x, level)
            x += piece.width + _MARGIN
        scene.width = max(scene.width, x)
        scene.height = level + max(piece.below for piece in row) + _ROW_GAP / 2
