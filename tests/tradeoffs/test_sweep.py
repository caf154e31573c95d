"""What a sweep can vary, and what it says of its first design."""

import threading

import pytest

import redopt
from tests.support import close, example, one_block

PART = {"failure_rate": 0.1, "uses": {"cost": 1}}
MAKES = [
    {"name": "x", "failure_rate": 0.1, "uses": {"cost": 3}},
    {"name": "y", "failure_rate": 0.4, "uses": {"cost": 1}},
]


def test_a_sweep_shows_changes_and_what_the_first_design_loses():
    rows = redopt.sweep(one_block(reliability=0.9, uses={"cost": 2}), vary={"limits.cost": [2, 3, 4]}, workers=2).rows
    assert [(row["changed"], row["first_design"]["loss"]) for row in rows] == [
        (False, 0),
        (False, 0),
        (True, close(0.09)),
    ]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("mission_time", 3000),
        ("blocks.intake.mtbf", 900),
        ("blocks.pump.options.standard.mtbf", 900),
        ("blocks.control.life.shape", 0.5),
        ("target", 0.9),
    ],
)
def test_what_a_sweep_can_vary(key, value):
    (row,) = redopt.sweep(example("starter"), vary={key: [value]}).rows
    assert (
        row["status"] == "optimal" and row["unreliability"] > 1.05 * redopt.optimize(example("starter")).unreliability
    )


def test_a_figure_that_the_options_set_themselves_is_not_varied_in_vain():
    with pytest.raises(redopt.ModelError, match="name one, as in options"):
        redopt.sweep(example("starter"), vary={"blocks.pump.mtbf": [1]})


def test_a_dask_cluster_serves_as_executor():
    distributed = pytest.importorskip("distributed")
    model, vary = example("bridge"), {"limits.cost": [16, 20]}
    cluster = distributed.LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        rows = redopt.sweep(model, vary=vary, executor=client.get_executor()).rows
        assert redopt.simulate(model, executor=client.get_executor()) == redopt.simulate(model)
    assert [row["design"] for row in rows] == [row["design"] for row in redopt.sweep(model, vary=vary).rows]


def second_row(block, key, values, **arguments):
    model = redopt.load({"mission_time": 1, "blocks": {"a": block}, "limits": {"cost": 4}})
    return redopt.sweep(model, vary={key: values}, **arguments).rows[1]


@pytest.mark.parametrize(
    ("block", "key", "values", "words"),
    [
        (PART, "blocks.a.max_units", [4, 2], "max_units"),
        (PART, "defaults.max_units", [4, 2], "max_units"),
        (PART | {"max_units": 5}, "blocks.a.min_units", [1, 5], "min_units"),
        (PART, "blocks.a.standby", ["cold", "hot"], "standby is hot"),
        ({"options": [MAKES[0] | {"failure_rate": 0.01}, MAKES[1]]}, "blocks.a.mixing", [True, False], "mixes"),
        ({"options": MAKES}, "blocks.a.keep_installed", [False, True], "kept"),
        (PART | {"uses": {"cost": 9}}, "blocks.a.min_units", [0, 1], "min_units"),
        (PART, "blocks.a.uses.cost", [1, 2], "cost is above"),
    ],
)
def test_a_first_design_that_the_varied_key_forbids_is_not_feasible(block, key, values, words):
    first = second_row(block, key, values)["first_design"]
    assert (first["feasible"], first["loss"]) == (False, None) and words in first["reason"]


@pytest.mark.parametrize(
    ("key", "values"),
    [("blocks.a.required", [1, 5]), ("blocks.a.uses.cost", [1, [1, 2]]), ("blocks.a.options", [MAKES[1:], MAKES[:1]])],
)
def test_a_first_design_that_the_blocks_cannot_hold_has_no_figures(key, values):
    assert second_row({"uses": {"cost": 1}, "failure_rate": 0.1}, key, values)["first_design"] is None


def test_a_first_design_that_misses_the_target_is_not_feasible():
    assert second_row(PART, "target", ["90%", "99%"])["first_design"]["reason"] == "it misses the target"


