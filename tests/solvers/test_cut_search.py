"""The cut search by itself, against every design of small problems. `optimize` would give those to the Jensen search."""

import math
import random
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings

import redopt
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.posing import pose
from redopt.solvers.problem import CERTAIN_FAILURE
from redopt.solvers.structures import annealing, method
from redopt.solvers.structures.cuts import round as rounds
from redopt.solvers.structures.cuts.levels import Levels
from redopt.solvers.structures.cuts.listing import CutList
from redopt.solvers.structures.cuts.search import CutMemory, CutSearch
from redopt.solvers.structures.cuts.terms import terms_of
from redopt.solvers.structures.cuts.tuning import TUNING
from redopt.solvers.structures.packed import pack
from redopt.solvers.structures.record import Record
from redopt.solvers.tables.builder import TableBuilder
from tests.support import SHARED, close, needs_shared, random_grid, random_structure, randoms, states

SCALES = [0.5, 0.2, 1e-2, 1e-4, 1e-9]
# Small caps force on a small problem what a large one meets: loose products, shared products, and splits.
TUNINGS = {
    "usual": TUNING,
    "loose": TUNING._replace(first_cap=4, cap_growth=1, annealing=1e3),
    "shared": TUNING._replace(first_cap=1, cap_growth=1, least_shared=0, annealing=1e3, walking=1e-9),
    "few cuts": TUNING._replace(first_cuts=3, most_cuts=3, annealing=1e3),
}


def random_mesh(rng, names):
    count = rng.randint(4, 5)
    ends = [(rng.randrange(node), node) for node in range(1, count)]
    ends += rng.sample(list(combinations(range(count), 2)), len(names) - len(ends))
    terminals = rng.choice([range(count), [0, count - 1]])

    def works(up):
        reached = {0}
        for _ in range(count):
            for pair, name in zip(ends, names, strict=True):
                if name in up and reached & set(pair):
                    reached |= set(pair)
        return reached >= set(terminals)

    links = [[*pair, name] for pair, name in zip(ends, names, strict=True)]
    return {"network": {"terminals": list(terminals), "links": links}}, works


class Case:
    """A problem of seven blocks, and the Q, cost and mass of each of its designs, from the keys alone."""

    def __init__(self, rng):
        names, scale = list("abcdefg"), rng.choice(SCALES)
        pick = random_mesh if rng.random() < 0.6 else random_structure
        structure, self.works = pick(rng, names)
        needed = rng.choice([0.8, 0.8, 0.3, 0])  # the share of the blocks that may not be left out
        blocks, rows = {}, []
        for name in names:
            q, cost, mass, least = (
                scale * rng.uniform(0.05, 1),
                rng.randint(1, 30),
                rng.randint(0, 9),
                rng.random() < needed,
            )
            blocks[name] = {"failure_probability": q, "uses": {"cost": cost, "mass": mass}}
            blocks[name] |= {"min_units": int(least), "max_units": 3}
            rows.append([(q**units, cost * units, mass * units) for units in range(least, 4)])
        designs = np.array(list(product(*rows)))
        q, (self.cost, self.mass) = designs[:, :, 0], designs[:, :, 1:].sum(1).T
        failing = [[name in up for name in names] for up in states(names) if not self.works(up)]
        self.failure = sum(np.where(up, 1 - q, q).prod(1) for up in failing)
        self.limits = {"cost": int(np.quantile(self.cost, rng.uniform(0.1, 0.8)))}
        if rng.random() < 0.5:
            self.limits["mass"] = int(np.quantile(self.mass, rng.uniform(0.3, 0.9)))
        self.fits = (self.cost <= self.limits["cost"]) & (self.mass <= self.limits.get("mass", math.inf))
        self.model = redopt.load({"structure": structure, "blocks": blocks, "limits": self.limits})

    def questions(self, rng):
        """The best value and the goal of the inverse problem, and of a direct one if a design can work."""
        yield self.failure[self.fits].min(), {}
        if (working := self.fits & (self.failure < 0.999)).any():
            target = np.quantile(self.failure[working], rng.uniform(0, 0.3)) * (1 + 1e-7)
            yield self.cost[working & (self.failure <= target)].min(), {"max_failure": target, "minimize": "cost"}

    def packed(self, **goal):
        return packed_whole(self.model, **goal)


def steps_of_search(case, **goal):
    """The floor and the best value, as users see them, after each round. Some rounds are stopped at a random moment."""
    problem, packed = case.packed(**goal)
    record, clock, rng = Record(packed, problem.question), Clock(), random.Random(1)
    record.offer(packed.greedy(record.goal().limits))
    search = CutSearch(record, clock, CutMemory(packed, problem.ticks))
    while search.applies and not record.is_done:
        clock.work = rng.choice([10 ** rng.uniform(5, 7.5), math.inf, math.inf])
        search.step()
        assert search.rounds < 5000
        yield problem.as_shown(record.floor), problem.as_shown(record.value), record.is_proven


