"""The units of resources and capacities that can be converted into each other."""

from decimal import Decimal

_FAMILIES = (
    {
        "mg": "0.001",
        "g": "1",
        "kg": "1000",
        "t": "1000000",
        "lb": "453.59237",
        "lbs": "453.59237",
        "г": "1",
        "кг": "1000",
    },
    {"mW": "0.001", "W": "1", "kW": "1e3", "MW": "1e6", "GW": "1e9", "Вт": "1", "кВт": "1e3", "МВт": "1e6"},
    {"VA": "1", "kVA": "1e3", "MVA": "1e6"},
    {"ml": "0.001", "cm3": "0.001", "cm³": "0.001", "l": "1", "m3": "1000", "m³": "1000"},
    {"m": "1", "km": "1000"},
    {"Mbps": "1", "Gbps": "1e3", "Tbps": "1e6", "Mbit/s": "1", "Gbit/s": "1e3", "Tbit/s": "1e6"},
)


def _size(unit: str, family: dict[str, str]) -> Decimal | None:
    # Letter case is free, but where it tells milli from mega.
    alike = [known for known in family if known.lower() == unit.lower()]
    if unit in family:
        return Decimal(family[unit])
    return Decimal(family[alike[0]]) if len(alike) == 1 else None


def amount_ratio(unit: str, target: str) -> Decimal | None:
    """How many of `target` one `unit` is; None if they do not measure the same thing."""
    for family in _FAMILIES:
        size, target_size = _size(unit, family), _size(target, family)
        if size and target_size:
            return size / target_size
    return Decimal(1) if unit.lower() == target.lower() else None


def is_amount_unit(unit: str) -> bool:
    return any(_size(unit, family) for family in _FAMILIES)
