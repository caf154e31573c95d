"""The least Q within limits, on any coherent structure: a start, a depth-first proof, and a bound if time runs out."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from redopt.runtime import progress
from redopt.runtime.clock import Clock
from redopt.solvers.structures.cuts import sum_of_cuts
from redopt.solvers.structures.kernel import (
    BEST,
    CUTOFF,
    DEPTH,
    ENOUGH,
    LOG_Q,
    NODES,
    ROOT_STEPS,
    SEARCH,
    SMALLEST,
    USE,
    WORK,
    Q,
)
from redopt.solvers.structures.layout import Layout

_SLICE = 4e6
_FIRST_TRY = 6e7
_NEIGHBOURHOOD_WORK = 3e6
_ROUND_GROWTH = 1.3
_THREADS = min(os.cpu_count() or 1, 2)


class _Walker:
    """One thread's stack of open nodes."""

    def __init__(self, layout: Layout, limits: Any) -> None:
        self.layout, self.limits = layout, limits
        count = len(layout.ends)
        self.stack = (
            np.empty((32, len(layout.rows)), np.int32),
            np.empty((32, count), np.int64),
            np.empty((32, 2 * count + len(limits) + 1)),
        )
        self.state, self.best = np.zeros(7), np.zeros(count, np.int64)

    def nodes(self) -> list[tuple[Any, ...]]:
        alive, ends, points = self.stack
        return [(alive[at, : ends[at, -1]].copy(), ends[at].copy(), points[at].copy()) for at in range(self.depth)]

    def load(self, nodes: list[tuple[Any, ...]]) -> None:
        while len(self.stack[0]) < len(nodes) + 2:
            self.stack = tuple(np.empty_like(each, shape=(2 * len(each), each.shape[1])) for each in self.stack)  # type: ignore[assignment]
        for at, (alive, ends, point) in enumerate(nodes):
            self.stack[0][at, : len(alive)], self.stack[1][at], self.stack[2][at] = alive, ends, point
        self.state[DEPTH] = len(nodes)

    @property
    def depth(self) -> int:
        return int(self.state[DEPTH])

    def walk(self, work: float) -> float:
        """Do about this much work, and say how much was done."""
        self.state[WORK] = 0
        while self.depth and self.state[WORK] < work and self.state[BEST] > self.state[ENOUGH]:
            if self.depth == len(self.stack[0]):
                self.load(self.nodes())
            arguments = (self.layout.diagram, self.layout.rows, self.limits, self.stack, self.state, self.best)
            if SEARCH.interprets(20 * self.layout.node_work):
                SEARCH.plain(*arguments, min(work, self.state[WORK] + 20 * self.layout.node_work))
            else:
                SEARCH(*arguments, float(work))
        return float(self.state[WORK])


