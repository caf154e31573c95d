from dataclasses import replace
from itertools import product

import pytest

import redopt
from tests.support import close, example, one_block

COST = {"cost": 1}


@pytest.mark.parametrize(
    "name", ["starter", "general", "sliding", "fault_tree", "plant", "pumping_station", "power_supply"]
)
def test_a_saved_design_reads_back_to_the_same_figures(name, folder):
    best = redopt.optimize(example(name), time=500)
    again = redopt.analyze(redopt.load(redopt.save(best.to_model(), "best.toml")))
    assert best.status == "optimal" and (again.unreliability, again.mttf) == (
        close(best.unreliability),
        close(best.mttf),
    )
    assert getattr(redopt.optimize(example(name), time=500, method="exhaustive"), best.measure) == close(
        getattr(best, best.measure)
    )


def test_saving_at_another_time_keeps_the_meaning_of_bare_probabilities():
    best = redopt.optimize(one_block(100, reliability=0.9, max_units=2), time=200)
    assert redopt.analyze(best.to_model()).unreliability == close(0.19**2)


def test_kept_plant_is_paid_for_and_is_the_baseline():
    best = redopt.optimize(
        one_block(reliability=0.9, units=2, keep_installed=True, uses={"cost": [5, 9, 12, 14]}), limits={"cost": 4}
    )
    assert (best.design["a"]["units"], best.resources["cost"], best.gains["G_Q"]) == ({"a": 3}, 3, close(0.1))


@pytest.mark.parametrize("standby", ["hot", "cold"])
@pytest.mark.parametrize("measure", ["reliability", "mttf"])
def test_copies_and_the_spares_inside_them_are_chosen_together(standby, measure):
    blocks = {
        "x": {"mtbf": 5, "uses": {"cost": 2}},
        "y": {"mtbf": 30, "uses": {"cost": 3}},
        "z": {"diagram": "series(x, y)", "standby": standby},
    }
    model = redopt.load({"mission_time": 4, "defaults": {"max_units": 2 + (standby == "hot")}, "blocks": blocks})
    every = [
        redopt.analyze(
            replace(
                model,
                blocks={name: replace(model.blocks[name], units=n) for name, n in zip("xyz", counts, strict=True)},
            )
        )
        for counts in product(range(1, model.defaults.max_units + 1), repeat=3)
    ]
    best = redopt.optimize(model, limits={"cost": 17}, measure=measure)
    assert best.status == "optimal"
    assert getattr(best, measure) == close(
        max(getattr(each, measure) for each in every if each.resources["cost"] <= 17)
    )


def test_the_least_cost_for_an_mttf():
    best = redopt.optimize(one_block(mtbf=10, uses=COST), measure="mttf", target=31)
    assert (best.status, best.resources["cost"]) == ("optimal", 12)  # 1 + 1/2 + ... + 1/12 first passes 3.1


def test_tables_deepen_as_far_as_the_optimum_needs():
    assert redopt.optimize(one_block(reliability=0.5, uses=COST), max_failure=2.0**-200).resources["cost"] == 200
    model = redopt.load({"blocks": {name: {"reliability": 0.5, "uses": COST} for name in "ab"}})
    assert redopt.optimize(model, limits={"cost": 400}).unreliability == close(2.0**-199)
    assert redopt.optimize(model, limits={"cost": 1e9}).unreliability < 1e-290


def test_the_next_unit_is_what_solving_again_gives():
    best = redopt.optimize(example("fyffe"))
    assert best.next_unit["weight"]["after"] == close(
        redopt.optimize(example("fyffe"), limits={"weight": 192}).unreliability
    )


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        ({"blocks": {"a": {"reliability": 0.9, "uses": COST}}}, "nothing bounds.*limit on cost"),
        ({"blocks": {"a": {"reliability": 0.9}}, "structure": {"fault_tree": "not(a)"}}, "not or xor"),
        (
            {
                "blocks": {name: {"mtbf": 9, "mttr": 1} for name in "ab"},
                "structure": {"diagram": "parallel(a, b)"},
                "goal": {"measure": "reliability"},
            },
            "availability",
        ),
    ],
)
def test_problems_that_are_refused(mapping, message):
    with pytest.raises(redopt.ModelError, match=message):
        redopt.optimize(redopt.load(mapping))


def test_an_option_that_a_kept_block_cannot_take_does_not_leave_it_unbounded():
    model = one_block(options=[{"reliability": 0.9, "uses": COST}, {"reliability": 0.5}], keep_installed=True)
    assert redopt.optimize(model, limits={"cost": 20}).design["a"]["units"] == {"option 1": 21}


def test_a_best_design_whose_chain_is_too_large_for_its_other_figures_keeps_its_measure():
    part = {"failure_rate": 0.5, "mttr": 0.3, "min_units": 3, "max_units": 3, "units": 3}
    copies = {"diagram": "series(x, y)", "min_units": 3, "max_units": 3, "units": 3}
    model = redopt.load(
        {"mission_time": 1, "structure": {"diagram": "a"}, "blocks": {"a": copies, "x": part, "y": part}}
    )
    best = redopt.optimize(model)
    assert (best.status, best.unreliability) == ("optimal", close(redopt.analyze(model).unreliability))
    assert "large chain" in str(best)
