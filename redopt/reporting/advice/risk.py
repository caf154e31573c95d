"""Where a design's risk lies."""

import math
from collections.abc import Iterator
from functools import cached_property

from redopt.analysis.structure.compiled import compiled
from redopt.analysis.structure.cuts import Cut
from redopt.model.arrays import Floats
from redopt.model.enums import Measure
from redopt.model.system import Design, System
from redopt.reporting import phrases
from redopt.reporting.advice.changes import Change, block_labels
from redopt.reporting.advice.terms import Terms
from redopt.reporting.views.pieces import Heading, Paragraph, Piece, Table, Tone
from redopt.reporting.wording import choice_text, percent
from redopt.tradeoffs.importance import Stakes

_SHOWN_BLOCKS, _SHOWN_CUTS = 10, 6
_NAMED_BLOCKS, _NAMED_WITH_TIES = 3, 5
_WORTH_NAMING = 0.05  # of the largest share
_ALIKE = 0.95
_QUICK_STEPS = 2_000_000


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
        return dict(sorted(shares.items(), key=lambda pair: -_without_rounding(pair[1])))

    @cached_property
    def cuts(self) -> list[Cut]:
        """In a series each block is a cut, so they add nothing."""
        return [] if compiled(self.system).in_series else self.stakes.cuts(_SHOWN_CUTS)

    @property
    def weakest_cut(self) -> Cut | None:
        """Also of a series, as a network is while it is a tree."""
        return next(iter(self.cuts or self.stakes.cuts(1)), None)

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
        return Table("risk by block", titles, rows, 2, most=_SHOWN_BLOCKS, bars=_bars(list(self.shares.values())))

    def cuts_table(self) -> Table:
        chances = self.terms.column([cut.chance for cut in self.cuts])
        rows = [
            [" + ".join(cut.blocks), text, percent(cut.share)] for cut, text in zip(self.cuts, chances, strict=True)
        ]
        titles = ["Failed together", self.terms.label(), "Share of the risk"]
        return Table("risk by cut", titles, rows, bars=_bars([cut.share for cut in self.cuts]))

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

    def largest_shares(self) -> str:
        shares = [_without_rounding(share) for share in self.shares.values()]
        least = max(shares[:_NAMED_BLOCKS][-1], _WORTH_NAMING * shares[0])
        # A block whose share reads the same as a named one's is named too.
        named = [
            f"{name} ({percent(share)})"
            for name, share in zip(self.shares, shares, strict=True)
            if share > 0 and (share >= least or (share > _ALIKE * least and percent(share) == percent(least)))
        ]
        if len(named) > _NAMED_WITH_TIES:
            named[_NAMED_BLOCKS:] = [f"{len(named) - _NAMED_BLOCKS:,} more with about as much"]
        if not named:
            return "No single block holds a share of the risk."
        subject = "shares of the risk lie" if len(named) > 1 else "share of the risk lies"
        return f"The largest {subject} in {phrases.listed(named)}."

    def finding(self) -> str:
        text = self.largest_shares()
        if self.cuts and self.cuts[0].blocks != (next(iter(self.shares)),):
            cut = self.cuts[0]
            together = " together" if len(cut.blocks) > 1 else ""
            text += f" The likeliest way to fail is the loss of {phrases.listed(cut.blocks)}{together}."
        return text


def _bars(shares: list[float]) -> list[float]:
    largest = max(shares)
    return [share / largest if largest > 0 else 0.0 for share in shares]


def _without_rounding(share: float) -> float:
    """So that like blocks tie, and keep the model's order."""
    return float(f"{share:.9g}")


def is_quickly_shared(system: System) -> bool:
    """Each block may take a pass through the structure's circuit."""
    structure = compiled(system)
    return structure.in_series or len(structure.circuit.rows) * len(system.top) <= _QUICK_STEPS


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
