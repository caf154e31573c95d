"""A structure compiled once: its modules, a diagram for each, and the circuit that joins them."""

from collections.abc import Container, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from redopt.analysis.structure import bdd
from redopt.analysis.structure.circuit import Circuit, rows_of
from redopt.analysis.structure.logic import TRUE
from redopt.analysis.structure.modules import modules_of, simplified
from redopt.analysis.structure.translate import is_coherent, translate
from redopt.model import caps
from redopt.model.structure import Structure
from redopt.model.system import Spec, System


class Module(NamedTuple):
    kind: str  # series, parallel or other
    members: list[int]  # the nodes of its blocks and inner modules


class Compiled:
    """Node i + 1 is block i."""

    def __init__(self, structure: Structure | None, names: Sequence[str]) -> None:
        self.names = names
        self.coherent = is_coherent(structure)
        self.logic, self.root = translate(structure, names)
        if structure is not None:
            self.logic, self.root = simplified(self.logic, self.root)
        top = self.logic.nodes[self.root >> 1]
        blocks = tuple(range(2, 2 * len(names) + 1, 2))
        self.in_series = not self.root & 1 and tuple(sorted(top.inputs or [self.root])) == blocks
        self.in_series = self.in_series and top.kind in ("or", "leaf")

    @cached_property
    def negated(self) -> set[int]:
        """The gates that are true while all blocks work: it is their negation that means failure."""
        found: set[int] = set()
        for node, (kind, k, inputs) in enumerate(self.logic.nodes):
            values = [(ref >> 1 in found) ^ (ref & 1) for ref in inputs]
            if values and (values[2 - values[0]] if kind == "ite" else sum(values) >= max(k, 1)):
                found.add(node)
        return found

    @cached_property
    def modules(self) -> dict[int, Module]:
        """Inner ones first."""
        gates = modules_of(self.logic, self.root)
        modules = {}
        for node in gates:
            gate = self.logic.nodes[node]
            below = self.logic.walk(node, gates)[:-1]
            members = [each for each in below if each <= self.logic.count or each in gates]
            plain = gate.kind == "or" and len(members) == len(below) == len(gate.inputs)
            modules[node] = Module("other" if not plain else "parallel" if node in self.negated else "series", members)
        return modules

    def diagram(self, node: int | None = None, leaves: Container[int] = ()) -> bdd.Bdd:
        """The diagram of a module's failure, or of the system's, over the failures of blocks and `leaves`."""
        root = self.root if node is None else 2 * node + (node in self.negated)
        if root <= TRUE or root >> 1 <= self.logic.count or (node is None and root >> 1 in leaves):
            variables = [root >> 1] if root > TRUE else []
            sign = (root & 1) ^ (root >> 1 in self.negated)
            level, low, high = np.array([[1, 0], [0, 0], [0, 1]])[:, : len(variables) + 1]
            return bdd.Bdd(variables, level, low, high, 2 * len(variables) + sign)
        return bdd.build(self.logic, root, leaves, self.negated)

    @cached_property
    def flat(self) -> bdd.Bdd:
        return self.diagram()

    @cached_property
    def circuit(self) -> Circuit:
        count = self.logic.count
        place = {node: 2 * node for node in range(count + 1)}
        pieces: list[Any] = [np.empty((0, 3), np.int32)]
        size = count + 1
        for node, module in self.modules.items():
            if module.kind == "other":
                diagram = self.diagram(node, self.modules)
                tests = np.array([place[each] ^ (each in self.negated) for each in diagram.variables], np.int32)
                rows, root = rows_of(diagram, tests, size)
                place[node] = root ^ (node in self.negated)
            else:
                first, *rest = (place[ref >> 1] ^ (ref & 1) for ref in self.logic.nodes[node].inputs)
                lows = [first, *range(2 * size, 2 * (size + len(rest) - 1), 2)]
                rows = np.array([rest, lows, [TRUE] * len(rest)], np.int32).T
                place[node] = 2 * (size + len(rest) - 1)
            pieces.append(rows)
            if (size := size + len(rows)) > caps.DIAGRAM_NODES:
                raise bdd.too_large()
        rows = np.ascontiguousarray(np.concatenate(pieces))
        return Circuit(count, rows, place[self.root >> 1] ^ (self.root & 1))


def compiled(system: System, spec: Spec | None = None) -> Compiled:
    """The system's structure, or a block's sub-diagram."""
    key = ("structure", spec and spec.name)
    if key not in system.cache:
        structure, members = (spec.diagram, spec.inner) if spec else (system.structure, system.top)
        system.cache[key] = Compiled(structure, [member.name for member in members])
    return system.cache[key]
