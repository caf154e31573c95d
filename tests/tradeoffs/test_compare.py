"""The classical schemes, held to their textbook formulas."""

import math

import pytest

import redopt
from tests.support import close, example, one_block


def test_the_schemes_of_compare_have_their_textbook_values():
    model = redopt.load(
        {"mission_time": 1, "blocks": {name: {"failure_rate": 0.1, "uses": {"cost": 1}} for name in "abc"}}
    )
    rows, p = {row["scheme"]: row for row in redopt.compare(model).rows}, math.exp(-0.1)
    expected = {
        "no spares": (p**3, 3),
        "general, loaded": (1 - (1 - p**3) ** 2, 6),
        "general, unloaded": (p**3 * 1.3, 6),
        "general, light": (p**3 * (1 + (1 - p**1.5) / 0.5), 6),
        "element-wise, loaded": ((1 - (1 - p) ** 2) ** 3, 6),
        "element-wise, unloaded": ((p * 1.1) ** 3, 6),
        "sliding, loaded": (p**4 + 4 * p**3 * (1 - p), 4),
        "sliding, unloaded": (p**3 * 1.3, 4),
    }
    assert len(rows) == 11 and len(redopt.compare(example("sliding")).rows) == 11
    assert {name: (rows[name]["reliability"], rows[name]["resources"]["cost"]) for name in expected} == {
        name: close(each) for name, each in expected.items()
    }


def rows_of(model, **arguments):
    return {row["scheme"]: row for row in redopt.compare(model, **arguments).rows}


def test_the_last_row_is_the_design_as_installed():
    model = one_block(reliability=0.9, units=3, uses={"cost": 2})
    row = redopt.compare(model).rows[-1]
    assert (row["scheme"], row["resources"]["cost"]) == ("as installed", 6)
    assert (row["unreliability"], row["gains"]["G_Q"]) == close((1e-3, 1e-2))


def test_a_note_names_the_units_that_sliding_has_pooled():
    blocks = {"a": {"reliability": 0.9}, "b": {"reliability": 0.9, "required": 2}, "c": {"reliability": 0.8}}
    notes = redopt.compare(redopt.load({"blocks": blocks})).notes
    assert any("3 units (a, b)" in note and "each other block" in note for note in notes)


@pytest.mark.parametrize("key", [{"start_failure": 0.1}, {"duty": 0.5}, {"uses_running": {"power": 1}}])
def test_parts_that_differ_in_any_key_are_not_pooled(key):
    blocks = {"a": {"failure_rate": 0.1}, "b": {"failure_rate": 0.1} | key}
    assert "sliding, loaded" not in rows_of(redopt.load({"blocks": blocks, "mission_time": 1}))


def test_a_demand_counts_as_the_units_that_meet_it():
    rows = rows_of(one_block(reliability=0.9, capacity=2, demand=3, units=4))
    assert rows["no spares"]["reliability"] == close(0.81)
    assert rows["element-wise, loaded"]["reliability"] == close(0.99**2)
    assert rows["sliding, loaded"]["reliability"] == close(0.9**3 + 3 * 0.81 * 0.1)


def test_under_a_load_curve_spares_slide_and_no_unit_has_its_own():
    model = redopt.load({"demand": [[2, 1], [1, 1]], "blocks": {"a": {"reliability": 0.9, "capacity": 1, "units": 2}}})
    result = redopt.compare(model)
    rows = {row["scheme"]: row for row in result.rows}
    assert rows["sliding, loaded"]["unreliability"] == close((0.028 + 0.001) / 2)
    assert "element-wise, loaded" not in rows and any("load curve" in note for note in result.notes)


def test_a_block_that_is_not_built_stays_so():
    blocks = {"a": {"reliability": 0.9}, "b": {"reliability": 0.9, "units": 0}}
    rows = rows_of(redopt.load({"blocks": blocks, "structure": {"diagram": "parallel(a, b)"}}))
    assert [rows[f"{kind}, loaded"]["reliability"] for kind in ("general", "element-wise")] == close([0.99, 0.99])


def test_a_scheme_with_no_model_gets_a_note_in_place_of_a_row():
    result = redopt.compare(one_block(failure_rate=1e-6, test_interval=8760))
    assert not any(row["standby"] == "cold" for row in result.rows)
    assert any("No row for element-wise, unloaded" in note for note in result.notes)


def test_with_economics_each_scheme_has_its_total_cost():
    model = redopt.load(
        {"blocks": {"a": {"reliability": 0.9, "uses": {"cost": 2}}}, "economics": {"failure_cost": 100}}
    )
    assert rows_of(model)["element-wise, loaded"]["total_cost"] == close(5)
