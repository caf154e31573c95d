"""A network's failure as logic. What is in series or parallel becomes plain gates, and each mesh one gate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from redopt.analysis.structure.bdd_kernel import FALSE, TRUE
from redopt.analysis.structure.logic import Logic
from redopt.analysis.structure.network.mesh import Mesh
from redopt.model.structure import Network


class _Link(NamedTuple):
    start: str
    end: str
    failure: int


def network_failure(logic: Logic, network: Network, refs: Mapping[str, int]) -> int:
    """True when a terminal has failed, or is cut off from the first. `refs` are the failures of the blocks."""
    links = [_Link(start, end, refs[block]) for start, end, block in network.links if start != end]
    node_failure = {node: refs[block] for node, block in network.nodes.items()}
    needed = dict.fromkeys(network.terminal_nodes)
    failures = []
    # Every way from the source into a part leads through its entry, and a way that leaves the part cannot come
    # back. So each part must join its entry to its needed nodes by itself, and the entry is then needed in turn.
    for entry, part in _parts(links, network.terminal_nodes[0]):
        nodes = dict.fromkeys(node for link in part for node in (link.start, link.end))
        targets = [node for node in nodes if node in needed and node != entry]
        if targets:
            needed[entry] = None
            failures.append(_part_failure(logic, part, [entry, *targets], node_failure, network.directed))
    failures += [node_failure[node] for node in needed if node in node_failure]
    return logic.any_of(failures)


def _parts(links: Sequence[_Link], source: str) -> Iterator[tuple[str, list[_Link]]]:
    """The parts that no one node splits, each with its node nearest the source; far ones first (Hopcroft, Tarjan)."""
    touching: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for index, link in enumerate(links):
        touching[link.start].append((link.end, index))
        touching[link.end].append((link.start, index))
    depth = {source: 0}
    # For each node, the least depth that a link from it, or from a node below it, leads to.
    highest = {source: 0}
    open_links: list[int] = []
    stack = [(source, iter(touching[source]), 0)]
    while stack:
        node, onward, links_before = stack[-1]
        for other, index in onward:
            if other not in depth:
                depth[other] = highest[other] = len(stack)
                stack.append((other, iter(touching[other]), len(open_links)))
                break
            if depth[other] < depth[node]:
                open_links.append(index)
                highest[node] = min(highest[node], depth[other])
        else:
            stack.pop()
            if not stack:
                return
            parent = stack[-1][0]
            highest[parent] = min(highest[parent], highest[node])
            if highest[node] >= depth[parent]:
                yield parent, [links[index] for index in sorted(open_links[links_before:])]
                del open_links[links_before:]


def _part_failure(
    logic: Logic, links: list[_Link], terminals: list[str], node_failure: Mapping[str, int], directed: bool
) -> int:
    """The failure of one part, given that its terminals work."""
    if directed:
        links = [link for link in links if link.end != terminals[0]]
    links = _Reduction(logic, directed, node_failure).reduced(links, set(terminals))
    if len(links) == 1:
        return links[0].failure
    number = {node: index for index, node in enumerate(terminals)}
    pairs = [(number.setdefault(start, len(number)), number.setdefault(end, len(number))) for start, end, _ in links]
    failing = [node for node in list(number)[len(terminals) :] if node in node_failure]
    mesh = Mesh(len(number), len(terminals), pairs, [number[node] for node in failing], directed)
    return logic.disconnects(mesh, [link.failure for link in links] + [node_failure[node] for node in failing])


class _Reduction:
    """Joins parallel links, and takes out each node that only passes one link on, or leads nowhere."""

    def __init__(self, logic: Logic, directed: bool, node_failure: Mapping[str, int]) -> None:
        self._logic, self._directed, self._node_failure = logic, directed, node_failure
        self._failure: dict[tuple[str, str], int] = {}
        self._touching: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)

    def reduced(self, links: Sequence[_Link], terminals: set[str]) -> list[_Link]:
        for link in links:
            self._add(*link)
        waiting = list(self._touching)
        while waiting:
            node = waiting.pop()
            if node not in terminals and 0 < len(self._touching[node]) <= 2:
                waiting += self._bypass(node)
        return [_Link(start, end, failure) for (start, end), failure in self._failure.items()]

    def _add(self, start: str, end: str, failure: int) -> None:
        if start == end:
            return
        pair = (end, start) if not self._directed and (end, start) in self._failure else (start, end)
        beside = self._failure.get(pair, TRUE)
        self._failure[pair] = failure if beside == TRUE else self._logic.all_of([beside, failure])
        self._touching[start][pair] = self._touching[end][pair] = None

    def _bypass(self, node: str) -> list[str]:
        """Take out a node with one or two links. Returns its neighbours."""
        pairs = list(self._touching[node])
        senders = [start for start, end in pairs if end == node]
        receivers = [end for start, end in pairs if start == node]
        failures = [self._failure.pop(pair) for pair in pairs]
        for pair in pairs:
            for end in pair:
                del self._touching[end][pair]
        neighbours = senders + receivers
        if len(neighbours) == 2 and (len(senders) == 1 or not self._directed):
            failures.append(self._node_failure.get(node, FALSE))
            self._add(neighbours[0], neighbours[1], self._logic.any_of(failures))
        return neighbours
