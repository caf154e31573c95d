"""How many of a block's units must work, as people write it: 2oo3, 2 of 3, N+1, 2N, 3x50%."""

import math
import re
from dataclasses import dataclass, field

from redopt.model.errors import ModelError

_SYNONYMS = {
    **dict.fromkeys(("none", "no", "нет", "ні", "nonredundant", "series", "duty"), "n"),
    **dict.fromkeys(("single", "simplex"), "1oo1"),
    **dict.fromkeys(("dual", "duplex"), "1oo2"),
    "tmr": "2oo3",
    "duty/standby": "1oo2",
    "duty/duty/standby": "2oo3",
    "duty/assist/standby": "2oo3",
    "n+n": "2n",
}
_OUT_OF = re.compile(r"(\d{1,5})(?:oo|of|outof|/|v|из|із|з)(\d{1,5})(d)?")
_WITH_SPARES = re.compile(r"(\d{1,5})(?:w|duty)?\+(\d{1,5})(?:s|standby)?")
_SHARES = re.compile(r"(\d{1,5})[x×*]([1-9]\d?(?:[.,]\d+)?|100)%")
_IN_TERMS_OF_N = re.compile(r"([1-9])?n(?:\+(\d{1,5}))?")
_COPIES_WITH_SPARES = re.compile(r"([1-9])[x×*]?\(n\+(\d{1,5})\)")
_UNMISTAKABLE = re.compile(r"\doo\d|^\d?\(?n ?\+ ?\d|^\dn$|\d[ -]out[ -]of|\d ?[x×] ?[\d.,]+ ?%")
# Three units of 33% are meant to carry the whole load.
_ROUNDED_WHOLE = 99


@dataclass(frozen=True)
class Voting:
    """There are `copies` x `required` + `spares` units. `required` is None where the cell only calls it N."""

    text: str = field(compare=False)
    required: int | None
    spares: int
    copies: int = 1
    diagnosed: bool = False  # the D of 1oo2D

    def units_for(self, required: int) -> int:
        return self.copies * required + self.spares

    def required_among(self, units: int) -> int:
        required, rest = divmod(units - self.spares, self.copies)
        if rest or required < 1 or self.required not in (None, required):
            raise ModelError(f"{self.text} does not fit the {units} unit{'' if units == 1 else 's'} of the block")
        return required


def voting(text: str) -> Voting | None:
    word = re.sub(r"[\s-]", "", text.lower())
    word = _SYNONYMS.get(word, word)
    if found := _OUT_OF.fullmatch(word):
        return _out_of(text, int(found[1]), int(found[2]), diagnosed=bool(found[3]))
    if found := _WITH_SPARES.fullmatch(word):
        return _out_of(text, int(found[1]), int(found[1]) + int(found[2]))
    if found := _SHARES.fullmatch(word):
        return _out_of(text, math.ceil(_ROUNDED_WHOLE / float(found[2].replace(",", "."))), int(found[1]))
    if found := _IN_TERMS_OF_N.fullmatch(word):
        return Voting(text, None, int(found[2] or 0), int(found[1] or 1))
    if found := _COPIES_WITH_SPARES.fullmatch(word):
        return Voting(text, None, int(found[1]) * int(found[2]), int(found[1]))
    return None


def _out_of(text: str, required: int, units: int, diagnosed: bool = False) -> Voting | None:
    return Voting(text, required, units - required, diagnosed=diagnosed) if 1 <= required <= units else None


def is_unmistakable(text: str) -> bool:
    """Whether the text is a voting under any header. 1/4 may be a size, and "none" anything."""
    return bool(_UNMISTAKABLE.search(text.lower())) and voting(text) is not None
