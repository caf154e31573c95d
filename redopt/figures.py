"""Matplotlib figures of models and results. Each function returns a Figure, which a notebook shows as it is."""

from redopt.reporting.drawing.charts import curves, front, gains, ranking, sweep
from redopt.reporting.drawing.models import diagram, network, state_graph

__all__ = ["curves", "diagram", "front", "gains", "network", "ranking", "state_graph", "sweep"]
