"""Lists the public surface of whichever redopt is imported. Run at a release, it writes that release's record.

python tests/release/surface.py > tests/release/COMMIT.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import redopt
import redopt.figures
from redopt.cli.main import main

SAVED = Path(__file__).parent / "saved"
COMMANDS = "analyze explain rank compare optimize pareto sweep simulate report export init schema"
FIGURES = ("reliability", "unreliability", "mttf", "unavailability")
# The wording of steps is not promised.
UNPROMISED = {"steps"}


def arguments(function):
    """Each argument's name, whether it may be given by position, and its default."""
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name.startswith("_"):
            continue
        by_position = parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD)
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        listed.append([parameter.name, by_position, default])
    return listed


def members(kind):
    names = set(dir(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def public_things():
    things = {name: getattr(redopt, name) for name in redopt.__all__}
    return things | {f"figures.{name}": getattr(redopt.figures, name) for name in redopt.figures.__all__}


def is_result(thing):
    return isinstance(thing, type) and issubclass(thing, redopt.Result)


def flags(command):
    shown = io.StringIO()
    with contextlib.redirect_stdout(shown), contextlib.suppress(SystemExit):
        main([command, "--help"])
    usage = shown.getvalue()
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", " ".join(re.findall(r"(?m)^  -.*?(?:  |$)", usage)))))


def key_paths(value, path=""):
    """The dotted path of every key in a result; the items of a list share one step."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    paths = set()
    if isinstance(value, dict):
        for key, item in value.items():
            paths.add(f"{path}.{key}")
            if key not in UNPROMISED:
                paths |= key_paths(item, f"{path}.{key}")
    return paths


def saved(name):
    return redopt.load(SAVED / name)


def in_a_folder(call, name):
    with tempfile.TemporaryDirectory() as folder:
        return call(saved("plant.toml"), output=Path(folder) / name)


CALLS = {
    "analyze": lambda: redopt.analyze(saved("starter.toml"), level=0.9),
    "analyze with repair": lambda: redopt.analyze(saved("voting_computer.toml")),
    "analyze a chain": lambda: redopt.analyze(saved("markov.toml")),
    "curves": lambda: redopt.curves(saved("voting_computer.toml")),
    "explain": lambda: redopt.explain(saved("bridge.toml")),
    "explain with repair": lambda: redopt.explain(saved("voting_computer.toml")),
    "rank": lambda: redopt.rank(saved("starter.toml")),
    "compare": lambda: redopt.compare(saved("starter.toml")),
    "optimize": lambda: redopt.optimize(saved("starter.toml")),
    "optimize by all methods": lambda: redopt.optimize(saved("starter.toml"), method="all"),
    "optimize in vain": lambda: redopt.optimize(saved("starter.toml"), limits={"cost": 1}),
    "pareto": lambda: redopt.pareto(saved("starter.toml")),
    "pareto thinned": lambda: redopt.pareto(saved("starter.toml"), max_points=5),
    "sweep": lambda: redopt.sweep(saved("starter.toml"), vary={"limits.cost": [60, 70]}),
    "simulate": lambda: redopt.simulate(saved("starter.toml"), runs=500),
    "simulate with repair": lambda: redopt.simulate(saved("voting_computer.toml"), runs=200),
    "export": lambda: in_a_folder(redopt.export, "problem.lp"),
    "report": lambda: in_a_folder(redopt.report, "report.html"),
}


def result_keys(result):
    return {"keys": sorted(key_paths(result.to_dict())), "columns": sorted(map(str, result.to_frame().columns))}


def saved_figures(name):
    result = redopt.analyze(saved(name), time=100).to_dict()
    return {key: result[key] for key in FIGURES} | result["resources"]


def record():
    things = public_things()
    return {
        "arguments": {name: arguments(thing) for name, thing in things.items() if not is_result(thing)},
        "members": {name: members(thing) for name, thing in things.items() if isinstance(thing, type)},
        "flags": {command: flags(command) for command in COMMANDS.split()},
        "results": {name: result_keys(call()) for name, call in CALLS.items()},
        "saved": {path.name: saved_figures(path.name) for path in sorted(SAVED.iterdir())},
    }


if __name__ == "__main__":
    sections = []
    for section, entries in record().items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        sections.append(f' "{section}": {{\n' + ",\n".join(lines) + "\n }")
    print("{\n" + ",\n".join(sections) + "\n}")
