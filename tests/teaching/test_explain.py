"""Each part of `explain` against a formula from the textbook, or against `analyze`."""

import math

import pytest
from hypothesis import given, settings

import redopt
from redopt.analysis.explanation.factoring import ALWAYS_WORKS, NEVER_WORKS
from tests.support import BRIDGE, close, example, one_block, random_structure, randoms

ABSORBING = {
    "initial": "both",
    "down": ["none"],
    "transitions": [["both", "one", 0.002], ["one", "both", 0.1], ["one", "none", 0.001]],
}


def terms(model):
    return [value for term in redopt.explain(model).exponentials["terms"] for value in term.values()]


def value_at(closed, time):
    return sum(each["coefficient"] * time ** each["power"] * math.exp(-each["rate"] * time) for each in closed["terms"])


def bare(chances, structure):
    return redopt.load({"blocks": {name: {"reliability": p} for name, p in chances.items()}, "structure": structure})


def test_a_bridge_is_decomposed_about_its_diagonal_into_two_simple_structures():
    about = redopt.explain(bare(dict(zip("abcde", (0.5, 0.6, 0.7, 0.8, 0.9), strict=True)), BRIDGE)).decomposition
    assert about["block"] == "c"
    assert about["if_working"]["structure"] == "series(parallel(a, b), parallel(d, e))"
    assert about["if_failed"]["structure"] == "parallel(series(a, d), series(b, e))"


def test_the_diagonal_is_found_beside_other_blocks():
    paths = {"paths": [[*path, "x"] for path in BRIDGE["paths"]]}
    assert redopt.explain(bare(dict.fromkeys("xabcde", 0.9), paths)).decomposition["block"] == "c"


def test_a_vote_decomposes_into_two_smaller_votes():
    about = redopt.explain(
        bare(dict.fromkeys("abcde", 0.9), {"diagram": "k_of_n(3, a, b, c, d, e)"}), about="e"
    ).decomposition
    assert (about["if_working"]["structure"], about["if_failed"]["structure"]) == (
        "k_of_n(2, a, b, c, d)",
        "k_of_n(3, a, b, c, d)",
    )


@settings(max_examples=60)
@given(randoms)
def test_each_structure_of_a_decomposition_gives_its_figure(rng):
    chances = {name: rng.uniform(0.2, 0.9) for name in "abcdef"[: rng.randint(2, 6)]}
    structure, _ = random_structure(rng, list(chances))
    about = redopt.explain(bare(chances, structure), about=rng.choice([None, *chances])).decomposition
    for case in (about["if_working"], about["if_failed"]):
        text = case["structure"]
        if text in (ALWAYS_WORKS, NEVER_WORKS):
            assert case["reliability"] == close(1.0 if text == ALWAYS_WORKS else 0.0)
        else:
            left = {name: chances[name] for name in redopt.Diagram(text).block_names()}
            assert about["block"] not in left
            assert redopt.analyze(bare(left, {"diagram": text})).reliability == close(case["reliability"])


def test_two_of_five_works_in_26_of_32_states():
    result = redopt.explain(one_block(reliability=0.9, units=5, required=2))
    table = result.unit_tables["a"]
    assert (table["state_count"], table["working_count"], table["reliability"]) == (32, 26, close(0.99954))
    assert table["rows"][1] == {"failed": ["a #1"], "works": True, "probability": close(0.1 * 0.9**4)}
    assert "works in 26 of 32 states" in str(result)


def test_the_unit_table_adds_up_unlike_capacities():
    sizes = [
        {"name": "big", "reliability": 0.9, "capacity": 2, "units": 1},
        {"name": "small", "reliability": 0.8, "capacity": 1, "units": 2},
    ]
    table = redopt.explain(one_block(options=sizes, demand=2)).unit_tables["a"]
    assert table["reliability"] == close(0.9 + 0.1 * 0.8**2)


def test_a_majority_is_summed_from_more_than_half():
    vote = redopt.explain(one_block(reliability=0.9, units=4, required="majority")).k_of_n["a"]
    assert (vote["required"], vote["reliability"]) == (3, close(0.9**4 + 4 * 0.9**3 * 0.1))


def test_spares_that_wait_have_no_table_of_independent_units():
    assert redopt.explain(one_block(1, mtbf=9, units=2, standby="cold")).unit_tables == {}


def test_two_of_three_is_three_and_minus_two_exponentials():
    assert terms(one_block(mtbf=3000, units=3, required=2)) == close([3, 0, 2 / 3000, -2, 0, 3 / 3000])


def test_cold_spares_give_the_poisson_sum():
    assert terms(one_block(failure_rate=2, units=3, standby="cold")) == close([1, 0, 2, 2, 1, 2, 2, 2, 2])


