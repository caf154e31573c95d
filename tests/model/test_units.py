"""Figures with units, letter case, and what every command does with its arguments."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given, strategies

import redopt
from redopt import Block, Model, ModelError
from redopt.model.units import Dimension, parse_figure
from tests.support import close, one_block

TIME, RATE, CHANCE = Dimension


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("8000 h", TIME, 8000),
        ("5y", TIME, 43800),
        ("18 Months", TIME, 13140),
        ("90min", TIME, 1.5),
        ("2 weeks", TIME, 336),
        ("1.5e3 hrs.", TIME, 1500),
        ("10 лет", TIME, 87600),
        ("12", TIME, 12),
        ("250 FIT", RATE, 2.5e-7),
        ("3 fpmh", RATE, 3e-6),
        ("876/y", RATE, 0.1),
        ("3 per million hours", RATE, 3e-6),
        ("3 failures per 10⁶ h", RATE, 3e-6),
        ("3/10^6 h", RATE, 3e-6),
        ("0.5% per 1000 h", RATE, 5e-6),
        ("1e-6 1/h", RATE, 1e-6),
        ("21/h", RATE, 21),
        ("2e-5 h⁻¹", RATE, 2e-5),
        ("99.995%", CHANCE, 0.99995),
        ("20 ppm", CHANCE, 2e-5),
    ],
)
def test_a_figure_is_read_exactly(text, dimension, value):
    assert parse_figure(text, dimension) == value


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("5 m", TIME),
        ("1,500 h", TIME),
        ("2/y", TIME),
        ("5%", TIME),
        ("5 h", RATE),
        ("1/0 h", RATE),
        ("5 h", CHANCE),
        ("", TIME),
    ],
)
def test_a_doubtful_figure_or_one_of_another_kind_is_refused(text, dimension):
    with pytest.raises(ModelError, match=f"a {dimension.name.lower()} such as"):
        parse_figure(text, dimension)


@given(strategies.text("0123456789.e-+ /%^hyperFIT⁶٣"), strategies.sampled_from(Dimension))
def test_any_text_is_read_or_refused(text, dimension):
    try:
        assert isinstance(parse_figure(text, dimension), float)
    except ModelError as error:
        assert error.cause


def test_figures_are_converted_to_the_unit_of_the_model():
    life = redopt.Weibull(2, "730 days", location="6 months")
    blocks = {"a": Block(life=life, mttr="876 h"), "b": Block(options=[{"failure_rate": "1/month"}])}
    model = Model(blocks=blocks, time_unit="Years", mission_time="18 months")
    assert model.blocks["a"] == Block(life=redopt.Weibull(2, 2, 0.5), mttr=0.1)
    assert (model.blocks["b"].options[0].failure_rate, model.mission_time) == (12, 1.5)
    assert type(model.blocks["a"].mttr) is float


def test_a_block_keeps_its_units_until_it_is_in_a_model():
    block = pickle.loads(pickle.dumps(replace(Block(mtbf="2 y"), units=2)))
    assert Model(blocks={"a": block}, time_unit="month").blocks["a"].mtbf == 24


def test_fit_is_per_hour_whatever_the_unit_of_the_model():
    model = redopt.load({"time_unit": "year", "blocks": {"a": {"fit": 1000}}})
    assert redopt.analyze(model).mttf == close(1e6 / 8760)


def test_figures_are_read_as_a_data_sheet_prints_them():
    assert redopt.Block(fit="250 FIT").fit == 250 and redopt.Block(mtbf="1.2 million hours").mtbf == 1.2e6


def test_a_chain_takes_rates_with_units():
    chain = {"initial": "up", "down": ["down"], "transitions": [["up", "down", "1/week"]]}
    assert redopt.analyze(redopt.load({"time_unit": "day", "markov": chain})).mttf == close(7)


@pytest.mark.parametrize("keys", [{"mtbf": "5 h"}, {"fit": 5}])
def test_a_unit_cannot_be_converted_to_a_mere_label(keys):
    with pytest.raises(ModelError, match=r"blocks\.a\..*time_unit, 'cycles'"):
        redopt.load({"time_unit": "cycles", "blocks": {"a": keys}})


def test_arguments_take_units_and_any_letter_case():
    model = redopt.load({"time_unit": "day", "blocks": {"a": {"mtbf": 70, "uses": {"Mass": 1}}}})
    typed = redopt.optimize(model, time="1 week", target="99.9%", minimize="MASS", limits={"mass": 9}, method="DP")
    assert (typed.time, typed.target, typed.minimize, typed.limits) == (7, 0.999, "Mass", {"Mass": 9})


def test_the_model_may_be_given_by_name():
    assert redopt.analyze(model=one_block(reliability=0.9)).reliability == 0.9


def test_a_target_that_is_a_time_asks_for_the_mttf():
    best = redopt.optimize(one_block(mtbf="1 y", uses={"cost": 1}, max_units=5), target="18 months")
    assert (best.measure, best.target) == ("mttf", 13140)
    assert redopt.Goal(target="5y").measure == "mttf"


@pytest.mark.parametrize(("target", "measure"), [("5y", "reliability"), ("99%", "mttf")])
def test_a_target_of_the_wrong_kind_is_refused(target, measure):
    with pytest.raises(ModelError, match="but the measure is"):
        redopt.optimize(one_block(1, mtbf=1, uses={"cost": 1}), target=target, measure=measure)
    with pytest.raises(ModelError, match="but the measure is"):
        redopt.Goal(target=target, measure=measure)


def test_one_resource_in_two_letter_cases_is_one_resource():
    blocks = {
        "a": {"reliability": 0.9, "uses": {"Cost": 1}},
        "b": {"options": [{"reliability": 0.9, "uses": {"cost": 2}}]},
    }
    model = redopt.load({"blocks": blocks, "limits": {"COST": 5}, "resources": {"cost": "k$"}})
    assert redopt.analyze(model).resources == {"Cost": 3, "units": 2}
    assert (model.limits, model.resources) == ({"Cost": 5}, {"Cost": "k$"})


def test_two_letter_cases_side_by_side_stay_two_resources():
    assert redopt.analyze(one_block(reliability=0.9, uses={"m": 1, "M": 2})).resources == {"m": 1, "M": 2, "units": 1}


@pytest.mark.parametrize(
    "call", [redopt.analyze, redopt.explain, redopt.curves, redopt.rank, redopt.compare, redopt.optimize]
)
def test_every_result_carries_the_warnings_of_its_model(call):
    model = replace(one_block(1, mtbf=9, max_units=2), warnings=["Doubtful."])
    assert call(model).warnings == ("Doubtful.",)


@pytest.mark.parametrize(("time", "count"), [(5, 1), ("5", 1), ("5 h", 0), (None, 0)])
def test_a_bare_time_is_doubtful_where_the_table_had_two_units(time, count):
    model = replace(one_block(1, mtbf=9, max_units=2, uses={"cost": 1}), table_time_units=["year", "h"])
    for result in (redopt.analyze(model, time=time), redopt.sweep(model, vary={"limits.cost": [2]}, time=time)):
        assert sum('"5 year"' in warning for warning in result.warnings) == count
