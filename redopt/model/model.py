"""The model: everything that a user says about a system."""

# `key` is a call of dataclasses.field.
# ruff: noqa: RUF009

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, is_dataclass, replace
from functools import wraps
from typing import ParamSpec, TypeVar

from redopt.model import caps, checks, keys
from redopt.model.arguments import bare_time_warning, has_unit, low_target_warning, plain_arguments
from redopt.model.block import BLOCK_KEYS, DEFAULTS_KEYS, Block, UnitKeys, as_block, stated
from redopt.model.economics import Economics
from redopt.model.errors import ModelError, from_source
from redopt.model.goal import TOTAL_COST, Goal
from redopt.model.keys import AMOUNT, POSITIVE, TEXT, Figure, Keyed, Kind, declares_keys, key
from redopt.model.markov import Markov
from redopt.model.options import Clock, chance_of
from redopt.model.remarks import notes_on_economics
from redopt.model.resolve import resolve
from redopt.model.rules import check_economics
from redopt.model.settling import in_time_unit, respellings, respelt
from redopt.model.structure import Diagram, Structure
from redopt.model.system import Choice, Design, Spec, System, find_resource, is_chance, resource_named
from redopt.model.units import in_unit

P = ParamSpec("P")
T = TypeVar("T")
U = TypeVar("U", bound=UnitKeys)


def _blocks(value: object) -> Mapping[str, Block]:
    if (count := len(checks.table(value))) > caps.BLOCKS:
        raise ModelError(f"{count:,} blocks are above the limit of {caps.BLOCKS:,}")
    return checks.named(value, as_block)


def _defaults(value: object) -> Block:
    block = as_block(value)
    if block.options or block.diagram:
        raise ModelError("options and diagram belong on a block")
    return block


def _structure(value: object) -> Structure:
    if isinstance(value, str):
        return Diagram(value)
    if not isinstance(value, Structure):
        raise ModelError(f"must be a Diagram, FaultTree, Paths, Cuts or Network, not {checks.shown(value)}")
    return value


def _level(value: object) -> tuple[float, float]:
    level, weight = checks.row(value, "level", "weight")
    return checks.at("level", checks.positive, level), checks.at("weight", checks.not_negative, weight)


def _demand(value: object) -> float | tuple[tuple[float, float], ...]:
    if not isinstance(value, (list, tuple)):
        return checks.positive(value)
    levels = checks.items(value, _level)
    if len(levels) > caps.LOAD_LEVELS:
        raise ModelError(f"{len(levels):,} levels are above the limit of {caps.LOAD_LEVELS:,}; group them into bands")
    if not 0 < sum(weight for _, weight in levels) < math.inf:
        raise ModelError("the weights must add up to a finite number above 0")
    return levels


_DEMAND = keys.either(POSITIVE.schema, keys.list_of(keys.row_of(POSITIVE.schema, AMOUNT.schema)))


