"""From the words of a command line to what was asked for."""

import argparse
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

from redopt.cli.flags import COMMANDS, FLAGS, READING
from redopt.cli.streams import printing
from redopt.model.errors import ModelError, nearest, unknown
from redopt.version import __version__

_FILES = "a model (TOML, JSON), a table (CSV, TSV, XLSX), or Open-PSA files"
_OTHER_WORDS = {"--budget": "--limit", "--pfd": "--max-failure", "--mission-time": "--time"}
_LIKENESS = 0.7  # of a mistyped flag to the one that is suggested


@dataclass(frozen=True)
class Invocation:
    """`reading` holds the keyword arguments of `load`, and `arguments` those of the command's own function."""

    command: str
    files: list[str]
    reading: Mapping[str, object]
    arguments: Mapping[str, object]
    output: str | None
    save: str | None
    point: int | None
    as_json: bool
    overwrite: bool


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message}; see {self.prog} --help")

    def _print_message(self, message: str, file: object = None) -> None:
        """The help and the version. argparse itself would pass over a full disk in silence."""
        with printing(sys.stdout):
            print(message, end="")


def parse(words: list[str]) -> Invocation:
    parser, commands = _parsers(words[0] if words else "")
    if words and not words[0].startswith("-") and words[0] not in commands:
        raise unknown("command", words[0], commands)
    found, extra = parser.parse_known_args(words or ["--help"])
    if extra:
        typed, known = extra[0].partition("=")[0], commands[found.command]._option_string_actions
        guess = _OTHER_WORDS[typed] if _OTHER_WORDS.get(typed) in known else nearest(typed, known, _LIKENESS)
        hint = f"did you mean {guess}?" if guess else f"see redopt {found.command} --help"
        raise ModelError(f"{found.command} does not take {extra[0]!r}; {hint}")

    given = vars(found)
    for flag in ("limit", "vary", "column"):
        if pairs := given.get(argument := FLAGS[flag].argument or flag):
            given[argument] = dict(pairs)
            if len(given[argument]) < len(pairs):
                raise ModelError("names the same thing twice", f"--{flag}")
    for flag in given.keys() & {"over", "terminals"}:
        given[flag] = [name.strip() for names in given[flag] for name in names.split(",")]
    if given.get("terminals") == ["all"]:
        given["terminals"] = "all"
    if given.pop("no_spares", False):
        given["spares"] = False

    for_load = [FLAGS[flag].argument or flag for flag in READING]
    return Invocation(
        command=given.pop("command"),
        files=given.pop("model", []),
        reading={name: given.pop(name) for name in for_load if name in given},
        output=given.pop("output", None),
        save=given.pop("save", None),
        point=given.pop("point", None),
        as_json=given.pop("json", False),
        overwrite=given.pop("overwrite", False),
        arguments=given,
    )


def _parsers(wanted: str) -> tuple[argparse.ArgumentParser, Mapping[str, argparse.ArgumentParser]]:
    """The main parser, and that of each command. To start quickly, only the `wanted` one gets its many flags."""
    parser = _Parser(
        "redopt", description="Which parts of a system to back up, how, and what each step of reliability costs."
    )
    parser.add_argument("--version", action="version", version=f"redopt {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(name: str, question: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=question, description=question, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )

    for name, command in COMMANDS.items():
        own = add(name, command.question)
        if name == wanted:
            own.add_argument("model", nargs="+", help=_FILES)
            for flag in (*command.flags, "json", "overwrite", *READING):
                FLAGS[flag].add_to(own, flag)
            own.add_argument("-o", "--output", metavar="FILE", help=command.output, required=name == "export")

    app = add("app", "The workbench: all of it in a browser, on this machine")
    app.add_argument("file", nargs="?", metavar="FILE", help="a model, table or Open-PSA file to start from")
    for flag in ("port", "browser", *READING):
        FLAGS[flag].add_to(app, flag)

    init = add("init", "Write a starter model or table, or one of the examples")
    init.add_argument("path", nargs="?", help="a .toml, .csv or .xlsx file (default model.toml)")
    init.add_argument("--example", metavar="NAME", help="write this example instead")
    init.add_argument("--list", action="store_true", help="list the examples")
    init.add_argument("--overwrite", action="store_true", help="replace a file that exists")

    schema = add("schema", "Print the JSON Schema of the model file")
    schema.add_argument("-o", "--output", metavar="FILE", help="write it to a file")
    return parser, commands.choices
