"""What the words of a command line are read as."""

import inspect

import pytest

import redopt
from redopt.cli.arguments import parse
from redopt.cli.flags import COMMANDS, FLAGS, READING


def arguments_of(line):
    return parse(line.split()).arguments


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags_are_the_arguments_of_the_function_of_the_same_name(command):
    def named(flags):
        return {FLAGS[flag].argument or flag.removeprefix("no_") for flag in flags} - {"save", "point"}

    arguments = set(inspect.signature(getattr(redopt, command)).parameters)
    given_otherwise = {"model", "source", "output", "overwrite", "executor", *named(READING)}
    assert named(COMMANDS[command].flags) == arguments - given_otherwise
    assert named(READING) <= set(inspect.signature(redopt.load).parameters)


def test_a_figure_with_a_unit_is_left_for_the_library():
    assert arguments_of("optimize m --time 5y --target 99.9% --gap 0.01") == {
        "time": "5y",
        "target": "99.9%",
        "gap": 0.01,
    }


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("30:10:-10", [30, 20, 10]),
        ("1:2.5:1", [1, 2]),
        ("0:2y:1y", ["0 y", "1 y", "2 y"]),
        ("hot,COLD", ["hot", "COLD"]),
        ("TRUE,false,3,1e-3", [True, False, 3, 0.001]),
    ],
)
def test_ranges_and_lists(text, values):
    assert arguments_of(f"sweep m --vary k={text}") == {"vary": {"k": values}}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep m --vary k=1:5", "first:last:step"),
        ("sweep m --vary k=1:5:0", "first:last:step"),
        ("sweep m --vary k=5:1:1", "first:last:step"),
        ("sweep m --vary k=0:1e9:1", "10,000 points"),
        ("sweep m --vary k=1y:5y:100", "one unit throughout"),
        ("optimize m --limit cost", "written like cost=130"),
        ("optimize m --limit cost=1 --limit cost=2", "same thing twice"),
        ("analyze m --column Qty", "written like Qty=units"),
        ("analyze m --zzz", "see redopt analyze --help"),
    ],
)
def test_words_that_mean_nothing_are_refused(line, message):
    with pytest.raises(redopt.ModelError, match=message):
        arguments_of(line)


def test_flags_that_say_how_to_read_a_table_go_to_load():
    asked = parse(["analyze", "m", "--column", "a=b=units", "--terminals", "A,B", "C"])
    assert asked.reading == {"columns": {"a=b": "units"}, "terminals": ["A", "B", "C"]} and not asked.arguments
    assert parse(["analyze", "m", "--terminals", "all"]).reading == {"terminals": "all"}


def test_the_workbench_takes_a_file_or_none():
    assert arguments_of("app") == {}
    assert arguments_of("app m.toml --port 8000 --no-browser") == {"file": "m.toml", "port": 8000, "browser": False}
