"""The commands and their flags. A flag has the name of the keyword argument that it sets."""

import argparse
from decimal import Decimal
from typing import Any, NoReturn

from redopt.model import caps
from redopt.model.errors import ModelError, nearest, unknown
from redopt.version import __version__


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(text, text)


def _pair(text: str, example: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (name.strip() and equals and value.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} must be written like {example}")
    return name.strip(), value.strip()


def _limit(text: str) -> tuple[str, Any]:
    name, value = _pair(text, "cost=130")
    return name, _value(value)


def _grid(text: str) -> tuple[str, list[Any]]:
    name, values = _pair(text, "limits.cost=80:130:10 or blocks.pump.mtbf=4000,8000")
    if ":" not in values:
        return name, [_value(each.strip()) for each in values.split(",")]
    try:
        first, last, step = map(Decimal, values.split(":"))
        count = int((last - first) // step) + 1 if (last - first) / step >= 0 else 0
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= caps.SWEEP_POINTS:
        raise argparse.ArgumentTypeError(f"{values!r} must be first:last:step, with 1 to {caps.SWEEP_POINTS:,} points")
    return name, [_value(str(first + index * step)) for index in range(count)]


def _flag(meaning: str, name: str | None = None, kind: Any = None, **more: Any) -> dict[str, Any]:
    return {"help": meaning, **({"metavar": name, "type": kind or str} if name else {"action": "store_true"}), **more}


_SWITCH: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
FLAGS: dict[str, dict[str, Any]] = {
    "time": _flag("the time at which reliability is wanted", "T", float),
    "level": _flag("also find the time at which reliability falls to this", "P", float),
    "about": _flag("the block to decompose about", "BLOCK"),
    "max_listed": _flag("the longest list to give (default 100)", "N", int),
    "per": _flag("order by gain per unit of this resource (default cost)", "RESOURCE"),
    "spares": _flag("spares for each working unit (default 1)", "N", int),
    "dormant_factor": _flag("how fast light spares age", "A", float),
    "limit": _flag("the most of a resource; repeat for each", "NAME=AMOUNT", _limit, action="append", dest="limits"),
    "target": _flag("the least reliability, availability or MTTF to reach", "P", float),
    "max_failure": _flag("the greatest unreliability or unavailability allowed", "Q", float),
    "minimize": _flag("the resource to spend least of, with a target (default cost)", "RESOURCE"),
    "measure": _flag("reliability (default), availability or mttf", "NAME"),
    "method": _flag(
        "auto (default), exhaustive, lagrange, gradient, max_element, dp, branch_and_bound, or all", "NAME"
    ),
    "solver": _flag("the engine of branch_and_bound: ortools, native, or a PuLP solver", "NAME"),
    "mixing": _flag("let the hot units of a block be different options", **_SWITCH),
    "max_units": _flag("the most units in a block that sets none itself", "N", int),
    "time_limit": _flag("stop then, with the best found so far", "SECONDS", float),
    "steps": _flag("show the method's working"),
    "over": _flag("one to three resources to trade off (default cost)", "RESOURCE", nargs="+", action="extend"),
    "max_points": _flag("thin a larger front to this (default 50000)", "N", int),
    "point": _flag("the point that --save installs (default: the knee)", "N", int),
    "vary": _flag(
        "first:last:step, or a list with commas; repeat for a grid", "KEY=VALUES", _grid, action="append", required=True
    ),
    "workers": _flag("local processes to use", "N", int),
    "runs": _flag("how many runs (default 100000)", "N", float),
    "seed": _flag("the seed of the random numbers (default 0)", "N", int),
    "precision": _flag("stop when the interval is within this share of the estimate", "SHARE", float),
    "confidence": _flag("of the intervals (default 0.95)", "LEVEL", float),
    "long_run": _flag("estimate the long-run figures of a repairable system (default)", **_SWITCH),
    "save": _flag("write the model with the design installed, as TOML or JSON", "FILE"),
    "json": _flag("print the result as JSON"),
    "overwrite": _flag("allow an output to replace an input"),
    "encoding": _flag("of a text file, if the guess is wrong", "NAME"),
    "sheet": _flag("of a workbook with several tables", "NAME"),
    "decimal": _flag("the decimal mark of a table: . or ,", "MARK"),
    "top": _flag("the top gate of an Open-PSA model that has several", "GATE"),
}
READING = ("encoding", "sheet", "decimal", "top")
_PROBLEM = ("limit", "target", "max_failure", "measure", "mixing", "max_units", "time")
_SEARCH = (*_PROBLEM, "minimize", "method", "solver", "time_limit")
COMMANDS = {
    "analyze": ("How reliable is it, and what did the spares gain?", ("time", "level")),
    "explain": ("Why? Paths, cuts, polynomial, state table, decomposition", ("time", "about", "max_listed")),
    "rank": ("Which block should get the next spare?", ("per", "time")),
    "compare": ("General or element-wise, loaded or unloaded, or sliding?", ("spares", "dormant_factor", "time")),
    "optimize": ("What is the best design?", (*_SEARCH, "steps", "save")),
    "pareto": (
        "What does each further step of reliability cost?",
        ("over", *_PROBLEM, "time_limit", "max_points", "save", "point"),
    ),
    "sweep": ("Does the choice survive other budgets, times or failure rates?", ("vary", "workers", *_SEARCH)),
    "simulate": (
        "Monte Carlo, with confidence intervals",
        ("runs", "seed", "workers", "time", "precision", "confidence", "long_run"),
    ),
    "report": ("All of it as one HTML file", ("over", *_SEARCH)),
    "export": ("The problem as an LP or MPS file", (*_PROBLEM, "minimize")),
}
_OUTPUTS = {"report": "the HTML file (default report.html)", "export": "the .lp or .mps file"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ModelError(f"{message}; see {self.prog} --help")


def parse(words: list[str]) -> dict[str, Any]:
    """The command, and the arguments that were given."""
    parser = _Parser(
        "redopt", description="Which parts of a system to back up, how, and what each step of reliability costs."
    )
    parser.add_argument("--version", action="version", version=f"redopt {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(name: str, question: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=question, description=question, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )

    for name, (question, flags) in COMMANDS.items():
        command = add(name, question)
        if name not in words[:1]:
            continue
        command.add_argument(
            "model", nargs="+", help="a model (TOML, JSON), a table (CSV, TSV, XLSX), or Open-PSA files"
        )
        for flag in (*flags, "json", "overwrite", *READING):
            command.add_argument("--" + flag.replace("_", "-"), **FLAGS[flag])
        written = _OUTPUTS.get(name, "also write the result as CSV, XLSX or JSON")
        command.add_argument("-o", "--output", metavar="FILE", help=written, required=name == "export")
    init = add("init", "Write a starter model or table, or one of the examples")
    init.add_argument("path", nargs="?", help="a .toml, .csv or .xlsx file (default model.toml)")
    init.add_argument("--example", metavar="NAME", help="write this example instead")
    init.add_argument("--list", action="store_true", help="list the examples")
    init.add_argument("--overwrite", action="store_true", help="replace a file that exists")
    add("schema", "Print the JSON Schema of the model file").add_argument(
        "-o", "--output", metavar="FILE", help="write it to a file"
    )
    if words and not words[0].startswith("-") and words[0] not in commands.choices:
        raise unknown("command", words[0], commands.choices)
    found, extra = parser.parse_known_args(words or ["--help"])
    if extra:
        guess = nearest(extra[0].partition("=")[0], commands.choices[found.command]._option_string_actions, 0.7)
        hint = f"did you mean {guess}?" if guess else f"see redopt {found.command} --help"
        raise ModelError(f"{found.command} does not take {extra[0]!r}; {hint}")
    arguments = vars(found)
    for key in arguments.keys() & {"limits", "vary"}:
        if len(dict(arguments[key])) < len(arguments[key]):
            raise ModelError("names the same thing twice", f"--{key.rstrip('s')}")
        arguments[key] = dict(arguments[key])
    if "over" in arguments:
        arguments["over"] = [name.strip() for names in arguments["over"] for name in names.split(",")]
    return arguments
