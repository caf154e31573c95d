"""What `optimize` adds to its result when it decides in money, or under doubt."""

from typing import TypedDict

from redopt.model.enums import Status
from redopt.model.system import BlockDesign


class PriceRange(TypedDict):
    """The prices of failure at which a design has the least total cost, all else being the same.

    Attributes:
        key: The price that is varied: `downtime_cost` or `failure_cost`.
        price: Its value in the model.
        low: Below this price a cheaper design is better; 0 if there is none.
        high: Above this price a more reliable design is better; infinite if there is none.
        proven: Whether both ends are exact. If not, the true range lies within this one.
    """

    key: str
    price: float
    low: float
    high: float
    proven: bool


class PointDesign(TypedDict):
    """The design that the same problem gives when every failure figure is taken at its stated value.

    Attributes:
        status: That of its own search.
        design: Each block's units and standby.
        differs: The blocks in which the robust design is another.
        resources: What it uses.
        expected: Its expected Q, or expected unavailability.
        meets_target: Whether that expected figure meets the target; None without one.
        total_cost: Its expected total cost; None without `economics`.
    """

    status: Status
    design: dict[str, BlockDesign]
    differs: list[str]
    resources: dict[str, float]
    expected: float
    meets_target: bool | None
    total_cost: float | None
