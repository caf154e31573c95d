"""A structure compiled once: its modules, a diagram for each, and the circuit that joins them."""

from collections.abc import Container, Sequence
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redopt.analysis.structure import bdd
from redopt.analysis.structure.bdd_kernel import TRUE, Refs
from redopt.analysis.structure.building import build
from redopt.analysis.structure.circuit import Circuit, rows_of
from redopt.analysis.structure.logic import Kind, Logic
from redopt.analysis.structure.modules import modules_of, simplified
from redopt.analysis.structure.translate import is_coherent, translate
from redopt.model import caps
from redopt.model.structure import Structure
from redopt.model.system import Spec, System


class ModuleKind(StrEnum):
    SERIES = "series"
    PARALLEL = "parallel"
    OTHER = "other"


class Module(NamedTuple):
    """A part of a structure that shares no block with the rest. `members` are its blocks and inner modules."""

    kind: ModuleKind
    members: list[int]


class Compiled:
    """A structure as logic. Diagrams are built when they are first asked for.

    Attributes:
        names: The blocks. Node i + 1 of the logic is block i.
        logic: The gates.
        root: The reference that means system failure.
        coherent: Whether a failure can never make the system better.
        in_series: Whether it is just all its blocks in series.
    """

    def __init__(self, structure: Structure | None, names: Sequence[str]) -> None:
        self.names = names
        self.coherent = is_coherent(structure)
        self.logic, self.root = translate(structure, names)
        if structure is not None:
            self.logic, self.root = simplified(self.logic, self.root)
        self.in_series = _is_series_of_all(self.logic, self.root)
        self._diagrams: dict[int, bdd.Bdd] = {}

    @cached_property
    def negated(self) -> set[int]:
        """The gates that are true while all blocks work: it is their negation that means failure."""
        found: set[int] = set()
        for node, (kind, k, inputs) in enumerate(self.logic.nodes):
            if kind is Kind.OR or kind is Kind.AT_LEAST:
                true_inputs = [ref for ref in inputs if (ref >> 1 in found) != bool(ref & 1)]
                if len(true_inputs) >= max(k, 1):
                    found.add(node)
        return found

    @cached_property
    def modules(self) -> dict[int, Module]:
        """By their gates, inner ones first."""
        gates = modules_of(self.logic, self.root)
        modules = {}
        for node in gates:
            gate = self.logic.nodes[node]
            below = self.logic.walk(node, gates)[:-1]
            members = [each for each in below if each <= self.logic.count or each in gates]
            if gate.kind is not Kind.OR or not len(members) == len(below) == len(gate.inputs):
                kind = ModuleKind.OTHER
            elif node in self.negated:
                kind = ModuleKind.PARALLEL
            else:
                kind = ModuleKind.SERIES
            modules[node] = Module(kind, members)
        return modules

    def diagram(self, node: int | None = None, leaves: Container[int] = ()) -> bdd.Bdd:
        """The diagram of a module's failure, or of the system's, over the failures of blocks and `leaves`."""
        root = self.root if node is None else self._failure(2 * node, node)
        top = root >> 1
        if root <= TRUE:
            return bdd.constant(root)
        if top <= self.logic.count or (node is None and top in leaves):
            return bdd.single(top, bool(self._failure(root, top) & 1))
        return build(self.logic, root, leaves, self.negated)

    def module_diagram(self, node: int) -> bdd.Bdd:
        """The diagram of a module's failure, over the failures of its members."""
        if node not in self._diagrams:
            self._diagrams[node] = self.diagram(node, self.modules)
        return self._diagrams[node]

    @cached_property
    def flat(self) -> bdd.Bdd:
        """The diagram of the system's failure over those of its blocks."""
        return self.diagram()

    @cached_property
    def circuit(self) -> Circuit:
        count = self.logic.count
        # For each block and module, the reference to its value in the circuit.
        value = {node: 2 * node for node in range(count + 1)}
        pieces: list[Refs] = []
        size = count + 1
        for node, module in self.modules.items():
            if module.kind is ModuleKind.OTHER:
                diagram = self.module_diagram(node)
                rows, failure = rows_of(diagram, [self._failure(value[each], each) for each in diagram.variables], size)
                value[node] = self._failure(failure, node)
            else:
                rows = _or_rows([value[ref >> 1] ^ (ref & 1) for ref in self.logic.nodes[node].inputs], size)
                value[node] = 2 * (size + len(rows) - 1)
            pieces.append(rows)
            size += len(rows)
            if size > caps.DIAGRAM_NODES:
                raise bdd.too_large()
        rows = pieces[0] if len(pieces) == 1 else np.concatenate([np.empty((0, 3), np.int32), *pieces])
        return Circuit(count, np.ascontiguousarray(rows), value[self.root >> 1] ^ (self.root & 1))

    def _failure(self, ref: int, node: int) -> int:
        """Turns a reference to a node's value into one to its failure, and back."""
        return ref ^ 1 if node in self.negated else ref


def _or_rows(inputs: Sequence[int], first: int) -> Refs:
    """Rows of a circuit, from node `first` on. Each is true if one more input is, and else is as the one before."""
    tested = inputs[1:]
    before = [inputs[0], *range(2 * first, 2 * (first + len(tested) - 1), 2)]
    return np.array([tested, before, [TRUE] * len(tested)], np.int32).T


def _is_series_of_all(logic: Logic, root: int) -> bool:
    blocks = list(range(2, 2 * logic.count + 1, 2))
    top = logic.nodes[root >> 1]
    if top.kind is Kind.OR and not root & 1:
        return sorted(top.inputs) == blocks
    return [root] == blocks


def compiled(system: System, spec: Spec | None = None) -> Compiled:
    """The system's structure, or a block's sub-diagram."""
    key = ("structure", spec.name if spec else None)
    if key not in system.cache:
        structure, members = (spec.diagram, spec.inner) if spec else (system.structure, system.top)
        system.cache[key] = Compiled(structure, [member.name for member in members])
    found = system.cache[key]
    assert isinstance(found, Compiled)
    return found
