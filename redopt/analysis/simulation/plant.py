"""A design as the simulator sees it: single units in groups, and the diagrams that join them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from redopt.analysis.structure.bdd import Bdd
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.system import Design, Option, Spec, System


class Group(NamedTuple):
    """A block's units. Each is a part, or a copy of a sub-diagram."""

    spec: Spec
    standby: str
    units: Sequence["Option | Assembly"]


class Assembly(NamedTuple):
    diagram: Bdd
    in_series: bool
    groups: Sequence[Group]


def assemble(system: System, design: Design) -> Assembly:
    def count(spec: Spec) -> int:
        return sum(design[spec.name].counts) * max(1, sum(map(count, spec.inner)))

    if (units := sum(map(count, system.top))) > caps.SIMULATED_UNITS:
        raise ModelError(f"{units:,} units are above the simulator's limit of {caps.SIMULATED_UNITS:,}")
    return _assembly(system, design, None)


def _assembly(system: System, design: Design, owner: Spec | None) -> Assembly:
    groups = []
    for spec in owner.inner if owner else system.top:
        counts, standby = design[spec.name]
        kinds: Sequence[Any] = [_assembly(system, design, spec)] if spec.inner else spec.options
        groups.append(Group(spec, standby, [kind for kind, n in zip(kinds, counts, strict=True) for _ in range(n)]))
    structure = compiled(system, owner)
    return Assembly(structure.flat, structure.in_series, groups)


def walk(diagram: Bdd, failed: Any) -> Any:
    """Whether the diagram has failed, for each column of `failed`, which has a line for each block."""
    blocks = np.array(diagram.variables, int) - 1
    refs = np.full(failed.shape[1], diagram.root)
    while len(live := np.flatnonzero(refs > 1)):
        rows = refs[live] >> 1
        onward = np.where(failed[blocks[diagram.level[rows]], live], diagram.high[rows], diagram.low[rows])
        refs[live] = onward ^ (refs[live] & 1)
    return refs == 1
