"""A block's figures from a chain over its single units, at 60 digits. It shares no code with the package.

It reads a block's keys as a file has them, for parts with a `failure_rate`.
"""

import math
from itertools import product

import mpmath
from mpmath import mpf

RUNS, WAITS, FAILED, MISSING = "runs", "waits", "failed", "missing"
LOST = "lost"  # the state after a switchover has failed, without repair
DIGITS = 60


class Block:
    """A state is what each unit is doing, and whether the block waits for a switchover by hand."""

    def __init__(self, keys, rate_share=1.0, switch=None):
        self.keys = keys
        options = [keys | option for option in keys.get("options", [{}])]
        self.units = [option for option in options for _ in range(option.get("units", 1))]
        self.rates = [mpf(unit["failure_rate"]) * unit.get("duty", 1) * mpf(rate_share) for unit in self.units]
        self.hot = keys.get("standby", "hot") == "hot"
        self.repaired = "mttr" in self.units[0]
        self.switch = mpf(keys.get("switch", 1) if switch is None else switch)
        self.required = keys.get("required", 1)
        if self.required == "majority":
            self.required = len(self.units) // 2 + 1
        if "demand" in keys:
            self.required = math.ceil(keys["demand"] / self.units[0]["capacity"])

    def is_up(self, state):
        if state == LOST or state[1]:
            return False
        sound = [unit for unit, doing in zip(self.units, state[0], strict=True) if doing in (RUNS, WAITS)]
        if "demand" in self.keys:
            return sum(unit["capacity"] for unit in sound) >= self.keys["demand"]
        return len(sound) >= self.required

    def manned(self, units):
        """With waiting units brought in, in the order listed."""
        units = list(units)
        for index, doing in enumerate(units):
            if doing == WAITS and (self.hot or units.count(RUNS) < self.required):
                units[index] = RUNS
        if self.repaired and "options" not in self.keys:
            units.sort()  # like units, so their order does not matter
        return tuple(units)

    def starts(self):
        """Each first state, and its chance."""
        for units in product((WAITS, MISSING), repeat=len(self.units)):
            missing = [mpf(unit.get("start_failure", 0)) for unit in self.units]
            chance = mpmath.fprod(f if doing == MISSING else 1 - f for f, doing in zip(missing, units, strict=True))
            if chance:
                yield (self.manned(units), False), chance

    def moves(self, state):
        if state == LOST:
            return
        units, stalled = state
        if stalled:
            yield (units, False), 1 / mpf(self.keys.get("switch_time", self.keys["mttr"]))
            return
        if self.is_up(state) or (self.repaired and not self.keys.get("stops_on_failure")):
            yield from self._failures(units)
        if self.repaired:
            yield from self._repairs(units)

    def _with(self, units, index, doing):
        return self.manned((*units[:index], doing, *units[index + 1 :]))

    def _failures(self, units):
        for index, doing in enumerate(units):
            rate, after = self.rates[index], self._with(units, index, FAILED)
            if doing == WAITS and self.keys["standby"] == "warm":
                yield (after, False), rate * self.keys["dormant_factor"]
            elif doing == RUNS and WAITS in units:
                yield (after, False), rate * self.switch
                yield ((after, True) if self.repaired else LOST), rate * (1 - self.switch)
            elif doing == RUNS and self.keys.get("load_sharing"):
                yield (after, False), rate * self.keys["rated_units"] / units.count(RUNS)
            elif doing == RUNS:
                yield (after, False), rate

    def _repairs(self, units):
        failed = [index for index, doing in enumerate(units) if doing == FAILED]
        one_short = units.count(RUNS) == self.required - 1
        if failed and one_short and "restart_time" in self.keys:
            yield (self._with(units, failed[0], WAITS), False), 1 / mpf(self.keys["restart_time"])
            return
        for index in failed[: self.keys.get("crews")]:
            yield (self._with(units, index, WAITS), False), 1 / mpf(self.units[index]["mttr"])

    def chain(self, starts, stop_at_failure=False):
        """For each state that can be reached, its moves."""
        chain, pending = {}, list(starts)
        while pending:
            state = pending.pop()
            if state not in chain:
                stopped = stop_at_failure and not self.is_up(state)
                chain[state] = [] if stopped else [move for move in self.moves(state) if move[1]]
                pending += [after for after, _ in chain[state]]
        return chain

    def down_at(self, time, stop_at_failure):
        """By Taylor's series of the forward equations, with digits to spare for its cancellation."""
        term = {}
        for state, chance in self.starts():
            term[state] = term.get(state, 0) + chance
        chain, down = self.chain(term, stop_at_failure), mpf(0)
        failed = {state for state in chain if not self.is_up(state)}
        for power in range(1, 1000):
            down += sum(chance for state, chance in term.items() if state in failed)
            if power > len(self.units) + 2 and max(map(abs, term.values())) <= max(down, 1e-200) * 1e-20:
                return down
            after = dict.fromkeys(chain, mpf(0))
            for state, chance in term.items():
                for target, rate in chain[state]:
                    flow = chance * rate * time / power
                    after[target] += flow
                    after[state] -= flow
            term = after
        raise AssertionError("the series did not settle")

    def down_in_the_long_run(self):
        """The share of time, and the frequency of failure."""
        starts = {}
        for state, chance in self.starts():
            starts[state] = starts.get(state, 0) + chance
        down = frequency = mpf(0)
        for start, chance in starts.items():
            chain = self.chain([start])
            for state, share in _balance(chain).items():
                if self.is_up(state):
                    frequency += chance * share * sum(rate for after, rate in chain[state] if not self.is_up(after))
                else:
                    down += chance * share
        return down, frequency


def _balance(chain):
    number = {state: index for index, state in enumerate(chain)}
    flows = mpmath.zeros(len(chain))
    for state, moves in chain.items():
        for after, rate in moves:
            flows[number[after], number[state]] += rate
            flows[number[state], number[state]] -= rate
    flows[0, :] = mpmath.ones(1, len(chain))
    return dict(zip(chain, mpmath.lu_solve(flows, mpmath.eye(len(chain))[:, 0]), strict=True))


def _parts(keys, switch=None):
    """The block; or its own share of the failures, and the one unit that has the common share."""
    beta = keys.get("common_cause", 0)
    if not beta or keys["units"] == 1:
        return [Block(keys, switch=switch)]
    one = {key: keys[key] for key in ("failure_rate", "duty", "mttr") if key in keys}
    return [Block(keys, 1 - mpf(beta), switch), Block(one, beta)]


def _in_series(chances):
    down = mpf(0)
    for chance in chances:
        down += (1 - down) * chance
    return down


@mpmath.workdps(DIGITS)
def unreliability(keys, time):
    cases = [(None, 1)]
    if keys.get("switch_mode") == "shared":
        cases = [(1, mpf(keys["switch"])), (0, 1 - mpf(keys["switch"]))]
    return float(
        sum(chance * _in_series(part.down_at(time, True) for part in _parts(keys, switch)) for switch, chance in cases)
    )


@mpmath.workdps(DIGITS)
def point_unavailability(keys, time):
    return float(_in_series(part.down_at(time, False) for part in _parts(keys)))


@mpmath.workdps(DIGITS)
def long_run(keys):
    """The unavailability, and the frequency of failure."""
    down = frequency = mpf(0)
    for own_down, own_frequency in (part.down_in_the_long_run() for part in _parts(keys)):
        frequency = frequency * (1 - own_down) + own_frequency * (1 - down)
        down += (1 - down) * own_down
    return float(down), float(frequency)
