"""The Jensen search: a depth-first proof on one or two threads, and local search for better designs."""

import math
import os
from collections.abc import Iterator, Sequence

import numpy as np

from redopt.model.arrays import Indices
from redopt.runtime.clock import Clock
from redopt.solvers.problem import NEGLIGIBLE
from redopt.solvers.structures.jensen.disjoint_cuts import sum_of_disjoint_cuts
from redopt.solvers.structures.jensen.kernel import ROUNDING, Node, Tables
from redopt.solvers.structures.jensen.rounds import rising_levels
from redopt.solvers.structures.jensen.walker import Walker, risk_bound, tables_of
from redopt.solvers.structures.record import NO_COST, Record

ROOT_STEPS = 30
_MOST_ROOT_STEPS = 1500
_SETTLING_WORK = 3e8
_FIRST_IMPROVEMENT = 6e7
_SLICE = 4e6  # the work between two looks at the clock
_NEIGHBOURHOOD_WORK = 3e6
_THREADS = min(os.cpu_count() or 1, 2)


class JensenSearch:
    """Finds designs for a record, and raises its floor. Work is counted, so every run gives the same design.

    Attributes:
        work: All that it has done.
        floor: The highest that it has proven by itself.
    """

    def __init__(self, record: Record, clock: Clock) -> None:
        self.record, self.problem, self.clock = record, record.problem, clock
        self.tables = tables_of(self.problem.diagram, self.problem.rows)
        self.work, self.floor = 0.0, record.floor
        self._walkers = [Walker(self.tables, self.problem.count)]
        self.node_work = self._walkers[0].node_work
        self._start: list[Node] | None = None
        self._freed, self._rounds = 6.0, 0

    @property
    def nodes(self) -> int:
        return sum(walker.examined for walker in self._walkers)

    def root(self, alive: Indices | None = None, tables: Tables | None = None) -> Node:
        """The node of all designs, or of those from the rows `alive`. Its reference is the best design."""
        tables = tables or self.tables
        alive = np.arange(len(tables.q)) if alive is None else alive
        ends = np.searchsorted(alive, self.problem.rows.starts[1:])
        picks = alive[ends - 1] if self.record.best is None else self.record.best
        prices = 1 / np.maximum(self.record.goal().limits - self.problem.least, 1)
        return Node(alive.astype(np.int32), ends, tables.log_q[picks], tables.log_p[picks], prices, np.array([-np.inf]))

    def prove(self, level: float, work: float) -> bool:
        """Try to rule out all designs under a level, and say whether that ended within the work."""
        nodes = [self.root()] if self._start is None else self._start
        return self._prove(nodes, level, work, ROOT_STEPS)

    def steps(self) -> Iterator[None]:
        """The long search, in steps of growing work."""
        self.improve(_FIRST_IMPROVEMENT)
        self.settle()
        yield
        yield from rising_levels(self, self.record, self.clock, self.floor)

    def settle(self) -> None:
        """Give the root many more steps than a node usually gets. Later proofs start from its children."""
        steps = int(np.clip(_SETTLING_WORK / self.node_work, ROOT_STEPS, _MOST_ROOT_STEPS))
        if not self._prove([self.root()], math.inf, 1, steps):
            self._start = self._walkers[0].nodes()
            self._bound_by_disjoint_cuts(steps)

    def _bound_by_disjoint_cuts(self, steps: int) -> None:
        """The kernel's bound on the log of a sum of disjoint cuts is one on the log of the risk."""
        if self.clock.is_out() or (tables := sum_of_disjoint_cuts(self.tables)) is None:
            return
        goal, walker = self.record.goal(), Walker(tables, self.problem.count)
        if NEGLIGIBLE < goal.cutoff < 1:
            walker.load([self.root(tables=tables)])
            # It takes no design, and drops only those whose sum is at least 1 - exp(-cutoff).
            walker.walk(goal, NO_COST, 0.0, 1, steps)
            least = math.exp(walker.node(0).bound[0] - ROUNDING)
            self.floor = max(self.floor, self.record.note_bound(min(least, -math.expm1(-goal.cutoff))))

    def improve(self, work: float) -> None:
        """Local search: free a few blocks of the best design at a time, and search over them alone."""
        record, problem = self.record, self.problem
        portion, until = max(_NEIGHBOURHOOD_WORK, 100 * self.node_work), self.work + work
        self._rounds += 1
        random = np.random.default_rng(self._rounds)
        worst_q = problem.rows.q[problem.rows.starts[1:] - 1]
        while self.work < until and record.best is not None and not record.is_done and not self.clock.is_out():
            self.work += portion / 20
            # Blocks that hold spares are the likelier to be freed.
            pull = np.clip(worst_q / np.maximum(problem.rows.q[record.best], NEGLIGIBLE), 1, 3)
            free = np.zeros(problem.count, bool)
            free[np.argsort(random.random(problem.count) / pull)[: int(self._freed)]] = True
            alive = free[problem.block_of]
            alive[record.best] = True
            ended = self._explore([self.root(np.flatnonzero(alive))], math.inf, portion, ROOT_STEPS)
            self._freed = min(max(3, self._freed + (0.5 if ended else -1)), problem.count)

    def _prove(self, nodes: Sequence[Node], level: float, work: float, root_steps: int) -> bool:
        """Every wanted design is in one of the nodes; so afterwards it is in an open node, or there is none."""
        ended = self._explore(nodes, level, work, root_steps)
        if ended:
            self.floor = max(self.floor, self.record.rule_out(level))
        else:
            lowest = min(walker.bounds().min() for walker in self._walkers if walker.depth)
            # A q of 0 is read as a little more, so a bound among the negligible says nothing.
            if (risk := risk_bound(lowest)) > NEGLIGIBLE:
                self.floor = max(self.floor, self.record.note_bound(risk, level))
        return ended

    def _explore(self, nodes: Sequence[Node], level: float, work: float, root_steps: int) -> bool:
        """Search under some nodes, and say whether none is left."""
        for walker in self._walkers:
            walker.load(nodes if walker is self._walkers[0] else [])
        while busy := [walker for walker in self._walkers if walker.depth]:
            if work <= 0 or self.record.is_done:
                return False
            portion = min(work, max(_SLICE, 30 * self.node_work), max(self.clock.work, 1))
            done = self._walk_together(busy, level, portion, root_steps)
            self.work += done
            work = 0 if self.clock.is_out(done) else work - done
            if work > 0 and any(walker.depth > 1 for walker in busy):
                self._share()
                self.record.tell(f"Searching: {self.nodes:,} nodes")
        return True

    def _walk_together(self, busy: Sequence[Walker], level: float, work: float, root_steps: int) -> float:
        record = self.record
        arguments = (record.goal(level), record.cost, record.to_beat, work, root_steps)
        if len(busy) == 1:
            done = busy[0].walk(*arguments)
        else:
            from concurrent.futures import ThreadPoolExecutor

            with ThreadPoolExecutor(len(busy) - 1) as pool:
                others = [pool.submit(walker.walk, *arguments) for walker in busy[1:]]
                done = busy[0].walk(*arguments) + sum(other.result() for other in others)
        for walker in busy:
            record.offer(walker.found)
        return done

    def _share(self) -> None:
        """Deal the open nodes out again if a thread has none."""
        walkers = self._walkers
        while len(walkers) < _THREADS:
            walkers.append(Walker(self.tables, self.problem.count))
        if not all(walker.depth for walker in walkers):
            nodes = [node for walker in walkers for node in walker.nodes()]
            for index, walker in enumerate(walkers):
                walker.load(nodes[index :: len(walkers)])
