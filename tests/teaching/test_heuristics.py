"""The heuristics come close to the optimum, also where a design does not simply get better unit by unit."""

import random
from statistics import median

import pytest

import redopt
from tests.support import close, random_series

GREEDY = ("gradient", "max_element")
HEURISTICS = ("lagrange", *GREEDY)


def problems():
    for seed, blocks in enumerate((2, 3, 4, 6, 9, 12)):
        mapping = random_series(random.Random(seed), blocks, 2, 1)
        mapping["defaults"]["mixing"] = seed % 2 == 0
        model = redopt.load(mapping)
        yield model, redopt.optimize(model).unreliability


@pytest.mark.parametrize("method", HEURISTICS)
def test_with_options_and_two_resources_a_heuristic_is_near_the_best_and_reaches_a_target(method):
    ratios = []
    for model, best in problems():
        ratios.append(redopt.optimize(model, method=method).unreliability / best)
        assert redopt.optimize(model, method=method, max_failure=min(1.3 * best, 0.99), minimize="r0").design
    assert median(ratios) <= 1.1 and max(ratios) <= 2


def test_gradient_changes_the_part():
    options = [
        {"name": "poor", "reliability": 0.5, "uses": {"cost": 2}},
        {"name": "good", "reliability": 0.99, "uses": {"cost": 3}},
    ]
    best = redopt.optimize(redopt.load({"blocks": {"a": {"options": options}}}), limits={"cost": 6}, method="gradient")
    assert best.design["a"]["units"] == {"good": 2}


def part(reliability, cost, **keys):
    return {"reliability": reliability, "uses": {"cost": cost}, "max_units": 5, **keys}


def sizes(*pairs):
    options = [{"availability": 0.95, "capacity": capacity, "uses": {"cost": cost}} for capacity, cost in pairs]
    return {"options": options, "mixing": True, "max_units": 4}


AWKWARD = {
    "optional in series": {"blocks": {"a": part(0.9, 2, units=0), "b": part(0.8, 3, units=0)}},
    "optional paths": {
        "blocks": {
            "a": part(0.9, 4, units=0),
            "b": part(0.9, 5, units=0),
            "c": part(0.6, 9, units=0),
            "d": part(0.7, 8, units=0),
        },
        "structure": {"paths": [["a", "b"], ["c", "d"]]},
    },
    "majority": {"blocks": {"a": part(0.9, 2, required="majority"), "b": part(0.8, 3, required="majority")}},
    "demand": {"blocks": {"a": sizes((300, 2), (900, 5)), "b": sizes((250, 1), (500, 3))}, "demand": 900},
    "load curve": {
        "blocks": {"a": sizes((300, 2), (900, 5)), "b": sizes((250, 1), (500, 3))},
        "demand": [[900, 2], [500, 5], [200, 3]],
    },
    "sub-diagram": {"blocks": {"s": {"diagram": "series(a, b)", "max_units": 3}, "a": part(0.9, 2), "b": part(0.8, 1)}},
}


@pytest.mark.parametrize("method", GREEDY)
@pytest.mark.parametrize("name", AWKWARD)
def test_a_greedy_method_finds_the_best_of_a_small_awkward_model(name, method):
    model = redopt.load(AWKWARD[name])
    for budget in (9, 16):
        best, found = (
            redopt.optimize(model, limits={"cost": budget}, method=each, steps=True) for each in ("exhaustive", method)
        )
        failure = best.unreliability or best.unavailability
        assert (found.unreliability or found.unavailability) == close(failure) and str(found)
    assert redopt.optimize(model, max_failure=1.2 * failure, method=method).resources["cost"] <= 16


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_target_that_the_limits_barely_allow_is_reached(method):
    for model, best in problems():
        assert redopt.optimize(model, method=method, max_failure=min(1.05 * best, 0.99), minimize="r0").design
