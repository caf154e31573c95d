"""Every kind of block through the tables, in both problems, against enumeration."""

import pytest
from hypothesis import given, settings

from redopt.solvers.tables import counts, depths
from redopt.solvers.weighted import method
from tests.solvers.brute_force import check_both_problems, every_design, log_time_grid
from tests.support import random_structure, randoms

MOST = 5  # units that the enumeration tries, in a block with no max_units


def uses(rng):
    return {"cost": rng.randint(10, 19) / 10, "mass": rng.randint(0, 5)}


def parts(rng, figure, count=None):
    return [figure() | {"uses": uses(rng)} for _ in range(count or rng.randint(1, 2))]


def rate(rng):
    return lambda: {"failure_rate": rng.choice([0.01, 0.3, 2]) * rng.uniform(0.5, 1)}


def hot(rng):
    return {"options": parts(rng, rate(rng)), "mixing": rng.random() < 0.6, "required": rng.choice([1, 1, 2])}


def optional(rng):
    return hot(rng) | {"min_units": 0}


def perfect_or_dead(rng):
    return hot(rng) | {"options": parts(rng, lambda: {"reliability": rng.choice([0, 0, 1, 0.6])}, 2)}


def hopeless(rng):
    return hot(rng) | {"options": parts(rng, lambda: {"failure_rate": rng.uniform(38, 60)})}


def majority(rng):
    return hot(rng) | {"required": "majority"}


def listed(rng):
    count = rng.randint(1, 4)
    totals = sorted(rng.randint(10 * (n + 1), 19 * (n + 1)) / 10 for n in range(count))
    return {"reliability": [rng.randint(50, 99) / 100 for _ in totals], "uses": {"cost": totals, "mass": 1}}


def may_not_start(rng):
    block = hot(rng)
    return block | {"options": [part | {"start_failure": 0.1 * rng.random()} for part in block["options"]]}


def common_cause(rng):
    return hot(rng) | {"mixing": False, "common_cause": rng.choice([0.02, 0.3])}


def waiting(rng):
    standby = rng.choice(["cold", "warm", ["hot", "cold"], ["warm", "hot"]])
    return hot(rng) | {"standby": standby, "dormant_factor": 0.3, "switch": rng.choice([1, 0.9]), "max_units": 4}


def unpowered(rng):
    block = waiting(rng)
    for part in block["options"]:
        part["uses_running"] = {"cost": rng.randint(0, 9) / 10, "mass": rng.randint(0, 4)}
    return block


def kept(rng):
    block = rng.choice([hot, unpowered])(rng) | {"keep_installed": True, "required": 1}
    block["options"][0]["units"] = rng.randint(1, 3)
    return block | {"max_units": 4}


def sized(rng):
    options = parts(rng, lambda: rate(rng)() | {"capacity": rng.choice([20, 30, 50])}, 2)
    return {"options": options, "mixing": rng.random() < 0.7}


def with_demand(rng):
    return sized(rng) | {"demand": rng.choice([30, 60])}


def served(rng):
    return hot(rng) | {"options": parts(rng, lambda: {"availability": rng.choice([0.9, 0.99, 0.9995])})}


def proof_tested(rng):
    def figure():
        keys = {"failure_rate": rng.uniform(1, 9) * 1e-6, "mttr": 8, "coverage": rng.choice([0, 0.6])}
        return keys | {"test_interval": rng.choice([2190, 8760])}

    return {"options": parts(rng, figure), "required": rng.choice([1, 2]), "common_cause": rng.choice([0, 0.05])}


def wearing(rng):
    def figure():
        return {"life": {"law": "weibull", "shape": rng.choice([0.7, 1.5, 4, 12]), "scale": rng.uniform(0.5, 3)}}

    return hot(rng) | {"options": parts(rng, figure)}


def cold(rng):
    return {"options": parts(rng, rate(rng)), "standby": "cold", "required": rng.choice([1, 2])}


