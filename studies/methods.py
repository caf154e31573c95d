"""How close each method comes to the optimum: on the Fyffe problems, and on random ones with a budget or a target."""

import math
from pathlib import Path
from statistics import median

from benchmarks.families import series_model
from matplotlib.figure import Figure

import redopt

METHODS = ("lagrange", "gradient", "max_element", "dp", "branch_and_bound")
HEURISTICS = METHODS[:3]
BLOCKS, SEEDS = (2, 3, 5, 8, 12), range(10)


def fyffe_problems():
    model = redopt.load(redopt.examples()["fyffe"])
    return [(model, {"limits": {"weight": weight}}) for weight in range(159, 192)]


def budget_problems():
    """Four options a block, two resources, with and without mixing."""
    mappings = [series_model(blocks, 2, seed=seed) for blocks in BLOCKS for seed in SEEDS]
    return [
        (redopt.load(mapping | {"defaults": {"mixing": mixing, "max_units": 6}}), {})
        for mapping in mappings
        for mixing in (True, False)
    ]


def target_problems(budgets):
    """The same models and limits, with a target of 1.1, 1.5 and 10 times the best Q that the limits allow."""
    return [
        (model, {"max_failure": factor * redopt.optimize(model).unreliability})
        for model, _ in budgets
        for factor in (1.1, 1.5, 10)
    ]


def excess(problems, methods):
    """For each method: its Q, or its cost with a target, over the optimum's; infinite where it finds no design."""
    ratios = {method: [] for method in methods}
    for model, arguments in problems:
        best = redopt.optimize(model, **arguments)
        for method in methods:
            found = redopt.optimize(model, method=method, **arguments)
            if found.design is None:
                ratios[method].append(math.inf)
            elif best.minimize:
                ratios[method].append(found.resources[best.minimize] / best.resources[best.minimize])
            else:
                ratios[method].append(found.unreliability / best.unreliability)
    return ratios


budgets = budget_problems()
studies = {
    "Fyffe, Q": excess(fyffe_problems(), METHODS),
    "Budget, Q": excess(budgets, HEURISTICS),
    "Target, cost": excess(target_problems(budgets), HEURISTICS),
}
figure = Figure((9, 3.2), layout="constrained")
print("| Problems | Method | At the optimum | Median | Worst | No design |\n|---|---|---|---|---|---|")
for axes, (title, by_method) in zip(figure.subplots(1, 3), studies.items(), strict=True):
    for method, ratios in by_method.items():
        found = sorted(ratio for ratio in ratios if ratio < math.inf)
        optimal = sum(ratio < 1 + 1e-9 for ratio in found)
        cells = f"{optimal} of {len(ratios)} | {median(found):.3f} | {found[-1]:.3f} | {len(ratios) - len(found)}"
        print(f"| {title} | `{method}` | {cells} |")
        if method in HEURISTICS:
            axes.step([100 * (at + 1) / len(ratios) for at in range(len(found))], found, label=method)
    axes.set(title=title, xlabel="% of problems", ylabel="times the optimum's")
    axes.spines[["top", "right"]].set_visible(False)
figure.axes[0].legend(frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