@pytest.mark.parametrize("tuning", TUNINGS)
@settings(max_examples=10)
@given(rng=randoms)
def test_each_round_keeps_the_best_design_between_its_floor_and_its_value(tuning, rng):
    case = Case(rng)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounds, "TUNING", TUNINGS[tuning])
        for best, goal in case.questions(rng):
            for floor, value, is_proven in steps_of_search(case, **goal):
                assert floor <= best * (1 + 1e-11) and best <= value * (1 + 1e-11)
                assert not is_proven or value == close(best)


@settings(max_examples=25)
@given(randoms)
def test_the_sum_over_cuts_is_never_above_the_risk_of_a_design(rng):
    _, packed = Case(rng).packed()
    live = np.array([rng.random() < 0.7 for _ in packed.rows.q])
    live[[rng.randrange(*ends) for ends in zip(packed.rows.starts, packed.rows.starts[1:], strict=False)]] = True
    levels, cuts = Levels(packed, live, live), CutList(packed.diagram, packed.count)
    if not len(levels.blocks):
        return
    reference = packed.rows.q[rng.choice([levels.best_rows, levels.worst_rows])]
    cuts.add_heavy(reference, 0.0, 1000)
    terms = terms_of(packed, cuts, levels, reference, 1.0, 0.0, rng.choice([2, 1000]))
    for _ in range(60):
        rows = np.array([rng.randrange(*ends) for ends in zip(levels.rows_from, levels.rows_from[1:], strict=False)])
        total = terms.constant + terms.own[rows].sum() + terms.weights(levels.q[rows]).sum()
        assert min(total, CERTAIN_FAILURE) <= packed.risk(levels.design(rows)) * (1 + 1e-12)


def sums_and_risks(packed, live, reference, scale, most=1000):
    """For every design from the live rows whose risk is under the scale, as shares of it."""
    levels, cuts = Levels(packed, live, live), CutList(packed.diagram, packed.count)
    cuts.add_heavy(reference, 0.0, 1000)
    terms = terms_of(packed, cuts, levels, reference, scale, 0.0, most)
    choices = np.array(list(product(*map(range, levels.rows_from, levels.rows_from[1:]))))
    risks = packed.risks(np.array([levels.design(rows) for rows in choices])) / scale
    q = np.column_stack([levels.q[choices], np.ones(len(choices))])
    sums = terms.constant + terms.own[choices].sum(1) + q[:, terms.members].prod(2) @ terms.factors
    return sums[risks < 1], risks[risks < 1]


@settings(max_examples=40)
@given(randoms)
def test_the_sum_over_cuts_is_never_above_the_risk_of_a_wanted_design(rng):
    _, packed = Case(rng).packed()
    live = np.array([rng.random() < 0.7 for _ in packed.rows.q])
    live[[rng.randrange(*ends) for ends in pairwise(packed.rows.starts)]] = True
    if live.sum() == packed.count:
        return
    picks = np.array([rng.choice(np.flatnonzero(live & (packed.block_of == block))) for block in range(packed.count)])
    scale = min(max(packed.risk(picks), 1e-100) * rng.choice([1.01, 3, 100]), 5.0)
    sums, risks = sums_and_risks(packed, live, packed.rows.q[picks], scale, rng.choice([2, 1000, 1000]))
    assert (sums <= risks * (1 + 1e-12) + 1e-14).all()


def optional_mesh(ends, q, budget):
    part = {"failure_probability": q, "uses": {"cost": 1}, "min_units": 0, "max_units": 1}
    links = [[*pair, f"link{number}"] for number, pair in enumerate(ends)]
    blocks = {link[2]: part for link in links}
    return redopt.load(
        {"structure": {"network": {"terminals": "all", "links": links}}, "blocks": blocks, "limits": {"cost": budget}}
    )


def packed_whole(model, **goal):
    problem = pose(model, **goal)
    space = TableBuilder(problem, problem.question.limits, whole=True).space
    return problem, pack(space, problem.question.limits, Clock(), merge=False)


@pytest.mark.parametrize("q", [0.03, 1e-3, 1e-9])
def test_the_sum_stays_close_to_the_risk_where_every_link_may_be_left_out(q):
    _, packed = packed_whole(optional_mesh(combinations(range(5), 2), q, 10))
    live = np.ones(len(packed.rows.q), bool)
    sums, risks = sums_and_risks(packed, live, np.full(10, q), 4.2 * q)
    assert len(risks) == 728  # all connected graphs on five nodes
    assert (sums <= risks * (1 + 1e-12)).all()
    assert (sums >= risks * (1 - 10 * q) - 4 * q - 1e-14).all()


def test_a_network_of_fifteen_optional_links_is_designed_in_few_rounds():
    problem, packed = packed_whole(optional_mesh(combinations(range(6), 2), 1e-3, 6))
    record = Record(packed, problem.question)
    record.offer(packed.greedy(record.goal().limits))
    search = CutSearch(record, Clock(), CutMemory(packed, problem.ticks))
    while not record.is_done and search.rounds < 12:
        search.step()
    ring = 1 - 0.999**6 - 6 * 1e-3 * 0.999**5
    assert problem.as_shown(record.value) == close(ring, 1e-9) and record.floor > 0.9 * record.value


