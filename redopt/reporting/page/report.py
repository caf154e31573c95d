"""All of it as one HTML file that works offline."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from redopt.analysis.analyze import Analysis, analyze
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.shortfall import has_demand
from redopt.analysis.result import Result
from redopt.formats.files import PathLike, check_output, write_file
from redopt.model import checks
from redopt.model.errors import ModelError
from redopt.model.goal import TOTAL_COST
from redopt.model.keys import Figure
from redopt.model.model import Model, checked_time, command
from redopt.reporting import markup, phrases
from redopt.reporting.page.opening import Opening, opening
from redopt.reporting.page.section import Section
from redopt.reporting.page.sections import (
    capacity,
    cost,
    curves,
    diagram,
    doubt,
    figures,
    front,
    inputs,
    ranking,
    risk,
    tests,
)
from redopt.reporting.page.study import Scope, Study
from redopt.runtime import progress
from redopt.runtime.clock import Clock, Stopped
from redopt.solvers.answer.optimum import Optimum
from redopt.solvers.optimize import optimize
from redopt.version import __version__

# In the order of the page: each one's name there, what a note calls it, and what makes it.
_SECTIONS: dict[str, tuple[str, Callable[[Study], Section | None]]] = {
    "diagram": ("the diagram", diagram.section),
    "risk": ("the shares of the risk", risk.section),
    "tests": ("the proof tests", tests.section),
    "capacity": ("the capacities", capacity.section),
    "cost": ("the total cost", cost.section),
    "front": ("the front", front.section),
    "uncertainty": ("the uncertainty", doubt.section),
    "ranking": ("the ranking", ranking.section),
    "curves": ("the curves over time", curves.section),
    "figures": ("the table of figures", figures.section),
    "inputs": ("the inputs", inputs.section),
}
# These need no further work, so they are there even after Ctrl-C.
_INSTANT = ("diagram", "figures", "inputs")


@dataclass(frozen=True, kw_only=True)
class Report(Result):
    """The result of `report`.

    Attributes:
        path: The file that was written.
        sections: The names of its sections, in order. Each is the id of its element.
        optimum: The recommendation, if a design was asked for.
    """

    path: str
    sections: list[str]
    optimum: Optimum | None
    _installed: Analysis = field(repr=False, compare=False)

    def _rows(self) -> list[dict[str, object]]:
        return [{"section": section} for section in self.sections]


@command
def report(
    model: Model,
    output: PathLike = "report.html",
    *,
    over: Sequence[str] | str | None = None,
    limits: Mapping[str, float] | None = None,
    target: Figure | None = None,
    max_failure: Figure | None = None,
    minimize: str | None = None,
    measure: str | None = None,
    method: str = "auto",
    solver: str | None = None,
    mixing: bool | None = None,
    max_units: int | None = None,
    time: Figure | None = None,
    time_limit: Figure | None = 60,
    overwrite: bool = False,
    gap: Figure | None = None,
    robust: bool | None = None,
) -> Report:
    """Write the recommendation, and each further section that applies to the model, as one HTML file.

    A design is recommended if there are limits, a target or a total cost to minimize. Otherwise the report is on the
    installed design. After one Ctrl-C it is written with what has been worked out so far.

    Args:
        model: The model.
        output: The file to write, which must end in .html.
        over: One to three resources for the front; by default the one that is minimized, or whose limit binds.
        limits: The most of each resource, laid over the model's.
        target: The least reliability, availability or MTTF.
        max_failure: In place of `target`, the most unreliability or unavailability.
        minimize: The resource to minimize, or "total_cost".
        measure: "reliability", "availability" or "mttf".
        method: The method of the search, as in `optimize`.
        solver: The engine of `branch_and_bound`, as in `optimize`.
        mixing: Whether a block may hold different options, where it does not say.
        max_units: The most units of a block that does not say.
        time: The time at which reliability is taken; by default the mission time.
        time_limit: The seconds that the search may take. Each further section gets at most half as many.
        overwrite: Allow `output` to be one of the model's own files.
        gap: Stop the search once the design is proven to be within this share of the best.
        robust: Choose the design on the figure that is expected under each `error_factor`.

    >>> import redopt, tempfile
    >>> model = redopt.load(redopt.examples()["starter"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     written = redopt.report(model, f"{folder}/report.html")
    >>> written.optimum.status, written.sections[:3]
    ('optimal', ['summary', 'diagram', 'risk'])
    """
    if check_output(output, model.sources, overwrite).suffix.lower() not in (".html", ".htm"):
        raise ModelError("the name must end in .html", source=str(output))
    scope = Scope(limits=limits, measure=measure, mixing=mixing, max_units=max_units, time=checked_time(time))
    seconds = None if time_limit is None else checks.at("time_limit", checks.not_negative, time_limit)
    wants_target = model.goal.has_target or target is not None or max_failure is not None
    wants_design = bool(model.limits or limits) or wants_target or (minimize or model.goal.minimize) == TOTAL_COST
    clock = Clock()
    with clock.running():
        try:
            now = analyze(model, time=time)
        except Stopped:
            raise KeyboardInterrupt from None  # there is nothing to report yet
        best = None
        if wants_design:
            best = optimize(
                model,
                target=target,
                max_failure=max_failure,
                minimize=minimize,
                method=method,
                solver=solver,
                time_limit=time_limit,
                gap=gap,
                robust=robust,
                **scope,
            )
        study = Study(model, scope, now, best, over, seconds)
        first = opening(study)
        sections, skipped = _sections(study, clock)
    warnings = [*now.warnings, *(best.warnings if best else ())]
    if skipped:
        warnings.append(f"The work was interrupted, so this report lacks {phrases.listed(skipped)}.")
    written = Report(
        path=str(output),
        sections=["summary", *sections],
        optimum=best,
        _installed=now,
        method=_method(study),
        notes=(*study.shown.notes, *study.notes),
        warnings=tuple(warnings),
    )
    write_file(output, _page(study, first, sections, written), model.sources, overwrite)
    return written


def _sections(study: Study, clock: Clock) -> tuple[dict[str, Section], list[str]]:
    """The sections that apply, and what was skipped after Ctrl-C. The notes say why any other is left out."""
    sections, skipped = {}, []
    for name, (about, make) in _SECTIONS.items():
        if _is_beside_the_model(name, study):
            continue
        if clock.interrupt.is_set() and name not in _INSTANT:
            skipped.append(about)
            continue
        progress.say(f"Writing the report: {about}")
        try:
            with Clock(None if study.time_limit is None else study.time_limit / 2).running():
                if (section := make(study)) is not None:
                    sections[name] = section
        except Stopped:
            if clock.interrupt.is_set():
                skipped.append(about)
            else:
                study.notes.append(f"The report leaves out {about}, for which the time limit was too short.")
        except Unsolved as reason:
            study.notes.append(f"The report leaves out {about}: {reason}.")
        except ModelError as error:
            if error.place.startswith("over"):
                raise
            place = f"{error.place}: " if error.place.startswith("blocks") else ""
            study.notes.append(
                f"The report leaves out {about}: {place}{error.cause.removeprefix('no exact curves: ')}."
            )
    return sections, skipped


def _is_beside_the_model(name: str, study: Study) -> bool:
    """Whether the section is about keys that the model does not have. An interrupted report does not lack it."""
    if study.model.markov:
        return name in ("tests", "capacity", "uncertainty")
    has_keys = {
        "tests": study.system.tested,
        "capacity": has_demand(study.system),
        "cost": study.model.economics is not None,
        "uncertainty": study.system.uncertain,
    }
    return not has_keys.get(name, True)


def _method(study: Study) -> str:
    best = study.best
    if best is None:
        return study.now.method
    engine = f" ({best.solver})" if best.solver else ""
    return f"{best.method}{engine} for the search; {study.now.method}, for the figures"


def _page(study: Study, first: Opening, sections: Mapping[str, Section], written: Report) -> str:
    from jinja2 import Environment, StrictUndefined

    folder, model = files("redopt.reporting.page"), study.model
    page, style, script = (
        (folder / name).read_text(encoding="utf-8") for name in ("page.html", "page.css", "front.js")
    )
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return pages.from_string(page).render(
        title=model.name or (Path(model.sources[0]).stem if model.sources else "Reliability report"),
        warnings=markup.warnings_html(written.warnings),
        opening=first,
        headline=markup.unbroken(first.summary.headline),
        sentences=markup.unbroken(" ".join(first.summary.sentences)),
        changes=markup.pieces_html(first.pieces),
        sections=sections,
        notes=markup.notes_html([f"Method: {written.method}.", *written.notes]),
        style=markup.style_sheet() + style,
        script=script,
        version=__version__,
    )
