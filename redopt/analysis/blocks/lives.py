"""The life of a block or a structure without repair: picks the closed form or the method that applies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from redopt.analysis.blocks.convolution import ConvolvedStandby
from redopt.analysis.blocks.hot import HotGroup, total_rate
from redopt.analysis.blocks.positions import ColdGamma
from redopt.analysis.blocks.standby import ExponentialStandby, HazardShare, SharedSwitch
from redopt.analysis.structure.compiled import Compiled, compiled
from redopt.model.errors import ModelError
from redopt.model.laws import Curve, Gamma, Life
from redopt.model.system import Choice, Design, Spec, System


@dataclass(frozen=True, eq=False)
class StructureLife(Life):
    structure: Compiled
    lives: Sequence[Life]

    def at(self, time: Any) -> Curve:
        return self.structure.circuit.at([life.at(time) for life in self.lives])

    def constant_rate(self) -> float | None:
        return total_rate(self.lives, [1] * len(self.lives)) if self.structure.in_series else None


class Lives:
    """Builds lives for one system, and remembers which of them rest on numerical convolution."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.convolved: list[ConvolvedStandby] = []

    def of_unit(self, spec: Spec, design: Design) -> list[Life]:
        """The life of one unit of each option."""
        if spec.inner:
            return [StructureLife(compiled(self.system, spec), [self.of_block(inner, design) for inner in spec.inner])]
        return [option.life for option in spec.options if option.life]

    def of_block(self, spec: Spec, design: Design) -> Life:
        return self.of_group(spec, design[spec.name], self.of_unit(spec, design))

    def of_group(self, spec: Spec, choice: Choice, units: Sequence[Life]) -> Life:
        lives = [life for life, count in zip(units, choice.counts, strict=True) if count]
        counts = [count for count in choice.counts if count]
        rate = lives[0].constant_rate()
        if spec.load_sharing and rate is not None and rate < math.inf:
            return ExponentialStandby(rate * spec.load(), 1, counts[0] - spec.required, 0.0, 1.0)
        if counts == [1]:
            return lives[0]
        if len(lives) > 1 or rate == math.inf:
            return HotGroup(lives, counts, spec.required)
        try:
            if not spec.common_cause:
                return self._alike(spec, choice, lives[0])
            own = self._alike(spec, choice, HazardShare(lives[0], 1 - spec.common_cause))
        except ModelError as error:
            raise error.under(f"blocks.{spec.name}") from None
        return HotGroup([own, HazardShare(lives[0], spec.common_cause)], [1, 1], 2)

    def _alike(self, spec: Spec, choice: Choice, life: Life) -> Life:
        count, required, ageing = sum(choice.counts), spec.required, spec.ageing(choice.standby)
        if choice.standby == "hot" or count == required:
            return HotGroup([life], [count], required)
        shared = spec.switch_mode == "shared" and spec.switch < 1
        spares, switch = count - required, 1.0 if shared else spec.switch
        group: Life
        if (rate := life.constant_rate()) is not None:
            group = ExponentialStandby(rate, required, spares, ageing, switch)
        elif isinstance(life, Gamma) and not ageing:
            group = ColdGamma(life, required, spares, switch)
        else:
            group = ConvolvedStandby(life, required, spares, ageing, switch)
            self.convolved.append(group)
        return SharedSwitch(group, HotGroup([life], [required], required), spec.switch) if shared else group

    def notes(self, time: float | None) -> list[str]:
        if not self.convolved:
            return []
        error = 10.0 ** math.ceil(math.log10(max(1e-7, *(life.error(time) for life in self.convolved))))
        return [
            f"Warm or cold spares were evaluated by numerical convolution; estimated relative error below {error:.0e}."
        ]
