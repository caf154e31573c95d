"""Every figure, at full length."""

from redopt.reporting import phrases, wording
from redopt.reporting.page.section import Folded, Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.analysis import figures_pieces
from redopt.reporting.views.optimum import gains_table
from redopt.reporting.views.pieces import Paragraph, Table, Tone
from redopt.reporting.views.shared import figures_in, gains_are_one, is_beside_the_point, resources_table

# These are near 1, where a ratio says little; their complements tell the change.
_NEAR_ONE = ("reliability", "availability", "point_availability", "interval_availability", "readiness")


def section(study: Study) -> Section:
    context, plan = study.context, study.plan
    if plan is None or not plan.changes:
        limits = {} if study.best is None or study.keeps_installed else study.best.limits
        parts: list[Part] = [*figures_pieces(study.now, context), resources_table(study.now.resources, limits, context)]
        return Section("All figures", "", parts)
    new, old, rows = figures_in(plan.best), figures_in(study.now), []
    for key, label in wording.LABELS.items():
        after, before = new[key], old[key]
        if after is not None and not is_beside_the_point(key, new):
            change = "" if before is None or key in _NEAR_ONE else phrases.factor(before, after)
            rows.append([label, context.figure(old, key), context.figure(new, key), change])
    parts = [
        Table("figures", ["", "As installed", "Recommended", "Change"], rows),
        resources_table(plan.best.resources or {}, plan.best.limits, context),
    ]
    if plan.keeps_installed:
        parts.append(Paragraph("What is installed and kept is paid for, so it is not counted as used.", Tone.QUIET))
    if not gains_are_one(plan.best.gains or {}):
        parts.append(Folded("The gain coefficients", [gains_table(plan)]))
    return Section("All figures", "", parts)
