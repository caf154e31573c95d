"""A network's map: what exists, what to build or reinforce, what is left out, and the weakest cut."""

import math
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from redopt.model.errors import ModelError
from redopt.model.structure import Network
from redopt.model.system import Design, System
from redopt.reporting.drawing import palette
from redopt.reporting.drawing.placing import Labels, arrow_head, bent, node_places, spread
from redopt.reporting.drawing.scene import (
    DASHED,
    DOTTED,
    PAGE_WIDTH,
    SMALL_TEXT_SIZE,
    Circle,
    Dash,
    Line,
    Point,
    Polygon,
    Scene,
    Text,
    folded,
    on_white,
    text_width,
)
from redopt.reporting.wording import choice_text, names_its_ends

MOST_LINKS = 400
_ALL_NAMED_UP_TO = 30  # links; on a larger map only those of the weakest cut and the changed ones are
_LONGEST_LINK, _SHORTEST_LINK = 230, 62
_MARGIN = 56, 34
_BEND, _NODE_RADIUS, _CUT_WIDTH = 30, 5.5, 13


class _State(NamedTuple):
    meaning: str
    colour: str
    dash: Dash = None


_LEFT_OUT = _State("left out", palette.GREY, DOTTED)
_REMOVED = _State("to take out", palette.RED, DOTTED)
_EXISTS = _State("exists", palette.MUTED)
_CHANGED = _State("to reinforce or replace", palette.ORANGE)
_BUILT = _State("to build", palette.GREEN, (2 * DASHED[0], 2 * DASHED[1]))
_STATES = (_LEFT_OUT, _REMOVED, _EXISTS, _CHANGED, _BUILT)


class _Link(NamedTuple):
    name: str
    ends: tuple[str, str]
    points: list[Point]
    state: _State
    units: int
    tip: str


def network_map(
    system: System,
    design: Design,
    before: Design,
    weakest: Collection[str] = (),
    room: float = PAGE_WIDTH,
    steady: bool = False,
) -> Scene:
    """`weakest` names the blocks of the cut to mark. If `steady`, the nodes have the same places for any design."""
    network = system.structure
    if not isinstance(network, Network) or len(network.links) > MOST_LINKS:
        raise ModelError(f"only a structure given as a network of up to {MOST_LINKS} links can be drawn as one")
    places = _places(network, _shaping_links(network, before if steady else design), room)
    return _Map(system, network, design, before, weakest, places).scene()


