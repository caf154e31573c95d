"""The thread that works out answers. A newer setup stops the work on an older one, whose results are then dropped."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import redopt
from redopt.analysis.analyze import Analysis
from redopt.model.errors import ModelError
from redopt.model.model import Model
from redopt.reporting.page.study import Scope, Study
from redopt.runtime.clock import Clock, Stopped
from redopt.runtime.progress import Progress, all_or_nothing
from redopt.tradeoffs.front import Front
from redopt.workbench.answers.answer import Answer, answer_of
from redopt.workbench.answers.front import FrontRequest, front_picture
from redopt.workbench.state.question import Aim, Arguments
from redopt.workbench.state.setup import Setup

# While a slider moves, the next setup comes within this time, and a new front would only be in its way.
_PAUSE_BEFORE_FRONT = 0.15
_SECONDS_TO_EXPLAIN = 10
# A hard front is shown roughly first, and is then looked for again.
_SECONDS_FOR_FRONT = (2, 15)


@dataclass
class _Job:
    setup: Setup
    stop: threading.Event = field(default_factory=threading.Event)
    dropped: threading.Event = field(default_factory=threading.Event)


class Searcher:
    """`publish` gets each answer as it grows, and `tell` the progress. Both are called on the searcher's thread."""

    def __init__(self, publish: Callable[[Answer], None], tell: Callable[[Setup, Progress], None]) -> None:
        self._publish, self._tell = publish, tell
        self._job: _Job | None = None
        self._asked = threading.Event()
        self._installed: tuple[Model, object, Analysis] | None = None
        self._front: tuple[FrontRequest, Front] | None = None
        self._is_closed = False
        self._thread = threading.Thread(target=self._serve, name="searcher", daemon=True)
        self._thread.start()

    def ask(self, setup: Setup) -> None:
        self._replace_job(_Job(setup))

    def close(self, seconds: float) -> None:
        """Ends the thread, and waits for that. Compiling cannot be stopped, so the wait has its limit."""
        self._is_closed = True
        self._replace_job(None)
        self._thread.join(seconds)

    def _replace_job(self, job: _Job | None) -> None:
        old, self._job = self._job, job
        if old:
            old.dropped.set()
            old.stop.set()
        self._asked.set()

    def stop(self) -> None:
        """As Ctrl-C does: the search ends with its best design so far."""
        if self._job:
            self._job.stop.set()

    def _serve(self) -> None:
        done = None
        while not self._is_closed:
            self._asked.wait()
            self._asked.clear()
            job = self._job
            if job and job is not done:
                done = job
                self._run(job)

    def _run(self, job: _Job) -> None:
        try:
            with redopt.watching(lambda news: self._tell(job.setup, news), job.stop):
                self._answer(job)
        except ModelError as error:
            self._give(job, Answer(job.setup, fault=error))
        except (Stopped, KeyboardInterrupt):
            self._give(job, Answer(job.setup, fault=ModelError("the work was stopped before it had an answer")))
        except Exception as error:  # the thread must outlive a fault of ours, or the page would wait for ever
            logging.getLogger(__name__).exception("The search failed")
            self._give(job, Answer(job.setup, fault=ModelError(f"redopt itself failed: {error!r}")))

    def _give(self, job: _Job, answer: Answer) -> None:
        if not job.dropped.is_set():
            self._publish(answer)

    def _answer(self, job: _Job) -> None:
        setup = job.setup
        model, arguments = setup.model(), setup.arguments()
        now = self._analysis(model, arguments)
        wants_design = setup.question.aim is not Aim.INSTALLED and not model.markov
        best = redopt.optimize(model, **arguments) if wants_design else None
        if job.dropped.is_set():
            return
        time = now.time if "time" in arguments else None
        study = Study(
            model, Scope(limits=None, measure=None, mixing=None, max_units=None, time=time), now, best, None, None
        )
        request = FrontRequest.of(study, arguments, setup.question.traded)
        known = self._front[1] if request and self._front and request.is_served_by(self._front[0]) else None
        # A search that was stopped is still shown in full; only a newer setup ends that.
        with redopt.watching(stop=job.dropped), Clock(_SECONDS_TO_EXPLAIN).running():
            answer = answer_of(setup, study)
        if known:
            answer = replace(answer, front=front_picture(known, study))
        self._give(job, replace(answer, front_is_due=bool(request and not known)))
        if request and not known:
            self._add_front(answer, request, job, study)

    def _analysis(self, model: Model, arguments: Arguments) -> Analysis:
        time = arguments.get("time")
        if not (self._installed and self._installed[0] is model and self._installed[1] == time):
            self._installed = (model, time, redopt.analyze(model, time=time))
        return self._installed[2]

    def _add_front(self, answer: Answer, request: FrontRequest, job: _Job, study: Study) -> None:
        picture = None
        for seconds in _SECONDS_FOR_FRONT:
            if job.stop.wait(_PAUSE_BEFORE_FRONT):
                break
            try:
                with all_or_nothing():
                    front = request.find(seconds)
            except (ModelError, Stopped):
                break
            if job.stop.is_set():
                break
            if found := front_picture(front, study):
                picture, self._front = found, (request, front)
                self._give(job, replace(answer, front=picture))
            if front.complete or front.seconds < seconds / 2:
                break
        if picture is None:
            self._give(job, answer)
