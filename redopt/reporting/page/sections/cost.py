"""Capital, upkeep and expected loss, and their sum along the front."""

from dataclasses import replace

from redopt.reporting.advice.lifetime import cost_pieces
from redopt.reporting.drawing.money import total_cost_chart
from redopt.reporting.page.section import Part, Picture, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.money import costs_table
from redopt.reporting.views.pieces import Paragraph, Tone


def section(study: Study) -> Section | None:
    parts: list[Part] = []
    if study.plan is not None:
        parts += cost_pieces(study.plan)
    elif study.now.costs is not None:
        parts.append(costs_table(study.now.costs, study.context))
    if not parts:
        return None
    chart = None
    if study.reach is not None and len(study.reach.front.points) > 1:
        chart = total_cost_chart(study.reach.front, study.context)
    if chart is not None and study.reach is not None:
        chart = replace(chart, x=replace(chart.x, label=study.title_of(study.reach.front.over[0])))
        remark = "Each point is a design of the front, which the next section shows. The lines only join them."
        parts += [Picture(chart, chart), Paragraph(remark, Tone.QUIET)]
    return Section("Total cost", "What is paid, and what is expected to be lost, in today's money.", parts)
