"""Each method's printed steps, worked out again from the inputs alone, as a student would."""

import math
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings

import redopt
from redopt.cli.main import main
from redopt.reporting.views.lookup import tables_of
from redopt.solvers.methods import exhaustive, kettelle, tree
from tests.support import BRIDGE, close, enumerated_failure, example, randoms

MOST_UNITS = 6
METHODS = ("exhaustive", "lagrange", "gradient", "max_element", "dp", "branch_and_bound")


class Exercise:
    """Blocks in series with hot spares: for each a q and a cost; and a budget or a target."""

    def __init__(self, rng, has_target):
        self.q = {name: rng.randint(5, 45) / 100 + rng.random() / 1000 for name in "abcd"[: rng.randint(2, 4)]}
        self.cost = {name: rng.randint(1, 6) for name in self.q}
        self.target = rng.choice([0.8, 0.9, 0.95]) if has_target else None
        self.budget = math.inf if has_target else rng.randint(sum(self.cost.values()), 3 * sum(self.cost.values()))

    def solve(self, method):
        blocks = {name: {"failure_probability": q, "uses": {"cost": self.cost[name]}} for name, q in self.q.items()}
        model = redopt.load({"blocks": blocks, "defaults": {"max_units": MOST_UNITS}})
        goal = {"target": self.target} if self.target else {"limits": {"cost": self.budget}}
        self.best = redopt.optimize(model, method=method, steps=True, **goal)

    def steps(self, *kinds):
        return [step for step in self.best.steps if step["step"] in kinds]

    def p(self, design):
        return math.prod(1 - self.q[name] ** units for name, units in design.items())

    def spent(self, design):
        return sum(self.cost[name] * units for name, units in design.items())

    def is_allowed(self, design):
        return self.spent(design) <= self.budget and self.p(design) >= (self.target or 0)

    def standing(self, design):
        return (self.spent(design) if self.target else 0), -self.p(design)

    def designs(self, names=None):
        names = names or list(self.q)
        return [dict(zip(names, units, strict=True)) for units in product(range(1, MOST_UNITS + 1), repeat=len(names))]

    def optimum(self):
        return min(filter(self.is_allowed, self.designs()), key=self.standing)

    def answer(self):
        return {name: block["units"][name] for name, block in self.best.design.items()}

    def check(self, step, design):
        assert (step["reliability"], step["resources"]["cost"]) == (close(self.p(design)), self.spent(design))


def counts(step):
    return {name: int(units) for name, units in step["design"].items()}


both_problems = pytest.mark.parametrize("has_target", [False, True], ids=["budget", "target"])


@both_problems
@settings(max_examples=10)
@given(randoms)
def test_exhaustive_lists_every_design_that_fits_with_its_figures(has_target, rng):
    work = Exercise(rng, has_target)
    work.solve("exhaustive")
    for step in work.steps("design"):
        work.check(step, counts(step))
        assert (step["fits"] and step.get("reaches", True)) == work.is_allowed(counts(step))
    tried = [counts(step) for step in work.steps("design")]
    assert list(filter(work.is_allowed, tried)) == list(filter(work.is_allowed, work.designs()))
    assert [counts(step) for step in work.steps("design") if step["chosen"]] == [work.optimum()] == [work.answer()]


@both_problems
@pytest.mark.parametrize("method", ["gradient", "max_element"])
@settings(max_examples=15)
@given(randoms)
def test_a_greedy_method_takes_the_greatest_gain_in_p_over_p_for_each_unit_of_cost(method, has_target, rng):
    work = Exercise(rng, has_target)
    work.solve(method)
    design = dict.fromkeys(work.q, 1)
    work.check(work.steps("start")[0], design)

    def gain(name, units):
        return (work.p(design | {name: units}) / work.p(design) - 1) / (work.cost[name] * (units - design[name]))

    def moves():
        most = MOST_UNITS if method == "max_element" else 1
        found = [(name, now + more) for name, now in design.items() for more in range(1, most + 1)]
        return [
            (name, units)
            for name, units in found
            if units <= MOST_UNITS and work.spent(design | {name: units}) <= work.budget
        ]

    for step in work.steps("add"):
        assert not work.target or work.p(design) < work.target
        shown = [each for each in work.steps("gain") if each["number"] == step["number"]]
        assert [each["ratio"] for each in shown] == close([gain(*counts(each).popitem()) for each in shown], 1e-6)
        assert [counts(each).popitem() for each in shown if each["fits"]] == moves()
        name, units = max(moves(), key=lambda move: gain(*move))
        assert [counts(each) for each in shown if each["chosen"]] == [counts(step)] == [{name: units}]
        design[name] = units
        work.check(step, design)
    assert work.answer() == design and (work.is_allowed(design) if has_target else not moves())


