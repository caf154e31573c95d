"""The search on rows that are curves, on more blocks than the brute force of test_kinds can take."""

import random

import numpy as np
import pytest
from hypothesis import given, settings

import redopt
from redopt.runtime.clock import Clock
from redopt.solvers.posing import pose
from redopt.solvers.tables.builder import TableBuilder
from redopt.solvers.weighted import method
from redopt.solvers.weighted.curves import undominated_rows
from redopt.solvers.weighted.narrowing import narrow, risk_of_loss
from tests.support import close, example, randoms


def uses(rng):
    return {"cost": rng.randint(2, 9), "mass": rng.randint(0, 5)}


def wearing(rng, count):
    def part():
        life = {"law": "weibull", "shape": rng.choice([1, 2, 3, 9]), "scale": 10 ** rng.uniform(0, 1)}
        return {"life": life, "uses": uses(rng)}

    blocks = {f"b{i}": {"options": [part(), part()], "max_units": 3} for i in range(count)}
    return {"blocks": blocks, "goal": {"measure": "mttf"}}


def under_load(rng, count):
    scale = rng.choice([0.6, 0.1, 1e-3, 1e-7])

    def part():
        return {"unavailability": scale * rng.uniform(0.1, 1), "capacity": rng.choice([50, 100]), "uses": uses(rng)}

    blocks = {f"b{i}": {"options": [part(), part()], "max_units": 3} for i in range(count)}
    return {"blocks": blocks, "demand": [[100, rng.random()], [50, 1]]}


def tables_of(mapping):
    problem = pose(redopt.load(mapping))
    return TableBuilder(problem, problem.question.limits, whole=False).space


@pytest.mark.parametrize("kind", [wearing, under_load])
@settings(max_examples=8)
@given(randoms)
def test_narrowing_keeps_every_design_of_interest_and_bounds_it(kind, rng):
    space = tables_of(kind(rng, 5) | {"limits": {"cost": rng.randint(45, 80), "mass": rng.randint(25, 50)}})
    if space.cannot_fit(space.reach):
        return
    rows = undominated_rows(space)
    sizes = np.diff(rows.starts, append=len(rows.numbers))
    flat = np.indices(sizes).reshape(len(sizes), -1) + rows.starts[:, None]
    designs = rows.numbers[flat[:, (rows.use[:, flat].sum(1) <= space.reach[:, None]).all(0)]]
    risks = space.risks(designs)
    for rank in (0, 3, 40)[: len(risks) // 40 + 1]:
        most = float(np.sort(risks)[rank]) * (1 + 1e-13) if len(risks) else 1.0
        left = narrow(space, rows, space.reach, most, Clock())
        for design, risk in zip(designs.T[risks <= most], risks[risks <= most], strict=True):
            own = [left.rows.of_block(block) for block in range(5)]
            penalties = [left.penalties[at][left.rows.numbers[at] == row] for at, row in zip(own, design, strict=True)]
            assert risk_of_loss(space, left.least_loss + np.sum(penalties, axis=0)).item() <= risk


@pytest.mark.parametrize("kind", [wearing, under_load])
@settings(max_examples=4)
@given(randoms)
def test_the_search_with_chords_agrees_with_that_by_columns_alone(kind, rng):
    mapping = kind(rng, 4)
    mapping["blocks"] |= {"twin": mapping["blocks"]["b0"], "triplet": mapping["blocks"]["b0"]}
    model, limits = redopt.load(mapping), {"cost": rng.randint(65, 100), "mass": rng.randint(35, 60)}
    found = []
    for few in (0, 100):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(method, "_FEW_BLOCKS", few)
            patch.setattr(method, "_FIRST_TRY_IN_SERIES", 1e8)
            best = redopt.optimize(model, limits=limits)
            target = {"target": 0.9 * best.mttf} if kind is wearing else {"max_failure": best.unavailability**0.9}
            cheapest = redopt.optimize(model, limits={"mass": limits["mass"]}, **target)
        assert best.status == cheapest.status == "optimal"
        found.append([best.objective, cheapest.objective, getattr(cheapest, cheapest._problem.minimized)])
    assert found[0] == close(found[1], 1e-9)


def test_the_mttf_of_the_fyffe_problem_is_proven():
    best = redopt.optimize(example("fyffe"), measure="mttf", time=100)
    assert (best.status, best.mttf) == ("optimal", close(544.5121444689, 1e-9))


@pytest.mark.parametrize("structure", [None, {"paths": [["b0", "b1"], ["b2", "b3"], ["b0", "b3"]]}], ids=str)
@pytest.mark.parametrize("kind", [wearing, under_load])
def test_the_risk_after_a_move_is_that_of_the_design_with_it(kind, structure):
    space = tables_of(kind(random.Random(1), 4) | {"structure": structure})
    rows, moves = space.sizes - 1, np.arange(space.sizes.sum())
    designs = np.tile(rows[:, None], len(moves))
    designs[space.block_of, moves] = moves - space.starts[space.block_of]
    assert space.risk_after(rows, moves) == close(space.risks(designs))


def test_limits_that_nothing_fits_together_are_proven_so():
    options = [{"mtbf": 9, "uses": {"cost": 1, "mass": 9}}, {"mtbf": 9, "uses": {"cost": 9, "mass": 1}}]
    for count in (2, 12):
        model = redopt.load({"blocks": {f"b{i}": {"options": options} for i in range(count)}})
        assert (
            redopt.optimize(model, measure="mttf", limits={"cost": 4 * count, "mass": 4 * count}).status == "infeasible"
        )
