"""The words of table headers. The words for the keys of a model are declared with the keys."""

import re
from enum import StrEnum

from redopt.model.block import BLOCK_KEYS, FIGURE_KEYS
from redopt.model.units import Dimension


class Role(StrEnum):
    """What a column can be, if it is no key of the model."""

    BLOCK = "block"
    OPTION = "option"
    GROUP = "group"
    FROM = "from"
    TO = "to"
    PARTS_COUNT = "parts_count"
    VOTING = "voting"
    SPARES = "spares"  # read as the voting N + so many
    FAILURE_MODE = "failure_mode"
    MODE_RATIO = "mode_ratio"
    DETECTED_RATE = "detected_rate"
    RESOURCE = "resource"
    REMARK = "remark"


class Guess(StrEnum):
    """What a header says of a column whose meaning depends on the other columns, or on its cells."""

    COMPONENT = "component"  # the block; beside a block, its option
    MEMBER = "member"  # the block; beside a block, a block of that group
    DESCRIPTION = "description"  # as a member, where no other column is one
    KIND = "kind"  # the option, where no other column is
    LABEL = "label"  # the block, where no other column can be
    UNKNOWN = "unknown"  # a resource or a remark


LAW_KEYS = ("law", "shape", "scale", "rate", "mu", "sigma", "mean", "sd", "location")
# A row that has one of these says how its part fails.
FIGURES = frozenset({*FIGURE_KEYS, *LAW_KEYS})
OVER_A_MISSION = ("reliability", "failure_probability")
NAMES = (Role.BLOCK, Role.OPTION, Role.GROUP, Role.FROM, Role.TO, Role.FAILURE_MODE)
NOT_IN_TABLES = ("diagram", "repair", "options", "uses")

_OTHER_DIMENSIONS = {
    "fit": Dimension.RATE,
    "rate": Dimension.RATE,
    Role.DETECTED_RATE: Dimension.RATE,
    Role.MODE_RATIO: Dimension.CHANCE,
    **dict.fromkeys(("mission_time", "scale", "mean", "sd", "location"), Dimension.TIME),
}
DIMENSION_OF: dict[str, Dimension] = {
    name: key.kind.dimension for name, key in BLOCK_KEYS.items() if key.kind.dimension
} | _OTHER_DIMENSIONS

UNDETECTED_RATE = "λdu|λ du|lambda du|lambdadu|du|ldu|dangerous undetected|dangerous undetected failure rate"
_WORDS: dict[str, str] = {
    Role.BLOCK: "block|blocks|block name|subsystem|sub system|subsystem name|stage|assembly|блок|подсистема"
    "|підсистема|узел|вузол",
    Role.OPTION: "option|options|variant|alternative|choice|вариант|варіант",
    Guess.COMPONENT: "component|component name|part|part name|element|компонент|элемент|елемент|деталь",
    Guess.MEMBER: "unit|unit name|equipment|equipment name|item|item name|name|наименование|найменування|название"
    "|назва|оборудование|обладнання",
    Guess.DESCRIPTION: "description|desc|item description|part description|component description"
    "|equipment description|nomenclature|bezeichnung|désignation|описание|опис",
    Guess.KIND: "kind|type|model|component type|тип|модель",
    Guess.LABEL: "service|device|module|lru|asset|machine|instrument|link|link name|link id|cable|event|basic event"
    "|tag|tag no|tag number|function|item/function|system|server|node|ref des|refdes|reference designator|designator"
    "|reference|ref|part number|part no|p/n|pn|mpn|sku|id|артикул|обозначение|позначення",
    Role.FROM: "from|from node|from bus|from site|node a|node 1|node1|end a|a end|site a|source|source node|origin"
    "|start node|откуда|от|звідки|від",
    Role.TO: "to|to node|to bus|to site|node b|node 2|node2|end b|b end|z end|site b|target|target node|destination"
    "|end node|куда|до|куди",
    Role.PARTS_COUNT: "parts count|part count|qty|quantity|count|qty per|qty per assy|qty per assembly|qty per unit"
    "|qty per board|qty per system|qty/assy|qty/unit|qpa|qnty|quant|pcs|pieces|no off|number off|number of units"
    "|no of units|number of parts|unit count|anzahl|menge|stück|quantité|qté|cantidad|quantità|ilość|数量"
    "|q'ty|nos|nos off|num units|# units|# of units|# off|stk|stückzahl|qtd|qtde|quantidade|aantal|antal|cant|qtà|počet"
    "|количество|кол во|кол|кількість|к сть",
    Role.VOTING: "voting|vote|voting logic|voting scheme|voting architecture|moon|koon|m of n|k of n|k/n|m/n"
    "|k out of n|m out of n|redundancy|redundancy scheme|redundancy level|redundancy type|redundancy configuration"
    "|sparing|sparing philosophy|redundanz|redondance|redundancia"
    "|резервирование|схема резервирования|голосование|резервування|схема резервування",
    Role.FAILURE_MODE: "failure mode|failure modes|potential failure mode|вид отказа|вид відмови",
    Role.MODE_RATIO: "mode ratio|failure mode ratio|failure mode distribution|mode distribution|fmd|mode share"
    "|failure mode share|mode fraction",
    Role.DETECTED_RATE: "detected rate|λdd|λ dd|lambda dd|lambdadd|dd|ldd|dangerous detected"
    "|dangerous detected failure rate",
    Role.REMARK: "remark|remarks|note|notes|comment|comments|vendor|supplier|manufacturer|#|no|n|nr|index|row|pos"
    "|serial|year|date|no п/п|п/п|no з/п|номер|примечание|примітка|комментарий|коментар",
    "units": "installed|qty installed|installed qty|quantity installed|installed quantity|units installed"
    "|installed units|instances|instance count|replicas|replica count",
    "required": "qty required|required qty|quantity required|required quantity|number required|min required"
    "|minimum required|must work|reqd|req'd|units needed|needed units|working units|min working"
    "|operating units|active units|min healthy|minimum healthy|min available|min up|quorum"
    "|# required|no required|num required",
    "failure_rate": f"fpmh|failures|ausfallrate|taux de défaillance|tasa de fallos|{UNDETECTED_RATE}",
    "mttr": "reparaturzeit|reparaturdauer|temps de réparation|tiempo de reparación",
    "availability": "uptime sla|availability sla|verfügbarkeit|disponibilité|disponibilidad",
    "reliability": "zuverlässigkeit|fiabilité|fiabilidad",
    "mission_time": "mission",
    "law": "distribution",
    "shape": "weibull shape|shape parameter|weibull beta|weibull β",
    "scale": "eta|η|weibull scale|scale parameter|weibull eta|weibull η|characteristic life",
    "location": "weibull location|location parameter|failure free time",
}
_RESOURCE_WORDS = {
    "cost": "price|unit cost|unit price|cost each|price each|preis|prix|стоимость|цена|вартість|ціна",
    "mass": "масса|маса",
    "weight": "вес|вага",
    "volume": "объем|об'єм|обсяг",
    "power": "мощность|потужність",
}

