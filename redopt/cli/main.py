"""Arguments in, results out."""

import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import redopt
from redopt.cli.arguments import READING, parse
from redopt.cli.status import showing_progress
from redopt.formats.files import check_output, write_file
from redopt.formats.sheets import as_json, check_sheet_name
from redopt.model.errors import ModelError

BAD_INPUT, INFEASIBLE, NO_DESIGN, INTERRUPTED = 2, 3, 4, 130


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = parse(list(sys.argv[1:] if words is None else words))
        command = arguments.pop("command")
        status = (
            _init(arguments)
            if command == "init"
            else _schema(arguments)
            if command == "schema"
            else _run(command, arguments)
        )
        sys.stdout.flush()
    except ModelError as error:
        print(f"redopt: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("redopt: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has had enough
        return 0
    return status


def _init(arguments: dict[str, Any]) -> int:
    if arguments.pop("list", False):
        print("\n".join(redopt.examples()))
    else:
        path = redopt.init(**arguments)
        print(f"Wrote {path}. Next: redopt analyze {path}")
    return 0


def _schema(arguments: dict[str, Any]) -> int:
    if "output" in arguments:
        write_file(arguments["output"], as_json(redopt.schema()))
    else:
        print(as_json(redopt.schema()), end="")
    return 0


def _run(command: str, arguments: dict[str, Any]) -> int:
    from redopt.formats.text import check_model_name

    as_data, save, point = arguments.pop("json", False), arguments.pop("save", None), arguments.pop("point", None)
    writes_itself = command in ("report", "export")
    output = None if writes_itself else arguments.pop("output", None)
    overwrite = (arguments.get if writes_itself else arguments.pop)("overwrite", False)
    if point is not None and save is None:
        raise ModelError("--point chooses what --save writes, so give --save too")
    if save and output and Path(save).resolve() == Path(output).resolve():
        raise ModelError("--save and --output name the same file")
    with showing_progress():
        model = redopt.load(arguments.pop("model"), **{key: arguments.pop(key) for key in READING if key in arguments})
        for path, check_name in ((save, check_model_name), (output, check_sheet_name)):
            if path is not None:
                check_name(path)
                check_output(path, model.sources, overwrite)
        result = getattr(redopt, command)(model, **arguments)
    status = _status(result.optimum if command == "report" else result)
    written = [result.path] if writes_itself else []
    try:
        if output is not None:
            written.append(redopt.write(result, output, overwrite=overwrite))
        if save is not None and not status:
            written.append(redopt.save(result.to_model(*[point] * (command == "pareto")), save, overwrite=overwrite))
    finally:
        _show(command, result, model, as_data, written)
    return status


def _status(result: Any) -> int:
    if getattr(result, "points", None) == []:
        return INFEASIBLE if result.complete else NO_DESIGN
    return {"infeasible": INFEASIBLE, "unknown": NO_DESIGN}.get(getattr(result, "status", ""), 0)


def _show(command: str, result: Any, model: Any, as_data: bool, written: list[Any]) -> None:
    if as_data:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(as_json(result.to_dict()), end="")
        return
    from redopt.reporting.terminal.views import show

    if command == "report" and result.optimum:
        show("optimize", result.optimum, model)
    elif command not in ("report", "export"):
        show(command, result, model)
    for line in (*(result.notes if command == "export" else ()), *(f"Wrote {path}" for path in written)):
        print(line)
