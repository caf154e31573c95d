"""Which keys can go together."""

from collections import Counter
from collections.abc import Iterator

from redopt.model import caps
from redopt.model.economics import Economics
from redopt.model.enums import Standby
from redopt.model.errors import ModelError, some
from redopt.model.goal import TOTAL_COST
from redopt.model.laws import DownChance
from redopt.model.system import Spec, System, find_resource

_WAITING = "warm or cold standby"


def check_block(spec: Spec) -> None:
    """Refuse keys that contradict each other, or have no model together."""
    _check_counts(spec)
    if Standby.WARM in spec.modes and spec.dormant_factor is None:
        raise ModelError("warm spares need dormant_factor: how fast they age while waiting, from 0 to 1")
    if len(spec.options) > 1:
        _check_names(spec)
    _check_down_chances(spec)
    if any(option.by_count for option in spec.options):
        _check_listed(spec)
    if any(option.test_interval for option in spec.options):
        _check_tests(spec)
    elif spec.repairable:
        _check_repair(spec)
    if spec.inner:
        _check_inside(spec)
    if spec.load_sharing:
        _check_load_sharing(spec)
    if len(spec.options) > 1:
        _check_mixing(spec)


def waits(spec: Spec) -> bool:
    """Whether the block's spares may be warm or cold."""
    return spec.modes != (Standby.HOT,)


def repair_keys(spec: Spec) -> list[str]:
    """The keys set on a block that make one unit's repair depend on another's."""
    values = {"crews": spec.crews, "stops_on_failure": spec.stops_on_failure, "restart_time": spec.restart_time}
    return [key for key, value in values.items() if value]


def _check_names(spec: Spec) -> None:
    for name, count in Counter(option.name for option in spec.options).items():
        if count > 1:
            raise ModelError(f"two options are named {name!r}")


def _check_counts(spec: Spec) -> None:
    units = sum(spec.installed.counts)
    if 0 < units < spec.required:
        raise ModelError(f"required is {spec.required}, but only {units} units are installed")
    most = caps.UNITS if max(spec.installed.counts) == units else caps.MIXED_UNITS
    if units > most:
        raise ModelError(f"{units:,} units are above the limit of {most:,}")
    if spec.min_units < spec.required:
        cause = f"min_units is {spec.min_units}, below required ({spec.required})"
        raise ModelError(f"{cause}; for a block that may be left out, give 0")
    if spec.max_units is not None and spec.max_units < spec.min_units:
        floor = "required" if spec.min_units == spec.required else "min_units"
        raise ModelError(f"max_units is {spec.max_units}, below {floor} ({spec.min_units})")
    for option, count in zip(spec.options, spec.installed.counts, strict=True):
        if count > 1 and count > option.listed_units():
            key = "reliability" if count > len(option.by_count) > 0 else "uses"
            raise ModelError(f"{key} lists totals for {option.listed_units()} units, but {count} are installed")


def _check_down_chances(spec: Spec) -> None:
    """Such a chance says nothing of when a unit fails, so its units can only stand side by side."""
    if any(type(option.repair) is DownChance for option in spec.options):
        raise ModelError("down_chance is no law of repair times", "repair")
    if not any(type(option.life) is DownChance for each in spec.family() for option in each.options):
        return
    found = {_WAITING: waits(spec), "repair or tests": spec.repairable, "common_cause": spec.common_cause > 0}
    for other in (key for key, is_set in found.items() if is_set):
        raise _no_model("a down_chance, such as GLM or periodic-test,", other, "Use hot units, or give a failure_rate")


def _check_listed(spec: Spec) -> None:
    """A list of reliabilities already says all that the block's units do together."""
    for other in _beyond_hot_spares(spec):
        raise _no_model("a list as reliability", other, "The list is the whole block's figure; or give one unit's")


def _beyond_hot_spares(spec: Spec) -> Iterator[str]:
    listed = [option for option in spec.options if option.by_count]
    found = {
        "required": spec.required > 1 or spec.majority,
        "demand": spec.demand is not None,
        _WAITING: waits(spec),
        "repair or tests": spec.repairable,
        "common_cause": spec.common_cause > 0,
        "load_sharing": spec.load_sharing,
        "mixing": _is_mixed(spec),
        "start_failure": any(option.start_failure for option in listed),
        "duty": any(option.duty < 1 for option in listed),
        "error_factor": any(option.error_factor > 1 for option in listed),
    }
    return (key for key, is_set in found.items() if is_set)


def _check_tests(spec: Spec) -> None:
    for option in spec.options:
        if option.test_interval is None:
            raise ModelError(f"the option {option.name!r} has no test_interval, but another option has")
        if option.long_run_only:
            raise _no_model("test_interval", "an availability alone", "Give the failure_rate")
        if option.life is None or option.life.constant_rate() is None:
            raise _no_model("test_interval", "a life that is not exponential", "Give a failure_rate")
    _check_repair_laws(spec)
    if waits(spec):
        raise _no_model("test_interval", _WAITING, "Tested units are hot; a spare that may not start has start_failure")
    if spec.load_sharing:
        raise _no_model("test_interval", "load_sharing", "Give the failure_rate under the highest load")
    for key in repair_keys(spec):
        raise _no_model("test_interval", key, "Leave it out here and in [defaults], and count any wait in mttr")


