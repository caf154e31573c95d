"""Large chains, a rare failure, and simulation with repair beside RePyability."""

from common import peak_megabytes, timed, versions

import redopt

versions("repyability")


def two_fleets(size):
    """Two fleets of units, each with one crew; failures are a million times slower than repairs."""
    moves = [((1, 0), 1e-6), ((0, 1), 2e-6), ((-1, 0), 1.0), ((0, -1), 0.5)]
    states = [(a, b) for a in range(size) for b in range(size)]
    return states, [
        [f"{a},{b}", f"{a + i},{b + j}", rate]
        for a, b in states
        for (i, j), rate in moves
        if 0 <= a + i < size and 0 <= b + j < size
    ]


def independent_units(count):
    states = range(1 << count)
    return states, [[s, s ^ 1 << i, 1 + i / count if s >> i & 1 else 1e-6] for s in states for i in range(count)]


grid, cube = two_fleets(317), independent_units(17)
for name, transitions, initial, down in (
    ("317 x 317 grid", grid[1], "0,0", [f"{a},{b}" for a, b in grid[0] if a + b >= 4]),
    ("17 units", cube[1], 0, [state for state in cube[0] if state.bit_count() >= 4]),
):
    model = redopt.load(
        {"mission_time": 1000, "markov": {"initial": initial, "down": down, "transitions": transitions}}
    )
    seconds, result = timed(lambda model=model: redopt.analyze(model))
    print(f"{name}, {len(model.markov.states()):,} states: {seconds:.1f} s, peak {peak_megabytes():.0f} MB;", end=" ")
    print(
        f"unavailability {result.unavailability:.6g}, MTTF {result.mttf:.6g}, Q {result.unreliability:.6g}",
        result.notes,
    )

bridge = {"paths": [["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]]}
rare = redopt.load({"structure": bridge, "blocks": {name: {"failure_probability": 2.236e-5} for name in "abcde"}})
exact = redopt.analyze(rare).unreliability
errors = [abs(redopt.simulate(rare, runs=100_000, seed=seed).unreliability / exact - 1) for seed in range(20)]
print(f"Q = {exact:.3g} from 100,000 runs: the worst error of 20 seeds is {max(errors):.1%}")


def peer_bridge():
    from repyability import RepairableRBD
    from surpyval import Exponential

    edges = [
        ("in", "a"),
        ("in", "b"),
        ("a", "d"),
        ("b", "e"),
        ("a", "c"),
        ("b", "c"),
        ("c", "d"),
        ("c", "e"),
        ("d", "out"),
        ("e", "out"),
    ]
    laws = {"reliability": Exponential.from_params([0.01]), "repairability": Exponential.from_params([0.1])}
    return RepairableRBD(edges, dict.fromkeys("abcde", laws))


model = redopt.load(
    {"mission_time": 1000, "structure": bridge, "blocks": {name: {"mtbf": 100, "mttr": 10} for name in "abcde"}}
)
runs, peer = 200_000, peer_bridge()
for long_run in (False, True):
    seconds, _ = timed(lambda long_run=long_run: redopt.simulate(model, runs=runs, long_run=long_run), 3)
    print(f"repairable bridge, long_run={long_run}: {runs / seconds:,.0f} runs a second")
for engine, runs in (("python", 2000), ("numba", 50_000)):
    seconds, _ = timed(
        lambda engine=engine, runs=runs: peer.availability(1000, mc_samples=runs, seed=1, engine=engine), 3
    )
    print(f"RePyability, engine {engine}: {runs / seconds:,.0f} runs a second")