@settings(max_examples=15)
@given(randoms)
def test_annealing_on_the_diagram_finds_the_best_design_of_a_small_problem(rng):
    case = Case(rng)
    for best, goal in case.questions(rng):
        problem, packed = case.packed(**goal)
        record = Record(packed, problem.question)
        record.offer(packed.greedy(record.goal().limits))
        search = annealing.Annealing(record, Clock())
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(annealing, "_FIRST_WORK", 3e6)
            for _ in range(5):
                search.step()
        assert problem.as_shown(record.value) == close(best)


@given(randoms)
def test_the_listed_cuts_are_the_minimal_ones_that_weigh_enough(rng):
    case = Case(rng)
    _, packed = case.packed()
    names = [list(case.model.blocks)[members[0]] for members in packed.members]
    q, least = np.array([rng.uniform(0.01, 0.5) for _ in names]), 10 ** rng.uniform(-6, -1)
    cuts = CutList(packed.diagram, packed.count)
    cuts.add_heavy(q, least, 1000)
    failed = [set(names) - up for up in states(names) if not case.works(up)]
    minimal = [cut for cut in failed if not any(other < cut for other in failed)]
    heavy = [cut for cut in minimal if len(cut) > 1 and math.prod(q[names.index(name)] for name in cut) >= least]
    listed = [{names[block] for block in cut if block < len(names)} for cut in cuts.members]
    assert sorted(map(sorted, listed)) == sorted(map(sorted, heavy))
    assert {names[block] for block in np.flatnonzero(cuts.in_series)} == {min(cut) for cut in minimal if len(cut) == 1}


@settings(max_examples=12)
@given(randoms)
def test_the_race_gives_the_optimum_and_the_next_unit(rng):
    case = Case(rng)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "_FIRST_TRY", 0)
        patch.setattr(method, "_FIRST_TRY_NODES", 0)
        patch.setattr(method, "pack", lambda *arguments: pack(*arguments, merge=False))
        best = redopt.optimize(case.model)
    assert (best.status, best.unreliability) == ("optimal", close(case.failure[case.fits].min()))
    fits_with_more = (case.cost <= case.limits["cost"] + 1) & (case.mass <= case.limits.get("mass", math.inf))
    if best.next_unit["cost"]["proven"]:
        assert best.next_unit["cost"]["after"] == close(case.failure[fits_with_more].min())


def test_both_searches_prove_the_same_design_of_a_mesh(monkeypatch):
    mapping = random_grid(random.Random(3), 3, 4)
    for block in mapping["blocks"].values():
        for option in block["options"]:
            option["reliability"] = 1 - (1 - option["reliability"]) / 100
    found = []
    for first_try in (0, math.inf):
        monkeypatch.setattr(method, "_FIRST_TRY", first_try)
        found.append(redopt.optimize(redopt.load(mapping)))
    assert found[0].status == found[1].status == "optimal" and found[0].unreliability == close(found[1].unreliability)


def test_the_race_on_a_mesh_of_poor_parts_holds_its_bound_wherever_it_stops(monkeypatch):
    model = redopt.load(random_grid(random.Random(5), 3, 4))
    for goal in ({}, {"target": 0.99, "minimize": "r0"}):
        problem = pose(model, **goal)
        space = TableBuilder(problem, problem.question.limits, whole=True).space
        monkeypatch.setattr(method, "_FIRST_TRY", math.inf)
        least = space.objective(problem.question, method.native(space, problem.question, Clock(), Steps()).rows)
        monkeypatch.setattr(method, "_FIRST_TRY", 0)
        for work, gap in ((1e6, 0), (1e8, 0), (1e9, 0), (math.inf, 0.2), (math.inf, 0)):
            space.cache.clear()
            outcome = method.native(space, problem.question._replace(gap=gap), Clock().allowing(work), Steps())
            found = space.objective(problem.question, outcome.rows)
            assert outcome.bound <= least * (1 + 1e-11) and least <= found * (1 + 1e-11)
            assert not outcome.proven or found == close(least)
            assert work < math.inf or outcome.bound >= found * (1 - gap - 1e-3)


@needs_shared
@pytest.mark.parametrize(("name", "budget"), [("cost266", 1.9), ("zib54", 1.15), ("janos-us-ca", 1.8)])
def test_a_backbone_takes_few_rounds_where_the_first_bound_overlooks_a_cut(name, budget, monkeypatch):
    monkeypatch.syspath_prepend(SHARED / "tools")
    from scale_models import backbone_model

    problem = pose(redopt.load(backbone_model(name, budget)))
    space = TableBuilder(problem, problem.question.limits, whole=True).space
    packed = pack(space, problem.question.limits, Clock())
    record = Record(packed, problem.question)
    record.offer(packed.greedy(record.goal().limits))
    search = CutSearch(record, Clock(), CutMemory(packed, problem.ticks))
    while not record.is_done and search.rounds < 20:
        search.step()
    assert record.is_proven
