"""Where a proof is easily false: P near 0, hundreds of spares, floors, amounts of all sizes, narrow lifetimes."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import redopt
from redopt.model import caps
from redopt.solvers.posing import pose
from redopt.solvers.tables.builder import TableBuilder
from redopt.solvers.weighted import grid
from tests.support import close, one_block, randoms

COST = {"cost": 1}


def series(**blocks):
    return redopt.load({"mission_time": 1, "blocks": blocks})


@pytest.mark.parametrize("failures", [71, 108, 800, 4900])
def test_a_stock_of_spares_is_the_poisson_quantile(failures):
    best = redopt.optimize(one_block(1, failure_rate=failures, standby="cold", uses=COST), target=0.95)
    assert (best.status, best.resources["cost"]) == ("optimal", stats.poisson.ppf(0.95, failures) + 1)


@pytest.mark.parametrize("method", ["auto", "exhaustive", "dp", "branch_and_bound", "gradient", "max_element"])
def test_every_method_gets_past_a_q_that_is_flat_at_1(method):
    best = redopt.optimize(one_block(reliability=0.7, required=200, uses=COST), target=0.99, method=method)
    assert best.resources["cost"] == 313 and best.unreliability == close(stats.binom.cdf(199, 313, 0.7), 1e-9)


@settings(max_examples=10)
@given(randoms)
def test_hundreds_of_spares_in_two_blocks(rng):
    failures, required, p, price = rng.randint(40, 300), rng.randint(30, 200), rng.uniform(0.3, 0.8), rng.randint(1, 4)
    stock = {"failure_rate": failures, "standby": "cold", "uses": COST}
    model = series(stock=stock, bank={"reliability": p, "required": required, "uses": {"cost": price}})
    a, b = np.arange(1, 1200)[:, None], np.arange(required, 1200)
    risk, cost = -stats.poisson.logcdf(a - 1, failures) - stats.binom.logsf(required - 1, b, p), a + price * b
    budget = int(rng.uniform(0.8, 1.2) * (failures + price * required / p))
    best = redopt.optimize(model, limits={"cost": budget})
    assert best.status == "optimal" and best.reliability == close(math.exp(-risk[cost <= budget].min()), 1e-8)
    target = rng.choice([1e-30, 0.5, 0.9999])
    assert redopt.optimize(model, target=target).resources["cost"] == cost[risk <= -math.log(target)].min()


def test_mixes_whose_q_is_1_to_all_digits_are_told_apart_by_p():
    options = [{"reliability": (i + 1) ** 2 * 1e-20, "uses": {"cost": i + 1}} for i in range(7)]
    best = redopt.optimize(one_block(options=options, mixing=True), limits={"cost": 21})
    assert best.status == "optimal" and best.reliability == close(3 * 49e-20)


@pytest.mark.parametrize(
    ("keys", "floor"),
    [
        ({"common_cause": 0.1}, -math.expm1(-0.1)),
        ({"standby": "cold", "switch": 0.9}, -math.expm1(-0.1)),
        ({"standby": "cold", "switch": 0.9, "switch_mode": "shared"}, 0.1 * -math.expm1(-1)),
    ],
)
def test_a_floor_gives_proven_answers(keys, floor):
    model = one_block(1, failure_rate=1, uses=COST, **keys)
    rich, beyond = redopt.optimize(model, limits={"cost": 1e9}), redopt.optimize(model, max_failure=floor * 0.999)
    assert (rich.status, rich.unreliability, beyond.status) == ("optimal", close(floor), "infeasible")
    assert redopt.optimize(model, max_failure=floor * 1.001).status == "optimal"


def test_a_fixed_number_of_crews_is_a_floor():
    model = one_block(mtbf=10, mttr=5, crews=1, uses=COST)
    assert redopt.optimize(model, limits={"cost": 1e9}).unavailability == close(math.exp(-2))
    assert redopt.optimize(model, target=0.9).status == "infeasible"


def test_a_cheap_option_with_a_floor_does_not_hide_a_dear_one():
    options = [
        {"failure_rate": 1, "uses": {"cost": 1e-4}},
        {"name": "dear", "failure_rate": 0.01, "uses": {"cost": 100}},
    ]
    best = redopt.optimize(one_block(1, options=options, common_cause=0.1), target=0.995)
    assert (best.status, best.design["a"]["units"]) == ("optimal", {"dear": 2})


def test_a_cheap_endless_block_in_a_sub_diagram_does_not_hide_a_dear_option():
    options = [{"reliability": 0.9, "uses": COST}, {"name": "dear", "reliability": 0.999, "uses": {"cost": 1000}}]
    model = series(
        top={"diagram": "series(x, y)", "max_units": 1},
        x={"reliability": 0.5, "uses": {"cost": 0.001}},
        y={"options": options, "max_units": 1},
    )
    best = redopt.optimize(model, target=0.99)
    assert (best.status, best.resources["cost"]) == ("optimal", 1000.007)


def test_a_poor_block_with_many_places_in_a_sub_diagram_does_not_hide_a_good_one():
    model = series(
        top={"diagram": "parallel(x, y)", "max_units": 1},
        x={"reliability": 0.01, "uses": COST, "max_units": 20},
        y={"reliability": 0.9, "uses": {"cost": 2}, "max_units": 20},
    )
    best = redopt.optimize(model, limits={"cost": 21})
    assert best.status == "optimal" and best.unreliability == close(0.99e-10)


def test_dead_units_in_a_mix_do_not_hide_live_ones():
    options = [{"reliability": 0, "uses": {"cost": 1e-6}}, {"name": "live", "reliability": 0.9, "uses": {"cost": 5}}]
    best = redopt.optimize(one_block(options=options, mixing=True), target=0.999)
    assert (best.status, best.design["a"]["units"]) == ("optimal", {"live": 3})


def test_a_block_stops_growing_once_the_others_set_the_risk():
    model = series(a={"reliability": 0.9, "max_units": 1}, b={"reliability": 0.01, "uses": COST})
    best = redopt.optimize(model, limits={"cost": 1e9})
    assert best.status == "optimal" and best.unreliability == close(0.1)


def test_at_the_limit_on_units_nothing_is_claimed(monkeypatch):
    monkeypatch.setattr(caps, "UNITS", 50)
    model = one_block(reliability=0.01, uses=COST)
    best = redopt.optimize(model, limits={"cost": 60})
    assert (best.status, best.resources["cost"]) == ("feasible", 50) and best.bound <= 0.99**60
    with pytest.raises(redopt.ModelError, match="more units than the limit of 50"):
        redopt.optimize(model, target=0.9)


def test_a_design_that_never_works_is_warned_of():
    assert "never works" in redopt.optimize(one_block(reliability=0, max_units=2)).warnings[0]


@settings(max_examples=60)
@given(randoms)
def test_amounts_over_18_orders_of_magnitude(rng):
    def part():
        digits = rng.choice([f"{rng.randint(1, 99)}", f"{rng.uniform(1, 99)}"])
        return rng.uniform(0.05, 0.5), Fraction(str(float(f"{digits}e{rng.choice([-7, -7, -2, 4, 11])}")))

    parts = {name: [part() for _ in range(rng.randint(1, 3))] for name in "abc"[: rng.randint(1, 3)]}
    blocks = {
        name: {"options": [{"failure_probability": q, "uses": {"cost": float(cost)}} for q, cost in own]}
        for name, own in parts.items()
    }
    model = redopt.load({"blocks": blocks, "defaults": {"max_units": 3}})
    rows = [[(-math.log1p(-(q**n)), n * cost) for q, cost in own for n in (1, 2, 3)] for own in parts.values()]
    designs = [tuple(map(sum, zip(*design, strict=True))) for design in product(*rows)]
    risk, cost = rng.choice(designs)
    budget = float(cost) * rng.choice([1, 1, 0.99, 1.3])
    best = redopt.optimize(model, limits={"cost": budget})
    if fitting := [each for each, price in designs if price <= budget * (1 + 1e-15)]:
        assert best.status == "optimal" and best.unreliability <= -math.expm1(-min(fitting)) * (1 + 1e-11)
        assert best.resources["cost"] <= budget * (1 + 1e-12)
    else:
        assert best.status == "infeasible" and best.reachable["cost"] == close(float(min(c for _, c in designs)))
    best = redopt.optimize(model, max_failure=-math.expm1(-risk))
    least = min(price for each, price in designs if each <= risk * (1 + 1e-13))
    assert best.status == "optimal" and best.resources["cost"] == close(float(least), 1e-9)


def test_a_huge_price_that_is_paid_already_does_not_drown_a_small_budget():
    options = [{"reliability": 0.9, "units": 1, "uses": {"cost": 1e12}}, {"reliability": 0.5, "uses": {"cost": 1e-6}}]
    best = redopt.optimize(one_block(options=options, mixing=True, keep_installed=True), limits={"cost": 3e-6})
    assert best.status == "optimal" and best.unreliability == close(0.1 / 8)


def test_thirds_meet_a_limit_exactly():
    assert (
        redopt.optimize(one_block(reliability=0.5, uses={"cost": 1 / 3}), limits={"cost": 7}).resources["units"] == 21
    )


def test_a_design_that_fits_only_when_rounded_down_is_not_returned():
    model = one_block(reliability=0.001, uses={"cost": 1.000000000009 / 5000})
    best = redopt.optimize(
        series(a=model.blocks["a"], b={"reliability": 1, "uses": COST, "max_units": 1}), limits={"cost": 2}
    )
    assert best.resources["units"] == 5000 and best.bound <= best.unreliability


def test_an_mttf_far_beyond_the_first_tables():
    best = redopt.optimize(one_block(mtbf=10, standby="cold", uses=COST), measure="mttf", target=6000)
    assert (best.status, best.resources["cost"], best.mttf) == ("optimal", 600, close(6000, 1e-8))


@pytest.mark.parametrize("method", ["auto", "exhaustive"])
@pytest.mark.parametrize("shape", [0.3, 10, 300])
def test_an_mttf_target_is_settled_to_many_digits(shape, method):
    model, mean = (
        one_block(life={"law": "weibull", "shape": shape, "scale": 1}, max_units=1, uses=COST),
        math.gamma(1 + 1 / shape),
    )
    results = [redopt.optimize(model, measure="mttf", target=mean * factor, method=method) for factor in (1, 1 + 1e-7)]
    assert [result.status for result in results] == ["optimal", "infeasible"]


def test_a_narrow_life_beats_a_broad_one_by_a_hair():
    narrow = {"name": "narrow", "life": {"law": "gamma", "shape": 2500, "rate": 2500 / 1000.001}}
    best = redopt.optimize(one_block(options=[{"mtbf": 1000}, narrow], max_units=1), measure="mttf")
    assert (best.status, best.design["a"]["units"]) == ("optimal", {"narrow": 1})


def test_the_best_mttf_may_be_far_below_that_of_each_block_at_its_best():
    options = [{"mtbf": 1, "uses": COST}, {"mtbf": 300, "uses": {"cost": 10}}]
    block = {"options": options, "max_units": 2}
    best = redopt.optimize(series(a=block, b=block), measure="mttf", limits={"cost": 12})
    assert best.status == "optimal" and best.mttf == close(2 / (1 + 1 / 300) - 1 / (2 + 1 / 300), 1e-8)


@settings(max_examples=10)
@given(randoms)
def test_the_error_of_the_time_grid_is_within_its_bound(rng):
    shape, scales = rng.choice([0.5, 1, 3, 40]), [10 ** rng.uniform(-2, 2) for _ in range(3)]
    blocks = {f"b{i}": {"life": {"law": "weibull", "shape": shape, "scale": each}} for i, each in enumerate(scales)}
    problem = pose(series(**blocks), measure="mttf", max_units=2)
    builder = TableBuilder(problem, problem.question.limits, whole=True)
    exact = sum(each**-shape for each in scales) ** (-1 / shape) * math.gamma(1 + 1 / shape)
    error = abs(1 / builder.space.risk(np.zeros(3, int)) - exact)
    assert error <= builder.grid.error + 1e-14 * exact and builder.grid.error < 1e-7 * exact


def test_a_grid_that_cannot_be_fitted_proves_nothing(monkeypatch):
    monkeypatch.setattr(grid, "_MOST_ROUNDS", 0)
    model = one_block(life={"law": "weibull", "shape": 300, "scale": 1}, max_units=2, uses=COST)
    best = redopt.optimize(model, measure="mttf")
    assert best.status == "feasible" and (best.bound is None or best.bound >= best.mttf)
    assert redopt.optimize(model, measure="mttf", target=2).status == "unknown"


def test_an_mttf_that_is_infinite_is_refused():
    with pytest.raises(redopt.ModelError, match="never fails"):
        redopt.optimize(one_block(failure_rate=0, max_units=2), measure="mttf")


def test_a_large_use_that_all_rows_share_does_not_hide_the_best_design():
    good = {"failure_rate": 1.3059330593030201e-09, "uses": {"cost": 417e12, "mass": 9.39e-12}}
    poor = {"failure_rate": 0.0246, "uses": {"cost": 208e13, "mass": 8.03e-12}}
    pair = {"failure_rate": 1.6403661728233125e-09, "uses": {"cost": 2.36e-08, "mass": 8.3e-11}, "required": 2}
    blocks = {
        "a": {"failure_rate": 0.00021054941690403666, "uses": {"cost": 3.97e-12, "mass": 3.24e-12}, "max_units": 1},
        "b": pair | {"min_units": 0, "max_units": 3},
        "c": {"options": [good, poor], "max_units": 3},
    }
    model = redopt.load({"mission_time": 1, "blocks": blocks, "structure": {"paths": [["b", "c"], ["a", "c"]]}})
    best = redopt.optimize(model, limits={"cost": 833999999916600.0, "mass": 2.202e-11})
    assert best.next_unit["mass"]["after"] == close(1.305933058e-9, 1e-8)
