"""Where the next unit would help most."""

from redopt.model.enums import Measure
from redopt.reporting.page.reach import traded_resource
from redopt.reporting.page.section import Folded, Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.optimum import next_units
from redopt.reporting.views.pieces import Paragraph, Table, Tone
from redopt.reporting.views.ranking import importance_table, step_text
from redopt.reporting.wording import counted, number, percent, signed
from redopt.tradeoffs.rank import RankedBlock, Ranking, rank

_SHOWN = 8


def section(study: Study) -> Section | None:
    if study.model.markov or study.terms is None:
        return None
    if study.system.horizon(study.scope["time"]) is None and not study.system.repairable:
        return None
    ranking = rank(study.shown_model, per=None if study.plan is None else traded_resource(study))
    study.notes += [note for note in ranking.notes if "Fussell" in note or "sub-diagram" in note]
    parts: list[Part] = [_steps_table(ranking, study)]
    parts.append(Paragraph(_on_full_blocks(ranking, study), Tone.QUIET))
    if study.best is not None:
        parts += next_units(study.best, study.context)
    parts.append(Folded("The importance measures of each block", [importance_table(ranking)]))
    order = "best first"
    if ranking.per is not None:
        order = f"with the most gain for its {ranking.per} first"
    stated = " The gains are at the stated failure figures." if study.best and study.best.robust else ""
    return Section("Where one more unit would help most", f"For the system {study.which}, {order}.{stated}", parts)


def _risk_name(ranking: Ranking, study: Study) -> str:
    if ranking.measure != Measure.AVAILABILITY:
        return "chance of failure"
    return "PFD" if study.system.tested else "downtime"


def _on_full_blocks(ranking: Ranking, study: Study) -> str:
    """A cap on units may be what holds the system back, which its owner should know."""
    full = [block for block in ranking.blocks if not block["may_grow"]]
    if not full:
        return ""
    text = f"Not listed: {counted(len(full), 'block')} that may have no more units."
    best = max(ranking.blocks, key=lambda block: _fall(block) or 0.0)
    if not best["may_grow"] and _fall(best):
        step = f"adding {step_text(best)} would lower the {_risk_name(ranking, study)} by {percent(_fall(best))}"
        text += f" If {best['name']} could grow, {step}."
    return text


def _steps_table(ranking: Ranking, study: Study) -> Table:
    blocks = [block for block in ranking.blocks if block["may_grow"] and (block["gain"] or 0) > 0]
    risk = _risk_name(ranking, study)
    titles = ["Block", "Add", f"Added {study.context.title(ranking.per or '')}", f"Fall in {risk}"]
    rows = [
        [
            block["name"],
            step_text(block),
            "" if block["added"] is None else signed(block["added"]),
            percent(_fall(block)),
        ]
        for block in blocks
    ]
    merits = [(block["gain_per_resource"] if ranking.per else block["gain"]) or 0.0 for block in blocks]
    if ranking.per is not None:
        unit = study.context.unit(ranking.per)
        each = "unit" if ranking.per == "units" else f"unit of {ranking.per}"
        titles.append(f"Fall for each {unit or each}")
        for row, block in zip(rows, blocks, strict=True):
            fall, added = _fall(block), block["added"]
            row.append(f"{number(100 * fall / added, 2)}%" if added and fall is not None else f"takes no {ranking.per}")
    best = max(merits, default=0.0) or 1.0
    return Table("next units", titles, rows, 2, most=_SHOWN, bars=[merit / best for merit in merits])


def _fall(block: RankedBlock) -> float | None:
    return None if block["G_Q"] is None else 1 - block["G_Q"]
