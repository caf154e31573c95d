"""A network's connectivity as failure logic, by a sweep that remembers only the nodes at its frontier."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from redopt.analysis.structure.logic import FALSE, TRUE, Logic
from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.structure import Network

Link = tuple[str, str, int]
# For each frontier node, and for each terminal still cut off, the frontier nodes that reach it, as bits.
State = tuple[tuple[int, ...], frozenset[int]]
_REACHED = 1


class _Step(NamedTuple):
    failure: int
    entering: tuple[int, ...]
    new_terminals: frozenset[int]
    arcs: tuple[tuple[int, int], ...]  # the tail's place in the frontier, and the head's bit
    staying: tuple[int, ...]
    leaving: int
    source_seen: bool
    all_terminals_seen: bool


def network_failure(logic: Logic, network: Network, refs: Mapping[str, int]) -> int:
    links = _reduced(logic, network, [(start, end, refs[block]) for start, end, block in network.links])
    steps = _steps(network, _narrow_order(links, network.terminals))
    level: dict[State, int] = {((), frozenset()): 2}
    outcomes, total = [], 0
    for step in steps:
        following: dict[State, int] = {}
        outcomes.append([[_after(state, step, works, following) for works in (False, True)] for state in level])
        level = following
        if (total := total + len(level)) > caps.NETWORK_STATES:
            cause = f"the network is too densely meshed: its diagram passes the limit of {caps.NETWORK_STATES:,} states"
            raise ModelError(cause, "structure.network")
    below = [FALSE, TRUE] + [TRUE] * len(level)
    for place in reversed(range(len(steps))):
        link = steps[place].failure
        below = [FALSE, TRUE] + [logic.choose(link, below[lost], below[kept], place) for lost, kept in outcomes[place]]
    return below[2]


def _after(state: State, step: _Step, works: bool, following: dict[State, int]) -> int:
    """FALSE if the terminals are now connected, TRUE if they never can be, or else the next state's number."""
    masks, waiting = state[0] + step.entering, state[1] | step.new_terminals
    if works:
        for tail, head in step.arcs:
            new = masks[tail]
            masks = tuple([(_REACHED if new == _REACHED else mask | new) if mask & head else mask for mask in masks])
            waiting = frozenset([mask | new if mask & head else mask for mask in waiting])
    kept = ~step.leaving
    waiting = frozenset([mask & kept for mask in waiting if not mask & _REACHED])
    if not waiting and step.all_terminals_seen:
        return FALSE
    masks = tuple([masks[place] & kept for place in step.staying])
    if 0 in waiting or (step.source_seen and _REACHED not in masks):
        return TRUE
    return following.setdefault((masks, waiting), len(following) + 2)


def _steps(network: Network, links: Sequence[Link]) -> list[_Step]:
    source, targets = network.terminals[0], set(network.terminals[1:])
    last_use = {node: index for index, link in enumerate(links) for node in link[:2]}
    frontier: dict[str, int] = {}
    steps, source_seen = [], False
    for index, (start, end, failure) in enumerate(links):
        new = [node for node in (start, end) if node not in frontier]
        for node in new:
            taken = sum(frontier.values()) | _REACHED
            frontier[node] = ~taken & (taken + 1)
        source_seen = source_seen or source in new
        new_terminals = frozenset(frontier[node] for node in new if node in targets)
        targets.difference_update(new)
        places = list(frontier)
        entering = tuple(_REACHED if node == source else frontier[node] for node in new)
        ways = [(start, end)] if network.directed else [(start, end), (end, start)]
        arcs = tuple((places.index(tail), frontier[head]) for tail, head in ways)
        staying = tuple(place for place, node in enumerate(places) if last_use[node] > index)
        leaving = sum(frontier.pop(node) for node in (start, end) if last_use[node] == index)
        steps.append(_Step(failure, entering, new_terminals, arcs, staying, leaving, source_seen, not targets))
    return steps


def _reduced(logic: Logic, network: Network, links: Sequence[Link]) -> list[Link]:
    """The same network with parallel links joined, and with no node that only passes one link on or leads nowhere."""
    failure: dict[tuple[str, str], int] = {}
    touching: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)

    def add(start: str, end: str, ref: int) -> None:
        if start != end:
            key = (end, start) if not network.directed and (end, start) in failure else (start, end)
            failure[key] = logic.all_of([failure.get(key, TRUE), ref])
            touching[start][key] = touching[end][key] = None

    for link in links:
        add(*link)
    terminals, waiting = set(network.terminals), list(touching)
    while waiting:
        node = waiting.pop()
        if node in terminals or not 0 < len(touching[node]) <= 2:
            continue
        keys = sorted(touching[node], key=lambda key: key[0] == node)
        others = [key[key[0] == node] for key in keys]
        refs = [failure.pop(key) for key in keys]
        for key in keys:
            del touching[key[0]][key], touching[key[1]][key]
        if len(keys) == 2 and (not network.directed or keys[0][1] == keys[1][0]):
            add(others[0], others[1], logic.any_of(refs))
        waiting += others
    return [(*key, ref) for key, ref in failure.items()]


def _narrow_order(links: Sequence[Link], terminals: Sequence[str]) -> list[Link]:
    """Of several sweeps over the links, the one whose frontier stays narrowest."""
    neighbours: dict[str, dict[str, None]] = defaultdict(dict)
    for start, end, _ in links:
        neighbours[start][end] = neighbours[end][start] = None
    first = _sweep(neighbours, terminals[0], False)
    starts = dict.fromkeys([terminals[0], terminals[-1], next(reversed(first)), *list(first)[:: len(first) // 4 + 1]])
    orders = []
    for start in starts:
        for greedy in (True, False):
            place = _sweep(neighbours, start, greedy)
            keyed = [(sorted((place[link[0]], place[link[1]])), link) for link in links if link[0] in place]
            orders += [[link for _, link in sorted(keyed, key=lambda pair: pair[0][::way])] for way in (1, -1)]
    return min(orders, key=_states_expected)


def _sweep(neighbours: Mapping[str, Mapping[str, None]], start: str, greedy: bool) -> dict[str, int]:
    """Nodes in breadth-first order; if greedy, those first that open the fewest new nodes."""
    place: dict[str, int] = {}
    seen, queue = {start}, [start]
    while queue:
        opened = [sum(other not in seen for other in neighbours[node]) for node in queue[: 30 if greedy else 1]]
        node = queue.pop(opened.index(min(opened)))
        place[node] = len(place)
        queue += [other for other in neighbours[node] if other not in seen]
        seen.update(neighbours[node])
    return place


def _states_expected(links: Sequence[Link]) -> int:
    left = Counter(node for link in links for node in link[:2])
    frontier: set[str] = set()
    total = 0
    for link in links:
        for node in link[:2]:
            left[node] -= 1
            (frontier.add if left[node] else frontier.discard)(node)
        total += 3 ** min(len(frontier), 60)
    return total