def _check_repair(spec: Spec) -> None:
    if spec.inner:
        if spec.common_cause:
            advice = "Model the common cause as a block in series"
            raise _no_model("common_cause", "repairable blocks inside a diagram", advice)
        if waits(spec):
            raise _no_model("a warm or cold standby diagram", "repairable blocks inside it", "Use hot copies")
        for key in repair_keys(spec):
            raise _no_model(key, "diagram", "Set it on the blocks inside, not here or in [defaults]")
        return
    for option in spec.options:
        if option.repair is None:
            raise ModelError(f"the option {option.name!r} has no mttr or other repair key, but another option has")
    _check_repair_laws(spec)
    if any(option.long_run_only for option in spec.options):
        if spec.restart_time is not None:
            raise _no_model("restart_time", "an availability alone", "Give mttr or mtbf too")
        if spec.switch_time is not None and spec.switch < 1 and waits(spec):
            raise _no_model("switch_time", "an availability alone", "Give mttr or mtbf too")
    if waits(spec) and spec.switch < 1 and spec.switch_mode == "shared":
        advice = "Use per_demand, or model the switch as a block in series"
        raise _no_model('switch_mode = "shared"', "repair", advice)


def _check_repair_laws(spec: Spec) -> None:
    for option in spec.options:
        if option.repair and option.repair.constant_rate() == 0:
            raise ModelError("the repair rate must be above 0; for no repair, leave the key out")
        if option.life and option.life.expected() == 0:
            raise ModelError("a part with reliability 0 cannot be repaired")


def _check_inside(spec: Spec) -> None:
    if not spec.keep_installed and any(inner.keep_installed for inner in spec.inner):
        raise ModelError("keep_installed is set inside this sub-diagram, so set it on this block too")
    if not any(member.follows_load for inner in spec.inner for member in inner.family()):
        return
    inside = "a block inside the diagram that follows the load curve"
    if waits(spec):
        raise _no_model(_WAITING, inside, "Use hot copies, or give that block a demand of its own")
    if spec.common_cause:
        raise _no_model("common_cause", inside, "Model the common cause as a block in series")
    if spec.demand is not None:
        raise _no_model("capacity", inside, "Give that block a demand of its own")


def _check_load_sharing(spec: Spec) -> None:
    if waits(spec):
        raise _no_model("load_sharing", _WAITING, "Units that share the load are hot")
    if spec.common_cause:
        raise _no_model("load_sharing", "common_cause", "Model the common cause as a block in series")
    if any(option.life is None or option.life.constant_rate() is None for option in spec.options):
        raise _no_model("load_sharing", "a diagram, or a life that is not exponential", "Give a failure_rate")


def _is_mixed(spec: Spec) -> bool:
    return max(spec.installed.counts) < sum(spec.installed.counts)


def _check_mixing(spec: Spec) -> None:
    if _is_mixed(spec) and spec.installed.standby != Standby.HOT and (bar := spec.bar_to_unlike_spares()):
        raise _no_model(f"unlike {spec.installed.standby} units", bar, "Make them hot, or install one option")
    if not _is_mixed(spec) and not spec.mixes_in(Standby.HOT if Standby.HOT in spec.modes else spec.modes[0]):
        return
    advice = "Set mixing = false on this block, and install one option"
    if spec.common_cause:
        raise _no_model("mixing", "common_cause", advice)
    if spec.load_sharing:
        raise _no_model("mixing", "load_sharing", advice)
    if spec.repairable:
        for key in repair_keys(spec):
            raise _no_model("mixing", key, advice)
    mixed = [option for option, count in zip(spec.options, spec.installed.counts, strict=True) if count or spec.mixing]
    if len({option.test_interval for option in mixed}) > 1:
        raise _no_model("mixing", "options whose test_interval differs", f"A block is tested as one. {advice}")


def check_economics(economics: Economics, system: System) -> None:
    """Refuse prices for which the blocks give no figure."""
    capital = find_resource(system.resources, "cost")
    if find_resource(system.resources, TOTAL_COST):
        raise ModelError("total_cost is worked out from it, so give the resource of that name another", "economics")
    if capital is None and economics.yearly is None:
        raise ModelError("needs the resource cost, the price of each part, in uses", "economics")
    if capital and economics.yearly == capital:
        cause = "cost is paid once, at the start; give what is paid each year as another resource, such as upkeep"
        raise ModelError(cause, "economics.yearly")
    if economics.downtime_cost is not None:
        if lasting := [repr(spec.name) for spec in system.top if not spec.has_long_run]:
            cause = f"needs mttr or another repair key on {some(lasting)}; with no repair, give failure_cost"
            raise ModelError(cause, "economics.downtime_cost")
    elif economics.failure_cost is not None and system.long_run_only:
        cause = "an availability alone gives no chance of failing a mission; give mttr too, or downtime_cost"
        raise ModelError(cause, "economics.failure_cost")


def _no_model(key: str, other: str, advice: str) -> ModelError:
    return ModelError(f"no model is implemented for {key} together with {other}. {advice}")