@both_problems
@settings(max_examples=30)
@given(randoms)
def test_lagrange_shows_its_weights_multiplier_counts_and_each_step_of_rounding(has_target, rng):
    work = Exercise(rng, has_target)
    work.solve("lagrange")
    (multiplier,), shown = work.steps("multiplier"), work.steps("continuous")
    weight = {name: work.cost[name] / -math.log(q) for name, q in work.q.items()}
    held = {step["block"]: step["continuous"] for step in shown if step["continuous"] in (1, MOST_UNITS)}
    if free := [weight[name] for name in work.q if name not in held]:
        if has_target:
            y = (-math.log(work.target) - sum(work.q[name] ** units for name, units in held.items())) / sum(free)
        else:
            y = math.exp(-(work.budget - work.spent(held) + sum(a * math.log(a) for a in free)) / sum(free))
        assert multiplier["multiplier"] == close(y, 1e-8)
    for step, (name, q) in zip(shown, work.q.items(), strict=True):
        count = min(max(math.log(multiplier["multiplier"] * weight[name]) / math.log(q), 1), MOST_UNITS)
        assert (step["weight"], step["continuous"]) == close((weight[name], count))

    (start,) = work.steps("round")
    rounding = {"to the nearest": round, "down": math.floor, "up": math.ceil}[start["how"]]
    design = {step["block"]: rounding(round(step["continuous"], 9)) for step in shown}
    assert counts(start) == design

    def neighbours():
        return [design | {name: units} for name in design for units in range(1, MOST_UNITS + 1)]

    for step in work.steps("repair", "improve"):
        assert work.is_allowed(design) == (step["step"] == "improve")
        if step["step"] == "improve":
            assert design | counts(step) == min(filter(work.is_allowed, neighbours()), key=work.standing)
        design |= counts(step)
        work.check(step, design)
    assert work.answer() == design == min(filter(work.is_allowed, neighbours()), key=work.standing)


@both_problems
@settings(max_examples=15)
@given(randoms)
def test_dp_lists_the_undominated_designs_after_each_block(has_target, rng):
    work = Exercise(rng, has_target)
    work.solve("dp")
    ceiling = min([work.budget, *(work.spent(counts(step)) for step in work.steps("ceiling"))])
    for end, block in enumerate(work.q, 1):
        designs = [
            each for each in work.designs(list(work.q)[:end]) if work.is_allowed(each) and work.spent(each) <= ceiling
        ]
        undominated = []
        for design in sorted(designs, key=lambda each: (work.spent(each), -work.p(each))):
            if not undominated or work.p(design) > work.p(undominated[-1]):
                undominated.append(design)
        entries = [step for step in work.steps("entry") if step["block"] == block]
        assert list(map(counts, entries)) == undominated
        for step in entries:
            work.check(step, counts(step))
    assert work.answer() == work.optimum() == counts(work.steps("best")[0])


