"""The five ways to say how blocks make a system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

from redopt.model import checks
from redopt.model.errors import ModelError, some, unknown
from redopt.model.expression import DIAGRAM_WORDS, TREE_WORDS, Expression, names_in, parse


def _parsed(text: Any, words: tuple[str, ...]) -> Expression:
    if not isinstance(text, str):
        raise ModelError(f"must be text such as '{words[0]}(a, b)', not {checks.shown(text)}")
    return parse(text, words)


@dataclass(frozen=True)
class Diagram:
    """A reliability block diagram, such as "series(a, parallel(b, c), k_of_n(2, d, e, f))"."""

    text: str
    _top: Expression = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self.__dict__["_top"] = _parsed(self.text, DIAGRAM_WORDS)

    def block_names(self) -> list[str]:
        return list(dict.fromkeys(names_in(self._top)))


@dataclass(frozen=True)
class FaultTree:
    """A fault tree, such as "or(a, and(b, c))". `gates` names sub-trees, for use in it and in each other."""

    text: str
    gates: Mapping[str, str] = field(default_factory=dict)
    _top: Expression = field(init=False, repr=False, compare=False)
    _gates_inputs_first: dict[str, Expression] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        top = _parsed(self.text, TREE_WORDS)
        gates = checks.at("gates", lambda given: checks.named(given, lambda g: _parsed(g, TREE_WORDS)), self.gates)
        needs = {name: [used for used in names_in(gate) if used in gates] for name, gate in gates.items()}
        try:
            ordered = {name: gates[name] for name in TopologicalSorter(needs).static_order()}
        except CycleError as error:
            raise ModelError(f"gates feed each other in a loop: {some(error.args[1], 8)}", "gates") from None
        used = {*names_in(top)}.union(*needs.values())
        if unused := [name for name in gates if name not in used]:
            raise ModelError(f"nothing uses the gate {unused[0]!r}", "gates")
        self.__dict__.update(_top=top, _gates_inputs_first=ordered, gates=checks.ReadOnly(self.gates))

    def block_names(self) -> list[str]:
        trees = (self._top, *self._gates_inputs_first.values())
        return list(dict.fromkeys(name for tree in trees for name in names_in(tree) if name not in self.gates))


@dataclass(frozen=True)
class _Sets:
    sets: Sequence[Sequence[str]]

    def __post_init__(self) -> None:
        self.__dict__["sets"] = checks.items(self.sets, lambda names: checks.items(names, checks.label))

    def block_names(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.sets for name in names))


class Paths(_Sets):
    """The system works while all blocks of some set work. The sets need not be minimal."""


class Cuts(_Sets):
    """The system fails when all blocks of some set have failed. The sets need not be minimal."""


def _link(value: Any) -> tuple[str, ...]:
    if not isinstance(value, (list, tuple)) or len(value) != 3:
        raise ModelError(f"must be [node, node, block], not {checks.shown(value)}")
    return tuple(map(checks.label, value))


@dataclass(frozen=True)
class Network:
    """Links (node, node, block) that must connect the terminals. If directed, the first must reach all others."""

    terminals: Sequence[str]
    links: Sequence[Sequence[str]]
    directed: bool = False

    def __post_init__(self) -> None:
        self.__dict__.update(
            terminals=checks.at("terminals", lambda nodes: checks.items(nodes, checks.label, 2), self.terminals),
            links=checks.at("links", lambda links: checks.items(links, _link), self.links),
            directed=checks.at("directed", checks.flag, self.directed),
        )
        if len(set(self.terminals)) < len(self.terminals):
            raise ModelError("names a node twice", "terminals")
        onward: dict[str, list[str]] = {node: [] for link in self.links for node in link[:2]}
        checks.at("links", checks.no_lookalikes, onward)
        for start, end, _ in self.links:
            onward[start].append(end)
            if not self.directed:
                onward[end].append(start)
        for terminal in self.terminals:
            if terminal not in onward:
                raise unknown("node", terminal, onward, "terminals")
        reached, waiting = {self.terminals[0]}, [self.terminals[0]]
        while waiting:
            found = set(onward[waiting.pop()]) - reached
            reached |= found
            waiting += found
        for terminal in self.terminals:
            if terminal not in reached:
                raise ModelError(f"no chain of links leads from {self.terminals[0]!r} to {terminal!r}", "links")

    def block_names(self) -> list[str]:
        return list(dict.fromkeys(link[2] for link in self.links))


Structure = Diagram | FaultTree | Paths | Cuts | Network
