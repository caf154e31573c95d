"""Warm and cold spares by numerical convolution, on ever finer grids until two of them agree."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from redopt.analysis.blocks.integrals import quiet_at
from redopt.analysis.blocks.spares import cold, warm
from redopt.analysis.blocks.spares.positions import ColdSpares, Spares
from redopt.model import caps
from redopt.model.arrays import Floats, Numbers
from redopt.model.errors import ModelError
from redopt.model.laws import Curve, Life

WANTED_ERROR = 1e-7
_WORST_ERROR = 0.02
# Grids are compared where P and Q are both above this.
_SMALLEST_COMPARED = 1e-12
# Warm blocks with up to so many spares share one grid, and all larger ones another.
_FEW_SPARES = 12

# Designs with more or fewer spares of one law share the work.
_sums = lru_cache(maxsize=24)(cold.ConvolvedSums)
_renewal = lru_cache(maxsize=6)(warm.Renewal)


class _Settled(NamedTuple):
    coarse: Life
    fine: Life
    error: float


@dataclass(frozen=True)
class Convolved(Life):
    """A block of `spares` whose units have this `life`."""

    life: Life
    spares: Spares
    block: str

    def _on_tier(self, tier: int) -> tuple[Life, Floats]:
        """The block's life, and times that span it."""
        spares = self.spares
        if spares.ageing:
            most = _FEW_SPARES if spares.count <= _FEW_SPARES else caps.CONVOLVED_SPARES
            return _renewal(self.life, spares.ageing, spares.switch, most, tier).block(spares)
        sums = _sums(self.life, tier)
        # The block ends about when each position has had its share of the spares, or sooner by a failed switchover.
        counts = {spares.count // spares.required + 1, 1 if spares.switch < 1 else spares.count + 1}
        return ColdSpares(sums, spares), np.concatenate([sums.times_around(count) for count in counts])

    @cached_property
    def _settled(self) -> _Settled:
        with np.errstate(all="ignore"):
            fine, _ = self._on_tier(0)
            for tier in range(1, len(warm.TIERS if self.spares.ageing else cold.TIERS)):
                coarse, (fine, times) = fine, self._on_tier(tier)
                error = _difference(coarse, fine, times, _SMALLEST_COMPARED)
                if error < WANTED_ERROR:
                    break
        if not error < _WORST_ERROR:
            cause = "numerical convolution does not settle for this lifetime law in standby; use simulate"
            raise ModelError(cause, f"blocks.{self.block}")
        return _Settled(coarse, fine, error)

    def at(self, time: Numbers) -> Curve:
        return quiet_at(self._settled.fine, time)

    def error(self, time: Numbers | None) -> float:
        """The relative change from the last grid but one: at `time`, and wherever P and Q exceed 1e-12."""
        coarse, fine, error = self._settled
        return error if time is None or np.ndim(time) else max(error, _difference(coarse, fine, time, 1e-290))


def convolved(life: Life, spares: Spares, block: str) -> Convolved:
    if spares.count > caps.CONVOLVED_SPARES and not spares.are_one_sum:
        cause = (
            f"with this lifetime law, spares are limited to {caps.CONVOLVED_SPARES}"
            " unless they are cold, one unit works, and the switch is perfect; use simulate"
        )
        raise ModelError(cause, f"blocks.{block}")
    return _convolved(life, spares, block)


_convolved = lru_cache(maxsize=256)(Convolved)


def _difference(coarse: Life, fine: Life, times: Numbers, smallest: float) -> float:
    rough, better = (np.minimum(*quiet_at(life, times)[:2]) for life in (coarse, fine))
    compared = ~(better <= smallest)  # an undefined figure must count
    return float(np.max(np.abs(rough - better) / np.maximum(better, smallest), where=compared, initial=0.0))
