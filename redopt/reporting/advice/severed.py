"""What the loss of a cut does to a network."""

from collections import defaultdict
from collections.abc import Collection

from redopt.model.structure import Network
from redopt.model.system import Design


def cut_off(network: Network, design: Design, cut: Collection[str]) -> list[str]:
    """The terminals that lose their way to the largest group of the others.

    Empty where that says nothing: if the links have a direction, or there are only two terminals.
    """
    terminals = network.terminal_nodes
    if network.directed or len(terminals) <= 2:
        return []
    down = {name for name, choice in design.items() if name in cut or not any(choice.counts)}
    neighbours = defaultdict(list)
    for start, end, name in network.links:
        if down.isdisjoint((name, network.nodes.get(start), network.nodes.get(end))):
            neighbours[start].append(end)
            neighbours[end].append(start)
    groups: list[set[str]] = []
    for terminal in terminals:
        if network.nodes.get(terminal) in down or any(terminal in group for group in groups):
            continue
        reached, waiting = {terminal}, [terminal]
        while waiting:
            new = set(neighbours[waiting.pop()]) - reached
            reached |= new
            waiting += new
        groups.append(reached.intersection(terminals))
    largest = max(groups, key=len, default=set())
    return [terminal for terminal in terminals if terminal not in largest]
