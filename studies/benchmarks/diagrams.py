"""`analyze` of square grids beside Graphillion, for all terminals and corner to corner. Start-up is left out.

Graphillion gets the better of two link orders. Each of its runs is a process of its own, so that it can be cut off.
"""

import multiprocessing
import sys

from common import peak_megabytes, timed, versions

import redopt

SIZES = [int(size) for size in sys.argv[1:]] or [6, 7, 8, 9, 10]
CAP_SECONDS = 8
P = 0.9


def grid(size):
    nodes = [(row, column) for column in range(size) for row in range(size)]
    links = [(node, other) for node in nodes for other in ((node[0] + 1, node[1]), (node[0], node[1] + 1))]
    return nodes, [link for link in links if max(link[1]) < size]


def ours(links, terminals):
    network = {"terminals": list(map(str, terminals)), "links": [[str(a), str(b), f"{a}{b}"] for a, b in links]}
    mapping = {"structure": {"network": network}, "blocks": {f"{a}{b}": {"reliability": P} for a, b in links}}
    # A model keeps its diagram, so each run gets a fresh one.
    models = [redopt.load(mapping) for _ in range(3)]
    return timed(lambda: redopt.analyze(models.pop()).reliability, 3)


def graphillion(links, terminals, traversal):
    from graphillion import GraphSet

    def work():
        GraphSet.set_universe(links, traversal=traversal)
        return GraphSet.reliability(dict.fromkeys(links, P), terminals)

    first = timed(work)
    return min(first, timed(work, 2)) if first[0] < 1 else first


def theirs(links, terminals):
    """The best time and its result; the cap and None if no order ends within it."""
    runs = [(CAP_SECONDS, None)]
    for traversal in ("bfs", "greedy"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(graphillion, ([(0, 1)], [0, 1], traversal))
            try:
                runs.append(pool.apply_async(graphillion, (links, terminals, traversal)).get(CAP_SECONDS))
            except multiprocessing.TimeoutError:
                continue
    return min(runs, key=lambda run: run[0])


if __name__ == "__main__":
    versions("graphillion")
    ours(*reversed(grid(9)))  # loads the compiled loops
    for size in SIZES:
        nodes, links = grid(size)
        for kind, terminals in (("all", nodes), ("two", [nodes[0], nodes[-1]])):
            seconds, reliability = ours(links, terminals)
            peer_seconds, peer = theirs(links, terminals)
            assert peer is None or abs(peer - reliability) < 1e-12
            over = "over " if peer is None else ""
            print(
                f"{size} x {size}, {kind} terminals: P = {reliability:.12f} in {seconds:.4f} s; "
                f"Graphillion {over}{peer_seconds:.4f} s, {over}{peer_seconds / seconds:.1f} times as long",
                flush=True,
            )
    print(f"Peak memory {peak_megabytes():.0f} MB")
