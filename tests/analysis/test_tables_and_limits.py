"""What the searches rest on: many designs at once, many draws at once, and the limit that no design beats."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import redopt
from redopt.analysis.blocks.units import scaled
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.chances import BlockChances
from redopt.model.model import system_of
from redopt.model.system import Choice
from tests.analysis import kinds
from tests.support import close, randoms


def chances_of(blocks, measure="reliability", time=1.0, **keys):
    system = system_of(redopt.load({"mission_time": 1, "blocks": blocks, **keys}), None)
    return BlockChances(system, measure, time), system.specs["a"], system.installed()


def random_case(rng):
    repaired = rng.random() < 0.5
    blocks = kinds.any_blocks(rng, 10 ** rng.uniform(-3, 0.7), repaired)
    keys = {}
    if "demand" in blocks["a"] and rng.random() < 0.5:
        peak = blocks["a"].pop("demand")
        keys["demand"] = [[peak, 1], [peak / 2, 2], [peak / 5, 1]]
    has_no_life = repaired and ("start_failure" in str(blocks) or "test_interval" in str(blocks))
    measure = "availability" if has_no_life or (repaired and rng.random() < 0.7) else "reliability"
    time = 1.0 if repaired or rng.random() < 0.5 else np.array([0.01, 1, 4])
    return blocks, *chances_of(blocks, measure, time, **keys)


def counts_of(spec, numbers):
    rows = [row for row in product(numbers, repeat=len(spec.options)) if sum(row) >= spec.min_units]
    return np.array(rows)


@given(randoms)
def test_many_designs_at_once_are_those_taken_one_by_one(rng):
    blocks, chances, spec, design = random_case(rng)
    counts = counts_of(spec, range(3 if spec.inner else 4 if spec.mixing else 12))
    if len(counts):
        many = chances.of_many(spec, counts, spec.modes[0], design)
        each = [chances.of(spec, design | {"a": Choice(tuple(row), spec.modes[0])}) for row in counts.tolist()]
        assert np.stack(many, 1) == close(np.array(each), 1e-9), blocks


@settings(max_examples=60)
@given(randoms)
def test_no_design_beats_the_limit(rng):
    blocks, chances, spec, design = random_case(rng)
    most = rng.choice([None, 6])
    limit = chances.limit(spec, most and dict.fromkeys(blocks, most))
    margin = chances.tolerance(spec) + 1e-10
    numbers = [0, 1, 2, 3, 6] if spec.mixing or spec.inner or "life" in blocks["a"] else [*range(7), 30, 150]
    for _ in range(8):
        for member in spec.family():
            rows = [row for row in counts_of(member, numbers).tolist() if not most or sum(row) <= most]
            if rows and (member is spec or not member.repairable or member.name == "y"):
                design[member.name] = Choice(tuple(rng.choice(rows)), member.modes[0])
        try:
            p, q = chances.of(spec, design)
        except Unsolved:
            continue
        assert np.all(limit.q <= q * (1 + margin) + 1e-300) and np.all(limit.p >= p * (1 - margin)), (blocks, design)


@pytest.mark.parametrize(
    ("keys", "measure"),
    [
        ({"common_cause": 0.1}, "reliability"),
        ({"common_cause": 0.1, "mttr": 2}, "availability"),
        ({"common_cause": 0.1, "test_interval": 1}, "availability"),
        ({"common_cause": 0.1, "start_failure": 0.2, "standby": "cold"}, "reliability"),
        ({"standby": "cold", "switch": 0.9, "required": 2}, "reliability"),
        ({"standby": "warm", "dormant_factor": 0.2, "switch": 0.9, "switch_mode": "shared"}, "reliability"),
        ({"standby": "cold", "switch": 0.9, "mttr": 2, "switch_time": 0.1}, "availability"),
        ({"standby": "cold", "switch": 0.9, "mttr": 2}, "reliability"),
        ({"crews": 1, "mttr": 2, "required": 3}, "availability"),
        ({"crews": 1, "mttr": 4, "standby": "cold"}, "availability"),
    ],
)
def test_the_limit_is_the_floor_that_many_spares_reach(keys, measure):
    chances, spec, _ = chances_of({"a": {"failure_rate": 0.5, **keys}}, measure)
    many = chances.of(spec, {"a": Choice((200,), spec.modes[0])})
    assert 0 < chances.limit(spec).q == close(many.q, 1e-9)


@pytest.mark.parametrize("keys", [{"standby": "cold"}, {"required": 200}, {"load_sharing": True, "rated_units": 2}])
def test_a_q_that_is_flat_for_the_first_spares_is_no_floor(keys):
    chances, spec, _ = chances_of({"a": {"failure_rate": 108, **keys}})
    assert chances.of(spec, {"a": Choice((spec.required + 15,), spec.modes[0])}).q == 1
    assert chances.limit(spec).q == 0


def test_a_floor_is_carried_through_a_sub_diagram():
    blocks = {
        "a": {"diagram": "parallel(x, y)", "max_units": 2},
        "x": {"failure_rate": 1, "common_cause": 0.1},
        "y": {"failure_probability": 0.5, "max_units": 3},
    }
    chances, spec, _ = chances_of(blocks)
    assert chances.limit(spec).q == close((-np.expm1(-0.1) * 0.5**3) ** 2)


def test_a_majority_of_poor_units_is_best_as_one_unit():
    chances, spec, _ = chances_of({"a": {"reliability": 0.4, "required": "majority"}})
    assert chances.limit(spec).p == close(0.4)


def test_a_list_of_reliabilities_is_limited_by_its_best_entry():
    chances, spec, _ = chances_of({"a": {"reliability": [0.8, 0.97, 0.95]}})
    assert chances.limit(spec).p == close(0.97)


@given(randoms)
def test_many_draws_at_once_are_those_taken_one_by_one(rng):
    blocks, chances, spec, design = random_case(rng)
    leaves = [member for member in spec.family() if not member.inner]
    factors = {leaf.name: np.array([[rng.uniform(0.2, 3) for _ in leaf.options] for _ in range(2)]) for leaf in leaves}

    def in_draw(member, draw):
        if member.inner:
            return replace(member, inner=tuple(in_draw(inner, draw) for inner in member.inner))
        return replace(member, options=tuple(map(scaled, member.options, factors[member.name][draw])))

    each = [chances.of(in_draw(spec, draw), design) for draw in range(2)]
    assert np.stack(chances.scaled(spec, design, factors), 1) == close(np.array(each), 1e-7), blocks
