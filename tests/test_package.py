"""The layout, the public surface, and the examples in the manual."""

import ast
import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import redopt
from redopt.cli.main import main
from tests.support import ROOT

BELOW = {
    "model": "",
    "runtime": "model",
    "formats": "model runtime",
    "analysis": "model runtime",
    "solvers": "model runtime analysis",
    "tradeoffs": "model runtime analysis solvers",
    "reporting": "model runtime formats analysis solvers tradeoffs version",
    "workbench": "model runtime formats analysis solvers tradeoffs reporting version",
}
# A result imports its view, and only when it is printed.
SHOWS_ITSELF = ROOT / "redopt/analysis/result.py"
PUBLIC = """Analysis BirthDeath Block Comparison Curves Cuts Diagram Explanation Exponential Export FaultTree Front Gamma
Goal Lognormal Markov MarkovChain Model ModelError Network Normal Optimum Part Paths Ranking Report Result Simulation
Sweep Weibull analyze compare curves examples explain export init load optimize pareto rank report save schema simulate
sweep write"""


@pytest.mark.parametrize("layer", BELOW)
def test_imports_flow_one_way(layer):
    trees = [
        ast.parse(path.read_text(encoding="utf-8"))
        for path in (ROOT / "redopt" / layer).rglob("*.py")
        if path != SHOWS_ITSELF
    ]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[1] for name in modules if name.startswith("redopt.")} <= {layer, *BELOW[layer].split()}


def test_the_public_names_are_the_promised_ones_and_all_are_typed():
    assert set(PUBLIC.split()) <= set(redopt.__all__)
    stub = (ROOT / "redopt/__init__.pyi").read_text()
    assert all(f"{name} as {name}" in stub and getattr(redopt, name).__doc__ for name in redopt.__all__)


def test_the_main_job_imports_nothing_heavy():
    code = "import sys; from redopt.cli.main import main; main(['optimize', sys.argv[1]]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, redopt.examples()["fyffe"]], capture_output=True, text=True, check=True
    )
    assert not {"scipy", "pandas", "numba", "matplotlib", "ortools", "pulp"} & set(run.stdout.split())


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_the_examples_and_links_of_a_page(page, folder, capsys):
    shutil.copytree(ROOT / "models", folder / "models")
    text = page.read_text(encoding="utf-8")
    assert all((page.parent / link).exists() for link in re.findall(r"\]\((?!http)([^)#]+)", text))
    names = {"redopt": redopt}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.S):
        if language == "toml":
            (folder / "shown.toml").write_text(code, encoding="utf-8")
            assert redopt.analyze(redopt.load("shown.toml")).method
        elif language == "csv":
            (folder / "parts.csv").write_text(code, encoding="utf-8")
        elif language == "python":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert test.examples and not doctest.DocTestRunner().run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            for command, shown in re.findall(r"\$ redopt (.*)\n((?:[^$].*\n|\n)*)", code):
                assert main(shlex.split(command, comments=True)) == 0
                printed = [line.split() for line in capsys.readouterr().out.splitlines()]
                assert [line for line in shown.splitlines() if line.strip(" .─") and line.split() not in printed] == []
