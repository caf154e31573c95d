"""One round on a branch: list cuts, bound their sum, drop rows, look for better designs, and walk through the rest."""

import math

import numpy as np

from redopt.model.arrays import Floats, Indices
from redopt.runtime.clock import Clock
from redopt.solvers.structures.cuts import sharing
from redopt.solvers.structures.cuts.anneal import annealed
from redopt.solvers.structures.cuts.branch import Branch, log_q_of
from redopt.solvers.structures.cuts.elimination import ROUNDING, Elimination
from redopt.solvers.structures.cuts.levels import Levels
from redopt.solvers.structures.cuts.listing import CutList
from redopt.solvers.structures.cuts.plan import Plan
from redopt.solvers.structures.cuts.prices import Climb, Guess
from redopt.solvers.structures.cuts.terms import Terms, terms_of
from redopt.solvers.structures.cuts.tuning import TUNING
from redopt.solvers.structures.cuts.walk import MULTIPLES, Passes, Walk
from redopt.solvers.structures.record import NO_COST, Goal, Record

_SLICE = 2e7  # the work between two looks at the clock
_LEAST_WALK = 1e5  # the work of a call
_MOST_SURVIVORS = 512  # at a time


class Round:
    """Works on the designs of a branch that are in `record.goal(level)`. Figures are shares of that goal's cutoff.

    Attributes:
        work: What the round took.
        bound: The highest that it found.
        holds_all: Whether larger tables would gain nothing.
    """

    def __init__(
        self, record: Record, cuts: CutList, branch: Branch, level: float, margin: Floats, clock: Clock
    ) -> None:
        self._record, self._problem, self._cuts, self._clock = record, record.problem, cuts, clock
        self._branch, self._level, self._goal = branch, level, record.goal(level)
        self._scale, self.bound = self._goal.cutoff, -math.inf
        self._floor = 0.0  # what this round's bounds give
        self._margin = np.where(margin * self._prices <= TUNING.margin * self._unit, margin, 0.0)
        self.work, self.holds_all = 0.0, True

    def run(self) -> None:
        """Raises the branch's floor: to the level, if no wanted design is left in it."""
        branch, problem = self._branch, self._problem
        self._spend(1e6)
        branch.holds_for = Goal(np.minimum(branch.holds_for.limits, self._goal.limits + self._margin), self._scale)
        if not branch.trim(problem, branch.holds_for.limits):
            branch.floor = math.inf
            return
        levels = self._levels = Levels(problem, branch.live, branch.begins)
        if not len(levels.blocks):
            self._record.offer(levels.best_rows)
            branch.floor = math.inf
            return
        branch.rounds += 1
        self._room = self._goal.limits - levels.least
        if (self._room < 0).any():
            branch.floor = math.inf
            return
        self._log_q = log_q_of(levels.q, self._scale)
        terms = self._terms()
        if not branch.shares or len(terms.factors) < branch.compared_at / 2:
            self._eliminate(terms)
        if branch.shares or self._should_compare(terms):
            by_tables = self.bound
            self._share(terms)
            if by_tables > -math.inf:
                branch.shares, branch.compared_at = self.bound > by_tables, len(terms.factors)
        branch.shortfall = self._scale * min(1 - self.bound, 1.0)

    @property
    def _top(self) -> float:
        return min(self._level, self._record.enough)

    @property
    def _is_over(self) -> bool:
        return self._branch.floor >= self._top or self._clock.is_out()

    @property
    def _is_warming(self) -> bool:
        return self._branch.rounds <= TUNING.warm_rounds

    @property
    def _prices(self) -> Floats:
        return np.clip(self._branch.prices / self._scale, 1e-40, 1e6)

    @property
    def _unit(self) -> float:
        return max(float(self._prices @ self._problem.spare_use), 1e-12)

    @property
    def _grain(self) -> float:
        return min(self._branch.shortfall / self._scale, self._unit, 1.0)

    def _spend(self, work: float) -> None:
        self.work += work
        self._branch.work += work
        self._clock.is_out(work)

    def _list_cuts(self, q: Floats) -> None:
        least = TUNING.listed * self._grain * self._scale / 4**self._branch.effort
        self._spend(self._cuts.add_heavy(q, least, 2 * self._most_cuts))

    @property
    def _most_cuts(self) -> int:
        return min(TUNING.first_cuts << self._branch.effort, TUNING.most_cuts)

    def _terms(self) -> Terms:
        branch, levels, q = self._branch, self._levels, self._problem.rows.q
        best, worst = q[levels.best_rows], q[levels.worst_rows]
        reference = np.clip(np.exp(branch.reference), best, worst)
        branch.reference = log_q_of(reference, self._scale)
        self._list_cuts(reference)
        self._list_cuts(reference ** (1 - TUNING.toward_worst) * worst**TUNING.toward_worst)
        least = TUNING.counted * self._grain * self._scale / 4**branch.effort
        terms = terms_of(self._problem, self._cuts, levels, reference, self._scale, least, self._most_cuts)
        self._spend(terms.work)
        return terms

    def _note(self, bound: float, prices: Floats, rises: Floats) -> None:
        """Take in a bound that allows these prices for the room, and how much higher it is with each row forced."""
        self.bound = max(self.bound, bound)
        cost = self._record.cost
        if bound >= 1:
            floor = self._top
        elif cost == NO_COST:
            floor = bound * self._scale
        else:
            # Each tick less of the limit adds its price to the bound.
            floor = float(np.floor(self._goal.limits[cost] + 1 - (1 - bound) / prices[cost] * (1 + 1e-9)))
        self._floor, self._branch.floor = max(self._floor, floor), max(self._branch.floor, floor)
        self._branch.live[self._levels.rows[rises >= self._spare(bound, prices)]] = False

    def _spare(self, bound: float, prices: Floats) -> float:
        """A row that raises the bound by this much is in no wanted design, even with the margin."""
        return float(1 - bound + prices @ self._margin)

    def _learn(self, terms: Terms, guess: Guess) -> None:
        branch, levels = self._branch, self._levels
        branch.prices, branch.reference[levels.blocks] = guess.prices * self._scale, guess.reference
        means = levels.block_sums(guess.shares * self._log_q)
        variance = levels.block_sums(guess.shares * (self._log_q - means[levels.block_of]) ** 2)
        branch.variance[levels.blocks] = (
            variance if self._is_warming else (variance + branch.variance[levels.blocks]) / 2
        )
        pull = terms.block_sums(terms.weights(np.exp(means)))
        branch.doubt[levels.blocks] = terms.blame + TUNING.doubt * np.minimum(pull, 1) * np.minimum(variance, 2)
        if self._record.best is not None:
            branch.begins[self._record.best] = True
        if not self._is_warming:
            branch.begins[levels.rows[guess.shares > TUNING.likely]] = True

    def _add_levels(self, terms: Terms, losses: Floats, error: float) -> None:
        prices = terms.own + (self._levels.use * self._prices).sum(1)
        self._branch.begins[self._levels.worth_beginning(prices, losses, TUNING.near * self._unit, error)] = True

    def _try(self, picks: Indices) -> None:
        self._record.offer(picks)
        self._list_cuts(self._problem.rows.q[picks])

    def _planned(self, terms: Terms) -> tuple[Terms, Plan]:
        """The products in the order in which tables should take them: by what a tangent would lose, for their size."""
        branch, levels = self._branch, self._levels
        ranges = self._log_q[levels.rows_from[1:] - 1] - self._log_q[levels.rows_from[:-1]]
        variance = np.append(branch.variance[levels.blocks] + 0.01 * ranges**2, 0.0)[terms.members].sum(1)
        losses = terms.weights(np.exp(branch.reference[levels.blocks])) * np.expm1(np.minimum(np.sqrt(variance), 5))
        losses = np.maximum(losses, self._overlooked(terms))
        order = np.argsort(-losses / sharing.cells_of(levels, terms) ** 0.3, kind="stable")
        terms, count = terms._replace(members=terms.members[order], factors=terms.factors[order]), len(levels.blocks)
        scopes = [sum(1 << block for block in members if block < count) for members in terms.members.tolist()]
        wanted = 0 if self._is_warming else int((losses >= TUNING.tabled * self._grain / 4**branch.effort).sum())
        cap = min(TUNING.first_cap * TUNING.cap_growth**branch.widenings, TUNING.most_cells / 8)
        while (plan := Plan(levels.sizes.tolist(), scopes, wanted, cap)).cells > TUNING.most_cells and wanted:
            cap /= 4
        self._spend(plan.work)
        return terms, plan

    def _overlooked(self, terms: Terms) -> Floats:
        """By product: the most that its tangent would lose at an earlier minimizer, up to the bound's shortfall."""
        branch, levels = self._branch, self._levels
        worst = np.zeros(len(terms.factors))
        reference = branch.reference[levels.blocks]
        weights = terms.weights(np.exp(reference))
        for picks in branch.minimizers:
            rows = np.clip(picks, levels.best_rows, levels.worst_rows)[levels.blocks]
            steps = log_q_of(self._problem.rows.q[rows], self._scale) - reference
            distance = np.append(steps, 0.0)[terms.members].sum(1)
            worst = np.maximum(worst, terms.weights(self._problem.rows.q[rows]) - weights * (1 + distance))
        return np.minimum(worst, min(branch.shortfall / self._scale, 1.0))

    def _remember(self, terms: Terms, rises: Floats) -> None:
        """Keep the design at which a bound was reached, and begin a level at each row that its level flattered."""
        branch, levels = self._branch, self._levels
        rows = levels.likeliest(-rises)
        branch.minimizers = [*branch.minimizers, levels.design(rows)][-TUNING.remembered :]
        q, level_q = levels.q[rows], levels.q[levels.first_rows[levels.level_of[rows]]]
        losses = terms.block_sums(terms.weights(q)) * (1 - level_q / np.maximum(q, 1e-300))
        branch.begins[levels.rows[rows[losses > TUNING.level_error * self._grain]]] = True

    def _eliminate(self, terms: Terms) -> None:
        branch, levels = self._branch, self._levels
        terms, plan = self._planned(terms)
        self.holds_all = plan.holds_all
        elimination = Elimination(plan, levels, terms, self._log_q)
        climb = Climb(elimination, self._room, self._prices, branch.reference[levels.blocks])
        for softness in TUNING.warm_softness if self._is_warming else TUNING.table_softness:
            climb.climb(softness * self._unit, self._clock)
            branch.prices = climb.guess.prices * self._scale
        passes = self._passes(elimination, climb.guess)
        self._spend(elimination.work)
        if passes is None or self._is_over:
            return
        if self._is_warming:
            branch.begins[:] = False
            self._add_levels(terms, elimination.linear, TUNING.level_error * self._unit)
        self._learn(terms, climb.guess)
        self._try(levels.design(levels.likeliest(climb.guess.shares)))
        if branch.rounds >= TUNING.warm_rounds and self.bound < 1 - TUNING.annealed_from * self._unit:
            self._anneal(terms)
        live = np.flatnonzero(branch.live[levels.rows])
        if not self._is_warming and len(np.unique(levels.block_of[live])) == len(levels.blocks):
            self._walk_up(Walk(elimination, passes, live))

    def _passes(self, elimination: Elimination, guess: Guess) -> Passes | None:
        """Bound, and drop rows, at each multiple. None if that, or the clock, ends the round."""
        minima, pools = np.empty(len(MULTIPLES)), np.empty((len(elimination.pool), len(MULTIPLES)))
        for index, multiple in enumerate(MULTIPLES):
            prices = guess.prices * multiple
            elimination.touch_at(guess.reference, multiple)
            minima[index] = elimination.minimum(prices) - elimination.rounding()
            pools[:, index] = elimination.pool
            bound = minima[index] - prices @ self._room * (1 + ROUNDING)
            rises = elimination.rises(self._spare(bound, prices))
            self._note(bound, prices, rises)
            if self._is_over:
                return None
            if 0.8 < multiple < 1.3 and not self._is_warming:
                self._remember(elimination.terms, rises)
        elimination.touch_at(guess.reference)
        return Passes(guess.prices, minima, pools)

    def _should_compare(self, terms: Terms) -> bool:
        if self._is_warming or self.holds_all or self._is_over:
            return False
        count, cells = len(terms.factors), sharing.cells_of(self._levels, terms).clip(max=sharing.MOST_CELLS).sum()
        return (
            TUNING.least_shared < count < self._branch.compared_at / 2
            and cells <= TUNING.sharing_cells
            and cells < TUNING.mean_shared_cells * count
        )

    def _share(self, terms: Terms) -> None:
        levels, unit = self._levels, self._unit
        shared = sharing.Sharing(levels, terms, self._room, self._prices, unit)
        for softness in TUNING.sharing_softness:
            shared.settle(softness * unit, softness, self._clock)
        bound, rises = shared.bounds()
        self._spend(shared.work)
        is_tighter = bound > self.bound
        self._note(bound, shared.prices, rises)
        if is_tighter and not self._is_over:
            reference = levels.block_sums(shared.shares * self._log_q)
            self._learn(terms, Guess(shared.prices, reference, shared.shares))
            picks = levels.design(levels.likeliest(shared.shares))
            losses = self._problem.effects(picks)[levels.blocks][levels.block_of] * levels.q / self._scale
            self._add_levels(terms, losses, TUNING.shared_level_error * unit)
            self._try(picks)
            self._anneal(terms)

    def _anneal(self, terms: Terms) -> None:
        """For the least cost, the room then moves to where, by the last design's risk, the target is just met."""
        record, levels, cost = self._record, self._levels, self._record.cost
        work = TUNING.annealing * (0.5 if self._branch.is_part else 2 ** min(self._branch.effort, 2))
        random = np.random.default_rng([self._branch.rounds, len(levels.rows)])
        room = record.goal(self._level).limits - levels.least
        for _ in range(1 if cost == NO_COST else 4):
            picks = annealed(levels, terms, self._prices, room, self._unit, work, random)
            self._spend(work)
            self._try(picks)
            risk = self._problem.risk(picks) / self._scale
            if cost == NO_COST or not 0 < risk < 1 or self._is_over:
                break
            saving = max(-math.log(risk) * math.sqrt(risk) / self._prices[cost], 1)
            room[cost] = min(room[cost], self._problem.used(picks)[cost] - levels.least[cost]) - saving

    def _walk_up(self, walk: Walk) -> None:
        """Walk to ever higher levels. The low ones are quick, find the best designs, and foretell the high ones."""
        branch, stage, before = self._branch, TUNING.first_stage, (0.0, _LEAST_WALK)
        left = TUNING.walking * (branch.work if self.holds_all and branch.stalls else self.work)
        while True:
            level = self._top if stage == 1 else self._floor + stage * (self._top - self._floor)
            spent = self._walk(walk, level, left)
            if not walk.has_ended:
                return
            branch.floor = max(branch.floor, min(level, self._top))
            if self._is_over:
                return
            # Work grows about exponentially with the level.
            growth = max(math.log(spent / before[1]), 0.01) / (stage - before[0])
            before, left = (stage, spent), left - spent
            to_goal = math.log(spent) + growth * (1 - stage)
            if stage > 0.4 and to_goal < math.log(TUNING.overtime * (left + spent)):
                stage, left = 1.0, max(left, 2 * math.exp(to_goal))
            elif left > 1.5 * spent:
                stage = min(
                    stage + min(math.log(min(left / spent, TUNING.stage_growth)) / growth, TUNING.first_stage), 1
                )
            else:
                return

    def _walk(self, walk: Walk, level: float, allowed: float) -> float:
        """Evaluate each design under the level that the walk leaves. Returns the work."""
        record, problem = self._record, self._problem
        walk.restart()
        spent, most, underrated = _LEAST_WALK, 8, None
        while spent < allowed and not walk.has_ended and not self._clock.is_out():
            goal = record.goal(level)
            room, cutoff = goal.limits - self._levels.least, goal.cutoff / self._scale
            designs, work = walk.advance(room, cutoff, min(allowed - spent, _SLICE), most)
            if len(designs):
                risks = problem.risks(designs)
                underrated = designs[risks.argmax()]
                for index in np.argsort(risks)[: (risks < record.to_beat).sum()]:
                    record.offer(designs[index])
            work += len(designs) * (len(problem.diagram) + 20 * problem.count) + _LEAST_WALK
            self._spend(work)
            spent, most = spent + work, min(2 * most, _MOST_SURVIVORS)
        if underrated is not None and not walk.has_ended:
            self._list_cuts(problem.rows.q[underrated])
        return spent
