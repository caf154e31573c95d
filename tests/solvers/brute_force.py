"""Every design of a model, and its figures, from the keys alone: a route that shares no code with the package."""

import math
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincc

import redopt
from tests.support import close, states

RESOURCES = ("cost", "mass")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class Row(NamedTuple):
    """One design of a block. p and q are by time or level; amounts are exact, by resource."""

    p: np.ndarray
    q: np.ndarray
    standing: np.ndarray
    running: np.ndarray


def log_time_grid(first, last, panels):
    edges = np.linspace(math.log(first), math.log(last), panels + 1)
    half = (edges[1] - edges[0]) / 2
    times = np.exp(edges[:-1, None] + half * (_NODES + 1)).ravel()
    return np.append(first / 2, times), np.append(first, times * half * np.tile(_WEIGHTS, panels))


def unit(part, times, share=1.0):
    """p and q of one unit."""
    if "availability" in part:
        p, q = part["availability"] + 0 * times, 1 - part["availability"] + 0 * times
    elif "reliability" in part:
        p, q = part["reliability"] + 0 * times, 1 - part["reliability"] + 0 * times
    else:
        life = part.get("life")
        hazard = (times / life["scale"]) ** life["shape"] if life else part["failure_rate"] * times
        p, q = np.exp(-share * hazard), -np.expm1(-share * hazard)
    absent = part.get("start_failure", 0)
    return (1 - absent) * p, absent + (1 - absent) * q


def enough_work(units, sizes, needed):
    chances = {0: 1.0}
    for (p, q), size in zip(units, sizes, strict=True):
        after = {}
        for total, chance in chances.items():
            for reached, factor in ((np.minimum(total + size, np.max(needed)).item(), p), (total, q)):
                after[reached] = after.get(reached, 0) + chance * factor
        chances = after
    return tuple(
        sum(chance * side(total, needed) for total, chance in chances.items()) for side in (np.greater_equal, np.less)
    )


def first_ones(counts, wanted):
    return np.diff(np.minimum(np.cumsum(counts), wanted), prepend=0)


def waiting_spares(block, parts, counts, ageing, times):
    """By uniformization of the chain over the counts that are left."""
    required, switch = block.get("required", 1), block.get("switch", 1.0)
    rates = np.array([part["failure_rate"] for part in parts])
    if not ageing and switch == 1 and max(counts) == sum(counts):
        failures = required * rates[np.argmax(counts)] * times
        return gammaincc(sum(counts) - required + 1, failures), gammainc(sum(counts) - required + 1, failures)
    alive = [left for left in product(*(range(count + 1) for count in counts)) if sum(left) >= required]
    place, fastest = {left: index for index, left in enumerate(alive)}, rates @ counts
    step = np.eye(len(alive) + 1)
    for left in alive:
        running = first_ones(left, required)
        for index in np.flatnonzero(left):
            target = place.get(tuple(np.subtract(left, np.arange(len(left)) == index)), -1)
            active, idle = running[index] * rates[index], ageing * (left[index] - running[index]) * rates[index]
            step[place[left], place[left]] -= (active + idle) / fastest
            step[place[left], target] += (switch * active + idle) / fastest
            step[place[left], -1] += (1 - switch) * active / fastest
    state, total, weight = np.eye(len(step))[place[tuple(counts)]], 0, math.exp(-fastest * times[0])
    for jumps in range(1, int(4 * fastest * times[0]) + 40):
        total, state, weight = total + weight * state, state @ step, weight * fastest * times[0] / jumps
    return total[:-1].sum() + 0 * times, total[-1] + 0 * times


def proof_tested(block, part, count):
    times, beta = part["test_interval"] * (_NODES + 1) / 2, block.get("common_cause", 0) * (count > 1)

    def one(rate):
        risk = (1 - part["coverage"]) * rate * times + math.log1p(rate * part["mttr"])
        return np.exp(-risk), -np.expm1(-risk)

    own = enough_work([one((1 - beta) * part["failure_rate"])] * count, [1] * count, block.get("required", 1))
    shared = one(beta * part["failure_rate"])
    return tuple(np.array([side @ _WEIGHTS / 2]) for side in (own[0] * shared[0], own[1] + own[0] * shared[1]))


