"""Complete fronts beside RePyability, and how much of them NSGA-II finds in ten times our time."""

import time

import numpy as np
from common import data, for_repyability, fyffe, timed, versions
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

import redopt


class Allocation(Problem):
    """One variable for each place in a block: the option that fills it, or none."""

    def __init__(self, model, places, limits):
        self.limits, self.seen = np.array([limits.get(name, 1e9) for name in ("cost", "weight")]), []
        parts = [
            [(1 - p.reliability, p.uses["cost"], p.uses["weight"]) for p in block.options]
            for block in model.blocks.values()
        ]
        self.parts = np.array([each + [(1, 0, 0)] * (max(map(len, parts)) + places - len(each)) for each in parts])
        highest = [len(each) - 1 + places * (place > 0) for each in parts for place in range(places)]
        super().__init__(n_var=len(highest), n_obj=3, n_ieq_constr=2, xl=0, xu=np.array(highest), vtype=int)

    def _evaluate(self, x, out):
        chosen = self.parts[np.arange(len(self.parts))[:, None], x.astype(int).reshape(len(x), len(self.parts), -1)]
        use = chosen[..., 1:].sum((1, 2))
        out["F"], out["G"] = (
            np.column_stack([use, -np.expm1(np.log1p(-chosen[..., 0].prod(2)).sum(1))]),
            use - self.limits,
        )
        self.seen.append(out["F"])


def found_by_nsga(problem, front, seconds):
    """Every design that it ever tries counts, not only its last population."""
    whole = {"vtype": float, "repair": RoundingRepair(), "eta": 3}
    algorithm = NSGA2(pop_size=200, sampling=IntegerRandomSampling(), crossover=SBX(**whole), mutation=PM(**whole))
    algorithm.setup(problem, seed=1, termination=("n_gen", 10**9))
    start = time.perf_counter()
    while time.perf_counter() - start < seconds:
        algorithm.next()
    best = {
        (point["resources"]["cost"], point["resources"]["weight"]): point["unreliability"] for point in front.points
    }
    return len(
        {
            (cost, weight)
            for cost, weight, q in np.concatenate(problem.seen)
            if q <= best.get((cost, weight), 0) * (1 + 1e-9)
        }
    )


versions("repyability", "pymoo")
for name, model, places in (("Taboada", redopt.load(data("reference/taboada.csv")), 7), ("Fyffe", fyffe(), 8)):
    ours, front = timed(
        lambda model=model, places=places: redopt.pareto(model, over=["cost", "weight"], mixing=True, max_units=places),
        5,
    )
    diagram, options = for_repyability(model)
    given = {"budget": dict(model.limits) or {"cost": 1e6, "weight": 1e6}, "max_units": places, "mixing": True}
    theirs, points = timed(
        lambda diagram=diagram, options=options, given=given: diagram.redundancy_front(options, **given), 2
    )
    hits = found_by_nsga(Allocation(model, places, model.limits), front, 10 * ours)
    print(
        f"{name}: {len(front.points)} points in {ours:.3f} s; RePyability {len(points)} in {theirs:.2f} s; {theirs / ours:.0f} times as fast;",
        end=" ",
    )
    print(f"NSGA-II finds {hits} ({hits / len(front.points):.1%})")
