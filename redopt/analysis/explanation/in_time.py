"""The working that needs constant rates: the state graph, P(t) in closed form, and mean passage times."""

from contextlib import suppress
from dataclasses import replace

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.chains.chain import Chain, Unsolved
from redopt.analysis.chains.transient import state_at
from redopt.analysis.design.behaviour import Behaviour, ChainBehaviour
from redopt.analysis.design.measures import settled
from redopt.analysis.explanation import exponentials, graph, textbook
from redopt.analysis.explanation.explanation import Explanation
from redopt.analysis.explanation.records import Passages, StateGraph
from redopt.model.enums import Measure
from redopt.model.errors import some
from redopt.model.system import Spec

_GRAPH_STATES = 4096
_MOST_PASSAGE_TABLES = 10


def with_written_chain(found: Explanation, behaviour: ChainBehaviour, most: int, notes: list[str]) -> Explanation:
    chain = behaviour.chain
    try:
        up, down = settled(float(behaviour.steady.p), float(behaviour.steady.q))
        is_mended = (chain.down[chain.source] & ~chain.down[chain.target] & (chain.rate > 0)).any()
        if is_mended and up > 0:
            found = replace(found, reliability=up, unreliability=down)
        else:
            # A chain that fails for good has no availability to speak of.
            found = replace(found, measure=Measure.RELIABILITY)
            if found.time is not None:
                curve = quiet_at(behaviour.life, found.time)
                p, q = settled(float(curve.p), float(curve.q))
                found = replace(found, reliability=p, unreliability=q)
        found = replace(found, state_graph=_state_graph(behaviour, found.time, most))
        if chain.size <= graph.PASSAGE_STATES:
            found = replace(found, passage_times={"chain": graph.passages(chain, notes)})
    except Unsolved as reason:
        notes.append(f"No state graph: {reason}.")
    try:
        return replace(found, exponentials=exponentials.checked(exponentials.of_chain(chain), behaviour.life))
    except Unsolved as reason:
        notes.append(f"P(t) is not given as a sum of exponentials: {reason}.")
        return found


def with_block_chains(found: Explanation, behaviour: Behaviour, most: int, notes: list[str]) -> Explanation:
    system = behaviour.system
    if system.timeless or system.long_run_only:
        return found
    if system.load:
        system = system.at_level(system.load[0].demand)
    behaviour = Behaviour(system, behaviour.design, _GRAPH_STATES)
    try:
        found = replace(found, state_graph=_state_graph(behaviour, found.time, most))
    except Unsolved as reason:
        notes.append(f"No state graph: {reason}.")
    if system.repairable:
        found = replace(found, passage_times=_passage_times(behaviour, notes))
    has_constant_rates = all(option.life.constant_rate() is not None for option in system.options() if option.life)
    if has_constant_rates and (behaviour.structure.coherent or system.repairable):
        try:
            found = replace(found, exponentials=exponentials.checked(_terms(behaviour), behaviour.life))
        except Unsolved as reason:
            notes.append(f"P(t) is not given as a sum of exponentials: {reason}.")
    return found


def _state_graph(behaviour: ChainBehaviour, time: float | None, most: int) -> StateGraph:
    at_time = None
    chain = behaviour.chain
    if time is not None and chain.size <= _GRAPH_STATES:
        with suppress(Unsolved):  # the graph stands without this column
            at_time = state_at(chain, time)
    return graph.state_graph(chain, behaviour.shares if behaviour.repairable else None, at_time, most)


def _own_chain(behaviour: Behaviour, spec: Spec, most_states: int) -> Chain:
    alone = replace(behaviour.system.with_top([spec]), structure=None, repairable=spec.repairable, cache={})
    return Behaviour(alone, behaviour.design, most_states).chain


def _terms(behaviour: Behaviour) -> list[exponentials.Term]:
    structure = behaviour.structure
    if behaviour.repairable and not structure.in_series:
        return exponentials.of_chain(behaviour.chain)
    products = textbook.products(structure.flat) if len(structure.names) <= textbook.POLYNOMIAL_BLOCKS else None
    if products is None:
        raise Unsolved("the reliability polynomial is too long")
    chains = [_own_chain(behaviour, spec, exponentials.MOST_STATES) for spec in behaviour.system.top]
    return exponentials.of_structure(products, [exponentials.of_chain(chain) for chain in chains])


def _passage_times(behaviour: Behaviour, notes: list[str]) -> dict[str, Passages]:
    """A single unit has just its MTBF and MTTR, so blocks with spares come first."""
    repaired = [spec for spec in behaviour.system.specs.values() if spec.repairable and not spec.inner]
    with_spares = [spec for spec in repaired if sum(behaviour.design[spec.name].counts) > 1]
    tables: dict[str, Passages] = {}
    left_out = []
    for spec in with_spares or repaired:
        if len(tables) < _MOST_PASSAGE_TABLES:
            with suppress(Unsolved):  # the note below names the block
                chain = _own_chain(behaviour, spec, _GRAPH_STATES)
                if chain.size <= graph.PASSAGE_STATES:
                    table = graph.passages(chain, notes)
                    table["states"] = [state.removeprefix(f"{spec.name}: ") for state in table["states"]]
                    tables[spec.name] = table
        if spec.name not in tables:
            left_out.append(spec.name)
    if left_out:
        notes.append(
            f"No passage times for {some(left_out)}: they are given for {_MOST_PASSAGE_TABLES} blocks at most, each "
            f"a chain of up to {graph.PASSAGE_STATES} states."
        )
    return tables
