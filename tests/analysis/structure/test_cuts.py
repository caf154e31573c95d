"""Minimal cuts: the heaviest ones, and Fussell-Vesely importance."""

import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import redopt
from redopt.analysis.structure import cuts, minimal
from redopt.analysis.structure.compiled import Compiled
from redopt.analysis.structure.cuts import CutChances, heaviest_cuts
from tests.support import BRIDGE, close, enumerated_failure, random_structure, randoms, states

BRIDGE_STRUCTURE = Compiled(redopt.Paths(BRIDGE["paths"]), list("abcde"))


def pairs(*q):
    return [(1 - each, each) for each in q]


def bridge():
    return redopt.load({"structure": BRIDGE, "blocks": {name: {"reliability": 0.9} for name in "abcde"}})


@settings(max_examples=100)
@given(randoms)
def test_the_heaviest_cuts_agree_with_enumeration(rng):
    names = list("abcdefg")
    keys, works = random_structure(rng, names)
    model = redopt.load({"structure": keys, "blocks": {name: {"reliability": 0.5} for name in names}})
    q = {name: rng.choice([0.0, 1.0, 0.1, 0.1, 1e-9, rng.random(), rng.random(), rng.random()]) for name in names}
    built = {name for name in names if q[name] < 1}
    failing = [down for down in states(sorted(built)) if not works(built - down)]
    least = [down for down in failing if down and not any(other < down for other in failing)]
    weights = sorted((weight for down in least if (weight := math.prod(map(q.get, down)))), reverse=True)[:5]
    found = heaviest_cuts(Compiled(model.structure, names), pairs(*q.values()), 5)
    assert [cut.chance for cut in found] == close(weights, 1e-8)
    assert all(set(cut.blocks) in least for cut in found) and len(set(found)) == len(found)
    assert [cut.share * enumerated_failure(works, q) for cut in found] == close(weights, 1e-8)


def test_a_link_that_is_not_built_is_in_no_cut():
    found = heaviest_cuts(BRIDGE_STRUCTURE, pairs(0.2, 0.1, 1.0, 0.3, 0.01))
    assert [cut.blocks for cut in found] == [("b", "d"), ("a", "b"), ("d", "e"), ("a", "e")]


def test_the_heaviest_of_countless_equal_cuts_are_found_at_once():
    names = [f"b{i}" for i in range(60)]
    vote = Compiled(redopt.Diagram(f"k_of_n(31, {', '.join(names)})"), names)
    assert [len(cut.blocks) for cut in heaviest_cuts(vote, pairs(*[0.1] * 60), 3)] == [30, 30, 30]


def test_a_tree_with_not_has_no_cuts():
    assert heaviest_cuts(Compiled(redopt.FaultTree("and(a, not(b))"), ["a", "b"]), pairs(0.1, 0.1)) == []


def test_fussell_vesely_is_exact_among_thousands_of_cuts():
    names = [f"b{i}" for i in range(16)]
    vote = Compiled(redopt.Diagram(f"k_of_n(11, {', '.join(names)})"), names)
    five_others = sum(math.comb(15, failed) * 0.2**failed * 0.8 ** (15 - failed) for failed in range(5, 16))
    assert CutChances(vote).of_blocks(pairs(*[0.2] * 16)) == close([five_others] * 16)


def test_fussell_vesely_of_a_network_agrees_with_its_listed_cuts():
    links = [[str(a), str(b), f"{a}{b}"] for a, b in combinations(range(5), 2)]
    names = [name for _, _, name in links]
    q = np.linspace(0.1, 0.6, 10)
    failed = np.array([[name in down for name in names] for down in states(names)])
    chance = np.where(failed, q, 1 - q).prod(1)
    sides = [set(map(str, side)) for size in (1, 2) for side in combinations(range(5), size)]
    listed = np.array([[(a in side) != (b in side) for a, b, _ in links] for side in sides])
    has_failed = (failed[:, None] >= listed).all(2)
    expected = [chance[has_failed[:, holds].any(1)].sum() for holds in listed.T]
    found = CutChances(Compiled(redopt.Network("all", links), names)).of_blocks(pairs(*q))
    assert found * q == close(expected)


def test_past_the_limit_on_steps_the_figure_is_a_bound_and_says_so(monkeypatch):
    monkeypatch.setattr(cuts, "_EXACT_STEPS", 0)
    ranking = redopt.rank(bridge())
    assert ranking.blocks[-1]["fussell_vesely"] == close(2e-3 / 0.02152)
    assert any("an upper bound" in note and "a, b, c, d, e" in note for note in ranking.notes)


def test_cuts_that_are_too_many_to_hold_are_left_out(monkeypatch):
    monkeypatch.setattr(minimal, "_MOST_NODES", 4)
    ranking = redopt.rank(bridge())
    assert ranking.blocks[0]["fussell_vesely"] is None and any("too many" in note for note in ranking.notes)
    assert heaviest_cuts(BRIDGE_STRUCTURE, pairs(*[0.1] * 5)) == []
    with pytest.raises(minimal.TooManySets):
        minimal.MinimalSets(BRIDGE_STRUCTURE.flat)
