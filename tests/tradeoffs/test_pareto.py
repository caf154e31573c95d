"""Fronts, held to trying every design."""

import threading
from contextlib import nullcontext
from random import Random
from unittest import mock

import pytest
from hypothesis import given

import redopt
from redopt.runtime import progress
from redopt.tradeoffs import pareto
from tests.support import close, example, one_block, random_grid, random_problem, randoms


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


def test_only_a_target_given_to_pareto_cuts_the_front():
    model = redopt.load({"blocks": {"a": {"reliability": 0.9, "max_units": 3}}, "goal": {"target": 0.99}})
    assert [len(redopt.pareto(model, **given).points) for given in ({}, {"target": 0.99})] == [3, 2]


def test_a_front_starts_where_p_is_still_too_small_to_change_q():
    front = redopt.pareto(one_block(reliability=0.1, required=40, uses={"cost": 1}), limits={"cost": 60})
    assert front.complete and [point["resources"]["cost"] for point in front.points] == list(range(40, 61))


def test_a_block_that_may_be_left_out_starts_the_front_at_nothing():
    front = redopt.pareto(one_block(reliability=0.9, min_units=0, max_units=2, uses={"cost": 1}))
    assert [(point["resources"]["cost"], point["unreliability"]) for point in front.points] == [
        (0, 1),
        (1, close(0.1)),
        (2, close(0.01)),
    ]
    assert redopt.analyze(front.to_model(0)).reliability == 0


def test_even_counts_of_a_majority_are_beaten():
    front = redopt.pareto(one_block(reliability=0.9, required="majority", max_units=6, uses={"cost": 1}))
    assert [point["resources"]["cost"] for point in front.points] == [1, 3, 5]


def test_a_front_under_a_load_curve_agrees_with_analyzing_every_design():
    def plant(a=1, b=1):
        parts = {"a": (0.9, 2, a), "b": (0.8, 3, b)}
        blocks = {
            name: {"reliability": p, "capacity": size, "units": units, "max_units": 4, "uses": {"cost": size}}
            for name, (p, size, units) in parts.items()
        }
        return redopt.load({"blocks": blocks, "demand": [[5, 1], [2, 2]]})

    true = []
    for cost, q in sorted(
        (2 * a + 3 * b, redopt.analyze(plant(a, b)).unreliability) for a in range(1, 5) for b in range(1, 5)
    ):
        if not true or q < true[-1][1]:
            true.append((cost, q))
    front = redopt.pareto(plant())
    assert front.complete
    assert [(point["resources"]["cost"], point["unreliability"]) for point in front.points] == list(map(close, true))


def test_small_amounts_beside_huge_ones_give_a_complete_front_only_within_a_limit():
    options = [{"reliability": 0.5, "uses": {"cost": 0.001}}, {"reliability": 0.99, "uses": {"cost": 1e15}}]
    model = one_block(options=options, max_units=2)
    front = redopt.pareto(model, limits={"cost": 1})
    assert front.complete and [point["resources"]["cost"] for point in front.points] == [0.001, 0.002]
    whole = redopt.pareto(model)
    assert (whole.complete, whole.guarantee) == (False, None) and any("limit on cost" in note for note in whole.notes)


def test_amounts_that_no_decimal_holds_give_no_two_points_of_one_cost():
    options = [{"reliability": 0.5, "uses": {"cost": 1 / 3}}, {"reliability": 0.9, "uses": {"cost": 1}}]
    front = redopt.pareto(one_block(options=options, max_units=3))
    assert front.complete and [point["resources"]["cost"] for point in front.points] == close([1 / 3, 2 / 3, 1, 2, 3])


def test_a_front_with_a_gap_is_not_complete_unless_every_point_was_proven():
    model = redopt.load(random_grid(Random(1), 2, 3))
    with mock.patch.object(pareto, "_MERGED_ROWS", 0):
        rough = redopt.pareto(model, over="r0", limits={"r0": 30}, gap=0.5)
    for point in redopt.pareto(model, over="r0", limits={"r0": 30}).points:
        within = [each for each in rough.points if each["resources"]["r0"] <= point["resources"]["r0"]]
        factor = 1 if rough.complete else 2
        assert min(each["unreliability"] for each in within) <= factor * point["unreliability"] * (1 + 1e-9)


def test_a_stop_gives_the_points_so_far_with_a_true_guarantee():
    model, stop, heard = example("fyffe"), threading.Event(), []

    def listen(news):
        heard.append(news.text)
        if sum("Finding the front" in text for text in heard) == 6:
            stop.set()

    with mock.patch.object(pareto, "_MERGED_ROWS", 0), redopt.watching(listen, stop):
        part = redopt.pareto(model)
    assert not part.complete and 1 < len(part.points) < 9
    for point in redopt.pareto(model).points:
        most = point["resources"]["cost"] + part.guarantee["cost"]
        near = [each["unreliability"] for each in part.points if each["resources"]["cost"] <= most]
        assert min(near) <= point["unreliability"] * (1 + 1e-11)


@pytest.mark.parametrize("is_wanted", [True, False])
def test_a_stop_while_merging_gives_a_sketch_only_where_it_is_wanted(is_wanted):
    stop = threading.Event()

    def listen(news):
        if "Joining blocks" in news.text:
            stop.set()

    with redopt.watching(listen, stop), nullcontext() if is_wanted else progress.all_or_nothing():
        part = redopt.pareto(example("fyffe"))
    assert stop.is_set() and bool(part.points) == is_wanted and (is_wanted or not part.complete)


def test_a_few_points_of_a_long_series_are_found_without_merging_it():
    blocks = {f"b{i}": {"reliability": 0.9 + i / 2000, "uses": {"cost": 11 + i % 37}} for i in range(150)}
    model = redopt.load({"blocks": blocks, "limits": {"cost": 15_000}})
    assert redopt.pareto(model, max_points=5).method.startswith("optimizing at chosen budgets")


def test_limits_that_nothing_meets_give_a_complete_front_of_no_points():
    front = redopt.pareto(one_block(reliability=0.9, uses={"cost": 2}), limits={"cost": 1})
    assert (front.complete, front.points, front.knee) == (True, [], None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"measure": "mttf"}, "sweep a limit"), ({"over": "total_cost"}, "total_cost"), ({"max_points": 1}, "max_points")],
)
def test_what_has_no_front_is_refused_by_name(arguments, words):
    with pytest.raises(redopt.ModelError, match=words):
        redopt.pareto(example("starter"), **arguments)
