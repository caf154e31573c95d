"""The picture of the system, with the changes marked."""

from contextlib import suppress

from redopt.model.structure import FaultTree, Network
from redopt.reporting import phrases
from redopt.reporting.advice.changes import block_labels
from redopt.reporting.drawing.models import picture
from redopt.reporting.page.section import PHONE_WIDTH, Folded, Part, Picture, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Paragraph
from redopt.reporting.wording import counted, percent
from redopt.runtime.clock import Stopped, check_running

# A larger picture is folded away, and gets no second layout for a phone.
_TALLEST = 1800
_FEW_LINKS = 20


def section(study: Study) -> Section:
    model = study.model
    if model.markov:
        return Section("State graph", "Each arrow has its rate.", [Picture(picture(model))])
    subject = study.plan.best if study.plan else study.installed_model
    lead = f"The system {study.which}."
    if isinstance(model.structure, Network):
        cuts = []
        with suppress(Stopped):
            check_running()
            cuts = study.risk.cuts if study.risk else []
        weakest = cuts[0].blocks if cuts else ()
        narrow = picture(subject, PHONE_WIDTH, weakest) if len(model.structure.links) <= _FEW_LINKS else None
        parts: list[Part] = [Picture(picture(subject, weakest=weakest), narrow)]
        if cuts:
            share = percent(cuts[0].share)
            labels = block_labels(study.system)
            names = phrases.listed([labels[name] for name in weakest])
            parts.append(Paragraph(f"The weakest cut is {names}. It holds {share} of the risk."))
        return Section("Map", lead, parts)
    title = "Fault tree" if isinstance(model.structure, FaultTree) else "Block diagram"
    scene = picture(subject)
    if scene.height > _TALLEST:
        return Section(
            title, lead, [Folded(f"Show the picture of {counted(len(model.blocks), 'block')}", [Picture(scene)])]
        )
    return Section(title, lead, [Picture(scene, picture(subject, PHONE_WIDTH))])
