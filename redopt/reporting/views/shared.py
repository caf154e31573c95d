"""The tables that several views have."""

from collections.abc import Iterator, Mapping

from redopt.analysis.analyze import Performance
from redopt.analysis.design.measures import GAINS
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Paragraph, Piece, Table

Figures = Mapping[str, object]


def figures_in(result: Performance) -> dict[str, float | None]:
    return {key: getattr(result, key, None) for key in wording.LABELS}


def figures_table(columns: Mapping[str, Figures], gains: Figures, context: Context) -> Table:
    """The first column's figures beside those of the others, and its gains."""
    first, *others = columns.values()
    rows = []
    for key, label in wording.LABELS.items():
        if first.get(key) is not None and not is_beside_the_point(key, first):
            beside = ["" if each.get(key) is None else context.figure(each, key) for each in others]
            rows.append([label, context.figure(first, key), *beside, _gain_text(gains, key)])
    gain = f"Gain over {list(columns)[-1].lower()}" if len(others) > 1 else "Gain"
    return Table("figures", ["", *columns, gain], rows)


def is_beside_the_point(key: str, figures: Figures) -> bool:
    """A hidden failure stops nothing until there is a demand, so a tested system has a PFD and no downtime."""
    return key == "downtime_per_year" and figures.get("pfd") is not None


def _gain_text(gains: Figures, key: str) -> str:
    names = {name: name for name, of in GAINS.items() if of == key}
    if key == "unreliability":
        names["failure_reduction"] = "Q0 / Q"  # some courses call this the gain
    values = {label: wording.number_in(gains, name) for name, label in names.items()}
    return ", ".join(f"{label} = {wording.gain(value)}" for label, value in values.items() if value is not None)


def gains_are_one(gains: Figures) -> bool:
    return all(value in (None, 1) for value in gains.values())


def sil_band(sil: int | None) -> str:
    return f"in the band of SIL {sil}" if sil else "in no SIL band"


def sil_pieces(result: Performance) -> Iterator[Piece]:
    if result.pfd is not None:
        band = sil_band(result.sil)
        yield Paragraph(f"The PFD is {band}. That is the band of the PFD alone, not a claim of compliance.")


def resources_table(used: Mapping[str, float], limits: Mapping[str, float], context: Context) -> Table:
    rows = []
    for name, amount in used.items():
        limit = limits.get(name)
        share = wording.percent(amount / limit) if limit else ""
        rows.append(
            [context.title(name), wording.amount(amount), wording.amount(limit) if name in limits else "", share]
        )
    return Table("resources", ["Resource", "Used", "Limit", "Share"], rows)
