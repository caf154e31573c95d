"""Lists the minimal cuts that weigh most, from the decision diagram. A cut's weight is the product of its q.

The bound holds for any list of cuts, so a list may be cut short anywhere.
"""

import numpy as np

from redopt.model.arrays import Flags, Floats, Indices
from redopt.runtime.kernel import Kernel
from redopt.solvers.structures.diagram import FAILS, WORKS, Diagram

LONGEST = 20
_STEPS_PER_CUT = 300
_FIRST_RETREAT = 3.0  # the factor by which the least weight is raised when too many cuts have it


def _take_block(diagram: Diagram, node: int, spared: Indices, size: int) -> bool:
    """Follow each way with one member spared past the failure of the node's block. False if it needs no such member.

    `spared[size, j]` is the node reached if member j of the cut had worked. If that is also the node reached with
    all members failed, or is failure itself, then member j makes no difference, and the cut cannot be minimal.
    """
    block, onward = diagram[node, 0], np.int64(diagram[node, 2])
    for member in range(size):
        other = spared[size, member]
        while other > FAILS and diagram[other, 0] < block:
            other = diagram[other, 1]
        spared[size, member] = other
        if other > FAILS and diagram[other, 0] == block:
            other = diagram[other, 2]
        if other in (FAILS, onward):
            return False
        spared[size + 1, member] = other
    spared[size + 1, size] = diagram[node, 1]
    return True


def _list(diagram: Diagram, q: Floats, least: float, cuts: Indices, most_steps: int) -> tuple[int, int]:
    """Write the minimal cuts that weigh `least` or more. Returns their count, or -1 if too many, and the steps."""
    heaviest = np.zeros(len(diagram))
    heaviest[FAILS] = 1.0
    for node in range(2, len(diagram)):
        heaviest[node] = max(heaviest[diagram[node, 1]], q[diagram[node, 0]] * heaviest[diagram[node, 2]])
    # By the number of members so far: the next node to try, the weight, and the member taken.
    at, weight, members = np.zeros(LONGEST + 1, np.int64), np.ones(LONGEST + 1), np.zeros(LONGEST + 1, np.int64)
    spared = np.zeros((LONGEST + 1, LONGEST), np.int64)
    at[0], size, count, steps = len(diagram) - 1, 0, 0, 0
    while size >= 0:
        node, steps = at[size], steps + 1
        if count == len(cuts) or steps > most_steps:
            return -1, steps
        if node == WORKS or weight[size] * heaviest[node] < least:
            size -= 1
        elif node == FAILS:
            for member in range(size):
                cuts[count, member] = members[member]
            count, size = count + 1, size - 1
        else:
            at[size] = diagram[node, 1]
            if size < LONGEST and _take_block(diagram, node, spared, size):
                members[size] = diagram[node, 0]
                at[size + 1], weight[size + 1] = diagram[node, 2], weight[size] * q[diagram[node, 0]]
                size += 1
    return count, steps


_LIST = Kernel(_list, _take_block)


class CutList:
    """The minimal cuts found so far. They hold for any limits, so later questions start from them.

    Attributes:
        in_series: By block: whether it is a cut by itself. Such a block is in no other minimal cut, and is not listed.
        members: The blocks of each cut, filled up with the number of blocks.
    """

    def __init__(self, diagram: Diagram, count: int) -> None:
        self._diagram, self._count = diagram, count
        self._known: set[bytes] = set()
        self.members: Indices = np.empty((0, 1), np.int64)
        self.in_series: Flags = np.zeros(count, bool)
        # While all others work, the diagram follows its low edges; a block is a cut if it leaves them for failure.
        node = len(diagram) - 1
        while node > FAILS:
            block, node, failed = diagram[node].tolist()
            self.in_series[block] |= failed == FAILS

    def weights(self, q: Floats) -> Floats:
        return products(self.members, q)

    def add_heavy(self, q: Floats, least: float, most: int) -> float:
        """List the cuts that weigh `least` or more at these q, or under `most` of the heaviest. Returns the work."""
        q, least = np.where(self.in_series, 0.0, q), max(least, np.finfo(float).tiny)
        cuts, work, retreat = np.empty((most, LONGEST), np.int64), 0.0, _FIRST_RETREAT
        while True:
            cuts.fill(self._count)
            count, steps = _LIST(self._diagram, q, least, cuts, _STEPS_PER_CUT * most)
            work += 20 * steps + 3 * len(self._diagram) + 10 * most
            if count >= 0:
                break
            least, retreat = least * retreat, retreat * 1.5
        if new := [index for index in range(count) if cuts[index].tobytes() not in self._known]:
            self._known.update(cut.tobytes() for cut in cuts[new])
            width = max(self.members.shape[1], int((cuts[new] < self._count).sum(1).max()))
            wider = np.pad(self.members, [(0, 0), (0, width - self.members.shape[1])], constant_values=self._count)
            self.members = np.concatenate([wider, cuts[new, :width]])
        return work + 500 * count


def products(members: Indices, q: Floats) -> Floats:
    """The product of q over each row of `members`, in which `len(q)` is a filler."""
    result: Floats = np.append(q, 1.0)[members].prod(1)
    return result
