"""The front as the compact data that the page's script reads."""

from typing import Any

from redopt.analysis.result import design_text
from redopt.model.goal import MEASURES
from redopt.reporting import wording
from redopt.reporting.wording import amount, chance, figure
from redopt.solvers.answer.optimum import Optimum
from redopt.tradeoffs.front import Front


def explorer(front: Front, best: Optimum | None) -> dict[str, Any]:
    key, points = MEASURES[front.measure] or "", list(front.points)
    chosen = next((at for at, point in enumerate(points) if best and point["design"] == best.design), None)
    if chosen is None and best and best.resources:
        # It ties with a point of the front, or lies between two of a thinned one.
        order = [best.resources[name] for name in front.over]
        chosen = sum([point["resources"][name] for name in front.over] < order for point in points)
        points.insert(chosen, vars(best))
    knee = next(at for at, point in enumerate(points) if point is front.points[front.knee or 0])
    texts: dict[str, dict[str, int]] = {name: {} for name in points[0]["design"]}
    designs = [
        [texts[name].setdefault(design_text(block, name), len(texts[name])) for name, block in point["design"].items()]
        for point in points
    ]
    data = {
        "blocks": list(texts),
        "texts": [list(each) for each in texts.values()],
        "designs": designs,
        "resources": list(points[0]["resources"]),
        "amounts": [list(point["resources"].values()) for point in points],
        "q": [point[key] for point in points],
        "figures": [[figure(point, front.measure), figure(point, key)] for point in points],
        "labels": [wording.LABELS[front.measure], wording.LABELS[key]],
        "over": front.over,
        "knee": knee,
        "recommended": chosen,
    }
    nines = [
        [
            chance(1 - 10.0 ** -each["nines"], 10.0 ** -each["nines"]),
            amount(each["amount"]),
            "+" + amount(each["added"]),
        ]
        for each in front.nines[:10]
    ]
    return {
        "data": data,
        "count": len(front.points),
        "complete": front.complete,
        "nines": nines,
        "over": front.over,
        "measure": front.measure,
    }
