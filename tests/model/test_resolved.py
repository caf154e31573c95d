"""What each key becomes in the system that analysis and solvers read."""

import math

import numpy as np
import pytest
from scipy import stats

import redopt
from redopt import Goal, ModelError
from redopt.model.measure import default_measure
from redopt.model.model import at_mission_time, system_of, with_design
from redopt.model.system import Choice, resources_used
from tests.model.test_declarations import EVERY_KEY
from tests.support import close, one_block

SIZES = [{"name": "small", "mtbf": 9, "capacity": 300}, {"name": "big", "mtbf": 9, "capacity": 500}]


def system(blocks, **top):
    return system_of(redopt.load({"blocks": blocks, **top}))


def spec(**keys):
    return system_of(one_block(10, **keys)).top[0]


def option(**keys):
    return spec(**keys).options[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"reliability": 0.9},
        {"mtbf": 5},
        {"life": {"law": "weibull", "shape": 2, "scale": 5, "location": 1}},
        {"life": {"law": "gamma", "shape": 2, "rate": 0.3}},
        {"life": {"law": "lognormal", "mu": 1, "sigma": 0.5}},
        {"life": {"law": "normal", "mean": 5, "sd": 3}},
        {"life": stats.uniform(0, 20)},
    ],
)
def test_duty_gives_the_life_at_that_share_of_the_time(keys):
    slow, full, times = option(duty=0.25, **keys).life, option(**keys).life, np.array([2.0, 10.0, 30.0])
    assert slow.at(times).q == close(full.at(times / 4).q) and slow.at(times).f == close(full.at(times / 4).f / 4)
    assert slow.expected() == close(4 * full.expected()) and slow.time_at(times / 20) == close(
        4 * full.time_at(times / 20)
    )


def test_a_part_that_never_runs_never_fails():
    assert option(mtbf=5, duty=0).life.constant_rate() == 0


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_a_weibull_law_with_a_location_agrees_with_scipy(shape):
    ours, theirs, times = redopt.Weibull(shape, 5, 2), stats.weibull_min(shape, 2, 5), np.array([0, 1.9, 2.1, 9])
    assert ours.at(times).q == close(theirs.cdf(times)) and ours.at(times).f == close(theirs.pdf(times))
    assert ours.expected() == close(theirs.mean()) and ours.constant_rate() is None


def test_availability_and_one_time_give_the_other():
    assert option(availability=0.99, mttr=2).life.expected() == close(198)
    assert option(unavailability=1e-12, mtbf=1e12).repair.expected() == close(1)


def test_availability_alone_keeps_every_digit_and_has_no_clock():
    alone = option(availability="99.9999999%")
    assert alone.long_run_only and alone.life.rate / (alone.life.rate + alone.repair.rate) == close(1e-9, 1e-15)


def test_a_blocks_own_availability_displaces_an_inherited_figure():
    own = system({"a": {"availability": 0.99, "mtbf": 99}}, defaults={"mttr": 50}).top[0].options[0]
    assert own.repair.expected() == close(1)


@pytest.mark.parametrize(("availability", "count"), [(0.999, 0), (0.99, 1)])
def test_an_availability_that_disagrees_with_both_times_is_warned_of(availability, count):
    assert len(system({"a": {"availability": availability, "mtbf": 9000, "mttr": 8}}).warnings) == count


def test_start_failure_alone_needs_no_mission_time():
    alone = system({"a": {"start_failure": 0.1}})
    assert alone.timeless and alone.top[0].has_long_run and alone.top[0].options[0].constant
    assert not system({"a": {"start_failure": 0.1}, "b": {"mtbf": 5}}).timeless


def test_a_bare_probability_beside_repair_is_warned_of_by_naming_start_failure():
    pump = {"mtbf": 100, "mttr": 1}
    assert "start_failure" in system({"a": {"reliability": 0.98}, "b": pump}, mission_time=10).warnings[0]
    assert not system({"a": {"start_failure": 0.02}, "b": pump}, mission_time=10).warnings
    with pytest.raises(ModelError, match="start_failure"):
        system({"a": {"reliability": 0.98}, "b": pump})


def test_a_list_of_reliabilities_caps_the_count():
    listed = option(reliability=[0.5, "70%"])
    assert [each.q for each in listed.by_count] == [0.5, 0.3] and listed.listed_units() == 2


def test_a_majority_is_more_than_half():
    assert [spec(mtbf=1, required="Majority").needed([count]) for count in range(1, 6)] == [1, 2, 2, 3, 3]


@pytest.mark.parametrize(("counts", "needed"), [((3, 0), 3), ((3, 1), 3), ((1, 2), 2), ((2, 0), 3), ((0, 0), 1)])
def test_a_demand_needs_the_fewest_units_that_meet_it(counts, needed):
    assert spec(options=SIZES, demand=900).needed(counts) == needed


def test_capacities_that_add_up_in_decimals_meet_the_demand():
    assert spec(mtbf=1, capacity=0.7, demand=2.1).installed.counts == (3,)


