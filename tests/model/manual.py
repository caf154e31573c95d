"""The manual's key tables, from the keys' declarations. `python -m tests.model.manual` writes them, and the schema."""

import json
import re

import redopt
from redopt.formats.keys import OPEN_PSA_KEYS, PARTS_KEYS, STRUCTURE_KEYS, TOP_KEYS
from redopt.model.block import BLOCK_KEYS, PART_KEYS
from redopt.model.economics import Economics
from redopt.model.laws import LAWS
from tests.support import ROOT

PAGE = ROOT / "docs/model.md"
TABLES = {
    "top": TOP_KEYS,
    "parts": PARTS_KEYS,
    "open_psa": OPEN_PSA_KEYS,
    "part": PART_KEYS,
    "laws": {f"{word}`: `{name}": key for word, law in LAWS.items() for name, key in law.KEYS.items()},
    "block": {name: key for name, key in BLOCK_KEYS.items() if name not in PART_KEYS},
    "structure": STRUCTURE_KEYS,
    "network": redopt.Network.KEYS,
    "goal": redopt.Goal.KEYS,
    "economics": Economics.KEYS,
    "markov": redopt.Markov.KEYS,
}


def table(keys):
    rows = [[f"`{name}`", key.kind.words, key.meaning, key.default] for name, key in keys.items()]
    width = 4 if any(row[3] for row in rows) else 3
    lines = ["| " + " | ".join(row[:width]) + " |" for row in (["Key", "Value", "Meaning", "Default"], *rows)]
    return "\n".join([lines[0], "|---" * width + "|", *lines[1:]])


def with_tables(page):
    return re.sub(
        r"(<!-- keys: (\w+) -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}\n{table(TABLES[found[2]])}\n\n{found[3]}",
        page,
        flags=re.S,
    )


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    (ROOT / "docs/model.schema.json").write_text(json.dumps(redopt.schema(), indent=2) + "\n", encoding="utf-8")
