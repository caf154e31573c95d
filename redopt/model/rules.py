"""Which keys of a block can go together."""

from redopt.model import caps
from redopt.model.errors import ModelError
from redopt.model.system import Spec


def check_block(spec: Spec) -> None:
    _check_counts(spec)
    waits = spec.modes != ("hot",)
    if "warm" in spec.modes and spec.dormant_factor is None:
        raise ModelError("warm spares need dormant_factor: how fast they age while waiting, from 0 to 1")
    if len({option.name for option in spec.options}) < len(spec.options):
        names = [option.name for option in spec.options]
        raise ModelError(f"two options are named {next(name for name in names if names.count(name) > 1)!r}")
    if spec.repairable:
        _check_repair(spec, waits)
    if spec.inner and not spec.keep_installed and any(inner.keep_installed for inner in spec.inner):
        raise ModelError("keep_installed is set inside this sub-diagram, so set it on this block too")
    if spec.load_sharing:
        _check_load_sharing(spec, waits)
    installed_mix = sum(count > 0 for count in spec.installed.counts) > 1
    if installed_mix and spec.installed.standby != "hot":
        raise ModelError(f"units of different options can be mixed only when standby is hot, not {spec.modes[0]}")
    if installed_mix or (spec.mixing and len(spec.options) > 1 and "hot" in spec.modes):
        _check_mixing(spec)


def _check_counts(spec: Spec) -> None:
    units = sum(spec.installed.counts)
    if units < spec.required:
        raise ModelError(f"required is {spec.required}, but only {units} units are installed")
    most = caps.UNITS if max(spec.installed.counts) == units else caps.MIXED_UNITS
    if units > most:
        raise ModelError(f"{units:,} units are above the limit of {most:,}")
    if spec.min_units < spec.required:
        raise ModelError(f"min_units is {spec.min_units}, below required ({spec.required})")
    if spec.max_units is not None and spec.max_units < spec.min_units:
        floor = "required" if spec.min_units == spec.required else "min_units"
        raise ModelError(f"max_units is {spec.max_units}, below {floor} ({spec.min_units})")
    for option, count in zip(spec.options, spec.installed.counts, strict=True):
        if count > 1 and count > option.listed_units():
            raise ModelError(f"uses lists totals for {option.listed_units()} units, but {count} are installed")


def _check_repair(spec: Spec, waits: bool) -> None:
    if spec.common_cause:
        raise _no_model("common_cause", "repair", "Model the common cause as a block in series, or use [markov]")
    if waits and spec.switch < 1:
        raise _no_model("switch", "repair", "Use [markov]")
    if spec.inner:
        if waits:
            raise _no_model("a warm or cold standby diagram", "repairable blocks inside it", "Use hot copies")
        for key in ("crews", "stops_on_failure", "restart_time"):
            if getattr(spec, key):
                raise _no_model(key, "diagram", "Set it on the blocks inside, not here or in [defaults]")
        return
    for option in spec.options:
        if option.repair is None:
            raise ModelError(f"the option {option.name!r} has no mttr or other repair key, but another option has")
        if option.repair.constant_rate() == 0:
            raise ModelError("the repair rate must be above 0; for no repair, leave the key out")
        if option.life and option.life.expected() == 0:
            raise ModelError("a part with reliability 0 cannot be repaired")


def _check_load_sharing(spec: Spec, waits: bool) -> None:
    if waits:
        raise _no_model("load_sharing", "warm or cold standby", "Units that share the load are hot")
    if spec.common_cause:
        raise _no_model("load_sharing", "common_cause", "Model the common cause as a block in series")
    if any(option.life is None or option.life.constant_rate() is None for option in spec.options):
        raise _no_model("load_sharing", "a diagram, or a life that is not exponential", "Give a failure_rate")


def _check_mixing(spec: Spec) -> None:
    advice = "Set mixing = false on this block, and install one option"
    for key in ("common_cause", "load_sharing", *(("crews", "stops_on_failure", "restart_time") * spec.repairable)):
        if getattr(spec, key):
            raise _no_model("mixing", key, advice)


def _no_model(key: str, other: str, advice: str) -> ModelError:
    return ModelError(f"no model is implemented for {key} together with {other}. {advice}")


def idle_keys(spec: Spec) -> dict[str, str]:
    """The keys that are set on a block and change nothing, each with the reason."""
    idle = {}
    if spec.modes == ("hot",):
        if spec.switch < 1:
            idle["switch"] = "hot spares need no switchover"
        if spec.switch_mode != "per_demand":
            idle["switch_mode"] = "hot spares need no switchover"
    if spec.dormant_factor is not None and "warm" not in spec.modes:
        idle["dormant_factor"] = "standby is not warm"
    if spec.mixing and "hot" not in spec.modes and len(spec.options) > 1:
        idle["mixing"] = "only hot units can be mixed"
    if spec.rated_units and not spec.load_sharing:
        idle["rated_units"] = "load_sharing is off"
    if not spec.repairable and (spec.crews or spec.stops_on_failure or spec.restart_time):
        keys = [key for key in ("crews", "stops_on_failure", "restart_time") if getattr(spec, key)]
        idle.update(dict.fromkeys(keys, "no mttr or other repair key is given"))
    return idle
