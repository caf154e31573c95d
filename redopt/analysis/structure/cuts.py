"""What the minimal cuts say of a design: which of them hold its risk, and each block's part in them."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from redopt.analysis.structure.bdd import Bdd, Builder
from redopt.analysis.structure.bdd_kernel import TRUE
from redopt.analysis.structure.building import copying
from redopt.analysis.structure.circuit import Circuit, circuit_of
from redopt.analysis.structure.compiled import Compiled, Module, ModuleKind
from redopt.analysis.structure.minimal import MinimalSets, TooManySets
from redopt.model.errors import ModelError

# The steps that the exact figures of a structure may take, in all. That is a few seconds.
_EXACT_STEPS = 30_000_000
# One block may take this many times its even share of the steps that are left.
_SHARES = 3
_MOST_RESTRICTED_ROWS = 2_000_000

Pair = tuple[float, float]


class Cut(NamedTuple):
    """A minimal cut: blocks whose joint failure fails the system.

    Attributes:
        blocks: Their names.
        chance: The chance that all of them have failed.
        share: That chance over the system's Q. Cuts can fail together, so their shares add up to more than 1.
    """

    blocks: tuple[str, ...]
    chance: float
    share: float


def heaviest_cuts(structure: Compiled, chances: Sequence[Pair], most: int = 10) -> list[Cut]:
    """The `most` likeliest minimal cuts, from each block's p and q.

    A block that is sure to have failed, such as a link that is not built, is taken out of the structure. The list is
    empty if the structure is not coherent, has failed for sure, or is too large.
    """
    if not structure.coherent:
        return []
    _, total_q = structure.circuit.chances(chances)
    if not total_q:
        return []
    q = {node: pair[1] for node, pair in enumerate(chances, 1)}
    absent = {node for node, pair in enumerate(chances, 1) if pair[0] == 0}
    try:
        cuts = MinimalSets(_with_failed(structure.flat, absent))
    except (TooManySets, ModelError):
        return []
    found = []
    for members in islice(cuts.heaviest(q), most):
        if members:
            chance = math.prod(q[node] for node in members)
            found.append(Cut(tuple(structure.names[node - 1] for node in members), chance, min(chance / total_q, 1.0)))
    return found


def _with_failed(diagram: Bdd, failed: set[int]) -> Bdd:
    if not failed:
        return diagram
    if len(diagram.level) > _MOST_RESTRICTED_ROWS:
        raise TooManySets
    tests = [TRUE if node in failed else 2 * (level + 1) for level, node in enumerate(diagram.variables)]
    builder = Builder(diagram.variables, *copying(diagram, tests, len(tests)))
    # Each row takes one step at most, and one more if the table fills up under it.
    builder.advance(2 * len(diagram.level))
    return builder.result()


class CutChances:
    """For each block, the chance that all the other members of some minimal cut that holds it have failed.

    Times the block's own q, and over Q, that is its Fussell-Vesely importance. The structure must be coherent.

    Attributes:
        bounded: The nodes whose figure has been only an upper bound: the rare-event sum over their cuts.
    """

    def __init__(self, structure: Compiled) -> None:
        self.bounded: set[int] = set()
        self._structure = structure
        self._steps_left = _EXACT_STEPS
        self._cuts: dict[int, MinimalSets | None] = {}
        self._rest_of_cuts: dict[int, Circuit] = {}

    def of_blocks(self, chances: Sequence[Pair]) -> list[float]:
        """From each block's p and q. Not a number where the cuts are too many to hold."""
        pairs = dict(enumerate(chances, 1))
        within = {node: self._within(node, module, pairs) for node, module in self._structure.modules.items()}
        # A cut through a module is a cut of the module joined to one of the rest, and the two are independent.
        overall = {self._structure.root >> 1: 1.0}
        for node in reversed(within):
            for member, chance in within[node].items():
                overall[member] = overall[node] * chance
                if node in self.bounded:
                    self.bounded.add(member)
        return [overall.get(node, 0.0) for node in range(1, len(chances) + 1)]

    def _within(self, node: int, module: Module, pairs: dict[int, Pair]) -> dict[int, float]:
        """The figure of each member within its module. Adds the module's own p and q to `pairs`."""
        if module.kind is ModuleKind.OTHER:
            diagram = self._structure.module_diagram(node)
            members = [pairs[member] for member in diagram.variables]
            pairs[node] = circuit_of(diagram).chances(members)
            return self._from_cuts(node, diagram, members)
        p = [pairs[member][0] for member in module.members]
        q = [pairs[member][1] for member in module.members]
        if module.kind is ModuleKind.SERIES:
            pairs[node] = _all_and_not_all(p, q)
            return dict.fromkeys(module.members, 1.0)
        all_failed, some_works = _all_and_not_all(q, p)
        pairs[node] = (some_works, all_failed)
        before = np.cumprod([1.0, *q[:-1]])
        after = np.cumprod([1.0, *q[:0:-1]])[::-1]
        return dict(zip(module.members, (before * after).tolist(), strict=True))

    def _from_cuts(self, module: int, diagram: Bdd, members: Sequence[Pair]) -> dict[int, float]:
        is_new = module not in self._cuts
        if is_new:
            try:
                self._cuts[module] = MinimalSets(diagram)
            except TooManySets:
                self._cuts[module] = None
        cuts = self._cuts[module]
        if cuts is None:
            return dict.fromkeys(diagram.variables, math.nan)
        q = {node: pair[1] for node, pair in zip(diagram.variables, members, strict=True)}
        found = {node: min(total, 1.0) for node, total in cuts.sums_without(q).items()}
        if is_new:
            # If the steps run out, it is the least important members that are left with a bound.
            self._build(cuts, sorted(found, key=lambda each: -found[each] * q[each]))
        for node, bound in found.items():
            if node in self._rest_of_cuts:
                found[node] = self._rest_of_cuts[node].chances(members)[1]
            elif bound:
                self.bounded.add(node)
        return found

    def _build(self, cuts: MinimalSets, nodes: Sequence[int]) -> None:
        """Give up at the first that takes far more than its share of the steps, since the others are then alike."""
        for done, node in enumerate(nodes):
            allowed = min(self._steps_left, _SHARES * self._steps_left // (len(nodes) - done)) - cuts.size
            if allowed < 0:
                return
            builder = cuts.rest_of_sets(node)
            complete = builder.advance(allowed)
            self._steps_left -= builder.steps + cuts.size
            if not complete:
                return
            self._rest_of_cuts[node] = circuit_of(builder.result())


def _all_and_not_all(yes: Sequence[float], no: Sequence[float]) -> Pair:
    """The chance that all of some independent events happen, and that not all do, with no subtraction."""
    every, not_every = 1.0, 0.0
    for happens, does_not in zip(yes, no, strict=True):
        not_every += every * does_not
        every *= happens
    return every, not_every
