"""The view of `report`: what it recommends, or else what it found."""

from collections.abc import Iterator

from redopt.reporting.advice.summary import assessment
from redopt.reporting.page.report import Report
from redopt.reporting.views import optimum
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece


def pieces(result: Report, context: Context) -> Iterator[Piece]:
    if result.optimum is not None:
        yield from optimum.pieces(result.optimum, context)
    else:
        summary = assessment(result._installed, context)
        yield from map(Paragraph, [summary.headline, *summary.sentences])
