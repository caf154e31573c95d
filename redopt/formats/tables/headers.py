"""What a table's header says by itself: its meaning, and the unit that follows the name."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from redopt.formats.tables.cell import FULL_WIDTH, Cell
from redopt.formats.tables.header_units import is_unit_of_figures, mission_of, plain, unit_of
from redopt.formats.tables.vocabulary import (
    DEPENDABILITY,
    DIMENSION_OF,
    FIGURES,
    MEANING_OF,
    OVER_A_MISSION,
    RESOURCE_OF,
    Guess,
    Role,
)

WHOLE_TABLE = 100  # the score of a header that names both the blocks and their failures
_LONGEST_TITLE = 200
_MOST_TITLES = 200
_UNIT_STARTS = r"(?=[,(\[%$€£₽₴*×·])"
_AMOUNT_UNITS = r"(in )?(k?usd|k?eur|k?gbp|руб\.?|грн\.?|k?g|кг|lbs?|[km]?w|[km]?va|k?вт|per unit)"
_LEADING_QUALIFIER = r"^(unit|part|item|component|predicted|estimated) "
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_ROW_NAMES = (Role.BLOCK, Role.FROM, Guess.COMPONENT, Guess.MEMBER, Guess.DESCRIPTION)


class Heading(NamedTuple):
    """`meaning` is a key, a Role or a Guess. `name` is in lower case and has no unit."""

    meaning: str
    name: str
    unit: str

    @property
    def is_known(self) -> bool:
        return self.meaning != Guess.UNKNOWN or self.name in RESOURCE_OF


@lru_cache(maxsize=1024)
def heading(title: str) -> Heading:
    """Split a header into the longest known name that starts it, and the unit that follows."""
    text = plain(title[:_LONGEST_TITLE])
    if found := _known(text):
        return found
    found = _known(re.sub(_LEADING_QUALIFIER, "", text))
    if found and found.meaning in DIMENSION_OF:
        return found
    found = _known(plain(_CAMEL_HUMP.sub(" ", title[:_LONGEST_TITLE])))
    if found and found.meaning != Guess.UNKNOWN:
        return found
    name = re.split(r"[,(\[（]", title)[0].strip().lower() or title.lower()
    return Heading(Guess.UNKNOWN, name, _split_at_unit(text)[1])


def _split_at_unit(text: str) -> tuple[str, str]:
    head, *unit = re.split(_UNIT_STARTS, text, maxsplit=1)
    return head, "".join(unit)


def _known(text: str) -> Heading | None:
    head, bracket = _split_at_unit(text)
    words = re.split(r" +|(?=/)", head.strip())
    for count in range(len(words), 0, -1):
        name = " ".join(words[:count]).replace(" /", "/").replace("-", " ").replace(". ", " ").strip(".:? ")
        unit = " ".join([*words[count:], bracket]).strip()
        meaning = MEANING_OF.get(name, Guess.UNKNOWN)
        if meaning == Guess.UNKNOWN and name not in RESOURCE_OF:
            continue
        if name == "failures" and not is_unit_of_figures(unit):
            continue  # a count of them is no rate
        if count == len(words) or _can_follow(name, meaning, unit):
            return Heading(meaning, name, unit)
    return None


def _can_follow(name: str, meaning: str, unit: str) -> bool:
    """Whether the words after a known name are its unit, though no bracket or comma says so."""
    if meaning in OVER_A_MISSION and mission_of(unit):
        return True
    if meaning in DIMENSION_OF:
        is_initial = len(name) == 1 and name.isascii()
        is_letter = unit == "a"  # "(a)" is a year, but `MTBF A` is that of A
        return not is_initial and not is_letter and unit_of(unit, DIMENSION_OF[meaning]) is not None
    is_amount = name in RESOURCE_OF or meaning in ("capacity", "demand")
    return is_amount and bool(re.fullmatch(_AMOUNT_UNITS, unit))


def typed_unit(title: str, head: Heading) -> str:
    """The unit of an amount, in the letter case of the header: "k$" of "Cost (k$)"."""
    title = title.translate(FULL_WIDTH)
    if bracketed := re.search(r"[(\[]([^)\]]+)[)\]]\s*$|,([^,]+)$", title):
        unit = bracketed[1] or bracketed[2]
    else:
        unit = title[len(title) - len(head.unit) :] if head.unit and title.lower().endswith(head.unit) else ""
    return re.sub(r"^in |\b(per unit|each|(when |while )?running)\b", "", unit.strip()).strip(" ,")


def names_rows(title: str) -> bool:
    return bool(title) and heading(title).meaning in _ROW_NAMES


def matches(title: str, wanted: str) -> bool:
    """Whether `wanted` is this header, with or without its unit, in any letter case."""
    text = plain(title)
    return plain(wanted) in (text, _split_at_unit(text)[0].strip(), heading(title).name)


def header_score(cells: Sequence[Cell], chosen: Collection[str]) -> int:
    """How much a row looks like a header: its known titles, and those that the user has given a meaning."""
    titles = [cell for cell in cells[:_MOST_TITLES] if isinstance(cell, str) and cell]
    headings = [heading(title) for title in titles]
    meanings = {RESOURCE_OF.get(head.name, head.meaning) for head in headings if head.is_known}
    score = len(meanings) + sum(any(matches(title, wanted) for title in titles) for wanted in chosen)
    if meanings:
        score += any(not head.is_known and DEPENDABILITY.search(head.name) for head in headings)
    is_whole = not meanings.isdisjoint(_ROW_NAMES) and not meanings.isdisjoint(FIGURES)
    return score + WHOLE_TABLE if is_whole else score