def random_model(rng, kind, others, structures, count=3):
    """A mapping whose first block is of this kind, its top blocks, and its structure function."""
    names = list("abc"[: rng.randint(2, count)])
    structure, works = random_structure(rng, names, structures)
    blocks = {name: (kind if name == "a" else rng.choice(others))(rng) for name in names}
    return {"mission_time": 1, "blocks": blocks, "structure": structure}, names, works


def check(rng, mapping, names, works, measure="reliability", most=MOST, **how):
    grid = dict(zip(("times", "weights"), log_time_grid(1e-9, 3e4, 160), strict=True)) if measure == "mttf" else {}
    designs = every_design(mapping, names, works, most, **grid)
    # A design with more units than were tried costs at least 1 for each of them, on top of what the others must.
    most_cost = most + max(min(designs[2][:, 0]) - 4, 0)
    if all("max_units" in block for block in mapping["blocks"].values()):
        most_cost = float("inf")
    with pytest.MonkeyPatch.context() as patch:
        # The shortest tables, so that open rows and the pruning of mixes have work to do.
        for name in ("_FIRST_SPARES", "_FIRST_SPARES_INSIDE", "_ALL_SPARES", "_ALL_SPARES_OF_K_OF_N"):
            patch.setattr(depths, name, 0)
        patch.setattr(counts, "_PRUNED_FROM", 1)
        patch.setattr(method, "_FEW_BLOCKS", rng.choice([0, 8]))
        check_both_problems(rng, mapping, designs, measure, most_cost, **how)


def bounded_at_times(rng, mapping):
    if rng.random() < 0.5:
        for block in mapping["blocks"].values():
            block.setdefault("max_units", rng.choice([3, 4]))
    return mapping


def any_method(rng):
    return rng.choice(["auto", "auto", "auto", "exhaustive", "gradient", "max_element"])


IN_TIME = [optional, perfect_or_dead, hopeless, majority, listed, may_not_start, common_cause, waiting, unpowered, kept]
STRUCTURES = ("series", "series", "paths", "diagram")


@pytest.mark.parametrize("kind", [*IN_TIME, with_demand], ids=lambda kind: kind.__name__)
@settings(max_examples=15)
@given(randoms)
def test_each_kind_of_block_for_reliability(kind, rng):
    mapping, names, works = random_model(rng, kind, [hot, optional, kind], STRUCTURES)
    check(rng, bounded_at_times(rng, mapping), names, works, method=any_method(rng))


@pytest.mark.parametrize("kind", [served, proof_tested], ids=lambda kind: kind.__name__)
@settings(max_examples=12)
@given(randoms)
def test_each_kind_of_block_for_availability(kind, rng):
    mapping, names, works = random_model(rng, kind, [kind], STRUCTURES)
    check(rng, bounded_at_times(rng, mapping), names, works, "availability", method=any_method(rng))


@settings(max_examples=25)
@given(randoms)
def test_a_load_curve(rng):
    mapping, names, works = random_model(rng, sized, [sized, sized, hot], STRUCTURES)
    mapping["demand"] = [[level, rng.randint(1, 9)] for level in rng.sample([20, 40, 50, 70, 100], 3)]
    check(rng, bounded_at_times(rng, mapping), names, works, method=any_method(rng))


@settings(max_examples=20)
@given(randoms)
def test_the_mttf_with_wear_out(rng):
    mapping, names, works = random_model(rng, wearing, [wearing, cold, common_cause], STRUCTURES, count=2)
    check(rng, bounded_at_times(rng, mapping), names, works, "mttf", rel=1e-7, method=any_method(rng))


@settings(max_examples=20)
@given(randoms)
def test_copies_of_a_sub_diagram_and_the_spares_inside_them(rng):
    def copies(rng):
        return {
            "diagram": f"{rng.choice(['series', 'parallel'])}(x, y)",
            "uses": uses(rng),
            "min_units": rng.choice([0, 1]),
        }

    mapping, names, works = random_model(rng, copies, [cold], STRUCTURES, count=2)
    for name in "xy":
        block = rng.choice([optional, perfect_or_dead, common_cause, majority, unpowered, cold])(rng)
        mapping["blocks"][name] = block | {"mixing": False}
    check(rng, bounded_at_times(rng, mapping), names, works, most=4, method=any_method(rng))
