"""The 384 problems of Feng, Chen, Che and Chu beside their published times and RePyability."""

import argparse
import math
import multiprocessing

from common import cases, for_repyability, timed, versions

import redopt


def peer_seconds(mapping):
    """Each path is a chain of nodes; a block's later appearances repeat its first."""
    model, edges, repeats, seen = redopt.load(mapping), [], {}, set()
    for number, path in enumerate(mapping["structure"]["paths"]):
        nodes = [f"{name}@{number}" if name in seen else name for name in path]
        repeats |= {node: name for node, name in zip(nodes, path, strict=True) if node != name}
        seen.update(path)
        edges += zip(["in", *nodes], [*nodes, "out"], strict=True)
    diagram, options = for_repyability(model, (edges, repeats))
    seconds, found = timed(
        lambda: diagram.allocate_redundancy(options, budget=dict(model.limits), mixing=True, method="exact")
    )
    return seconds, found.reliability


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--cap", type=float, default=10, help="seconds for each run of RePyability")
parser.add_argument("--every", type=int, default=8, help="give RePyability one problem in so many")
options = parser.parse_args()
versions("repyability", "numba")
problems = cases("structures")
for case in problems[::4]:  # compiles the inner loops, or loads them
    redopt.optimize(redopt.load(case["model"]))

ours = []
for case in problems:
    seconds, best = timed(lambda case=case: redopt.optimize(redopt.load(case["model"])))
    assert best.status == "optimal" and math.isclose(best.reliability, case["expect"]["reliability"], rel_tol=1e-9)
    ours.append(seconds)
published = sum(case["published_seconds"] for case in problems)
print(
    f"{len(ours)} problems: {sum(ours):.2f} s; published, on other hardware, {published:,.0f} s; 1 / {published / sum(ours):,.0f}",
    flush=True,
)

for_repyability(redopt.load(problems[0]["model"]))  # imports it once, for all the forks
finished, tried = [], list(zip(problems, ours, strict=True))[:: options.every]
for case, own in tried:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            seconds, reliability = pool.apply_async(peer_seconds, [case["model"]]).get(options.cap)
        except (multiprocessing.TimeoutError, ValueError):  # it refuses a search that it deems too large
            continue
    finished.append((own, seconds, math.isclose(reliability, case["expect"]["reliability"], rel_tol=1e-9)))
own, theirs, agreed = map(sum, zip(*finished, strict=True))
print(
    f"RePyability finishes {len(finished)} of {len(tried)} within {options.cap:g} s, {agreed} at the optimum,", end=" "
)
print(f"in {theirs:.1f} s; we take {own:.3f} s for those: {theirs / own:.0f} times as fast")
