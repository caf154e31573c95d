"""Total cost, robust designs and draws of Q on the Fyffe problem with no mixing, beside plain optimize and analyze."""

import time
from dataclasses import replace

from common import fyffe, versions

import redopt


def cpu_time(work, repeats):
    """The least CPU time that the work takes, and its result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


versions()
plain = fyffe()
plain = replace(plain, defaults=replace(plain.defaults, mixing=False))
doubtful = replace(plain, defaults=replace(plain.defaults, error_factor=3))
base, best = cpu_time(lambda: redopt.optimize(plain), 30)
print(f"optimize: {base:.4f} s")

seconds, robust = cpu_time(lambda: redopt.optimize(doubtful, robust=True), 10)
print(f"robust: {seconds:.4f} s, {robust.status}; {seconds / base:.1f} times optimize (target: at most 10)")

for price in (100, 1_000, 10_000, 100_000):
    priced = replace(plain, economics=redopt.Economics(failure_cost=price))
    seconds, cheapest = cpu_time(lambda priced=priced: redopt.optimize(priced, minimize="total_cost"), 10)
    print(
        f"total_cost at failure_cost {price:,}: {seconds:.4f} s, {cheapest.status};",
        f"{seconds / base:.1f} times optimize (target: at most 10)",
    )

installed = robust.to_model()
one, _ = cpu_time(lambda: redopt.analyze(installed), 50)
seconds, _ = cpu_time(lambda: redopt.uncertainty(installed, samples=100_000), 3)
print(f"100,000 draws: {seconds:.3f} s; as long as {seconds / one:.0f} calls of analyze (target: at most 1,000)")
