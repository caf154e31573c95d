"""How many units a block has and how many must work: from quantities, votings and redundancies."""

import math

from redopt.formats.tables.column import Column, Value, first
from redopt.formats.tables.lines import Line
from redopt.formats.tables.reading import Reading, Surroundings
from redopt.formats.tables.vocabulary import Role
from redopt.formats.tables.voting import Voting
from redopt.model.block import MAJORITY
from redopt.model.errors import ModelError, some

_VOTINGS = (Role.VOTING, f"second {Role.VOTING}")


class Counts:
    """Rewrites the lines of each block so that only `units` and `required` speak of counts."""

    def __init__(self, columns: list[Column], around: Surroundings) -> None:
        self._around = around
        self._quantity = first(columns, Role.PARTS_COUNT)
        self._voting = first(columns, Role.VOTING)
        self._required = first(columns, "required")
        self._applies = bool(self._quantity or self._voting or self._required)
        # The blocks of which each thing has to be said.
        self._all_needed: list[str] = []
        self._one_needed: list[str] = []
        self._n_is_one: list[str] = []
        self._diagnosed: list[str] = []
        self._absent: list[str] = []

    def settle(self, name: str, lines: list[Line]) -> bool:
        """Returns whether the block is there at all."""
        if not self._applies:
            return True
        is_quantity = any(Role.PARTS_COUNT in line.values for line in lines)
        for line in lines:
            quantity_as_units(line)
        counts = [int(count) for line in lines if (count := line.figure("units")) is not None]
        units = sum(counts) if counts else None
        has_voting = self._apply_votings(name, lines, units)
        if has_voting or not is_quantity or self._is_said(name, lines):
            return True
        if not units:
            return self._stays_unbuilt(name, lines)
        if units > 1:
            self._read_quantity(name, lines, units)
        return True

    def _is_said(self, name: str, lines: list[Line]) -> bool:
        if self._around.all_required or name in self._around.required:
            return True
        has_demand = self._around.has_demand and any("capacity" in line.values for line in lines)
        return has_demand or any("required" in line.values or "demand" in line.values for line in lines)

    def _stays_unbuilt(self, name: str, lines: list[Line]) -> bool:
        """A parts list has 0 of what is not fitted. In a structure, such a block is a candidate."""
        is_candidate = self._around.has_structure or len(lines) > 1 or any("min_units" in line.values for line in lines)
        if not is_candidate:
            self._absent.append(name)
        return is_candidate

    def _read_quantity(self, name: str, lines: list[Line], units: int) -> None:
        bounds = [line.figure(key) for line in lines for key in ("min_units", "max_units")]
        # The table itself may allow fewer than the quantity, or leave `required` at its default.
        if self._required or any(bound is not None and bound < units for bound in bounds):
            self._one_needed.append(f"{name} (1 of {units})")
        else:
            lines[0].values["required"] = units
            self._all_needed.append(f"{name} {units}")

    def _apply_votings(self, name: str, lines: list[Line], units: int | None) -> bool:
        found = [(line, line.values.pop(key)) for line in lines for key in _VOTINGS if key in line.values]
        found += [
            (line, line.values.pop("required")) for line in lines if isinstance(line.values.get("required"), Voting)
        ]
        # One that states its numbers goes first, since N+1 then follows from it.
        found.sort(key=lambda pair: not (isinstance(pair[1], Voting) and pair[1].required))
        for line, voting in found:
            try:
                units = self._apply(name, lines, units, voting)
            except ModelError as error:
                column = self._voting or self._required
                assert column
                raise column.error(error.cause, line.number) from None
        return bool(found)

    def _apply(self, name: str, lines: list[Line], units: int | None, voting: Value) -> int | None:
        stated = next((line.values["required"] for line in lines if "required" in line.values), None)
        values = lines[0].values
        if not isinstance(voting, Voting):
            values["required"] = MAJORITY
            return units
        for_demand = _needed_for_demand(lines)
        if units is None:
            required = voting.required or (stated if isinstance(stated, int) else None) or for_demand
            if required is None and voting.units_for(1) > 1:
                self._n_is_one.append(name)
            values["units"] = units = voting.units_for(required or 1)
        required = voting.required_among(units)
        if stated not in (None, required, MAJORITY):
            raise ModelError(f"{voting.text} needs {required} of the {units} units to work, but required is {stated}")
        if for_demand is None and stated is None:
            values["required"] = required
        if voting.diagnosed:
            self._diagnosed.append(name)
        return units

    def report(self, reading: Reading) -> None:
        title = self._quantity.title if self._quantity else ""
        if self._all_needed and self._quantity and not self._quantity.chosen:
            reading.warnings.append(
                f"{title!r} was read as a parts count: every part is needed, and none is a spare "
                f"({some(self._all_needed)}). If some are spares, say how many must work in a column `required`, or "
                f'say --column "{title}=units" if one is enough. To confirm, say --column "{title}=required".'
            )
        if self._one_needed:
            reading.warnings.append(
                f"Nothing says how many must work of {some(self._one_needed)}, so {title!r} was read as one working "
                "unit and its spares. Fill in a column `required` for them."
            )
        if self._n_is_one:
            reading.warnings.append(f"N was taken to be 1 for {some(self._n_is_one)}. Give it in a column `required`.")
        if self._diagnosed:
            reading.warnings.append(
                f"The D in the voting of {some(self._diagnosed)} was left out: channels that switch each other off on "
                "diagnostics have no model here. Write the voting without it to confirm."
            )
        if self._absent:
            reading.notes.append(f"Parts left out, since their {title!r} is 0: {some(self._absent, 10)}.")


def quantity_as_units(line: Line) -> None:
    if Role.PARTS_COUNT in line.values:
        line.values["units"] = line.values.pop(Role.PARTS_COUNT)


def _needed_for_demand(lines: list[Line]) -> int | None:
    demand = next((demand for line in lines if (demand := line.figure("demand"))), None)
    capacity = lines[0].figure("capacity")
    return math.ceil(round(demand / capacity, 9)) if demand and capacity else None
