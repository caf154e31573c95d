"""Formulas in time, as a model file states them."""

import math

import pytest

import redopt
from redopt.model import formula
from tests.support import close, one_block


def down_chance(text, **keys):
    return one_block(100, life={"law": "down_chance", "formula": text}, **keys)


def test_the_text_of_a_formula_reads_back_the_same():
    term = formula.parse(" mul( 0.1,GLM(0, 1e-30,div(1, 3), t) )")
    assert formula.text_of(term) == "mul(0.1, GLM(0, 1e-30, 0.3333333333333333, t))"
    assert formula.parse(formula.text_of(term)) == term


def test_hot_units_with_a_down_chance_fail_independently():
    assert redopt.analyze(down_chance("div(t, 1000)", units=2)).unreliability == close(0.01)


def test_duty_slows_the_time_of_a_formula():
    assert redopt.analyze(down_chance("exponential(0.01, t)", duty=0.5)).reliability == close(math.exp(-0.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mul(0.1, t", r"expected ',' or '\)' in mul, found the end"),
        ("mul(0.1,, t)", "expected a number, t or a function, found ','"),
        ("t t", "expected the end"),
        ("exponentail(1, t)", "did you mean 'exponential'"),
        ("mul(rate, t)", "'rate' is not a number"),
        ("mul(nan, t)", "'nan' is not a number"),
        ("add()", "add takes 1 or more arguments"),
        ("neg(" * 200 + "t" + ")" * 200, "nested deeper"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, message):
    with pytest.raises(redopt.ModelError, match=f"blocks.a.life.formula: .*{message}"):
        down_chance(text)


@pytest.mark.parametrize("keys", [{"standby": "cold"}, {"mttr": 5}, {"common_cause": 0.1}])
def test_a_down_chance_is_refused_where_a_time_of_failure_is_needed(keys):
    with pytest.raises(redopt.ModelError, match="no model is implemented for a down_chance"):
        down_chance("div(t, 1000)", units=2, **keys)
