import json
import os
import random
import select
import signal
import subprocess
import sys

import pytest

import redopt
from redopt.cli.main import main
from tests.support import HOSTILE, example, random_grid

STARTER, PARTS = (str(redopt.examples()[name]) for name in ("starter", "parts"))


@pytest.mark.parametrize("command", ["analyze", "explain", "rank", "compare", "optimize", "pareto", "simulate"])
@pytest.mark.parametrize("name", ["starter", "voting_computer"])
def test_json_is_the_result_and_the_table_prints(command, name, capsys, folder):
    path, more = str(redopt.examples()[name]), {"runs": 500} if command == "simulate" else {}
    flags = ["--runs", "500"] * bool(more)
    assert main([command, path, "--json", *flags]) == 0
    printed, direct = json.loads(capsys.readouterr().out), getattr(redopt, command)(example(name), **more).to_dict()
    assert printed | {"seconds": 0} == direct | {"seconds": 0}
    assert main([command, path, "-o", "out.xlsx", *flags]) == 0
    out, err = capsys.readouterr()
    assert "Method:" in out and "\x1b" not in out and not err and (folder / "out.xlsx").exists()


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["optimize", PARTS, "--limit", "cots=3"], 2, "did you mean 'cost'"),
        (["optimize", PARTS, "--limt", "cost=3"], 2, "did you mean --limit"),
        (["optimise", PARTS], 2, "did you mean 'optimize'"),
        (["optimize", PARTS], 2, "nothing bounds"),
        (["analyze", "missing.toml"], 2, "missing.toml: cannot be read"),
        (["optimize", STARTER, "--save", STARTER], 2, "is an input"),
        (["optimize", PARTS, "--limit", "cost=3"], 3, "Proven infeasible"),
        (["pareto", PARTS, "--limit", "cost=3"], 3, "No design meets"),
        (
            ["optimize", PARTS, "--target", "0.998", "--limit", "mass=310", "--limit", "cost=80", "--method", "all"],
            0,
            "max_element",
        ),
        (["optimize", STARTER, "--method", "gradient", "--steps"], 0, "ΔP / P"),
        (["sweep", STARTER, "--vary", "limits.cost=30:50:10"], 0, "infeasible"),
        (["pareto", STARTER, "--over", "cost,mass", "--point", "3", "--save", "p.toml"], 0, "Wrote p.toml"),
        (["schema"], 0, "redopt model"),
        (["init", "--list"], 0, "bridge"),
    ],
)
def test_exit_status_and_message(words, status, text, capsys, folder):
    assert main(words) == status and text in "".join(capsys.readouterr())


def test_names_are_not_read_as_markup(folder, capsys):
    redopt.save(redopt.load({"blocks": {name: {"reliability": 0.9} for name in HOSTILE}}), "m.toml")
    main(["analyze", "m.toml"])
    out = capsys.readouterr().out
    assert all(name in out for name in HOSTILE)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_on_a_terminal_and_ctrl_c(folder):
    redopt.save(redopt.load(random_grid(random.Random(1), 6, 6)), "grid.json")
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "redopt", "optimize", "grid.json", "--json"]
    run = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = b""
    while b"Searching" not in shown and run.poll() is None and select.select([screen], [], [], 60)[0]:
        shown += os.read(screen, 1000)
    run.send_signal(signal.SIGINT)
    result = json.loads(run.communicate(timeout=60)[0])
    assert run.returncode == 0 and result["status"] == "feasible" and result["bound"] < result["unreliability"]
    assert b"Searching" in shown and "interrupted" in result["notes"][-1]
