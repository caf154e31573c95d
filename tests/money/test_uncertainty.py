"""The spread of a design's figure, held to closed forms."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy import stats

import redopt
from tests.support import close, example

PART = {"failure_rate": 1e-6, "error_factor": 3, "uses": {"cost": 1}}
SIGMA = math.log(3) / stats.norm.ppf(0.95)
MEDIAN = 1e-6 * math.exp(-(SIGMA**2) / 2)


def model_of(blocks=None, **keys):
    return redopt.load({"mission_time": 1, "blocks": blocks or {"a": PART}} | keys)


def test_the_95th_percentile_is_the_error_factor_times_the_median():
    result = redopt.uncertainty(model_of(), samples=200_000)
    assert result.percentiles == close({"5": MEDIAN / 3, "50": MEDIAN, "95": 3 * MEDIAN}, 0.015)
    assert result.expected_unreliability == close(1e-6, 1e-5) and result.status is None


def test_the_chance_of_meeting_the_models_target():
    result = redopt.uncertainty(model_of(goal={"max_failure": 3 * MEDIAN}))
    assert result.meets_target == pytest.approx(0.95, abs=0.01) and result.stays_best is None


def test_a_target_can_be_put_to_the_installed_design():
    result = redopt.uncertainty(model_of(), max_failure=MEDIAN, design="installed")
    assert result.design["a"]["units"] == {"a": 1} and result.meets_target == pytest.approx(0.5, abs=0.02)


def test_shares_are_those_of_the_variance_of_log_q():
    """In parallel, log Q is the sum of the parts' normal logarithms."""
    model = model_of(
        {"a": PART, "b": PART | {"error_factor": 9}, "c": {"failure_rate": 0.1}},
        structure={"diagram": "parallel(a, b, c)"},
    )
    shares = redopt.uncertainty(model, samples=50_000).shares
    assert [(each["block"], each["share"]) for each in shares] == [("b", close(0.8, 0.02)), ("a", close(0.2, 0.08))]


def test_a_part_that_cannot_matter_has_no_share_however_doubtful():
    model = model_of({"a": PART, "b": PART | {"error_factor": 10, "units": 4}})
    assert redopt.uncertainty(model).shares[1]["share"] < 0.002


def test_how_often_the_design_stays_the_best_and_what_it_loses():
    """The rival's figure is certain, and equal to this part's median: each is the better half of the time."""
    options = [PART | {"name": "x"}, {"name": "y", "failure_rate": MEDIAN, "uses": {"cost": 1}}]
    result = redopt.uncertainty(model_of({"a": {"options": options}}), limits={"cost": 1}, searches=300)
    assert result.design["a"]["units"] == {"y": 1} and result.status == "optimal"
    assert result.stays_best == pytest.approx(0.5, abs=0.09) and result.regret["draws"] == 300
    mean_when_better = 1e-6 * stats.norm.cdf(-SIGMA) / 0.5
    assert result.regret["mean_loss"] == close(MEDIAN - mean_when_better, 0.15)


def test_with_a_target_a_design_is_beaten_by_a_cheaper_one_or_misses():
    regret = redopt.uncertainty(model_of(), max_failure=MEDIAN, searches=100).regret
    assert (regret["figure"], regret["mean_loss"], regret["misses_target"]) == ("cost", 1, 0)
    regret = redopt.uncertainty(model_of(), max_failure=1.1e-6, searches=100).regret
    assert regret["beaten"] == 0 and regret["misses_target"] == pytest.approx(0.32, abs=0.14)


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    model, arguments = model_of({"a": PART, "b": PART}), {"limits": {"cost": 3}, "samples": 25_000, "searches": 6}
    alone = redopt.uncertainty(model, **arguments)
    with ThreadPoolExecutor(3) as pool:
        assert alone == redopt.uncertainty(model, executor=pool, **arguments)
    assert alone == redopt.uncertainty(model, workers=2, **arguments)
    assert alone.percentiles != redopt.uncertainty(model, seed=1, **arguments).percentiles


def test_a_block_that_needs_a_chain_is_interpolated_and_says_so():
    block = {"failure_rate": 1e-3, "mttr": 0.01, "units": 2, "error_factor": 3}
    result = redopt.uncertainty(model_of({"a": block}), measure="reliability", samples=100_000)
    at_95 = model_of({"a": block | {"failure_rate": 3e3 * MEDIAN}})
    assert result.percentiles["95"] == close(redopt.analyze(at_95).unreliability, 0.04)
    assert any("interpolated" in note for note in result.notes)


def test_a_load_curve_is_averaged_in_each_draw():
    result = redopt.uncertainty(model_of({"a": PART | {"capacity": 1, "units": 2}}, demand=[[2, 1], [1, 3]]))
    assert result.percentiles["50"] == close(0.25 * 2 * MEDIAN, 0.03)


def test_a_tree_with_not_is_taken():
    blocks = {"a": PART, "b": {"failure_probability": 0.25}}
    result = redopt.uncertainty(model_of(blocks, structure={"fault_tree": "and(a, not(b))"}))
    assert result.expected_unreliability == close(0.75e-6, 1e-5)


def test_with_no_feasible_design_there_is_nothing_to_draw():
    result = redopt.uncertainty(model_of(), limits={"cost": 0})
    assert (result.status, result.design, result.percentiles) == ("infeasible", None, {})
    assert "infeasible" in str(result)


def test_a_stop_keeps_the_draws_made_so_far():
    stop = threading.Event()
    with redopt.watching(lambda news: stop.set(), stop):
        result = redopt.uncertainty(model_of(), samples=10**6)
    assert 0 < result.samples < 10**6 and any("stopped" in note for note in result.notes)


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        (example("bridge"), {}, "no part has an error_factor"),
        (example("markov"), {}, "Markov"),
        (model_of(), {"samples": 0}, "samples"),
        (model_of(), {"measure": "mttf"}, "MTTF"),
        (model_of(), {"measure": "availability"}, "mttr"),
        (model_of(), {"design": "installed", "limits": {"cost": 2}}, "limits cannot apply"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(model, arguments, words):
    with pytest.raises(redopt.ModelError, match=words):
        redopt.uncertainty(model, **arguments)


def test_the_view_and_the_figure_name_the_part_to_pin_down(tmp_path):
    result = redopt.uncertainty(model_of({"pump": PART, "valve": PART | {"error_factor": 1.2}}))
    assert "pinning down is that of pump" in " ".join(str(result).split())
    assert "pump" in redopt.write(result, tmp_path / "spread.svg").read_text()
