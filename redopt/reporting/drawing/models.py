"""Pictures of a model or of a design."""

from matplotlib.figure import Figure

from redopt.analysis.explanation.explain import explain
from redopt.model.errors import ModelError
from redopt.model.model import Model, system_of
from redopt.model.system import Design, System
from redopt.reporting.drawing.blocks import block_diagram
from redopt.reporting.drawing.graphs import MOST_STATES, network_figure, state_figure
from redopt.solvers.answer.optimum import Optimum


def _designs(subject: Model | Optimum) -> tuple[System, Design, Design]:
    """The system, its installed design, and the one to show."""
    if isinstance(subject, Model):
        system = system_of(subject, subject.mission_time or 1.0)
        return system, system.installed(), system.installed()
    if subject._design is None:
        raise ModelError(f"there is no design to draw: the status is {subject.status}")
    return subject._problem.system, subject._problem.system.installed(), subject._design


def diagram(subject: Model | Optimum, *, before: bool = True) -> Figure:
    """The block diagram with its spares drawn: of a model, or of an optimum, under the installed design if `before`."""
    system, installed, design = _designs(subject)
    return block_diagram(
        system, {"Before": installed, "After": design} if before and isinstance(subject, Optimum) else {"": design}
    )


def network(subject: Model | Optimum) -> Figure:
    """A network, with heavier links where there are spares."""
    system, _, design = _designs(subject)
    return network_figure(system, design)


def state_graph(model: Model) -> Figure:
    """The states and rates of a Markov model, or of the chain generated from blocks. Failed states are red."""
    return state_figure(explain(model, max_listed=MOST_STATES).state_graph)
