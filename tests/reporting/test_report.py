"""What the report says, read without a browser."""

import json
import re
import signal
import subprocess
import sys
import threading
from html import unescape

import pytest

import redopt
from redopt.runtime import progress
from redopt.tradeoffs.regret import Rematch, Trial
from tests.support import ROOT, close, example, one_block


@pytest.fixture
def read(folder):
    """A report's result, and its text."""

    def written(model, **arguments):
        result = redopt.report(model, **arguments)
        html = re.sub(r"<(style|script)\b.*?</\1>", "", (folder / result.path).read_text("utf-8"), flags=re.S)
        return result, " ".join(unescape(re.sub("<[^>]*>", " ", html)).split())

    return written


def front_data(folder):
    return json.loads(
        re.search('type="application/json">(.*?)</script>', (folder / "report.html").read_text("utf-8"))[1]
    )


def test_a_front_that_was_cut_says_where(read):
    _, text = read(one_block(reliability=0.6, uses={"cost": 10}), target=0.97)
    assert "The 6 designs that no other beats, among those with cost up to 60." in text and "All 6" not in text


def test_a_thinned_front_is_called_a_selection(read):
    blocks = {f"b{at}": {"reliability": 0.9 - at / 1000, "uses": {"cost": 1 + at % 7}} for at in range(120)}
    assert "A selection of" in read(redopt.load({"blocks": blocks}), limits={"cost": 1000})[1]


def test_the_front_has_the_target_and_the_limit_and_goes_past_both(read, folder):
    read(one_block(reliability=0.5, uses={"cost": 1}), target=0.99, limits={"cost": 10})
    data = front_data(folder)
    assert (data["target"], data["limit"], data["amounts"][-2]) == (close(0.01), 10, [12])
    assert data["heights"][data["recommended"]] == close(0.5**7)


def test_the_ranking_is_by_the_resource_that_binds(read):
    blocks = {name: {"reliability": 0.9, "uses": {"cost": 1, "mass": mass}} for name, mass in (("a", 1), ("b", 2))}
    _, text = read(redopt.load({"blocks": blocks}), limits={"cost": 100, "mass": 6})
    assert "with the most gain for its mass first" in text


def test_blocks_that_are_free_or_full_do_not_lead_the_ranking(read):
    blocks = {
        "free": {"reliability": 0.5},
        "full": {"reliability": 0.5, "max_units": 1, "uses": {"cost": 1}},
        "priced": {"reliability": 0.9, "uses": {"cost": 1}},
    }
    ranking = read(redopt.load({"blocks": blocks}))[1].split("would help most")[1].split("importance measures")[0]
    assert ranking.index("priced") < ranking.index("free") and "full" not in ranking and "∞" not in ranking


def test_figures_come_back_under_the_keys_by_which_they_were_given(read):
    blocks = {"a": {"fit": 250}, "b": {"mtbf": 8000}, "c": {"failure_rate": 2e-6}, "d": {}}
    _, text = read(redopt.load({"mission_time": 10, "defaults": {"reliability": 0.99}, "blocks": blocks}))
    assert "a 250 FIT 1 b MTBF 8,000 h 1 c failure rate 2e-6 /h (2,000 FIT) 1 d reliability 0.99 1" in text


def test_an_infeasible_question_gets_its_reason_and_the_installed_figures(read):
    result, text = read(example("starter"), target=0.99999)
    assert "No design reaches the target." in text and result.optimum.reason in text
    assert "The chance of failure within 1,000 h is 25.5% as installed." in text and "front" in result.sections


def test_the_gain_is_that_over_the_installed_design(read):
    options = [{"name": "poor", "mtbf": 99}, {"name": "good", "mtbf": 899}]
    _, text = read(one_block(options=options, mttr=1, max_units=1), limits={"units": 1}, measure="availability")
    assert "Unavailability 0.01 0.00111111 9 times lower" in text


def test_a_block_with_capacities_shows_how_many_units_may_fail(read):
    _, text = read(one_block(reliability=0.9, capacity=300, demand=900, units=4))
    assert "Units that may fail a 4 900 1,200 900 1" in text


def test_a_load_curve_shows_where_its_risk_lies(read):
    mapping = {"demand": [[2, 1], [1, 3]], "blocks": {"a": {"reliability": 0.9, "capacity": 1, "units": 2}}}
    assert "2 25% 0.19 86% 1 75% 0.01 14%" in read(redopt.load(mapping))[1]


