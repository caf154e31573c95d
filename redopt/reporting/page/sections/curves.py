"""The design over time."""

from redopt.analysis.curves import curves
from redopt.reporting.drawing.charts import curves_chart
from redopt.reporting.page.section import Picture, Section
from redopt.reporting.page.study import Study


def section(study: Study) -> Section | None:
    model = study.model
    if not model.markov and (study.system.timeless or study.system.long_run_only):
        return None
    own = curves(study.installed_model if model.markov else study.shown_model)
    other, names = None, ("", "")
    if study.has_changes:
        other, names = curves(study.installed_model, own.times), ("recommended", "as installed")
    elif not model.markov and any(gain not in (None, 1) for gain in study.now.gains.values()):
        other, names = curves(study.installed_model, own.times, spares=False), ("as installed", "with no spares")
    panels = curves_chart(own, study.context.of(study.installed_model), other, names)
    return Section("Over time", "", [Picture(panels)]) if panels.charts else None