@declares_keys
@dataclass(frozen=True, kw_only=True)
class Model(Keyed):
    """A system of blocks, or a Markov chain. Figures with units are converted to `time_unit` as it is built.

    A model that was loaded also has `sources`, the files that it came from; `notes` and `warnings` on how they were
    read, which every result repeats; and `table_time_units`, if its table had several units of time.

    >>> model = Model(blocks={"pump": Block(mtbf="2 y", units=2), "valve": Block(fit=250)}, mission_time=720)
    >>> model.blocks["pump"].mtbf
    17520.0
    """

    name: str | None = key(TEXT, "The system's name")
    mission_time: float | None = key(keys.TIME, "The time at which reliability is stated", guesses="time|t|duration")
    time_unit: str | None = key(TEXT, "The unit of every time and rate that is a bare number", "`h`")
    blocks: Mapping[str, Block] = key(
        Kind(_blocks, "table", keys.named(keys.table_of(BLOCK_KEYS))),
        "The blocks, by name",
        unset=dict,
        guesses="components|elements",
    )
    defaults: Block = key(
        Kind(_defaults, "table", keys.table_of(DEFAULTS_KEYS)),
        "Part and block keys that hold wherever a block sets none",
        unset=Block,
    )
    structure: Structure | str | None = key(
        Kind(_structure, "table", {"$ref": "#/definitions/structure"}), "How the blocks make the system", "in series"
    )
    demand: float | Sequence[Sequence[float]] | None = key(
        Kind(_demand, "above 0, or a list", _DEMAND),
        "For each block with capacities and no demand of its own. `[level, weight]` pairs are a load curve, "
        "and figures are then the weighted means over the levels",
    )
    resources: Mapping[str, str] = key(
        Kind(lambda value: checks.named(value, checks.text), "table", keys.named(TEXT.schema)),
        "The unit of each resource, such as `k$`, which output shows",
        unset=dict,
    )
    limits: Mapping[str, float] = key(
        Kind(lambda value: checks.named(value, checks.not_negative), "table", keys.named(AMOUNT.schema)),
        "The most of each resource. `units`, the number of parts, is built in",
        unset=dict,
        guesses="budget|constraints",
    )
    goal: Goal = key(keys.record_kind(Goal), "What the optimizer is asked for", unset=Goal)
    economics: Economics | None = key(keys.record_kind(Economics), "The prices that give a design its total cost")
    markov: Markov | None = key(keys.record_kind(Markov), "A Markov chain, in place of blocks")
    sources: Sequence[str] = field(default=(), compare=False)
    notes: Sequence[str] = field(default=(), compare=False)
    warnings: Sequence[str] = field(default=(), compare=False)
    table_time_units: Sequence[str] = field(default=(), compare=False)
    _system: System | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("sources", "notes", "warnings", "table_time_units"):
            self._settle(name, tuple(getattr(self, name)))
        self._convert_figures()
        if self.markov:
            self._check_chain_stands_alone()
            return
        if not self.blocks:
            raise ModelError("the model needs blocks, or a markov chain")
        if spellings := respellings([self.defaults, *self.blocks.values()]):
            self._settle("defaults", respelt(self.defaults, spellings))
            self._settle("blocks", checks.named(self.blocks, lambda block: respelt(as_block(block), spellings)))
        system = _resolve(self, {}, self.mission_time)
        self._name_resources(system)
        if self.economics:
            check_economics(self.economics, system)
        self._settle("_system", _priced(system, self))

    def _convert_figures(self) -> None:
        unit = self.time_unit
        if self.mission_time is not None:
            time = checks.at("mission_time", lambda time: checks.positive(in_unit(time, unit)), self.mission_time)
            self._settle("mission_time", time)
        for name in ("defaults", "goal", "markov"):
            if (keyed := getattr(self, name)) is not None:
                self._settle(name, checks.at(name, lambda each: in_time_unit(each, unit), keyed))
        blocks = dict(self.blocks)
        for name, block in blocks.items():
            try:
                blocks[name] = in_time_unit(block, unit)
            except ModelError as error:
                raise error.under(f"blocks.{name}") from None
        self._settle("blocks", checks.ReadOnly(blocks))

    def _check_chain_stands_alone(self) -> None:
        others = {"defaults": stated(self.defaults), "goal": stated(self.goal)}
        for name in ("blocks", "structure", "limits", "defaults", "goal", "demand", "economics", "resources"):
            if others.get(name, getattr(self, name)):
                raise ModelError(f"a Markov model cannot have {name} too", "markov")

    def _name_resources(self, system: System) -> None:
        """Check each mention of a resource, and give it the blocks' spelling."""
        for name in ("limits", "resources"):
            given = getattr(self, name)
            spelt = {resource_named(system, resource, name): value for resource, value in given.items()}
            if len(spelt) < len(given):
                raise ModelError("names one resource twice, in different letter cases", name)
            self._settle(name, checks.ReadOnly(spelt))
        if minimize := self.goal.minimize:
            if find_resource([TOTAL_COST], minimize.replace(" ", "_").replace("-", "_")) and not find_resource(
                system.resources, minimize
            ):
                if not self.economics:
                    raise ModelError("total_cost needs [economics]: the price of downtime or failure", "goal.minimize")
                minimize = TOTAL_COST
            else:
                minimize = resource_named(system, minimize, "goal.minimize")
            self._settle("goal", replace(self.goal, minimize=minimize))
        if self.economics and self.economics.yearly:
            yearly = resource_named(system, self.economics.yearly, "economics.yearly")
            self._settle("economics", replace(self.economics, yearly=yearly))


