"""Searches run off the page's thread, and only the answer to the present question counts as current."""

import queue
import re
import threading

import pytest

import redopt
from redopt.runtime.progress import Progress, stop_signal, tell
from redopt.workbench.session import Session
from redopt.workbench.state.draft import Draft, Source
from redopt.workbench.state.question import Aim


class Bench:
    """A session whose page's thread is the test's."""

    def __init__(self):
        self.tasks = queue.Queue()
        self.session = Session(self.tasks.put)

    def open(self, example):
        self.session.open(Draft.of(Source((redopt.examples()[example],))))

    def ask(self, **changes):
        self.session.ask(self.session.setup.question.changed(**changes))

    def answer(self):
        while not (found := self.session.current_answer) or found.front_is_due:
            self.tasks.get(timeout=120)()
        return found


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.session.close(120)


@pytest.fixture
def held_up(monkeypatch):
    """The first search goes on until it is stopped. The event is set once it has begun."""
    begun, optimize = threading.Event(), redopt.optimize

    def slow(model, **arguments):
        result = optimize(model, **arguments)
        if not begun.is_set():
            tell(Progress(text="first", design={"pump": "2"}, figure=0.1, gap=0.5))
            tell(Progress(text="still at it"))
            begun.set()
            assert stop_signal().wait(120)
        return result

    monkeypatch.setattr(redopt, "optimize", slow)
    return begun


def test_a_long_search_shows_its_best_design_and_can_be_stopped(bench, held_up):
    bench.open("satellite")
    assert held_up.wait(120) and bench.session.current_answer is None
    news = bench.session.progress
    assert (news.text, news.design, news.gap) == ("still at it", {"pump": "2"}, 0.5)
    bench.session.stop()
    assert bench.answer().rows


def test_a_newer_question_ends_an_older_search_whose_answer_is_never_shown(bench, held_up):
    shown = []
    bench.open("satellite")
    bench.session.listeners.append(lambda: shown.append(bench.session.answer))
    assert held_up.wait(120)
    bench.ask(limits={"mass": "6"})
    bench.answer()
    assert {answer.result.limits["mass"] for answer in shown if answer} == {6}


def test_an_answer_is_stale_from_the_moment_that_the_question_changes(bench):
    bench.open("satellite")
    first = bench.answer()
    bench.ask(time="1 y")
    assert bench.session.answer is first and bench.session.current_answer is None
    bench.session.undo()
    assert bench.answer().result.design == first.result.design


def test_each_point_of_the_front_leads_to_a_design_that_costs_as_much(bench):
    bench.open("safety_loop")
    front = bench.answer().front
    for amount, place in list(zip(front.amounts, front.places, strict=True))[::5]:
        assert front.nearest(*place) == amount
        bench.ask(point=(amount, front.measure))
        assert bench.answer().amounts["cost"] == amount


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"time": "soon"}, "time"),
        ({"limits": {"mass": "-1"}}, "limits.mass"),
        ({"aim": Aim.TARGET}, "target"),
        ({"aim": Aim.TARGET, "target": "120%"}, "target"),
        ({"aim": Aim.TOTAL_COST}, "economics.failure_cost"),
        ({"aim": Aim.TOTAL_COST, "price": "-5"}, "economics.failure_cost"),
    ],
)
def test_a_bad_question_names_its_field(bench, changes, place):
    bench.open("fyffe" if "price" in changes else "satellite")
    bench.ask(**{"price": "", **changes})
    assert bench.answer().fault.place == place


def test_a_limit_that_nothing_fits_is_an_answer(bench):
    bench.open("satellite")
    bench.ask(limits={"mass": "1"})
    assert bench.answer().opening.badge == "Proven infeasible"


def test_the_searcher_outlives_a_fault_of_ours(bench, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(redopt, "optimize", lambda *_, **__: 1 / 0)
        bench.open("satellite")
        assert "ZeroDivisionError" in bench.answer().fault.cause
    bench.ask(time="1 y")
    assert bench.answer().rows


@pytest.mark.parametrize("name", redopt.examples())
def test_every_example_opens_with_an_answer_and_a_diagram(bench, name):
    bench.open(name)
    while not (answer := bench.session.current_answer):
        bench.tasks.get(timeout=120)()
    assert answer.fault is None and "<svg" in answer.diagram_html


def test_the_nodes_of_a_map_stay_in_place_when_the_design_changes(bench):
    bench.open("metro_network")
    first = bench.answer()
    bench.session.ask(bench.session.setup.question.limited("cost", "400"))
    second = bench.answer()
    centres = [set(re.findall(r'cx="([\d.]+)" cy="([\d.]+)"', each.diagram_html)) for each in (first, second)]
    assert first.rows != second.rows and len(centres[0] & centres[1]) >= 8
