"""Exported problems, solved by GLPK and CBC, against redopt's own optimum."""

import math
import random
import re
import shutil
import subprocess

import pytest

import redopt
from tests.support import close, example

COMMANDS = {
    ("glpsol", ".lp"): "glpsol --lp p.lp --mipgap 0 -o answer.txt",
    ("glpsol", ".mps"): "glpsol --freemps p.mps --mipgap 0 -o answer.txt",
    ("cbc", ".lp"): "cbc p.lp ratio 0 allow 0 solve solution answer.txt",
    ("cbc", ".mps"): "cbc p.mps ratio 0 allow 0 solve solution answer.txt",
}


def random_problem(seed):
    """Each block's q, each resource's unit and the target may each be of any size."""
    rng = random.Random(seed)
    units = {name: rng.choice([1, 1, 1e-7, 1e-2, 1e5, 1e9]) for name in ("cost", "mass")}
    scale = rng.choice([0.3, 0.05, 1e-3])

    def part(name):
        uses = {resource: float(f"{rng.randint(10, 99) * unit:.3g}") for resource, unit in units.items()}
        return {"name": name, "failure_probability": scale * rng.uniform(0.01, 1), "uses": uses}

    count = rng.randint(3, 7)
    blocks = {f"b{i}": {"options": [part("x"), part("y")], "mixing": rng.random() < 0.5} for i in range(count)}
    limits = {"mass": 200 * count * units["mass"]}
    if seed % 2:
        goal = {"limits": limits, "max_failure": scale ** rng.uniform(1, 2.5)}
    else:
        goal = {"limits": limits | {"cost": 140 * count * units["cost"]}}
    return redopt.load({"blocks": blocks, "defaults": {"max_units": 8}}), goal


def solved_by(solver, suffix, folder):
    """The names of the variables that the solver set to 1, and the objective that it states."""
    subprocess.run(COMMANDS[solver, suffix].split(), check=True, capture_output=True, timeout=60)
    answer = (folder / "answer.txt").read_text()
    assert re.search("INTEGER OPTIMAL|^Optimal", answer), answer[:300]
    taken = [name for name, value in re.findall(r"\d+ (x_\w+)\s+\*?\s+(\S+)", answer) if float(value) > 0.5]
    return taken, float(re.search(r"objective (?:=|value) (\S+)", answer)[1])


def figures_of(model, designs):
    """Q and the resources of a design in words, from the model alone."""
    risk, used = 0.0, {"cost": 0.0, "mass": 0.0}
    for each in designs:
        parts, q = {part.name: part for part in model.blocks[each["block"]].options}, 1.0
        for count, name in re.findall(r"(\d+) × (\w+)", each["design"]):
            q *= parts[name].failure_probability ** int(count)
            used = {resource: used[resource] + int(count) * parts[name].uses[resource] for resource in used}
        risk -= math.log1p(-q)
    return -math.expm1(-risk), used


@pytest.mark.parametrize(("solver", "suffix"), COMMANDS)
@pytest.mark.parametrize("seed", [*range(12), 87])
def test_another_solver_finds_the_same_optimum(seed, solver, suffix, folder):
    if not shutil.which(solver):
        pytest.skip(f"{solver} is not installed")
    model, goal = random_problem(seed)
    best, exported = redopt.optimize(model, **goal), redopt.export(model, "p" + suffix, **goal)
    assert best.status == "optimal"
    taken, objective = solved_by(solver, suffix, folder)
    q, used = figures_of(model, [exported.variables[name] for name in taken])
    assert len(taken) == len(model.blocks)
    assert all(used[name] <= limit * (1 + 1e-9) for name, limit in goal["limits"].items())
    if "max_failure" in goal:
        assert q <= goal["max_failure"] and used["cost"] == close(best.resources["cost"])
        assert objective * exported.objective_unit == close(used["cost"], 1e-6)
    else:
        assert q == close(best.unreliability, 1e-6)
        assert objective * exported.risk_unit == close(-math.log1p(-q), 1e-6)


def test_no_entry_of_the_target_is_too_small_for_a_solver(folder):
    exported = redopt.export(example("parts"), "p.lp", target=0.99, max_units=12)
    target = re.search(r"^target:(.*?)<= (\S+)", (folder / "p.lp").read_text(), re.S | re.M)
    entries = [float(entry or 1) for entry in re.findall(r"(?:([\d.e-]+)\s+)?x_\w+", target[1])]
    assert 1 <= min(entries) <= max(entries) <= 1e6 and float(target[2]) == close(1e6, 1e-4)
    assert any("were raised" in note for note in exported.notes)


def test_small_entries_are_dropped_where_raising_them_would_lose_the_optimum(folder):
    blocks = {"big": {"reliability": 0.9, "uses": {"cost": 1}}, "small": {"failure_probability": 1e-12}}
    model = redopt.load({"blocks": blocks, "defaults": {"max_units": 2}})
    exported = redopt.export(model, "p.lp", max_failure=0.01 + 2e-12)
    assert any("were set to 0" in note for note in exported.notes)


@pytest.mark.parametrize(
    ("name", "output", "arguments", "message"),
    [
        ("bridge", "p.lp", {}, "in series"),
        ("fyffe", "p.txt", {}, "must end in .lp or .mps"),
    ],
)
def test_what_cannot_be_exported_is_refused(name, output, arguments, message, folder):
    with pytest.raises(redopt.ModelError, match=message):
        redopt.export(example(name), output, **arguments)


def test_a_name_that_solvers_cannot_take_is_given_in_a_legend(folder):
    model = redopt.load({"blocks": {"насос": {"reliability": 0.9}, "клапан": {"reliability": 0.8}}})
    exported = redopt.export(model, "p.lp", limits={"units": 4})
    assert {each["block"] for each in exported.variables.values()} == {"насос", "клапан"}
    assert (folder / "p.lp").read_text().count('{"block": "\\u04') == len(exported.variables)


def test_the_least_total_cost_is_refused_as_not_linear(folder):
    blocks = {"a": {"reliability": 0.9, "uses": {"cost": 1}}}
    model = redopt.load({"blocks": blocks, "economics": {"failure_cost": 500}, "goal": {"minimize": "total_cost"}})
    with pytest.raises(redopt.ModelError, match="total_cost is not a linear problem"):
        redopt.export(model, "a.lp")
    assert redopt.export(model, "a.lp", target=0.99, minimize="cost").variables


def test_a_robust_goal_is_exported_on_expected_figures_and_says_so(folder):
    blocks = {"a": {"reliability": 0.9, "error_factor": 3, "uses": {"cost": 1}}}
    model = redopt.load({"blocks": blocks, "goal": {"robust": True}, "limits": {"cost": 3}})
    assert "-log(expected reliability)" in redopt.export(model, "a.lp").notes[0]