def chances(block, parts, counts, standby, times, demand):
    total = sum(counts)
    units = [part for part, count in zip(parts, counts, strict=True) for _ in range(count)]
    if not total:
        return 0 * times, 0 * times + 1
    if isinstance(units[0].get("reliability"), list):
        return unit({"reliability": units[0]["reliability"][total - 1]}, times)
    if "test_interval" in units[0]:
        return proof_tested(block, units[0], total)
    if standby != "hot":
        return waiting_spares(block, parts, counts, block["dormant_factor"] if standby == "warm" else 0, times)
    needed = total // 2 + 1 if block.get("required") == "majority" else block.get("required", 1)
    if "capacity" in units[0]:
        needed = block.get("demand", demand)
    beta = block.get("common_cause", 0) * (total > 1)
    p, q = enough_work(
        [unit(each, times, 1 - beta) for each in units], [each.get("capacity", 1) for each in units], needed
    )
    shared = unit(units[0], times, beta) if beta else (1, 0)
    return p * shared[0], q + p * shared[1]


def amounts(parts, counts, key):
    def total(amount, count):
        if isinstance(amount, list):
            return Fraction(str(amount[count - 1])) if count else 0
        return count * Fraction(str(amount))

    each = [
        [total(part.get(key, {}).get(name, 0), int(count)) for name in RESOURCES]
        for part, count in zip(parts, counts, strict=True)
    ]
    return np.sum(np.array(each, object), axis=0)


def choices(block, parts, most):
    """Every count of each option, with each standby mode."""
    required = block.get("required", 1) if block.get("required") != "majority" else 1
    modes = block.get("standby", "hot")
    kept = [part.get("units", 0) * block.get("keep_installed", False) for part in parts]
    lists = [value for part in parts for value in (part.get("reliability"), *part.get("uses", {}).values())]
    most = min([block.get("max_units", most), *(len(each) for each in lists if isinstance(each, list))])
    for counts in product(*(range(least, most + 1) for least in kept)):
        left_out = not sum(counts) and block.get("min_units") == 0
        if (required <= sum(counts) <= most or left_out) and (block.get("mixing") or max(counts) == sum(counts)):
            yield from ((counts, standby) for standby in ([modes] if isinstance(modes, str) else modes))


def rows_of(blocks, name, times, most, demand=None):
    block = blocks[name]
    parts, required = block.get("options", [block]), block.get("required", 1)
    copies = _copies(blocks, block["diagram"], times, most) if "diagram" in block else None
    rows = []
    for counts, standby in choices(block, parts, most):
        running = counts if standby == "hot" else first_ones(counts, required)
        own = amounts(parts, counts, "uses"), amounts(parts, running, "uses_running")
        if copies is None:
            rows.append(Row(*chances(block, parts, counts, standby, times, demand), *own))
            continue
        for copy in copies:
            p, q = enough_work([copy[:2]] * counts[0], [1] * counts[0], required)
            rows.append(
                Row(p + 0 * times, q + 0 * times, own[0] + counts[0] * copy.standing, own[1] + counts[0] * copy.running)
            )
    if block.get("keep_installed"):
        counts, modes = [part.get("units", 0) for part in parts], block.get("standby", "hot")
        running = counts if modes == "hot" or modes[0] == "hot" else first_ones(counts, required)
        paid = amounts(parts, counts, "uses") + amounts(parts, running, "uses_running")
        rows = [row._replace(standing=row.standing - paid) for row in rows]
    return rows


def _copies(blocks, diagram, times, most):
    """The designs of one hot copy of series(x, y) or parallel(x, y)."""
    kind, names = diagram.rstrip(")").split("(")
    copies = []
    for x, y in product(*(rows_of(blocks, name, times, most) for name in names.split(", "))):
        p, q = enough_work([x[:2], y[:2]], [1, 1], 2 if kind == "series" else 1)
        copies.append(Row(p, q, x.standing + y.standing, x.running + y.running))
    return copies


