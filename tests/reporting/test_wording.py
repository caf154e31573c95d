"""Numbers as text, and as a person would say them."""

import math

import pytest

from redopt.reporting import phrases, wording
from redopt.reporting.advice.terms import Terms


@pytest.mark.parametrize(("q", "text"), [(3e-8, "0.99999997"), (0.013189, "0.986811"), (2e-25, "1 − 2e-25"), (0, "1")])
def test_a_probability_near_one_is_never_shown_as_one(q, text):
    assert wording.chance(1 - q, q) == text
    assert wording.figure({"unreliability": 1 - q, "reliability": q}, "unreliability") == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.5211999999999999, "1.5212"),
        (8000, "8,000"),
        (12345678, "12,345,678"),
        (2.5e-7, "2.5e-7"),
        (math.inf, "∞"),
        (None, "–"),
    ],
)
def test_a_number_has_no_rounding_noise_and_keeps_its_whole_part(value, text):
    assert wording.number(value) == text


def test_a_figure_keeps_its_value_for_files():
    assert wording.value_of(wording.with_unit(wording.number(1 / 3, 2), "h")) == 1 / 3
    assert wording.value_of(wording.number(None)) is None


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1e-5, "<0.1%"), (0.034, "3.4%"), (0.5, "50%"), (0.996, "99.6%"), (0.99999, ">99.9%"), (1, "100%")],
)
def test_a_share_is_none_or_all_only_if_it_is(share, text):
    assert wording.percent(share) == text


def test_a_gain_near_one_shows_how_far_it_is_from_one():
    assert wording.gain(1.00000123) == "1.00000123"


@pytest.mark.parametrize(
    ("q", "text"),
    [
        (0.331, "33.1%"),
        (0.00737, "1 in 136"),
        (2e-5, "1 in 50,000"),
        (4e-8, "1 in 25 million"),
        (0.99999, "over 99.9%"),
        (0, "0%"),
    ],
)
def test_a_small_chance_is_told_as_odds(q, text):
    assert phrases.odds(q) == text


@pytest.mark.parametrize(
    ("q", "text"), [(1e-3, "8.76 hours"), (5e-5, "26.3 minutes"), (1e-6, "31.5 seconds"), (1 / 8760, "1 hour")]
)
def test_downtime_is_told_in_a_unit_that_suits_it(q, text):
    assert phrases.downtime(q) == text


@pytest.mark.parametrize(
    ("time", "unit", "text"),
    [
        (720, None, "720 h"),
        (43800, "h", "5 years (43,800 h)"),
        (730, "day", "2 years (730 day)"),
        (9000, "cycles", "9,000 cycles"),
    ],
)
def test_a_long_time_is_told_in_years_too(time, unit, text):
    assert phrases.span(time, unit) == text


@pytest.mark.parametrize(("hours", "text"), [(4380, "6 months"), (8760, "1 year"), (336, "2 weeks"), (1000, "1,000 h")])
def test_an_interval_is_told_as_it_was_likely_given(hours, text):
    assert phrases.period(hours, "h") == text


@pytest.mark.parametrize(
    ("before", "after", "text"), [(9, 1, "9 times lower"), (1, 1.04, "4% higher"), (2, 2, "the same"), (1, 0, "lower")]
)
def test_a_change_is_told_as_a_factor_or_a_share(before, after, text):
    assert phrases.factor(before, after) == text


def test_chances_in_one_column_have_one_form():
    terms = Terms("reliability", 1, "h")
    assert terms.column([0.25, 0.005]) == ["25%", "0.5%"]
    assert terms.column([0.01, 0.005]) == ["1 in 100", "1 in 200"]


def test_a_figure_gets_the_digits_that_tell_it_from_its_target():
    terms = Terms("reliability", 1, "h")
    assert terms.say(0.099996, terms.digits_to_tell(0.099996, 0.1)) == "9.9996%"
