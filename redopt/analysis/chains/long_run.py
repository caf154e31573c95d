"""Long-run probabilities and mean passage times of any chain."""

import math

import numpy as np

from redopt.analysis.chains.chain import Chain, Sparse
from redopt.analysis.chains.occupancy import occupancy
from redopt.model.arrays import Flags, Floats, Indices


def long_run(chain: Chain, notes: list[str]) -> Floats:
    """The share of a long time that the chain spends in each state, from its initial one."""
    from scipy.sparse.csgraph import connected_components

    rates = chain.matrix()
    reached = _reached(rates, chain.initial)
    rates = rates[reached][:, reached]
    count, group = connected_components(rates, connection="strong")
    moves = rates.tocoo()
    left = np.zeros(count, bool)
    left[group[moves.row[group[moves.row] != group[moves.col]]]] = True
    # The chain ends up in a group of states that it cannot leave; if there are several, each has its chance.
    passing, weights = left[group], (~left).astype(float)
    if weights.sum() > 1:
        _, arrivals = _one_round(rates, passing, notes)
        weights = np.bincount(group[~passing], arrivals, count) / arrivals.sum()
    shares = np.zeros(chain.size)
    shares[reached] = weights[group]
    for closed in np.flatnonzero((weights > 0) & (np.bincount(group) > 1)):
        members = np.flatnonzero(group == closed)
        shares[reached[members]] *= _stationary(rates[members][:, members], notes)
    return shares


def time_to_failure(chain: Chain, notes: list[str]) -> float:
    """The mean time from the initial state to the first that is down."""
    if chain.down[chain.initial]:
        return 0.0
    chain = chain.until_failure()
    rates = chain.matrix()
    reached = _reached(rates, chain.initial)
    if not np.isin(reached, _reached(rates.T.tocsr(), chain.size - 1)).all():
        return math.inf
    duration, arrivals = _one_round(rates[reached][:, reached], ~chain.down[reached], notes)
    return duration / float(arrivals[0]) if arrivals[0] else math.inf


def _reached(rates: Sparse, state: int) -> Indices:
    from scipy.sparse.csgraph import breadth_first_order

    order: Indices = breadth_first_order(rates, state, return_predecessors=False)
    return order


def _away_from(rates: Sparse, home: int, inside: Flags, notes: list[str]) -> Floats:
    """The time spent in each state inside, for each unit of time at `home`, until the chain is back or has left."""
    away = inside & (np.arange(len(inside)) != home)
    times = np.zeros(len(inside))
    times[home] = 1
    rows = rates[np.flatnonzero(away)]
    times[away] = occupancy(rows[:, np.flatnonzero(away)], rows @ (~away).astype(float), (times @ rates)[away], notes)
    return times


def _one_round(rates: Sparse, inside: Flags, notes: list[str]) -> tuple[float, Floats]:
    """The length of a round that starts in state 0, and its flow into each state outside.

    A stiff chain returns to its start countless times before it leaves; one round is short, and all are alike.
    """
    times = _away_from(rates, 0, inside, notes)
    return float(times.sum()), (times @ rates)[~inside]


def _stationary(rates: Sparse, notes: list[str]) -> Floats:
    times = _away_from(rates, _likely_state(rates), np.ones(rates.shape[0], bool), notes)
    return times / float(times.sum())


def _likely_state(rates: Sparse) -> int:
    """A guess from the balance of rates along a spanning tree. Measuring from it keeps the others within range."""
    from scipy.sparse.csgraph import breadth_first_order

    order, parent = breadth_first_order(rates, 0)
    children = order[1:]
    forth, back = (np.ravel(rates[pair]) for pair in ((parent[children], children), (children, parent[children])))
    steps = np.log(forth) - np.log(np.where(back > 0, back, rates.sum(1)[children]))
    weight = [0.0] * len(order)
    for child, above, step in zip(children.tolist(), parent[children].tolist(), steps.tolist(), strict=True):
        weight[child] = weight[above] + step
    return int(np.argmax(weight))
