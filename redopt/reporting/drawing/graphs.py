"""Networks and state graphs."""

from collections import Counter
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from redopt.model.errors import ModelError
from redopt.model.structure import Network
from redopt.model.system import Design, System
from redopt.reporting.drawing.canvas import BLUE, MUTED, ORANGE, PALE_BLUE, RED, sheet, write
from redopt.reporting.wording import number

MOST_LINKS = 120
MOST_STATES = 30


def _places(count: int, pairs: Sequence[tuple[int, int]], first: int, last: int) -> Any:
    """Points whose distances match those in the graph, a link being 1 long; `first` lies to the left of `last`."""
    from scipy.sparse.csgraph import shortest_path

    joined = np.zeros((count, count))
    joined[tuple(np.array(pairs).T)] = 1
    wanted = shortest_path(joined, directed=False)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    places = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + 1e-3 * np.random.default_rng(0).normal(size=(count, 2))
    weights = (wanted > 0) / np.maximum(wanted, 1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(1)) - weights)
    for _ in range(150):
        pull = weights * wanted / np.maximum(np.linalg.norm(places[:, None] - places, axis=2), 1e-9)
        places = solver @ (np.diag(pull.sum(1)) - pull) @ places
    turned = (places @ [1, 1j]) * np.exp(-1j * np.angle((places[last] - places[first]) @ [1, 1j]))
    return np.column_stack([turned.real - turned.real.min(), turned.imag - turned.imag.min()])


def _link(axes: Any, start: Any, end: Any, bend: float, arrow: bool, gap: float, **style: Any) -> Any:
    """Draw a link, and return its middle."""
    look: dict[str, Any] = {"arrowstyle": "-|>" if arrow else "-", "mutation_scale": 11, "shrinkA": gap, "shrinkB": gap}
    axes.add_patch(FancyArrowPatch(start, end, connectionstyle=f"arc3,rad={bend}", **look, **style))
    return (start + end) / 2 + bend / 2 * np.array([start[1] - end[1], end[0] - start[0]])


def _box(face: str, edge: str) -> dict[str, Any]:
    return {"boxstyle": "round,pad=0.3", "facecolor": face, "edgecolor": edge, "linewidth": 0.9}


def network_figure(system: System, design: Design) -> Figure:
    network = system.structure
    if not isinstance(network, Network) or len(network.links) > MOST_LINKS:
        raise ModelError(f"only a structure given as a network of up to {MOST_LINKS} links can be drawn as one")
    index = {node: at for at, node in enumerate(dict.fromkeys(node for link in network.links for node in link[:2]))}
    pairs = [(index[start], index[end]) for start, end, _ in network.links]
    places = _places(len(index), pairs, index[network.terminals[0]], index[network.terminals[-1]])
    places = places * ([2.6, 1.9] if len(index) < 8 else [1.3, 1.1]) + [0.9, 0.55]
    figure, axes = sheet(*(places.max(0) + np.array([0.9, 0.55])))
    between, seen = Counter(map(frozenset, pairs)), Counter[frozenset[int]]()
    for (start, end), (*_, name) in zip(pairs, network.links, strict=True):
        key = frozenset((start, end))
        bend = 0.4 * (seen[key] - (between[key] - 1) / 2) * (1 if start < end else -1)
        seen[key] += 1
        spares = sum(design[name].counts) - system.specs[name].required
        colour = ORANGE if spares else MUTED
        middle = _link(
            axes,
            places[start],
            places[end],
            bend,
            network.directed,
            14,
            color=colour,
            linewidth=1 + 0.8 * min(spares, 5),
        )
        write(
            axes, middle, name + f"\n+{spares} spare{'s' * (spares > 1)}" * bool(spares), 8, bbox=_box("white", "none")
        )
    for node, at in index.items():
        look = (
            {"color": "white", "weight": "bold", "bbox": _box(BLUE, BLUE)}
            if node in network.terminals
            else {"bbox": _box(PALE_BLUE, BLUE)}
        )
        write(axes, places[at], node, 8, **look)
    return figure


def state_figure(graph: dict[str, Any] | None) -> Figure:
    if not graph or graph["state_count"] > MOST_STATES or not graph["transitions"]:
        raise ModelError(f"a state graph needs constant rates, and is drawn for up to {MOST_STATES} states")
    states, pairs = graph["states"], [(start, end) for start, end, _ in graph["transitions"]]
    last = max((state["number"] for state in states if state["down"]), default=len(states) - 1)
    places = _places(len(states), pairs, graph["initial"], last) * [2.1, 1.9] + [0.9, 0.7]
    figure, axes = sheet(*(places.max(0) + np.array([0.9, 0.7])))
    for start, end, rate in graph["transitions"]:
        middle = _link(axes, places[start], places[end], 0.25, True, 27, color=MUTED, linewidth=0.9)
        write(axes, middle, number(rate, 3), 7.5, color=MUTED, bbox=_box("white", "none"))
    for state in states:
        box = _box("#fbe6e3", RED) if state["down"] else _box(PALE_BLUE, BLUE)
        write(
            axes, places[state["number"]], "\n".join(fill(part, 18) for part in state["name"].split("; ")), 8, bbox=box
        )
    return figure