class Search:
    """Values are log Q. No design is better than `bound`; only those up to `cutoff` are wanted."""

    def __init__(
        self, layout: Layout, limits: Any, clock: Clock, cutoff: float = 1.0, enough: float = -math.inf
    ) -> None:
        self.layout, self.limits, self.clock = layout, layout.finite(limits), clock
        self.best: Any = None
        self.value, self.bound, self.nodes = cutoff, -math.inf, 0
        self.work = 0.0
        self.enough = max(enough, math.log(SMALLEST))
        self.history: list[tuple[int, float, float]] = []
        self._walkers = [_Walker(layout, self.limits)]
        self._random: Any = None

    def offer(self, picks: Any) -> None:
        fits = picks is not None and (self.layout.used(picks) <= self.limits).all()
        if fits and (value := self.layout.log_failure(picks)) < self.value:
            self.best, self.value = picks, value

    def run(self) -> bool:
        """Whether the search came to its end."""
        rows = np.arange(len(self.layout.rows))
        if self.best is None:
            self.offer(self.layout.greedy(self.limits))
        root = self._node(rows)
        if self._explore([root], math.inf, _FIRST_TRY + 300 * self.layout.node_work, True):
            return True
        self._improve(4 * _FIRST_TRY)
        nodes = self._settled_root()
        start = self.bound
        if nodes and not self.clock.is_out() and (layout := sum_of_cuts(self.layout)):
            relaxed = Search(layout, self.limits, self.clock)
            relaxed.offer(self.best)
            relaxed._settled_root()
            self.bound = max(self.bound, math.log(max(-math.expm1(-math.exp(relaxed.bound)), SMALLEST)))
        return self._deepen(nodes, start)

    def _settled_root(self) -> list[tuple[Any, ...]]:
        """The root's children, after many more steps on its bound than a node usually gets."""
        root = self._node(np.arange(len(self.layout.rows)))
        if self.clock.is_out():
            return [root]
        self._explore([root], math.inf, 1, True, int(np.clip(5 * _FIRST_TRY / self.layout.node_work, 30, 1500)))
        return self._walkers[0].nodes()

    def _deepen(self, nodes: list[tuple[Any, ...]], start: float) -> bool:
        """Prove ever higher cutoffs, so that the bound is good whenever the search is stopped."""
        start = max(start, self.value - 30)
        step, growth, work, seconds = (self.value - start) / 4, 0.0, 0.0, 0.0
        while not self.clock.is_out():
            if growth:
                # Each round should cost a few times the last; and the last that time allows should just fit.
                spare = math.log(0.75 * self.clock.left() / seconds + 1e-9)
                step = min(2 * step, max(spare if spare < 2.4 else _ROUND_GROWTH, 0.05) / growth)
            step = step if work > _FIRST_TRY else min(step, (self.value - start) / 3)
            cutoff = math.inf if start + 1.4 * step >= self.value else start + step
            before, began = self.work, self.clock.elapsed()
            finished = self._explore(nodes, cutoff, max(40 * work, 5 * _FIRST_TRY), True)
            if finished and (self.bound >= self.value or self.value <= self.enough):
                return True
            spent = self.work - before + 1
            if not finished:
                step, growth, work = step / 2, 0.0, max(2 * work, spent / 20)
                continue
            growth = max(math.log(spent / work), 0.1) / step if work else 0.0
            start, work, seconds = cutoff, spent, self.clock.elapsed() - began + 1e-9
            self._improve(0.1 * work)
        return False

    def _node(self, alive: Any) -> tuple[Any, ...]:
        layout = self.layout
        ends = np.searchsorted(alive, layout.ends)
        picks = self.best if self.best is not None else alive[ends - 1]
        point = layout.rows[picks, LOG_Q:USE].T.ravel()
        room = np.maximum(self.limits - layout.least, 1)
        return alive, ends, np.concatenate([point, 1 / room, [-math.inf]])

    def _explore(self, nodes: list[tuple[Any, ...]], cutoff: float, work: float, whole: bool, steps: int = 30) -> bool:
        """Search under some nodes, and say whether that ended. If they are the `whole` problem, raise the bound."""
        walkers = self._walkers
        for walker in walkers:
            walker.load([] if walker is not walkers[0] else nodes)
        with ThreadPoolExecutor(_THREADS) as pool:
            while (busy := [walker for walker in walkers if walker.depth]) and work > 0 and self.value > self.enough:
                for walker in busy:
                    walker.state[[NODES, BEST, CUTOFF, ENOUGH, ROOT_STEPS]] = 0, self.value, cutoff, self.enough, steps
                portion = min(work, max(_SLICE, 30 * self.layout.node_work), max(self.clock.work, 1))
                done = sum((pool.map if len(busy) > 1 else map)(lambda walker: walker.walk(portion), busy))  # noqa: B023
                for walker in busy:
                    self.nodes += int(walker.state[NODES])
                    if walker.state[BEST] < self.value:
                        self.best, self.value = walker.best.copy(), float(walker.state[BEST])
                        self.history.append((self.nodes, self.value, self.bound))
                self.work += done
                work = 0 if self.clock.is_out(done) else work - done
                if work > 0 and any(walker.depth > 1 for walker in walkers):
                    self._share()
        open_bounds = [walker.stack[2][: walker.depth, -1].min() for walker in walkers if walker.depth]
        if whole:
            self.bound = max(self.bound, min([self.value, cutoff, *open_bounds]))
            self.history.append((self.nodes, self.value, self.bound))
        return not open_bounds or self.value <= self.enough

    def _share(self) -> None:
        """Deal the open nodes out again if a thread has none. The deal is fixed, so every run gives the same design."""
        walkers = self._walkers
        walkers += [_Walker(self.layout, self.limits) for _ in range(_THREADS - len(walkers))]
        if not all(walker.depth for walker in walkers):
            nodes = [node for walker in walkers for node in walker.nodes()]
            for index, walker in enumerate(walkers):
                walker.load(nodes[index :: len(walkers)])
        if self.best is not None and self.bound > -math.inf:
            progress.say(
                f"Searching: {self.nodes:,} nodes, best Q {math.exp(self.value):.6g}, bound {math.exp(self.bound):.6g}"
            )
        else:
            progress.say(f"Searching: {self.nodes:,} nodes")

    def _improve(self, work: float) -> None:
        """Local search: free a few blocks of the best design at a time, and search over them alone."""
        layout, count = self.layout, len(self.layout.ends)
        self._random = self._random or np.random.default_rng(0)
        portion = max(_NEIGHBOURHOOD_WORK, 100 * layout.node_work)
        size = 6.0
        until = self.work + work
        while self.work < until and self.best is not None and self.value > self.enough and not self.clock.is_out():
            self.work += portion / 20
            # Blocks that hold spares, or that matter, are the likelier to be freed.
            pull = layout.rows[layout.ends - 1, Q] / np.maximum(layout.rows[self.best, Q], SMALLEST)
            free = np.zeros(count, bool)
            free[np.argsort(self._random.random(count) / np.minimum(pull, 3))[: int(size)]] = True
            alive = free[layout.block_of]
            alive[self.best] = True
            finished = self._explore([self._node(np.flatnonzero(alive))], math.inf, portion, False)
            size = min(max(3, size + (0.5 if finished else -1)), count)
