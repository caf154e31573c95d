"""The keys that only a model file has: its version, the files that it names, and the forms of its structure."""

from collections.abc import Mapping

from redopt.model import checks, keys
from redopt.model.keys import LABEL, TEXT, Key, Kind, by_name
from redopt.model.model import Model
from redopt.model.structure import DIAGRAM, TERMINALS, Cuts, Network, Paths, block_sets

FORMAT = 1


def _files(value: object) -> tuple[str, ...]:
    return (checks.text(value),) if isinstance(value, str) else checks.items(value, checks.text)


_TEXTS = Kind(lambda value: checks.named(value, checks.text), "table", keys.named(TEXT.schema))
_FILES = Kind(_files, "text, or a list", keys.either(TEXT.schema, keys.list_of(TEXT.schema)))
_SETS = keys.list_of(keys.list_of(LABEL.schema))

PARTS_KEYS = by_name(
    Key("file", TEXT, "The table's path, from the model's folder", needed=True),
    Key("sheet", TEXT, "The sheet of a workbook"),
    Key("encoding", TEXT, "The encoding of a text table"),
    Key("decimal", keys.word("decimal mark", (".", ","))._replace(schema={"enum": [".", ","]}), "The decimal mark"),
    Key("columns", _TEXTS, "Header to meaning: a key, `resource` or `remark`"),
    Key("terminals", TERMINALS, "For a table of links, the nodes that must be connected", "`all`"),
)
OPEN_PSA_KEYS = by_name(
    Key("file", _FILES, "The paths of the tree's files, from the model's folder", needed=True),
    Key("top", TEXT, "The top gate", "the only one"),
)
STRUCTURE_KEYS = by_name(
    Key(
        "diagram",
        DIAGRAM,
        "`series(...)`, `parallel(...)`, `k_of_n(k, ...)`: k must work",
        guesses=("series", "parallel", "rbd"),
    ),
    Key(
        "fault_tree",
        TEXT,
        "`or`, `and`, `atleast(k, ...)`: k must fail; `not`, `xor`, `true()`, `false()`. A name is a block's failure",
    ),
    Key("gates", _TEXTS, "Named sub-trees of `fault_tree`"),
    Key(
        "paths",
        Kind(lambda value: Paths(block_sets(value)), "list of lists", _SETS),
        "Sets of blocks that keep the system working. They need not be minimal",
    ),
    Key(
        "cuts",
        Kind(lambda value: Cuts(block_sets(value)), "list of lists", _SETS),
        "Sets of blocks whose failure stops the system. They need not be minimal",
    ),
    Key("network", keys.record_kind(Network), "A graph whose links and nodes are blocks"),
)


def _reference(short: Kind, long: dict[str, Key]) -> Kind:
    """Another file: its name alone, or a table with the name as `file`. The check gives the table."""

    def check(value: object) -> dict[str, object]:
        given = keys.checked_names(value if isinstance(value, Mapping) else {"file": value}, long)
        return {name: checks.at(name, long[name].kind.check, each) for name, each in given.items()}

    return Kind(check, f"{short.words}, or a table", keys.either(short.schema, keys.table_of(long)))


FILE_KEYS = by_name(
    Key("$schema", TEXT, "Where an editor finds the JSON Schema"),
    Key(
        "format",
        Kind(checks.unit_count, "1", {"const": FORMAT}),
        "The version of the file format. A later one is refused",
        "1",
    ),
    Key("parts", _reference(TEXT, PARTS_KEYS), "A table of parts. `blocks` adds keys to its blocks"),
    Key(
        "open_psa",
        _reference(_FILES, OPEN_PSA_KEYS),
        "An Open-PSA fault tree that gives the structure and the blocks. `blocks` adds keys to its events",
    ),
)
TOP_KEYS = {**Model.KEYS, **FILE_KEYS}