class _Map:
    def __init__(
        self,
        system: System,
        network: Network,
        design: Design,
        before: Design,
        weakest: Collection[str],
        places: dict[str, Point],
    ) -> None:
        self.system, self.network, self.design, self.before, self.weakest = system, network, design, before, weakest
        self.places = places
        self.width, self.height = np.max(list(self.places.values()), axis=0) + _MARGIN
        self.links = sorted(self._links(), key=lambda link: _STATES.index(link.state))

    def _state(self, name: str) -> _State:
        is_there, was_there = sum(self.design[name].counts), sum(self.before[name].counts)
        if not is_there:
            return _REMOVED if was_there else _LEFT_OUT
        if not was_there:
            return _BUILT
        same = all(self.design[each.name] == self.before[each.name] for each in self.system.specs[name].family())
        return _EXISTS if same else _CHANGED

    def _tip(self, name: str) -> str:
        spec = self.system.specs[name]
        now, was = choice_text(spec, self.design[name]), choice_text(spec, self.before[name])
        return f"{name}: {now}" if now == was else f"{name}: {was} → {now}"

    def _links(self) -> list[_Link]:
        between = Counter(frozenset(link[:2]) for link in self.network.links)
        seen: Counter[frozenset[str]] = Counter()
        links = []
        for start, end, name in self.network.links:
            ends = frozenset((start, end))
            bend = _BEND * (seen[ends] - (between[ends] - 1) / 2)
            seen[ends] += 1
            points = bent(self.places[start], self.places[end], bend if start < end else -bend)
            tip = f"{start} – {end}, {self._tip(name)}"
            links.append(_Link(name, (start, end), points, self._state(name), sum(self.design[name].counts), tip))
        return links

    def scene(self) -> Scene:
        scene = Scene("Map of the network", self.width, self.height)
        labels = Labels(self.width, self.height)
        scene.add(
            *(Line(link.points, palette.PALE_RED, _CUT_WIDTH) for link in self.links if link.name in self.weakest)
        )
        for link in self.links:
            width = 1.3 + 1.5 * min(max(link.units - 1, 0), 3)
            scene.add(Line(link.points, link.state.colour, width + (link.state is _BUILT), link.state.dash, link.tip))
            labels.avoid_line(link.points[0], link.points[-1])
            if self.network.directed:
                scene.add(Polygon(arrow_head(link.points[9], link.points[10], 8 + width), link.state.colour))
        self._draw_nodes(scene, labels)
        self._name_links(scene, labels)
        scene.width = max(scene.width, 440)
        scene.add_legend(self._legend())
        return scene

    def _draw_nodes(self, scene: Scene, labels: Labels) -> None:
        terminals = set(self.network.terminal_nodes)
        for node, (x, y) in self.places.items():
            block, tip = self.network.nodes.get(node), node
            if block is not None:
                tip = f"{node}, {self._tip(block)}"
                if block in self.weakest:
                    scene.add(Circle(x, y, _NODE_RADIUS + 9, palette.PALE_RED))
                scene.add(Circle(x, y, _NODE_RADIUS + 3.5, palette.WHITE, self._state(block).colour, 2))
            fill = palette.BLUE if node in terminals else palette.WHITE
            scene.add(Circle(x, y, _NODE_RADIUS, fill, palette.BLUE, 1.5, tip))
            labels.avoid_box(x, y, 2 * _NODE_RADIUS + 4, 2 * _NODE_RADIUS + 4)
        size = SMALL_TEXT_SIZE if len(self.places) > _ALL_NAMED_UP_TO else 12
        for node, (x, y) in self.places.items():
            text = folded(node, 20, 1)[0]
            width = text_width(text, size, bold=True)
            clear = _NODE_RADIUS + (7 if node in self.network.nodes else 3)
            across, up = width / 2 + clear, size / 2 + clear
            around = [(0, -1), (0, 1), (1, 0), (-1, 0), (0.9, -0.8), (-0.9, -0.8), (0.9, 0.8), (-0.9, 0.8)]
            place = labels.place([(x + right * across, y + down * up) for right, down in around], width, size, True)
            if place is not None:
                scene.add(Text(*place, text, size, bold=True, halo=True))

    def _name_links(self, scene: Scene, labels: Labels) -> None:
        """Where there is room: first those of the weakest cut, then the changed ones."""
        is_small = len(self.links) <= _ALL_NAMED_UP_TO
        for link in sorted(self.links, key=lambda link: (link.name not in self.weakest, -_STATES.index(link.state))):
            if not (is_small or link.name in self.weakest or link.state in (_BUILT, _CHANGED, _REMOVED)):
                continue
            text = folded(link.name, 24, 1)[0] + (f" ×{link.units}" if link.units > 1 and is_small else "")
            size = SMALL_TEXT_SIZE if is_small else 10
            width = text_width(text, size)
            if names_its_ends(link.name, *link.ends) and link.units <= 1:
                continue
            if is_small or link.name in self.weakest or width < 0.8 * math.dist(link.points[0], link.points[-1]):
                place = labels.place([link.points[at] for at in (6, 5, 7, 4, 8)], width + 4, size + 3, False)
                colour = palette.RED if link.name in self.weakest else palette.INK
                if place is not None:
                    scene.add(*on_white(Text(*place, text, size, palette.MUTED if link.state is _LEFT_OUT else colour)))

    def _legend(self) -> list[tuple[str, Line | Circle]]:
        used = {link.state for link in self.links}
        entries: list[tuple[str, Line | Circle]] = [
            (state.meaning, Line([], state.colour, 2, DASHED if state is _BUILT else state.dash))
            for state in (_EXISTS, _BUILT, _CHANGED, _REMOVED, _LEFT_OUT)
            if state in used
        ]
        if any(link.units > 1 for link in self.links):
            entries.append(("thicker: more units", Line([], palette.MUTED, 4)))
        if self.weakest:
            entries.append(("weakest cut", Line([], palette.PALE_RED, _CUT_WIDTH - 3)))
        entries.append(("must stay connected", Circle(0, 0, _NODE_RADIUS, palette.BLUE)))
        for state in dict.fromkeys(self._state(block) for block in self.network.nodes.values()):
            meaning = "node that can fail" if state is _EXISTS else f"node {state.meaning}"
            entries.append((meaning, Circle(0, 0, _NODE_RADIUS + 1, palette.WHITE, state.colour, 2)))
        return entries


def _shaping_links(network: Network, design: Design) -> list[tuple[str, str]]:
    """The links that are built, so that the design's own shape shows; but all, if those leave a node apart."""
    built = [(start, end) for start, end, name in network.links if any(design[name].counts)]
    reached, before = {network.links[0][0]}, 0
    while len(reached) > before:
        before = len(reached)
        reached |= {node for link in built if reached.intersection(link) for node in link}
    if all(start in reached and end in reached for start, end, _ in network.links):
        return built
    return [(start, end) for start, end, _ in network.links]


def _places(network: Network, shaping: list[tuple[str, str]], room: float) -> dict[str, Point]:
    nodes = list(dict.fromkeys(node for link in network.links for node in link[:2]))
    index = {node: at for at, node in enumerate(nodes)}
    terminals = [index[node] for node in network.terminal_nodes]
    pairs = tuple((index[start], index[end]) for start, end, _ in network.links)
    ends = (terminals[0], terminals[1]) if len(terminals) == 2 else None
    places = node_places(len(nodes), tuple((index[start], index[end]) for start, end in shaping), ends)
    extent = np.maximum(places.max(0), 1e-9)
    across = max(min(_LONGEST_LINK, (room - 2 * _MARGIN[0]) / extent[0]), _SHORTEST_LINK / 2)
    down = min(max(0.62 * across, _SHORTEST_LINK * 1.3), max(0.8 * room, _LONGEST_LINK * 2) / extent[1])
    least = min(_SHORTEST_LINK, 0.8 * math.sqrt(across * down))
    places = spread(places * [across, down], least, pairs)
    places = places - places.min(0) + _MARGIN
    return {node: (x, y) for node, (x, y) in zip(nodes, places.tolist(), strict=True)}
