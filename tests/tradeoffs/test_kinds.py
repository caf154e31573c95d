"""Fronts, least totals and sweeps take every kind of block, and agree with trying every design."""

from random import Random
from unittest import mock

import numpy as np
import pytest

import redopt
from redopt.tradeoffs import pareto
from tests.solvers import test_kinds as kinds
from tests.solvers.brute_force import every_design, risks
from tests.support import close

SEEDS = range(2)
FOR_AVAILABILITY = [kinds.served, kinds.proof_tested]


def under_a_load_curve(rng):
    return kinds.sized(rng)


KINDS = [*kinds.IN_TIME, kinds.with_demand, under_a_load_curve, *FOR_AVAILABILITY]
for_each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


def random_case(rng, kind):
    """A mapping, its measure, a limit on mass, and the P, Q, cost and mass of every design within that limit."""
    measure = "availability" if kind in FOR_AVAILABILITY else "reliability"
    others = [kind] if kind in FOR_AVAILABILITY else [kinds.hot, kinds.optional, kind]
    mapping, names, works = kinds.random_model(rng, kind, others, kinds.STRUCTURES)
    for block in mapping["blocks"].values():
        block.setdefault("max_units", 3)
    if kind is under_a_load_curve:
        mapping["demand"] = [[level, rng.randint(1, 9)] for level in rng.sample([20, 40, 50, 70, 100], 3)]
    p, q, use = every_design(mapping, names, works)
    cost, mass = use.astype(float).T
    limit = max(rng.choice(mass.tolist()), 0)
    return mapping, measure, limit, [each[mass <= limit] for each in (p, q, cost, mass)]


@for_each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_every_design_is_matched_by_a_point_of_the_front_and_no_point_is_beaten(kind, seed):
    rng = Random(f"{kind.__name__} {seed}")
    mapping, measure, limit, (p, q, cost, mass) = random_case(rng, kind)
    over = rng.choice([["cost"], ["cost", "mass"]])
    with mock.patch.object(pareto, "_MERGED_ROWS", 0 if seed % 2 else 10**6):
        front = redopt.pareto(redopt.load(mapping), over=over, limits={"mass": limit}, measure=measure)
    assert front.complete
    risk, use = risks(p, q, measure), np.array([cost, mass][: len(over)]).T
    is_matched = np.zeros(len(risk), bool)
    for point in front.points:
        own_risk = risks(np.array(point[measure]), np.array(point[f"un{measure}"]), measure)
        own_use = [point["resources"][name] for name in over]
        assert risk[(use <= own_use).all(1)].min() == close(own_risk)
        is_matched |= (use >= own_use).all(1) & (risk >= own_risk * (1 - 1e-9))
    assert is_matched.all()


@for_each_kind
@pytest.mark.parametrize("seed", SEEDS)
def test_a_sweep_of_the_price_has_the_least_total_at_each_point(kind, seed):
    rng = Random(f"{seed} {kind.__name__}")
    mapping, measure, limit, (_, q, cost, mass) = random_case(rng, kind)
    key, for_one = ("downtime_cost", 2 * 8760) if measure == "availability" else ("failure_cost", 1)
    mapping["economics"] = {"years": 2, "yearly": "mass", key: 1}
    prices = [10 ** rng.uniform(0, 2), 10 ** rng.uniform(2, 7)]
    arguments = {"minimize": "total_cost", "limits": {"mass": limit}, "vary": {f"economics.{key}": prices}}
    first, second = redopt.sweep(redopt.load(mapping), **arguments).rows
    totals = [cost + 2 * mass + price * for_one * q for price in prices]
    assert (first["status"], second["status"]) == ("optimal", "optimal")
    assert [first["total_cost"], second["total_cost"]] == close([each.min() for each in totals])
    assert second["first_design"]["feasible"]
    assert np.isclose(totals[1], second["first_design"]["total_cost"], rtol=1e-9).any()