def _resolve(model: Model, flags: Mapping[str, object], mission_time: float | None) -> System:
    structure = None if model.structure is None else _structure(model.structure)
    defaults = {**stated(model.defaults), **flags}
    return resolve(model.blocks, defaults, structure, Clock(mission_time, model.time_unit), model.demand)


def _priced(system: System, model: Model) -> System:
    notes = (*system.notes, *notes_on_economics(model.economics))
    return replace(system, economics=model.economics, resource_units=model.resources, notes=notes)


def command(function: Callable[P, T]) -> Callable[P, T]:
    """Marks a public call, whose first argument is `model`.

    Its arguments may have units and any letter case, its errors name the model's file, and its result carries the
    model's warnings.
    """
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            bound = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__name__}(): {error}") from None
        model = bound.arguments["model"]
        if not isinstance(model, Model):
            raise ModelError(f"expected a Model, not {checks.shown(model)}; pass it through redopt.load first")
        with from_source(model.sources[0] if model.sources else None):
            warnings = _settle_arguments(bound, model)
            result = function(*bound.args, **bound.kwargs)
        return _stamped(result, model, warnings)

    return call


def _settle_arguments(bound: inspect.BoundArguments, model: Model) -> list[str]:
    """Put the plain form of each argument in its place, and return the warnings that the result must carry."""
    system = model._system
    warnings = [*model.warnings, *(system.warnings if system else ())]
    time = bound.arguments.get("time")
    plain = plain_arguments(bound.arguments, model.goal, system.resources if system else (), model.time_unit)
    bound.arguments.update({name: value for name, value in plain.items() if name in bound.signature.parameters})
    if "target" in bound.signature.parameters and (low := low_target_warning(bound.arguments, model.goal)):
        warnings.append(low)
    if time is not None and len(model.table_time_units) > 1:
        if checks.at("time", has_unit, time):
            # A command that this one calls gets the time as a bare number, and must not take it for the user's.
            sure = copy(model)
            sure._settle("table_time_units", ())
            bound.arguments["model"] = sure
        else:
            warnings.append(bare_time_warning(checks.time(time), model.time_unit, model.table_time_units))
    return warnings


def _stamped(result: T, model: Model, warnings: Sequence[str]) -> T:
    if isinstance(result, type) or not is_dataclass(result):
        return result
    changes: dict[str, object] = {}
    if hasattr(result, "warnings"):
        changes["warnings"] = tuple(dict.fromkeys([*warnings, *result.warnings]))
    if hasattr(result, "_origin"):
        changes["_origin"] = model
    return replace(result, **changes)  # type: ignore[type-var]  # mypy forgets that it is a dataclass


