"""The one piece of work that a server holds. Every page shows it, so a reload loses nothing."""

from collections.abc import Callable
from dataclasses import replace

from redopt.model.errors import ModelError
from redopt.runtime.progress import Progress
from redopt.workbench.answers.answer import Answer
from redopt.workbench.answers.searcher import Searcher
from redopt.workbench.state.draft import Draft, Edit
from redopt.workbench.state.question import Question
from redopt.workbench.state.setup import History, Setup
from redopt.workbench.state.sheet import Field

Task = Callable[[], None]


class Session:
    """Only the page's thread uses it. `hand_over` has a task of the searcher's run there.

    Attributes:
        answer: The latest, which may be to an earlier setup.
        progress: Of the work on the current setup.
        kept: The answer that the user has kept, to compare others with.
        added_fields: Columns that the user has added to the grid, which may have no value yet.
        listeners: Each is called after every change.
    """

    def __init__(self, hand_over: Callable[[Task], object]) -> None:
        self.history = History()
        self.answer: Answer | None = None
        self.progress: Progress | None = None
        self.kept: Answer | None = None
        self.added_fields: list[Field] = []
        self._tab = "Design"
        self.listeners: list[Task] = []
        self._hand_over = hand_over
        self._searcher = Searcher(self._on_answer, self._on_progress)

    @property
    def setup(self) -> Setup | None:
        return self.history.current

    @property
    def current_answer(self) -> Answer | None:
        return self.answer if self.answer and self.answer.setup is self.setup else None

    @property
    def fault(self) -> ModelError | None:
        return self.current_answer.fault if self.current_answer else None

    @property
    def tabs(self) -> tuple[str, ...]:
        """Those that have something to show."""
        model = self.setup.draft.original if self.setup else None
        if model is None:
            return ("File",)
        return ("Design", "Structure", "File") if model.markov else ("Design", "Parts", "Structure", "File")

    @property
    def tab(self) -> str:
        return self._tab if self._tab in self.tabs else self.tabs[0]

    def open_tab(self, name: str) -> None:
        self._tab = name
        self.announce()

    def open(self, draft: Draft) -> None:
        self.answer, self.kept, self.added_fields = None, None, []
        self._tab = "Design" if draft.original else "File"
        self.go(Setup.of(draft))

    def go(self, setup: Setup, gesture: object = None) -> None:
        self.history.go(setup, gesture)
        self._ask()

    def ask(self, question: Question, gesture: object = None) -> None:
        if self.setup and question != self.setup.question:
            self.go(replace(self.setup, question=question), gesture)

    def edit(self, edit: Edit, gesture: object = None) -> None:
        if self.setup and self.setup.draft.original:
            self.go(self.setup.with_draft(self.setup.draft.edited(edit)), gesture)

    def undo(self) -> None:
        if self.history.past:
            self.history.undo()
            self._ask()

    def redo(self) -> None:
        if self.history.future:
            self.history.redo()
            self._ask()

    def stop(self) -> None:
        self._searcher.stop()

    def close(self, seconds: float = 1.0) -> None:
        self._searcher.close(seconds)

    def keep(self, answer: Answer | None) -> None:
        self.kept = answer
        self.announce()

    def announce(self) -> None:
        for listener in list(self.listeners):
            listener()

    def _ask(self) -> None:
        assert self.setup
        self.progress = None
        self._searcher.ask(self.setup)
        self.announce()

    def _on_answer(self, answer: Answer) -> None:
        def show() -> None:
            if answer.setup is self.setup:
                self.answer, self.progress = answer, None
                self.announce()

        self._hand_over(show)

    def _on_progress(self, setup: Setup, news: Progress) -> None:
        # The page looks at this a few times a second; news can come by the thousand.
        if setup is self.setup:
            known = self.progress
            keeps_design = known is not None and known.design is not None and news.design is None
            self.progress = replace(known, text=news.text) if known and keeps_design else news
