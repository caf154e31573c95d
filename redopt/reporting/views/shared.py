"""The tables that several views have."""

from collections.abc import Mapping

from redopt.analysis.analyze import Performance
from redopt.analysis.design.measures import GAINS
from redopt.reporting import wording
from redopt.reporting.views.context import Context
from redopt.reporting.views.pieces import Table

Figures = Mapping[str, object]


def figures_in(result: Performance) -> dict[str, float | None]:
    return {key: getattr(result, key, None) for key in wording.LABELS}


def figures_table(columns: Mapping[str, Figures], gains: Figures, context: Context) -> Table:
    """The first column's figures beside those of the others, and its gains."""
    gain_names = {key: name for name, key in GAINS.items()}
    first, *others = columns.values()
    rows = []
    for key, label in wording.LABELS.items():
        if first.get(key) is None:
            continue
        beside = ["" if each.get(key) is None else context.figure(each, key) for each in others]
        gain = wording.number_in(gains, gain_names.get(key, ""))
        gain_text = "" if gain is None else f"{gain_names[key]} = {wording.gain(gain)}"
        rows.append([label, context.figure(first, key), *beside, gain_text])
    return Table("figures", ["", *columns, "Gain"], rows)


def resources_table(used: Mapping[str, float], limits: Mapping[str, float], context: Context) -> Table:
    rows = []
    for name, amount in used.items():
        limit = limits.get(name)
        share = wording.percent(amount / limit) if limit else ""
        rows.append(
            [context.title(name), wording.amount(amount), "" if limit is None else wording.amount(limit), share]
        )
    return Table("resources", ["Resource", "Used", "Limit", "Share"], rows)
