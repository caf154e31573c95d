"""The model: everything that a user says about a system."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from redopt.model import caps, checks
from redopt.model.block import Block, as_block, stated
from redopt.model.errors import ModelError, from_source, unknown
from redopt.model.goal import Goal
from redopt.model.markov import Markov
from redopt.model.resolve import law_of, resolve
from redopt.model.structure import Diagram, Structure
from redopt.model.system import Design, System, is_chance

P = ParamSpec("P")
T = TypeVar("T")


def _blocks(value: Any) -> Mapping[str, Block]:
    if len(checks.table(value)) > caps.BLOCKS:
        raise ModelError(f"{len(value):,} blocks are above the limit of {caps.BLOCKS:,}")
    return checks.named(value, as_block)


def _defaults(value: Any) -> Block:
    block = as_block(value)
    if block.options or block.diagram:
        raise ModelError("options and diagram belong on a block")
    return block


def _instance_of(kind: Any, wanted: str) -> checks.Check:
    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise ModelError(f"must be {wanted}, not {checks.shown(value)}")
        return value

    return check


def _structure(value: Any) -> Structure:
    is_structure = _instance_of(Structure, "a Diagram, FaultTree, Paths, Cuts or Network")
    return Diagram(value) if isinstance(value, str) else is_structure(value)


_CHECKS: dict[str, checks.Check] = {
    "blocks": _blocks,
    "structure": _structure,
    "defaults": _defaults,
    "limits": lambda value: checks.named(value, checks.not_negative),
    "goal": _instance_of(Goal, "a Goal"),
    "markov": _instance_of(Markov, "a Markov"),
    "name": checks.text,
    "mission_time": checks.positive,
    "time_unit": checks.text,
    "sources": tuple,
    "notes": tuple,
    "warnings": tuple,
}


@dataclass(frozen=True, kw_only=True)
class Model:
    """A system of blocks, or a Markov chain. The arguments are the top-level keys of docs/model.md.

    `sources` are the files it came from, and `notes` what their reader assumed; every result repeats the notes.

    >>> model = Model(blocks={"pump": Block(reliability=0.9, units=2), "valve": Block(reliability=0.99)})
    >>> list(model.blocks)
    ['pump', 'valve']
    """

    blocks: Mapping[str, Block] = field(default_factory=dict)
    structure: Structure | str | None = None
    defaults: Block = field(default_factory=Block)
    limits: Mapping[str, float] = field(default_factory=dict)
    goal: Goal = field(default_factory=Goal)
    markov: Markov | None = None
    name: str | None = None
    mission_time: float | None = None
    time_unit: str | None = None
    sources: Sequence[str] = field(default=(), compare=False)
    notes: Sequence[str] = field(default=(), compare=False)
    warnings: Sequence[str] = field(default=(), compare=False)
    _system: System | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.check_fields(self, _CHECKS)
        if self.markov:
            extra = {"blocks": self.blocks, "structure": self.structure, "limits": self.limits}
            for key, value in (extra | {"defaults": stated(self.defaults), "goal": stated(self.goal)}).items():
                if value:
                    raise ModelError(f"a Markov model cannot have {key} too", "markov")
            return
        if not self.blocks:
            raise ModelError("the model needs blocks, or a markov chain")
        self.__dict__["_system"] = system = _resolve(self, {}, self.mission_time)
        check_resources(system, self.limits, "limits")
        check_resources(system, [self.goal.minimize] if self.goal.minimize else [], "goal.minimize")


def _resolve(model: Model, flags: dict[str, Any], mission_time: float | None) -> System:
    assert not isinstance(model.structure, str)
    return resolve(model.blocks, stated(model.defaults) | flags, model.structure, mission_time)


def check_resources(system: System, names: Any, place: str) -> None:
    for name in names:
        if name not in system.resources:
            raise unknown("resource", name, system.resources, place)


def command(function: Callable[Concatenate[Model, P], T]) -> Callable[Concatenate[Model, P], T]:
    """Marks a public call on a model: its errors name the model's file."""

    @wraps(function)
    def call(model: Model, *args: P.args, **kwargs: P.kwargs) -> T:
        if not isinstance(model, Model):
            raise ModelError(f"expected a Model, not {checks.shown(model)}; pass it through redopt.load first")
        with from_source(model.sources[0] if model.sources else None):
            result = function(model, *args, **kwargs)
        if is_dataclass(result):
            object.__setattr__(result, "_sources", model.sources)  # so that writing it out spares them
        return result

    return call


def system_of(
    model: Model, time: float | None = None, mixing: bool | None = None, max_units: int | None = None
) -> System:
    """The model's blocks, with the arguments of a call laid over its defaults."""
    system = model._system
    if system is None:
        raise ModelError("this needs a model of blocks; for a Markov chain use analyze, explain or report", "markov")
    flags = stated(Block(mixing=mixing, max_units=max_units))
    if flags or (time and system.timeless):
        cache = system.cache
        system = replace(_resolve(model, flags, model.mission_time or time or None), cache=cache)
    if system.timeless:
        for spec in system.specs.values():
            if any(option.repair or (option.life and not is_chance(option)) for option in spec.options):
                cause = "bare probabilities stand beside rates or times, so the model needs mission_time (or give time)"
                raise ModelError(cause, f"blocks.{spec.name}")
    return system


def checked_time(time: float | None) -> float | None:
    return None if time is None else checks.at("time", checks.not_negative, time)


def with_design(model: Model, system: System, design: Design, time: float | None) -> Model:
    """The model with a design installed, and with `time` as its mission time."""
    blocks = {}
    for name, block in model.blocks.items():
        spec, (counts, standby) = system.specs[name], design[name]
        changes: dict[str, Any] = {"units": counts[0]}
        if block.options:
            options = [replace(part, units=count or None) for part, count in zip(block.options, counts, strict=True)]
            changes = {"units": None, "options": options}
        if standby != spec.modes[0]:
            changes["standby"] = (standby, *spec.modes)
        if max(counts) < sum(counts):
            changes["mixing"] = True
        if sum(counts) > (model.defaults.max_units or sum(counts)) and not block.max_units:
            changes["max_units"] = spec.max_units
        if spec.load_sharing:
            changes["rated_units"] = spec.load()
        blocks[name] = replace(block, **changes)
    changed = replace(model, blocks=blocks, mission_time=system.mission_time)
    return at_mission_time(changed, time) if time else changed


def at_mission_time(model: Model, time: float) -> Model:
    """The same parts on another mission. Bare probabilities hold at the old one, so they become rates."""
    old = model.mission_time
    if old is None or old == time:
        return replace(model, mission_time=time)

    def timed(unit: Any) -> Any:
        if getattr(unit, "options", None):
            unit = replace(unit, options=[timed(part) for part in unit.options])
        for key in ("reliability", "failure_probability"):
            if (chance := getattr(unit, key)) is not None and 0 < chance < 1:
                return replace(unit, **{key: None}, failure_rate=law_of(key, chance, old).constant_rate())
        return unit

    blocks = {name: timed(block) for name, block in model.blocks.items()}
    return replace(model, blocks=blocks, defaults=timed(model.defaults), mission_time=time)
