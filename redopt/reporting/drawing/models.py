"""The picture that suits a model or a design."""

from collections.abc import Collection

from redopt.analysis.explanation.explain import explain
from redopt.model.errors import ModelError
from redopt.model.model import Model, system_of
from redopt.model.structure import FaultTree, Network
from redopt.model.system import Design, System
from redopt.reporting.drawing.blocks import block_diagram
from redopt.reporting.drawing.fault_tree import fault_tree
from redopt.reporting.drawing.network import network_map
from redopt.reporting.drawing.scene import PAGE_WIDTH, Scene
from redopt.reporting.drawing.states import MOST_STATES, State, state_scene
from redopt.solvers.answer.optimum import Optimum


def system_and_design(subject: Model | Optimum) -> tuple[System, Design]:
    """A model's installed design, or an optimum's."""
    if isinstance(subject, Model):
        system = system_of(subject, subject.mission_time or 1.0)
        return system, system.installed()
    if subject._design is None:
        raise ModelError(f"there is no design to draw: the status is {subject.status}")
    return subject._problem.system, subject._design


def picture(
    subject: Model | Optimum, room: float = PAGE_WIDTH, weakest: Collection[str] = (), steady: bool = False
) -> Scene:
    """A map, a fault tree, a state graph or a block diagram, with an optimum's changes marked.

    It is laid out for a width of `room` pixels, but may need more. On a map, the blocks of `weakest` are marked,
    and if `steady` the nodes keep their places from one design to the next.
    """
    if isinstance(subject, Model) and subject.markov:
        return state_graph(subject)
    system, design = system_and_design(subject)
    if isinstance(system.structure, Network):
        return network_map(system, design, system.installed(), weakest, room, steady)
    if isinstance(system.structure, FaultTree):
        return fault_tree(system, system.structure, design, system.installed(), room)
    return block_diagram(system, {"": design}, system.installed(), room)


def state_graph(model: Model) -> Scene:
    graph = explain(model, max_listed=MOST_STATES).state_graph
    if not graph or graph["state_count"] > MOST_STATES or not graph["transitions"]:
        raise ModelError(f"a state graph needs constant rates, and is drawn for up to {MOST_STATES} states")
    states = [State(state["name"], state["down"]) for state in graph["states"]]
    transitions = [(int(start), int(end), rate) for start, end, rate in graph["transitions"]]
    return state_scene(states, transitions, graph["initial"])
