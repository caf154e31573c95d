"""Random models, and their answers by plain enumeration: a route that shares no code with the package."""

import math
import random
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from hypothesis import strategies

import redopt

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
BRIDGE = {"paths": [["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]]}
HOSTILE = ["<script>alert(1)</script>", "$x^2$ and $", 'say "hi"', "=1+1", "Насос [bold]"]
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the folder of reference cases is not beside this checkout"
)
randoms = strategies.integers(0, 10**9).map(random.Random)


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def example(name):
    return redopt.load(redopt.examples()[name])


def one_block(mission_time=None, **keys):
    return redopt.load({"mission_time": mission_time, "blocks": {"a": keys}})


def random_structure(rng, names, kinds=("diagram", "paths", "cuts", "network")):
    """A structure's keys, and a function that says whether it works given the set of working blocks."""
    kind = rng.choice(kinds)
    if kind == "series":
        return None, lambda up: len(up) == len(names)
    if kind == "network":
        return _random_network(rng, names)
    if kind in ("paths", "cuts"):
        sets = [rng.sample(names, rng.randint(1, min(3, len(names)))) for _ in range(rng.randint(1, 4))]
        sets += [[name, rng.choice(names)] for name in names if not any(name in each for each in sets)]
        if kind == "paths":
            return {kind: sets}, lambda up: any(up >= set(each) for each in sets)
        return {kind: sets}, lambda up: all(up & set(each) for each in sets)
    items = [(name, lambda up, name=name: name in up) for name in names + rng.sample(names, rng.randint(0, 2))]
    while len(items) > 1:
        rng.shuffle(items)
        taken = [items.pop() for _ in range(rng.randint(2, min(4, len(items))))]
        k, inside = rng.randint(1, len(taken)), ", ".join(text for text, _ in taken)
        if kind == "diagram":
            items.append((f"k_of_n({k}, {inside})", lambda up, k=k, taken=taken: sum(f(up) for _, f in taken) >= k))
        elif rng.random() < 0.3:
            items.append((f"not(xor({inside}))", lambda up, taken=taken: sum(not f(up) for _, f in taken) % 2 == 1))
        else:
            items.append((f"atleast({k}, {inside})", lambda up, k=k, taken=taken: sum(not f(up) for _, f in taken) < k))
    return {kind: items[0][0]}, items[0][1]


def _random_network(rng, names):
    count, directed = rng.randint(2, min(5, len(names) + 1)), rng.random() < 0.5
    links = [[rng.randrange(node), node, name] for node, name in zip(range(1, count), names, strict=False)]
    links += [[rng.randrange(count), rng.randrange(count), name] for name in [*names[count - 1 :], rng.choice(names)]]
    terminals = [0, *rng.sample(range(1, count), rng.randint(1, count - 1))]

    def works(up):
        reached = {0}
        for _ in range(count):
            for start, end, name in links:
                if name in up and (start in reached or (end in reached and not directed)):
                    reached |= {start, end}
        return reached >= set(terminals)

    return {"network": {"terminals": terminals, "links": links, "directed": directed}}, works


def states(names):
    return [{name for name, up in zip(names, bits, strict=True) if up} for bits in product((0, 1), repeat=len(names))]


def enumerated_failure(works, q):
    return sum(
        math.prod(1 - q[name] if name in up else q[name] for name in q) for up in states(list(q)) if not works(up)
    )


def random_problem(rng, kinds, scale=None):
    """A mapping of hot blocks, and every one of its designs as (Q, cost, mass) in exact fractions."""
    names = list("abcd"[: rng.randint(2, 4)])
    scale = scale or rng.choice([0.5, 0.05, 1e-3, 1e-6, 1e-15])
    structure, works = random_structure(rng, names, kinds)
    blocks, rows = {}, []
    for name in names:
        parts = [(scale * rng.uniform(0.1, 1), rng.randint(5, 40), rng.randint(0, 9)) for _ in range(rng.randint(1, 2))]
        required, mixing = rng.choice([1, 1, 2]), rng.random() < 0.5
        most = required + (1 if len(names) == 4 else 2)
        options = [{"failure_probability": q, "uses": {"cost": cost / 10, "mass": mass}} for q, cost, mass in parts]
        blocks[name] = {"options": options, "required": required, "mixing": mixing, "max_units": most}
        rows.append([])
        for counts in product(range(most + 1), repeat=len(parts)):
            if required <= sum(counts) <= most and (mixing or max(counts) == sum(counts)):
                units = [part for part, count in zip(parts, counts, strict=True) for _ in range(count)]
                q = enumerated_failure(
                    lambda up, k=required: len(up) >= k, {i: unit[0] for i, unit in enumerate(units)}
                )
                rows[-1].append((q, Fraction(sum(unit[1] for unit in units), 10), sum(unit[2] for unit in units)))
    failing = [[name in up for name in names] for up in states(names) if not works(up)]
    designs = [
        (
            sum(
                math.prod(1 - row[0] if up else row[0] for row, up in zip(design, state, strict=True))
                for state in failing
            ),
            sum(row[1] for row in design),
            sum(row[2] for row in design),
        )
        for design in product(*rows)
    ]
    return {"blocks": blocks, "structure": structure}, designs


def random_series(rng, blocks, resources, decimals):
    names = [f"r{i}" for i in range(resources)]

    def part():
        return {
            "reliability": round(rng.uniform(0.7, 0.98), 3),
            "uses": {name: round(rng.uniform(1, 9), decimals) for name in names},
        }

    table = {f"b{i}": {"options": [part() for _ in range(3)]} for i in range(blocks)}
    return {"defaults": {"mixing": True, "max_units": 4}, "blocks": table, "limits": dict.fromkeys(names, 12 * blocks)}


def random_grid(rng, rows, columns):
    ends = [((r, c), (r + i, c + 1 - i)) for r in range(rows) for c in range(columns) for i in (0, 1)]
    ends = [(a, b) for a, b in ends if b[0] < rows and b[1] < columns]
    links = [[str(a), str(b), f"b{i}"] for i, (a, b) in enumerate(ends)]
    mapping = random_series(rng, len(links), 2, 2)
    network = {"terminals": ["(0, 0)", str((rows - 1, columns - 1))], "links": links}
    return mapping | {"structure": {"network": network}, "limits": dict.fromkeys(mapping["limits"], 8 * len(links))}
