"""The state graph of a chain."""

from collections.abc import Sequence
from typing import NamedTuple

from redopt.reporting.drawing import palette
from redopt.reporting.drawing.placing import Labels, arrow_head, bent, node_places, spread
from redopt.reporting.drawing.scene import (
    LINE_HEIGHT,
    SMALL_TEXT_SIZE,
    Box,
    Line,
    Point,
    Polygon,
    Scene,
    Text,
    folded,
    on_white,
    text_width,
)
from redopt.reporting.wording import number

MOST_STATES = 30
_BEND, _LINK_POINTS = 20, 80


class State(NamedTuple):
    name: str
    down: bool


def state_scene(states: Sequence[State], transitions: Sequence[tuple[int, int, float]], initial: int) -> Scene:
    """A transition is the index of its start, that of its end, and its rate."""
    names = [[line for part in state.name.split("; ") for line in folded(part, 20)] for state in states]
    widths = [16 + max(text_width(line, SMALL_TEXT_SIZE) for line in lines) for lines in names]
    heights = [12.0 + LINE_HEIGHT * len(lines) for lines in names]
    pairs = tuple((start, end) for start, end, _ in transitions)
    last = max((at for at, state in enumerate(states) if state.down), default=len(states) - 1)
    places = spread(node_places(len(states), pairs, None if last == initial else (initial, last)), 0.9)
    margin = (max(widths) / 2 + 8, max(heights) / 2 + _BEND)
    places = (places - places.min(0)) * [max(widths) + 90, max(heights) + 100] + margin
    scene = Scene("State graph", *(places.max(0) + margin))
    labels, boxes = Labels(scene.width, scene.height), []
    for state, (x, y), width, height in zip(states, places.tolist(), widths, heights, strict=True):
        fill, edge = (palette.PALE_RED, palette.RED) if state.down else (palette.PALE_BLUE, palette.BLUE)
        boxes.append(Box(x - width / 2, y - height / 2, width, height, fill, edge, radius=6))
        labels.avoid_box(x, y, width, height)
    rates: list[Box | Text] = []
    for start, end, rate in transitions:
        path = bent(_middle(boxes[start]), _middle(boxes[end]), _BEND if (end, start) in pairs else 0, _LINK_POINTS)
        path = [point for point in path if not _touches(boxes[start], point) and not _touches(boxes[end], point)]
        if len(path) > 2:
            scene.add(Line(path[:-1]), Polygon(arrow_head(path[-3], path[-1]), palette.MUTED))
            text, spots = number(rate, 3), [path[len(path) * tenth // 10] for tenth in (5, 4, 6, 3, 7)]
            place = labels.place(spots, text_width(text, SMALL_TEXT_SIZE) + 4, LINE_HEIGHT, True) or spots[0]
            rates += on_white(Text(*place, text, SMALL_TEXT_SIZE))
    scene.add(*boxes, *rates)
    for box, lines in zip(boxes, names, strict=True):
        for index, line in enumerate(lines):
            scene.add(Text(_middle(box)[0], box.y + 6 + LINE_HEIGHT * (index + 0.5), line, SMALL_TEXT_SIZE))
    working, failed = (palette.PALE_BLUE, palette.BLUE), (palette.PALE_RED, palette.RED)
    scene.add_legend([("works", Box(0, 0, 0, 0, *working)), ("has failed", Box(0, 0, 0, 0, *failed))])
    return scene


def _middle(box: Box) -> Point:
    return box.x + box.width / 2, box.y + box.height / 2


def _touches(box: Box, point: Point) -> bool:
    return box.x - 2 <= point[0] <= box.x + box.width + 2 and box.y - 2 <= point[1] <= box.y + box.height + 2
