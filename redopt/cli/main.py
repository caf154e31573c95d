"""Arguments in, results out."""

import contextlib
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import redopt
from redopt.cli.arguments import Invocation, parse
from redopt.cli.streams import printing
from redopt.formats.files import write_file
from redopt.formats.sheets import as_json
from redopt.model.errors import ModelError

BAD_INPUT, INTERRUPTED = 2, 130


def main(words: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        return _run(parse(list(sys.argv[1:] if words is None else words)))
    except ModelError as error:
        _complain(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED


def _complain(message: str) -> None:
    # With nowhere to say it, the exit status must still tell.
    with contextlib.suppress(ModelError), printing(sys.stderr):
        if sys.stderr is not None:
            print(f"redopt: {message}", file=sys.stderr)


def _run(asked: Invocation) -> int:
    if asked.command == "init":
        _init(asked)
    elif asked.command == "schema":
        _schema(asked)
    elif asked.command == "app":
        _app(asked)
    else:
        from redopt.cli.answer import answer

        return answer(asked)
    return 0


def _init(asked: Invocation) -> None:
    if asked.arguments.get("list"):
        text = "\n".join(redopt.examples())
    else:
        init: Callable[..., Path] = redopt.init
        path = init(**asked.arguments, overwrite=asked.overwrite)
        text = f"Wrote {path}. Next: redopt analyze {path}"
    with printing(sys.stdout):
        print(text)


def _schema(asked: Invocation) -> None:
    if asked.output is not None:
        write_file(asked.output, as_json(redopt.schema()))
        return
    with printing(sys.stdout):
        print(as_json(redopt.schema()), end="")


def _app(asked: Invocation) -> None:
    from redopt.workbench import launch

    serve: Callable[..., None] = launch.serve
    serve(**asked.arguments, **asked.reading)
