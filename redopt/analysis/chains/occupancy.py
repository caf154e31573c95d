"""The mean time spent in each state of a chain that is left for good. Every long-run figure rests on this."""

import numpy as np

from redopt.analysis.chains.chain import Sparse, Unsolved
from redopt.model.arrays import Floats, Indices
from redopt.runtime import progress
from redopt.runtime.clock import check_running
from redopt.runtime.kernel import Kernel

TOLERANCE = 1e-11
# Elimination takes states × band width² steps. Up to the first figure it is used at once, and up to the second if
# iteration does not settle in a tenth of that.
_CHEAP_BAND_WORK = 3e8
_BAND_WORK = 6e10
_BAND_CELLS = 160_000_000
_SWEEP_WORK = 2e10
_NOTHING = 1e-280


def occupancy(rates: Sparse, leak: Floats, entry: Floats, notes: list[str]) -> Floats:
    """Solve x (D - rates) = entry, where D holds each state's total rate of leaving: its row of `rates`, and `leak`."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    if not len(leak):
        return np.zeros(0)
    order = reverse_cuthill_mckee(rates)
    banded = rates[order][:, order].tocoo()
    width = int(np.abs(banded.row - banded.col).max(initial=0))
    work = float(len(leak)) * width**2
    fits = work <= _BAND_WORK and len(leak) * (2 * width + 1) <= _BAND_CELLS
    if work > _CHEAP_BAND_WORK or not fits:
        iterated = _by_sweeps(rates, leak, entry, work / 10 if fits else _SWEEP_WORK)
        if iterated is not None:
            notes.append(f"The chain was solved by iteration, to a proven relative error below {TOLERANCE:g}.")
            return iterated
        if not fits:
            raise Unsolved("the chain is too densely connected to solve directly, and iteration did not settle")
    times = np.empty(len(leak))
    times[order] = _by_elimination(banded, width, leak[order], entry[order])
    return times


def _by_elimination(rates: Sparse, width: int, leak: Floats, entry: Floats) -> Floats:
    """State reduction after Grassmann, Taksar and Heyman: a pivot is a sum of rates, never a difference."""
    count = len(leak)
    band = np.zeros((count + 1) * (2 * width + 1))
    # A square view in which only cells within the band are distinct, and only those are used.
    matrix = np.lib.stride_tricks.as_strided(band[width:], (count, count), (16 * width, 8))
    matrix[rates.row, rates.col] = rates.data
    leaving = np.empty(count)
    with np.errstate(all="ignore"):
        for state in range(count - 1, -1, -1):
            near = slice(max(0, state - width), state)
            leaving[state] = matrix[state, near].sum() + leak[state]
            onward, inward = matrix[state, near] / leaving[state], matrix[near, state]
            matrix[near, near] += inward[:, None] * onward
            leak[near] += inward * (leak[state] / leaving[state])
            entry[near] += entry[state] * onward
            if state % 4096 == 4095:
                check_running()
                progress.say(f"Solving the chain: {count - state:,} of {count:,} states")
        for state in range(count):
            near = slice(max(0, state - width), state)
            entry[state] = (entry[state] + entry[near] @ matrix[near, state]) / leaving[state]
    if not np.isfinite(entry).all():
        raise Unsolved("the chain's probabilities differ by more than a floating-point number can hold")
    return entry


def _sweep(starts: Indices, sources: Indices, rates: Floats, leaving: Floats, inflow: Floats, gain: Floats) -> None:
    """One Gauss-Seidel pass over the last pass's gains; all terms are positive."""
    for state in range(len(gain)):
        total = inflow[state]
        for at in range(starts[state], starts[state + 1]):
            total += gain[sources[at]] * rates[at]
        gain[state] = total / leaving[state]


_SWEEP = Kernel(_sweep)


def _by_sweeps(rates: Sparse, leak: Floats, entry: Floats, work: float) -> Floats | None:
    """Adds up the gains of successive passes. The least and greatest ratio of two passes bound all that is to come."""
    from scipy.sparse.csgraph import dijkstra

    order = np.argsort(dijkstra(rates, indices=np.flatnonzero(entry), unweighted=True, min_only=True), kind="stable")
    rates = rates[order][:, order]
    inward = rates.tocsc()
    arrays = (inward.indptr.astype(np.int64), inward.indices.astype(np.int64), inward.data, rates.sum(1) + leak[order])
    gain, nothing = np.zeros(len(leak)), np.zeros(len(leak))
    _SWEEP(*arrays, entry[order], gain)
    total = gain.copy()
    for sweep in range(int(work / (rates.nnz + 10 * len(leak))) + 2):
        before = gain.copy()
        _SWEEP(*arrays, nothing, gain)
        total += gain
        live = np.maximum(gain, before) > _NOTHING
        with np.errstate(divide="ignore", over="ignore"):
            ratios = gain[live] / before[live]
        low, high = ratios.min(initial=1.0), ratios.max(initial=0.0) * (1 + 1e-15)
        low = min(low, high)
        if high < 1:
            least, most = low / (1 - low), high / (1 - high)
            if (gain[live] * (most - least) <= TOLERANCE * (total + gain * least)[live]).all():
                times: Floats = total + gain * (least + most) / 2
                return times[np.argsort(order)]
        if sweep % 64 == 63:
            check_running()
            progress.say(f"Solving the chain: pass {sweep + 1:,}")
    return None
