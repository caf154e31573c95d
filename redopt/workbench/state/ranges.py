"""How much of a resource is worth looking at: for a first budget, a slider's ends and the front's reach."""

import math
from dataclasses import dataclass

from redopt.model.system import System, resources_used

_FIRST_BUDGET = 0.5  # the most that it adds, as a share of what is installed
_FRONT_REACH, _SLIDER_REACH = 0.6, 1.5  # past an amount, as a share of what that leaves for spares


@dataclass(frozen=True)
class Range:
    """
    Attributes:
        least: About the least that a design can use.
        installed: What the installed design counts for against a limit.
        plant: What it would use if it were bought new.
        round_of_spares: What one more unit in each block uses.
    """

    least: float
    installed: float
    plant: float
    round_of_spares: float
    is_whole: bool

    @classmethod
    def of(cls, system: System, resource: str) -> "Range":
        is_count = resource == "units"
        least = round_of_spares = 0.0
        for spec in system.top:
            unit = 1.0 if is_count else min(option.use_of(resource, 1) for option in spec.options)
            round_of_spares += unit
            if not spec.optional and not spec.keep_installed:
                least += unit * spec.min_units
        design = system.installed()
        plant = resources_used(system, design)[resource]
        kept = plant - resources_used(system, design, design)[resource]
        return cls(least, plant - kept, plant, round_of_spares, is_count)

    def first_budget(self) -> float:
        added = min(self.round_of_spares, _FIRST_BUDGET * self.plant) or self.round_of_spares
        return self._rounded(self.installed + added)

    def front_reach(self, amount: float) -> float:
        return self._past(amount, _FRONT_REACH)

    def slider_end(self, limit: float) -> float:
        return self._past(max(limit, self.installed), _SLIDER_REACH)

    def _past(self, amount: float, share: float) -> float:
        return self._rounded(amount + share * max(amount - self.least, self.round_of_spares))

    def _rounded(self, amount: float) -> float:
        """Up, to two digits of what it leaves for spares."""
        if not self.least < amount < math.inf:
            return max(amount, self.least) or 1.0
        step = 10.0 ** (math.floor(math.log10(amount - self.least)) - 1)
        if self.is_whole:
            step = max(step, 1.0)
        return float(f"{math.ceil(amount / step - 1e-9) * step:.12g}")
