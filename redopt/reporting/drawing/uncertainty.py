"""The spread of a design's figure, and the parts that cause it."""

from collections.abc import Sequence

from redopt.model.errors import ModelError
from redopt.model.goal import judged_by
from redopt.reporting.drawing.chart import Axis, Bars, Chart, Panels, Rule, Series
from redopt.reporting.drawing.palette import BLUE, MUTED, ORANGE, RED
from redopt.reporting.views.uncertainty import share_text
from redopt.reporting.wording import LABELS
from redopt.tradeoffs.spread import QUANTILE_LEVELS, Uncertainty

_MOST_PARTS = 10


def spread_panels(result: Uncertainty, part_names: Sequence[str]) -> Panels:
    """The chance that Q is at most each value, beside the largest shares."""
    if result._quantiles is None:
        raise ModelError("no draw was made, so there is no figure")
    key = judged_by(result.measure)
    marked = [int(level) for level in result.percentiles]
    series = [
        Series("", result._quantiles, 100 * QUANTILE_LEVELS, BLUE),
        Series("percentiles 5, 50, 95", list(result.percentiles.values()), marked, BLUE, "ring"),
    ]
    stated, expected = getattr(result, key), getattr(result, f"expected_{key}")
    series.append(Series("at the stated figures", [stated, stated], [0, 100], MUTED, "dotted"))
    series.append(Series("expected", [expected, expected], [0, 100], ORANGE, "dashed"))
    rules = [] if result.allowed_failure is None else [Rule("x", result.allowed_failure, "target", RED)]
    chart = Chart(Axis(LABELS[key], log=True), Axis("Chance that it is at most this, %"), series, rules)
    shares = [each["share"] for each in result.shares[:_MOST_PARTS]]
    if not shares:
        return Panels([chart])
    bars = Bars(part_names[:_MOST_PARTS], shares, [share_text(share) for share in shares], "Share of the spread")
    return Panels([chart, bars])