@both_problems
@settings(max_examples=15)
@given(randoms)
def test_branch_and_bound_gives_each_nodes_bound_and_why_it_was_cut(has_target, rng):
    work = Exercise(rng, has_target)
    work.solve("branch_and_bound")
    fixed, optimum = {}, work.optimum()
    for node in work.steps("node"):
        design = fixed[node["number"]] = fixed.get(node.get("parent"), {}) | counts(node)
        least = dict.fromkeys(work.q, 1) | design
        left = work.budget - work.spent(least)
        assert (node["how"] == tree.OVER) == (left < 0)
        if left < 0:
            continue
        best = {name: int(min(1 + left / cost, MOST_UNITS)) for name, cost in work.cost.items()} | design
        assert node["reliability"] == close(work.p(best))
        assert (node["how"] == tree.SHORT) == (work.p(best) < (work.target or 0))
        if has_target and node["how"] != tree.SHORT:
            enough = {name: next(n for n in range(1, 7) if work.p(best | {name: n}) >= work.target) for name in work.q}
            least = enough | design
        assert node["resources"]["cost"] == work.spent(least)
        bound = (work.spent(least) if has_target else 0), -work.p(best)
        if node["how"] in (tree.OPENED, tree.BEATEN):
            assert bound <= work.standing(optimum) if node["how"] == tree.OPENED else bound >= work.standing(optimum)
    assert (
        [fixed[node["number"]] for node in work.steps("node") if node["how"] == tree.BEST]
        == [optimum]
        == [work.answer()]
    )


@pytest.mark.parametrize("goal", [{"limits": {"cost": 14}}, {"target": 0.99}])
def test_the_tree_proves_the_optimum_of_a_bridge(goal):
    q = dict(zip("abcde", (0.3, 0.2, 0.4, 0.1, 0.25), strict=True))
    blocks = {
        name: {"failure_probability": q[name], "uses": {"cost": 1 + at % 3}, "max_units": 3}
        for at, name in enumerate(q)
    }
    model = redopt.load({"blocks": blocks, "structure": BRIDGE})
    best = redopt.optimize(model, method="branch_and_bound", steps=True, **goal)
    assert (best.status, best.design) == ("optimal", redopt.optimize(model, method="exhaustive", **goal).design)
    shown = best.steps[-1]
    failure = enumerated_failure(
        lambda up: any(up >= set(path) for path in BRIDGE["paths"]),
        {name: q[name] ** units for name, units in counts(shown).items()},
    )
    assert (shown["step"], shown["unreliability"]) == ("best", close(failure))


@pytest.mark.parametrize("method", ["gradient", "max_element"])
def test_with_two_resources_the_printed_weights_give_the_printed_gains(method):
    parts = {"x": (0.2, 2, 5), "y": (0.05, 4.5, 3)}
    options = [
        {"name": name, "failure_probability": q, "uses": {"cost": cost, "mass": mass}}
        for name, (q, cost, mass) in parts.items()
    ]
    model = redopt.load(
        {"blocks": {"a": {"options": options}, "b": {"options": options[:1]}}, "defaults": {"max_units": 5}}
    )
    steps = redopt.optimize(model, method=method, limits={"cost": 21, "mass": 30}, steps=True).steps

    def figures(design):
        units = [(int(text.split()[0]), parts[text.split()[-1]]) for text in design.values()]
        return math.prod(1 - part[0] ** n for n, part in units), *(
            sum(n * part[at] for n, part in units) for at in (1, 2)
        )

    design = next(step["design"] for step in steps if step["step"] == "start")
    adds = [step for step in steps if step["step"] == "add"]
    for step in adds:
        (p, cost, mass), design = figures(design), design | step["design"]
        new_p, new_cost, new_mass = figures(design)
        spent = (new_cost - cost) * step["weights"]["cost"] + (new_mass - mass) * step["weights"]["mass"]
        assert step["ratio"] == close((new_p / p - 1) / spent if spent > 0 else math.inf)
    assert len(adds) > 2


@pytest.mark.parametrize("method", METHODS)
def test_the_working_is_printed_shown_in_a_notebook_and_changes_no_figure(method):
    model = replace(example("starter"), structure=None)
    plain, worked = (redopt.optimize(model, method=method, steps=steps) for steps in (False, True))
    assert worked.unreliability == close(plain.unreliability) and plain.steps is None
    assert "Working" in str(worked) and "Working" in worked._repr_html_() and "Working" not in str(plain)


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_the_working_of_a_target_out_of_reach_is_shown_too(method):
    model = redopt.load({"blocks": {name: {"reliability": 0.5, "uses": {"cost": 1}, "max_units": 2} for name in "ab"}})
    result = redopt.optimize(model, target=0.99, method=method, steps=True)
    assert result.status == "infeasible" and str(result)


