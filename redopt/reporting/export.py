"""The problem as an LP or MPS file, for any MILP solver."""

import json
import re
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from redopt.analysis.result import Result
from redopt.formats.files import PathLike, check_output, write_file
from redopt.model.arrays import Indices
from redopt.model.errors import ModelError
from redopt.model.model import Model, command
from redopt.runtime.clock import Clock
from redopt.solvers.choose import choose
from redopt.solvers.methods.steps import Steps
from redopt.solvers.posing import pose
from redopt.solvers.problem import Problem
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.series.conditioning import SMALLEST_SHARE, TARGET_MARGIN, Conditioned, conditioned
from redopt.solvers.series.knapsack import Knapsack, knapsack_of
from redopt.solvers.series.milp import undominated_rows
from redopt.solvers.tables.space import DesignSpace
from redopt.solvers.tables.table import BEYOND

if TYPE_CHECKING:
    from redopt.solvers.series.linear_program import LinearProgram

_SEARCH_WORK = 1e7
_LONGEST_NAME, _LONGEST_COMMENT = 80, 240


@dataclass(frozen=True, kw_only=True)
class Export(Result):
    """The result of `export`.

    Attributes:
        path: The file that was written.
        risk_unit: The file's risk, times this, is -log P.
        objective_unit: The file's objective, times this, is -log P or the minimized resource.
        variables: For each variable, its `block` and that block's `design`.
    """

    path: str
    risk_unit: float
    objective_unit: float
    variables: dict[str, dict[str, str]]

    def _rows(self) -> list[dict[str, object]]:
        return [{"variable": name, **meaning} for name, meaning in self.variables.items()]


@command
def export(
    model: Model,
    output: PathLike,
    *,
    limits: Mapping[str, float] | None = None,
    target: float | str | None = None,
    max_failure: float | str | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | str | None = None,
    overwrite: bool = False,
) -> Export:
    """Write the problem of `optimize`, for blocks in series: one binary variable for each design of each block.

    Args:
        model: The system.
        output: A name that ends in .lp or .mps.
        limits: The most of each resource, laid over the model's own.
        target: The least reliability or availability to reach.
        max_failure: The target as the greatest unreliability or unavailability.
        minimize: With a target, the resource to spend least of; by default cost.
        measure: `reliability` or `availability`.
        mixing: Whether a block's units may be different options, where it does not say itself.
        max_units: The most units in a block that sets none itself.
        time: When the reliability is wanted; by default the mission time.
        overwrite: Allow a file that the model was read from to be replaced.
    """
    suffix = check_output(output, model.sources, overwrite).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise ModelError("the name must end in .lp or .mps", source=str(output))
    problem = pose(
        model,
        limits=limits,
        target=target,
        max_failure=max_failure,
        minimize=minimize,
        measure=measure,
        mixing=mixing,
        max_units=max_units,
        time=time,
    )
    space, known = _tables_and_best(problem)
    question = problem.question
    knapsack = knapsack_of(space, question)
    rows = _rows_worth_writing(space, knapsack, known)

    limited = np.flatnonzero(np.isfinite(question.limits)).tolist()
    line_titles = [f"limit {problem.resources[index]}" for index in limited]
    line_ticks, cost_ticks = problem.ticks[limited], 1.0
    if question.minimize is not None:
        line_titles.append("target")
        line_ticks, cost_ticks = np.append(line_ticks, 1.0), float(problem.ticks[question.minimize])
    numbers = conditioned(knapsack.only(rows, known), cost_ticks, line_ticks)

    from redopt.solvers.series.linear_program import LinearProgram

    name, words = _Names(), Steps(space)
    meanings = [
        {"block": block, "design": design} for row in rows.tolist() for block, design in words.design([row]).items()
    ]
    variables = {name(f"x {each['block']} {each['design'].replace(' × ', 'x')}"): each for each in meanings}
    program = LinearProgram(
        numbers.knapsack.cost.tolist(),
        numbers.knapsack.use.tolist(),
        numbers.knapsack.limits.tolist(),
        numbers.knapsack.sizes.tolist(),
        row_names=list(variables),
        block_names=[name(f"one of {spec.name}") for spec in problem.system.top],
        line_names=[name(title) for title in line_titles],
    )
    risk_unit = float(numbers.line_units[-1]) if knapsack.whole else numbers.objective_unit
    notes = _notes(problem, numbers, program.line_names, risk_unit)
    legend = [
        f"{variable}: {json.dumps(each)}"
        for variable, each in variables.items()
        if not (each["block"] + each["design"].replace("×", "")).isascii()
    ]
    write_file(output, _text(program, suffix, [*notes, *legend]), model.sources, overwrite)
    return Export(
        path=str(output),
        risk_unit=risk_unit,
        objective_unit=numbers.objective_unit,
        variables=variables,
        method="PuLP",
        notes=(*model.notes, *notes),
    )


