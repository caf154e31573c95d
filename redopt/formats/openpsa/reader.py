"""From a model's files to the fault tree under one top gate."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from redopt.formats.openpsa.beside import notes_on_the_rest
from redopt.formats.openpsa.common_cause import causes
from redopt.formats.openpsa.definitions import BASIC_EVENT, REFERENCES, Definition, Definitions
from redopt.formats.openpsa.documents import Documents
from redopt.formats.openpsa.events import block_of
from redopt.formats.openpsa.expressions import Expressions, Value
from redopt.formats.openpsa.gates import Tree, any_cause, top_gate
from redopt.model.block import Block
from redopt.model.errors import ModelError, some
from redopt.model.expression import quoted
from redopt.model.model import Model
from redopt.model.structure import FaultTree


class TreeAsRead(NamedTuple):
    """What the files say of one top gate.

    An event with no probability has a block with no keys, which a model file may fill. `lack` names the first.
    """

    name: str
    blocks: dict[str, Block]
    structure: FaultTree
    sources: list[str]
    notes: list[str]
    warnings: list[str]
    lack: ModelError | None


def read_fault_tree(paths: Sequence[Path], top: str | None) -> Model:
    """The model of files that stand by themselves."""
    name, blocks, structure, sources, notes, warnings, lack = read_tree(paths, top)
    if lack is not None:
        raise lack
    return Model(name=name, blocks=blocks, structure=structure, sources=sources, notes=notes, warnings=warnings)


def read_tree(paths: Sequence[Path], top: str | None) -> TreeAsRead:
    """The tree of the gate `top`, given by name or by path; by default, of the only gate that no other uses."""
    documents = Documents()
    definitions = Definitions(element for path in paths for element in documents.contents(path))
    gate = top_gate(definitions, top)
    tree = Tree(definitions, gate)
    events = _Events(definitions, tree)
    if not events.blocks:
        raise gate.element.error("depends on no basic event")
    notes = notes_on_the_rest(definitions, tree.used, events.expressions.parameters) + events.notes()
    if events.idle:
        notes.append(f"The top gate {gate.name!r} does not depend on these basic events: {some(events.idle)}.")
    return TreeAsRead(
        name=gate.scope[0] if gate.scope else gate.name,
        blocks=events.blocks,
        structure=FaultTree(quoted(gate.name), tree.gates | events.member_gates),
        sources=list(documents.sources.values()),
        notes=notes,
        warnings=events.expressions.warnings + events.warnings,
        lack=events.lack,
    )


class _Events:
    """The basic events under a top gate.

    Attributes:
        blocks: A block for each, and for each common cause.
        member_gates: For each member of a common-cause group, the gate that joins its causes.
        idle: The basic events that the top gate does not use.
        lack: The error for the first event that has no probability.
    """

    def __init__(self, definitions: Definitions, tree: Tree) -> None:
        self._definitions, self._tree = definitions, tree
        self.expressions = Expressions(definitions)
        self.blocks: dict[str, Block] = {}
        self.member_gates: dict[str, str] = {}
        self.idle: list[str] = []
        self.warnings: list[str] = []
        self.lack: ModelError | None = None
        self._groups: list[str] = []
        self._uncertain: dict[str, Value] = {}
        for name, event in definitions.events.by_name.items():
            if name not in tree.used:
                if event.kind == BASIC_EVENT:
                    self.idle.append(name)
            elif name in definitions.groups_of:
                self._add_member(event)
            elif event.kind == BASIC_EVENT:
                self._add_own(event)

    def _add_own(self, event: Definition) -> None:
        if event.element.children:
            self._add(event.name, self.expressions.value(event.element.inputs(1)[0], event.scope), event)
            return
        self.blocks[event.name] = Block()
        if self.lack is None and event.element.tag in REFERENCES:
            self.lack = self._definitions.events.not_defined(event.element)
        elif self.lack is None:
            self.lack = event.element.error("has no probability")

    def _add(self, name: str, value: Value, defined_by: Definition, max_units: int | None = None) -> None:
        with defined_by.element.blamed():
            self.blocks[name] = block_of(value, max_units)
        if value.deviates:
            self._uncertain[name] = value

    def _add_member(self, event: Definition) -> None:
        group, *others = self._definitions.groups_of[event.name]
        if event.kind != BASIC_EVENT:
            raise group.element.error(f"its member {event.name!r} is a {event.kind}, not a basic event")
        if others:
            raise others[0].element.error(f"its member {event.name!r} is already in the group {group.name!r}")
        if event.element.children:
            self.warnings.append(
                f"{event.name!r} has a probability of its own, but takes that of its common-cause group "
                f"{group.name!r}. To use its own, take it out of the group."
            )
        if group.name not in self._groups:
            self._add_group(group)

    def _add_group(self, group: Definition) -> None:
        self._definitions.groups.check(group)
        self._groups.append(group.name)
        members = self._definitions.members[group.name]
        failed_by: dict[str, list[str]] = {name: [] for name in members if name in self._tree.used}
        for cause in causes(group, members, failed_by, self.expressions):
            # A common cause is not a part, and cannot be given a spare.
            self._add(cause.name, cause.value, group, 1 if len(cause.members) > 1 else None)
            for member in failed_by.keys() & cause.members:
                failed_by[member].append(quoted(cause.name))
        for member, names in failed_by.items():
            self.member_gates[any_cause(member)] = f"or({', '.join(names)})"

    def notes(self) -> list[str]:
        notes = []
        if self._groups:
            notes.append(
                f"The common-cause groups {some(self._groups)} are written out: a member's block is its failure alone, "
                "and each set of members that fail together is a block that can have no spare."
            )
        kept = [name for name in self._uncertain if self.blocks[name].error_factor is not None]
        if kept:
            notes.append(f"Lognormal deviates are taken at their mean, and keep their error factor: {some(kept)}.")
        if lost := [name for name in self._uncertain if self.blocks[name].error_factor is None]:
            notes.append(f"Deviates are taken at their mean, and their spread is left out: {some(lost)}.")
        uses = Counter(deviate for name in kept for deviate in self._uncertain[name].deviates)
        if sharing := [name for name in kept if any(uses[each] > 1 for each in self._uncertain[name].deviates)]:
            notes.append(f"These events share a deviate, but their errors are drawn independently: {some(sharing)}.")
        return notes
