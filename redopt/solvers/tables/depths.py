"""How many units a table lists at first, and how many more when it is deepened. None of this bears on the answer."""

import math

from redopt.model import caps
from redopt.model.system import Spec
from redopt.solvers.tables.amounts import fewest_units
from redopt.solvers.tables.counts import CountLister, TooManyDesigns, ever_mixes

_FIRST_SPARES = 8
_FIRST_SPARES_INSIDE = 3
_ALL_SPARES = 100
_ALL_SPARES_OF_K_OF_N = 16
_FIRST_MIXES = 10_000
_FIRST_MIXES_IF_PRUNED = 1_000_000
_GROWTH = 6  # of the number of mixes, at each deepening


def first_units(spec: Spec, counts: CountLister, inside: bool, piles_up: bool) -> int:
    """`inside`: it is, or is in, a sub-diagram. `piles_up`: the best design may put most spares on this one block."""
    fewest = max(fewest_units(spec), _units_for_demand(spec))
    spares = counts.most_units(spec) - fewest
    listed_whole = _ALL_SPARES if spec.required == 1 or not ever_mixes(spec) else _ALL_SPARES_OF_K_OF_N
    if inside:
        units = fewest + _FIRST_SPARES_INSIDE
    elif piles_up and spares <= listed_whole:
        return fewest + max(int(spares), 0)
    else:
        units = fewest + _FIRST_SPARES
    most_mixes = _FIRST_MIXES_IF_PRUNED if counts.prunes(spec) else _FIRST_MIXES
    while ever_mixes(spec) and units > fewest_units(spec) + 1 and mixes_up_to(spec, units) > most_mixes:
        units -= 1
    return min(units, _most_listed(spec))


def more_units(spec: Spec, counts: CountLister, units: int) -> int:
    """About twice the spares; fewer, where that would make very many more mixes."""
    most = _most_listed(spec)
    if units >= most:
        cause = f"the best design may need more units than the limit of {most:,}; set max_units"
        raise TooManyDesigns(cause, f"blocks.{spec.name}")
    more = min(2 * units - fewest_units(spec) + 2, most)
    if ever_mixes(spec) and not counts.prunes(spec):
        allowed = max(_GROWTH * mixes_up_to(spec, units), _FIRST_MIXES)
        if mixes_up_to(spec, units + 1) <= caps.DESIGNS_PER_BLOCK:
            allowed = min(allowed, caps.DESIGNS_PER_BLOCK)
        while more > units + 1 and mixes_up_to(spec, more) > allowed:
            more -= 1
    return more


def mixes_up_to(spec: Spec, units: int) -> int:
    """How many mixes there are, if no limit cuts them."""
    options = len(spec.options)
    return math.comb(units + options, options) - math.comb(spec.min_units - 1 + options, options)


def _most_listed(spec: Spec) -> int:
    return max(caps.MIXED_UNITS if ever_mixes(spec) else caps.UNITS, fewest_units(spec))


def _units_for_demand(spec: Spec) -> int:
    largest = max(option.capacity or 0.0 for option in spec.options)
    return math.ceil(min(spec.enough / largest, _most_listed(spec))) if spec.demand and largest else 0
