"""A design laid out for the event loop. Pieces add themselves to it, and it keeps the pools of drawn times filled."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from redopt.analysis.blocks.piece import Piece
from redopt.analysis.blocks.units import Part
from redopt.analysis.simulation import events
from redopt.analysis.simulation.draws import Draws
from redopt.analysis.simulation.events import NEVER, NONE, RUN_EVENTS, Plan, Table, World
from redopt.analysis.structure.bdd import Bdd
from redopt.model.arrays import Floats, Indices
from redopt.model.laws import Chance, Exponential, Law
from redopt.model.system import Spec
from redopt.runtime.clock import check_running

_AT_ONCE = Chance(0.0, 1.0, 1.0)
# Limits on a pool's length, and on that of all together.
_POOL, _ALL_POOLS = 16_384, 2_000_000

Row = dict[str, float]


class Plant:
    """Each `add_` method gives the number of the group that it made."""

    def __init__(self, whole: Piece) -> None:
        # What each pool is drawn from. None stands for the unit exponential draws that decide chance events.
        self._sources: list[Law | Piece | None] = [None]
        self._pools: dict[Law | Piece, int] = {}
        self._units: list[Row] = []
        self._groups: list[Row] = []
        self._nodes: list[Indices] = [np.zeros((1, 3), np.int64)]
        self._tests = 0
        whole.lay_out(self)
        self.units, self.groups = _table(self._units, events.UNIT), _table(self._groups, events.GROUP)
        self.size = len(self.units) + len(self.groups)

    def _pool(self, source: Law | Piece | None) -> int:
        if source is None:
            return NONE
        if source not in self._pools:
            self._pools[source] = len(self._sources)
            self._sources.append(source)
        return self._pools[source]

    def _add_group(self, units: Sequence[Row], members: Sequence[int], **fields: float) -> int:
        number, first = len(self._groups), len(self._units)
        self._units += [unit | {"group": number} for unit in units]
        for member in members:
            self._groups[member]["parent"] = number
        unset: Row = dict.fromkeys(("parent", "root", "restart_law", "switch_law"), NONE)
        self._groups.append(unset | {"first": first, "end": len(self._units)} | fields)
        return number

    def _unit(self, part: Part) -> Row:
        option = part.option
        return {
            "life_law": self._pool(part.law),
            "repair_law": self._pool(option.repair or _AT_ONCE),
            "capacity": option.capacity or 0.0,
            "start_hazard": part.start_hazard,
            "interval": option.test_interval or 0.0,
            "found_hazard": _hazard(option.coverage),
            "test": self._tests - 1,
        }

    def add_unrepaired(self, piece: Piece) -> int:
        """It acts as one unit, whose life is drawn as without repair."""
        return self._add_group([{"life_law": self._pool(piece), "repair_law": NONE}], [])

    def add_independent(self, parts: Sequence[Part], required: int, enough: float = 0.0) -> int:
        """So many parts must work; or, with `enough`, their capacities must add up to that."""
        return self._add_group([self._unit(part) for part in parts], [], spares=len(parts) - required, enough=enough)

    def add_interacting(
        self, parts: Sequence[Part], required: int, spec: Spec, ageing: float, switch_time: float | None
    ) -> int:
        """Parts that affect each other. `switch_time` is None where no switchover can fail."""
        restart = NONE
        if spec.restart_time is not None:
            restart = self._pool(Exponential(1 / spec.restart_time)) if spec.restart_time < math.inf else NEVER
        return self._add_group(
            [self._unit(part) for part in parts],
            [],
            spares=len(parts) - required,
            interacting=True,
            crews=spec.crews or len(parts),
            stops=spec.stops_on_failure,
            ageing=ageing,
            load=spec.load() if spec.load_sharing else 0,
            restart_law=restart,
            switch_law=NONE if switch_time is None else self._pool(Exponential(1 / switch_time)),
            switch_hazard=_hazard(1 - spec.switch),
        )

    def add_members(self, members: Sequence[int], required: int) -> int:
        """So many of these groups must work."""
        return self._add_group([], members, spares=len(members) - required)

    def add_diagram(self, members: Sequence[int], diagram: Bdd) -> int:
        # References above 1 point at nodes, which move up by those that are there already.
        shift = 2 * (sum(map(len, self._nodes)) - 1)
        edges = np.column_stack([diagram.low, diagram.high])[1:]
        tested = np.array([members[node - 1] for node in diagram.variables], np.int64)[diagram.level[1:]]
        self._nodes.append(np.column_stack([tested, np.where(edges > 1, edges + shift, edges)]))
        return self._add_group([], members, root=diagram.root + shift if diagram.root > 1 else diagram.root)

    @contextmanager
    def testing_together(self) -> Iterator[None]:
        """The parts that are added meanwhile have their proof tests at the same times."""
        self._tests += 1
        yield

    def _drawn(self, pool: int, random: np.random.Generator, count: int) -> Floats:
        source = self._sources[pool]
        if isinstance(source, Piece):
            return source.draw(Draws(random, count))
        plain = random.standard_exponential(count)
        return plain if source is None else source.time_at(plain)

    def _world(self, runs: int) -> World:
        units, groups, pools = self.units.copy(), self.groups.copy(), len(self._sources)
        by_chance = self._tests + np.count_nonzero(units["start_hazard"])
        reserve = max(int(np.bincount(units["life_law"]).max()), int(by_chance)) + events.DRAWS_AN_EVENT
        width = 2 * reserve + max(16, min(4 * runs + 500, _POOL, _ALL_POOLS // pools))
        groups_have_events = (groups["restart_law"] != NONE).any() or (groups["switch_law"] != NONE).any()
        due = np.zeros(self.size if groups_have_events else len(units))
        spent = np.full(pools, width)
        nodes = np.concatenate(self._nodes)
        return World(units, groups, nodes, due, np.zeros(self._tests), np.empty((pools, width)), spent, reserve)

    def run(self, random: np.random.Generator, runs: int, plan: Plan) -> tuple[Table, float]:
        """The records of the runs that ended within the plan's events, and the events that it took."""
        world, clock, records = self._world(runs), np.zeros(1, events.CLOCK), np.zeros(runs, events.RECORD)
        records["first_failure"] = math.inf
        width = world.pools.shape[1]
        while clock["run"][0] < runs and clock["events"][0] < plan.most_events:
            check_running()
            for pool in np.flatnonzero(2 * world.used > width - world.reserve).tolist():
                world.pools[pool, : world.used[pool]] = self._drawn(pool, random, world.used[pool])
                world.used[pool] = 0
            RUN_EVENTS.run(world.pools.size * self.size / 10, world, plan, clock, records)
        return records[: clock["run"][0]], float(clock["events"][0])


def _hazard(chance: float) -> float:
    """A unit exponential draw is below this with the given chance."""
    return -math.log1p(-chance) if chance < 1 else math.inf


def _table(rows: Sequence[Row], kind: np.dtype[np.void]) -> Table:
    """Fields that a row does not give are 0."""
    return np.array([tuple(row.get(name, 0) for name in kind.names or ()) for row in rows], kind)
