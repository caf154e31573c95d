"""A model to and from the plain mapping that TOML and JSON files hold."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from redopt.model import checks
from redopt.model.block import UnitKeys, stated
from redopt.model.errors import ModelError
from redopt.model.goal import GOAL_CHECKS, Goal
from redopt.model.laws import LAWS, Law
from redopt.model.markov import Markov
from redopt.model.model import Model
from redopt.model.structure import Cuts, Diagram, FaultTree, Network, Paths, Structure

FORMAT = 1
TOP_KEYS = (
    *("format", "$schema", "name", "mission_time", "time_unit", "parts"),
    *("structure", "defaults", "blocks", "limits", "goal", "markov"),
)
STRUCTURE_KEYS = ("diagram", "fault_tree", "paths", "cuts", "network")
_MARKOV_KEYS = ("initial", "down", "transitions")


def check_format(mapping: Any) -> None:
    version = checks.at("format", lambda value: checks.whole(value, 1), checks.table(mapping).get("format", FORMAT))
    if version > FORMAT:
        raise ModelError(f"this redopt reads format {FORMAT}, and the file is of format {version}; upgrade redopt")


def from_mapping(mapping: Mapping[str, Any], sources: Sequence[str] = (), notes: Sequence[str] = ()) -> Model:
    check_format(mapping)
    keys = {key: value for key, value in checks.known_keys(mapping, TOP_KEYS).items() if value is not None}
    for key, read in (("structure", _structure), ("goal", _goal), ("markov", _markov)):
        if key in keys:
            keys[key] = checks.at(key, read, keys[key])
    keys.pop("format", None)
    keys.pop("$schema", None)
    keys.pop("parts", None)
    return Model(**keys, sources=sources, notes=notes)


def _structure(value: Any) -> Structure:
    given = [key for key in checks.known_keys(value, (*STRUCTURE_KEYS, "gates")) if key != "gates"]
    if len(given) != 1:
        raise ModelError(f"needs exactly one of {', '.join(STRUCTURE_KEYS)}; it has {' and '.join(given) or 'none'}")
    (kind,) = given
    if "gates" in value and kind != "fault_tree":
        raise ModelError("gates go only with fault_tree")
    if kind == "fault_tree":
        try:
            return FaultTree(value[kind], value.get("gates", {}))
        except ModelError as error:
            raise (error if error.place else error.under(kind)) from None
    readers: dict[str, checks.Check] = {"diagram": Diagram, "paths": Paths, "cuts": Cuts, "network": _network}
    return checks.at(kind, readers[kind], value[kind])


def _network(value: Any) -> Network:
    needed = ("terminals", "links")
    return Network(**checks.needed_keys(checks.known_keys(value, (*needed, "directed")), needed))


def _goal(value: Any) -> Goal:
    return Goal(**checks.known_keys(value, GOAL_CHECKS))


def _markov(value: Any) -> Markov:
    return Markov(**checks.needed_keys(checks.known_keys(value, _MARKOV_KEYS), _MARKOV_KEYS))


def to_mapping(model: Model) -> dict[str, Any]:
    """The mapping that reads back as this model. A scipy.stats law stays as the object it is."""
    keys = {
        "format": FORMAT,
        "name": model.name,
        "mission_time": model.mission_time,
        "time_unit": model.time_unit,
        "structure": _structure_keys(model.structure),
        "defaults": stated(model.defaults),
        "blocks": model.blocks,
        "limits": model.limits,
        "goal": stated(model.goal),
        "markov": model.markov and stated(model.markov),
    }
    return {key: _plain(value) for key, value in keys.items() if value}


def _structure_keys(structure: Any) -> dict[str, Any] | None:
    if isinstance(structure, FaultTree):
        return {"fault_tree": structure.text} | ({"gates": structure.gates} if structure.gates else {})
    if isinstance(structure, Network):
        return {"network": stated(structure)}
    if isinstance(structure, (Paths, Cuts)):
        return {"paths" if isinstance(structure, Paths) else "cuts": structure.sets}
    return structure and {"diagram": structure}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return "inf" if value == math.inf else int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, Diagram):
        return value.text
    if isinstance(value, UnitKeys):
        keys = stated(value)
        return _plain({key: keys[key] for key in sorted(keys, key=lambda key: (key != "name", key == "options"))})
    if isinstance(value, Law):
        word = next((word for word, kind in LAWS.items() if type(value) is kind), None)
        return _plain({"law": word, **stated(value)}) if word else value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return value
