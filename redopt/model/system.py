"""A model with its defaults applied: the form that analysis and solvers read. Figures are in the model's units."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypedDict

from redopt.model.block import Amount
from redopt.model.checks import ReadOnly
from redopt.model.economics import Economics
from redopt.model.enums import Standby
from redopt.model.errors import unknown
from redopt.model.laws import Chance, DownChance, Law
from redopt.model.structure import Diagram, Structure

NORMAL_95 = 1.6448536269514722  # the 95th percentile of the standard normal law
# Capacities such as 0.1 + 0.7 fall short of 0.8 by rounding alone.
_CAPACITY_ROUNDING = 1e-12
_SURE_DIGITS = 14


class Option(NamedTuple):
    """One kind of unit. Fields named as a key of `Part` mean what it does.

    Attributes:
        name: As the user gave it; the block's, if that has no options.
        life: Its law in calendar time, with `duty` already applied. None where the unit is a sub-diagram.
        repair: The law of its repair time, or None.
        by_count: The whole block's law with 1, 2, 3... units, where `reliability` is a list.
        long_run_only: Only its availability is known. `life` and `repair` have the right ratio on a made-up clock.
        constant: `start_failure` is its only figure, and `life` never ends.
    """

    name: str
    life: Law | None
    repair: Law | None
    uses: Mapping[str, Amount]
    uses_running: Mapping[str, Amount] = ReadOnly()
    start_failure: float = 0.0
    duty: float = 1.0
    capacity: float | None = None
    test_interval: float | None = None
    coverage: float = 0.0
    error_factor: float = 1.0
    by_count: tuple[Chance, ...] = ()
    long_run_only: bool = False
    constant: bool = False

    @property
    def sigma(self) -> float:
        """The standard deviation of the logarithm of the factor on its cumulative hazard."""
        return math.log(self.error_factor) / NORMAL_95

    def use_of(self, resource: str, count: int) -> float:
        """What `count` installed units take, by `uses`."""
        return _total(self.uses.get(resource, 0.0), count)

    def running_use_of(self, resource: str, count: int) -> float:
        """What `count` running units take besides, by `uses_running`."""
        return _total(self.uses_running.get(resource, 0.0), count)

    def listed_units(self) -> float:
        """The count up to which its lists go."""
        most: float = len(self.by_count) or math.inf
        for amount in (*self.uses.values(), *self.uses_running.values()):
            if isinstance(amount, tuple):
                most = min(most, len(amount))
        return most


def _total(amount: Amount, count: int) -> float:
    if isinstance(amount, tuple):
        return amount[count - 1] if count else 0.0
    return amount * count


class Choice(NamedTuple):
    """One block's design.

    Attributes:
        counts: How many of each option, in the block's order. All 0 if it is left out.
        standby: How the spares wait.
    """

    counts: tuple[int, ...]
    standby: str


Design = Mapping[str, Choice]


class Level(NamedTuple):
    """One level of a load curve.

    Attributes:
        demand: What the working capacities must add up to.
        weight: The share of time that it holds.
    """

    demand: float
    weight: float


@dataclass(frozen=True, eq=False)
class Spec:
    """A block with every key settled. Fields named as a key of `Block` mean what it does.

    Attributes:
        name: The block's.
        options: Its kinds of unit. A sub-diagram is its only one.
        installed: Its design as the model states it.
        modes: The standby modes that the optimizer may choose from.
        inner: The blocks of its sub-diagram.
        repairable: It, or a block inside it, is repaired or tested.
        required: 1 under `majority` or `demand`; `needed` holds for every block.
        min_units: The fewest units if it is built. Never below `required`.
        majority: More than half of its units must work.
        optional: It may also have no units at all.
        follows_load: Its demand is the system's load curve, of which `demand` is the peak.
    """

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
    switch_time: float | None = None
    majority: bool = False
    demand: float | None = None
    follows_load: bool = False
    optional: bool = False

    @property
    def tested(self) -> bool:
        """Whether its failures stay hidden until a proof test. Either all options are tested, or none."""
        return self.options[0].test_interval is not None

    @property
    def has_long_run(self) -> bool:
        """Whether its long-run availability means something: each part is repaired, or never fails with age."""
        if self.inner:
            return all(spec.has_long_run for spec in self.inner)
        return self.repairable or all(option.life and option.life.constant_rate() == 0 for option in self.options)

    @property
    def enough(self) -> float:
        """The least sum of capacities that meets the demand."""
        return enough_for(self.demand or 0.0)

    def needed(self, counts: Sequence[int]) -> int:
        """How many of these units must work; more than there are, if they cannot do the job.

        Against a demand it is the fewest that can meet it, which for unlike sizes means the largest ones.
        """
        if self.majority:
            return sum(counts) // 2 + 1
        if self.demand is None:
            return self.required
        sizes = [(option.capacity or 0.0, count) for option, count in zip(self.options, counts, strict=True) if count]
        sizes.sort(reverse=True)
        taken, lacking = 0, self.enough
        for capacity, count in sizes:
            if capacity * count >= lacking:
                return taken + min(math.ceil(lacking / capacity), count)
            taken += count
            lacking -= capacity * count
        return taken + (math.ceil(lacking / sizes[0][0]) if sizes else 1)

    def running(self, choice: Choice) -> tuple[int, ...]:
        """How many of each option run at the start: all hot units, or the first that are needed."""
        if choice.standby == Standby.HOT:
            return choice.counts
        counts, wanted = [], self.needed(choice.counts)
        for count in choice.counts:
            counts.append(min(count, wanted))
            wanted -= counts[-1]
        return tuple(counts)

    def mixes_in(self, standby: str) -> bool:
        """Whether the optimizer may mix options when spares wait in this way."""
        if not self.mixing or len(self.options) == 1 or any(option.by_count for option in self.options):
            return False
        return standby == Standby.HOT or self.bar_to_unlike_spares() is None

    def bar_to_unlike_spares(self) -> str | None:
        """What, if anything, leaves warm or cold units of different options without a model."""
        if any(option.life is None or option.life.constant_rate() is None for option in self.options):
            return "a life that is not exponential"
        if self.repairable:
            return "repair"
        if self.common_cause:
            return "common_cause"
        if self.demand is not None and len({option.capacity for option in self.options}) > 1:
            return "capacities that differ"
        return None

    def ageing(self, standby: str) -> float:
        """How fast a waiting spare ages, against a working unit."""
        if standby == Standby.WARM:
            return self.dormant_factor or 0.0
        return 1.0 if standby == Standby.HOT else 0.0

    def load(self) -> int:
        """The block's failure rate under load sharing, in units of the part's."""
        return self.rated_units or sum(self.installed.counts)

    def units_are_independent(self, choice: Choice) -> bool:
        """Whether no unit's failure or repair ever waits on, or changes, another's."""
        units = sum(choice.counts)
        if self.load_sharing or self.restart_time is not None or (self.crews or units) < units:
            return False
        all_run = choice.standby == Standby.HOT or units <= self.needed(choice.counts)
        return units == 1 or (all_run and not self.stops_on_failure)

    def family(self) -> Iterator["Spec"]:
        """This block and all those inside it."""
        yield self
        for spec in self.inner:
            yield from spec.family()


def enough_for(demand: float) -> float:
    """The least sum of capacities that counts as meeting `demand`."""
    return demand * (1 - _CAPACITY_ROUNDING)


@dataclass(frozen=True, eq=False)
class System:
    """A model's blocks and structure.

    Attributes:
        specs: Every block by name, also those inside sub-diagrams.
        top: The blocks that the structure joins.
        structure: None where they are in series.
        mission_time: The model's; or the time of a call, where bare probabilities need one.
        resources: The names of all resources; `units` is last.
        notes: On keys that change nothing.
        repairable: Some block is repaired or tested.
        has_chances: Some part has a bare probability, or no part has a figure in time.
        load: The load curve, highest level first, with weights that add up to 1. Empty for a single demand.
        cache: Compiled forms of the structure, kept by the layers above.
        warnings: On figures that could mean something else.
        economics: The model's prices, if it has any.
        resource_units: The unit of each resource that has one.
        time_unit: That of every time and rate in it. None for the hour.
    """

    specs: Mapping[str, Spec]
    top: tuple[Spec, ...]
    structure: Structure | None
    mission_time: float | None
    resources: tuple[str, ...]
    notes: tuple[str, ...]
    repairable: bool
    has_chances: bool
    cache: dict[object, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    load: tuple[Level, ...] = ()
    economics: Economics | None = None
    resource_units: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None

    @property
    def timeless(self) -> bool:
        """Bare probabilities with no mission time: P is known, but nothing that is measured in time."""
        return self.has_chances and self.mission_time is None

    @cached_property
    def long_run_only(self) -> bool:
        """Some part has an availability and no times, so the system has no figure in time."""
        return any(option.long_run_only for option in self.options())

    @cached_property
    def down_chances(self) -> bool:
        """Some part has a chance of being down in place of a life, so Q holds at a time, and not by then."""
        return any(isinstance(option.life, DownChance) for option in self.options())

    @cached_property
    def tested(self) -> bool:
        """Some block has proof tests."""
        return any(spec.tested for spec in self.specs.values())

    @cached_property
    def uncertain(self) -> bool:
        """Some part has an error factor."""
        return any(option.error_factor > 1 for option in self.options())

    def options(self) -> Iterator[Option]:
        for spec in self.specs.values():
            yield from spec.options

    def horizon(self, time: float | None = None) -> float | None:
        """The time at which P is wanted. A timeless model's probabilities hold at a nominal 1."""
        if time is not None:
            return time
        return 1.0 if self.timeless else self.mission_time

    def installed(self) -> dict[str, Choice]:
        return {name: spec.installed for name, spec in self.specs.items()}

    def at_level(self, demand: float) -> "System":
        """The system under one steady demand, in place of its load curve."""

        def under_demand(spec: Spec) -> Spec:
            if spec.inner:
                spec = replace(spec, inner=tuple(map(under_demand, spec.inner)))
            return replace(spec, demand=demand, follows_load=False) if spec.follows_load else spec

        return replace(self.with_top([under_demand(spec) for spec in self.top]), load=())

    def with_top(self, top: Sequence[Spec]) -> "System":
        """The same system of other blocks. Those that keep their names keep their order."""
        members = {member.name: member for spec in top for member in spec.family()}
        specs = {name: members[name] for name in self.specs if name in members} | members
        return replace(self, top=tuple(top), specs=specs)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "cache": {}}


