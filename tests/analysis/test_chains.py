import math

import mpmath
import pytest
from hypothesis import given

import redopt
from redopt.analysis.chains import occupancy, transient
from tests.support import BRIDGE, close, example, one_block, randoms

FIGURES = (
    "unavailability",
    "mean_up_time",
    "mean_down_time",
    "mttf",
    "unreliability",
    "hazard",
    "point_unavailability",
    "readiness",
)


def as_written(model):
    graph = redopt.explain(model, max_listed=5000).state_graph
    down = [state["number"] for state in graph["states"] if state["down"]]
    return redopt.load(
        {
            "mission_time": model.mission_time,
            "markov": {"initial": 0, "down": down, "transitions": graph["transitions"]},
        }
    )


def assert_same(first, second, rel=1e-9):
    assert {key: getattr(first, key) for key in FIGURES} == {key: close(getattr(second, key), rel) for key in FIGURES}


@given(randoms)
def test_generated_chains_agree_with_the_birth_death_formulas(rng):
    def block():
        keys = rng.choice([{}, {"standby": "cold"}, {"standby": "warm", "dormant_factor": 0.3}, {"load_sharing": True}])
        keys |= rng.choice([{}, {"crews": 1}, {"stops_on_failure": True, "restart_time": 3}])
        return keys | {
            "mtbf": 10 ** rng.uniform(1, 6),
            "mttr": rng.uniform(1, 3),
            "required": 2,
            "units": rng.randint(2, 4),
        }

    model = redopt.load({"mission_time": 50, "blocks": {name: block() for name in "ab"[: rng.randint(1, 2)]}})
    assert_same(redopt.analyze(model), redopt.analyze(as_written(model)))


@given(randoms)
def test_a_stiff_chain_agrees_with_linear_algebra_at_many_digits(rng):
    size = rng.randint(3, 7)
    moves = [(i, (i + 1) % size) for i in range(size)] + [tuple(rng.sample(range(size), 2)) for _ in range(size)]
    transitions = [(*move, 10 ** rng.uniform(-9, 1)) for move in moves]
    chain = redopt.MarkovChain(transitions)
    with mpmath.workdps(100):
        rates = mpmath.zeros(size)
        for start, end, rate in transitions:
            rates[start, end] += rate
            rates[start, start] -= rate
        passage = mpmath.lu_solve(-rates[: size - 1, : size - 1], mpmath.ones(size - 1, 1))[0]
        later, limit = (mpmath.expm(rates * time)[0, :] for time in (1e4, 1e60))
    assert chain.passage_time(0, size - 1) == close(float(passage))
    assert list(chain.probabilities(1e4).values()) == close([float(each) for each in later])
    assert list(chain.stationary().values()) == close([float(each) for each in limit])


def test_the_general_birth_death_chain():
    births, deaths = [3, 1e-6, 2], [5, 7, 1e-3]
    line = redopt.BirthDeath(births, deaths)
    twin = redopt.MarkovChain(
        [(i, i + 1, rate) for i, rate in enumerate(births)] + [(i + 1, i, rate) for i, rate in enumerate(deaths)]
    )
    assert line.stationary().tolist() == close(list(twin.stationary().values()))
    assert all(line.passage_time(i, j) == close(twin.passage_time(i, j)) for i in range(4) for j in range(4))


def test_a_chain_with_two_ends():
    chain = redopt.MarkovChain([("s", "a", 1), ("s", "b", 3), ("b", "c", 1), ("c", "b", 1)])
    assert chain.stationary() == {"s": 0, "a": close(0.25), "b": close(0.375), "c": close(0.375)}
    assert chain.passage_time("s", "a") == math.inf


def test_the_methods_for_large_chains_agree_with_those_for_small_ones(monkeypatch):
    model = redopt.load(
        {
            "mission_time": 5000,
            "structure": BRIDGE,
            "blocks": {name: {"mtbf": 1e4, "mttr": 2 + i, "units": 2} for i, name in enumerate("abcde")},
        }
    )
    direct = redopt.analyze(model)
    monkeypatch.setattr(occupancy, "_CHEAP_BAND_WORK", 0)
    monkeypatch.setattr(occupancy, "_BAND_WORK", 0)
    monkeypatch.setattr(transient, "_DENSE_STATES", 0)
    iterated = redopt.analyze(as_written(model))
    assert_same(iterated, direct)
    assert "iteration" in iterated.notes[0]


def test_failure_that_cannot_be_undone():
    result = redopt.analyze(one_block(mtbf=1e5, mttr=10, units=2, stops_on_failure=True, restart_time=math.inf))
    assert (result.availability, result.mttf) == (0, close((3e-5 + 0.1) / 2e-10))


def test_a_figure_with_no_exact_method_is_named():
    result = redopt.analyze(one_block(10, life=redopt.Weibull(2, 100), mttr=5, units=2, crews=1))
    assert result.availability is None and "availability" in result.notes[0] and "simulate" in result.notes[0]


def test_kolmogorov_equations():
    assert redopt.explain(example("markov")).state_graph["equations"][0] == "dP0/dt = -0.003 P0 + 0.1 P1 + 0.25 P3"


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"transitions": [["a", "b", -1]]}, "rate: must be 0 or more"), ({"down": ["c"]}, "unknown state 'c'")],
)
def test_bad_chains(keys, message):
    with pytest.raises(redopt.ModelError, match=message):
        redopt.load({"markov": {"initial": "a", "down": ["b"], "transitions": [["a", "b", 1]]} | keys})


def test_a_block_without_repair_lasts_if_one_of_its_parallel_parts_never_fails():
    lasting = {"options": [{"failure_rate": 0, "units": 1}, {"mtbf": 5, "units": 1}]}
    assert redopt.analyze(redopt.load({"blocks": {"a": lasting, "b": {"mtbf": 9, "mttr": 1}}})).availability == close(
        0.9
    )
