"""One of a dispatcher's tables, with the role of each column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bnp.io.numbers import NumberReader, in_ascii
from bnp.io.sheets import rows, units
from bnp.io.sheets.headers import ENABLED, NAMES, NOTHING, has_word, heading, unit_of
from bnp.io.sheets.roles import given_columns, question
from bnp.io.sheets.routing.roles import (
    HAS_CLOCK,
    OF_STOPS,
    OF_VEHICLES,
    POINT,
    Role,
    has_only,
    is_window,
    is_yes_or_no,
)
from bnp.io.sheets.table import Line
from bnp.io.sheets.table_files import NAMED_COLUMN, table_by_score
from bnp.io.source import Source
from bnp.support.errors import InputError

NAME_WORDS = (
    "name",
    "order",
    "id",
    "vehicle van truck",
    "customer client",
    "stop place site",
    "depot",
    "location",
    "registration plate",
    "type",
    "driver",
    "address",
)
"""In the order of preference."""
LOAD_WORDS = "demand load quantity qty capacity weight volume pallet payload"
HEADER_WORDS = " ".join(
    [*NAME_WORDS, LOAD_WORDS, *(role.keys for role in (*OF_STOPS.values(), *OF_VEHICLES.values()))]
)
NO_AMOUNTS = NAMES, "latitude", "longitude", "coordinates", "windows", "shift"
PER_DISTANCE = re.compile(r"(?i)(?:per|/)[\s_]*(km|kilomet(?:re|er)|mile|mi|m|distance)(?![a-z])")
Point = tuple[float, float]


def _header_score(line: Line) -> int:
    cells = [cell for cell in line.cells if cell != ""]
    if any(units.is_quantity(cell) or HAS_CLOCK.search(str(cell)) for cell in cells):
        return 0
    return NAMED_COLUMN * sum(has_word(cell, HEADER_WORDS) for cell in cells)


def _in_degrees(cell: Any) -> Any:
    is_decimal = isinstance(cell, str) and re.fullmatch(r"[+-]?\d{1,3}[.,]\d+ ?°?", in_ascii(cell))
    return float(in_ascii(cell).rstrip(" °").replace(",", ".")) if is_decimal else cell


class Columns:
    """The roles are found by `settle`, except those of loads, which depend on two tables."""

    def __init__(self, source: Source, roles: Mapping[str, Role], prefix: str = "") -> None:
        """The `prefix` is that of this table's roles in `--column`."""
        self.roles, self.prefix = roles, prefix
        self.place = source.place
        self.table = table_by_score(replace(source, ignore=()), _header_score)
        self.of: dict[str, list[int]] = {}
        """The columns of each role. The user may have said that there is none."""
        self.dismissed: set[int] = set()
        """The columns that would have a role, had the user not said that none has it."""

    def settle(self, stated: Mapping[str, str], further: Sequence[str], hidden: str | None) -> None:
        """Give roles to the columns, first as `stated`, and drop the rows that are switched off."""
        table = self.table
        rows.take_unit_row(table)
        rows.settle_hidden_rows(table, hidden)
        stated = rows.with_state_as_switch(table, stated)
        self.of |= given_columns(stated, table, [*self.roles, *further, NAMES, ENABLED])
        if ENABLED not in self.of and (switch := self._switch()) is not None:
            self.of[ENABLED] = [switch]
        for at in self.of.get(ENABLED, ()):
            rows.drop_switched_off(table, at)
        if not table.rows:
            raise InputError("the table has a header but no rows")
        for role in self.roles:
            self._give(role, [at for at in self.free if self._could_have(role, at)])

    def _switch(self) -> int | None:
        for at in self.free:
            is_named = heading(self.table.header[at]) == "available"
            if is_named and all(
                is_yes_or_no(text) and text != "1" for text in self.table.texts(at)
            ):
                return at
        return rows.switch_column(self.table, {*range(len(self.table.header))} - {*self.free})

    def _could_have(self, role: str, at: int) -> bool:
        if not self.roles[role].is_named_by(header := self.table.header[at]):
            return False
        cells = self.table.texts(at, is_needed=False)
        if role in ("cost_per_distance", "fixed_cost"):
            is_rate = PER_DISTANCE.search(header) is not None
            if is_rate != (role == "cost_per_distance"):
                return False
        if role in ("latitude", "earliest", "latest", "service", "start", "end") and any(
            POINT.fullmatch(cell) or is_window(cell) for cell in cells if cell[:1] != "-"
        ):
            return False
        return self.roles[role].is_filled_by(cells)

    def _give(self, role: str, found: list[int]) -> None:
        if len(self.of.get(role, ())) > 1:
            raise InputError(f"--column: {role} takes one column")
        if self.of.get(role) == []:
            self.dismissed.update(found)
        elif role not in self.of and found[1:]:
            fault = f"several columns could be {self.roles[role].meaning}"
            raise question(self.table, fault, self.prefix + role, found)
        elif found:
            self.of.setdefault(role, found)

    def choose_names(self) -> None:
        """Take the likeliest column for the names, of those that tell most rows apart."""
        header, numbering = self.table.header, "name id no nr number ref reference"
        found = [
            at
            for words in NAME_WORDS
            for at in self.free
            if has_word(header[at], words) and has_only(header[at], f"{words} {numbering}")
        ]
        found += [at for at in self.free if has_word(header[at], "name")]
        found += [at for at in self.free[:1] if at == 0 and not self.table.holds_numbers(at)]
        distinct = [at for at in found if 2 * len({*self.table.cells(at)}) > len(self.table.rows)]
        self.of.setdefault(NAMES, (distinct or found)[:1])

    @property
    def free(self) -> list[int]:
        """The columns that hold something, and have no role."""
        used = {at for columns in self.of.values() for at in columns} | self.dismissed
        every = range(len(self.table.header))
        return [at for at in every if at not in used and self.table.is_filled(at)]

    def at(self, role: str) -> int | None:
        return next(iter(self.of.get(role, ())), None)

    def unit(self, at: int | None) -> units.Unit | None:
        """Return the unit of a column: that of its header, or else the finest in its cells."""
        return None if at is None else self.header_unit(at) or self.table.unit(at)

    def header_unit(self, at: int) -> units.Unit | None:
        return unit_of(self.table.header[at]) or units.unit_named(self.table.header[at])

    def texts(self, role: str) -> list[str]:
        return self.table.joined(self.of.get(role, ()))

    def labels(self) -> list[dict[str, str]]:
        """Return for each row the cells that only describe it, by their headers."""
        described = sorted({*self.free, *self.dismissed})
        columns = {self.table.header[at]: self.table.texts(at, False) for at in described}
        columns |= self.table.ignored
        return [{key: own[row] for key, own in columns.items()} for row in range(len(self))]

    def __len__(self) -> int:
        return len(self.table.rows)

    def reader(self) -> NumberReader:
        """Return the reader for the amounts, whose columns share their decimal mark.

        Degrees are often pasted from elsewhere, so their mark says nothing of the others.
        """
        is_apart = {at for role in NO_AMOUNTS for at in self.of.get(role, ())}
        used = {at for columns in self.of.values() for at in columns}
        return self.table.reader(sorted(used - is_apart))

    def amounts(self, at: int | None, wanted: units.Unit | None, kind: str) -> list[Any]:
        """Return a column in the `wanted` unit, with None for an empty cell.

        A bare number is in the unit of the header, or else in the wanted one. A message says that
        this is the unit of the `kind`.
        """
        if at is None:
            return [None] * len(self)
        if wanted is None and (unit := self.unit(at)) is not None:
            raise InputError(
                f"column {self.table.header[at]!r}: is in {unit.name}, but the {kind} have no "
                "unit. Add one to their header"
            )
        return self._with_gaps(at, self.header_unit(at), wanted)

    def numbers(self, at: int | None) -> list[Any]:
        """Return a column of bare numbers, with None for an empty cell."""
        return [None] * len(self) if at is None else self._with_gaps(at, None, None)

    def _with_gaps(self, at: int, own: units.Unit | None, wanted: units.Unit | None) -> list[Any]:
        cells = self.table.cells(at)
        is_empty = [str(cell).casefold() in NOTHING - rows.NO for cell in cells]
        self.table.set_cells(at, [0.0 if gap else cell for gap, cell in zip(is_empty, cells)])
        values = self.table.quantities(at, self.reader(), own, wanted)
        self.table.set_cells(at, cells)
        return [None if gap else value for gap, value in zip(is_empty, values)]

    def require_filled(self, at: int, values: Sequence[Any]) -> None:
        if None in values:
            raise InputError(f"{self.table.place(values.index(None), at)}: the number is missing")

    @property
    def is_geographic(self) -> bool:
        return any(self.of.get(role) for role in ("latitude", "longitude", "coordinates"))

    def points(self) -> list[Point | None]:
        """Return each row's latitude and longitude, or else its x and y, if it has them."""
        if (at := self.at("coordinates")) is not None:
            return [
                self._point_in(row, at, text) for row, text in enumerate(self.texts("coordinates"))
            ]
        roles = ("latitude", "longitude") if self.is_geographic else ("x", "y")
        first, second = map(self.at, roles)
        if (first is None) != (second is None):
            missing = roles[first is not None]
            numeric = [*filter(self.table.holds_numbers, self.free)]
            raise question(
                self.table, f"no column is known as {missing}", self.prefix + missing, numeric
            )
        for at in (first, second) if self.is_geographic else ():
            if at is not None:  # Degrees have no thousands, so either mark is decimal.
                self.table.set_cells(at, [*map(_in_degrees, self.table.cells(at))])
        if len({*map(self.unit, (first, second))} - {None}) > 1:
            raise InputError(f"the columns {roles[0]} and {roles[1]} should have one unit")
        unit = self.unit(first) or self.unit(second)
        pairs = zip(*(self.amounts(at, unit, "coordinates") for at in (first, second)))
        return [None if None in pair else (pair[0], pair[1]) for pair in pairs]

    def _point_in(self, row: int, at: int, text: str) -> Point | None:
        if not (found := POINT.fullmatch(text)):
            if text:
                raise InputError(f"{self.table.place(row, at)}: should be like 52.52, 13.40")
            return None
        is_longitude_first = re.search(r"(?i)(lon|lng).*lat", self.table.header[at])
        first, second = map(float, found.groups())
        return (second, first) if is_longitude_first else (first, second)

    def description(self) -> str:
        """Return the role of each column, and the columns that only describe the rows."""
        header = self.table.header
        roles = sorted((columns, role) for role, columns in self.of.items() if columns)
        said = [f"{' + '.join(repr(header[at]) for at in own)} as {role}" for own, role in roles]
        labels = ", ".join(map(repr, self.labels()[0]))
        return ", ".join(said) + (f"; left out: {labels}" if labels else "")
