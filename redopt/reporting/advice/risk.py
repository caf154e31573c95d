"""Where a design's risk lies, and what each of its changes is worth."""

import math
from collections.abc import Iterator
from functools import cached_property

from redopt.analysis.structure.compiled import compiled
from redopt.analysis.structure.cuts import Cut
from redopt.model.arrays import Floats
from redopt.model.enums import Measure
from redopt.model.goal import TOTAL_COST
from redopt.model.system import Design, System
from redopt.reporting import phrases
from redopt.reporting.advice.changes import Change, block_labels
from redopt.reporting.advice.plan import Plan
from redopt.reporting.advice.terms import Terms
from redopt.reporting.views.pieces import Heading, Paragraph, Piece, Table, Tone
from redopt.reporting.wording import choice_text, number, percent
from redopt.runtime.clock import check_running
from redopt.tradeoffs.importance import Stakes

_SHOWN_BLOCKS, _SHOWN_CUTS, _SHOWN_CHANGES = 8, 6, 15
# Each change that is taken out of a design for the best MTTF needs an integral of its own.
_MOST_INTEGRALS = 40
_MOST_DIGITS = 4


class Risk:
    """A design's Q, or its unavailability, shared out among its blocks and cuts."""

    def __init__(self, system: System, design: Design, time: float | None, terms: Terms) -> None:
        self.system, self.design, self.terms = system, design, terms
        self.stakes = Stakes(system, design, time, terms.measure, with_cuts=False)

    @cached_property
    def shares(self) -> dict[str, float]:
        """The share of Q that goes if a block never fails, largest first. A block that is left out has none."""
        total = self.stakes.whole[1]
        shares = {}
        for spec in self.system.top:
            stake = self.stakes.of_block[spec.name]
            if total and sum(self.design[spec.name].counts):
                shares[spec.name] = self.stakes.mean(stake.effect * stake.own[1]) / total
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    @cached_property
    def cuts(self) -> list[Cut]:
        """In a series each block is a cut, so they add nothing."""
        return [] if compiled(self.system).in_series else self.stakes.cuts(_SHOWN_CUTS)

    def without(self, change: Change) -> float:
        """Q with all changes but this one."""
        chances = self.stakes.chances_of(change.top, change.undone(self.design))
        return self.stakes.mean(self.stakes.of_block[change.top.name].whole_given(chances)[1])

    def own(self, name: str) -> float:
        """A block's own Q."""
        return self.stakes.mean(self.stakes.of_block[name].own[1])

    def by_level(self) -> Floats:
        """The system's Q at each level of the load."""
        stake = self.stakes.of_block[self.system.top[0].name]
        q: Floats = stake.whole_given(stake.own)[1]
        return q

    def blocks_table(self) -> Table:
        labels = block_labels(self.system)
        owns = self.terms.column([self.own(name) for name in self.shares])
        rows = [
            [labels[name], choice_text(self.system.specs[name], self.design[name]), own, percent(share)]
            for (name, share), own in zip(self.shares.items(), owns, strict=True)
        ]
        titles = ["Block", "Units", f"Its own {self.terms.label().lower()}", "Share of the risk"]
        return Table("risk by block", titles, rows, 2, most=_SHOWN_BLOCKS, bars=list(self.shares.values()))

    def cuts_table(self) -> Table:
        chances = self.terms.column([cut.chance for cut in self.cuts])
        rows = [
            [" + ".join(cut.blocks), text, percent(cut.share)] for cut, text in zip(self.cuts, chances, strict=True)
        ]
        titles = ["Failed together", self.terms.label(), "Share of the risk"]
        return Table("risk by cut", titles, rows, bars=[cut.share for cut in self.cuts])

    def pieces(self) -> Iterator[Piece]:
        if not self.shares:
            yield Paragraph("No block adds to the risk.")
            return
        yield Paragraph(self.finding())
        yield self.blocks_table()
        remark = "A block's share is the part of the risk that would go if it never failed."
        if not math.isclose(sum(self.shares.values()), 1, abs_tol=0.02):
            remark += " Where blocks fail together, the shares do not add up to 100%."
        yield Paragraph(remark, Tone.QUIET)
        if self.cuts:
            yield Heading("The likeliest ways to fail")
            yield self.cuts_table()

    def finding(self) -> str:
        name, share = next(iter(self.shares.items()))
        text = f"The largest share of the risk, {percent(share)}, lies in {name}."
        if self.cuts and self.cuts[0].blocks != (name,):
            cut = self.cuts[0]
            together = " together" if len(cut.blocks) > 1 else ""
            text += f" The likeliest way to fail is the loss of {phrases.listed(cut.blocks)}{together}."
        return text


def risk_of(system: System, design: Design, time: float | None, terms: Terms) -> Risk | None:
    """None where no chance passes through the structure. Raises Unsolved where no exact method gives the blocks'."""
    if terms.measure == Measure.MTTF:
        # The MTTF is no chance, so the risk is taken at the mission time.
        terms = Terms(Measure.RELIABILITY, time, terms.time_unit)
    # With repair, the chance of a first failure passes through a series only.
    needs_joint_chain = system.repairable and not compiled(system).in_series
    if terms.measure == Measure.RELIABILITY and (time is None or needs_joint_chain):
        return None
    return Risk(system, design, time, terms)


def figures_without(plan: Plan, risk: Risk | None) -> dict[Change, float]:
    """The plan's figure with each change taken out in turn, the one worth most first. Empty if it cannot be had."""
    found = {}
    for change in plan.changes:
        check_running()
        value = None
        if risk is not None and risk.terms.measure == plan.terms.measure:
            value = risk.without(change)
        elif len(plan.changes) <= _MOST_INTEGRALS:
            value = plan.figure_of({**plan.design, change.spec.name: change.before})
        if value is None:
            return {}
        found[change] = value
    return dict(sorted(found.items(), key=lambda pair: pair[1], reverse=plan.terms.measure != Measure.MTTF))


def changes_pieces(plan: Plan, without: dict[Change, float]) -> Iterator[Piece]:
    """The changes, with what each is worth if `without` says."""
    if not plan.changes:
        return
    titles, rows = plan.change_titles(), [plan.change_cells(change) for change in without or plan.changes]
    if not without or plan.after is None:
        yield Table("changes", titles, rows, 3, most=_SHOWN_CHANGES)
        return
    terms, economics = plan.terms, plan.system.economics
    worths = [plan.after - value if terms.measure == Measure.MTTF else value - plan.after for value in without.values()]
    price = economics.loss if economics and economics.measure == terms.measure else None
    if price is not None:
        unit = plan.context.unit(TOTAL_COST)
        titles.append(f"Loss avoided ({unit})" if unit else "Loss avoided")
    digits = min(terms.digits_to_tell(plan.after, *without.values()), _MOST_DIGITS)
    *texts, with_all = terms.column([*without.values(), plan.after], digits)
    for row, text, worth in zip(rows, texts, worths, strict=True):
        if price is not None:
            row.append(number(price * worth, 3))
        row.append(text)
    most = max((worth for worth in worths if math.isfinite(worth)), default=0.0)
    bars = [worth / most if most > 0 and math.isfinite(worth) else 0.0 for worth in worths]
    yield Table("changes", [*titles, f"{terms.label()} without it"], rows, 3, most=_SHOWN_CHANGES, bars=bars)
    if len(rows) > 1:
        remark = f"Each change is valued by taking it alone out of the design. With all of them: {with_all}."
        yield Paragraph(remark, Tone.QUIET)
