"""Variable orders for a decision diagram. No one rule suits all trees, so several are offered."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from functools import cached_property

from redopt.analysis.structure.logic import Kind, Logic, Node
from redopt.runtime.clock import check_running

# A gate's weight is its count of leaves with repeats, which can outgrow a float.
_HEAVIEST = 1e300
# Two rules look at the inputs again after each variable. They are tried up to this many variables times inputs.
_MOST_LOOKS = 10_000_000


def orders(logic: Logic, root: int, leaves: Container[int]) -> Iterator[list[int]]:
    """Distinct orders of the blocks and `leaves` under a node. Each is worked out only when it is asked for."""
    seen = []
    for order in _Rules(logic, root, leaves).orders():
        if order not in seen:
            seen.append(order)
            yield order


class _Rules:
    def __init__(self, logic: Logic, root: int, leaves: Container[int]) -> None:
        self._logic, self._root, self._leaves = logic, root, leaves
        below = logic.walk(root, leaves)
        self._variables = dict.fromkeys(
            node for node in below if node <= logic.count or (node in leaves and node != root)
        )
        # For each gate the nodes of its inputs; inner gates come first.
        self._inputs = {
            node: [ref >> 1 for ref in logic.nodes[node].inputs] for node in below if node not in self._variables
        }
        self._uses = Counter(node for inputs in self._inputs.values() for node in inputs)

    def orders(self) -> Iterator[list[int]]:
        if any(self._logic.nodes[node].kind is Kind.NETWORK for node in self._inputs):
            yield self._walked(self._as_swept)
            return
        weight = dict.fromkeys(self._variables, 1.0)
        for gate, inputs in self._inputs.items():
            weight[gate] = min(sum([weight[node] for node in inputs]), _HEAVIEST)
        yield self._sorted_by(lambda node: (-self._uses[node], weight[node]))
        if len(self._variables) * self._uses.total() <= _MOST_LOOKS:
            yield self._nearest_done_first()
            yield self._by_flow()
        yield self._sorted_by(lambda node: (-weight[node],))
        yield self._sorted_by(lambda node: (node in self._variables, weight[node]))

    def _sorted_by(self, key: Callable[[int], tuple[float, ...]]) -> list[int]:
        return self._walked(lambda gate: sorted(gate.inputs, key=lambda ref: key(ref >> 1)))

    def _walked(self, arrange: Callable[[Node], Sequence[int]]) -> list[int]:
        """The order in which a depth-first walk meets the variables, if it takes each gate's inputs as arranged."""
        return [node for node in self._logic.walk(self._root, self._leaves, arrange) if node in self._variables]

    def _as_swept(self, gate: Node) -> Sequence[int]:
        """A mesh has a diagram of its own, whose order is kept. Meshes go last, so that the rest only sits on top."""
        logic = self._logic
        if gate.kind is Kind.NETWORK:
            return [gate.inputs[place] for place in logic.meshes[gate.k].diagram.variables]
        return sorted(gate.inputs, key=lambda ref: logic.nodes[ref >> 1].kind is Kind.NETWORK)

    @cached_property
    def _under(self) -> dict[int, int]:
        """For each node, the variables that it rests on, as the bits of a number."""
        under = {node: 1 << place for place, node in enumerate(self._variables)}
        for gate, inputs in self._inputs.items():
            under[gate] = 0
            for node in inputs:
                under[gate] |= under[node]
        return under

    def _nearest_done_first(self) -> list[int]:
        """A depth-first walk that always takes the input with the least share of its variables still to place."""
        under = self._under
        unplaced = under[self._root]

        def still_to_do(node: int) -> tuple[float, int, int]:
            size = under[node].bit_count()
            return (under[node] & unplaced).bit_count() / size, -self._uses[node], size

        order = []
        path = [self._root]
        while path:
            if path[-1] in self._variables:
                check_running()
                unplaced ^= under[path[-1]]
                order.append(path.pop())
            elif open_inputs := [node for node in self._inputs[path[-1]] if under[node] & unplaced]:
                path.append(min(open_inputs, key=still_to_do))
            else:
                path.pop()
        return order

    def _by_flow(self) -> list[int]:
        """A flow from the root is split evenly at each gate. The variable that gets most is placed and taken out,
        and the flow is worked out anew (Minato's dynamic weights)."""
        under = self._under
        unplaced = under[self._root]
        open_inputs = dict(reversed(self._inputs.items()))
        waiting = list(self._variables)
        order = []
        while waiting:
            check_running()
            flow = dict.fromkeys(under, 0.0)
            flow[self._root] = 1.0
            for gate, inputs in open_inputs.items():
                share = flow[gate] / len(inputs)
                for node in inputs:
                    flow[node] += share
            chosen = max(waiting, key=flow.__getitem__)
            waiting.remove(chosen)
            order.append(chosen)
            unplaced ^= under[chosen]
            for gate in [gate for gate in open_inputs if under[gate] & under[chosen]]:
                open_inputs[gate] = [node for node in open_inputs[gate] if under[node] & unplaced]
                if not open_inputs[gate]:
                    del open_inputs[gate]
        return order
