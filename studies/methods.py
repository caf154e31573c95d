"""The six methods on the Fyffe system, at each weight limit from 159 to 191."""

from pathlib import Path
from statistics import mean, median

from matplotlib.figure import Figure

import redopt

model, weights = redopt.load(redopt.examples()["fyffe"]), range(159, 192)
runs = [redopt.optimize(model, limits={"weight": weight}, method="all").methods for weight in weights]

figure = Figure((7.5, 3.8), layout="constrained")
axes = figure.subplots()
print("| Method | At the optimum | Mean gap | Worst gap | Median time, ms |\n|---|---|---|---|---|")
for rows in list(zip(*runs, strict=True))[1:]:
    name, gaps = rows[0]["method"], [row["gap"] for row in rows if "gap" in row]
    if not gaps:
        print(f"| `{name}` | refuses: too many designs | | | |")
        continue
    milliseconds = 1000 * median(row["seconds"] for row in rows)
    print(f"| `{name}` | {gaps.count(0)} of {len(gaps)} | {mean(gaps):.1%} | {max(gaps):.1%} | {milliseconds:.0f} |")
    axes.plot(weights, [row["unreliability"] for row in rows], "-" if max(gaps) == 0 else ".", label=name)
axes.set(xlabel="weight limit", ylabel="Unreliability Q", ylim=(0, None))
axes.spines[["top", "right"]].set_visible(False)
axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
