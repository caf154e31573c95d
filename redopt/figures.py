"""Matplotlib figures of models and results. Each function returns a Figure, which a notebook shows as it is.

>>> import redopt
>>> model = redopt.load(redopt.examples()["starter"])
>>> figure = redopt.figures.front(redopt.pareto(model))
>>> figure.axes[0].get_ylabel()
'Unreliability Q'
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from redopt.analysis import curves as over_time
from redopt.analysis.result import Result
from redopt.model.arrays import Floats
from redopt.model.model import Model
from redopt.model.structure import FaultTree
from redopt.reporting.drawing import charts, files, models
from redopt.reporting.drawing.blocks import block_diagram
from redopt.reporting.drawing.matplotlib_figure import figure_of
from redopt.reporting.drawing.network import network_map
from redopt.reporting.views.context import Context
from redopt.reporting.views.lookup import context_of
from redopt.solvers.answer.optimum import Optimum
from redopt.tradeoffs.compare import compare
from redopt.tradeoffs.front import Front
from redopt.tradeoffs.rank import Ranking
from redopt.tradeoffs.rows import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["curves", "diagram", "front", "gains", "network", "of", "ranking", "state_graph", "sweep"]


def of(result: Result) -> "Figure":
    """The figure that `-o FILE.png` writes.

    Args:
        result: The result of any command that has a figure.
    """
    return figure_of(files.drawing_of(result))


def diagram(subject: Model | Optimum, *, before: bool = True) -> "Figure":
    """The block diagram with its spares drawn; for a fault tree, the tree with its gates.

    Args:
        subject: A model, for its installed design, or an optimum, whose changes are marked.
        before: Draw the installed design over an optimum's block diagram.
    """
    system, design = models.system_and_design(subject)
    if isinstance(system.structure, FaultTree):
        return figure_of(models.picture(subject))
    designs = (
        {"Before": system.installed(), "After": design} if before and isinstance(subject, Optimum) else {"": design}
    )
    return figure_of(block_diagram(system, designs, system.installed()))


def network(subject: Model | Optimum) -> "Figure":
    """A network's map, with heavier links where there are spares.

    Args:
        subject: A model, or an optimum, for which the links to build, reinforce and leave out are marked.
    """
    system, design = models.system_and_design(subject)
    return figure_of(network_map(system, design, system.installed()))


def state_graph(model: Model) -> "Figure":
    """States and rates, with the failed states in red.

    Args:
        model: A Markov model, or one of blocks with constant rates.
    """
    return figure_of(models.state_graph(model))


def curves(model: Model, times: Sequence[float] | Floats | None = None, *, before: Model | None = None) -> "Figure":
    """P(t), hazard, density and, with repair, unavailability of the installed design, beside the same without spares.

    Args:
        model: The model.
        times: When; by default up to twice the mission time.
        before: A model to draw beside it, in place of the one without spares.
    """
    own = over_time.curves(model, times)
    if model.markov:
        return figure_of(charts.curves_chart(own, Context.of(model)))
    other = over_time.curves(before or model, own.times, spares=before is not None)
    names = ("with spares", "as installed" if before else "without spares")
    return figure_of(charts.curves_chart(own, Context.of(model), other, names))


def front(result: Front) -> "Figure":
    """Q on a log axis against the first resource, with the knee. A second resource is the colour.

    Args:
        result: The result of `pareto`.
    """
    return of(result)


def ranking(result: Ranking, most: int = 15) -> "Figure":
    """What one more unit gains in each block.

    Args:
        result: The result of `rank`.
        most: How many of the best blocks to draw.
    """
    return figure_of(charts.ranking_bars(result, context_of(result), most))


def gains(
    model: Model, spares: Sequence[int] = (1, 2, 3, 4), *, gain: str = "failure_reduction", time: float | None = None
) -> "Figure":
    """One of the gain coefficients against the multiplicity, for each kind of redundancy that `compare` covers.

    Args:
        model: The model.
        spares: The multiplicities: spares for each working unit.
        gain: A key of a result's `gains`, such as "G_P".
        time: When; by default the mission time.
    """
    return figure_of(charts.gains_chart([compare(model, spares=count, time=time) for count in spares], gain))


def sweep(result: Sweep) -> "Figure":
    """The optimum against the first figure varied, where the design changes, and how the first design would fare.

    Args:
        result: The result of `sweep`.
    """
    return of(result)
