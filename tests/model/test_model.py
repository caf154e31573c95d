import pickle

import pytest
from hypothesis import given, settings, strategies

import redopt
from redopt import Block, Model, ModelError, Part
from tests.support import close, one_block


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reliability": 80}, "reliability: must be between 0 and 1, not 80; for 80% write 0.8"),
        ({"reliabilty": 0.9}, "did you mean 'reliability'"),
        ({"reliability": True}, "must be a number"),
        ({"reliability": float("nan")}, "finite"),
        ({"mtbf": 1, "failure_rate": 1}, "only one of"),
        ({"mtbf": 1, "standby": "warm"}, "dormant_factor"),
        ({"mtbf": 1, "standby": "clod"}, "did you mean 'cold'"),
        ({"mtbf": 1, "units": 10**6}, "above the limit"),
        ({"mtbf": 1, "uses": {"cost": [3, 2]}}, "must not fall"),
        ({"life": {"law": "weibull", "shape": 2}}, "needs 'scale'"),
    ],
)
def test_a_bad_block_is_refused_with_place_and_cause(keys, message):
    with pytest.raises(ModelError, match=f"^blocks.a.*{message}"):
        one_block(**keys)


def test_a_key_that_changes_nothing_is_named():
    assert "switch has no effect on a" in redopt.analyze(one_block(reliability=0.9, switch=0.5)).notes[0]


def test_a_block_inside_a_sub_diagram_cannot_stand_outside_too():
    with pytest.raises(ModelError, match="copied with it"):
        Model(blocks={"a": Block(mtbf=1), "b": Block(diagram="a")}, structure="series(a, b)")


def test_classes_and_mappings_give_one_frozen_model():
    built = Model(blocks={"a": Block(options=[Part(name="x", life=redopt.Weibull(2, 10), units=2)])}, mission_time=1)
    assert built == one_block(
        1, options=[{"name": "x", "life": {"law": "weibull", "shape": 2, "scale": 10}, "units": 2}]
    )
    assert pickle.loads(pickle.dumps(built)) == built
    with pytest.raises(TypeError):
        built.blocks["b"] = Block()


def test_a_bare_probability_holds_at_the_mission_time():
    result = redopt.analyze(one_block(100, reliability=0.9), time=200)
    assert result.reliability == close(0.81) and "constant failure rate" in result.notes[0]


@settings(max_examples=400)
@given(
    strategies.text()
    | strategies.lists(strategies.sampled_from(["series(", "k_of_n(", "parallel(", *"ab12),\"' \\"])).map("".join)
)
def test_the_parser_takes_or_refuses_any_text(text):
    try:
        names = redopt.Diagram(text).block_names()
    except ModelError as error:
        assert error.cause
    else:
        assert names


def test_nesting_past_the_limit_is_refused():
    with pytest.raises(ModelError, match="limit of 100"):
        redopt.Diagram("series(" * 5000 + "a" + ")" * 5000)


def test_a_stray_space_does_not_make_another_node():
    with pytest.raises(ModelError, match="look alike"):
        redopt.Network(["s", "t"], [["s", "t", "a"], ["s ", "t", "b"]])
