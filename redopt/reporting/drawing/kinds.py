"""All that can be drawn."""

from redopt.reporting.drawing.chart import Bars, Chart, Panels
from redopt.reporting.drawing.scene import Scene

Drawing = Chart | Bars | Panels | Scene
