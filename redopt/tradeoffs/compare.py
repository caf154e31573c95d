"""General or element-wise, loaded or unloaded, or sliding? One system under each classical scheme."""

from dataclasses import dataclass
from typing import cast

from redopt.analysis.design.assumptions import READ_AS_RATE, assumptions, cautions
from redopt.analysis.design.behaviour import Behaviour
from redopt.analysis.design.costs import costs_of, total_of
from redopt.analysis.design.measures import Gains, figures_of, gains, sil_of, without_spares
from redopt.analysis.result import Result, flat_row
from redopt.analysis.structure.compiled import compiled
from redopt.model import caps, checks
from redopt.model.enums import Standby
from redopt.model.errors import ModelError
from redopt.model.model import Model, checked_time, command, system_of
from redopt.model.system import Design, System, resources_used
from redopt.tradeoffs.figure_row import FigureRow
from redopt.tradeoffs.schemes import Schemes

_LOADS = {Standby.HOT: "loaded", Standby.WARM: "light", Standby.COLD: "unloaded"}
_JOINT_STATES = 20_000


class Scheme(FigureRow):
    """One row of a comparison: the figures of `analyze`, and these.

    Attributes:
        scheme: Its name, such as "element-wise, unloaded".
        kind: "none", "general", "element-wise", "sliding" or "installed".
        standby: How its spares wait; None with no spares, and as installed.
        gains: Against the system with no spares.
        resources: What it uses.
        total_cost: With `economics`, that of capital, upkeep and loss.
    """

    scheme: str
    kind: str
    standby: Standby | None
    gains: Gains
    resources: dict[str, float]
    total_cost: float | None


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """The result of `compare`.

    Attributes:
        spares: As asked for.
        time: When the figures in time hold.
        rows: First the system with no spares, then each scheme that has a model, and last the design as installed.
    """

    spares: int
    time: float | None
    rows: list[Scheme]

    def _rows(self) -> list[dict[str, object]]:
        return [flat_row(row) for row in self.rows]


@command
def compare(
    model: Model, *, spares: int = 1, time: float | str | None = None, dormant_factor: float | str | None = None
) -> Comparison:
    """The system with no spares, under each classical scheme of redundancy, and as installed.

    A scheme that has no model for these blocks gets a note in place of a row.

    Args:
        model: Blocks in a coherent structure.
        spares: For each working unit, as whole copies (general) or unit by unit (element-wise). Sliding redundancy has
            so many in all for each pool of like units.
        time: When the figures are wanted; by default the mission time.
        dormant_factor: How fast light spares age; by default each block's own, or else 0.5.

    >>> import redopt
    >>> model = redopt.load({"blocks": {"a": {"reliability": 0.9}, "b": {"reliability": 0.8}}})
    >>> {row["scheme"]: round(row["reliability"], 4) for row in redopt.compare(model).rows if row["standby"] == "hot"}
    {'general, loaded': 0.9216, 'element-wise, loaded': 0.9504}
    """
    spares = checks.at("spares", lambda value: checks.whole(value, 1, caps.CONVOLVED_SPARES), spares)
    ageing = None if dormant_factor is None else checks.at("dormant_factor", checks.probability, dormant_factor)
    system = system_of(model, checked_time(time))
    horizon = system.horizon(checked_time(time))
    if not compiled(system).coherent:
        raise ModelError("schemes of redundancy cannot be compared on a tree with not or xor", "structure")
    notes = [*model.notes, *assumptions(Behaviour(system, {}), horizon)]
    bare = without_spares(system, system.installed(), horizon)
    baseline = figures_of(Behaviour(system, bare, _JOINT_STATES), horizon, notes)

    def row(name: str, kind: str, standby: Standby | None, changed: System, design: Design) -> Scheme:
        figures = baseline
        if changed is not system or design != bare:
            figures = figures_of(Behaviour(changed, design, _JOINT_STATES), horizon, notes)
        resources = resources_used(changed, design)
        total = total_of(costs_of(system.economics, resources, figures))
        outcome = {
            "sil": sil_of(figures["pfd"]),
            "gains": gains(figures, baseline),
            "resources": resources,
            "total_cost": total,
        }
        return cast("Scheme", {"scheme": name, "kind": kind, "standby": standby, **figures, **outcome})

    rows = [row("no spares", "none", None, system, bare)]
    schemes = Schemes(system, bare, spares, ageing, notes)
    builders = {"general": schemes.general, "element-wise": schemes.element_wise, "sliding": schemes.sliding}
    for kind, build in builders.items():
        for standby, load in _LOADS.items():
            try:
                if (changed := build(standby)) is not None:
                    rows.append(row(f"{kind}, {load}", kind, standby, changed, changed.installed()))
            except ModelError as error:
                notes.append(f"No row for {kind}, {load}: {error.cause}.")
    rows.append(row("as installed", "installed", None, system, system.installed()))
    if system.has_chances:
        notes.append(READ_AS_RATE)
    return Comparison(
        spares=spares,
        time=None if system.timeless else horizon,
        rows=rows,
        method="each scheme analyzed as a model of its own",
        notes=tuple(notes),
        warnings=tuple(cautions(system, system.installed())),
    )
