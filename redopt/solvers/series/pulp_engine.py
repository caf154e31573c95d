"""Branch and bound through any solver that PuLP finds. It runs in a process of its own, so that it can be stopped."""

import contextlib
import json
import math
import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pulp

from redopt.model.errors import ModelError, unknown
from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import SearchOutcome, SearchQuestion
from redopt.solvers.series import dp, linear_program
from redopt.solvers.series.knapsack import Knapsack, solve_with
from redopt.solvers.series.linear_program import LinearProgram
from redopt.solvers.series.milp import objective_size, solve_scaled
from redopt.solvers.tables.space import DesignSpace

_SCALE = 1e9  # a good design's risk, in the solver's unit: clear of its absolute tolerances
_POLL_SECONDS = 0.1


def solver_name(name: str) -> str:
    """PuLP's own name for a solver that it finds on this machine."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found: list[str] = pulp.listSolvers(onlyAvailable=True)
    aliases = ("PULP_CBC_CMD", "COIN_CMD") if name.upper() == "CBC" else (name.upper(), f"{name.upper()}_CMD")
    for known in found:
        if known.upper() in aliases:
            return known
    raise unknown("solver (or one that is not installed)", name, ["ortools", "native", *found], "solver")


def through_pulp(name: str, space: DesignSpace, question: SearchQuestion, clock: Clock, steps: Steps) -> SearchOutcome:
    def engine(knapsack: Knapsack) -> SearchOutcome:
        outcome = solve_scaled(knapsack, lambda part: _run(name, part, clock), steps)
        # A floating-point solver proves only to its tolerances, so the proof is ours.
        check = dp.solve(replace(knapsack, known=outcome.rows), clock, Steps())
        if check.rows is not None and knapsack.value(check.rows) <= knapsack.to_beat(knapsack.value(outcome.rows)):
            check.notes.append(f"{name} stopped short of the optimum; the design is the dynamic program's.")
            return check
        return replace(check, rows=outcome.rows, notes=[f"The answer of {name} was checked by the dynamic program."])

    return solve_with(engine, space, question)


def _in_whole_numbers(knapsack: Knapsack) -> LinearProgram:
    """Some of PuLP's solvers take nothing else. Rounding risks down cuts off no design."""
    cost, use, limits = knapsack.cost, knapsack.use.copy(), knapsack.limits.copy()
    if knapsack.whole:
        use[-1], limits[-1] = np.floor(use[-1] / limits[-1] * _SCALE), _SCALE
    else:
        cost = np.floor(cost / objective_size(knapsack) * _SCALE)
    return LinearProgram(
        cost.tolist(),
        use.tolist(),
        np.minimum(limits, use.sum(1)).tolist(),
        knapsack.sizes.tolist(),
        row_names=[f"x{row}" for row in range(len(cost))],
        block_names=[f"b{block}" for block in range(len(knapsack.starts))],
        line_names=[f"r{line}" for line in range(len(limits))],
    )


def _run(name: str, knapsack: Knapsack, clock: Clock) -> SearchOutcome:
    if clock.is_out():
        return SearchOutcome()
    values = _solve_apart(name, _in_whole_numbers(knapsack), clock)
    if values is None:
        return SearchOutcome()
    rows = knapsack.cheapest(-np.array(values))
    return SearchOutcome(rows, None, True) if knapsack.fits(rows) else SearchOutcome()


def _solve_apart(name: str, program: LinearProgram, clock: Clock) -> list[float] | None:
    """Each variable's value; or None, if the clock ran out. Neither a process nor a file is left behind."""
    # The solver is asked to end a little early, so that it can hand over its best design.
    seconds = None if clock.left() == math.inf else max(1, math.floor(clock.left() - 0.5))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        answer, errors = Path(folder, "answer.json"), Path(folder, "errors.txt")
        with errors.open("wb") as error_file:
            child = subprocess.Popen(
                [sys.executable, "-P", linear_program.__file__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=error_file,
                env=os.environ | {"TMPDIR": folder, "TMP": folder, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
        assert child.stdin is not None
        with contextlib.suppress(BrokenPipeError), child:
            try:
                child.stdin.write(json.dumps([program, name, seconds, str(answer)]).encode() + b"\n")
                child.stdin.flush()
                while child.poll() is None and not clock.is_out():
                    progress.say(f"Branch and bound in {name}: {len(program.cost):,} rows")
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL_SECONDS)
            finally:
                if child.poll() is None:
                    linear_program.end_with_children(child.pid)
        if child.returncode == 0:
            values: list[float] = json.loads(answer.read_text(encoding="ascii"))
            return values
        if clock.is_out():
            return None
        last_line = errors.read_text(errors="replace").strip().rpartition("\n")[2]
        raise ModelError(f"{name} failed: {last_line}", "solver")
