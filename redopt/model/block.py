"""Parts and blocks, as the user states them. A key left at None is not set."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from redopt.model import checks, keys
from redopt.model.enums import Standby
from redopt.model.errors import ModelError
from redopt.model.keys import AMOUNT, CHANCE, COUNT, COUNT_OR_ZERO, FLAG, TIME, Figure, Kind, Record, key, record
from redopt.model.keys import stated as stated
from redopt.model.laws import LAW, Distribution, Law
from redopt.model.structure import DIAGRAM, Diagram
from redopt.model.units import Dimension

# What one unit uses of a resource; or the totals for 1, 2, 3... units.
Amount: TypeAlias = float | tuple[float, ...]
GivenLaw: TypeAlias = Law | Distribution | Mapping[str, Figure]

FAILURE_KEYS = ("reliability", "failure_probability", "failure_rate", "fit", "mtbf", "mttf", "life")
REPAIR_KEYS = ("mttr", "repair_rate", "repair")
AVAILABILITY_KEYS = ("availability", "unavailability")
# Each of these is enough to say how a part fails.
FIGURE_KEYS = (*FAILURE_KEYS, *AVAILABILITY_KEYS, "start_failure")
# The keys of each group say the same thing in different ways.
RIVALS = (FAILURE_KEYS, REPAIR_KEYS, AVAILABILITY_KEYS, ("required", "demand"))
_RIVALS_OF = {name: group for group in RIVALS for name in group}
MAJORITY = "majority"
STANDBY = {
    "hot": Standby.HOT,
    "warm": Standby.WARM,
    "cold": Standby.COLD,
    "loaded": Standby.HOT,
    "light": Standby.WARM,
    "unloaded": Standby.COLD,
    "active": Standby.HOT,
}
# Names that users try on a block, and that no single key stands for.
_ADVICE = {
    ("cost", "price", "mass", "weight", "volume", "power"): "a resource goes in uses, as in uses = {{ {name} = 1 }}",
    ("spares", "redundancy", "voting"): "give units, how many there are, and required, how many must work",
    ("law", "shape", "scale"): 'a law goes in life, as in life = {{ law = "weibull", shape = 2, scale = 900 }}',
    ("pfd", "sil"): "that is a result: give failure_rate and test_interval, or a known PFD as unavailability",
    ("description", "note", "notes", "comment"): "in TOML, write a remark after #",
}


def _reliability(value: object) -> float | tuple[float, ...]:
    return checks.items(value, checks.probability) if isinstance(value, (list, tuple)) else checks.probability(value)


def _fit(value: object) -> float:
    """A number of FIT, with or without that word."""
    if isinstance(value, str) and (found := re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?) ?fits?", value.strip().lower())):
        return checks.not_negative(float(found[1]))
    return checks.not_negative(value)


def _amount(value: object) -> Amount:
    if not isinstance(value, (list, tuple)):
        return checks.not_negative(value)
    totals = checks.items(value, checks.not_negative)
    if list(totals) != sorted(totals):
        raise ModelError("a list gives the total for 1, 2, 3... units, so it must not fall")
    return totals


def _uses(value: object) -> Mapping[str, Amount]:
    if "units" in checks.table(value):
        raise ModelError("'units' is built in: every unit counts as one. Give your resource another name")
    return checks.named(value, _amount)


def _error_factor(value: object) -> float:
    if (factor := checks.number(value)) < 1:
        raise ModelError(f"must be 1 or more, not {factor:g}: it is the 95th percentile over the median")
    return factor


def _required(value: object) -> int | str:
    if isinstance(value, str) and value.strip().lower() == MAJORITY:
        return MAJORITY
    if isinstance(value, str):
        vote = re.fullmatch(r"(\d+) ?(?:oo|of|out of) ?(\d+)", value.strip().lower())
        hint = f"; write required = {vote[1]} and units = {vote[2]}" if vote else ""
        raise ModelError(f'must be a whole number or "majority", not {checks.shown(value)}{hint}')
    return checks.unit_count(value)


def _standby(value: object) -> Standby | tuple[Standby, ...]:
    if isinstance(value, (list, tuple)):
        return tuple(dict.fromkeys(checks.items(value, _mode)))
    return _mode(value)


def _mode(value: object) -> Standby:
    return STANDBY[checks.one_of("standby mode", value, STANDBY)]


def _one_or_list(check: checks.Check, words: str, one: keys.Schema, dimension: Dimension | None = None) -> Kind:
    return Kind(check, words, keys.either(one, keys.list_of(one)), dimension)


_USES = Kind(_uses, "table", keys.named(keys.either(AMOUNT.schema, keys.list_of(AMOUNT.schema))))


@record
class UnitKeys(Record):
    """The keys that describe one kind of unit."""

    reliability: Figure | Sequence[Figure] | None = key(
        _one_or_list(_reliability, "0 to 1, or a list", CHANCE.schema, Dimension.CHANCE),
        "The chance that one unit survives the mission. "
        "A list is the block's, with 1, 2, 3... units, and caps the count",
        headers="r|p|надежность|надійність|вбр|вероятность безотказной работы|ймовірність безвідмовної роботи"
        "|імовірність безвідмовної роботи",
    )
    failure_probability: Figure | None = key(
        CHANCE,
        "The chance that one unit fails during the mission",
        headers="q|unreliability|probability of failure|вероятность отказа|ймовірність відмови|імовірність відмови",
    )
    failure_rate: Figure | None = key(
        keys.RATE_OR_ZERO,
        "The constant failure rate of one unit",
        headers="λ|lambda|hazard rate|λdu|λ du|lambda du|λd|λp|fr|base failure rate|лямбда|интенсивность отказов"
        "|интенсивность отказа|інтенсивність відмов",
        guesses="rate|afr",
    )
    fit: Figure | None = key(
        Kind(_fit, AMOUNT.words, keys.RATE_OR_ZERO.schema), "Failures in 1e9 hours", headers="fits|fit rate"
    )
    mtbf: Figure | None = key(
        TIME,
        "The mean working time, 1 / rate, without the repair",
        headers="mean time between failures|наработка на отказ|средняя наработка на отказ|наработка"
        "|напрацювання на відмову|середнє напрацювання на відмову|наробіток на відмову",
        guesses="mtbr",
    )
    mttf: Figure | None = key(
        TIME,
        "The same as `mtbf`",
        headers="mean time to failure|наработка до отказа|средняя наработка до отказа|напрацювання до відмови",
    )
    life: GivenLaw | None = key(LAW, "The law of the lifetime")
    availability: Figure | None = key(
        CHANCE,
        "The long-run share of time that one unit works, such as a service level",
        headers="sla|slo|service level|uptime|коэффициент готовности|готовность|коефіцієнт готовності|готовність",
    )
    unavailability: Figure | None = key(
        CHANCE, "1 - `availability`", headers="forced outage rate|efor|коэффициент простоя|коефіцієнт простою"
    )
    start_failure: Figure | None = key(
        CHANCE,
        "The chance that a unit does not work when called. It is constant in time; alone, or beside a life",
        "0",
        "failure to start|fail to start|fts|failure on demand",
    )
    duty: Figure | None = key(
        CHANCE, "The share of time that the part runs. It ages only then", "1", "duty cycle|duty factor"
    )
    error_factor: float | None = key(
        Kind(_error_factor, "1 or more", {"type": "number", "minimum": 1}),
        "The failure figure is the mean of a lognormal whose 95th percentile is this many times its median",
        "1",
        "ef",
    )
    mttr: Figure | None = key(
        TIME,
        "The mean time to repair",
        "no repair",
        "mean time to repair|repair time|mean repair time|mrt|mdt|mean down time|время восстановления"
        "|среднее время восстановления|время ремонта|час відновлення|середній час відновлення|час ремонту",
    )
    repair_rate: Figure | None = key(
        keys.RATE, "1 / `mttr`", headers="μ|интенсивность восстановления|інтенсивність відновлення"
    )
    repair: GivenLaw | None = key(LAW, "The law of the repair time")
    test_interval: Figure | None = key(
        TIME,
        "Failures stay hidden until the next proof test, which comes this often",
        "none are hidden",
        "proof test interval|proof test period|test period|ti|t1|pti",
        guesses="proof test|test",
    )
    coverage: Figure | None = key(
        CHANCE, "The share of a tested part's failures that diagnostics find at once", "0", "dc|diagnostic coverage"
    )
    capacity: float | None = key(
        keys.POSITIVE,
        "What one unit delivers, against a `demand`",
        headers="unit capacity|производительность|продуктивність",
    )
    uses: Mapping[str, float | Sequence[float]] | None = key(
        _USES, "Resource to amount per unit; or to a list of totals for 1, 2, 3... units, which caps the count"
    )
    uses_running: Mapping[str, float | Sequence[float]] | None = key(
        _USES, "Like `uses`, for running units only: all hot ones, or those that must work where spares wait"
    )
    units: int | None = key(
        COUNT_OR_ZERO,
        "How many are installed. A block with 0 is a candidate, not yet built",
        "as many of the first option as must work",
        "qty|quantity|count|installed|количество|кол во|кількість|к сть",
        guesses="n",
    )

    def _check_together(self, given: Mapping[str, object]) -> None:
        first_given: dict[tuple[str, ...], str] = {}
        for name in vars(self):
            group = _RIVALS_OF.get(name)
            if group and first_given.setdefault(group, name) != name:
                rivals = [each for each in group if getattr(self, each) is not None]
                raise ModelError(f"give only one of {' and '.join(rivals)}")


@record
class Part(UnitKeys):
    """One option of a block: a kind of unit that the optimizer may choose.

    >>> Part(name="heavy", mtbf="3 years", uses={"cost": 20}).mtbf
    26280.0
    """

    name: str | None = key(keys.TEXT, "An option's name", "`option 1`, `option 2`...")


def _part(value: object) -> Part:
    if isinstance(value, Part):
        return value
    given = checks.table(value)
    _check_places(given, Part.KEYS)
    return Part(**given)


@record
class Block(UnitKeys):
    """A group of units, of which `required` must work. The rest are spares.

    >>> Block(mtbf=8000, units=3, required=2, standby="COLD").standby
    'cold'
    """

    options: Sequence[Part] | None = key(
        Kind(lambda value: checks.items(value, _part), "list of tables", keys.list_of(keys.table_of(Part.KEYS))),
        "The parts to choose from. Part keys on the block hold for all of them",
    )
    diagram: str | Diagram | None = key(
        DIAGRAM, "The unit is this sub-diagram of other blocks, and uses what they use, plus its own `uses`"
    )
    required: int | str | None = key(
        Kind(_required, "1, 2, 3... or `majority`", keys.either(COUNT.schema, keys.any_case([MAJORITY]))),
        "How many units must work. A majority is more than half, whatever their number",
        "1",
        "needed|required units|units required|требуется|необходимо|потрібно|необхідно",
        guesses="k",
    )
    demand: float | None = key(
        keys.POSITIVE,
        "In place of `required`: the working units' capacities must add up to this",
        "the model's",
        "required capacity|load demand|нагрузка|навантаження",
    )
    min_units: int | None = key(
        COUNT_OR_ZERO,
        "The fewest units that the optimizer may choose. "
        "At 0 the block may be left out: it is failed, and uses nothing",
        "`required`; 0 if `units` is",
        "min|minimum units|min qty",
    )
    max_units: int | None = key(
        COUNT,
        "The most units that the optimizer may choose",
        "what limits or target allow",
        "max|maximum units|max qty",
    )
    keep_installed: bool | None = key(
        FLAG, "The installed units stay and are paid for; only what is added counts", "false"
    )
    standby: str | Sequence[str] | None = key(
        _one_or_list(_standby, "`hot`, `warm`, `cold`, or a list", keys.any_case(STANDBY)),
        "How spares wait; also `loaded` or `active`, `light`, `unloaded`. "
        "A list lets the optimizer choose; `analyze` takes the first",
        "`hot`",
        "standby mode|резерв|тип резерва|вид резерва|тип резерву",
    )
    dormant_factor: Figure | None = key(
        CHANCE, "A warm spare ages at this share of real time", "needed for `warm`", "dormancy factor"
    )
    switch: Figure | None = key(
        CHANCE,
        "The chance that a switchover succeeds. It skips dead spares; a failed one fails the block",
        "1",
        "switch reliability|switchover success",
        guesses="switchover|failover",
    )
    switch_mode: str | None = key(
        keys.word("switch mode", ("per_demand", "shared")),
        "A trial for each switchover, or one device that works for all of them or none",
        "`per_demand`",
    )
    switch_time: Figure | None = key(
        TIME,
        "With repair, the mean time to switch over by hand when the switch fails",
        "`mttr`",
        "switchover time|failover time",
    )
    mixing: bool | None = key(
        FLAG, "The units may be different options. They start, and spares are taken, in the order listed", "false"
    )
    common_cause: Figure | None = key(
        CHANCE,
        "The share of a unit's cumulative hazard that fails all units at once",
        "0",
        "beta|β|beta factor|β factor|ccf|ccf factor|common cause factor",
    )
    crews: int | None = key(
        COUNT, "How many units can be under repair at once", "no limit", "repair crews|бригады|бригади"
    )
    load_sharing: bool | None = key(FLAG, "The block fails at `rated_units` × rate, however many units work", "false")
    rated_units: int | None = key(
        COUNT, "How many share the load when the part's rate holds; `optimize` needs it", "installed `units`"
    )
    stops_on_failure: bool | None = key(FLAG, "No unit fails while the block is down", "false")
    restart_time: Figure | None = key(
        Kind(checks.time_or_never, "time, or `inf`", keys.either(TIME.schema, {"const": "inf"}), Dimension.TIME),
        "The mean time from one unit short to working; `inf` for never",
        "one repair",
    )


UNIT_KEYS = UnitKeys.KEYS
PART_KEYS = Part.KEYS
BLOCK_KEYS = Block.KEYS
DEFAULTS_KEYS = {name: each for name, each in BLOCK_KEYS.items() if name not in ("options", "diagram")}
GROUP_KEYS = {name: each for name, each in DEFAULTS_KEYS.items() if name not in UNIT_KEYS}


def as_block(value: object) -> Block:
    """A block as it is, or from the table that a file holds for it."""
    if isinstance(value, Block):
        return value
    given = checks.table(value)
    _check_places(given, BLOCK_KEYS)
    return Block(**given)


def _check_places(given: Mapping[str, object], valid: Mapping[str, keys.Key]) -> None:
    """Refuse a name that is no key here, and say where it belongs if it is one elsewhere."""
    for name in given:
        if name in valid:
            continue
        if name in BLOCK_KEYS:
            raise ModelError(f"{name} belongs on the block, not on one of its options")
        if str(name).lower() in STANDBY:
            raise ModelError(f'unknown key {name!r}; write standby = "{name}"')
        for names, advice in _ADVICE.items():
            if str(name).lower() in names:
                raise ModelError(f"unknown key {name!r}; {advice.format(name=name)}")
        raise keys.unknown_key(name, valid)
