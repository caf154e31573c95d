"""The design over time."""

from dataclasses import replace

import numpy as np

from redopt.analysis.curves import Curves, curves
from redopt.model.arrays import Floats
from redopt.model.units import HOURS_PER_YEAR, hours_in, time_unit_named
from redopt.reporting.advice.verdict import target_of
from redopt.reporting.drawing.chart import Chart, Panels, Rule
from redopt.reporting.drawing.charts import STATES_LABEL, UNAVAILABILITY_LABEL, curves_chart
from redopt.reporting.drawing.palette import RED
from redopt.reporting.page.section import Picture, Section
from redopt.reporting.page.study import Study

_YEARS_FROM = 2
# Availability is probed at times that fall geometrically to this share of the span. It has settled when it stays
# this near to its last value, and it gets a span of its own if that is over in this share of the whole.
_EARLIEST, _PROBES = 1e-7, 113
_SETTLED, _EARLY = 0.02, 0.1


def section(study: Study) -> Section | None:
    model = study.model
    if not model.markov and (study.system.timeless or study.system.long_run_only):
        return None
    own = curves(study.installed_model if model.markov else study.shown_model)
    study.notes += [note for note in own.notes if note.startswith("No exact curve")]
    charts = _charts(study, own)
    if own.point_unavailability is not None and (model.markov or not study.system.tested):
        charts = _with_early_availability(study, own, charts)
    if not charts:
        return None
    lead = "From the initial state." if model.markov else "From the start, when every unit is new."
    return Section("Over time", lead, [Picture(Panels([_in_readers_terms(chart, study) for chart in charts]))])


def _charts(study: Study, own: Curves) -> list[Chart]:
    """Beside the installed design; or, if it is that one, beside the same with no spares."""
    other, names, installed = None, ("", ""), study.installed_model
    if study.has_changes:
        other, names = curves(installed, _with_own_tests(study, own.times)), ("recommended", "as installed")
    elif not study.model.markov and any(gain not in (None, 1) for gain in study.now.gains.values()):
        other, names = curves(installed, own.times, spares=False), ("as installed", "with no spares")
    panels = curves_chart(own, study.context.of(installed), other, names)
    return [chart for chart in panels.charts if isinstance(chart, Chart)]


def _with_own_tests(study: Study, times: Floats) -> Floats:
    """The installed design may be tested at other times, at each of which its curve jumps."""
    if not study.system.tested:
        return times
    own = curves(study.installed_model).times
    return np.union1d(times, own[own <= times[-1]])


def _with_early_availability(study: Study, own: Curves, charts: list[Chart]) -> list[Chart]:
    """Availability settles within a few repair times, which on the scale of the life would be a flat line."""
    end = own.times[-1]
    model = study.installed_model if study.model.markov else study.shown_model
    probed = curves(model, np.geomspace(_EARLIEST * end, end, _PROBES))
    down = probed.point_unavailability
    if down is None or not down[-1] > 0:
        return charts
    unsettled = probed.times[np.abs(down / down[-1] - 1) > _SETTLED]
    if not len(unsettled) or unsettled[-1] > _EARLY * end:
        return charts
    early = _charts(study, curves(model, np.linspace(0, 2 * unsettled[-1], len(own.times))))
    return [chart for chart in charts if not _settles(chart)] + [chart for chart in early if _settles(chart)]


def _settles(chart: Chart) -> bool:
    return chart.y.label.startswith((UNAVAILABILITY_LABEL, STATES_LABEL))


def _in_readers_terms(chart: Chart, study: Study) -> Chart:
    if chart.y.label == UNAVAILABILITY_LABEL and study.terms is not None and study.terms.is_pfd:
        target = target_of(study.best) if study.best else None
        rules = [] if target is None else [Rule("y", target, "target for the mean", RED)]
        chart = replace(chart, y=replace(chart.y, label=study.terms.label()), rules=[*chart.rules, *rules])
    unit = time_unit_named(study.context.time_unit or "h")
    years = 1.0 if unit is None else float(hours_in(unit)) / HOURS_PER_YEAR
    if years < 1 and years * max(chart.series[0].xs) >= _YEARS_FROM:
        return chart.with_x(years, "time (years)")
    return chart
