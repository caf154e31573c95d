"""The problem as an LP or MPS file, for any MILP solver."""

import json
import re
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from redopt.analysis.result import Result
from redopt.formats.files import PathLike, check_output, write_file
from redopt.model.errors import ModelError
from redopt.model.model import Model, command
from redopt.runtime.clock import Clock
from redopt.solvers.choose import choose
from redopt.solvers.methods.steps import Steps
from redopt.solvers.problem import pose
from redopt.solvers.search import DeepeningSearch
from redopt.solvers.series.knapsack import knapsack_of
from redopt.solvers.series.milp import undominated_rows
from redopt.solvers.series.pulp_engine import linear_program, with_risk_scaled
from redopt.solvers.tables.table import BEYOND

_SEARCH_WORK = 1e7


@dataclass(frozen=True, kw_only=True)
class Export(Result):
    """The result of `export`. The file's risk, times `risk_unit`, is -log P. `variables` gives each one's design."""

    path: str
    risk_unit: float
    variables: dict[str, dict[str, str]]

    def _rows(self) -> list[dict[str, Any]]:
        return [{"variable": name, **meaning} for name, meaning in self.variables.items()]


@command
def export(
    model: Model,
    output: PathLike,
    *,
    limits: Mapping[str, float] | None = None,
    target: float | None = None,
    max_failure: float | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: float | None = None,
    overwrite: bool = False,
) -> Export:
    """Write the problem of `optimize`, for blocks in series: one binary variable for each design of each block."""
    suffix = check_output(output, model.sources, overwrite).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise ModelError("the name must end in .lp or .mps", source=str(output))
    goal = {"target": target, "max_failure": max_failure, "minimize": minimize, "measure": measure}
    problem = pose(model, limits=limits, mixing=mixing, max_units=max_units, time=time, **goal)
    question = problem.question
    if not problem.structure.in_series or problem.measure == "mttf":
        raise ModelError("only reliability or availability of blocks in series is a linear problem; use optimize")
    solver = DeepeningSearch(problem, choose(problem, "auto", None), question.limits, Clock())
    known = solver.solve(question, solver.clock.allowing(_SEARCH_WORK)).rows
    if not (space := solver.space).sizes.all():
        raise ModelError("some block has no design within the limits; optimize says which limit is to blame")
    knapsack = knapsack_of(space, question)
    useful = np.concatenate([table.genes[:, 0] != BEYOND for table in space.tables])
    if known is not None:
        useful &= space.row_risk <= (space.risk(known) if question.minimize is None else question.max_risk)
    rows = undominated_rows(knapsack, np.flatnonzero(useful))
    if known is not None:
        rows = np.union1d(rows, space.starts + known)
    scaled, unit = with_risk_scaled(
        replace(knapsack.only(rows), known=None if known is None else np.searchsorted(rows, space.starts + known))
    )
    limited = np.flatnonzero(np.isfinite(question.limits))
    ticks = np.append(problem.ticks[limited], [1.0] * knapsack.whole)
    cost = scaled.cost / (1 if question.minimize is None else problem.ticks[question.minimize])
    scaled = replace(scaled, cost=cost, use=scaled.use / ticks[:, None], limits=scaled.limits / ticks)
    names, describe = _Names(), Steps(space).describe
    meanings = [
        describe(block, row - space.starts[block]) for block, row in zip(space.block_of[rows], rows, strict=True)
    ]
    variables = {names(f"x {each['block']} {each['design'].replace(' × ', 'x')}"): each for each in meanings}
    lines = [names(f"limit {problem.resources[index]}") for index in limited] + ["target"] * knapsack.whole
    notes = [
        f"The {'target' if knapsack.whole else 'objective'} is -log({problem.measure}), in units of {unit:.15g}.",
        "Designs that are dominated, or too unreliable for these limits and this target, are left out.",
        "Set the solver's gaps to 0, or it may stop at a design that is not the best.",
    ]
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore", DeprecationWarning)
        program, _ = linear_program(
            scaled, list(variables), [names(f"one of {spec.name}") for spec in problem.system.top], lines
        )
        draft = Path(folder, "problem" + suffix)
        (program.writeLP if suffix == ".lp" else program.writeMPS)(str(draft))
        text = draft.read_text()
    legend = [
        f"{name}: {json.dumps(each)}"[:240]
        for name, each in variables.items()
        if not (each["block"] + each["design"].replace("×", "")).isascii()
    ]
    head, body = text.split("\n", 1)
    comments = "".join(f"{'*' if suffix == '.mps' else chr(92)} {line}\n" for line in (*notes, *legend))
    write_file(output, f"{head}\n{comments}{body}", model.sources, overwrite)
    return Export(path=str(output), risk_unit=unit, variables=variables, method="PuLP", notes=(*model.notes, *notes))


class _Names:
    """Distinct names of the few characters that every solver takes."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def __call__(self, text: str) -> str:
        name = re.sub("[^A-Za-z0-9]+", "_", text).strip("_")[:80]
        self._counts[name] = count = self._counts.get(name, 0) + 1
        return name if count == 1 else f"{name}__{count}"
