"""What can be taken away: the report, the model, the tables, and the command that gives the same answer."""

import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import redopt
from redopt.analysis.result import Result
from redopt.model.errors import ModelError
from redopt.model.goal import Goal
from redopt.model.keys import from_table
from redopt.model.model import Model, at_mission_time
from redopt.solvers.answer.optimum import Optimum
from redopt.workbench.state.question import Aim, Arguments
from redopt.workbench.state.setup import Setup
from redopt.workbench.state.typed import cell_text

_GOAL_KEYS = ("target", "max_failure", "minimize", "measure", "robust", "gap")


class File(NamedTuple):
    name: str
    content: bytes


OfAnswer = Callable[[Setup, Result], File]


class Command(NamedTuple):
    """`needs_model`: it names the downloaded model, since the user's own file lacks some edit."""

    text: str
    needs_model: bool


def _name(setup: Setup, ending: str) -> str:
    return re.sub(r"[^\w.-]+", "_", setup.draft.source.paths[0].stem).lstrip("-") + ending


def _written(name: str, write: Callable[[Path], object]) -> File:
    with tempfile.TemporaryDirectory(prefix="redopt-") as folder:
        path = Path(folder, name)
        write(path)
        return File(name, path.read_bytes())


def _goal(arguments: Arguments) -> Goal:
    return from_table(Goal, {key: value for key, value in arguments.items() if key in _GOAL_KEYS})


def _with_question(model: Model, arguments: Arguments) -> Model:
    model = replace(model, limits=arguments.get("limits", {}), goal=_goal(arguments))
    return at_mission_time(model, arguments["time"]) if arguments.get("time") else model


def model_file(setup: Setup) -> File:
    """With the edits, the pins and the question."""
    model = _with_question(setup.model(), setup.arguments())
    return _written(_name(setup, "-edited.toml"), lambda path: redopt.save(model, path))


def design_file(setup: Setup, result: Result) -> File:
    if not isinstance(result, Optimum):
        raise ModelError("no design was asked for")
    return _written(_name(setup, "-design.toml"), lambda path: redopt.save(result.to_model(), path))


def tables_file(setup: Setup, result: Result) -> File:
    return _written(_name(setup, "-tables.xlsx"), lambda path: redopt.write(result, path))


def report_file(setup: Setup) -> File:
    # A model of its own shares no compiled diagram with the search, which may be running on another thread.
    model = replace(setup.model(), name=setup.draft.name, sources=_plain_sources(setup))
    arguments = setup.arguments()
    return _written(_name(setup, "-report.html"), lambda path: redopt.report(model, path, **arguments))


def _plain_sources(setup: Setup) -> list[str]:
    """An upload's folder means nothing to a reader."""
    sources = setup.model().sources
    return [Path(source).name for source in sources] if setup.draft.source.is_upload else list(sources)


def command(setup: Setup) -> Command:
    arguments = setup.arguments()
    verb = "analyze" if setup.question.aim is Aim.INSTALLED else "optimize"
    if not _file_will_do(setup, arguments):
        return Command(_joined(["redopt", verb, _name(setup, "-edited.toml"), *_flags(arguments)]), True)
    source = setup.draft.source
    files = [path.name if source.is_upload else str(path) for path in source.paths]
    return Command(_joined(["redopt", verb, *files, *_flags(source.options), *_flags(arguments)]), False)


def _file_will_do(setup: Setup, arguments: Arguments) -> bool:
    """Flags can lay a limit or a goal over the file's own, but cannot take one away."""
    original = setup.draft.original
    if original is None or setup.draft.edits or setup.pins.designs or setup.model().economics != original.economics:
        return False
    if setup.question.aim is Aim.INSTALLED:
        return True
    asked = {key.replace("max_failure", "target") for key in arguments}
    stated = {key.replace("max_failure", "target") for key in _GOAL_KEYS if getattr(original.goal, key) is not None}
    return stated <= asked and set(original.limits) <= set(arguments.get("limits", {}))


def _flags(given: Mapping[str, object]) -> list[str]:
    words = []
    for key, value in given.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, Mapping):
            for name, item in value.items():
                words += _flag_with(flag.removesuffix("s"), f"{name}={cell_text(item)}")
        elif value is True:
            words.append(flag)
        elif isinstance(value, (list, tuple)):
            words += [flag, *map(str, value)]
        elif value is not None:
            words += _flag_with(flag, cell_text(value))
    return words


def _flag_with(flag: str, value: str) -> list[str]:
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def _joined(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
