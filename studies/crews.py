"""Availability against cost for a pumping station whose pumps have one, two or three repair crews."""

from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

import redopt

station, budgets = redopt.load(redopt.examples()["pumping_station"]), (85, 100, 120, 150)

figure = Figure((7, 3.8), layout="constrained")
axes = figure.subplots()
print("| Crews |", " | ".join(f"Cost up to {budget}" for budget in budgets), "|\n" + "|---" * (len(budgets) + 1) + "|")
for crews in (1, 2, 3):
    model = replace(station, blocks={**station.blocks, "pump": replace(station.blocks["pump"], crews=crews)})
    points = redopt.pareto(model, limits={"cost": max(budgets)}).points
    front = {point["resources"]["cost"]: 8760 * point["unavailability"] for point in points}
    print(
        f"| {crews} |",
        " | ".join(f"{min(hours for cost, hours in front.items() if cost <= budget):.3g}" for budget in budgets),
        "|",
    )
    axes.step(list(front), list(front.values()), where="post", label=f"{crews} crew{'s' * (crews > 1)}")
axes.set(xlabel="cost of equipment", ylabel="downtime, hours a year", yscale="log")
axes.spines[["top", "right"]].set_visible(False)
axes.legend(frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
