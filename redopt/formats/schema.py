"""The JSON Schema of the model file, for editors. The loader checks more: it also holds keys against each other."""

from typing import Any

from redopt.formats.mapping import FORMAT
from redopt.model import caps
from redopt.model.block import STANDBY, SWITCH_MODES
from redopt.model.goal import MEASURES
from redopt.model.laws import LAWS, parameters

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string", "minLength": 1}
_LABEL: Schema = {"type": ["string", "integer"]}
_FLAG: Schema = {"type": "boolean"}
_AMOUNT: Schema = {"type": "number", "minimum": 0}
_POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0}
_CHANCE = {**_AMOUNT, "maximum": 1}
_COUNT = {"type": "integer", "minimum": 1, "maximum": caps.UNITS}
_LAW = {"$ref": "#/definitions/law"}
_MODE = {"enum": list(STANDBY)}


def _list(item: Schema, least: int = 1) -> Schema:
    return {"type": "array", "items": item, "minItems": least}


def _triple(*items: Schema) -> Schema:
    return {"type": "array", "items": list(items), "minItems": 3, "maxItems": 3}


def _named(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _keys(keys: dict[str, tuple[Schema, str]], *needed: str) -> Schema:
    properties = {key: {**kind, "description": meaning} for key, (kind, meaning) in keys.items()}
    return {"type": "object", "properties": properties, "additionalProperties": False, "required": list(needed)}


_UNIT: dict[str, tuple[Schema, str]] = {
    "reliability": (_CHANCE, "Chance that one unit survives the mission"),
    "failure_probability": (_CHANCE, "Chance that one unit fails during the mission"),
    "failure_rate": (_AMOUNT, "Constant failure rate of one unit"),
    "mtbf": (_POSITIVE, "Mean working time, 1 / rate, without the repair"),
    "mttf": (_POSITIVE, "The same as mtbf"),
    "life": (_LAW, "Law of the lifetime"),
    "mttr": (_POSITIVE, "Mean repair time"),
    "repair_rate": (_POSITIVE, "1 / mttr"),
    "repair": (_LAW, "Law of the repair time"),
    "uses": (_named({"anyOf": [_AMOUNT, _list(_AMOUNT)]}), "Amount per unit, or the totals for 1, 2, 3... units"),
    "units": ({**_COUNT, "minimum": 0}, "How many are installed"),
}
_GROUP: dict[str, tuple[Schema, str]] = {
    "required": (_COUNT, "Units that must work"),
    "min_units": (_COUNT, "The fewest units that the optimizer may choose"),
    "max_units": (_COUNT, "The most units that the optimizer may choose"),
    "keep_installed": (_FLAG, "The installed units stay, and are already paid for"),
    "standby": ({"anyOf": [_MODE, _list(_MODE)]}, "How spares wait; a list lets the optimizer choose"),
    "dormant_factor": (_CHANCE, "A warm spare ages at this share of the working rate"),
    "switch": (_CHANCE, "Chance that a switchover succeeds"),
    "switch_mode": ({"enum": list(SWITCH_MODES)}, "A trial for each switchover, or one device for all"),
    "mixing": (_FLAG, "Hot units may be different options"),
    "common_cause": (_CHANCE, "Share of the cumulative hazard that fails all units at once"),
    "crews": (_COUNT, "Units that can be under repair at once"),
    "load_sharing": (_FLAG, "The total failure rate stays at rated_units x rate"),
    "rated_units": (_COUNT, "How many units share the load when the part's rate holds"),
    "stops_on_failure": (_FLAG, "No unit fails while the block is down"),
    "restart_time": ({"anyOf": [_POSITIVE, {"const": "inf"}]}, "Mean time to bring the failed block back"),
}
_BLOCK = {
    "options": (_list(_keys({"name": (_TEXT, "The option's name"), **_UNIT})), "The parts to choose from"),
    "diagram": (_TEXT, "The unit is this sub-diagram of other blocks"),
}
_NETWORK = {
    "terminals": (_list(_LABEL, 2), "Nodes that must be connected"),
    "links": (_list(_triple(_LABEL, _LABEL, _LABEL)), "[node, node, block]"),
    "directed": (_FLAG, "Links lead one way, and the first terminal must reach the others"),
}
_STRUCTURE = {
    "diagram": (_TEXT, "series(...), parallel(...), k_of_n(k, ...)"),
    "fault_tree": (_TEXT, "or(...), and(...), atleast(k, ...), not(...), xor(...)"),
    "gates": (_named(_TEXT), "Named sub-trees of fault_tree"),
    "paths": (_list(_list(_LABEL)), "Sets of blocks that keep the system working"),
    "cuts": (_list(_list(_LABEL)), "Sets of blocks whose failure stops the system"),
    "network": (_keys(_NETWORK, "terminals", "links"), "A graph whose links are blocks"),
}
_GOAL = {
    "target": (_POSITIVE, "The least reliability, availability or MTTF to reach"),
    "max_failure": (_CHANCE, "The greatest unreliability or unavailability allowed"),
    "minimize": (_TEXT, "The resource to spend least of"),
    "measure": ({"enum": list(MEASURES)}, "What makes a design good"),
}
_MARKOV = {
    "initial": (_LABEL, "The state at time 0"),
    "down": (_list(_LABEL), "The states in which the system has failed"),
    "transitions": (_list(_triple(_LABEL, _LABEL, _AMOUNT)), "[from, to, rate]"),
}
_PARTS = {
    "file": (_TEXT, "The table's path, from this file's folder"),
    "sheet": (_TEXT, "The sheet of a workbook"),
    "encoding": (_TEXT, "The encoding of a text table"),
    "decimal": ({"enum": [".", ","]}, "The decimal mark"),
}
_MODEL: dict[str, tuple[Schema, str]] = {
    "$schema": (_TEXT, "Where an editor finds this schema"),
    "format": ({"const": FORMAT}, "The version of the file format"),
    "name": (_TEXT, "The system's name"),
    "mission_time": (_POSITIVE, "The time for which reliability is stated"),
    "time_unit": (_TEXT, "A label for the file's one unit of time"),
    "parts": ({"anyOf": [_TEXT, _keys(_PARTS, "file")]}, "A CSV, TSV or XLSX table of parts"),
    "structure": (_keys(_STRUCTURE), "How blocks make the system; left out, they are in series"),
    "defaults": (_keys(_UNIT | _GROUP), "Block keys that hold wherever a block does not set its own"),
    "blocks": (_named(_keys(_UNIT | _GROUP | _BLOCK)), "The blocks, by name"),
    "limits": (_named(_AMOUNT), "The most of each resource"),
    "goal": (_keys(_GOAL), "What the optimizer is asked for"),
    "markov": (_keys(_MARKOV, *_MARKOV), "A Markov chain, in place of blocks"),
}


def schema() -> Schema:
    """The JSON Schema (draft 7) of a model file."""
    laws = []
    for word, kind in LAWS.items():
        figures = {name: ({"type": "number"}, f"A parameter of the {word} law") for name in parameters(kind)}
        laws.append(_keys({"law": ({"const": word}, "The law's name"), **figures}, "law", *figures))
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "redopt model"}
    return {**head, **_keys(_MODEL), "definitions": {"law": {"oneOf": laws}}}