def _tables_and_best(problem: Problem) -> tuple[DesignSpace, Indices | None]:
    """Tables that are deep enough for the best design, and its flat rows. It sets the scale of the file."""
    if problem.in_money:
        raise ModelError("the least total_cost is not a linear problem; use optimize, or give a target and minimize")
    search = DeepeningSearch(problem, choose(problem), problem.question.limits, Clock())
    if not search.space.additive:
        cause = "only the reliability or availability of blocks in series, at one demand, is a linear problem"
        raise ModelError(f"{cause}; use optimize")
    best = search.solve(problem.question, search.clock.allowing(_SEARCH_WORK)).rows
    return search.space, None if best is None else search.space.starts + best


def _rows_worth_writing(space: DesignSpace, knapsack: Knapsack, known: Indices | None) -> Indices:
    useful = np.concatenate([table.genes[:, 0] != BEYOND for table in space.tables])
    if known is not None:
        # Nothing is negative, so a row that alone passes a limit, or the cost of a known design, is in no best design.
        useful &= (knapsack.use <= knapsack.limits[:, None]).all(0)
        if not knapsack.whole:
            useful &= knapsack.cost <= knapsack.value(known)
    if not knapsack.covers_every_block(np.flatnonzero(useful)):
        raise ModelError("some block has no design within the limits; optimize says which limit is to blame")
    rows = undominated_rows(knapsack, np.flatnonzero(useful))
    return rows if known is None else np.union1d(rows, known)


def _notes(problem: Problem, numbers: Conditioned, lines: Sequence[str], risk_unit: float) -> list[str]:
    direct = numbers.knapsack.whole
    figure = f"expected {problem.measure}" if problem.robust else problem.measure
    notes = [
        f"The {'target' if direct else 'objective'} is -log({figure}), in units of {risk_unit:.15g}.",
        "Designs that are dominated, or too unreliable for these limits and this target, are left out.",
        "Set the solver's gaps to 0, or it may stop at a design that is not the best.",
    ]
    if direct and numbers.knapsack.known is not None:
        notes.append(f"The target is up to {TARGET_MARGIN:g} stricter, against solvers' tolerances.")
    if direct and numbers.objective_unit != 1:
        notes.append(f"The objective is in units of {numbers.objective_unit:g}.")
    for name, unit in zip(lines[:-1] if direct else lines, numbers.line_units.tolist(), strict=False):
        if unit != 1:
            notes.append(f"The row {name} is in units of {unit:g}.")
    small = f"entries below {SMALLEST_SHARE:g} of the limit, which solvers mishandle,"
    for line in numbers.raised:
        notes.append(f"In the row {lines[line]}, {small} were raised to that. No design that passes it is let in.")
    for line in numbers.dropped:
        notes.append(f"In the row {lines[line]}, {small} were set to 0. Check the solver's design against that limit.")
    return notes


def _text(program: "LinearProgram", suffix: str, comments: Sequence[str]) -> str:
    from redopt.solvers.series.linear_program import in_pulp

    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore", DeprecationWarning)
            problem, _ = in_pulp(program)
            draft = Path(folder, "problem" + suffix)
            write = problem.writeLP if suffix == ".lp" else problem.writeMPS
            write(str(draft))
            head, body = draft.read_text().split("\n", 1)
    except OSError as error:
        raise ModelError(f"a draft cannot be written to the temporary folder: {error.strerror}") from None
    mark = "\\" if suffix == ".lp" else "*"
    return "\n".join([head, *(f"{mark} {comment[:_LONGEST_COMMENT]}" for comment in comments), body])


class _Names:
    """Distinct names of the few characters that every solver takes."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def __call__(self, text: str) -> str:
        name = re.sub("[^A-Za-z0-9]+", "_", text).strip("_")[:_LONGEST_NAME]
        self._counts[name] = count = self._counts.get(name, 0) + 1
        return name if count == 1 else f"{name}__{count}"
