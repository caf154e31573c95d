"""A knapsack as a PuLP problem, for PuLP 3.3 and 4.

Run as a program, it reads a problem from standard input and writes a solver's answer to a file.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Sequence
from inspect import signature
from typing import NamedTuple

import pulp


class LinearProgram(NamedTuple):
    """One binary variable for each row; one of each block is taken. Coefficients are used as they are."""

    cost: Sequence[float]
    use: Sequence[Sequence[float]]
    limits: Sequence[float]
    sizes: Sequence[int]
    row_names: Sequence[str]
    block_names: Sequence[str]
    line_names: Sequence[str]


def in_pulp(program: LinearProgram) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    problem = pulp.LpProblem("redopt", pulp.LpMinimize)
    if hasattr(problem, "add_variable"):
        taken = [problem.add_variable(name, 0, 1, "Binary") for name in program.row_names]
    else:
        taken = [pulp.LpVariable(name, 0, 1, "Binary") for name in program.row_names]

    def total(values: Sequence[float]) -> pulp.LpAffineExpression:
        return pulp.lpSum(value * variable for variable, value in zip(taken, values, strict=True))

    problem += total(program.cost), "objective"
    start = 0
    for name, size in zip(program.block_names, program.sizes, strict=True):
        problem += pulp.lpSum(taken[start : start + size]) == 1, name
        start += size
    for name, use, limit in zip(program.line_names, program.use, program.limits, strict=True):
        if any(use):
            problem += total(use) <= limit, name
    return problem, taken


def _solve(program: LinearProgram, solver_name: str, seconds: int | None) -> list[float]:
    problem, taken = in_pulp(program)
    solver = pulp.getSolver(solver_name, msg=False, timeLimit=seconds)
    for gap in {"gapRel", "gapAbs"} & signature(type(solver)).parameters.keys():
        solver.optionsDict[gap] = 0
    problem.solve(solver)
    return [variable.value() or 0.0 for variable in taken]


def _end_when_input_closes() -> None:
    """The parent closes the pipe to stop the solver, and so does its death. A solver's own process goes too."""
    os.read(sys.stdin.fileno(), 1)
    end_with_children(os.getpid())


def end_with_children(process: int) -> None:
    """For a process that leads a group of its own."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(process)], capture_output=True, check=False)
    else:
        os.killpg(process, signal.SIGKILL)


def _serve() -> None:
    warnings.simplefilter("ignore")
    program, solver_name, seconds, answer_file = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_when_input_closes, daemon=True).start()
    try:
        values = _solve(LinearProgram(*program), solver_name, seconds)
    except pulp.PulpSolverError as error:
        sys.exit(str(error))
    with open(answer_file, "w", encoding="ascii") as file:
        json.dump(values, file)


if __name__ == "__main__":
    _serve()
