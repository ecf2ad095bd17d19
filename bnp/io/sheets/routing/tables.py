"""All tables of a day, opened, and with a role for each column that has one."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext

from bnp.io.sheets import totals
from bnp.io.sheets.bin_table import CAPACITY, PREFIX
from bnp.io.sheets.headers import NAMES, heading
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.loads import DEMANDS, PICKED_UP, find_loads
from bnp.io.sheets.routing.matrices import MatrixTable
from bnp.io.sheets.routing.roles import OF_STOPS, OF_VEHICLES, Role
from bnp.io.sheets.routing.sources import find_sources
from bnp.io.source import Source
from bnp.problems.routing.fields import require_few_places
from bnp.support.errors import InputError, located, unknown


class Tables:
    def __init__(self, source: Source) -> None:
        self.source, self.sources = source, find_sources(source)
        self.orders = Columns(self.sources.orders, OF_STOPS)
        require_few_places("the table", len(self.orders) or 1)
        self.vehicles = _opened(self.sources.vehicles, OF_VEHICLES, PREFIX)
        self.depots = _opened(self.sources.depots, OF_STOPS, "depots.")
        self.all = [own for own in (self.orders, self.vehicles, self.depots) if own is not None]
        for name in source.ignore:
            self._ignore(name)
        self._settle_roles()
        self.loads = find_loads(self.orders, self.vehicles, self._given_capacity())
        for columns in self.all:
            columns.choose_names()
        self._drop_total_of_vehicles()
        self.matrices = self._matrices()
        """By field."""

    def located(self, columns: Columns) -> AbstractContextManager[None]:
        """Return a context whose errors name a table. Those of the orders name the file anyway."""
        return nullcontext() if columns is self.orders else located(columns.place)

    def _ignore(self, name: str) -> None:
        """A name means the column of the first table that has it, or else a sheet."""
        for columns in self.all:
            if columns.table.has_column(header := name.removeprefix(columns.prefix)):
                return columns.table.ignore(header)
        if name not in self.sources.sheet_names:
            headers = [header for own in self.all for header in own.table.header if header]
            with located("--ignore"):
                raise unknown("column or sheet", name, [*headers, *self.sources.sheet_names])
        return None

    def _settle_roles(self) -> None:
        stated = dict(self.source.columns or {})
        for columns in reversed(self.all):
            keys = [key for key in stated if key.startswith(columns.prefix)]
            own = {key.removeprefix(columns.prefix): stated.pop(key) for key in keys}
            further = [CAPACITY] if columns is self.vehicles else [DEMANDS, PICKED_UP]
            with self.located(columns):
                columns.settle(own, further, self.source.hidden_rows)
        # A row with coordinates is a stop, even if it is called `Total`.
        table = self.orders.table
        is_total = any(heading(cell) in totals.TOTALS for cell in table.rows[-1].cells)
        if is_total and table.rows[1:] and self.orders.points()[-1] is None:
            table.caution(f"line {table.rows.pop().number}, the last row, was left out as a total")

    def _given_capacity(self) -> object:
        fleet = self.source.params.get("fleet")
        if isinstance(fleet, list) and fleet and isinstance(fleet[0], Mapping):
            return fleet[0].get(CAPACITY)
        return self.source.params.get(CAPACITY)

    def _drop_total_of_vehicles(self) -> None:
        if (vehicles := self.vehicles) is not None:
            summed = {
                role: vehicles.of[role][0] for role in (CAPACITY, NAMES) if vehicles.of.get(role)
            }
            with self.located(vehicles):
                totals.drop_total(vehicles.table, summed)

    def _matrices(self) -> dict[str, MatrixTable]:
        """A file or a sheet that is named as a field goes before a column of another one."""
        named: dict[str, MatrixTable] = {}
        in_columns: dict[str, MatrixTable] = {}
        for field, source in self.sources.matrices:
            with located(source.place):
                table = MatrixTable(source)
                if field is None and not table.fields:
                    raise InputError("should be called Distances or Durations")
                if field in named:
                    raise InputError(f"has the {field}, but so has {named[field].place}")
            named |= {} if field is None else {field: table}
            in_columns |= dict.fromkeys(table.fields, table)
        return in_columns | named


def _opened(source: Source | None, roles: Mapping[str, Role], prefix: str) -> Columns | None:
    if source is None:
        return None
    with located(source.place):
        return Columns(source, roles, prefix)