def is_chance(option: Option) -> bool:
    """Whether its life was given as a bare probability."""
    return type(option.life) is Chance


def find_resource(resources: Sequence[str], name: str) -> str | None:
    """The model's spelling of a resource that is named in any letter case."""
    if name in resources:
        return name
    alike = [each for each in resources if each.casefold() == name.strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def resource_named(system: System, name: str, place: str = "") -> str:
    """Like `find_resource`, but an unknown name is an error at `place`."""
    found = find_resource(system.resources, name) if isinstance(name, str) else None
    if found is None:
        error = unknown("resource", name, system.resources, place)
        if (place, name) == ("minimize", "cost"):  # the default, which the user may never have typed
            error.cause += f'. Say which to spend least of, as in --minimize "{system.resources[0]}"'
        raise error
    return found


def used_by(spec: Spec, design: Design, resource: str, runs: bool = True) -> float:
    """How much of a resource a block's design takes, with everything inside it.

    `runs` is false inside a copy of a sub-diagram that waits as a spare: nothing there runs.
    """
    choice = design[spec.name]
    counts = choice.counts
    own = 0.0
    if resource != "units":
        for index, option in enumerate(spec.options):
            if counts[index]:
                own += option.use_of(resource, counts[index])
                if runs and option.uses_running:
                    own += option.running_use_of(resource, spec.running(choice)[index])
    elif not spec.inner:
        own = float(sum(counts))
    if not spec.inner:
        return own
    running = spec.running(choice)[0] if runs else 0
    for copies, copy_runs in ((running, True), (counts[0] - running, False)):
        if copies:
            own += copies * math.fsum(used_by(inner, design, resource, copy_runs) for inner in spec.inner)
    return own


def resources_used(system: System, design: Design, kept: Design | None = None) -> dict[str, float]:
    """Each resource's total; with `kept`, less what blocks with keep_installed already have."""
    totals: dict[str, float] = {}
    for resource in system.resources:
        total = math.fsum([used_by(spec, design, resource) for spec in system.top])
        paid = math.fsum(used_by(spec, kept, resource) for spec in system.top if spec.keep_installed) if kept else 0.0
        # Rounding to the sum's last sure digit gives what decimal arithmetic would.
        largest = max(total, paid)
        totals[resource] = round(total - paid, _SURE_DIGITS - math.ceil(math.log10(largest))) if largest else 0.0
    totals["units"] = round(totals["units"])
    return totals


class BlockDesign(TypedDict):
    """One block of a design.

    Attributes:
        units: The count of each option that is used. Empty for a block that is left out.
        standby: How its spares wait.
    """

    units: dict[str, int]
    standby: Standby


def design_to_dict(system: System, design: Design) -> dict[str, BlockDesign]:
    """A design as results give it: by the names of blocks and options."""
    return {name: choice_to_dict(spec, design[name]) for name, spec in system.specs.items()}


def choice_to_dict(spec: Spec, choice: Choice) -> BlockDesign:
    units = {option.name: count for option, count in zip(spec.options, choice.counts, strict=True) if count}
    return {"units": units, "standby": Standby(choice.standby)}
