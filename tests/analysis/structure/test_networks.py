"""Networks: what they mean, and that the sweep agrees with trying every state."""

import math
import random
import threading
from itertools import combinations

import pytest
from hypothesis import given, settings

import redopt
from redopt.analysis.structure.circuit import circuit_of
from redopt.analysis.structure.compiled import Compiled, ModuleKind
from redopt.analysis.structure.network import sweep_kernel
from redopt.model import caps
from redopt.runtime.clock import Clock, Stopped
from tests.support import close, enumerated_failure, randoms

BRIDGE = [["s", "u", "a"], ["s", "v", "b"], ["u", "v", "c"], ["u", "t", "d"], ["v", "t", "e"]]


def compiled(**keys):
    network = redopt.Network(**keys)
    return Compiled(network, network.block_names())


def failure(q=0.1, **keys):
    structure = compiled(**keys)
    return structure.circuit.chances([(1 - q, q)] * len(structure.names))[1]


def grid(size):
    ends = [((r, c), (r + down, c + 1 - down)) for r in range(size) for c in range(size) for down in (0, 1)]
    return [[str(a), str(b), f"{a}{b}"] for a, b in ends if max(b) < size]


def random_network(rng):
    """Its keys, and a function that says whether it works. Blocks may stand on several links and nodes."""
    count, directed = rng.randint(3, 7), rng.random() < 0.5
    ends = [(rng.randrange(node), node) for node in range(1, count)]
    ends += [(rng.randrange(count), rng.randrange(count)) for _ in range(rng.randint(1, 8))]
    failing = rng.sample(range(count), rng.randint(0, 3))
    names = [f"b{place % 11}" for place in range(len(ends) + len(failing))]
    rng.shuffle(names)
    links = [[str(start), str(end), name] for (start, end), name in zip(ends, names, strict=False)]
    nodes = {str(node): name for node, name in zip(failing, names[len(ends) :], strict=True)}
    terminals = ["0", *map(str, rng.sample(range(1, count), rng.choice([1, 1, 2, count - 1])))]

    def works(up):
        dead = {node for node, name in nodes.items() if name not in up}
        arcs = [(start, end) for start, end, name in links if name in up and not {start, end} & dead]
        if not directed:
            arcs += [(end, start) for start, end in arcs]
        reached = {"0"}
        while more := {end for start, end in arcs if start in reached} - reached:
            reached |= more
        return reached >= set(terminals)

    return {"terminals": terminals, "links": links, "directed": directed, "nodes": nodes}, works


@settings(max_examples=200)
@given(randoms)
def test_a_network_agrees_with_enumeration(rng):
    keys, works = random_network(rng)
    structure = compiled(**keys)
    q = {name: rng.uniform(0.01, 1) * rng.choice([1, 1, 1e-9]) for name in structure.names}
    chances = [(1 - each, each) for each in q.values()]
    exact = enumerated_failure(works, q)
    assert structure.circuit.chances(chances)[1] == close(exact)
    flat = structure.flat
    assert circuit_of(flat).chances([chances[node - 1] for node in flat.variables])[1] == close(exact)


@settings(max_examples=25)
@given(randoms)
def test_an_undirected_mesh_equals_the_directed_one_with_links_both_ways(rng):
    links = [*grid(3), [str((0, 0)), str((2, rng.randrange(3))), "shortcut"]]
    names = sorted({node for link in links for node in link[:2]})
    keys = {"terminals": rng.sample(names, rng.randint(2, 5)), "nodes": {node: node for node in rng.sample(names, 4)}}
    both_ways = links + [[end, start, f"back {name}"] for start, end, name in links]
    assert failure(links=links, **keys) == close(failure(links=both_ways, directed=True, **keys))


def test_a_terminal_that_fails_fails_the_system():
    assert 1 - failure(terminals=["s", "t"], links=BRIDGE, nodes={"s": "router"}) == close(0.9 * 0.97848)


def test_a_node_that_fails_takes_its_links_with_it():
    expected = 0.9 * 0.97848 + 0.1 * 0.81
    assert 1 - failure(terminals=["s", "t"], links=BRIDGE, nodes={"u": "router"}) == close(expected)


