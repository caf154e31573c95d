"""Jobs on local processes and on executors."""

import multiprocessing
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import redopt
from redopt.runtime import parallel
from redopt.runtime.clock import Clock, Stopped, check_running
from tests.support import example


@pytest.mark.parametrize("workers", [None, 1, 2])
def test_results_come_in_the_order_of_the_jobs(workers):
    with parallel.mapper(workers, None) as each:
        assert list(each(abs, [-3, -1, -2])) == [3, 1, 2]


def test_an_executor_may_be_given_in_either_place():
    with ThreadPoolExecutor(2) as pool:
        for workers, executor in ((pool, None), (None, pool)):
            with parallel.mapper(workers, executor) as each:
                assert list(each(abs, [-3, -1])) == [3, 1]


@pytest.mark.parametrize(
    ("workers", "executor", "message"), [(2, object(), "not both"), (None, "dask", "Executor"), (0, None, "1 or more")]
)
def test_what_is_no_pool_is_refused(workers, executor, message):
    with pytest.raises(redopt.ModelError, match=message), parallel.mapper(workers, executor):
        pass


def test_a_dask_client_serves_as_an_executor():
    distributed = pytest.importorskip("distributed")
    model = example("bridge")
    with distributed.Client(
        processes=False, n_workers=1, dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as client:
        on_dask = redopt.simulate(model, runs=500, executor=client)
    assert on_dask.unreliability == redopt.simulate(model, runs=500).unreliability


def test_windows_gets_at_most_61_workers(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(sys, "platform", "win32")
    assert parallel._local_count(100) == 61


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stop_keeps_what_is_done_and_leaves_no_process(workers):
    stop, done = threading.Event(), []
    with redopt.watching(stop=stop), pytest.raises(Stopped), parallel.mapper(workers, None) as each:
        for result in each(time.sleep, [0, 600, 600, 600]):
            done.append(result)
            stop.set()
    assert done == [None] and not multiprocessing.active_children()


def test_a_worker_that_dies_gives_a_message():
    with pytest.raises(redopt.ModelError, match="ended from outside"), parallel.mapper(2, None) as each:
        list(each(os._exit, [1]))


def test_clocks_inside_a_running_clock_stop_with_it():
    outer = Clock()
    with outer.running():
        inner, apart = Clock(), Clock.apart(60)
        check_running()
        outer.interrupt.set()
        assert inner.is_out() and not apart.is_out()
        with pytest.raises(Stopped):
            check_running()
    check_running()
    assert not Clock().is_out()


def test_a_watcher_hears_only_its_own_thread():
    from redopt.runtime import progress

    heard = []
    with redopt.watching(lambda news: heard.append(news.text)), ThreadPoolExecutor(1) as pool:
        progress.say("mine")
        pool.submit(progress.say, "another's").result()
    progress.say("too late")
    assert heard == ["mine"]
