"""An answer, in the report's own words, tables and drawings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from html import escape

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.result import Result
from redopt.model.errors import ModelError
from redopt.model.structure import Network
from redopt.model.system import BlockDesign, design_to_dict
from redopt.reporting import markup, wording
from redopt.reporting.drawing.models import picture
from redopt.reporting.drawing.svg import svg_of
from redopt.reporting.page.opening import Opening, opening
from redopt.reporting.page.sections import risk
from redopt.reporting.page.study import Study
from redopt.reporting.views.shared import figures_in
from redopt.runtime.clock import Stopped
from redopt.workbench.answers.front import FrontPicture
from redopt.workbench.state.pins import can_pin
from redopt.workbench.state.setup import Setup

_LEAST_SCALE = 0.7  # a diagram that would have to shrink more is scrolled


@dataclass(frozen=True)
class BlockRow:
    """One block: as installed and as designed, in words; and the design, if it can be pinned."""

    name: str
    now: str
    new: str
    design: BlockDesign | None


@dataclass(frozen=True)
class Answer:
    """Each text of HTML has users' names escaped.

    Attributes:
        setup: What it is the answer to. It is stale once the user's setup is another.
        fault: Why there is no answer.
        figures: Those by which it is compared with a kept design, in words.
        amounts: What the design uses.
        failure: Its Q or unavailability.
        front_is_due: The front is still being found, and will come with a later copy of this answer.
    """

    setup: Setup
    fault: ModelError | None = None
    result: Result | None = None
    opening: Opening | None = None
    rows: Sequence[BlockRow] = ()
    figures: Mapping[str, str] = field(default_factory=dict)
    amounts: Mapping[str, float] = field(default_factory=dict)
    failure: float | None = None
    diagram_html: str = ""
    risk_html: str = ""
    worth_html: str = ""
    front: FrontPicture | None = None
    front_is_due: bool = False


def answer_of(setup: Setup, study: Study) -> Answer:
    result, first = study.best or study.now, opening(study)
    if study.model.markov or (study.best and not study.plan):
        return Answer(setup, result=result, opening=first, diagram_html=diagram_html(study))
    amounts = result.resources or {}
    terms = study.terms
    value = terms.value(figures_in(result)) if terms else None
    figures = {terms.label(): terms.say(value)} if terms and value is not None else {}
    if terms and terms.key != terms.measure:
        figures[wording.LABELS[terms.measure]] = study.context.figure(figures_in(result), terms.measure)
    figures |= {study.context.title(name): wording.number(amount) for name, amount in amounts.items()}
    if result.total_cost is not None:
        figures["Total cost"] = wording.number(result.total_cost)
    return Answer(
        setup,
        result=result,
        opening=first,
        rows=_rows(setup, study),
        figures=figures,
        amounts=amounts,
        failure=value if terms and terms.key != terms.measure else None,
        diagram_html=diagram_html(study),
        risk_html=_risk_html(study),
        worth_html=markup.pieces_html(first.pieces),
    )


def _rows(setup: Setup, study: Study) -> list[BlockRow]:
    system, design = study.system, study.design
    # A pin narrows its block, so "now" is taken from the model as it is without pins.
    free = (setup.draft.model and setup.draft.model._system) or system
    rows = []
    for name, chosen in design_to_dict(system, design).items():
        spec = free.specs[name]
        now, new = wording.choice_text(spec, spec.installed), wording.choice_text(system.specs[name], design[name])
        rows.append(BlockRow(name, now, new, chosen if can_pin(spec, chosen) else None))
    return rows


def _risk_html(study: Study) -> str:
    try:
        section = risk.section(study)
        return section.html() if section else ""
    except (Stopped, Unsolved):
        return '<p class="quiet">To share out the risk takes too long here; the report tries for longer.</p>'


def diagram_html(study: Study) -> str:
    weakest: Sequence[str] = ()
    with suppress(Stopped, Unsolved):
        if isinstance(study.model.structure, Network) and study.risk and (cut := study.risk.weakest_cut):
            weakest = cut.blocks
    try:
        scene = picture(study.plan.best if study.plan else study.model, weakest=weakest, steady=True)
    except ModelError as error:
        return f'<p class="quiet">No picture: {escape(error.cause)}.</p>'
    return f'<div style="min-width:{_LEAST_SCALE * scene.width:.0f}px">{svg_of(scene)}</div>'


def summary_html(opening: Opening) -> str:
    """As the report's opening, whose styles it has."""
    summary = opening.summary
    tiles = "".join(
        f"<div><span>{escape(tile.label)}</span><strong>{escape(tile.value)}</strong>"
        + "".join(f"<span>{escape(detail)}</span>" for detail in tile.details)
        + "</div>"
        for tile in summary.tiles
    )
    words = escape(" ".join(summary.sentences))
    proof = f'<span class="proof">{escape(opening.proof)}</span>'
    return f'<div class="tiles">{tiles}</div><p class="words">{words} {proof}</p>'


def notes_html(result: Result) -> str:
    return markup.notes_html([f"Method: {result.method}.", *result.notes])
