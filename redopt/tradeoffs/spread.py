"""The result of uncertainty."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from redopt.analysis.design.costs import Costs
from redopt.analysis.result import Result
from redopt.model import checks
from redopt.model.arrays import Floats
from redopt.model.enums import Measure, Status
from redopt.model.system import BlockDesign
from redopt.tradeoffs.regret import Regret

QUANTILE_LEVELS = np.linspace(0.005, 0.995, 199)


class Share(TypedDict):
    """One part's share of the spread.

    Attributes:
        block: The block that it is in.
        option: Its name there.
        error_factor: As the model gives it.
        share: The variance of log Q that its figure explains, as a share of the sum over all parts.
    """

    block: str
    option: str
    error_factor: float
    share: float


@dataclass(frozen=True, kw_only=True)
class Uncertainty(Result):
    """The result of `uncertainty`. Q stands for the unreliability or the unavailability, whichever `measure` has.

    Attributes:
        measure: `reliability` or `availability`.
        time: When the reliability holds.
        status: That of the search for the design; None for the installed design.
        design: Each block's units and standby; None if the search found none.
        resources: What it uses.
        unreliability, unavailability: Q with every part at its stated figure.
        expected_unreliability, expected_unavailability: The mean of Q, by quadrature and not from the samples.
        expected_error: Its standard error; 0 unless it had to be sampled.
        percentiles: Of Q, under "5", "50" and "95".
        target, max_failure: The target, as it was given.
        meets_target: The share of the samples that meet it; None without one.
        shares: Each part in doubt, by falling share of the spread. The first is the one most worth pinning down.
        stays_best: For the best design, the share of draws in which it still is.
        regret: What happens in the others.
        total_cost, costs: With `economics`, the expected total cost and its parts.
        samples: How many draws of Q were made.
        seed: The seed that they came from.
    """

    measure: Measure
    time: float | None
    status: Status | None
    design: dict[str, BlockDesign] | None = None
    resources: dict[str, float] | None = None
    unreliability: float | None = None
    unavailability: float | None = None
    expected_unreliability: float | None = None
    expected_unavailability: float | None = None
    expected_error: float | None = None
    percentiles: dict[str, float] = field(default_factory=dict)
    target: float | None
    max_failure: float | None
    meets_target: float | None = None
    shares: list[Share] = field(default_factory=list)
    stays_best: float | None = None
    regret: Regret | None = None
    total_cost: float | None = None
    costs: Costs | None = None
    samples: int = 0
    seed: int
    _quantiles: Floats | None = field(default=None, repr=False, compare=False)  # of Q, at QUANTILE_LEVELS

    @property
    def allowed_failure(self) -> float | None:
        """The target as a Q."""
        return self.max_failure if self.target is None else checks.complement(self.target)

    def _rows(self) -> list[dict[str, object]]:
        return [dict(share) for share in self.shares]
