import math
from unittest import mock

import pytest
from hypothesis import given

import redopt
from redopt.tradeoffs import pareto
from tests.support import close, example, one_block, random_problem, randoms


@pytest.mark.parametrize("by_budgets", [False, True])
@given(randoms)
def test_fronts_agree_with_enumeration(by_budgets, rng):
    mapping, designs = random_problem(rng, ("series", "diagram", "paths", "cuts", "network"), rng.choice([0.5, 0.02]))
    over, mass = rng.choice([["cost"], ["cost", "mass"]]), rng.choice(designs)[2]
    with mock.patch.object(pareto, "_MERGED_ROWS", 0 if by_budgets else 10**6):
        front = redopt.pareto(redopt.load(mapping), over=over, limits={"mass": mass})
    true = []
    for *use, q in sorted((*[float(cost), own][: len(over)], q) for q, cost, own in designs if own <= mass):
        if not any(other[-1] <= q * (1 + 1e-12) and other[-2] <= use[-1] for other in true):
            true.append((*use, q))
    assert front.complete
    assert [(*map(point["resources"].get, over), point["unreliability"]) for point in front.points] == [
        close(each) for each in true
    ]


@pytest.mark.parametrize("by_budgets", [False, True])
def test_a_thinned_front_keeps_its_guarantee(by_budgets):
    over = ["cost", "weight"]
    whole = redopt.pareto(example("fyffe"), over=over)
    with mock.patch.object(pareto, "_MERGED_ROWS", 0 if by_budgets else 10**6):
        thin = redopt.pareto(example("fyffe"), over=over, max_points=40)
    assert len(whole.points) == 4184 and not thin.complete and len(thin.points) <= 40
    for point in whole.points:
        near = (
            each
            for each in thin.points
            if all(each["resources"][name] <= point["resources"][name] + thin.guarantee[name] for name in over)
        )
        assert min(each["unreliability"] for each in near) <= point["unreliability"] * (1 + 1e-11)


def test_three_resources_nines_knee_and_saving_a_point():
    front = redopt.pareto(example("starter"), over=["cost", "mass", "units"])
    assert redopt.analyze(front.to_model(5)).unreliability == close(front.points[5]["unreliability"])
    line = redopt.pareto(one_block(reliability=0.9, max_units=6, uses={"cost": 2}))
    assert line.knee == 1 and [(nine["nines"], nine["added"]) for nine in line.nines] == [(n, 2) for n in range(2, 7)]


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
    assert len(rows) == 10 and len(redopt.compare(example("sliding")).rows) == 10
    assert {name: (rows[name]["reliability"], rows[name]["resources"]["cost"]) for name in expected} == {
        name: close(each) for name, each in expected.items()
    }


def test_rank_orders_by_gain_per_cost_and_shows_infinity():
    model = redopt.load(
        {"blocks": {"a": {"reliability": 0.5, "uses": {"cost": 100}}, "b": {"reliability": 0.9, "uses": {"cost": 1}}}}
    )
    assert [block["name"] for block in redopt.rank(model).blocks] == ["b", "a"]
    assert redopt.rank(one_block(reliability=0.9)).to_dict()["blocks"][0]["risk_reduction"] == "inf"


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


def test_only_a_target_given_to_pareto_cuts_the_front():
    model = redopt.load({"blocks": {"a": {"reliability": 0.9, "max_units": 3}}, "goal": {"target": 0.99}})
    assert [len(redopt.pareto(model, **given).points) for given in ({}, {"target": 0.99})] == [3, 2]
