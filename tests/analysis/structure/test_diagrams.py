"""Building diagrams and evaluating circuits: each of the several ways must give the same."""

import random
import threading

import numpy as np
import pytest
from hypothesis import given, settings

import redopt
from redopt.analysis.structure import bdd, building, circuit, circuit_kernel
from redopt.analysis.structure.compiled import Compiled, ModuleKind
from redopt.analysis.structure.orders import orders
from redopt.model import caps
from redopt.model.laws import Curve
from redopt.runtime.clock import Clock, Stopped
from tests.support import close, random_structure, randoms


def tangle(blocks, cuts):
    rng, names = random.Random(1), [f"b{i}" for i in range(blocks)]
    return Compiled(redopt.Cuts([*(rng.sample(names, 3) for _ in range(cuts)), names]), names)


def diagram(text):
    structure = redopt.Diagram(text)
    return Compiled(structure, structure.block_names())


@settings(max_examples=60)
@given(randoms)
def test_many_points_at_once_equal_one_at_a_time(rng):
    names = list("abcdefg")
    keys, _ = random_structure(rng, names, ("diagram", "paths", "network", "fault_tree"))
    model = redopt.load({"structure": keys, "blocks": {name: {"reliability": 0.5} for name in names}})
    whole = Compiled(model.structure, names).circuit
    q, f = np.random.default_rng(rng.randrange(99)).random((2, len(names), 70)) ** 8
    one_by_one = [whole.at(list(map(Curve, 1 - q[:, at], q[:, at], f[:, at]))) for at in range(70)]
    for by_numpy in (True, False):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(circuit, "_FEW_ROWS", 0)
            patch.setattr(circuit_kernel.forward_many, "interprets", lambda work, answer=by_numpy: answer)
            assert np.transpose(whole.at(list(map(Curve, 1 - q, q, f)))) == close(np.array(one_by_one), 1e-13)


def test_figures_broadcast_against_each_other():
    p, q = diagram("parallel(a, b)").circuit.chances([(0.9, 0.1), (np.full((2, 3), 0.8), np.full((2, 3), 0.2))])
    assert (p.shape, q[1, 2]) == ((2, 3), close(0.02))


def test_the_density_is_the_slope_of_q():
    whole = tangle(20, 30).circuit
    rates = np.linspace(0.1, 1, 20)

    def at(time):
        return whole.at([redopt.Exponential(rate).at(time) for rate in rates])

    assert at(0.3).f == close((at(0.3 + 1e-6).q - at(0.3 - 1e-6).q) / 2e-6, 1e-7)


def test_a_diagram_that_is_built_in_short_turns_is_the_same(monkeypatch):
    at_once = tangle(24, 60).flat
    monkeypatch.setattr(bdd, "_SLICE", 7)
    monkeypatch.setattr(bdd, "_CACHE_ROWS", 1 << 10)
    monkeypatch.setattr(bdd.kernel.apply, "interprets", lambda work: False)
    in_turns = tangle(24, 60).flat
    chances = [(0.9 - level / 50, 0.1 + level / 50) for level in range(25)]
    found = [
        circuit.circuit_of(each).chances([chances[node] for node in each.variables]) for each in (at_once, in_turns)
    ]
    assert found[0] == close(found[1])


def test_each_order_of_the_race_gives_the_same_chances(monkeypatch):
    structure = tangle(16, 25)
    offered = list(orders(structure.logic, structure.root >> 1, ()))
    found = []
    for order in offered:
        assert sorted(order) == list(range(1, 17))
        monkeypatch.setattr(building, "orders", lambda *_, only=order: [only])
        chances = [(1 - node / 20, node / 20) for node in order]
        found.append(circuit.circuit_of(structure.diagram()).chances(chances)[1])
    assert len(found) >= 4 and found == close([found[0]] * len(found))


def test_a_diagram_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(caps, "DIAGRAM_NODES", 1 << 15)
    with pytest.raises(redopt.ModelError, match="outgrows the limit of 32,768 nodes"):
        _ = tangle(90, 300).circuit


def test_building_tells_its_progress_and_a_stop_ends_it():
    stop, news = threading.Event(), []

    def listen(progress):
        if "of the limit" in progress.text:
            news.append(progress.text)
            stop.set()

    with redopt.watching(listen, stop), Clock().running(), pytest.raises(Stopped):
        _ = tangle(90, 300).circuit
    assert len(news) == 1


def test_independent_parts_become_modules():
    structure = diagram("series(a, parallel(b, c), k_of_n(2, d, e, f))")
    assert sorted(module.kind for module in structure.modules.values()) == sorted(ModuleKind)


@pytest.mark.parametrize(
    ("text", "in_series"),
    [("a", True), ("series(a, series(b, a))", True), ("k_of_n(2, a, b)", True), ("parallel(a, b)", False)],
)
def test_a_series_is_known_however_it_is_written(text, in_series):
    assert diagram(text).in_series == in_series