def test_with_no_spares_the_standby_mode_changes_nothing():
    row = second_row(PART | {"max_units": 1}, "blocks.a.standby", ["cold", "hot"])
    assert (row["changed"], row["first_design"]["feasible"], row["first_design"]["loss"]) == (False, True, 0)


def test_for_the_mttf_a_loss_is_a_shorter_life():
    row = second_row(PART, "limits.cost", [1, 2], measure="mttf")
    assert row["first_design"]["loss"] == close(5, 1e-8)


def test_a_point_before_the_first_design_is_compared_with_it_too():
    rows = redopt.sweep(one_block(1, **PART), vary={"limits.cost": [0, 1]}).rows
    assert [row["first_design"]["feasible"] for row in rows] == [False, True]


def test_a_varied_key_overrides_the_argument_of_the_same_meaning():
    assert second_row(PART, "limits.COST", [1, 2], limits={"cost": 9})["resources"]["cost"] == 2
    assert second_row(PART, "defaults.max_units", [1, 2], max_units=1)["resources"]["cost"] == 2


@pytest.mark.parametrize(
    ("key", "text", "number"),
    [("blocks.a.mtbf", "2 days", 48), ("mission_time", "90 min", 1.5), ("max_failure", "1%", 0.01)],
)
def test_values_may_have_units(key, text, number):
    with_unit, bare = (second_row(PART, key, [number, value]) for value in (text, number))
    assert with_unit["unreliability"] == close(bare["unreliability"]) and with_unit["values"] == {key: text}


def test_the_demand_can_be_varied():
    model = redopt.load({"demand": 1, "blocks": {"a": {"reliability": 0.9, "capacity": 1, "uses": {"cost": 1}}}})
    rows = redopt.sweep(model, vary={"demand": [1, 2]}, target=0.95).rows
    assert [row["resources"]["cost"] for row in rows] == [2, 3] and not rows[1]["first_design"]["feasible"]


def test_robust_can_be_varied_and_judges_the_first_design_too():
    row = second_row(PART | {"error_factor": 5}, "robust", [False, True], max_failure=0.01)
    assert row["robust"] and row["changed"] and row["first_design"]["expected_unreliability"] > 0.01


def test_a_markov_model_is_analyzed_at_each_point():
    chain = {"initial": "up", "down": ["down"], "transitions": [["up", "down", 0.01], ["down", "up", 1]]}
    result = redopt.sweep(redopt.load({"markov": chain}), vary={"markov.transitions.down.up": [0.09, "24/day"]})
    assert [row["unavailability"] for row in result.rows] == close([0.1, 0.01 / 1.01])
    assert "Unavailability" in str(result) and len(result.to_frame()) == 2


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("markov", {"vary": {"limits.cost": [1]}}, "markov.transitions.FROM.TO"),
        ("markov", {"vary": {"markov.transitions.one.bth": [1]}}, "one.both"),
        ("markov", {"vary": {"mission_time": [1]}, "target": 0.9}, "no design to choose"),
        ("starter", {"vary": {"markov.initial": ["a"]}}, "blocks"),
        ("starter", {"vary": {"blocks.intake.mtbf": [900, -1]}}, "vary blocks.intake.mtbf"),
        ("starter", {"vary": {"economics.price": [1]}}, "unknown key"),
        ("starter", {"vary": {"blocks.intake": [1]}}, "no single figure"),
        ("starter", {"vary": {}}, "from 1 to"),
    ],
)
def test_what_cannot_be_varied_is_refused_by_name(name, arguments, words):
    with pytest.raises(redopt.ModelError, match=words):
        redopt.sweep(example(name), **arguments)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stop_keeps_the_rows_done_so_far(workers):
    stop = threading.Event()

    def listen(news):
        if news.text.startswith("Sweeping: 3 "):
            stop.set()

    with redopt.watching(listen, stop):
        result = redopt.sweep(example("fyffe"), vary={"limits.weight": range(100, 900)}, workers=workers)
    assert not result.complete and 3 <= len(result.rows) < 800
    assert all(row["status"] == "optimal" and row["first_design"] for row in result.rows)
    assert any("interrupted" in note for note in result.notes)