_HEADED_KEYS = {name: key for name, key in BLOCK_KEYS.items() if name not in ("uses", "uses_running")}
MEANING_OF: dict[str, str] = {
    **{word.replace("_", " "): name for name, key in _HEADED_KEYS.items() for word in (name, *key.headers)},
    **{name.replace("_", " "): name for name in (*LAW_KEYS, "mission_time")},
    **{word: meaning for meaning, words in _WORDS.items() for word in words.split("|")},
}
RESOURCE_OF = {word: name for name, words in _RESOURCE_WORDS.items() for word in (name, *words.split("|"))}

UNITS_OF_MEASURE = re.compile(r"ea|each|pcs?|pieces?|sets?|nos?|lot|units?|pair|m|km|kg|l|шт|компл|h|hours?|fit")
MONEY = re.compile(
    r"\b(costs?|price|fee|charge|penalty|budget|capex|opex|usd|eur|gbp)\b|[$€£₽₴]|стоимост|цена|вартіст|ціна"
)
ROW_TOTAL = "it is a total for the row"
# The amount for all the units of a row, and not for one.
EXTENDED = re.compile(
    r"\b(ext|extd|extended|extension|total|tot|subtotal|sum|amount|сумма|всего|итого|сума|разом|всього)\b"
    r"|^(n|qty|quantity) ?[x×*·] ?\w|[x×*·] ?(n|qty|quantity)$|^(n ?|σ ?)λ|^line (cost|price|value|fit)"
)
# Numbers that name or rate a part. Their sum means nothing.
NOT_ADDITIVE = re.compile(
    r"\b(voltage|temperature|temp|tolerance|lead time|revision|rev)\b|\S (no\.?|nr\.?|number|id|code|#)$"
    r"|^(level|lvl|bom level|page|sheet|line|find|seq|position|version|package|footprint|code|number|location)$"
    r"|^(year|date) |\b(date|commissioned)$"
)
# Failure, repair, testing or voting.
DEPENDABILITY = re.compile(
    r"\b(fail|fault|repair|restor|recover|test|proof|inspect|vot(e|ing)|redundan|hazard|(un)?reliab|(un)?availabilit"
    r"|down ?time|up ?time|outage|diagnos|(un)?detect|severity|occurrence|critical|dangerous|spurious|probabilit"
    r"|likelihood|weibull|dorman|switch ?over|switching time|change ?over|common (cause|mode)|coverage|derat|overhaul"
    r"|interval"
    r"|maintenance (interval|time|period)|time (to|between)|service (interval|level)|survival|lambda|λ|β|π"
    r"|(quality|environment|environmental|stress) factor|(logistics?|admin) delay|down$|life ?(time|span)"
    r"|mobili[sz]ation time|replacement (time|interval)"
    r"|ausfall|ausfäll|reparatur|prüfinterval|défaillance|réparation|reparación"
    r"|отказ|відмов|ремонт|восстанов|віднов|надежн|надійн|резерв|готовн|проверк|перевірк|наработк|напрацюв)"
    r"|\b(mt[bt][a-z]{1,3}|m[dcr]t|mldt|mut|fits?|fpmh|afr|sil|pf[dh]\w*|sff|hft|ccf|dcavg|ptc|pst|rpn|[bl]10d?|life"
    r"|beta ?d?|alpha|α|rrf|rto|sla|slo|nines|duty|spares?|standby|backups?|replicas?|quorum|channels|sev|occ|det"
    r"|pi [a-z]|safe|su|sd|k)$"
    r"|\b(mt[bt][a-z]{1,3}|fits?|fpmh|afr|sil|pf[dh]\w*|sff|hft|ccf|rpn|[bl]10d?|beta|duty|sla|spares)\b"
)
