"""A model with its defaults applied: the form that analysis and solvers read."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from redopt.model.laws import Chance, Law
from redopt.model.structure import Diagram, Structure


class Option(NamedTuple):
    name: str
    life: Law | None  # None where the unit is a sub-diagram
    repair: Law | None
    uses: Mapping[str, Any]

    def use_of(self, resource: str, count: int) -> float:
        amount = self.uses.get(resource, 0.0)
        if isinstance(amount, tuple):
            return amount[count - 1] if count else 0.0
        return amount * count

    def listed_units(self) -> float:
        """The count up to which its lists of amounts go."""
        return min((len(amount) for amount in self.uses.values() if isinstance(amount, tuple)), default=math.inf)


class Choice(NamedTuple):
    """One block's design: how many of each option, and how the spares wait."""

    counts: tuple[int, ...]
    standby: str


Design = Mapping[str, Choice]


@dataclass(frozen=True, eq=False)
class Spec:
    """A block with every key settled."""

    name: str
    options: tuple[Option, ...]
    installed: Choice
    modes: tuple[str, ...]
    inner: tuple["Spec", ...]
    repairable: bool
    diagram: Diagram | None = None
    required: int = 1
    min_units: int = 1
    max_units: int | None = None
    keep_installed: bool = False
    dormant_factor: float | None = None
    switch: float = 1.0
    switch_mode: str = "per_demand"
    mixing: bool = False
    common_cause: float = 0.0
    crews: int | None = None
    load_sharing: bool = False
    rated_units: int | None = None
    stops_on_failure: bool = False
    restart_time: float | None = None

    def ageing(self, standby: str) -> float:
        """How fast a waiting spare ages, against a working unit."""
        return {"hot": 1.0, "cold": 0.0, "warm": self.dormant_factor or 0.0}[standby]

    def load(self) -> int:
        """The block's failure rate under load sharing, in units of the part's."""
        return self.rated_units or sum(self.installed.counts)

    def units_are_independent(self, choice: Choice) -> bool:
        """Whether no unit's failure or repair ever waits on, or changes, another's."""
        units = sum(choice.counts)
        if self.load_sharing or self.restart_time is not None or (self.crews or units) < units:
            return False
        return units == 1 or (not self.stops_on_failure and (choice.standby == "hot" or units == self.required))

    def family(self) -> Iterator["Spec"]:
        """This block and all those inside it."""
        yield self
        for spec in self.inner:
            yield from spec.family()


@dataclass(frozen=True, eq=False)
class System:
    specs: Mapping[str, Spec]
    top: tuple[Spec, ...]
    structure: Structure | None  # None: the top blocks are in series
    mission_time: float | None
    resources: tuple[str, ...]
    notes: tuple[str, ...]
    repairable: bool
    has_chances: bool
    # Compiled forms of the structure, kept by the layers above.
    cache: dict[Any, Any] = field(default_factory=dict, repr=False)

    @property
    def timeless(self) -> bool:
        """Bare probabilities with no mission time: P is known, but nothing that is measured in time."""
        return self.has_chances and self.mission_time is None

    def horizon(self, time: float | None = None) -> float | None:
        """The time at which P is wanted. A timeless model's probabilities hold at a nominal 1."""
        if time is not None:
            return time
        return 1.0 if self.timeless else self.mission_time

    def installed(self) -> dict[str, Choice]:
        return {name: spec.installed for name, spec in self.specs.items()}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "cache": {}}


def is_chance(option: Option) -> bool:
    return type(option.life) is Chance


def used_by(spec: Spec, design: Design, resource: str) -> float:
    """How much of a resource a block's design takes, with everything inside it."""
    counts = design[spec.name].counts
    if resource == "units":
        own = 0.0 if spec.inner else float(sum(counts))
    else:
        own = sum([option.use_of(resource, n) for option, n in zip(spec.options, counts, strict=True) if n])
    if spec.inner:
        own += counts[0] * math.fsum(used_by(inner, design, resource) for inner in spec.inner)
    return own


def resources_used(system: System, design: Design, kept: Design | None = None) -> dict[str, float]:
    """Each resource's total; with `kept`, less what blocks with keep_installed already have."""
    totals: dict[str, float] = {}
    for resource in system.resources:
        total = math.fsum([used_by(spec, design, resource) for spec in system.top])
        paid = math.fsum(used_by(spec, kept, resource) for spec in system.top if spec.keep_installed) if kept else 0.0
        # Rounding to the sum's last sure digit gives what decimal arithmetic would.
        totals[resource] = round(total - paid, 14 - math.ceil(math.log10(total))) if total else 0.0
    totals["units"] = round(totals["units"])
    return totals


def design_to_dict(system: System, design: Design) -> dict[str, Any]:
    return {name: choice_to_dict(spec, design[name]) for name, spec in system.specs.items()}


def choice_to_dict(spec: Spec, choice: Choice) -> dict[str, Any]:
    units = {option.name: count for option, count in zip(spec.options, choice.counts, strict=True) if count}
    return {"units": units, "standby": choice.standby}
