"""The figures that each row of a sweep or a comparison has."""

from typing import TypedDict


class FigureRow(TypedDict):
    """One design's figures. Each means what it does in `Analysis`, and is None where it does not apply."""

    reliability: float | None
    unreliability: float | None
    failure_density: float | None
    hazard: float | None
    mttf: float | None
    availability: float | None
    unavailability: float | None
    mean_up_time: float | None
    mean_down_time: float | None
    downtime_per_year: float | None
    point_availability: float | None
    point_unavailability: float | None
    interval_availability: float | None
    interval_unavailability: float | None
    readiness: float | None
    pfd: float | None
    sil: int | None
    shortfall: float | None
