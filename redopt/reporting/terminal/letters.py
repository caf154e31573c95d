"""Text on a grid of letters: its width, its wrapping, and what a console's encoding can show of it."""

import re
import unicodedata

# Plain stand-ins for the signs that we print, for a console that lacks them.
_STAND_INS = {
    "×": "x",
    "−": "-",
    "–": "-",
    "—": "-",
    "─": "-",
    "∞": "inf",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "←": "<-",
    "…": "...",
    "·": "*",
    "≈": "~",
    "±": "+/-",
    "√": "sqrt",
    "²": "^2",
    "µ": "u",
    "€": "EUR",
    "£": "GBP",
    "λ": "lambda",
    "μ": "mu",
    "β": "beta",
    "σ": "sigma",
    "Σ": "sum",
    "Π": "product",
    "Δ": "d",
    "│": "|",
}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
# "1 − 2e-25" is one figure, so no line ends inside it.
_WORD = re.compile(r"\S*\b1 [−-] [\d.]+e-\d+\S*|\S+")


def printable(text: str, encoding: str) -> str:
    """Text that a console can show, and that cannot steer it."""
    text = _CONTROLS.sub(" ", text)
    if text.isascii():
        return text
    return "".join(_encodable(letter, encoding) for letter in text)


def _encodable(letter: str, encoding: str) -> str:
    try:
        letter.encode(encoding)
    except UnicodeEncodeError:
        return _STAND_INS.get(letter) or letter.encode("ascii", "backslashreplace").decode()
    return letter


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(_letter_width(letter) for letter in text)


def _letter_width(letter: str) -> int:
    if unicodedata.combining(letter):
        return 0
    return 2 if unicodedata.east_asian_width(letter) in "WF" else 1


def longest_word(text: str) -> int:
    return max(map(width_of, _WORD.findall(text)), default=0)


def wrapped(text: str, width: int) -> list[str]:
    """Lines broken between words. A word that is wider than a line is cut."""
    if width_of(text) <= width:
        return [text]
    lines: list[str] = []
    for word in _WORD.findall(text):
        if lines and width_of(lines[-1]) + 1 + width_of(word) <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if lines[-1] and width_of(lines[-1] + letter) > width:
                lines.append("")
            lines[-1] += letter
    return lines or [""]
