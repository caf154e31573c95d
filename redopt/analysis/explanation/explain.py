"""Why is that the answer? Paths, cuts, bounds, and the textbook methods, for someone who must check or teach it."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from redopt.analysis.analyze import behaviour_of
from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.repair import steady_unit
from redopt.analysis.chains.chain import Unsolved
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.measures import settled
from redopt.analysis.explanation import textbook
from redopt.analysis.result import Result
from redopt.analysis.structure.minimal import MinimalSets, TooManySets
from redopt.model import checks
from redopt.model.errors import ModelError, unknown
from redopt.model.model import Model, checked_time, command

_BOUND_SETS = 100_000
_GRAPH_STATES = 4096
_SUMMED_UNITS = 1000


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """The result of `explain`. With repair, each `reliability` in it is an availability, as `measure` says."""

    measure: str
    reliability: float | None = None
    unreliability: float | None = None
    path_count: int | None = None
    cut_count: int | None = None
    minimal_paths: list[list[str]] | None = None
    minimal_cuts: list[list[str]] | None = None
    bounds: dict[str, float | None]
    polynomial: dict[str, Any] | None = None
    state_table: dict[str, Any] | None = None
    k_of_n: dict[str, dict[str, Any]] | None = None
    decomposition: dict[str, Any] | None = None
    state_graph: dict[str, Any] | None = None

    def _rows(self) -> list[dict[str, Any]]:
        lists = {"cut": self.minimal_cuts or [], "path": self.minimal_paths or []}
        rows = [{"set": kind, "size": len(each), "blocks": ", ".join(each)} for kind in lists for each in lists[kind]]
        return rows or (self.state_graph or {}).get("states", [])


@command
def explain(model: Model, *, time: float | None = None, about: str | None = None, max_listed: int = 100) -> Explanation:
    """Minimal paths and cuts, their bounds, and P by each textbook method. Lists stop at `max_listed` entries.

    The decomposition is `about` a block: by default the one with the greatest Birnbaum importance.

    >>> import redopt
    >>> blocks = {name: {"reliability": 0.9} for name in "abc"}
    >>> model = redopt.load({"blocks": blocks, "structure": {"diagram": "series(a, parallel(b, c))"}})
    >>> redopt.explain(model).minimal_cuts
    [['a'], ['b', 'c']]
    """
    most = checks.at("max_listed", lambda value: checks.whole(value, 1, 1_000_000), max_listed)
    notes: list[str] = []
    behaviour, time = behaviour_of(model, checked_time(time), notes)
    found: dict[str, Any] = {"bounds": dict.fromkeys(("lower", "upper", "unreliability_lower", "unreliability_upper"))}
    if isinstance(behaviour, Behaviour):
        _explain_blocks(behaviour, time, about, most, found, notes)
    elif about is not None:
        raise ModelError("a Markov model has no blocks to decompose about", "about")
    if not isinstance(behaviour, Behaviour) or not behaviour.system.timeless:
        try:
            found["state_graph"] = state_graph(behaviour, most)
        except Unsolved as reason:
            notes += [f"No state graph: {reason}."] * behaviour.repairable
    if found.get("state_graph") and not isinstance(behaviour, Behaviour):
        found["reliability"], found["unreliability"] = settled(*behaviour.steady[:2])
    measure = "availability" if behaviour.repairable else "reliability"
    return Explanation(**found, measure=measure, method=behaviour.method, notes=tuple(notes))


def block_chances(behaviour: Behaviour, time: float | None) -> list[tuple[float, float]] | None:
    """What goes through the structure: each block's availability with repair, or else its reliability."""
    if behaviour.repairable:
        return [settled(*curve[:2]) for curve in behaviour.block_steadies]
    return None if time is None else [settled(*quiet_at(life, time)[:2]) for life in behaviour.block_lives]


