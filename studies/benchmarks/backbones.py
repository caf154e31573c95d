"""Real backbones at several budgets, beside the 384 published problems; then the hardest networks and fault trees."""

import argparse
from functools import partial

from common import cases, peak_megabytes, timed, versions
from families import backbone_model, grid_model, tree_model

import redopt

TEN = ["polska", "nobel-us", "geant", "nobel-eu", "janos-us", "cost266", "janos-us-ca", "zib54", "germany50", "ta2"]
OPTIONAL = ["polska", "nobel-us", "geant", "nobel-eu", "janos-us", "cost266", "germany50"]
HARD = {
    "india35": lambda: backbone_model("india35"),
    "das9207": lambda: tree_model("das9207"),
    "edf9201": lambda: tree_model("edf9201"),
    "jbd9601": lambda: tree_model("jbd9601"),
    "grid 4 x 4": lambda: grid_model(4, 4),
    "grid 5 x 5": lambda: grid_model(5, 5),
    "grid 6 x 6": lambda: grid_model(6, 6),
    **{f"{name} with optional links": partial(backbone_model, name, min_units=0) for name in OPTIONAL},
}


def solved(mapping, **arguments):
    return timed(lambda: redopt.optimize(redopt.load(mapping), **arguments))


def proven_in(mapping, **arguments):
    seconds, best = solved(mapping, time_limit=60, **arguments)
    assert best.status == "optimal", best.gap
    return seconds, best


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budgets", type=float, nargs="*", default=[1.5, 1.1, 1.25, 1.75, 2, 2.5, 3])
    parser.add_argument("--seconds", type=float, default=30, help="for each hard problem; 0 leaves them out")
    options = parser.parse_args()
    versions("numba")
    published = [case["model"] for case in cases("structures")]
    # These compile the inner loops, or load them.
    for mapping in [*published[::4], backbone_model("germany50"), tree_model("das9207")]:
        solved(mapping, time_limit=3)
    yardstick = sum(proven_in(mapping)[0] for mapping in published)
    print(f"{len(published)} published problems: {yardstick:.2f} s", flush=True)

    for budget in options.budgets:
        runs = {name: proven_in(backbone_model(name, budget)) for name in TEN}
        total, slowest = sum(seconds for seconds, _ in runs.values()), max(TEN, key=lambda name: runs[name][0])
        # The direct problem: the least cost of the availability that the budget has just bought.
        direct = sum(
            proven_in(backbone_model(name, 10), max_failure=1.01 * best.unavailability)[0]
            for name, (_, best) in runs.items()
        )
        print(
            f"budget {budget:g}: {total:.2f} s, {total / yardstick:.2f} times as long; {slowest} {runs[slowest][0]:.2f} s;",
            f"least cost {direct:.2f} s; peak {peak_megabytes():.0f} MB",
            flush=True,
        )

    for name, mapping in HARD.items() if options.seconds else ():
        seconds, best = solved(mapping(), time_limit=options.seconds)
        print(
            f"{name}, {len(best.design)} blocks: {best.status} in {seconds:.1f} s, Q {best.objective:.6g},",
            f"gap {best.gap:.2%}, peak {peak_megabytes():.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