def system_of(
    model: Model, time: float | None = None, mixing: bool | None = None, max_units: int | None = None
) -> System:
    """The model's blocks, with the arguments of a call laid over its defaults.

    Args:
        model: A model of blocks. A Markov chain is refused.
        time: When bare probabilities hold, if the model has no mission time.
        mixing: In place of `defaults.mixing`.
        max_units: In place of `defaults.max_units`.
    """
    system = model._system
    if system is None:
        raise ModelError("this needs a model of blocks; for a Markov chain use analyze, explain or report", "markov")
    flags = stated(Block(mixing=mixing, max_units=max_units))
    if flags or (time and system.timeless):
        changed = _resolve(model, flags, model.mission_time or time or None)
        system = replace(_priced(changed, model), cache=system.cache)
    if system.repairable and system.down_chances:
        cause = "no model is implemented for a down_chance, such as GLM or periodic-test, beside repairable blocks"
        raise ModelError(f"{cause}. Give those parts a failure_rate, with mttr or test_interval", "blocks")
    if system.timeless:
        for spec in system.specs.values():
            if spec.repairable and not spec.inner:
                cause = "bare probabilities stand beside repair, so the model needs mission_time (or give time)"
                advice = "give a chance that is constant in time as start_failure, or as availability"
                raise ModelError(f"{cause}; {advice}", f"blocks.{spec.name}")
            if any(option.life and not (is_chance(option) or option.constant) for option in spec.options):
                cause = "bare probabilities stand beside rates or times, so the model needs mission_time (or give time)"
                raise ModelError(cause, f"blocks.{spec.name}")
    return system


def checked_time(time: Figure | None) -> float | None:
    """The argument `time` of a command, which has converted any unit by now."""
    return None if time is None else checks.at("time", checks.not_negative, time)


def with_design(model: Model, system: System, design: Design, time: float | None) -> Model:
    """The model with a design installed.

    Args:
        model: As the user gave it.
        system: Its blocks as the search had them, from `system_of`.
        design: What to install.
        time: The new mission time, or None to keep it.
    """
    blocks = {
        name: _installed(block, system.specs[name], design[name], model.defaults)
        for name, block in model.blocks.items()
    }
    changed = replace(model, blocks=blocks, mission_time=system.mission_time)
    return at_mission_time(changed, time) if time else changed


def _installed(block: Block, spec: Spec, choice: Choice, defaults: Block) -> Block:
    counts, units = choice.counts, sum(choice.counts)
    block = replace(block, units=units)
    if block.options:
        options = [replace(part, units=count or None) for part, count in zip(block.options, counts, strict=True)]
        block = replace(block, options=options, units=None if units else 0)
    if choice.standby != spec.modes[0]:
        block = replace(block, standby=(choice.standby, *spec.modes))
    if max(counts) < units:
        block = replace(block, mixing=True)
    if block.max_units is None and defaults.max_units is not None and units > defaults.max_units:
        block = replace(block, max_units=spec.max_units)
    if spec.optional and block.min_units is None and defaults.min_units is None:
        block = replace(block, min_units=0)
    if spec.load_sharing:
        block = replace(block, rated_units=spec.load() or None)
    return block


def at_mission_time(model: Model, time: Figure) -> Model:
    """The same parts on another mission. Bare probabilities hold at the old one, so they become rates."""
    new = checks.at("mission_time", lambda given: in_unit(checks.positive_time(given), model.time_unit), time)
    old = model.mission_time
    if old is None or old == new:
        return replace(model, mission_time=new)

    def moved(block: Block) -> Block:
        if block.options:
            block = replace(block, options=[_on_mission(part, old, new) for part in block.options])
        return _on_mission(block, old, new)

    blocks = {name: moved(block) for name, block in model.blocks.items()}
    return replace(model, blocks=blocks, defaults=moved(model.defaults), mission_time=new)


def _on_mission(unit: U, old: float, new: float) -> U:
    if isinstance(unit.reliability, tuple):
        return replace(unit, reliability=[checks.probability(each) ** (new / old) for each in unit.reliability])
    for name in ("reliability", "failure_probability"):
        chance = getattr(unit, name)
        if chance is not None and 0 < chance < 1:
            rate = chance_of(name, chance, old).constant_rate()
            return replace(unit, reliability=None, failure_probability=None, failure_rate=rate)
    return unit
