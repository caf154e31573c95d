"""What a model's reader should know of its keys: notes on those that change nothing, and warnings on doubtful ones."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from redopt.model.block import GROUP_KEYS, Block
from redopt.model.economics import Economics
from redopt.model.enums import Standby
from redopt.model.errors import some
from redopt.model.laws import Chance
from redopt.model.rules import repair_keys, waits
from redopt.model.system import Spec

# Only a block with one of these can have a key that changes nothing.
_MAY_BE_IDLE = {*GROUP_KEYS, "options", "capacity", "coverage", "duty"}


def notes_on(blocks: Mapping[str, Block], defaults: Mapping[str, object], specs: Mapping[str, Spec]) -> tuple[str, ...]:
    """Names the keys that change nothing: a block's own, and defaults that no block can use."""
    own: dict[tuple[str, str], list[str]] = defaultdict(list)
    reasons: dict[str, list[str]] = defaultdict(list)
    for name, spec in specs.items():
        if _MAY_BE_IDLE.isdisjoint(defaults) and _MAY_BE_IDLE.isdisjoint(vars(blocks[name])):
            continue
        for key, reason in _idle_keys(spec):
            reasons[key].append(reason)
            if any(key in vars(unit) for unit in (blocks[name], *(blocks[name].options or ()))):
                own[key, reason].append(name)
    notes = [f"{key} has no effect on {some(names)}: {reason}." for (key, reason), names in own.items()]
    notes += [
        f"{key} has no effect on any block: {reasons[key][0]}." for key in defaults if len(reasons[key]) == len(specs)
    ]
    if "demand" in defaults and all(spec.demand is None for spec in specs.values()):
        notes.append("demand has no effect on any block: none has a capacity in place of required.")
    return tuple(notes)


def _idle_keys(spec: Spec) -> Iterator[tuple[str, str]]:
    """The keys that are set on a block and change nothing, each with the reason."""
    if not waits(spec):
        if spec.switch < 1:
            yield "switch", "hot spares need no switchover"
        if spec.switch_mode != "per_demand":
            yield "switch_mode", "hot spares need no switchover"
    if spec.switch_time is not None and not (spec.repairable and waits(spec) and spec.switch < 1):
        yield "switch_time", "it needs repair, warm or cold spares, and a switch below 1"
    if spec.dormant_factor is not None and Standby.WARM not in spec.modes:
        yield "dormant_factor", "standby is not warm"
    if spec.mixing and len(spec.options) > 1 and not any(map(spec.mixes_in, spec.modes)):
        if any(option.by_count for option in spec.options):
            yield "mixing", "a list of reliabilities is for units of one kind"
        else:
            yield "mixing", f"warm or cold units cannot be mixed with {spec.bar_to_unlike_spares()}"
    if spec.rated_units and not spec.load_sharing:
        yield "rated_units", "load_sharing is off"
    if not spec.repairable:
        for key in repair_keys(spec):
            yield key, "no mttr or other repair key is given"
    if spec.demand is None and any(option.capacity for option in spec.options):
        yield "capacity", "there is no demand to meet"
    if not spec.tested and any(option.coverage for option in spec.options):
        yield "coverage", "without test_interval every failure is found at once"
    if all(option.constant for option in spec.options):
        if any(option.duty < 1 for option in spec.options):
            yield "duty", "start_failure is constant in time"
        if spec.common_cause:
            yield "common_cause", "units fail to start independently; put a shared cause in series, as a block"


def notes_on_economics(economics: Economics | None) -> Iterator[str]:
    if economics and economics.failure_cost is not None and economics.yearly is None:
        for key in ("years", "discount_rate"):
            if getattr(economics, key):
                yield f"{key} has no effect: failure_cost is counted once and in full, and nothing is paid yearly."


def warnings_on(specs: Mapping[str, Spec]) -> Iterator[str]:
    """Names the figures that could mean something else."""
    if not any(spec.repairable for spec in specs.values()):
        return
    if bare := [name for name, spec in specs.items() if any(_is_bare(option.life) for option in spec.options)]:
        yield (
            f"The bare probability of {some(bare)} was read as a constant failure rate over the mission, beside "
            "repairable blocks. If it is the chance of not working when called, give it as start_failure; if it is "
            "a long-run share of time, as availability. If a rate is meant, give failure_rate or mtbf."
        )


def _is_bare(life: object) -> bool:
    return type(life) is Chance and life.p > 0 and life.q > 0
