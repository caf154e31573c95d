import pytest

import redopt
from tests.support import BRIDGE, close, example, one_block

WEAR = redopt.Weibull(1.7, 12)
UNREPAIRED = [
    {"mtbf": 10, "units": 4, "required": 2},
    {"options": [{"mtbf": 10, "units": 2}, {"life": WEAR, "units": 1}], "required": 2},
    {"life": WEAR, "units": 4, "required": 2, "standby": "cold", "switch": 0.9},
    {
        "life": redopt.Lognormal(2, 1),
        "units": 5,
        "required": 2,
        "standby": "warm",
        "dormant_factor": 0.5,
        "switch": 0.9,
    },
    {"life": redopt.Gamma(2, 0.2), "units": 3, "standby": "cold", "switch": 0.7, "switch_mode": "shared"},
    {"life": redopt.Normal(8, 4), "units": 3, "common_cause": 0.2},
    {"mtbf": 10, "units": 4, "required": 2, "load_sharing": True},
    {"diagram": "parallel(x, y)", "units": 2, "standby": "warm", "dormant_factor": 0.3},
    {"diagram": "parallel(x, y)", "units": 2, "common_cause": 0.3},
]
REPAIRED = [
    {"units": 3, "required": 2},
    {"units": 4, "required": 2, "standby": "cold", "crews": 1},
    {"units": 4, "required": 2, "standby": "warm", "dormant_factor": 0.4, "crews": 2, "stops_on_failure": True},
    {"units": 4, "required": 3, "load_sharing": True, "restart_time": 7},
    {"units": 3, "required": 2, "crews": 1, "load_sharing": True, "stops_on_failure": True, "restart_time": 1},
    {"units": 2, "life": WEAR, "repair": redopt.Lognormal(1, 0.5)},
    {"diagram": "series(x, y)", "units": 2},
]


def assert_within_intervals(model, runs=20_000):
    exact, found = redopt.analyze(model), redopt.simulate(model, runs=runs, confidence=0.9999)
    known = [key for key in found.intervals if getattr(exact, key) is not None]
    outside = {key: (getattr(exact, key), found.intervals[key]) for key in known}
    assert known and not {
        key: pair for key, pair in outside.items() if not pair[1][0] - 1e-15 <= pair[0] <= pair[1][1] + 1e-15
    }
    return found


def model_of(keys, time, **defaults):
    inside = {"x": {"mtbf": 9}, "y": {"mtbf": 20}} if "diagram" in keys else {}
    return redopt.load({"mission_time": time, "defaults": defaults, "blocks": {"a": keys, **inside}})


@pytest.mark.parametrize("time", [8, 0.01])
@pytest.mark.parametrize("keys", UNREPAIRED)
def test_each_kind_of_block_without_repair(keys, time):
    assert assert_within_intervals(model_of(keys, time)).unreliability > 0


@pytest.mark.parametrize("keys", REPAIRED)
def test_each_kind_of_block_with_repair(keys):
    assert assert_within_intervals(model_of(keys, 8, mtbf=10, mttr=3)).unavailability > 0


def test_a_bridge_with_repair_and_with_a_block_that_has_none():
    blocks = {name: {"mtbf": 10, "mttr": 2} for name in "abcde"}
    assert assert_within_intervals(redopt.load({"mission_time": 9, "structure": BRIDGE, "blocks": blocks})).mttf
    blocks["c"] = {"mtbf": 5, "units": 2, "standby": "cold", "switch": 0.8}
    assert assert_within_intervals(redopt.load({"mission_time": 9, "structure": BRIDGE, "blocks": blocks})).mttf


def test_a_rare_failure_is_estimated_closely():
    model = redopt.load({"structure": BRIDGE, "blocks": {name: {"failure_probability": 2.236e-5} for name in "abcde"}})
    assert assert_within_intervals(model, 100_000).unreliability == close(1e-9, 0.05)


def test_no_failure_seen_gives_a_bound_and_not_zero():
    result = redopt.simulate(one_block(1, mtbf=1e6, mttr=1, units=3), runs=1000)
    assert result.unreliability is None and result.intervals["unreliability"] == [0, close(1 - 0.05**0.001)]
    assert result.unavailability is None and result.intervals["unavailability"][1] > 0


def test_workers_change_nothing_and_precision_stops_the_run():
    alone, shared = (redopt.simulate(example("bridge"), seed=3, precision=0.02, workers=count) for count in (1, 2))
    low, high = alone.intervals["unreliability"]
    assert alone == shared and high - low <= 0.04 * alone.unreliability and alone.runs < 10**6


def test_copies_that_never_fail_have_an_infinite_mttf_under_common_cause_too():
    blocks = {
        "x": {"failure_rate": 0},
        "y": {"mtbf": 5},
        "a": {"diagram": "parallel(x, y)", "units": 2, "common_cause": 0.1},
    }
    assert redopt.simulate(redopt.load({"blocks": blocks}), runs=100).to_dict()["mttf"] == "inf"