def test_a_load_curve_is_merged_sorted_and_normalized():
    blocks = {"a": {"options": SIZES}, "own": {"options": SIZES, "demand": 100}, "plain": {"mtbf": 1}}
    curve = system(blocks, demand=[[300, 1], [900, 1], [300, 2], [50, 0]])
    assert curve.load == ((900, 0.25), (300, 0.75))
    assert [each.demand for each in curve.top] == [900, 100, None]
    assert [each.demand for each in curve.at_level(300).top] == [300, 100, None] and not curve.at_level(300).load


def test_a_demand_in_the_defaults_is_for_blocks_with_capacities():
    both = system({"a": {"options": SIZES}, "b": {"mtbf": 1}}, defaults={"demand": 600})
    assert [each.demand for each in both.top] == [600, None]


@pytest.mark.parametrize(
    ("keys", "optional", "counts"),
    [
        ({"min_units": 0}, True, (2,)),
        ({"units": 0}, True, (0,)),
        ({"units": 0, "min_units": 2}, False, (0,)),
        ({"min_units": 0, "keep_installed": True}, False, (2,)),
        ({"units": 0, "keep_installed": True}, True, (0,)),
    ],
)
def test_when_a_block_may_be_left_out(keys, optional, counts):
    found = spec(mtbf=1, required=2, **keys)
    assert (found.optional, found.installed.counts, found.min_units) == (optional, counts, 2)


@pytest.mark.parametrize(("standby", "power"), [("hot", 43), ("cold", 23)])
def test_only_running_units_take_uses_running(standby, power):
    block = {
        "mtbf": 1,
        "units": 4,
        "required": 2,
        "standby": standby,
        "uses": {"power": 0.75},
        "uses_running": {"power": 10},
    }
    found = system({"a": block})
    assert resources_used(found, found.installed())["power"] == power


def test_nothing_runs_inside_a_cold_copy():
    inner = {"mtbf": 1, "units": 2, "uses": {"mass": 1}, "uses_running": {"power": 5}}
    found = system({"string": {"diagram": "a", "units": 3, "standby": "cold"}, "a": inner})
    assert resources_used(found, found.installed()) == {"mass": 6, "power": 10, "units": 6}


def test_the_annuity_and_the_loss():
    prices = redopt.load(EVERY_KEY).economics
    assert prices.annuity == close((1 - 1.05**-10) / 0.05) and prices.loss == 1e6


def test_an_error_factor_is_the_95th_percentile_over_the_median():
    assert stats.lognorm(option(mtbf=1, error_factor=3).sigma).ppf(0.95) == close(3)


@pytest.mark.parametrize(
    ("keys", "time", "in_series", "goal", "measure"),
    [
        ({"mtbf": 9}, 1, True, {}, "reliability"),
        ({"mtbf": 9}, None, True, {}, "mttf"),
        ({"mtbf": 9}, None, True, {"target": 0.9}, "reliability"),
        ({"mtbf": 9, "mttr": 1}, 1, True, {}, "reliability"),
        ({"mtbf": 9, "mttr": 1}, 1, False, {}, "availability"),
        ({"mtbf": 9, "mttr": 1}, None, True, {}, "availability"),
        ({"mtbf": 9, "mttr": 1, "start_failure": 0.1}, 1, True, {}, "availability"),
        ({"availability": 0.9}, 1, True, {}, "availability"),
        ({"mtbf": 9, "test_interval": 1}, 1, True, {}, "availability"),
    ],
)
def test_the_default_measure_is_one_that_the_model_gives(keys, time, in_series, goal, measure):
    assert default_measure(system({"a": keys}), Goal(**goal), time, in_series) == measure


def test_installing_the_installed_design_changes_no_figure():
    model = redopt.load(EVERY_KEY)
    before = system_of(model)
    after = system_of(with_design(model, before, before.installed(), None))
    for name, old in before.specs.items():
        assert {**vars(old), "inner": ()} == {**vars(after.specs[name]), "inner": ()}
    assert (after.load, after.economics, after.resource_units) == (before.load, before.economics, before.resource_units)


@pytest.mark.parametrize(("keys", "counts"), [({"min_units": 0}, (0, 0)), ({"units": 0}, (0, 2))])
def test_an_optional_block_stays_optional_once_it_is_built_or_left_out(keys, counts):
    model = one_block(1, options=[{"mtbf": 1}, {"mtbf": 2}], **keys)
    after = system_of(with_design(model, system_of(model), {"a": Choice(counts, "hot")}, None)).top[0]
    assert after.optional and after.installed.counts == counts


def test_another_mission_keeps_the_parts_as_they_are():
    blocks = {"a": {"reliability": [0.5, 0.7]}, "b": {"reliability": 0.9, "duty": 0.5}, "c": {"start_failure": 0.1}}
    listed, bare, constant = system_of(
        at_mission_time(redopt.load({"blocks": blocks, "mission_time": 12}), "1 day")
    ).top
    assert [each.p for each in listed.options[0].by_count] == close([0.25, 0.49])
    assert bare.options[0].life.rate == close(-math.log(0.9) / 24) and constant.options[0].start_failure == 0.1
