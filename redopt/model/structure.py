"""The five ways to say how blocks make a system."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field
from graphlib import CycleError, TopologicalSorter

from redopt.model import checks, keys
from redopt.model.errors import ModelError, some, unknown
from redopt.model.expression import DIAGRAM_WORDS, TREE_WORDS, Expression, names_in, parse
from redopt.model.keys import LABEL, Keyed, Kind, declares_keys, key

ALL_NODES = "all"


def _expression_text(text: object, words: tuple[str, ...]) -> str:
    if not isinstance(text, str):
        raise ModelError(f"must be text such as '{words[0]}(a, b)', not {checks.shown(text)}")
    return text


def _parsed(text: object, words: tuple[str, ...]) -> Expression:
    return parse(_expression_text(text, words), words)


@dataclass(frozen=True)
class Diagram:
    """A reliability block diagram.

    Attributes:
        text: Blocks inside `series(...)`, `parallel(...)` and `k_of_n(k, ...)`, of which k must work.

    >>> Diagram("series(a, parallel(b, c))").block_names()
    ['a', 'b', 'c']
    """

    text: str
    _top: Expression = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_top", _parsed(self.text, DIAGRAM_WORDS))

    def block_names(self) -> list[str]:
        return list(dict.fromkeys(names_in(self._top)))


def as_diagram(value: object) -> Diagram:
    return value if isinstance(value, Diagram) else Diagram(_expression_text(value, DIAGRAM_WORDS))


DIAGRAM = Kind(as_diagram, "text", keys.TEXT.schema)


@dataclass(frozen=True)
class FaultTree:
    """A fault tree, in which a block's name means its failure.

    Attributes:
        text: The top event, from `or`, `and`, `atleast(k, ...)`, `not`, `xor`, `true()` and `false()`.
        gates: Named sub-trees, for use in the top event and in each other.

    >>> FaultTree("or(a, both)", gates={"both": "and(b, c)"}).block_names()
    ['a', 'b', 'c']
    """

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
        object.__setattr__(self, "gates", checks.ReadOnly(self.gates))
        object.__setattr__(self, "_top", top)
        object.__setattr__(self, "_gates_inputs_first", ordered)

    def block_names(self) -> list[str]:
        trees = (self._top, *self._gates_inputs_first.values())
        return list(dict.fromkeys(name for tree in trees for name in names_in(tree) if name not in self.gates))


def block_sets(value: object) -> tuple[tuple[str, ...], ...]:
    return checks.items(value, lambda names: checks.items(names, checks.label))


@dataclass(frozen=True)
class _Sets:
    sets: Sequence[Sequence[str]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "sets", block_sets(self.sets))

    def block_names(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.sets for name in names))


class Paths(_Sets):
    """The system works while all blocks of some set work.

    Attributes:
        sets: Lists of blocks. They need not be minimal.

    >>> Paths([["a", "b"], ["c"]]).block_names()
    ['a', 'b', 'c']
    """


class Cuts(_Sets):
    """The system fails when all blocks of some set have failed.

    Attributes:
        sets: Lists of blocks. They need not be minimal.

    >>> Cuts([["a", "b"], ["c"]]).block_names()
    ['a', 'b', 'c']
    """


def _link(value: object) -> tuple[str, ...]:
    return tuple(map(checks.label, checks.row(value, "node", "node", "block")))


def _terminals(value: object) -> str | tuple[str, ...]:
    if isinstance(value, str):
        if value.strip().lower() != ALL_NODES:
            raise ModelError(f'must be a list of nodes, or "all", not {checks.shown(value)}')
        return ALL_NODES
    nodes = checks.items(value, checks.label, 2)
    if len(set(nodes)) < len(nodes):
        raise ModelError("names a node twice")
    return nodes


def _node_blocks(value: object) -> Mapping[str, str]:
    return checks.named({checks.label(node): block for node, block in checks.table(value).items()}, checks.label)


TERMINALS = Kind(_terminals, "list, or `all`", keys.either(keys.list_of(LABEL.schema, 2), keys.any_case([ALL_NODES])))
_LINK = keys.row_of(LABEL.schema, LABEL.schema, LABEL.schema)


@declares_keys
@dataclass(frozen=True)
class Network(Keyed):
    """A graph whose links, and perhaps nodes, fail. It works while its terminals are connected.

    >>> Network("all", [["A", "B", "cable"], ["B", "C", "radio"]], nodes={"B": "router"}).terminal_nodes
    ('A', 'B', 'C')
    """

    terminals: Sequence[str] = key(TERMINALS, "The nodes that must be connected", unset=MISSING)
    links: Sequence[Sequence[str]] = key(
        Kind(lambda value: checks.items(value, _link), "list", keys.list_of(_LINK)),
        "Each is `[node, node, block]`, and fails with its block",
        unset=MISSING,
    )
    directed: bool = key(
        keys.FLAG, "Links lead one way, and the first terminal must reach the others", "false", unset=False
    )
    nodes: Mapping[str, str] = key(
        Kind(_node_blocks, "table", keys.named(LABEL.schema)),
        "Node to block: the node fails with it",
        "nodes never fail",
        unset=dict,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        onward: dict[str, list[str]] = {node: [] for node in self.node_names()}
        checks.at("links", checks.no_lookalikes, onward)
        for start, end, _ in self.links:
            onward[start].append(end)
            if not self.directed:
                onward[end].append(start)
        for place, names in (("terminals", self.terminal_nodes), ("nodes", self.nodes)):
            for name in names:
                if name not in onward:
                    raise unknown("node", name, onward, place)
        source, *others = self.terminal_nodes
        if not others:
            raise ModelError("must join at least two nodes", "links")
        reached = _reached(source, onward)
        for terminal in others:
            if terminal not in reached:
                raise ModelError(f"no chain of links leads from {source!r} to {terminal!r}", "links")

    def __hash__(self) -> int:
        return hash((self.terminals, self.links, self.directed, frozenset(self.nodes.items())))

    @property
    def terminal_nodes(self) -> tuple[str, ...]:
        """The terminals by name, also where they are given as "all"."""
        return self.node_names() if self.terminals == ALL_NODES else tuple(self.terminals)

    def node_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node for link in self.links for node in link[:2]))

    def block_names(self) -> list[str]:
        return list(dict.fromkeys([*(link[2] for link in self.links), *self.nodes.values()]))


def _reached(source: str, onward: Mapping[str, list[str]]) -> set[str]:
    reached, waiting = {source}, [source]
    while waiting:
        found = set(onward[waiting.pop()]) - reached
        reached |= found
        waiting += found
    return reached


Structure = Diagram | FaultTree | Paths | Cuts | Network
