"""The blocks that must meet a demand, and the system at each level of its load."""

from redopt.model.system import Spec, enough_for
from redopt.reporting.advice.risk import Risk
from redopt.reporting.page.section import Part, Section
from redopt.reporting.page.study import Study
from redopt.reporting.views.pieces import Heading, Paragraph, Table
from redopt.reporting.wording import amount, choice_text, number, percent

_SHOWN_LEVELS = 10


def section(study: Study) -> Section | None:
    if study.model.markov:
        return None
    specs = [spec for spec in study.system.specs.values() if spec.demand is not None]
    specs = [spec for spec in specs if any(study.design[spec.name].counts)]
    if not specs:
        return None
    demand = "Peak demand" if study.system.load else "Demand"
    titles = ["Block", "Units", demand, "Capacity", "Without its largest unit", "Units that may fail"]
    parts: list[Part] = [Table("capacity", titles, [_row(spec, study) for spec in specs], text_columns=2)]
    if (shortfall := study.shown.shortfall) is not None:
        text = f"On average, {number(shortfall, 3)} of the demand is not met, in the unit of the capacities"
        if study.has_changes and study.now.shortfall is not None:
            text += f"; as installed, {number(study.now.shortfall, 3)}"
        parts.append(Paragraph(f"{text}."))
    if study.system.load and study.risk is not None:
        parts += [Heading("At each level of the load"), _levels(study.risk)]
    return Section("Capacity", f"For the system {study.which}.", parts)


def _row(spec: Spec, study: Study) -> list[str]:
    choice = study.design[spec.name]
    units = zip(spec.options, choice.counts, strict=True)
    sizes = sorted((option.capacity or 0.0 for option, count in units for _ in range(count)), reverse=True)
    total, demand = sum(sizes), spec.demand or 0.0
    # Whichever units fail, so the largest go first.
    may_fail, left = 0, total
    while may_fail < len(sizes) and left - sizes[may_fail] >= enough_for(demand):
        left -= sizes[may_fail]
        may_fail += 1
    margin = amount(may_fail) if total >= enough_for(demand) else "falls short"
    return [spec.name, choice_text(spec, choice), amount(demand), amount(total), amount(total - sizes[0]), margin]


def _levels(risk: Risk) -> Table:
    load, chances = risk.system.load, risk.by_level().tolist()
    total = sum(level.weight * q for level, q in zip(load, chances, strict=True))
    shares = [level.weight * q / total if total else 0.0 for level, q in zip(load, chances, strict=True)]
    rows = [
        [amount(level.demand), percent(level.weight), number(q, 3), percent(share)]
        for level, q, share in zip(load, chances, shares, strict=True)
    ]
    titles = ["Demand", "Share of the time", "Chance of not meeting it", "Share of the risk"]
    return Table("load levels", titles, rows, most=_SHOWN_LEVELS, bars=shares)
