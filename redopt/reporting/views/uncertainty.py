"""The view of `uncertainty`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from redopt.analysis.result import design_text
from redopt.model.enums import Status
from redopt.model.goal import judged_by
from redopt.reporting import wording
from redopt.reporting.views.changes import blocks_text
from redopt.reporting.views.context import Context
from redopt.reporting.views.money import costs_table
from redopt.reporting.views.pieces import Paragraph, Piece, Table, Tone
from redopt.reporting.wording import number, percent
from redopt.tradeoffs.regret import Regret
from redopt.tradeoffs.spread import Share, Uncertainty

if TYPE_CHECKING:
    from redopt.reporting.drawing.kinds import Drawing

_SUBJECTS = {
    None: "The installed design",
    Status.OPTIMAL: "The best design, proven optimal",
    Status.FEASIBLE: "The best design found, not proven optimal",
}
_TINY_SHARE = 1e-9
_LIKELY = 0.9  # a target that is met this often is shown as good


def pieces(result: Uncertainty, context: Context) -> Iterator[Piece]:
    if result.design is None:
        proven = result.status == Status.INFEASIBLE
        yield Paragraph(
            "Proven infeasible: there is no design to study." if proven else "No design was found.", Tone.BAD
        )
        return
    yield Paragraph(f"{_SUBJECTS[result.status]}: {wording.counted(result.samples, 'draw')}, seed {result.seed}.")
    if result.status is not None:
        rows = [[name, design_text(block, name)] for name, block in result.design.items()]
        yield Table("design", ["Block", "Units"], rows, 2)
    yield _figures(result)
    if result.meets_target is not None:
        allowed = f"{judged_by(result.measure)} at most {number(result.allowed_failure)}"
        text = f"The chance of meeting the target, {allowed}, is {_share(result.meets_target, result.samples)}."
        yield Paragraph(text, Tone.GOOD if result.meets_target >= _LIKELY else Tone.DOUBTFUL)
    if result.shares and result.shares[0]["share"]:
        first = result.shares[0]
        text = f"The figure most worth pinning down is that of {part_name(first)}"
        yield Paragraph(f"{text}: it causes {percent(first['share'])} of the spread.")
    rows = [[part_name(each), number(each["error_factor"]), share_text(each["share"])] for each in result.shares]
    yield Table("shares", ["Part", "Error factor", "Share of the spread"], rows)
    if result.regret is not None:
        yield from map(Paragraph, _regret(result.regret, context))
    if result.costs is not None:
        yield costs_table(result.costs, context)


def drawing(result: Uncertainty, context: Context) -> "Drawing":
    from redopt.reporting.drawing.uncertainty import spread_panels

    return spread_panels(result, [part_name(each) for each in result.shares])


def part_name(share: Share) -> str:
    return share["block"] if share["option"] == share["block"] else f"{share['block']} ({share['option']})"


def share_text(share: float) -> str:
    """A share that the draws cannot tell from 0 is small, not none."""
    return wording.numeral(percent(max(share, _TINY_SHARE)), share)


def _figures(result: Uncertainty) -> Table:
    key = judged_by(result.measure)
    figures = {"At the stated figures": getattr(result, key), "Expected": getattr(result, f"expected_{key}")}
    figures |= {f"{level}th percentile": value for level, value in result.percentiles.items()}
    rows = [[name, number(q, 4), wording.chance(1 - q, q)] for name, q in figures.items() if q is not None]
    if result.expected_error:
        rows.insert(2, ["Its standard error", number(result.expected_error, 2), ""])
    return Table("figures", ["", wording.LABELS[key], wording.LABELS[result.measure]], rows)


def _share(share: float, draws: int) -> str:
    """With its standard error; or, where every draw agreed, with the 95% bound of three draws."""
    if share in (0, 1):
        return f"{'above' if share else 'below'} {abs(share - min(3 / draws, 1)):.2%}"
    return f"{percent(share)} (± {100 * math.sqrt(share * (1 - share) / draws):.2g} points)"


def _regret(regret: Regret, context: Context) -> Iterator[str]:
    draws, figure = regret["draws"], regret["figure"]

    def count(share: float) -> str:
        return f"{round(share * draws):,}"

    text = f"The search was repeated for {wording.counted(draws, 'draw')}."
    text += f" This design stays the best in {count(regret['stays_best'])} of them ({percent(regret['stays_best'])})"
    if regret["misses_target"]:
        text += f", and misses the target in {count(regret['misses_target'])}"
    yield f"{text}."
    if regret["rival"] is None:
        return
    mean, worst = (context.amount(figure, loss, 3) for loss in (regret["mean_loss"], regret["worst_loss"]))
    text = f"In the {count(regret['beaten'])} where another is better, this design's {context.name(figure)} is"
    ratio = regret["median_ratio"]
    if ratio and ratio < math.inf:
        text += f" typically {wording.gain(float(f'{ratio - 1:.2g}') + 1)} times the best:"
    yield f"{text} higher by {mean} on average, and by {worst} at worst."
    yield f"Its closest rival is the best in {count(regret['rival_best'])}, and has {blocks_text(regret['rival'])}."
