"""The least total cost, held to trying every design."""

import math

import pytest
from hypothesis import given

import redopt
from tests.support import close, random_problem, random_series, randoms

STRUCTURES = ("series", "series", "diagram", "paths", "cuts", "network")
PUMP = {"failure_probability": 0.1, "uses": {"cost": 10, "upkeep": 1}}


def priced(economics, **blocks):
    return redopt.load({"blocks": blocks or {"pump": PUMP}, "economics": economics})


def cheapest(model, **arguments):
    return redopt.optimize(model, minimize="total_cost", **arguments)


@given(randoms)
def test_the_least_total_and_its_range_of_prices_agree_with_enumeration(rng):
    mapping, designs = random_problem(rng, STRUCTURES, rng.choice([0.9, 0.3, 0.02, 1e-4]))
    price, rate = 10 ** rng.uniform(0, 9), rng.choice([0, 0.07])
    mapping["economics"] = {"years": 3, "discount_rate": rate, "yearly": "mass", "failure_cost": price}
    mass = rng.choice([None, rng.choice(designs)[2]])
    allowed = rng.choice([None, min(rng.choice(designs)[0] * 1.000001, 0.999)])
    annuity = sum((1 + rate) ** -year for year in (1, 2, 3))
    lines = [
        (float(cost) + annuity * own, q)
        for q, cost, own in designs
        if (mass is None or own <= mass) and (allowed is None or q <= allowed)
    ]
    best = cheapest(redopt.load(mapping), limits=None if mass is None else {"mass": mass}, max_failure=allowed)
    if not lines:
        assert best.status == "infeasible"
        return
    assert best.status == "optimal" and best.total_cost == close(min(money + price * q for money, q in lines))
    paid, own = best.costs["capital"] + best.costs["upkeep"], best.unreliability
    low = max(((paid - money) / (q - own) for money, q in lines if q > own * (1 + 1e-8)), default=0)
    high = min(((money - paid) / (own - q) for money, q in lines if q < own * (1 - 1e-8)), default=math.inf)
    assert best.price_range["proven"]
    assert best.price_range["low"] == pytest.approx(max(low, 0), rel=1e-5, abs=1e-9 * price)
    assert best.price_range["high"] == close(high, 1e-5) or min(high, best.price_range["high"]) * own > 1e6 * paid


@given(randoms)
def test_a_long_series_has_the_least_total_of_its_front(rng):
    mapping = random_series(rng, 8, 2, 0) | {"limits": {"r1": rng.randint(50, 110)}}
    for block in mapping["blocks"].values():
        for part in block["options"]:
            part["uses"]["cost"] = part["uses"].pop("r0")
    model = redopt.load(mapping | {"economics": {"failure_cost": 10 ** rng.uniform(1, 5)}})
    front = redopt.pareto(model)
    if front.points:
        assert cheapest(model).total_cost == close(front.points[front.least_total_cost]["total_cost"])


def test_the_three_parts_follow_the_formula():
    pump = {"mtbf": 990, "mttr": 10, "max_units": 1, "uses": {"cost": 500, "upkeep": 20}}
    best = cheapest(priced({"years": 2, "discount_rate": 0.25, "yearly": "upkeep", "downtime_cost": 3}, pump=pump))
    assert best.measure == "availability"
    assert best.costs == close({"capital": 500, "upkeep": 20 * 1.44, "loss": 1.44 * 8760 * 3 * 0.01})
    assert best.total_cost == close(sum(best.costs.values())) == best.bound


@pytest.mark.parametrize(("price", "units"), [(0, 1), (100, 1), (1e3, 2), (1e9, 8), (1e30, 29)])
def test_no_budget_or_max_units_is_needed(price, units):
    best = cheapest(priced({"failure_cost": price}))
    assert (best.status, best.design["pump"]["units"]) == ("optimal", {"pump": units})


def test_the_range_ends_where_a_unit_pays_for_itself():
    prices = cheapest(priced({"failure_cost": 1000})).price_range
    assert prices == {
        "key": "failure_cost",
        "price": 1000,
        "low": close(10 / 0.09),
        "high": close(10 / 0.009),
        "proven": True,
    }


def test_the_range_is_open_where_no_design_is_more_reliable():
    assert cheapest(priced({"failure_cost": 1e6}), max_units=2).price_range["high"] == math.inf


def test_the_saving_is_against_the_installed_design():
    best = cheapest(priced({"failure_cost": 1000}))
    assert (best.installed_total_cost, best.saving) == close((110, 80))


def test_units_that_are_kept_cost_nothing():
    best = cheapest(priced({"failure_cost": 1000}, pump=PUMP | {"keep_installed": True}))
    assert (best.costs["capital"], best.installed_total_cost, best.saving) == close((10, 100, 80))


def test_a_total_is_below_0_where_kept_spares_are_switched_off():
    pump = {"failure_rate": 0.01, "units": 2, "keep_installed": True, "standby": ["hot", "cold"]}
    blocks = {"pump": pump | {"uses": {"cost": 50}, "uses_running": {"power": 0.7}}}
    economics = {"years": 3, "yearly": "power", "failure_cost": 90}
    best = cheapest(redopt.load({"blocks": blocks, "mission_time": 1, "economics": economics}))
    assert (best.status, best.total_cost) == ("optimal", close(-2.1 + 90 * (1 - 1.01 * math.exp(-0.01))))
    assert best.price_range["proven"]


