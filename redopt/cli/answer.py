"""Runs a command on a model: checks the outputs, calls the public function, writes the files, shows the result."""

import io
import os
import sys
from collections.abc import Callable

import redopt
from redopt.analysis.result import Result
from redopt.cli.arguments import Invocation
from redopt.cli.status import showing_progress
from redopt.cli.streams import printing
from redopt.formats.files import check_output
from redopt.formats.sheets import as_json
from redopt.formats.text import check_model_name
from redopt.model.enums import Status
from redopt.model.errors import ModelError
from redopt.model.model import Model
from redopt.reporting.output import check_result_name

INFEASIBLE, NO_DESIGN = 3, 4

_WRITE_THEIR_OWN = ("report", "export")
_WITHOUT_A_FIGURE = ("inspect",)
_LISTED_IN_A_FILE = 4096  # every state of 12 blocks


def answer(asked: Invocation) -> int:
    """The exit status."""
    _check_outputs(asked, asked.files)
    with showing_progress():
        result = _result(asked)
    status = _exit_status(result)
    written = [str(result.to_dict()["path"])] if asked.command in _WRITE_THEIR_OWN else []
    try:
        if asked.output is not None and asked.command not in _WRITE_THEIR_OWN:
            written.append(str(redopt.write(result, asked.output, overwrite=asked.overwrite)))
        if asked.save is not None and status == 0:
            written.append(str(redopt.save(_design(result, asked.point), asked.save, overwrite=asked.overwrite)))
    finally:
        # Even if a file could not be written, the work is not lost.
        with printing(sys.stdout):
            _show(result, asked.as_json, written)
    return status


def _check_outputs(asked: Invocation, inputs: list[str]) -> None:
    if asked.point is not None and asked.save is None:
        raise ModelError("--point chooses what --save writes, so give --save too")
    if asked.save is not None:
        check_model_name(asked.save)
        check_output(asked.save, inputs, asked.overwrite)
    if asked.output is not None:
        if asked.command not in _WRITE_THEIR_OWN:
            check_result_name(asked.output, has_figure=asked.command not in _WITHOUT_A_FIGURE)
        check_output(asked.output, inputs, asked.overwrite)
    if asked.save and asked.output and os.path.realpath(asked.save) == os.path.realpath(asked.output):
        raise ModelError("--save and --output name the same file")


def _result(asked: Invocation) -> Result:
    call: Callable[..., Result] = getattr(redopt, asked.command)
    if asked.command == "inspect":
        return call(asked.files, **asked.reading)
    load: Callable[..., Model] = redopt.load
    model = load(asked.files, **asked.reading)
    _check_outputs(asked, list(model.sources))  # a model may have read further files
    arguments = dict(asked.arguments)
    if asked.command == "explain" and asked.output is not None:
        arguments.setdefault("max_listed", _LISTED_IN_A_FILE)
    if asked.command in _WRITE_THEIR_OWN:
        arguments["overwrite"] = asked.overwrite
        if asked.output is not None:
            arguments["output"] = asked.output
    return call(model, **arguments)


def _exit_status(result: Result) -> int:
    """Read by attribute, since importing every kind of result would slow the start."""
    if getattr(result, "points", None) == []:
        return INFEASIBLE if getattr(result, "complete", False) else NO_DESIGN
    status = getattr(getattr(result, "optimum", result), "status", None)
    if status == Status.INFEASIBLE:
        return INFEASIBLE
    return NO_DESIGN if status == Status.UNKNOWN else 0


def _design(result: Result, point: int | None) -> Model:
    if isinstance(result, redopt.Optimum):
        return result.to_model()
    assert isinstance(result, redopt.Front)
    return result.to_model(point)


def _show(result: Result, as_data: bool, written: list[str]) -> None:
    if sys.stdout is None:
        return
    if as_data:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(as_json(result.to_dict()), end="")
        return
    from redopt.reporting.terminal.console import show

    show(result)
    for path in written:
        print(f"Wrote {path}")
