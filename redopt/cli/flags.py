"""The commands and their flags. A flag has the name of the keyword argument that it sets."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from redopt.cli import values


class Form(Enum):
    ONE = auto()  # --time 5y
    REPEATED = auto()  # --limit cost=3 --limit mass=8
    SEVERAL = auto()  # --over cost mass
    PRESENT = auto()  # --steps
    SWITCH = auto()  # --mixing, or --no-mixing


@dataclass(frozen=True)
class Flag:
    meaning: str
    shown_as: str | None = None
    read: Callable[[str], object] = str
    form: Form = Form.ONE
    argument: str | None = None  # the keyword argument, where its name is not the flag's
    required: bool = False

    def add_to(self, parser: argparse.ArgumentParser, name: str) -> None:
        spelling, argument = "--" + name.replace("_", "-"), self.argument or name
        meaning = self.meaning.replace("%", "%%")
        if self.form is Form.PRESENT:
            parser.add_argument(spelling, dest=argument, help=meaning, action="store_true")
        elif self.form is Form.SWITCH:
            parser.add_argument(spelling, dest=argument, help=meaning, action=argparse.BooleanOptionalAction)
        else:
            option = parser.add_argument(
                spelling,
                dest=argument,
                help=meaning,
                action={Form.ONE: "store", Form.REPEATED: "append", Form.SEVERAL: "extend"}[self.form],
                metavar=self.shown_as,
                type=self.read,
                required=self.required,
            )
            if self.form is Form.SEVERAL:
                option.nargs = "+"


FLAGS = {
    "time": Flag("the time at which reliability is wanted, such as 1000 or 5y", "T", values.figure),
    "times": Flag("first:last:step, or a list with commas (default: to twice the mission)", "TIMES", values.series),
    "no_spares": Flag("take every block's spares away first", form=Form.PRESENT),
    "level": Flag("also find the time at which reliability falls to this", "P", values.figure),
    "about": Flag("the block to decompose about", "BLOCK"),
    "max_listed": Flag("the longest list to give (default 100; with -o, 4096)", "N", int),
    "per": Flag("order by gain per unit of this resource", "RESOURCE"),
    "spares": Flag("spares for each working unit (default 1)", "N", int),
    "dormant_factor": Flag("how fast light spares age", "A", values.figure),
    "limit": Flag("the most of a resource; repeat for each", "NAME=AMOUNT", values.limit, Form.REPEATED, "limits"),
    "target": Flag("the least reliability, availability or MTTF to reach, such as 99.9%", "P", values.figure),
    "max_failure": Flag("the greatest unreliability, unavailability or PFD allowed", "Q", values.figure),
    "minimize": Flag("the resource to spend least of, with a target (default cost); or total_cost", "RESOURCE"),
    "measure": Flag("reliability, availability or mttf", "NAME"),
    "method": Flag("auto (default), exhaustive, lagrange, gradient, max_element, dp, branch_and_bound, or all", "NAME"),
    "solver": Flag("the engine of branch_and_bound: ortools, native, or a PuLP solver", "NAME"),
    "mixing": Flag("let the units of a block be different options", form=Form.SWITCH),
    "max_units": Flag("the most units in a block that sets none itself", "N", int),
    "robust": Flag("judge designs by their expected figure, given each error_factor", form=Form.SWITCH),
    "gap": Flag("stop once the design is proven this near the best, such as 1%", "SHARE", values.figure),
    "time_limit": Flag("stop then, with the best found so far", "SECONDS", values.figure),
    "steps": Flag("show the method's working", form=Form.PRESENT),
    "over": Flag("one to three resources to trade off (default cost)", "RESOURCE", form=Form.SEVERAL),
    "max_points": Flag("thin a larger front to this (default 50000)", "N", int),
    "point": Flag("the point that --save installs (default: the knee)", "N", int),
    "vary": Flag(
        "first:last:step, or a list with commas; repeat for a grid",
        "KEY=VALUES",
        values.varied,
        Form.REPEATED,
        required=True,
    ),
    "workers": Flag("local processes to use", "N", int),
    "runs": Flag("how many runs (default 100000)", "N", float),
    "samples": Flag("how many draws of the failure figures", "N", float),
    "design": Flag("installed or best (default: installed, unless a flag poses a problem)", "WHICH"),
    "searches": Flag("for how many draws the best design is sought again", "N", int),
    "seed": Flag("the seed of the random numbers (default 0)", "N", int),
    "precision": Flag("stop when the interval is within this share of the estimate", "SHARE", values.figure),
    "confidence": Flag("of the intervals (default 0.95)", "LEVEL", values.figure),
    "long_run": Flag("estimate the long-run figures of a repairable system (default)", form=Form.SWITCH),
    "save": Flag("write the model with the design installed, as TOML or JSON", "FILE"),
    "json": Flag("print the result as JSON", form=Form.PRESENT),
    "overwrite": Flag("allow an output to replace an input", form=Form.PRESENT),
    "port": Flag("the port on this machine (default: any free one)", "N", int),
    "browser": Flag("open the page in a browser (default)", form=Form.SWITCH),
    "encoding": Flag("of a text file, if the guess is wrong", "NAME"),
    "sheet": Flag("of a workbook with several tables", "NAME"),
    "decimal": Flag("the decimal mark of a table: . or ,", "MARK"),
    "top": Flag("the top gate of an Open-PSA model that has several", "GATE"),
    "column": Flag(
        "read a column as a key, resource or remark; repeat for each",
        "HEADER=MEANING",
        values.column,
        Form.REPEATED,
        "columns",
    ),
    "terminals": Flag("the nodes that a table of links must connect (default all)", "NODE", form=Form.SEVERAL),
}


@dataclass(frozen=True)
class Command:
    question: str
    flags: tuple[str, ...]
    output: str = "also write the result as CSV, XLSX or JSON, or its figure as PNG, SVG or PDF"


# These go to `load`.
READING = ("encoding", "sheet", "decimal", "top", "column", "terminals")
_PROBLEM = ("limit", "target", "max_failure", "measure", "mixing", "max_units", "time")
_SEARCH = (*_PROBLEM, "minimize", "robust", "method", "solver", "time_limit", "gap")

COMMANDS = {
    "inspect": Command("How was my file read?", (), "also write the result as CSV, XLSX or JSON"),
    "analyze": Command("How reliable is it, and what did the spares gain?", ("time", "level")),
    "curves": Command("How does it fare over time?", ("times", "no_spares")),
    "explain": Command("Why? Paths, cuts, polynomial, state table, decomposition", ("time", "about", "max_listed")),
    "rank": Command("Which block should get the next spare?", ("per", "time")),
    "compare": Command(
        "General or element-wise, loaded or unloaded, or sliding?", ("spares", "dormant_factor", "time")
    ),
    "optimize": Command("What is the best design?", (*_SEARCH, "steps", "save")),
    "pareto": Command(
        "What does each further step of reliability cost?",
        ("over", *_PROBLEM, "robust", "time_limit", "gap", "max_points", "save", "point"),
    ),
    "sweep": Command("Does the choice survive other budgets, times or failure rates?", ("vary", "workers", *_SEARCH)),
    "uncertainty": Command(
        "Does it hold, when failure rates are known only roughly?",
        ("design", "samples", "searches", "seed", "workers", *_SEARCH),
    ),
    "simulate": Command(
        "Monte Carlo, with confidence intervals",
        ("runs", "seed", "workers", "time", "precision", "confidence", "long_run"),
    ),
    "report": Command("All of it as one HTML file", ("over", *_SEARCH), "the HTML file (default report.html)"),
    "export": Command("The problem as an LP or MPS file", (*_PROBLEM, "minimize"), "the .lp or .mps file"),
}
