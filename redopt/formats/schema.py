"""The JSON Schema of the model file, for editors. The loader checks more: it also holds keys against each other."""

from copy import deepcopy
from typing import Any

from redopt.formats.keys import STRUCTURE_KEYS, TOP_KEYS
from redopt.model.keys import Key, by_name, table_of, word
from redopt.model.laws import LAWS


def schema() -> dict[str, Any]:
    """The JSON Schema (draft 7) of a model file.

    Returns:
        The schema as plain data, ready for `json.dump`.

    >>> schema()["properties"]["mission_time"]["description"]
    'The time at which reliability is stated'
    """
    laws = [
        table_of(by_name(Key("law", word("law", [name]), "The law's name", needed=True), *law.KEYS.values()))
        for name, law in LAWS.items()
    ]
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "redopt model"}
    definitions = {"law": {"oneOf": laws}, "structure": table_of(STRUCTURE_KEYS)}
    return deepcopy({**head, **table_of(TOP_KEYS), "definitions": definitions})
