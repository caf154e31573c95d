"""Places for the nodes of a graph, and for labels that must not collide."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from redopt.model.arrays import Floats
from redopt.reporting.drawing.scene import Point

Pair = tuple[int, int]
_STARTS, _ROUNDS, _SPREADING_ROUNDS = 6, 120, 60
# What it costs to put a label over a line, against 1 for each square pixel of another label.
_COST_OF_A_LINE = 6.0
_SAMPLE_SPACING = 5.0


@lru_cache(maxsize=8)
def node_places(count: int, pairs: tuple[Pair, ...], ends: Pair | None) -> Floats:
    """Points whose distances match those in the graph, a link being about 1 long, with few links crossing.

    The first of the `ends` lies to the left of the other; without them the graph lies on its longer side.
    """
    wanted = _distances(count, pairs)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    spectral = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    random, tried = np.random.default_rng(0), []
    for start in range(_STARTS):
        places = _relaxed(spectral + (0.01 + 0.5 * start) * random.normal(size=(count, 2)), wanted)
        tried.append((_crossings(places, pairs), start, places))
        if not tried[-1][0]:
            break
    places = min(tried)[2]
    places -= places.mean(0)
    direction = np.linalg.svd(places)[2][0] if ends is None else places[ends[1]] - places[ends[0]]
    turned = (places @ [1, 1j]) * np.exp(-1j * np.angle(direction @ [1, 1j]))
    return np.column_stack([turned.real - turned.real.min(), turned.imag - turned.imag.min()])


def _distances(count: int, pairs: Sequence[Pair]) -> Floats:
    distances = np.full((count, count), np.inf)
    for start, end in pairs:
        distances[start, end] = distances[end, start] = 1
    np.fill_diagonal(distances, 0)
    for via in range(count):
        distances = np.minimum(distances, distances[:, via, None] + distances[via])
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    return distances


def _relaxed(places: Floats, wanted: Floats) -> Floats:
    """Stress majorization."""
    weights = (wanted > 0) / np.maximum(wanted, 1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(1)) - weights)
    for _ in range(_ROUNDS):
        points = places @ [1, 1j]
        pull = weights * wanted / np.maximum(np.abs(points[:, None] - points), 1e-9)
        places = solver @ (pull.sum(1)[:, None] * places - pull @ places)
    return places


def _crossings(places: Floats, pairs: Sequence[Pair]) -> int:
    starts, ends = (places[list(nodes)] @ [1, 1j] for nodes in zip(*pairs, strict=True))
    along = np.conj(ends - starts)[:, None]
    sides = (along * (starts - starts[:, None])).imag * (along * (ends - starts[:, None])).imag
    return int(((sides < -1e-12) & (sides.T < -1e-12)).sum()) // 2


def spread(places: Floats, least: float, pairs: Sequence[Pair] = ()) -> Floats:
    """Pushes apart the points that are nearer than `least`, and points off the links that pass them."""
    slack = np.array([0, least / 2])
    low, high = places.min(0) - slack, places.max(0) + slack
    for _ in range(_SPREADING_ROUNDS):
        apart = places[:, None] - places
        distances = np.maximum(np.hypot(apart[..., 0], apart[..., 1]), 1e-9)
        np.fill_diagonal(distances, least)
        moves = (apart * (np.maximum(least - distances, 0) / distances / 3)[..., None]).sum(1)
        if pairs:
            moves += _off_links(places, pairs, least / 3)
        if np.abs(moves).max() < least / 200:
            break
        places = np.clip(places + moves, low, high) if pairs else places + moves
    return places


def _off_links(places: Floats, pairs: Sequence[Pair], clear: float) -> Floats:
    """A node that a link passes would seem to be on it. The node steps aside, and the link's ends the other way."""
    starts, ends = np.array(pairs).T
    points = places @ [1, 1j]
    links = points[ends] - points[starts]
    links[links == 0] = 1
    # Each node as seen from each link: how far along it, and how far to its side.
    seen = (points[:, None] - points[starts]) / links
    aside = seen.imag * np.abs(links)
    passes = (seen.real > 0.02) & (seen.real < 0.98) & (np.abs(aside) < clear)
    pushes = np.where(passes, np.copysign(clear - np.abs(aside), aside), 0) * 1j * links / np.abs(links) / 3
    moves = pushes.sum(1)
    np.subtract.at(moves, starts, (pushes * (1 - seen.real)).sum(0))
    np.subtract.at(moves, ends, (pushes * seen.real).sum(0))
    return np.column_stack([moves.real, moves.imag])


def bent(start: Point, end: Point, bend: float, count: int = 12) -> list[Point]:
    """A link that bows out by `bend` pixels, as a line through so many points."""
    first, last = complex(*start), complex(*end)
    aside = 1j * (last - first) / (abs(last - first) or 1)
    points = [
        first + t * (last - first) + 4 * t * (1 - t) * bend * aside for t in (at / count for at in range(count + 1))
    ]
    return [(point.real, point.imag) for point in points]


def arrow_head(tail: Point, tip: Point, length: float = 9) -> list[Point]:
    along = complex(*tip) - complex(*tail)
    along *= length / (abs(along) or 1)
    corners = [complex(*tip) - along * complex(1, side) for side in (0.4, -0.4)]
    return [tip, *((corner.real, corner.imag) for corner in corners)]


class Labels:
    """Finds each label the place that covers least of what is there already."""

    def __init__(self, width: float, height: float) -> None:
        self.frame = np.array([width, height])
        self.boxes: list[tuple[float, float, float, float]] = []
        self.line_points = np.empty((0, 2))

    def avoid_box(self, x: float, y: float, width: float, height: float) -> None:
        """`x` and `y` are its middle."""
        self.boxes.append((x, y, width, height))

    def avoid_line(self, start: Point, end: Point) -> None:
        count = 2 + int(np.hypot(end[0] - start[0], end[1] - start[1]) / _SAMPLE_SPACING)
        self.line_points = np.vstack([self.line_points, np.linspace(start, end, count)])

    def place(self, middles: Sequence[Point], width: float, height: float, must: bool) -> Point | None:
        """The best of `middles`, earlier ones first. Unless it `must` be placed, a label covers no other."""
        places, half = np.array(middles), np.array([width, height]) / 2
        boxes = np.array(self.boxes).reshape(-1, 4)
        overlaps = np.maximum(half + boxes[:, 2:] / 2 - np.abs(places[:, None] - boxes[:, :2]), 0)
        outside = np.maximum(half - places, 0) + np.maximum(places + half - self.frame, 0)
        covered = overlaps.prod(2).sum(1) + outside.sum(1) * height
        crossed = (np.abs(places[:, None] - self.line_points) < half).all(2).sum(1)
        costs = 10 * covered + _COST_OF_A_LINE * crossed + np.arange(len(places))
        best = int(np.argmin(costs if must else np.where(covered > 0, np.inf, costs)))
        if covered[best] > 0 and not must:
            return None
        self.avoid_box(*middles[best], width, height)
        return middles[best]