def test_long_working_is_cut_with_a_count_and_the_file_has_all_of_it(folder, capsys):
    blocks = {name: {"reliability": 0.8, "uses": {"cost": 1}, "max_units": 6} for name in "abc"}
    redopt.save(redopt.load({"blocks": blocks, "limits": {"cost": 10}}), "three.toml")
    command = ["optimize", "three.toml", "--method", "exhaustive", "--steps"]
    assert main(command) == 0 and "156 more" in capsys.readouterr().out
    assert main([*command, "-o", "all.csv"]) == 0 and "216,6,6,6,18" in (folder / "all.csv").read_text(
        encoding="utf-8-sig"
    )
    assert (
        len(tables_of(redopt.optimize(redopt.load("three.toml"), method="exhaustive", steps=True))["designs tried"])
        == 216
    )


def three_blocks():
    figures = {"a": (0.8, 3), "b": (0.9, 2), "c": (0.75, 5)}
    return redopt.load({"blocks": {name: {"reliability": p, "uses": {"cost": c}} for name, (p, c) in figures.items()}})


def test_a_file_has_the_multiplier_and_which_move_was_taken():
    lagrange, gradient = (
        redopt.optimize(three_blocks(), limits={"cost": 24}, method=method, steps=True)
        for method in ("lagrange", "gradient")
    )
    assert "y = 0.00928332" in tables_of(lagrange)["formulas"][-1]["formulas"]
    taken = [move["Move"] for move in tables_of(gradient)["moves"] if move["Taken"]]
    assert taken == ["a = 2", "b = 2", "c = 2", "a = 3"]


def test_the_tree_for_a_target_is_short_on_a_screen_and_whole_in_a_file():
    best = redopt.optimize(three_blocks(), target=0.97, method="branch_and_bound", steps=True)
    nodes = [step for step in best.steps if step["step"] == "node"]
    assert "and the next" in str(best) and len(tables_of(best)["tree"]) == len(nodes) < 40


def test_a_long_list_of_designs_is_followed_by_the_best_few():
    best = redopt.optimize(three_blocks(), target=0.97, method="exhaustive", steps=True)
    first_row = str(best).split("The best few:")[1].splitlines()[4]
    assert first_row.split()[1:5] == ["3", "3", "3", "30"]


def test_the_matrix_has_a_line_for_each_part_and_a_column_for_each_count():
    options = [{"name": name, "reliability": p, "uses": {"cost": c}} for name, p, c in (("x", 0.8, 3), ("y", 0.9, 4))]
    model = redopt.load({"blocks": {"a": {"options": options, "max_units": 2}}, "limits": {"cost": 8}})
    x, y = tables_of(redopt.optimize(model, method="max_element", steps=True))["matrix"][:2]
    assert (x["Block"], x["to 2"]) == ("a x", close((0.96 / 0.8 - 1) / 3))
    assert (y["Block"], y["to 1"], y["to 2"]) == ("a y", close(0.9 / 0.8 - 1), close((0.99 / 0.8 - 1) / 5))


@pytest.mark.parametrize(
    ("method", "module", "cap", "said"),
    [
        ("dp", kettelle, "MOST_STEPS", "too long to keep"),
        ("branch_and_bound", tree, "MOST_NODES", "The tree was left at"),
        ("exhaustive", exhaustive, "MOST_STEPS", "too many to keep"),
    ],
)
def test_working_past_its_cap_says_so_and_the_answer_is_still_proven(method, module, cap, said, monkeypatch):
    monkeypatch.setattr(module, cap, 5)
    model = redopt.load({"blocks": {name: {"reliability": 0.5, "uses": {"cost": 1}} for name in "abc"}})
    best = redopt.optimize(
        model, limits={"cost": 6}, method=method, steps=True, solver="native" if module is tree else None
    )
    assert (best.status, best.reliability) == ("optimal", close(0.75**3)) and said in " ".join(str(best).split())
