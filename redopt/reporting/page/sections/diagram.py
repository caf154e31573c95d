"""The picture of the system, with the changes marked."""

from contextlib import suppress

from redopt.analysis.structure.cuts import Cut
from redopt.model.structure import FaultTree, Network
from redopt.reporting import phrases
from redopt.reporting.advice.changes import block_labels
from redopt.reporting.advice.severed import cut_off
from redopt.reporting.drawing.models import picture
from redopt.reporting.page.section import PHONE_WIDTH, Folded, Part, Picture, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Paragraph
from redopt.reporting.wording import counted, percent
from redopt.runtime.clock import Stopped, check_running

# A larger picture is folded away, and gets no second layout for a phone.
_TALLEST = 1800
_FEW_LINKS = 20
_NAMED_NODES = 5


def section(study: Study) -> Section:
    model = study.model
    if model.markov:
        return Section("State graph", "Each arrow has its rate.", [Picture(picture(model))])
    subject = study.plan.best if study.plan else study.installed_model
    lead = f"The system {study.which}."
    if isinstance(model.structure, Network):
        cut = None
        with suppress(Stopped):
            check_running()
            cut = study.risk.weakest_cut if study.risk else None
        weakest = cut.blocks if cut else ()
        narrow = picture(subject, PHONE_WIDTH, weakest) if len(model.structure.links) <= _FEW_LINKS else None
        parts: list[Part] = [Picture(picture(subject, weakest=weakest), narrow)]
        if cut:
            parts.append(Paragraph(_weakest_cut(cut, model.structure, study)))
        return Section("Map", lead, parts)
    title = "Fault tree" if isinstance(model.structure, FaultTree) else "Block diagram"
    scene = picture(subject)
    if scene.height > _TALLEST:
        return Section(
            title, lead, [Folded(f"Show the picture of {counted(len(model.blocks), 'block')}", [Picture(scene)])]
        )
    return Section(title, lead, [Picture(scene, picture(subject, PHONE_WIDTH))])


def _weakest_cut(cut: Cut, network: Network, study: Study) -> str:
    labels = block_labels(study.system)
    text = f"The weakest cut is {phrases.listed([labels[name] for name in cut.blocks])}."
    text += f" It holds {percent(cut.share)} of the risk"
    if lost := cut_off(network, study.design, cut.blocks):
        if len(lost) > _NAMED_NODES + 1:
            lost[_NAMED_NODES:] = [counted(len(lost) - _NAMED_NODES, "more node")]
        text += f", and its loss cuts off {phrases.listed(lost)}"
    return f"{text}."