def every_design(mapping, names, works, most=4, times=(1.0,), weights=(1.0,)):
    """The weighted P and Q of each design, and its exact use of each resource. `most` bounds a block's units."""
    times, weights, demand = np.array(times), np.array(weights), None
    if "demand" in mapping:
        demand, weights = np.array(mapping["demand"], float).T
        weights = weights / weights.sum()
    tables = [rows_of(mapping["blocks"], name, times, most, demand) for name in names]
    picks = np.indices([len(rows) for rows in tables]).reshape(len(tables), -1)
    sides = [
        [np.array([row[side] + 0 * weights for row in rows])[own] for side in (0, 1)]
        for rows, own in zip(tables, picks, strict=True)
    ]
    p = q = 0
    for up in states(names):
        chance = math.prod(own[name not in up] for name, own in zip(names, sides, strict=True)) @ weights
        p, q = (p + chance, q) if works(up) else (p, q + chance)
    use = sum(
        np.array([row.standing + row.running for row in rows])[own] for rows, own in zip(tables, picks, strict=True)
    )
    return p + np.zeros(len(use)), q + np.zeros(len(use)), use


def risks(p, q, measure):
    with np.errstate(divide="ignore"):
        return 1 / p if measure == "mttf" else np.where(q < 0.5, -np.log1p(-q.clip(max=0.5)), -np.log(p))


def check_both_problems(rng, mapping, designs, measure="reliability", most_cost=math.inf, rel=1e-9, **how):
    """Pose each problem at random, and hold the answer to the best of `designs`: all that cost up to `most_cost`."""
    p, q, use = designs
    model, risk = redopt.load(mapping), risks(p, q, measure)
    cost, mass = use.T
    affordable = np.flatnonzero(cost <= most_cost).tolist()
    budget = max(cost[rng.choice(affordable)], 0) if affordable else most_cost
    limits = {"mass": float(max(mass[rng.randrange(len(mass))], 0))} if rng.random() < 0.5 else {}
    light = (mass <= Fraction(str(limits["mass"]))) if limits else np.ones(len(mass), bool)
    best = redopt.optimize(model, measure=measure, limits=limits | {"cost": float(budget)}, **how)
    _check(best, np.flatnonzero(light & (cost <= budget)), risk, None, rel)
    goal = rng.choice(affordable or [0])
    if not 0 < risk[goal] < 30 and measure != "mttf":
        return
    if measure == "mttf":
        target, most_risk = {"target": p[goal] * (1 - 1e-6)}, risk[goal] / (1 - 1e-6)
    elif q[goal] < 0.5:
        target, most_risk = {"max_failure": q[goal] * (1 + 1e-7)}, -math.log1p(-q[goal] * (1 + 1e-7))
    else:
        target, most_risk = {"target": p[goal] * (1 - 1e-7)}, risk[goal] - math.log1p(-1e-7)
    reaching = np.flatnonzero(light & (risk <= most_risk) & (cost <= most_cost))
    if most_risk < math.inf and (len(reaching) or most_cost == math.inf):
        best = redopt.optimize(model, measure=measure, limits=limits, **target, **how)
        _check(best, reaching, risk, cost, rel)


def _check(best, allowed, risk, cost, rel):
    if not len(allowed):
        assert best.status in ("infeasible", "unknown") and (best.status == "infeasible" or _is_heuristic(best))
        return
    if best.design is None:
        assert best.status == "unknown" and _is_heuristic(best)
        return
    if best.measure == "mttf":
        own = risks(np.array(best.mttf), None, "mttf")
    else:
        own = risks(np.array(getattr(best, best.measure)), np.array(getattr(best, f"un{best.measure}")), best.measure)
    value, least = (own, risk[allowed].min()) if cost is None else (best.resources["cost"], float(cost[allowed].min()))
    if best.status != "optimal":
        assert _is_heuristic(best) and (value >= least or value == close(least, rel))
        return
    assert value == close(least, rel)
    if cost is not None and not _is_heuristic(best):
        assert own <= risk[allowed][cost[allowed] == cost[allowed].min()].min() * (1 + rel) or value != least


def _is_heuristic(best):
    return best.method in ("lagrange", "gradient", "max_element")
