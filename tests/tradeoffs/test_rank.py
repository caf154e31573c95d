"""What `rank` says of each kind of block, and in what order."""

import math

import pytest

import redopt
from redopt.tradeoffs.rank import binding_resource
from tests.support import close, one_block

MEASURES = ("birnbaum", "criticality", "risk_achievement", "risk_reduction", "fussell_vesely")


def part(reliability, cost=None, **keys):
    return {"reliability": reliability, "uses": {} if cost is None else {"cost": cost}, **keys}


def ranked(blocks, **keys):
    ranking = redopt.rank(redopt.load({"blocks": blocks, **keys}))
    return {block["name"]: block for block in ranking.blocks}


def test_the_best_gain_for_its_cost_comes_first():
    blocks = ranked({"dear": part(0.5, 100), "cheap": part(0.9, 1)})
    assert list(blocks) == ["cheap", "dear"] and blocks["cheap"]["gain_per_resource"] == close(0.5 * 0.09)


def test_blocks_that_cost_nothing_or_may_not_grow_do_not_lead():
    model = redopt.load({"blocks": {"capped": part(0.5, 1, max_units=1), "free": part(0.5), "priced": part(0.99, 50)}})
    ranking = redopt.rank(model)
    priced, free, capped = ranking.blocks
    assert (priced["name"], free["name"], free["gain_per_resource"]) == ("priced", "free", None)
    assert (capped["may_grow"], capped["G_P"]) == (False, close(1.5))
    assert sum("no cost in free" in note or "no more units in capped" in note for note in ranking.notes) == 2


def test_a_block_whose_list_has_ended_has_no_step():
    blocks = ranked({"ended": {"reliability": [0.5, 0.7], "units": 2}, "listed": {"reliability": [0.8, 0.9]}})
    assert (blocks["ended"]["gain"], blocks["listed"]["G_P"]) == (None, close(0.9 / 0.8))


def test_the_best_option_is_added_where_options_mix():
    options = [part(0.9, 10, name="good"), part(0.8, 1, name="plain")]
    assert ranked({"a": {"options": options, "mixing": True}})["a"]["option"] == "plain"
    assert ranked({"a": {"options": options}})["a"]["option"] == "good"


@pytest.mark.parametrize(("uses", "per"), [({"cost": 1, "mass": 9}, "cost"), ({"power": 1, "mass": 9}, "mass")])
def test_the_tightest_limit_is_ranked_by_or_named(uses, per):
    model = redopt.load({"blocks": {"a": {"reliability": 0.9, "uses": uses}}, "limits": dict.fromkeys(uses, 10)})
    ranking = redopt.rank(model)
    assert (ranking.per, any("tightest limit is that on mass" in note for note in ranking.notes)) == (
        per,
        per == "cost",
    )


def test_nothing_binds_without_a_limit_that_is_used():
    assert binding_resource({"cost": 0.0, "mass": 3.0}, {"cost": 0.0}) is None


def test_a_candidate_is_built_with_the_fewest_units_that_work():
    blocks = {"old": part(0.9, 1), "new": part(0.8, 3, units=0, required=2)}
    new = ranked(blocks, structure={"diagram": "parallel(old, new)"})["new"]
    assert (new["units"], new["added"], new["gain"]) == (2, 6, close(0.1 * 0.64))


def test_a_majority_grows_by_two():
    block = ranked({"a": part(0.9, 1, units=3, required="majority")})["a"]
    assert (block["units"], block["gain"]) == (2, close(0.99144 - 0.972))


def test_power_is_counted_for_running_units_only():
    keys = {"failure_rate": 1e-3, "uses_running": {"cost": 5}}
    blocks = ranked({"hot": keys, "cold": keys | {"standby": "cold"}}, mission_time=100)
    assert (blocks["hot"]["added"], blocks["cold"]["added"]) == (5, 0)


@pytest.mark.parametrize(
    ("block", "keys"),
    [
        ({"reliability": 0.9, "capacity": 40, "demand": 70}, {}),
        ({"reliability": 0.9, "capacity": 40}, {"demand": [[80, 1], [70, 2], [30, 5]]}),
        ({"availability": 0.99, "capacity": 40}, {"demand": [[100, 1], [30, 5]]}),
        ({"failure_rate": 1e-5, "test_interval": 8760, "common_cause": 0.1}, {}),
        ({"mtbf": 500, "mttr": 20, "standby": "cold", "switch": 0.9, "start_failure": 0.02}, {}),
        ({"start_failure": 0.05}, {}),
    ],
)
def test_the_gain_is_what_analyze_finds_with_one_more_unit(block, keys):
    repaired = {"availability", "test_interval", "mttr"} & block.keys()
    figure = "unavailability" if repaired else "unreliability"
    other = {"availability": 0.95} if repaired else {"reliability": 0.95}

    def model(units):
        blocks = {"a": block | {"units": units}, "b": other, "c": other}
        return redopt.load({"blocks": blocks, "structure": {"diagram": "series(c, parallel(a, b))"}, **keys})

    before, after = (getattr(redopt.analyze(model(units)), figure) for units in (2, 3))
    row = next(row for row in redopt.rank(model(2)).blocks if row["name"] == "a")
    assert (row["gain"], row["G_Q"]) == (close(before - after, 1e-8), close(after / before))
    assert row["criticality"] == close(1 - 0.05 / before, 1e-8)


@pytest.mark.parametrize(("copies", "required"), [(1, 1), (2, 1), (3, 2), (3, 3)])
def test_a_block_inside_a_sub_diagram_has_the_importance_of_one_copy_written_out(copies, required):
    inside = {"x": part(0.9), "y": part(0.8), "z": part(0.7)}
    train = {"diagram": "series(x, parallel(y, z))", "units": copies, "required": required}
    nested = ranked({"train": train, "other": part(0.99), **inside})
    flat = {f"{name}{copy}": keys for copy in range(copies) for name, keys in inside.items()}
    trains = ", ".join(f"series(x{copy}, parallel(y{copy}, z{copy}))" for copy in range(copies))
    written = ranked(
        {"other": part(0.99), **flat}, structure={"diagram": f"series(other, k_of_n({required}, {trains}))"}
    )
    for name in inside:
        assert [nested[name][key] for key in MEASURES] == close([written[f"{name}0"][key] for key in MEASURES])


def test_cold_copies_share_out_their_criticality():
    train = {"diagram": "series(x, y)", "units": 2, "standby": "cold"}
    blocks = ranked({"train": train, "x": {"failure_rate": 3e-6}, "y": {"failure_rate": 1e-6}}, mission_time=1)
    assert (blocks["x"]["criticality"], blocks["x"]["risk_achievement"]) == (close(0.75, 1e-5), None)


def test_importance_keeps_its_digits_beside_a_block_that_holds_all_the_risk():
    blocks = ranked({"weak": {"failure_probability": 0.1}, "strong": {"failure_probability": 1e-30}})
    assert (blocks["weak"]["risk_reduction"], blocks["strong"]["criticality"]) == (close(1e29), close(9e-30))


def test_the_only_block_has_all_the_risk():
    block = ranked({"a": part(0.9)})["a"]
    assert [block[key] for key in MEASURES] == close([1, 1, 10, math.inf, 1])
    assert redopt.rank(one_block(reliability=0.9)).to_dict()["blocks"][0]["risk_reduction"] == "inf"


def test_rates_need_a_time():
    with pytest.raises(redopt.ModelError, match="needs mission_time"):
        ranked({"a": {"failure_rate": 1e-3}})
