"""Seeded families of large models. Each function returns a mapping for `redopt.load`.

The backbones and the fault trees are built on published data, which is read from the folder that REDOPT_DATA names.
docs/benchmarks.md says where that data comes from.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import redopt

DATA = Path(os.environ.get("REDOPT_DATA", Path(__file__).resolve().parents[3] / "shared"))
RESOURCES = ("cost", "mass", "volume", "power", "heat")
HOURS_IN_A_YEAR = 8760


def data(name):
    """The path of a file of published data."""
    if not (DATA / name).exists():
        sys.exit(f"This benchmark needs {name}; set REDOPT_DATA to the folder that holds it.")
    return DATA / name


def series_model(blocks, resources=2, decimals=0, seed=1):
    """Blocks in series. Each may mix up to six units of four options, and the limits leave room for about three."""
    random, names = np.random.default_rng(seed), RESOURCES[:resources]
    table, room = {}, np.zeros(resources)
    for number in range(1, blocks + 1):
        reliabilities = np.sort(random.uniform(0.8, 0.99, 4)).round(3)
        # The more nines a part has, the more it tends to use.
        premium = (-np.log1p(-reliabilities)[:, None] - 1.6) * random.uniform(0.1, 0.6, (4, resources))
        uses = random.uniform(1, 6, resources) * (1 + premium) * random.uniform(0.8, 1.2, (4, resources))
        uses = (uses + 1).round(decimals)
        room += 3 * uses.mean(0)
        table[f"b{number}"] = _block(reliabilities, uses, names)
    return {
        "defaults": {"mixing": True, "max_units": 6},
        "blocks": table,
        "limits": dict(zip(names, np.floor(room).tolist(), strict=True)),
    }


def grid_model(rows, columns, seed=1):
    """A grid that must join two opposite corners. Each link may mix three poor parts, within two limits."""
    ends = []
    for column in range(columns):
        for row in range(rows):
            if row + 1 < rows:
                ends.append((f"n{row}_{column}", f"n{row + 1}_{column}"))
            if column + 1 < columns:
                ends.append((f"n{row}_{column}", f"n{row}_{column + 1}"))
    random, names = np.random.default_rng(seed), RESOURCES[:2]
    uses = random.uniform(1.5, 4.5, (len(names), len(ends), 3)).round(2)
    reliabilities = random.uniform(0.6, 0.8, (len(ends), 3)).round(2)
    links = [[*pair, f"b{number}"] for number, pair in enumerate(ends, 1)]
    return {
        "defaults": {"mixing": True},
        "structure": {"network": {"terminals": ["n0_0", f"n{rows - 1}_{columns - 1}"], "links": links}},
        "blocks": {name: _block(reliabilities[at], uses[:, at].T, names) for at, (_, _, name) in enumerate(links)},
        "limits": dict(zip(names, (uses.mean(2).sum(1) * 1.5).round().tolist(), strict=True)),
    }


def backbone_model(name, budget=1.5, min_units=1):
    """A real backbone that must keep all its cities connected. A route may have up to three aerial or buried cables.

    Failure rates and costs are made up from the lengths. `budget` is a multiple of one aerial cable on every route.
    """
    routes = json.loads(data("reference/backbones.json").read_text(encoding="utf-8"))[name]
    blocks, links = {}, []
    for number, (start, end, km) in enumerate(routes, 1):
        aerial = {"name": "aerial", "mtbf": HOURS_IN_A_YEAR * 150 / km, "mttr": 12, "uses": {"cost": 20 + km}}
        buried = {"name": "buried", "mtbf": HOURS_IN_A_YEAR * 800 / km, "mttr": 24}
        blocks[f"l{number}"] = {"options": [aerial, buried | {"uses": {"cost": 20 + round(1.6 * km)}}]}
        links.append([start, end, f"l{number}"])
    cities = list(dict.fromkeys(city for start, end, _ in routes for city in (start, end)))
    return {
        "defaults": {"mixing": True, "min_units": min_units, "max_units": 3},
        "goal": {"measure": "availability"},
        "structure": {"network": {"terminals": cities, "links": links}},
        "blocks": blocks,
        "limits": {"cost": round(budget * sum(20 + km for _, _, km in routes))},
    }


def tree_model(name, seed=1):
    """An Aralia fault tree whose events may each get two spares, at made-up costs, with 15% more to spend."""
    with tempfile.TemporaryDirectory() as folder:
        saved = redopt.save(redopt.load(data(f"reference/aralia/{name}.xml")), Path(folder) / "tree.json")
        model = json.loads(saved.read_text(encoding="utf-8"))
    random, total = np.random.default_rng(seed), 0
    for block in model["blocks"].values():
        block["uses"] = {"cost": int(random.integers(5, 100))}
        total += block["uses"]["cost"]
    return model | {"defaults": {"max_units": 3}, "limits": {"cost": round(1.15 * total)}}


def _block(reliabilities, uses, resources):
    options = [
        {"name": f"t{number}", "reliability": reliability, "uses": dict(zip(resources, amounts, strict=True))}
        for number, (reliability, amounts) in enumerate(zip(reliabilities.tolist(), uses.tolist(), strict=True), 1)
    ]
    return {"options": options}
