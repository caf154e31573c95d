"""The plan of a sweep: one step for each link, and for each node that can fail."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from redopt.model.errors import ModelError


class Arrival(NamedTuple):
    """A node that joins the frontier. `departure` is its place in the order of leaving."""

    slot: int
    is_source: bool
    is_terminal: bool
    departure: int


class Step(NamedTuple):
    """Each node of the frontier has a slot, from its first step to its last.

    Attributes:
        variable: The number of the link or failing node that this step settles.
        start: The slot of the link's first end, or of the node.
        end: The slot of its second end. For a node, the same as `start`.
        arriving: The nodes that join the frontier before the step.
        leaving: The slots that fall free after it, in the order of leaving.
        all_terminals_seen: Whether no terminal is still to come.
    """

    variable: int
    start: int
    end: int
    arriving: tuple[Arrival, ...]
    leaving: tuple[int, ...]
    all_terminals_seen: bool


def too_dense(limit: int) -> ModelError:
    cause = f"the network is too densely meshed: its diagram passes the limit of {limit:,} states"
    return ModelError(cause, "structure.network")


def steps_of(
    order: Sequence[int], terminal_count: int, links: Sequence[tuple[int, int]], failing: Sequence[int]
) -> list[Step]:
    """Take the nodes in order, each with its links to earlier ones."""
    settled = _in_order(order, links, failing)
    last_step = {node: index for index, (_, start, end) in enumerate(settled) for node in (start, end)}
    departure = {node: place for place, node in enumerate(sorted(last_step, key=last_step.__getitem__))}
    slot: dict[int, int] = {}
    free = list(range(len(order)))
    terminals_to_come = terminal_count
    steps = []
    for index, (variable, start, end) in enumerate(settled):
        ends = sorted({start, end}, key=departure.__getitem__)
        arriving = []
        for node in ends:
            if node not in slot:
                slot[node] = heappop(free)
                arriving.append(Arrival(slot[node], node == 0, node < terminal_count, departure[node]))
                if node < terminal_count:
                    terminals_to_come -= 1
        leaving = tuple([slot[node] for node in ends if last_step[node] == index])
        steps.append(Step(variable, slot[start], slot[end], tuple(arriving), leaving, not terminals_to_come))
        for vacant in leaving:
            heappush(free, vacant)
    return steps


def _in_order(
    order: Sequence[int], links: Sequence[tuple[int, int]], failing: Sequence[int]
) -> list[tuple[int, int, int]]:
    """Each variable with its two ends."""
    place = {node: index for index, node in enumerate(order)}
    back_links: dict[int, list[int]] = defaultdict(list)
    last_neighbour = dict.fromkeys(order, 0)
    for variable, (start, end) in enumerate(links):
        back_links[start if place[start] > place[end] else end].append(variable)
        last_neighbour[start] = max(last_neighbour[start], place[end])
        last_neighbour[end] = max(last_neighbour[end], place[start])
    unsettled = {node: variable for variable, node in enumerate(failing, len(links))}
    settled = []
    for node in order:
        # Links to the nodes that leave soonest come first, which narrows the frontier for the others.
        others = {variable: sum(links[variable]) - node for variable in back_links[node]}
        for variable in sorted(others, key=lambda each: last_neighbour[others[each]]):
            for end in links[variable]:
                if end in unsettled:
                    settled.append((unsettled.pop(end), end, end))
            settled.append((variable, *links[variable]))
    return settled
