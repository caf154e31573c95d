"""`curves`, as a call and as a command."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

import redopt
from redopt import ModelError
from redopt.cli.main import main
from tests.support import close, example, one_block

TIMES = np.array([0.0, 50, 400])


def test_a_hot_pair_has_the_curves_of_the_textbook():
    found, p = redopt.curves(one_block(mtbf=100, units=2), TIMES), np.exp(-TIMES / 100)
    assert found.reliability == close(2 * p - p**2) and found.failure_density == close(0.02 * (p - p**2))
    assert found.hazard == close(0.02 * (1 - p) / (2 - p))
    assert found.point_availability is found.states is None


def test_a_repaired_part_settles_at_its_availability():
    found = redopt.curves(one_block(failure_rate=0.01, repair_rate=0.04), TIMES)
    assert found.point_unavailability == close(0.2 * -np.expm1(-0.05 * TIMES))


def test_the_states_of_a_chain_add_up_and_give_its_availability():
    found = redopt.curves(example("markov"), TIMES)
    assert sum(found.states.values()) == close(np.ones(3)) and found.states["none"] == close(found.point_unavailability)
    assert "P(maintenance)" in found.to_frame()


def test_times_start_at_0_and_end_at_twice_the_mission_or_the_mttf():
    assert redopt.curves(one_block(30, mtbf=100)).times[[0, -1]].tolist() == [0, 60]
    assert redopt.curves(one_block(mtbf=100)).times[-1] == close(200)


def test_times_may_have_units():
    model = redopt.load({"time_unit": "day", "blocks": {"a": {"mtbf": 9}}})
    assert redopt.curves(model, [0, "12 h", "1 week"]).times.tolist() == [0, 0.5, 7]


def test_bare_times_are_doubtful_where_the_table_had_two_units():
    model = replace(one_block(mtbf=9), table_time_units=["year", "h"])
    assert redopt.curves(model, [0, 5]).warnings and not redopt.curves(model, [0, "5 y"]).warnings


@pytest.mark.parametrize("times", [[], [-1], [[1, 2]], ["soon"], [math.nan], [None], {1: 2}])
def test_bad_times_are_refused(times):
    with pytest.raises(ModelError, match=r"^times: "):
        redopt.curves(one_block(mtbf=9), times)


def test_without_spares_only_the_units_that_must_work_count():
    assert redopt.curves(one_block(mtbf=100, units=3), [100], spares=False).reliability == close([math.exp(-1)])


@pytest.mark.parametrize(
    ("keys", "message"), [({"reliability": 0.9}, "mission_time"), ({"availability": 0.9}, "mttr or mtbf")]
)
def test_a_model_with_no_clock_has_no_curves(keys, message):
    with pytest.raises(ModelError, match=message):
        redopt.curves(one_block(**keys))


def test_availability_is_given_where_reliability_needs_too_large_a_chain():
    blocks = {f"b{i}": {"mtbf": 1, "mttr": 1} for i in range(30)}
    found = redopt.curves(redopt.load({"blocks": blocks, "structure": {"cuts": [list(blocks)]}}), [50])
    assert found.point_unavailability == close([0.5**30]) and found.to_dict()["reliability"] == [None]
    assert "No exact curve of reliability" in " ".join(found.notes)


def test_the_default_times_show_each_proof_test():
    found = redopt.curves(one_block(failure_rate=1e-6, test_interval=1000))
    before, after = (
        found.point_unavailability[np.abs(found.times - time).argmin()] for time in (1000 - 1e-6, 1000 + 1e-6)
    )
    assert before == close(-math.expm1(-1e-3), 1e-6) and after < 1e-11


def test_the_command_prints_the_table_and_writes_it_and_its_plot(folder, capsys):
    redopt.save(one_block(mtbf=1000), "one.toml")
    assert main(["curves", "one.toml", "--times", "0:1000:100"]) == 0
    assert "0.367879" in capsys.readouterr().out
    for name in ("curves.csv", "curves.svg"):
        assert main(["curves", "one.toml", "--times", "0:1000:100", "-o", name]) == 0
    assert len(list(csv.reader((folder / "curves.csv").read_text(encoding="utf-8-sig").splitlines()))) == 12
    assert "Hazard" in (folder / "curves.svg").read_text(encoding="utf-8")
