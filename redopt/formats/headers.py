"""What a table's header means: a key, a resource or a remark, and the unit of its figures."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from redopt.model.block import FAILURE_KEYS, GROUP_CHECKS, REPAIR_KEYS
from redopt.model.errors import ModelError

LAW_KEYS = ("law", "shape", "scale", "rate", "mu", "sigma", "mean", "sd")
RATES = ("failure_rate", "repair_rate", "rate")
TIMES = ("mtbf", "mttf", "mttr", "restart_time", "mission_time", "scale", "mean", "sd")
CHANCES = ("reliability", "failure_probability", "switch", "common_cause", "dormant_factor")

# `part` is the option where the table has a block column, and otherwise the block.
_SYNONYMS = {
    "block": "blocks|block name|subsystem|sub system|subsystem name|stage|assembly|блок|подсистема|підсистема|узел"
    "|вузол",
    "option": "options|variant|alternative|choice|вариант|варіант",
    "part": "component|component name|part name|element|item|name|equipment|компонент|элемент|елемент|деталь"
    "|наименование|найменування|название|назва|оборудование|обладнання",
    "kind": "type|model|component type|тип|модель",
    "reliability": "r|p|надежность|надійність|вбр|вероятность безотказной работы|ймовірність безвідмовної роботи"
    "|імовірність безвідмовної роботи",
    "failure_probability": "q|unreliability|probability of failure|вероятность отказа|ймовірність відмови"
    "|імовірність відмови",
    "failure_rate": "λ|lambda|hazard rate|лямбда|интенсивность отказов|интенсивность отказа|інтенсивність відмов",
    "mtbf": "mean time between failures|наработка на отказ|средняя наработка на отказ|наработка"
    "|напрацювання на відмову|середнє напрацювання на відмову|наробіток на відмову",
    "mttf": "mean time to failure|наработка до отказа|средняя наработка до отказа|напрацювання до відмови",
    "mttr": "mean time to repair|repair time|время восстановления|среднее время восстановления|время ремонта"
    "|час відновлення|середній час відновлення|час ремонту",
    "repair_rate": "μ|интенсивность восстановления|інтенсивність відновлення",
    "units": "qty|quantity|count|installed|количество|кол во|кількість|к сть",
    "required": "needed|required units|units required|требуется|необходимо|потрібно|необхідно",
    "min_units": "min|minimum units|min qty",
    "max_units": "max|maximum units|max qty",
    "standby": "standby mode|резерв|тип резерва|вид резерва|тип резерву",
    "crews": "repair crews|бригады|бригади",
    "mission_time": "mission",
    "remark": "remarks|note|notes|comment|comments|description|vendor|supplier|manufacturer|#|no|n|nr|id|index|row"
    "|pos|part no|part number|p/n|pn|sku|serial|year|date|no п/п|п/п|no з/п|номер|примечание|примітка|комментарий"
    "|коментар|описание|опис|артикул",
}
_RESOURCES = {
    "cost": "price|unit cost|unit price|стоимость|цена|вартість|ціна",
    "mass": "масса|маса",
    "weight": "вес|вага",
    "volume": "объем|об'єм|обсяг",
    "power": "мощность|потужність",
}
_HOURS = {
    "s": (Decimal(1) / 3600, "sec|second|seconds|с|сек"),
    "min": (Decimal(1) / 60, "minute|minutes|мин|хв"),
    "h": (Decimal(1), "hr|hrs|hour|hours|ч|час|часа|часов|часы|годин|години|годину"),
    "day": (Decimal(24), "d|days|сут|сутки|дни|дней|доба|діб|дні"),
    "week": (Decimal(168), "weeks"),
    "month": (Decimal(730), "months|мес|міс"),
    "year": (Decimal(8760), "y|yr|yrs|years|лет|годы|рік|років|роки"),
}


def _by_word(table: dict[str, str]) -> dict[str, str]:
    return {word: key for key, words in table.items() for word in (key.replace("_", " "), *words.split("|"))}


_PLAIN_KEYS = (*FAILURE_KEYS, *REPAIR_KEYS, *GROUP_CHECKS, *LAW_KEYS, "diagram")
KEY_OF = {key.replace("_", " "): key for key in _PLAIN_KEYS} | _by_word(_SYNONYMS)
RESOURCE_OF = _by_word(_RESOURCES)
_TIME_UNIT_OF = _by_word({unit: words for unit, (_, words) in _HOURS.items()})


class Heading(NamedTuple):
    key: str | None  # None: a resource or a remark, as its cells decide
    name: str
    unit: str


class Unit(NamedTuple):
    factor: Decimal = Decimal(1)
    time: str | None = None


def _plain(text: str) -> str:
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0], text)
    text = unicodedata.normalize("NFKC", text).lower().replace("ё", "е").replace("’", "'")
    return " ".join(text.replace("−", "-").replace("–", "-").replace("_", " ").split())


def heading(text: str) -> Heading:
    """Split a header into the longest known name that starts it, and the unit that follows."""
    plain = _plain(text[:200])
    if plain in ("fit", "fits", "fpmh"):
        return Heading("failure_rate", plain, plain)
    head, *rest = re.split(r"(?=[,(\[%$€£₽₴*×·])", plain, maxsplit=1)
    words, unit = head.split(), "".join(rest)
    for count in range(len(words), 0, -1):
        name, tail = " ".join(words[:count]).replace("-", " ").strip(".: "), " ".join([*words[count:], unit]).strip()
        key = KEY_OF.get(name)
        if count == len(words) and (key or name in RESOURCE_OF):
            return Heading(key, name, tail)
        if (key in (*FAILURE_KEYS, *REPAIR_KEYS, "restart_time") and len(name) > 1) or name == "λ":
            return Heading(key, name, tail)
        if name in RESOURCE_OF and re.fullmatch(r"usd|eur|gbp|руб\.?|грн\.?|kg|кг|lb|k?w|per unit", tail):
            return Heading(None, name, tail)
    return Heading(None, re.split(r"[,(\[]", text)[0].strip().lower() or text.lower(), unit)


def header_score(cells: Sequence[Any]) -> int:
    """How many cells are known headers; 100 more if they name both the blocks and their failures."""
    headings = [heading(cell) for cell in cells[:200] if isinstance(cell, str) and cell]
    keys = {each.key or RESOURCE_OF.get(each.name) for each in headings} - {None}
    return len(keys) + 100 * bool(keys & {"block", "part"} and keys & {*FAILURE_KEYS, "shape", "law"})


def time_unit(word: str) -> str | None:
    return _TIME_UNIT_OF.get(_plain(word).strip("."))


def hours_in(unit: str) -> Decimal:
    return _HOURS[unit][0]


def unit_of(head: Heading, ukrainian: bool) -> Unit:
    """The factor and the unit of time that a key's header states. What is not understood is refused."""
    text = " ".join(re.sub(r"\(t\)|(?<!\d),|,(?!\d)|[()\[\]]|\.(?!\d)|\b(in|в|у)\b", " ", head.unit).split())
    text = re.sub(r"^(λ|p|q|r|t|mtbf|mttr|mttf)( |$)", "", text)
    if not text or head.key not in (*RATES, *TIMES, *CHANCES):
        return Unit()
    if head.key in CHANCES:
        if text in ("%", "percent", "0-1", "probability"):
            return Unit(Decimal("0.01") if text in ("%", "percent") else Decimal(1))
    elif unit := (_rate_unit if head.key in RATES else _time_unit)(_spelt_out(text, ukrainian)):
        return unit
    examples = "%" if head.key in CHANCES else "1/h, FIT, per million hours" if head.key in RATES else "h, days, years"
    raise ModelError(f"cannot tell what {text!r} means for {head.key}; known units are such as {examples}")


