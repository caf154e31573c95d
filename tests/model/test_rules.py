"""Keys that cannot go together are refused by name, and keys that change nothing are noted."""

import pytest

import redopt
from redopt import ModelError
from redopt.model.model import system_of
from tests.support import one_block

WORN = {"law": "weibull", "shape": 2, "scale": 9}
UNLIKE = [{"mtbf": 1, "units": 1}, {"mtbf": 2, "units": 1}]
TESTED = {"mtbf": 9, "test_interval": 1}
REPAIRED = {"mtbf": 9, "mttr": 1, "uses": {"cost": 1, "upkeep": 1}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"uses": {"cost": 1}}, "needs one of .*fit.*start_failure"),
        ({"mtbf": 1, "fit": 1}, "only one of fit and mtbf"),
        ({"availability": 0.9, "unavailability": 0.1}, "only one of availability and unavailability"),
        ({"availability": 0}, "start_failure = 1"),
        ({"availability": 1, "mtbf": 5}, "no repair time follows"),
        ({"availability": 0.9, "restart_time": 1}, "restart_time together with an availability alone"),
        ({"availability": 0.9, "standby": "cold", "switch": 0.9, "switch_time": 1}, "switch_time together with"),
        ({"mtbf": 1, "error_factor": 0.5}, "error_factor: must be 1 or more"),
        ({"life": WORN | {"location": -1}}, "location: must be 0 or more"),
        ({"mtbf": 1, "required": "most"}, 'whole number or "majority"'),
        ({"mtbf": 1, "required": "2oo3"}, "write required = 2 and units = 3"),
        ({"mtbf": "250 FIT"}, "that is a rate"),
        ({"failure_rate": "8000 h"}, "that is a time"),
        ({"reliability": "101%"}, "between 0% and 100%"),
        ({"mtbf": 1, "capacity": "500 kW"}, "with no quotes or unit"),
        ({"mtbf": 1, "required": 2, "min_units": 1}, "may be left out, give 0"),
        ({"mtbf": 1, "demand": 5}, "needs capacity"),
        ({"mtbf": 1, "demand": 5, "capacity": 1, "required": 2}, "only one of required and demand"),
        ({"reliability": [0.5, 0.7], "units": 3}, "reliability lists totals for 2 units"),
        ({"reliability": [0.5, 0.7], "standby": "cold"}, "a list as reliability together with warm or cold"),
        ({"reliability": [0.5, 0.7], "start_failure": 0.1}, "a list as reliability together with start_failure"),
        (TESTED | {"standby": "cold"}, "test_interval together with warm or cold"),
        (TESTED | {"crews": 1}, "test_interval together with crews"),
        (TESTED | {"load_sharing": True}, "test_interval together with load_sharing"),
        ({"life": WORN, "test_interval": 1}, "test_interval together with a life that is not exponential"),
        ({"availability": 0.9, "test_interval": 1}, "test_interval together with an availability alone"),
        ({"options": [TESTED, {"mtbf": 9}]}, "'option 2' has no test_interval"),
        ({"options": [TESTED, TESTED | {"test_interval": 2}], "mixing": True}, "test_interval differs"),
        ({"options": [REPAIRED, {"mtbf": 9}]}, "'option 2' has no mttr"),
        (REPAIRED | {"standby": "cold", "switch": 0.9, "switch_mode": "shared"}, "shared.* together with repair"),
        (
            {"options": [UNLIKE[0], {"life": WORN, "units": 1}], "standby": "cold"},
            "unlike cold units together with a life",
        ),
        ({"options": UNLIKE, "load_sharing": True}, "mixing together with load_sharing"),
    ],
)
def test_a_block_with_no_model_is_refused_by_name(keys, message):
    with pytest.raises(ModelError, match=f"^blocks.a.*{message}"):
        one_block(10, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start_failure": 0.1}, "start_failure cannot go with diagram"),
        ({"duty": 0.5}, "duty cannot go with diagram"),
        ({"common_cause": 0.1}, "common_cause together with a block inside the diagram that follows the load curve"),
        ({"standby": "cold"}, "cold standby together with a block inside"),
    ],
)
def test_a_sub_diagram_with_no_model_is_refused_by_name(keys, message):
    blocks = {"outer": {"diagram": "a", **keys}, "a": {"mtbf": 1, "capacity": 1}}
    with pytest.raises(ModelError, match=f"^blocks.outer.*{message}"):
        redopt.load({"blocks": blocks, "demand": [[1, 1], [2, 1]]})