def test_a_tested_loop_gets_its_band_and_no_claim_of_compliance(read):
    _, text = read(one_block(failure_rate=1e-6, test_interval="1 y"))
    assert "a 1oo1 1 year 0% 0.00437" in text and "band of SIL 2" in text and "not a claim of compliance" in text
    assert "Downtime is" not in text


@pytest.mark.parametrize(
    ("name", "sections"),
    [
        ("markov", "summary diagram curves figures inputs"),
        ("cooling", "summary diagram risk ranking curves figures inputs"),
    ],
)
def test_a_model_with_no_resources_gets_the_sections_that_apply(read, name, sections):
    assert read(example(name), time=720)[0].sections == sections.split()


def test_a_section_that_cannot_be_made_is_named_in_a_note(read):
    blocks = {f"b{at}": {"reliability": 0.999} for at in range(401)}
    result, text = read(redopt.load({"blocks": blocks}))
    assert "diagram" not in result.sections and "The report leaves out the diagram: " in text


def test_the_weakest_cut_is_told_by_what_it_cuts_off(read):
    assert "16% of the risk, and its loss cuts off Airport." in read(example("metro_network"))[1]


def test_a_node_that_fails_is_cut_off_with_all_behind_it(read):
    links = [["A", "B", "ab"], ["B", "C", "bc"], ["C", "D", "cd"], ["D", "E", "de"]]
    blocks = {name: {"reliability": 0.99} for *_, name in links} | {"router": {"reliability": 0.5}}
    network = {"links": links, "terminals": "all", "nodes": {"B": "router"}}
    assert "cuts off A and B." in read(redopt.load({"blocks": blocks, "structure": {"network": network}}))[1]


def test_blocks_whose_shares_read_alike_are_all_named(read):
    assert "database_a (28%) and database_b (28%)." in read(example("three_zones"))[1]


def test_a_figure_that_was_worked_out_stays_in_the_models_unit(read):
    blocks = {f"b{km}": {"mtbf": 8760 * 800 / km} for km in range(4285, 4305)}
    assert "months" not in read(redopt.load({"mission_time": 10, "blocks": blocks}))[1]


def test_a_front_that_beats_an_unproven_recommendation_says_so(read):
    said = "This front holds a design that is better than the recommended one."
    blocks = {"a": {"reliability": 0.8, "uses": {"cost": 2}}, "b": {"reliability": 0.6, "uses": {"cost": 5}}}
    model = redopt.load({"blocks": blocks, "limits": {"cost": 12}})
    greedy, text = read(model, method="gradient")
    assert greedy.optimum.reliability < redopt.optimize(model).reliability and said in text
    assert said not in read(model)[1]


def test_searches_that_were_cut_short_do_not_count_for_the_design(read, monkeypatch):
    model = one_block(10, mtbf=100, error_factor=3, uses={"cost": 1})
    assert "This design stays the best in 50 of them (100%)." in read(model, limits={"cost": 3})[1]
    monkeypatch.setattr(Rematch, "__call__", lambda self, number: Trial(0.1, 0.0, proven=False))
    assert "stays the best in" not in read(model, limits={"cost": 3})[1]


def test_an_unknown_resource_for_the_front_is_refused(read):
    with pytest.raises(redopt.ModelError, match="over"):
        read(example("starter"), over="money")


def test_the_name_must_be_that_of_a_page(folder):
    with pytest.raises(redopt.ModelError, match=r"must end in \.html"):
        redopt.report(example("starter"), "report.pdf")


def test_after_one_interrupt_the_report_has_what_was_done_and_says_what_it_lacks(read):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread gets signals")

    def interrupt(news):
        if "the shares of the risk" in str(news):
            signal.raise_signal(signal.SIGINT)

    with progress.watching(interrupt):
        result, text = read(example("starter"))
    assert result.optimum.status == "optimal" and "diagram" in result.sections and "curves" not in result.sections
    assert "Warning: The work was interrupted, so this report lacks" in text
    assert "the front" in result.warnings[-1] and "proof tests" not in result.warnings[-1]


def test_a_report_does_not_load_matplotlib(folder):
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r}); import redopt; redopt.report(redopt.load(redopt.examples()['plant'])); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "matplotlib" not in run.stdout.split()