def _explain_blocks(
    behaviour: Behaviour, time: float | None, about: str | None, most: int, found: dict[str, Any], notes: list[str]
) -> None:
    structure = behaviour.structure
    if about is not None and about not in structure.names:
        raise unknown("block of the structure", about, structure.names, "about")
    try:
        chances = block_chances(behaviour, time)
    except Unsolved as reason:
        chances = None
        notes.append(f"No probabilities: {reason}.")
    if structure.coherent:
        for kind in ("cut", "path"):
            _minimal_sets(behaviour, kind, chances, most, found, notes)
    else:
        notes.append("A tree with not or xor gates has no minimal cuts or paths in the usual sense.")
    if chances is None:
        return
    found["reliability"], found["unreliability"] = settled(*structure.circuit.chances(chances))
    if len(chances) <= textbook.POLYNOMIAL_BLOCKS:
        found["polynomial"] = textbook.polynomial(structure.flat, structure.names, chances, most)
    found["state_table"] = textbook.state_table(structure, chances, most)
    if long := [key.replace("_", " ") for key in ("polynomial", "state_table") if not found.get(key)]:
        notes.append(f"Too long to work out for this many blocks: the {' and the '.join(long)}.")
    index = structure.names.index(about) if about else int(np.argmax(structure.circuit.birnbaum(chances)))
    found["decomposition"] = textbook.decomposition(structure, chances, index)
    found["k_of_n"] = _binomial_sums(behaviour, time, most)
    notes += behaviour.lives.notes(time)


def _minimal_sets(
    behaviour: Behaviour, kind: str, chances: Any, most: int, found: dict[str, Any], notes: list[str]
) -> None:
    try:
        sets = MinimalSets(behaviour.structure.flat, paths=kind == "path")
    except TooManySets:
        notes.append(f"The minimal {kind}s are too many, and too tangled, to count.")
        return
    found[f"{kind}_count"] = sets.count
    listed = sorted(sets.shortest(most), key=lambda members: (len(members), members))
    found[f"minimal_{kind}s"] = [[behaviour.structure.names[node - 1] for node in members] for members in listed]
    if sets.count > most:
        notes.append(f"Only the {most} shortest minimal {kind}s are listed.")
    if sets.count > _BOUND_SETS:
        notes.append(f"The bound from minimal {kind}s is left out: there are more than {_BOUND_SETS:,}.")
    elif chances:
        keys = ("lower", "unreliability_upper") if kind == "cut" else ("unreliability_lower", "upper")
        found["bounds"].update(
            zip(keys, textbook.all_escape(sets.shortest(sets.count), chances, kind == "cut"), strict=True)
        )


def _binomial_sums(behaviour: Behaviour, time: float | None, most: int) -> dict[str, dict[str, Any]]:
    sums: dict[str, dict[str, Any]] = {}
    for name, spec in behaviour.system.specs.items():
        choice = behaviour.design[name]
        units = sum(choice.counts)
        alike = 1 < units == max(choice.counts) <= _SUMMED_UNITS and not spec.common_cause
        if not alike or not spec.units_are_independent(choice) or len(sums) == most:
            continue
        index = choice.counts.index(units)
        if not behaviour.repairable:
            unit = quiet_at(behaviour.lives.of_unit(spec, behaviour.design)[index], time)
        elif spec.repairable and not spec.inner:
            unit = steady_unit(spec.options[index])
        else:
            continue
        sums[name] = textbook.binomial_sum(units, spec.required, *settled(*unit[:2]), most)
    return sums


def state_graph(behaviour: ChainBehaviour, most: int) -> dict[str, Any]:
    """The first states of the chain, the transitions among them, and the Kolmogorov equation of each."""
    if isinstance(behaviour, Behaviour):
        behaviour = Behaviour(behaviour.system, behaviour.design, _GRAPH_STATES)
    chain = behaviour.chain
    shown = min(chain.size, most)
    shares = behaviour.shares if behaviour.repairable else [None] * shown
    moves: dict[tuple[int, int], float] = defaultdict(float)
    near = (chain.target < shown) & (chain.rate > 0)
    for source, target, rate in zip(
        *(each[near].tolist() for each in (chain.source, chain.target, chain.rate)), strict=True
    ):
        moves[source, target] += rate
    leaving = np.bincount(chain.source, chain.rate, chain.size)
    sides = [f"-{leaving[state]:.10g} P{state}" if leaving[state] else "" for state in range(shown)]
    for (source, target), rate in sorted(moves.items()):
        sides[target] += f" + {rate:.10g} P{source}"
    return {
        "state_count": chain.size,
        "initial": chain.initial,
        "states": [
            {"number": state, "name": chain.name(state), "down": bool(chain.down[state]), "long_run": shares[state]}
            for state in range(shown)
        ],
        "transitions": [[*pair, rate] for pair, rate in sorted(moves.items()) if pair[0] < shown],
        "equations": [f"dP{state}/dt = {side.removeprefix(' + ') or 0}" for state, side in enumerate(sides)],
    }
