"""What to say about a header that is refused: the key that it is a slip for, or how to state what it means."""

import re

from redopt.formats.tables.column import Column
from redopt.formats.tables.header_units import plain
from redopt.formats.tables.vocabulary import MEANING_OF, Role
from redopt.model.block import BLOCK_KEYS
from redopt.model.errors import nearest

_SPELLINGS = [
    word
    for word, meaning in MEANING_OF.items()
    if len(word) > 3
    and (meaning in (*BLOCK_KEYS, "mission_time", Role.BLOCK, Role.OPTION, Role.VOTING, Role.PARTS_COUNT))
]
_INITIALS = ("mtbf", "mttf", "mttr")
_ALIKE = 0.8
_WORD_ALIKE = 0.65
# A header, and the likely way to state it. `{}` stands for the header.
_WAYS = (
    (r"\bhft\b|fault tolerance", 'If it is the number of spare channels, say --column "{}=spares"'),
    (
        r"^(no\.? of |installed )?(spares?|backups?)$",
        'If it counts the spares among the installed units, say --column "{}=spares"; '
        "if they come on top of the quantity, give the sum in a column `units`, and the quantity as `required`",
    ),
    (r"\bafr\b", 'If it is the share that fails in a year, say --column "{}=failure_rate (%/year)"'),
    (r"^(alpha|α)\b", 'If it is the scale of a Weibull law, say --column "{}=scale"'),
    (r"mobili[sz]ation|(logistics?|admin) delay|\bmldt\b", "If a repair waits for it, add it to the MTTR"),
    (r"\bfits? ?(@|at )", 'To use it, say --column "{}=fit"'),
    (r"\bpfd", 'If it is the PFD of one unit, say --column "{}=unavailability"; λDU with a test interval is better'),
    (r"(/ ?|per )(km|mile)", "Multiply it by the length, in a column `failure rate`"),
    (r"^(λ|lambda)? ?s[du]?\b|\bsafe\b", "Safe failures do not enter the PFD"),
    (r"\b(sla|slo|up ?time|availability)\b", 'If it is that of one unit, say --column "{}=availability"'),
    (r"failure rate.*\b(mean|average)\b|\b(mean|average) failure rate", 'To use it, say --column "{}=failure_rate"'),
    (r"(repair|restor\w*|replacement) (time|hours)|time to restore", 'If it is the mean, say --column "{}=mttr"'),
)


def slip_for(name: str) -> str | None:
    """The known header that `name` misspells. `Distance` is no slip for `instances`, but another word."""
    guess = nearest(name, [word for word in _SPELLINGS if abs(len(word) - len(name)) <= 2], _ALIKE)
    if guess is None and sorted(name) in map(sorted, _INITIALS):
        return nearest(name, _INITIALS)
    if guess is None or guess == name:
        return None
    typed, known = name.split(), guess.split()
    return guess if len(typed) != len(known) or all(map(_is_slip, typed, known)) else None


def _is_slip(typed: str, known: str) -> bool:
    starts_alike = typed[0] in known[:2] or typed[1:] in (known, known[1:])
    return starts_alike and nearest(typed, [known], _WORD_ALIKE) is not None


def likely_way(column: Column) -> str | None:
    title = plain(column.title)
    return next((way.format(column.title) for header, way in _WAYS if re.search(header, title)), None)
