"""From the solvers' designs to the points that users see, each worked out anew from the model."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from redopt.analysis.design.chances import BlockChances, Chances, mean_over_levels
from redopt.analysis.design.costs import costs_at, sum_of
from redopt.analysis.design.measures import settled
from redopt.analysis.uncertainty.expectation import ExpectedChances
from redopt.model.arrays import Floats, Indices
from redopt.model.goal import TOTAL_COST
from redopt.model.system import BlockDesign, Choice, Spec, choice_to_dict, used_by
from redopt.runtime.collector import no_collecting
from redopt.solvers.problem import NEGLIGIBLE, Problem, risk_of
from redopt.solvers.tables.table import Table, decoded
from redopt.tradeoffs.designs import Designs
from redopt.tradeoffs.front import Nine, Point

_AGREEMENT = 1e-8  # between the solver's risk and the one worked out here
_LARGEST_CHECKED_RISK = 700.0  # beyond it P underflows
LIMIT_ROUNDING = 1e-11
_SURE_DIGITS = 13
_MOST_NINES = 30
_NINE_ROUNDING = 1e-9  # so that 0.999, as floats give it, has three nines


class Column(NamedTuple):
    """One block along the front: its distinct designs, and which of them each point has."""

    spec: Spec
    designs: list[dict[str, Choice]]
    which: Indices


def points_of(problem: Problem, tables: Sequence[Table], designs: Designs, notes: list[str]) -> list[Point]:
    """Figures are worked out once for each block design, and then for all points at once through the structure."""
    if not len(designs.risk):
        return []
    system, columns = problem.system, []
    for spec, table, rows in zip(system.top, tables, np.ascontiguousarray(designs.rows.T), strict=True):
        is_used = np.bincount(rows) > 0
        distinct = [decoded(spec, genes) for genes in table.genes[np.flatnonzero(is_used)].tolist()]
        columns.append(Column(spec, distinct, (np.cumsum(is_used) - 1)[rows]))
    p, q = _figures(problem, BlockChances(system, problem.measure, problem.time), columns, notes)
    figures = {problem.measure: p.tolist(), problem.minimized: q.tolist()}
    if problem.robust:
        p, q = _figures(problem, ExpectedChances(system, problem.measure, problem.time), columns, notes)
        figures[f"expected_{problem.minimized}"] = q.tolist()
    totals = _totals(problem, columns)
    _check(problem, designs, risk_of(p, q), totals)
    with no_collecting():
        resources = _resources(problem, totals)
        if system.economics is not None and system.economics.measure in (None, problem.measure):
            pairs = zip(resources, q.tolist(), strict=True)
            figures[TOTAL_COST] = [sum_of(costs_at(system.economics, *pair)) for pair in pairs]
        keys = ["resources", *map(str, figures), "design"]
        values = zip(resources, *figures.values(), _block_designs(problem, columns), strict=True)
        return cast("list[Point]", [dict(zip(keys, each, strict=True)) for each in values])


def _figures(problem: Problem, chances: BlockChances, columns: Sequence[Column], notes: list[str]) -> Chances:
    """By point."""
    blocks = []
    for spec, designs, which in columns:
        p, q = np.moveaxis(np.array([chances.of(spec, design) for design in designs], float), 0, -1)
        blocks.append((p[..., which], q[..., which]))
    notes += chances.notes()
    shape = columns[0].which.shape
    joined = (mean_over_levels(problem.system, each) for each in problem.structure.circuit.chances(blocks))
    works, fails = settled(*(np.broadcast_to(each, shape) for each in joined))
    return Chances(np.asarray(works), np.asarray(fails))


def _totals(problem: Problem, columns: Sequence[Column]) -> Floats:
    """By point and resource."""
    names, installed = problem.system.resources, problem.system.installed()
    totals = np.zeros((len(columns[0].which), len(names)))
    for spec, designs, which in columns:
        used = np.array([[used_by(spec, design, name) for name in names] for design in designs])
        if spec.keep_installed:
            used -= [used_by(spec, installed, name) for name in names]
        totals += used.take(which, axis=0)
    return totals


def _check(problem: Problem, designs: Designs, risk: Floats, totals: Floats) -> None:
    own, believed = (each.clip(0, _LARGEST_CHECKED_RISK) for each in (risk, designs.risk))
    limits = np.array([problem.limits.get(name, math.inf) for name in problem.system.resources])
    # Amounts that were rounded down may let a design pass a limit. It is dropped later.
    is_over = problem.exact_ticks and (totals > limits * (1 + LIMIT_ROUNDING)).any()
    if is_over or not np.allclose(own, believed, _AGREEMENT, 1e5 * NEGLIGIBLE):
        raise RuntimeError("a design of the front failed its independent check; please report this model")


def _resources(problem: Problem, totals: Floats) -> list[dict[str, float]]:
    names, amounts = problem.system.resources, []
    for name, column in zip(names, totals.T, strict=True):
        if name == "units":
            amounts.append(np.rint(column).astype(int).tolist())
            continue
        # Rounding each sum to its last sure digit gives what decimal arithmetic would.
        powers = np.ceil(np.log10(np.abs(column), out=np.zeros_like(column), where=column != 0))
        for power in np.unique(powers):
            column[powers == power] = column[powers == power].round(min(_SURE_DIGITS - int(power), 300))
        amounts.append(column.tolist())
    return [dict(zip(names, used, strict=True)) for used in zip(*amounts, strict=True)]


def _block_designs(problem: Problem, columns: Sequence[Column]) -> list[dict[str, BlockDesign]]:
    """Each point's `design`. Points that agree in a block share its dict."""
    blocks = {}
    for spec, designs, which in columns:
        for member in spec.family():
            blocks[member.name] = [choice_to_dict(member, design[member.name]) for design in designs], which
    names = list(problem.system.specs)
    # Every distinct design of every block, as (name, design); and each point's entries among them.
    entries = [(name, design) for name in names for design in blocks[name][0]]
    starts = np.cumsum([0, *(len(blocks[name][0]) for name in names[:-1])])
    chosen = np.array([blocks[name][1] for name in names]).T + starts
    # Neighbours on a front differ in few blocks, and copying a dict is far quicker than filling one.
    is_new = np.diff(chosen, axis=0, prepend=-1) != 0
    changes = [entries[index] for index in chosen[is_new].tolist()]
    found: list[dict[str, BlockDesign]] = []
    design: dict[str, BlockDesign] = {}
    start = 0
    for end in np.cumsum(is_new.sum(1)).tolist():
        design = design.copy()
        design.update(changes[start:end])
        found.append(design)
        start = end
    return found


def column_of(points: Sequence[Mapping[str, object]], key: str) -> Floats:
    return np.array([point[key] for point in points], float)


def knee_of(failures: Floats, amounts: Floats) -> int:
    """Where Q plus the mean of the resources, each scaled to its range on the front, is least."""
    values = np.vstack([failures, amounts])
    scaled = (values - values.min(1, keepdims=True)) / np.maximum(np.ptp(values, axis=1, keepdims=True), 1e-300)
    return int((scaled[0] + scaled[1:].mean(0)).argmin())


def nines_of(failures: Floats, amounts: Floats) -> list[Nine]:
    """The first point to reach each further nine, and what it adds to the point for the nine before."""
    reached = np.floor(_NINE_ROUNDING - np.log10(np.maximum(failures, 10.0**-_MOST_NINES)))
    nines, before = [], amounts[0]
    for count in range(int(reached[0]) + 1, int(reached.max()) + 1):
        index = int(np.argmax(reached >= count))
        added = float(f"{amounts[index] - before:.12g}")
        nines.append(Nine(nines=count, point=index, amount=amounts[index].item(), added=added))
        before = amounts[index]
    return nines
