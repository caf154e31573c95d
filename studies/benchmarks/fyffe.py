"""The Fyffe problem beside RePyability, and the whole command beside importing NumPy."""

import compileall
import subprocess
import sys
import tempfile
from pathlib import Path

from common import for_repyability, fyffe, timed, versions

import redopt

versions("repyability")
model = fyffe()
ours, best = timed(lambda: redopt.optimize(fyffe()), 10)
diagram, options = for_repyability(model)
theirs, _ = timed(
    lambda: diagram.allocate_redundancy(options, budget=dict(model.limits), max_units=8, mixing=True, method="exact"), 3
)
print(
    f"load and optimize: {ours:.4f} s, P = {best.reliability:.6f}; RePyability {theirs:.2f} s; {theirs / ours:.0f} times as fast"
)

compileall.compile_dir(Path(redopt.__file__).parent, quiet=1)
with tempfile.TemporaryDirectory() as folder:
    table = Path(folder, "fyffe.csv")
    rows = [
        f"{name},{p.name},{p.reliability},{p.uses['cost']},{p.uses['weight']}\n"
        for name, b in model.blocks.items()
        for p in b.options
    ]
    table.write_text("block,option,reliability,cost,weight\n" + "".join(rows))
    flags = ["--limit", "cost=130", "--limit", "weight=191", "--mixing", "--max-units", "8"]
    commands = (
        [sys.executable, "-m", "redopt", "optimize", table, *flags],
        [sys.executable, "-c", "import numpy"],
    )
    whole, bare = (
        timed(lambda each=each: subprocess.run(each, check=True, capture_output=True), 15)[0] for each in commands
    )
print(f"whole command: {whole:.3f} s; import numpy: {bare:.3f} s; {whole / bare:.1f} times as long")