@pytest.mark.parametrize(
    ("block", "top", "message"),
    [
        (REPAIRED, {"demand": 5}, "demand: no block meets it"),
        (REPAIRED | {"capacity": 1}, {"demand": [[5, 0]]}, "weights must add up"),
        (REPAIRED | {"capacity": 1}, {"demand": [5, 6]}, r"must be \[level, weight\]"),
        (REPAIRED | {"capacity": 1, "required": 2}, {"demand": 5}, "cannot have required too"),
        (REPAIRED, {"resources": {"cots": "$"}}, "resources: unknown resource 'cots'; did you mean 'cost'"),
        (REPAIRED, {"limits": {"cost": 1, "Cost": 2}}, "names one resource twice"),
        (REPAIRED, {"goal": {"minimize": "total_cost"}}, r"total_cost needs \[economics\]"),
        (REPAIRED, {"economics": {"years": 5, "downtime_cost": -1}}, "economics.downtime_cost: must be 0 or more"),
        (REPAIRED, {"economics": {"years": 2.5, "downtime_cost": 1}}, "economics.years: must be a whole number"),
        (REPAIRED, {"economics": {"years": 5, "downtime_cost": 1, "discount_rate": 8}}, "for 8% write 0.08"),
        (REPAIRED, {"economics": {"years": 5, "yearly": 50}}, "economics.yearly: names a resource"),
        (REPAIRED, {"economics": {"years": 5, "downtime_cost": 1e308}}, "too large"),
        (REPAIRED, {"economics": {"downtime_cost": 1}}, "needs 'years'"),
        (REPAIRED, {"economics": {"years": 5}}, "needs downtime_cost, failure_cost or yearly"),
        (REPAIRED, {"economics": {"years": 5, "downtime_cost": 1, "failure_cost": 1}}, "only one of"),
        (REPAIRED, {"economics": {"years": 5, "yearly": "upkep"}}, "economics.yearly: .*did you mean 'upkeep'"),
        (REPAIRED, {"economics": {"years": 5, "yearly": "cost"}}, "cost is paid once"),
        (
            {"mtbf": 9, "uses": {"cost": 1}},
            {"economics": {"years": 5, "downtime_cost": 1}},
            "needs mttr .* failure_cost",
        ),
        ({"availability": 0.9, "uses": {"cost": 1}}, {"economics": {"failure_cost": 1}}, "an availability alone"),
        ({"mtbf": 9}, {"economics": {"failure_cost": 1}}, "needs the resource cost"),
        ({"mtbf": 9, "uses": {"cost": 1, "total_cost": 1}}, {"economics": {"failure_cost": 1}}, "give the resource"),
    ],
)
def test_a_model_that_means_nothing_is_refused_with_place_and_cause(block, top, message):
    with pytest.raises(ModelError, match=message):
        redopt.load({"blocks": {"a": block}, **top})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"terminals": "every"}, 'or "all"'),
        ({"nodes": {"x": "router"}}, "nodes: unknown node 'x'"),
        ({"links": [["s", "t", "a"], ["u", "v", "a"]]}, "no chain of links leads from 's' to 'u'"),
        ({"links": [["s", "s", "a"]]}, "at least two nodes"),
    ],
)
def test_a_bad_network_is_refused(keys, message):
    with pytest.raises(ModelError, match=message):
        redopt.Network(**{"terminals": "ALL", "links": [["s", "t", "a"]]} | keys)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"mtbf": 1, "capacity": 5}, "capacity"),
        ({"options": [{"mtbf": 1, "coverage": 0.5}]}, "coverage"),
        ({"mtbf": 1, "switch_time": 5}, "switch_time"),
        ({"start_failure": 0.1, "duty": 0.5}, "duty"),
        ({"start_failure": 0.1, "common_cause": 0.5}, "common_cause"),
        ({"options": [{"mtbf": 1}, {"life": WORN}], "standby": "cold", "mixing": True}, "mixing"),
    ],
)
def test_a_key_that_changes_nothing_is_noted(keys, key):
    assert system_of(one_block(1, **keys)).notes[0].startswith(f"{key} has no effect on a: ")


def test_a_failure_cost_is_not_discounted_and_a_note_says_so():
    model = redopt.load({"blocks": {"a": REPAIRED}, "economics": {"failure_cost": 9, "discount_rate": 0.1}})
    assert system_of(model).notes[0].startswith("discount_rate has no effect")


def test_a_resource_called_total_cost_is_still_one_without_economics():
    mapping = {
        "blocks": {"a": {"reliability": 0.9, "uses": {"total_cost": 2}}},
        "goal": {"minimize": "total_cost", "target": 0.95},
    }
    assert redopt.optimize(redopt.load(mapping)).resources["total_cost"] == 4
