"""The working that goes through the structure: sets, bounds, polynomial, state tables and decomposition."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.chances import BlockChances
from redopt.analysis.design.measures import settled
from redopt.analysis.explanation import factoring, textbook, units
from redopt.analysis.explanation.explanation import Explanation
from redopt.analysis.explanation.records import BinomialSum, Bounds, Decomposition, Figures, LevelFigures, StateTable
from redopt.analysis.explanation.textbook import Chances
from redopt.analysis.structure.compiled import Compiled
from redopt.analysis.structure.minimal import MinimalSets, TooManySets
from redopt.model.enums import Measure
from redopt.model.errors import unknown
from redopt.model.system import Design

_BOUND_SETS = 100_000
_FACTORED_PATHS = 100
_FACTORED_BLOCKS = 40
_MOST_UNIT_TABLES = 10


class _Sets(NamedTuple):
    """Minimal paths or cuts: their number, the first few by name, and all by block number if they are few enough."""

    size: int | None = None
    listed: list[list[str]] | None = None
    whole: list[list[int]] | None = None


def with_structure(
    found: Explanation, behaviour: Behaviour, time: float | None, about: str | None, most: int, notes: list[str]
) -> Explanation:
    structure, system, design = behaviour.structure, behaviour.system, behaviour.design
    if about is not None and about not in structure.names:
        raise unknown("block of the structure", about, structure.names, "about")
    paths = cuts = _Sets()
    if structure.coherent:
        cuts, paths = _minimal_sets(structure, "cut", most, notes), _minimal_sets(structure, "path", most, notes)
    else:
        notes.append("A tree with not or xor gates has no minimal cuts or paths in the usual sense.")
    found = replace(
        found, path_count=paths.size, cut_count=cuts.size, minimal_paths=paths.listed, minimal_cuts=cuts.listed
    )
    if time is None and found.measure == Measure.RELIABILITY:
        return found
    at_peak = BlockChances(system.at_level(system.load[0].demand) if system.load else system, found.measure, time)
    try:
        chances = _block_chances(at_peak, design)
        found = _with_units(found, at_peak, design, most)
    except Unsolved as reason:
        notes.append(f"No probabilities: {reason}.")
        return found
    p, q = settled(*structure.circuit.chances(chances))
    if system.load:
        levels = _levels(behaviour, found.measure, time)
        p = math.fsum(level["weight"] * level["reliability"] for level in levels)
        q = math.fsum(level["weight"] * level["unreliability"] for level in levels)
        found = replace(found, levels=levels)
        notes.append("The system's figure is the mean over the load curve. The working is for its highest level.")
    notes += at_peak.notes()
    return replace(
        _with_sums(found, structure, chances, most, notes),
        reliability=p,
        unreliability=q,
        blocks={
            name: Figures(reliability=p, unreliability=q) for name, (p, q) in zip(structure.names, chances, strict=True)
        },
        bounds=_bounds(paths, cuts, chances),
        decomposition=_decomposition(structure, chances, paths, about),
    )


def _block_chances(chances: BlockChances, design: Design) -> Chances:
    """What goes through the structure: each block's availability with repair, or else its reliability."""
    pairs = [chances.of(spec, design) for spec in chances.system.top]
    return [settled(float(p), float(q)) for p, q in pairs]


def _levels(behaviour: Behaviour, measure: Measure, time: float | None) -> list[LevelFigures]:
    levels = []
    for demand, weight in behaviour.system.load:
        chances = _block_chances(BlockChances(behaviour.system.at_level(demand), measure, time), behaviour.design)
        p, q = settled(*behaviour.structure.circuit.chances(chances))
        levels.append(LevelFigures(demand=demand, weight=weight, reliability=p, unreliability=q))
    return levels


def _minimal_sets(structure: Compiled, kind: str, most: int, notes: list[str]) -> _Sets:
    try:
        sets = MinimalSets(structure.flat, paths=kind == "path")
    except TooManySets:
        notes.append(f"The minimal {kind}s are too many, and too tangled, to count.")
        return _Sets()
    shortest = sorted(sets.shortest(most), key=lambda members: (len(members), members))
    listed = [[structure.names[node - 1] for node in members] for members in shortest]
    if sets.count > most:
        notes.append(f"Only the {most} shortest minimal {kind}s are listed; max_listed gives more.")
    if sets.count > _BOUND_SETS:
        notes.append(f"The bound from minimal {kind}s is left out: there are more than {_BOUND_SETS:,}.")
        return _Sets(sets.count, listed)
    return _Sets(sets.count, listed, [[node - 1 for node in members] for members in sets.shortest(sets.count)])


def _bounds(paths: _Sets, cuts: _Sets, chances: Chances) -> Bounds:
    bounds = Bounds(lower=None, upper=None, unreliability_lower=None, unreliability_upper=None)
    if cuts.whole is not None:
        failing = [(q, p) for p, q in chances]
        bounds["lower"], bounds["unreliability_upper"] = textbook.none_complete(cuts.whole, failing)
    if paths.whole is not None:
        bounds["unreliability_lower"], bounds["upper"] = textbook.none_complete(paths.whole, chances)
    return bounds


def _with_sums(found: Explanation, structure: Compiled, chances: Chances, most: int, notes: list[str]) -> Explanation:
    if len(chances) <= textbook.POLYNOMIAL_BLOCKS:
        found = replace(found, polynomial=textbook.polynomial(structure.flat, structure.names, chances, most))
    if len(chances) <= textbook.ENUMERATED_BLOCKS:
        found = replace(
            found, state_table=textbook.state_table(structure.names, chances, structure.circuit.fails, most)
        )
    parts = {"polynomial": found.polynomial, "state table": found.state_table}
    if long := [name for name, part in parts.items() if part is None]:
        notes.append(f"Too long to work out for this many blocks: the {' and the '.join(long)}.")
    return found


def _with_units(found: Explanation, chances: BlockChances, design: Design, most: int) -> Explanation:
    sums: dict[str, BinomialSum] = {}
    tables: dict[str, StateTable] = {}
    for name, spec in chances.system.specs.items():
        if not units.has_independent_spares(spec, design[name]):
            continue
        if len(sums) < most and (binomial := units.binomial_sum(spec, design, chances, most)):
            sums[name] = binomial
        if len(tables) < min(most, _MOST_UNIT_TABLES) and (table := units.unit_table(spec, design, chances, most)):
            tables[name] = table
    return replace(found, k_of_n=sums, unit_tables=tables)


def _decomposition(structure: Compiled, chances: Chances, paths: _Sets, about: str | None) -> Decomposition:
    names = structure.names
    index = None if about is None else names.index(about)
    family = None
    if paths.whole is not None and len(paths.whole) <= _FACTORED_PATHS and len(names) <= _FACTORED_BLOCKS:
        family = frozenset(map(frozenset, paths.whole))
        if index is None:
            index = factoring.pivot(family, names, structure.circuit.birnbaum([(0.5, 0.5)] * len(names)).tolist())
    if index is None:
        index = int(np.argmax(structure.circuit.birnbaum(chances)))
    if family is None:
        return textbook.decomposition(structure, chances, index, (None, None))
    working, failed = (factoring.written(factoring.given(family, index, works), names).text for works in (True, False))
    return textbook.decomposition(structure, chances, index, (working, failed))
