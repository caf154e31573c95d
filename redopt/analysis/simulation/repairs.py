"""Runs with repair: lays a design out for the event loop, and keeps its pools of drawn times filled."""

import math
from typing import Any

import numpy as np

from redopt.analysis.blocks.lives import Lives
from redopt.analysis.simulation import events
from redopt.analysis.simulation.events import EVENTS, FIRST_FAILURE, RUN, RUN_EVENTS
from redopt.analysis.simulation.lifetimes import Sampler
from redopt.analysis.simulation.plant import Assembly, Group
from redopt.model.laws import Exponential
from redopt.model.system import Choice, Option

MISSIONS, UNTIL_FAILURE, STRETCHES = 0, 1, 2
_NONE, _NEVER = -1, -2
_NO_UNITS = 1 << 40  # a range that lies past all units: for groups whose members are not parts


class Layout:
    """A block that is never repaired acts as one unit, whose life is drawn as without repair."""

    def __init__(self, lives: Lives, assembly: Assembly) -> None:
        self.lives = lives
        self.laws: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._units: list[list[int]] = []
        self._groups: list[list[int]] = []
        self._rates: list[tuple[float, float]] = []
        self._nodes: list[Any] = [np.zeros((1, 3), np.int64)]
        self._assembly(assembly)
        units, groups = np.array(self._units), np.array(self._groups)
        reserve = int(np.bincount(units[:, 1:][units[:, 1:] >= 0]).max()) + 3
        self.arrays = (units, groups, np.array(self._rates), np.concatenate(self._nodes), reserve)
        self.size = len(units) + len(groups)

    def _law(self, law: Any) -> int:
        if law is None:
            return _NONE
        key = law.spec.name if isinstance(law, Group) else law
        if key not in self._numbers:
            self._numbers[key] = len(self.laws)
            self.laws.append(law)
        return self._numbers[key]

    def _add(self, members: list[int], rates: tuple[float, float] = (1.0, 0.0), **keys: int) -> int:
        row = {"first": _NO_UNITS, "end": _NO_UNITS + len(members), "required": 1, "crews": 0, "stops": 0}
        row |= {"parent": _NONE, "root": _NONE, "restart": _NONE, "independent": 0}
        for member in members:
            self._groups[member][events.PARENT] = len(self._groups)
        self._groups.append(list((row | keys).values()))
        self._rates.append(rates)
        return len(self._groups) - 1

    def _assembly(self, assembly: Assembly) -> int:
        members, diagram = [self._group(group) for group in assembly.groups], assembly.diagram
        shift = 2 * (sum(map(len, self._nodes)) - 1)
        edges = np.column_stack([diagram.low, diagram.high])[1:]
        tested = np.array([members[node - 1] for node in diagram.variables], np.int64)[diagram.level[1:]]
        self._nodes.append(np.column_stack([tested, edges + shift * (edges > 1)]))
        return self._add(members, root=diagram.root + shift * (diagram.root > 1))

    def _group(self, group: Group) -> int:
        spec, first = group.spec, len(self._units)
        if not spec.repairable:
            self._units.append([len(self._groups), self._law(group), _NONE])
            return self._add([], first=first, end=first + 1, independent=1)
        if spec.inner:
            return self._add(
                [self._assembly(unit) for unit in group.units if not isinstance(unit, Option)], required=spec.required
            )
        parts = [unit for unit in group.units if isinstance(unit, Option)]
        self._units += [[len(self._groups), self._law(part.life), self._law(part.repair)] for part in parts]
        restart = (
            _NEVER
            if spec.restart_time == math.inf
            else self._law(spec.restart_time and Exponential(1 / spec.restart_time))
        )
        rates = (spec.ageing(group.standby), float(spec.load() if spec.load_sharing else 0))
        keys = {"required": spec.required, "crews": spec.crews or len(parts), "stops": int(spec.stops_on_failure)}
        keys["independent"] = spec.units_are_independent(Choice((len(parts),), group.standby))
        return self._add([], rates, first=first, end=len(self._units), restart=restart, **keys)

    def _drawn(self, law: Any, random: Any, count: int) -> Any:
        if isinstance(law, Group):
            return Sampler(self.lives, None, lambda _: random.standard_exponential(count)).group_life(law)
        return law.time_at(random.standard_exponential(count))

    def run(self, random: Any, runs: int, length: float, mode: int, most_events: float) -> tuple[Any, float]:
        """The records of the runs that ended within `most_events`, and the events that it took."""
        units, groups, *_, reserve = self.arrays
        world = (np.zeros((len(units), 4)), np.zeros((len(groups), 3), np.int64), np.zeros(self.size), np.zeros(4))
        records = np.zeros((runs, 4))
        records[:, FIRST_FAILURE] = math.inf
        width = 2 * reserve + max(16, min(4 * runs + 500, 16_384, 2_000_000 // len(self.laws)))
        pools, used = np.empty((len(self.laws), width)), np.full(len(self.laws), width)
        clock = world[3]
        while clock[RUN] < runs and clock[EVENTS] < most_events:
            for law in np.flatnonzero(2 * used > width - reserve):
                pools[law, : used[law]] = self._drawn(self.laws[law], random, used[law])
                used[law] = 0
            arguments = (self.arrays, world, pools, used, records, float(length), mode, float(most_events))
            RUN_EVENTS.run(width * len(self.laws) * self.size / 10, *arguments)
        return records[: int(clock[RUN])], float(clock[EVENTS])
