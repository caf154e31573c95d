"""The front as the compact data that `front.js` draws, and the elements that it fills."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple, TypedDict

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.result import design_text, units_text
from redopt.analysis.uncertainty.expectation import expected_failure
from redopt.model.enums import Measure
from redopt.model.system import BlockDesign, Spec, design_to_dict, resources_used
from redopt.reporting import phrases, wording
from redopt.reporting.advice.terms import Terms
from redopt.reporting.advice.verdict import target_of
from redopt.reporting.drawing.charts import front_chart
from redopt.reporting.drawing.svg import svg_of
from redopt.reporting.page.study import Study
from redopt.reporting.views.shared import figures_in
from redopt.tradeoffs.front import Front

_ELEMENTS = """<div class="explorer">
<div>
<svg id="chart" role="img" aria-label="The front"></svg>
<div class="controls on-screen">
<input id="point" type="range" min="0" aria-label="Point of the front">
<button id="to-recommended" type="button">Recommended</button>
<button id="to-knee" type="button">Knee</button>
</div>
<p class="quiet"><span class="on-screen">Choose a point to see its design.</span> The vertical scale is logarithmic.
Up to the knee, spending removes more risk than it does on average over this front; past it, less.</p>
</div>
<div id="chosen" aria-live="polite">
<h3 id="chosen-title"></h3>
<div class="scroll"><table id="chosen-figures"></table></div>
<div class="scroll"><table id="chosen-design"></table></div>
<details id="chosen-rest"><summary></summary><div class="scroll"><table id="chosen-others"></table></div></details>
</div>
</div>"""
_MOST_DRAWN_WITHOUT_SCRIPT = 500


class _Point(NamedTuple):
    design: Mapping[str, BlockDesign]
    resources: Mapping[str, float]
    figures: Mapping[str, object]


class _Data(TypedDict):
    """The last of the points is the installed design, which need not be on the front.

    Attributes:
        texts: For each block, its designs in words.
        designs: For each point, each block's index into its `texts`.
        heights: Each point's place on the axis `height_label`; `target` is on that axis too.
        along: The index of the resource on the other axis; `limit` is on that one.
    """

    blocks: list[str]
    texts: list[list[str]]
    designs: list[list[int]]
    resources: list[str]
    amounts: list[list[float]]
    labels: list[str]
    figures: list[list[str]]
    heights: list[float | None]
    height_label: str
    along: int
    steps: bool
    target: float | None
    limit: float | None
    knee: int
    recommended: int | None


def explorer_html(front: Front, study: Study, terms: Terms) -> str:
    # Inside a script element, only "<" could end it or open a comment.
    data = json.dumps(_data(front, study, terms), separators=(",", ":")).replace("<", "\\u003c")
    html = f'{_ELEMENTS}<script id="front-data" type="application/json">{data}</script>'
    if len(front.points) <= _MOST_DRAWN_WITHOUT_SCRIPT:
        chart = front_chart(front, study.context, target_of(study.best) if study.best else None)
        html += (
            f'<noscript><style>.explorer{{display:none}}</style><div class="picture">{svg_of(chart)}</div></noscript>'
        )
    return html


def _points(front: Front, study: Study) -> tuple[list[_Point], int, int | None]:
    """The front's points with the recommended design among them, and the indices of the knee and of that design."""
    points = [_Point(point["design"], point["resources"], point) for point in front.points]
    best, knee = study.best, front.knee or 0
    if best is None or best.design is None or best.resources is None:
        return points, knee, None
    for at, point in enumerate(points):
        if point.design == best.design:
            return points, knee, at
    # It ties with a point of the front, or lies between two of a thinned one.
    order = [best.resources[name] for name in front.over]
    at = sum([point.resources[name] for name in front.over] < order for point in points)
    points.insert(at, _Point(best.design, best.resources, figures_in(best)))
    return points, knee + 1 if knee >= at else knee, at


def _block_text(spec: Spec, block: BlockDesign) -> str:
    counts = [block["units"].get(option.name, 0) for option in spec.options]
    return design_text(block, spec.name) if sum(counts) > spec.needed(counts) else units_text(block["units"], spec.name)


def _designs(points: list[_Point], study: Study) -> tuple[list[list[str]], list[list[int]]]:
    texts, columns = [], []
    for name, spec in study.system.specs.items():
        own: dict[str, int] = {}
        # Points share their blocks' records, so each is put into words once.
        blocks = [point.design[name] for point in points]
        distinct = {id(block): block for block in blocks}
        index = {key: own.setdefault(_block_text(spec, block), len(own)) for key, block in distinct.items()}
        texts.append(list(own))
        columns.append([index[id(block)] for block in blocks])
    return texts, [list(row) for row in zip(*columns, strict=True)]


def _now(front: Front, study: Study) -> Mapping[str, object]:
    figures = figures_in(study.now)
    if front.robust:
        with suppress(Unsolved):
            expected = expected_failure(study.system, study.system.installed(), front.measure, front._problem.time)
            figures[front.judged_by] = expected.q
    return figures


def _exact(figures: Mapping[str, object], key: str) -> str:
    if key == Measure.AVAILABILITY:
        return phrases.availability(wording.number_in(figures, key), wording.number_in(figures, "unavailability"))
    return wording.figure(figures, key)


def _data(front: Front, study: Study, terms: Terms) -> _Data:
    points, knee, recommended = _points(front, study)
    system, installed = study.system, study.system.installed()
    now = _Point(design_to_dict(system, installed), resources_used(system, installed, installed), _now(front, study))
    points.append(now)
    texts, designs = _designs(points, study)
    values = [wording.number_in(point.figures, front.judged_by) for point in points]
    expected, stated = (", expected", ", as stated") if front.robust else ("", "")
    exact = terms.key if terms.is_pfd else front.measure
    scale = terms.axis_scale
    target = target_of(study.best) if study.best else None
    resources = [name for name in system.resources if name != "units" or name in (*front.over, *front.limits)]
    return {
        "blocks": list(system.specs),
        "texts": texts,
        "designs": designs,
        "resources": [study.title_of(name) for name in resources],
        "amounts": [[point.resources[name] for name in resources] for point in points],
        "labels": [terms.label() + expected, ("PFD" if terms.is_pfd else wording.LABELS[exact]) + stated],
        "figures": [
            [wording.MISSING if value is None else terms.say(value), _exact(point.figures, exact)]
            for point, value in zip(points, values, strict=True)
        ],
        "heights": [None if value is None else scale * value for value in values],
        "height_label": terms.axis_label() + expected,
        "along": resources.index(front.over[0]),
        "steps": len(front.over) == 1,
        "target": None if target is None else scale * target,
        "limit": study.best.limits.get(front.over[0]) if study.best else None,
        "knee": knee,
        "recommended": recommended,
    }
