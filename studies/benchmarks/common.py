"""What the benchmarks share: timing, the published test problems, and the peers' form of a model."""

import json
import math
import resource
import sys
import time
from importlib.metadata import version
from itertools import pairwise

from families import data

import redopt


def timed(work, repeats=1):
    """The least time that the work takes, and its result."""
    least = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        least = min(least, time.perf_counter() - start)
    return least, result


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def versions(*packages):
    peers = [f"{name} {version(name)}" for name in packages]
    print(f"Python {sys.version.split()[0]}", f"redopt {redopt.__version__}", *peers, sep=", ")


def cases(name):
    return [json.loads(line) for line in data(f"reference/{name}.jsonl").read_text().splitlines()]


def for_repyability(model, edges=None):
    """Its diagram, in series unless `edges` are given, and its options."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    options = {
        name: [
            ComponentOption(part.name, FixedEventProbability.from_params(1 - part.reliability), dict(part.uses))
            for part in block.options
        ]
        for name, block in model.blocks.items()
    }
    chain = ["in", *options, "out"]
    first = {
        name: FixedEventProbability.from_params(1 - block.options[0].reliability)
        for name, block in model.blocks.items()
    }
    edges, repeats = edges or (list(pairwise(chain)), {})
    return NonRepairableRBD(edges, first | repeats), options


def fyffe():
    return redopt.load(redopt.examples()["fyffe"])
