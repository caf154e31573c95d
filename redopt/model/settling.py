"""Brings what a user wrote to one form: times and rates in the model's unit, and one spelling for each resource."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from redopt.model.block import Block, UnitKeys
from redopt.model.errors import ModelError
from redopt.model.keys import Keyed, from_table
from redopt.model.units import Timed

K = TypeVar("K", bound=Keyed)
U = TypeVar("U", bound=UnitKeys)


def in_time_unit(keyed: K, time_unit: str | None) -> K:
    """The record with each figure that has a unit as a plain number; the same record if it has none."""
    changes = {}
    for name, value in vars(keyed).items():
        if isinstance(value, (Timed, Keyed, tuple)):
            try:
                converted = _converted(value, time_unit)
            except ModelError as error:
                raise error.under(name) from None
            if converted is not value:
                changes[name] = converted
    return from_table(type(keyed), vars(keyed) | changes) if changes else keyed


def _converted(value: object, time_unit: str | None) -> object:
    if isinstance(value, Timed):
        return value.in_unit(time_unit)
    if isinstance(value, Keyed):
        return in_time_unit(value, time_unit)
    if isinstance(value, tuple):
        items = tuple([_converted(item, time_unit) for item in value])
        if any(new is not old for new, old in zip(items, value, strict=True)):
            return items
    return value


def respellings(blocks: Iterable[Block]) -> dict[str, str]:
    """For each resource that is also named in another letter case, the spelling that came first.

    Two spellings side by side in one table are meant as two resources, and are left alone.
    """
    tables = dict.fromkeys(tuple(amounts) for block in blocks for amounts in _amount_tables(block))
    first: dict[str, str] = {}
    distinct = set()
    for names in tables:
        folded = [name.casefold() for name in names]
        for name, fold in zip(names, folded, strict=True):
            first.setdefault(fold, name)
            if folded.count(fold) > 1:
                distinct.add(fold)
    all_names = {name for names in tables for name in names if name.casefold() not in distinct}
    return {name: first[name.casefold()] for name in all_names if name != first[name.casefold()]}


def _amount_tables(block: Block) -> Iterator[Mapping[str, object]]:
    for unit in (block, *(block.options or ())):
        if unit.uses:
            yield unit.uses
        if unit.uses_running:
            yield unit.uses_running


def respelt(block: Block, spellings: Mapping[str, str]) -> Block:
    """The block with its resources renamed as `respellings` says."""
    if block.options:
        block = replace(block, options=[_respelt_unit(part, spellings) for part in block.options])
    return _respelt_unit(block, spellings)


def _respelt_unit(unit: U, spellings: Mapping[str, str]) -> U:
    uses, running = [
        None if amounts is None else {spellings.get(name, name): amount for name, amount in amounts.items()}
        for amounts in (unit.uses, unit.uses_running)
    ]
    return replace(unit, uses=uses, uses_running=running)