def test_a_target_may_cost_more_than_it_saves():
    best = cheapest(priced({"failure_cost": 10}), target=0.999)
    assert best.resources == {"cost": 30, "upkeep": 3, "units": 3} and best.saving < 0


def test_a_block_that_does_not_pay_is_left_out():
    best = cheapest(priced({"failure_cost": 5}, pump=PUMP | {"min_units": 0}))
    assert best.design["pump"]["units"] == {} and best.total_cost == 5


def test_lists_of_amounts_and_running_upkeep_are_priced():
    pump = {"failure_rate": 0.1, "standby": "cold", "uses": {"cost": [10, 12, 90]}, "uses_running": {"power": 2}}
    economics = {"years": 4, "yearly": "power", "failure_cost": 1000}
    best = cheapest(redopt.load({"blocks": {"pump": pump}, "mission_time": 1, "economics": economics}))
    assert best.total_cost == close(12 + 8 + 1000 * (1 - 1.1 * math.exp(-0.1)))


@pytest.mark.parametrize("method", ["exhaustive", "dp", "branch_and_bound"])
def test_every_exact_method_finds_the_same_total(method):
    model = priced({"failure_cost": 5000}, a=PUMP, b=PUMP | {"failure_probability": 0.3})
    assert cheapest(model, method=method, max_units=6).total_cost == close(cheapest(model, max_units=6).total_cost)


def test_the_saved_design_is_analyzed_to_the_same_total():
    best = cheapest(priced({"years": 5, "yearly": "upkeep", "failure_cost": 1e4}))
    assert redopt.analyze(best.to_model()).total_cost == close(best.total_cost)


def test_a_gap_gives_a_true_bound():
    model = priced({"failure_cost": 1e5}, **{name: PUMP | {"failure_probability": 0.4} for name in "abc"})
    rough, best = cheapest(model, gap=0.5, method="exhaustive", max_units=12), cheapest(model, max_units=12)
    assert rough.status == "feasible" and rough.gap <= 0.5
    assert rough.bound <= best.total_cost <= rough.total_cost


def test_limits_that_nothing_meets_are_proven_infeasible():
    best = cheapest(priced({"failure_cost": 10}), limits={"cost": 5})
    assert best.status == "infeasible" and "cost" in best.reason


@pytest.mark.parametrize(
    ("economics", "arguments", "words"),
    [
        (None, {}, "economics"),
        ({"failure_cost": -1}, {}, "failure_cost"),
        ({"years": 3, "downtime_cost": 1}, {}, "repair"),
        ({"failure_cost": 1}, {"method": "gradient"}, "exact method"),
        ({"failure_cost": 1}, {"measure": "mttf", "time": 1}, "give the measure reliability"),
        ({"failure_cost": 1}, {"limits": {"total_cost": 5}}, "unknown resource"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(economics, arguments, words):
    with pytest.raises(redopt.ModelError, match=words):
        cheapest(priced(economics), **arguments)


def test_a_sweep_varies_the_price_and_says_what_the_first_design_loses():
    rows = redopt.sweep(
        priced({"failure_cost": 1}), minimize="total_cost", vary={"economics.failure_cost": [100, 1000]}
    ).rows
    assert [(row["total_cost"], row["changed"]) for row in rows] == [(close(20), False), (close(30), True)]
    assert rows[1]["first_design"]["loss"] == close(80)


def test_the_terminal_shows_the_parts_the_saving_and_the_range():
    text = " ".join(str(cheapest(priced({"years": 2, "yearly": "upkeep", "failure_cost": 1000}))).split())
    assert all(words in text for words in ("Capital", "Upkeep over 2 years", "a saving of 78", "from 133.3 to 1,333"))


def test_a_huge_price_of_a_part_that_is_not_bought_does_not_blur_the_small_ones():
    options = [{"failure_probability": 0.1, "uses": {"cost": 0.01}}, {"failure_probability": 0, "uses": {"cost": 1e16}}]
    best = cheapest(priced({"failure_cost": 1}, pump={"options": options, "max_units": 9}))
    assert (best.status, best.total_cost) == ("optimal", close(0.03))


def test_money_that_ticks_round_away_still_sets_the_lowest_price():
    small = {"failure_probability": 0.1, "uses": {"cost": 1e-8}, "max_units": 2}
    options = [{"failure_probability": 0.5, "uses": {"cost": 0}}, {"failure_probability": 0.4, "uses": {"cost": 1e15}}]
    best = cheapest(priced({"failure_cost": 1e14}, small=small, large={"options": options, "max_units": 1}))
    assert best.status == "optimal" and best.design["small"]["units"] == {"small": 2}
    assert not best.price_range["proven"] or best.price_range["low"] == close(1e-8 / 0.045)


def test_a_vast_loss_does_not_hide_spending_that_buys_nothing():
    part = {"failure_probability": 0.1, "min_units": 0, "max_units": 1}
    model = priced({"failure_cost": 1e20}, a=part | {"uses": {"cost": 3}}, b=part | {"uses": {"cost": 9}})
    best = cheapest(model, limits={"cost": 5})
    assert best.resources["cost"] == 0 and (best.price_range["low"], best.price_range["high"]) == (0, math.inf)