@pytest.mark.parametrize("rate", [1e-2, 1e-7])
def test_a_repaired_pair_has_the_roots_of_the_textbook_as_exponents(rate):
    total, product = 3 * rate + 1, 2 * rate**2
    fast = (total + math.sqrt(total**2 - 4 * product)) / 2
    closed = redopt.explain(one_block(failure_rate=rate, mttr=1, units=2)).exponentials
    assert [term["rate"] for term in closed["terms"]] == close([product / fast, fast], 1e-9)
    assert closed["mttf"] == close(total / product, 1e-9)


@settings(max_examples=25)
@given(randoms)
def test_the_sum_of_exponentials_is_the_reliability_at_any_time(rng):
    names = list("abc"[: rng.randint(2, 3)])
    blocks = {
        name: {
            "mtbf": rng.choice([1, 2, 3, 7]),
            "units": rng.randint(1, 2),
            "standby": rng.choice(["hot", "warm", "cold"]),
            "dormant_factor": 0.5,
        }
        for name in names
    }
    model = redopt.load({"blocks": blocks, "structure": random_structure(rng, names)[0]})
    closed, figures = redopt.explain(model).exponentials, redopt.analyze(model, time=1.5)
    assert (value_at(closed, 1.5), closed["mttf"]) == close((figures.reliability, figures.mttf), 1e-7)


def test_a_long_series_is_one_exponential():
    assert terms(redopt.load({"blocks": {f"b{i}": {"failure_rate": 0.01} for i in range(50)}})) == close([1, 0, 0.5])


def test_a_worn_part_has_no_closed_form_or_graph():
    result = redopt.explain(one_block(1, life={"law": "weibull", "shape": 2, "scale": 9}))
    assert result.exponentials is result.state_graph is None and "No state graph" in result.notes[-1]


def test_the_state_graph_is_shown_without_repair():
    result = redopt.explain(one_block(1, failure_rate=0.5, units=2))
    assert [state["at_time"] for state in result.state_graph["states"]] == close(
        [math.exp(-1), 2 * math.exp(-0.5) * -math.expm1(-0.5), math.expm1(-0.5) ** 2]
    )
    assert "dP1/dt = -0.5 P1 + 1 P0" in str(result)


def test_a_chain_that_fails_for_good_is_explained_by_its_reliability():
    model = redopt.load({"markov": ABSORBING, "mission_time": 100})
    result = redopt.explain(model).to_dict()
    assert (result["measure"], result["reliability"]) == ("reliability", close(redopt.analyze(model).reliability))
    assert redopt.explain(redopt.load({"markov": ABSORBING})).reliability is None


def test_a_chain_that_is_mended_is_explained_by_its_availability():
    result = redopt.explain(example("markov"))
    assert (result.measure, result.reliability) == (
        "availability",
        close(redopt.analyze(example("markov")).availability),
    )


def test_the_passage_times_of_a_pair_with_one_crew():
    fail, mend = 0.01, 0.5
    table = redopt.explain(one_block(failure_rate=fail, repair_rate=mend, units=2, crews=1)).passage_times["a"]
    up_one, up_two, down_one = 1 / (2 * fail), (2 * fail + mend) / (2 * fail**2), (mend + fail) / mend**2
    assert table["states"] == ["all up", "1 failed", "2 failed"]
    expected = [[0, up_one, up_one + up_two], [down_one, 0, up_two], [1 / mend + down_one, 1 / mend, 0]]
    assert table["times"] == [close(row) for row in expected]


def test_a_state_that_may_never_be_reached_takes_for_ever():
    times = redopt.explain(redopt.load({"markov": ABSORBING})).passage_times["chain"]["times"]
    assert times[0] == close([0, 500, 51500]) and times[1][0] == math.inf


@pytest.mark.parametrize("name", sorted(redopt.examples()))
def test_every_example_is_explained_with_the_figure_of_analyze(name):
    model = example(name)
    time = model.mission_time or 1000
    result, figures = redopt.explain(model, time=time), redopt.analyze(model, time=time)
    expected = figures.unavailability if result.measure == "availability" else figures.unreliability
    assert result.unreliability == (expected and close(expected, 1e-8)) and str(result)


def test_each_blocks_own_figure_is_given():
    blocks = {"a": {"reliability": 0.9, "units": 2}, "b": {"reliability": 0.8}}
    found = redopt.explain(redopt.load({"blocks": blocks}))
    assert [own["unreliability"] for own in found.blocks.values()] == close([0.01, 0.2])


def test_states_that_the_user_has_numbered_keep_their_numbers_in_the_equations():
    chain = {"initial": 2, "down": [0], "transitions": [[2, 1, 4], [1, 0, 3]]}
    found = redopt.explain(redopt.load({"markov": chain}))
    assert found.state_graph["equations"] == ["dP2/dt = -4 P2", "dP1/dt = -3 P1 + 4 P2", "dP0/dt = 3 P1"]
    assert "from P2(0) = 1" in str(found)
