"""Turns a block's design into a piece: the one place that knows which kind serves which keys."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from redopt.analysis.blocks.assembly import Assembly, shared, started
from redopt.analysis.blocks.group import Group
from redopt.analysis.blocks.kinds.by_level import ByLevel
from redopt.analysis.blocks.kinds.capacity import Capacity
from redopt.analysis.blocks.kinds.common_cause import CommonCause
from redopt.analysis.blocks.kinds.hot import Hot
from redopt.analysis.blocks.kinds.left_out import LeftOut
from redopt.analysis.blocks.kinds.listed import Listed
from redopt.analysis.blocks.kinds.load_sharing import LoadSharing
from redopt.analysis.blocks.kinds.repaired import Repaired
from redopt.analysis.blocks.kinds.standby import Standby
from redopt.analysis.blocks.kinds.start_failure import StartFailure
from redopt.analysis.blocks.kinds.tested import Tested
from redopt.analysis.blocks.kinds.unlike import UnlikeStandby
from redopt.analysis.blocks.piece import Piece, Work
from redopt.analysis.blocks.units import Part
from redopt.analysis.structure.compiled import compiled
from redopt.model import enums
from redopt.model.arrays import Floats, Numbers
from redopt.model.system import Choice, Design, Spec, System, enough_for


class Builder:
    """Makes the pieces of one system.

    Args:
        system: The model's blocks. Only the structures are read from it; all else comes from the specs given.
        work: What the pieces share.
        load: The demand on the blocks that follow the load curve: one level, or by default all, highest first.
        factors: For each block that has parts, what its options' hazards are multiplied by, by draw and option.
    """

    def __init__(
        self, system: System, work: Work, load: Numbers | None = None, factors: Mapping[str, Floats] | None = None
    ) -> None:
        self.system, self.work, self._factors = system, work, factors
        self.load = np.array([level.demand for level in system.load]) if load is None and system.load else load

    def whole(self, design: Design, top: Sequence[Spec] | None = None) -> Assembly:
        """The system."""
        blocks = [self.block(spec, design) for spec in top or self.system.top]
        return Assembly(self.work, "", compiled(self.system), blocks)

    def block(self, spec: Spec, design: Design) -> Piece:
        return self.of_units(spec, design[spec.name], self.units(spec, design))

    def units(self, spec: Spec, design: Design) -> list[Piece]:
        """One unit of each option."""
        if spec.inner:
            return [self.copy(spec, [self.block(inner, design) for inner in spec.inner])]
        if self._factors is None:
            return [Part(self.work, spec.name, option) for option in spec.options]
        columns = self._factors[spec.name].T
        return [Part(self.work, spec.name, option, own) for option, own in zip(spec.options, columns, strict=True)]

    def copy(self, spec: Spec, members: Sequence[Piece]) -> Assembly:
        """One copy of a block's sub-diagram."""
        return Assembly(self.work, spec.name, compiled(self.system, spec), members)

    def of_units(self, spec: Spec, choice: Choice, units: Sequence[Piece]) -> Piece:
        """The block with `choice.counts` of these units. Proof tests wrap a common cause, which wraps the rest."""
        used = [unit for unit, count in zip(units, choice.counts, strict=True) if count]
        total = sum(choice.counts)
        block: Piece
        if spec.common_cause and total > 1:
            own = self._against_demand(spec, choice, [shared(used[0], spec.name, 1 - spec.common_cause)])
            common = shared(used[0], spec.name, spec.common_cause)
            # Units fail to start each on its own.
            common = started(common, spec.name) if isinstance(common, Part) else common
            block = CommonCause(self.work, spec.name, own, common)
        else:
            block = self._against_demand(spec, choice, used)
        if spec.tested and total:
            return Tested(self.work, block, [unit for unit in used if isinstance(unit, Part)], total)
        return block

    def _against_demand(self, spec: Spec, choice: Choice, used: Sequence[Piece]) -> Piece:
        counts = [count for count in choice.counts if count]
        if spec.demand is None or not used:
            return self._needing(spec, used, counts, spec.needed(choice.counts), choice.standby)
        demand = self.load if spec.follows_load and self.load is not None else spec.demand
        sizes = {option.capacity or 0.0 for option, count in zip(spec.options, choice.counts, strict=True) if count}
        independent = not spec.inner and _are_independent(spec, used, counts, 0, choice.standby)
        if len(sizes) > 1 or (independent and np.ndim(demand)):
            return Capacity(self.work, spec, used, counts, 1, choice.standby, demand)
        needed = np.ceil(enough_for(1.0) * demand / sizes.pop()).astype(int)
        if not np.ndim(demand):
            return self._needing(spec, used, counts, int(needed), choice.standby)
        numbers, block_at = np.unique(needed, return_inverse=True)
        blocks = [self._needing(spec, used, counts, number, choice.standby) for number in numbers.tolist()]
        return ByLevel(self.work, blocks, block_at, np.asarray(demand))

    def _needing(self, spec: Spec, used: Sequence[Piece], counts: Sequence[int], required: int, standby: str) -> Piece:
        of_units = partial(_kind, self.work, spec, required, standby)
        whole = of_units(used, counts)
        if type(whole) is Hot and sum(counts) == 1 and not spec.inner:
            return used[0]
        if isinstance(whole, (Hot, LeftOut, Listed)):
            return whole
        if any(not isinstance(unit, Part) or np.any(unit.missing()) for unit in used):
            return StartFailure(self.work, whole, of_units)
        return whole


def _kind(work: Work, spec: Spec, required: int, standby: str, used: Sequence[Piece], counts: Sequence[int]) -> Group:
    kind: type[Group]
    if sum(counts) < required:
        kind = LeftOut
    elif isinstance(used[0], Part) and used[0].option.by_count:
        kind = Listed
    elif _are_independent(spec, used, counts, required, standby):
        kind = Hot
    elif spec.repairable:
        kind = Repaired
    elif spec.load_sharing:
        kind = LoadSharing
    else:
        kind = Standby if len(used) == 1 else UnlikeStandby
    return kind(work, spec, used, counts, required, standby)


def _are_independent(spec: Spec, used: Sequence[Piece], counts: Sequence[int], required: int, standby: str) -> bool:
    """Whether no unit's failure or repair ever waits on, or changes, another's."""
    total = sum(counts)
    all_run = standby == enums.Standby.HOT or total == required
    waits_for_repair = spec.repairable and (
        spec.restart_time is not None or (spec.crews or total) < total or (spec.stops_on_failure and total > 1)
    )
    if all_run and not waits_for_repair and not spec.load_sharing:
        return True
    # Parts that never fail, or never work, have no effect on each other.
    return all(isinstance(unit, Part) and unit.law.constant_rate() in (0, math.inf) for unit in used)
