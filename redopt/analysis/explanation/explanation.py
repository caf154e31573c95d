"""The result of explain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from redopt.analysis.explanation import records
from redopt.analysis.result import Result
from redopt.model.enums import Measure


def _no_bounds() -> records.Bounds:
    return {"lower": None, "upper": None, "unreliability_lower": None, "unreliability_upper": None}


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """The result of `explain`. A part that does not apply, or is too long to work out, is None; the notes say why.

    Attributes:
        measure: What each `reliability` in it is: with repair, the long-run availability.
        time: When the reliability, and each state's probability, holds.
        reliability: The system's figure, as `analyze` gives it.
        unreliability: Its complement.
        blocks: The figure of each block of the structure, from which all the rest follows.
        path_count: How many minimal paths there are.
        cut_count: How many minimal cuts.
        minimal_paths: The shortest of those paths, as lists of blocks.
        minimal_cuts: The shortest of those cuts.
        bounds: The bounds that follow from them.
        polynomial: P in the blocks' p.
        state_table: Each state of the blocks.
        k_of_n: The binomial sum of each block of like, independent units.
        unit_tables: Each state of the units, for blocks of a few independent ones.
        decomposition: P by the two cases of one block, with the structure that each leaves.
        levels: The figure at each level of a load curve. The working is then that of the highest.
        exponentials: P(t) as a sum of exponentials, where rates are constant.
        state_graph: The Markov chain and its Kolmogorov equations, where rates are constant.
        passage_times: The mean times between the states of each repairable block, or of the `chain`.

    >>> import redopt
    >>> pair = redopt.explain(redopt.load({"blocks": {"pump": {"failure_rate": 0.5, "units": 2}}}))
    >>> [(round(term["coefficient"]), term["rate"]) for term in pair.exponentials["terms"]]
    [(2, 0.5), (-1, 1.0)]
    """

    measure: Measure
    time: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    blocks: dict[str, records.Figures] | None = None
    path_count: int | None = None
    cut_count: int | None = None
    minimal_paths: list[list[str]] | None = None
    minimal_cuts: list[list[str]] | None = None
    bounds: records.Bounds = field(default_factory=_no_bounds)
    polynomial: records.Polynomial | None = None
    state_table: records.StateTable | None = None
    k_of_n: dict[str, records.BinomialSum] | None = None
    unit_tables: dict[str, records.StateTable] | None = None
    decomposition: records.Decomposition | None = None
    levels: list[records.LevelFigures] | None = None
    exponentials: records.Exponentials | None = None
    state_graph: records.StateGraph | None = None
    passage_times: dict[str, records.Passages] | None = None

    def _rows(self) -> Sequence[Mapping[str, object]]:
        lists = {"cut": self.minimal_cuts or [], "path": self.minimal_paths or []}
        rows = [{"set": kind, "size": len(each), "blocks": ", ".join(each)} for kind in lists for each in lists[kind]]
        if rows or self.state_graph is None:
            return rows
        return self.state_graph["states"]
