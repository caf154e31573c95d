"""The blocks and cuts that hold the risk."""

from redopt.reporting.page.section import Section
from redopt.reporting.page.study import Study


def section(study: Study) -> Section | None:
    if study.risk is None or len(study.system.top) == 1:
        return None
    title = "Where the remaining risk lies" if study.has_changes else "Where the risk lies"
    stated = ", at the stated failure figures" if study.best and study.best.robust else ""
    return Section(title, f"For the system {study.which}{stated}.", list(study.risk.pieces()))