def test_with_all_nodes_as_terminals_a_ring_survives_one_failure():
    ring = [[str(node), str((node + 1) % 30), f"l{node}"] for node in range(30)]
    assert 1 - failure(terminals="all", links=ring) == close(0.9**30 + 30 * 0.1 * 0.9**29)


def test_with_all_nodes_as_terminals_the_first_of_a_directed_network_must_reach_the_rest():
    assert 1 - failure(terminals="all", links=BRIDGE, directed=True) == close(0.9 * 0.99 * 0.99)


def test_a_branch_that_leads_to_no_terminal_does_not_count():
    spur = [["u", "x", "f"], ["x", "y", "g"], ["y", "u", "h"]]
    assert 1 - failure(terminals=["s", "t"], links=BRIDGE + spur, nodes={"x": "router"}) == close(0.97848)


def test_meshes_that_meet_in_one_node_are_in_series():
    second = [[start.replace("s", "t0"), end, name] for start, end, name in BRIDGE]
    second = [["t" if node == "t0" else node + "2" for node in link] for link in second]
    structure = compiled(terminals=["s", "t2"], links=BRIDGE + second, nodes={"t": "router"})
    top = structure.modules[structure.root >> 1]
    assert (top.kind, len(top.members), len(structure.logic.meshes)) == (ModuleKind.SERIES, 3, 2)


def test_series_and_parallel_links_make_no_mesh():
    assert not compiled(
        terminals=["s", "t"], links=[BRIDGE[0], BRIDGE[1], *BRIDGE[3:]], nodes={"u": "router"}
    ).logic.meshes


def test_a_complete_graph_follows_the_recursion_of_gilbert():
    connected = [0.0, 1.0]
    for n in range(2, 11):
        connected.append(1 - sum(math.comb(n - 1, k - 1) * connected[k] * 0.6 ** (k * (n - k)) for k in range(1, n)))
    links = [[str(a), str(b), f"{a}-{b}"] for a, b in combinations(range(10), 2)]
    assert 1 - failure(0.6, terminals="all", links=links) == close(connected[10])


def test_the_diagram_of_a_grid_counts_its_spanning_trees():
    structure, p = compiled(terminals="all", links=grid(7)), 1e-6
    working = structure.circuit.chances([(p, 1 - p)] * 84)[0]
    eigenvalues = [2 - 2 * math.cos(math.pi * k / 7) for k in range(7)]
    trees = math.prod(a + b for a in eigenvalues for b in eigenvalues if a + b) / 49
    assert working == close(trees * p**48, 1e-3)


def test_the_order_of_the_links_in_the_file_hardly_changes_the_diagram():
    links = grid(7)
    random.Random(1).shuffle(links)
    assert len(compiled(terminals="all", links=links).flat.level) < 25_000


def test_the_plain_and_the_compiled_sweep_give_the_same_diagram(monkeypatch):
    def rows():
        return compiled(terminals=["(0, 0)", "(1, 2)", "(3, 3)"], links=grid(4)).circuit.rows.tolist()

    with monkeypatch.context() as patch:
        for kernel in (sweep_kernel.advance, sweep_kernel.merge):
            patch.setattr(kernel, "interprets", lambda work: True)
        plain = rows()
    for kernel in (sweep_kernel.advance, sweep_kernel.merge):
        monkeypatch.setattr(kernel, "interprets", lambda work: False)
    assert rows() == plain


@pytest.mark.parametrize(("cap", "directed"), [("DIAGRAM_NODES", False), ("NETWORK_STATES", True)])
def test_a_network_past_the_limit_is_refused_by_name(monkeypatch, cap, directed):
    monkeypatch.setattr(caps, cap, 100)
    with pytest.raises(redopt.ModelError, match=r"too densely meshed.*limit of 100 states"):
        failure(terminals=["(0, 0)", "(5, 5)"], links=grid(6), directed=directed)


@pytest.mark.parametrize("directed", [False, True])
def test_a_stop_ends_the_sweep(directed):
    stop = threading.Event()
    stop.set()
    with redopt.watching(stop=stop), Clock().running(), pytest.raises(Stopped):
        failure(terminals="all", links=grid(12), directed=directed)