def _spelt_out(text: str, ukrainian: bool) -> str:
    # The same three letters are an hour in Ukrainian and a year in Russian.
    text = re.sub(r"\bгод\b", "h" if ukrainian else "year", text)
    text = re.sub(r"\b(million|млн|миллион|мільйон)\b|\b1[, ]?000[, ]?000\b(?![, ]?0)", "1e6", text)
    text = re.sub(r"\b(thousand|тыс|тис|1[, ]?000)\b", "1e3", text).replace("billion", "1e9")
    return re.sub(r"\b10(?:\^|\*\*|(?=-))(-?\d{1,2})", r"1e\1", text)


def _time_unit(text: str) -> Unit | None:
    found = re.fullmatch(r"(1e\d{1,2})? ?(\D+)", text)
    unit = found and time_unit(found[2])
    return Unit(Decimal(found[1] or 1), unit) if found and unit else None


def _rate_unit(text: str) -> Unit | None:
    if text in ("fit", "fits", "fpmh"):
        return Unit(Decimal("1e-6" if text == "fpmh" else "1e-9"), "h")
    # A factor is taken only with a negative power: "λ × 10^6" is read both ways in the wild.
    found = re.fullmatch(
        r"(?:[x×*·] ?)?(1e-\d{1,2})? ?(?:(?:failures?|f|1|отказов)? ?(?:/|per|на) ?(.+)|(\D+?)\^?-1)?", text
    )
    if not found:
        return None
    period = _time_unit(found[2] or found[3]) if found[2] or found[3] else Unit()
    return period and Unit(Decimal(found[1] or 1) / period.factor, period.time)
