"""A table with a row for each type of bin: stock, hosts or theatre sessions."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bnp.io.sheets import rows, units
from bnp.io.sheets.guesses import lists_weekdays
from bnp.io.sheets.headers import (
    BIN_NAMES,
    CLASSES,
    COUNTS,
    CROSS_SECTION,
    ENABLED,
    KIND_OF_MATERIAL,
    LENGTH,
    NAMES,
    folded,
    has_word,
    heading,
    suggests,
    words_of,
)
from bnp.io.sheets.parameters import Units, minutes_of_day
from bnp.io.sheets.references import people_in
from bnp.io.sheets.roles import given_columns, question
from bnp.io.sheets.table import Table
from bnp.io.sheets.table_files import read_table
from bnp.io.sheets.totals import drop_total
from bnp.io.source import Source
from bnp.models.cover.type_names import EVERY_TYPE, weekday_in
from bnp.support.errors import InputError

PREFIX = "bins."
CAPACITY, COST, DAY, START, END = "capacity", "cost", "day", "start", "end"
ROOMS = "theatre theater room or saal salle sala quirófano"
RESOURCES = "cpu vcpu core memory mem ram disk storage ssd gpu network bandwidth"
_WORDS = {
    COST: "cost price preis prix kosten usd eur gbp",
    START: "start begin from opens beginn von début inicio inizio",
    END: "end finish to until closes ende bis fin fine",
    COUNTS: "count qty quantity pcs pieces available avail instock onhand max limit number no nos "
    "units amount stock bars hosts nodes servers sessions rooms theatres anzahl menge",
    CAPACITY: f"capacity {LENGTH} duration hours minutes mins time width weight payload volume "
    "size",
    NAMES: BIN_NAMES,
}
KNOWN = [CAPACITY, COST, "count", "name", "class", "price", "session", "host", "day", START]
UNLIMITED = {"", "-", "–", "any", "unlimited", "inf", "∞", "n/a"}
_CURRENCY = re.compile(r"[$€£¥]|\b(usd|eur|gbp|chf|kr)\b", re.IGNORECASE)
_SAME = {
    **dict.fromkeys(("vcpu", "vcpus", "cpus", "core", "cores", "processors"), "cpu"),
    **dict.fromkeys(("mem", "ram"), "memory"),
    **dict.fromkeys(("storage", "ssd", "hdd"), "disk"),
    **dict.fromkeys(("payload", "mass"), "weight"),
    "gpus": "gpu",
}
_FILLERS = "max capacity total usable available request requests size in v"


def resource_of(header: str) -> frozenset[str]:
    """Return what a column measures, so that `vCPU` and `CPU cores` are the same."""
    words = (_SAME.get(word, word) for word in words_of(header))
    return frozenset(
        word for word in words if word not in _FILLERS.split() and not units.unit_named(word)
    )


def mentions(text: str, label: str) -> bool:
    """Return whether a text such as `Oak board` has all the words of a label such as `oak`."""
    words = set(words_of(label))
    return not "".join(words).isdecimal() and set() < words <= set(words_of(text))


class BinTable:
    def __init__(
        self,
        source: Source,
        columns: Mapping[str, str],
        hidden_rows: str | None,
        ignore: Sequence[str],
    ) -> None:
        """`columns` are the user's, for the fields such as `bins.capacity`."""
        self.source = source
        self.table = table = read_table(source, [*KNOWN, *filter(None, columns.values())], True)
        self.place = source.name if table.sheet is None else f"the sheet {table.sheet!r}"
        for name in ignore:
            table.ignore(name)
        rows.take_unit_row(table)
        rows.settle_hidden_rows(table, hidden_rows)
        rows.spell_out_millicores(table)
        rows.join_feet_and_inches(table, columns.values())
        columns = rows.with_state_as_switch(table, columns)
        self.columns = dict(given_columns(columns, table, [*_WORDS, CLASSES, DAY, ENABLED]))
        self.stated = set(self.columns)
        """The roles whose columns the user has named."""
        self.stated_day = self.columns.pop(DAY, None)
        self.naming: set[int] = set()
        """The columns that are known to name the rows, though their cells repeat."""
        self.uncounted: set[int] = set()
        """The rows that say nothing of their count."""
        if ENABLED not in self.stated and (at := rows.switch_column(table, self._used)) is not None:
            self.columns[ENABLED] = [at]
        for at in self.columns.get(ENABLED, ()):
            rows.drop_switched_off(table, at)
        if not table.rows:
            raise InputError("has a header but no rows")
        for role in COST, START, END:
            self._choose(role, [at for at in self.free if self._could_be(role, at)])

    @property
    def _used(self) -> set[int]:
        return {at for columns in self.columns.values() for at in columns}

    @property
    def free(self) -> list[int]:
        every = range(len(self.table.header))
        return [at for at in every if at not in self._used and self.table.is_filled(at)]

    def _could_be(self, role: str, at: int) -> bool:
        header = self.table.header[at]
        if role == COST:
            is_named = has_word(header, _WORDS[COST]) or _CURRENCY.search(header)
            return bool(is_named) and not has_word(header, "total centre center code")
        if role in (START, END):
            has_clock = any(re.search(r"(?i)\d:\d\d|\d ?[ap]m", t) for t in self.table.texts(at))
            return has_word(header, _WORDS[role]) and has_clock
        if role == COUNTS:
            said = {text.casefold() for text in self.table.texts(at)} - UNLIMITED
            is_count = has_word(header, _WORDS[COUNTS]) and self.table.unit(at) is None
            return is_count and 2 * sum(map(units.is_quantity, said)) >= len(said)
        return has_word(header, _WORDS[role]) and self.table.holds_numbers(at) == (role == CAPACITY)

    def _choose(self, role: str, found: list[int]) -> None:
        own = [at for at in found if heading(self.table.header[at]) in (role, "count", "qty")]
        if role not in self.columns and len(found := own or found) > 1:
            raise question(self.table, f"several columns could be the {role}", PREFIX + role, found)
        self.columns.setdefault(role, found)

    def shared_resources(self, items: Table) -> list[tuple[int, int]]:
        """Return the numeric columns that both tables have: the items' and the bins'."""
        ours = {resource_of(self.table.header[at]): at for at in self.free}
        pairs = [
            (at, ours[resource])
            for at, header in enumerate(items.header)
            if (resource := resource_of(header)) in ours and resource
            if items.holds_numbers(at) and self.table.holds_numbers(ours[resource])
            if not suggests(header, COUNTS) and not suggests(header, NAMES)
            if heading(header) not in ("id", "no", "number", "priority", "amount", "units", "bars")
        ]
        has_length = any(has_word(items.header[at], LENGTH) for at, _ in pairs)
        return [
            p for p in pairs if not (has_length and has_word(items.header[p[0]], CROSS_SECTION))
        ]

    def shared_labels(self, items: Table) -> list[int]:
        """Return the items' columns of text that this table has too, with some of the same values.

        Such a column, as `Specialty` or `Zone`, says which bins an item belongs in.
        """
        ours = {heading(self.table.header[at]): at for at in self.free}
        found = []
        for at, header in enumerate(items.header):
            if heading(header) in ours and not items.holds_numbers(at):
                said, known = items.texts(at), self.table.texts(ours[heading(header)])
                is_common = not set(map(folded, said)).isdisjoint(map(folded, known))
                is_definite = all(text.casefold() not in EVERY_TYPE for text in said)
                found += [at] * (is_common and is_definite and not lists_weekdays(items, at))
        return found

    def capacity_unit(self) -> units.Unit | None:
        found = self.columns.get(CAPACITY) or self._capacities(None)
        return self.table.unit(found[0]) if len(found) == 1 else None

    def _capacities(self, size_header: str | None) -> list[int]:
        found = [at for at in self.free if self._could_be(CAPACITY, at)]
        for words in (CAPACITY, *words_of(size_header or ""), LENGTH):
            if named := [at for at in found if has_word(self.table.header[at], words)]:
                return named
        return found

    def settle(self, size_header: str, resources: Sequence[int], class_headers: list[str]) -> None:
        """Give the other roles to columns, now that those of the items are known."""
        table = self.table
        if resources:
            self.columns.setdefault(CAPACITY, list(resources))
        self._choose(CAPACITY, self._capacities(size_header))
        self.columns["units"] = rows.apply_unit_columns(table, self.columns[CAPACITY], False)
        self._choose(COUNTS, [at for at in self.free if self._could_be(COUNTS, at)])
        wanted = {*map(heading, class_headers), "class"}
        classes = [at for at in self.free if heading(table.header[at]) in wanted]
        if class_headers and not classes:
            is_class = [suggests(h, CLASSES) or has_word(h, KIND_OF_MATERIAL) for h in table.header]
            classes = [at for at in self.free if is_class[at]]
        self.columns.setdefault(
            NAMES, self._name_columns([*self.columns.get(CLASSES, ())], classes)
        )
        self.columns.setdefault(CLASSES, classes)
        summed = {role: own[0] for role in (CAPACITY, COUNTS, NAMES) if (own := self.columns[role])}
        if any(heading(cell) in ("total", "sum") for cell in table.rows[-1].cells):
            drop_total(table, summed)

    def _name_columns(self, stated: list[int], classes: list[int]) -> list[int]:
        """Return the fewest likely columns that tell the rows apart, with the day and the room."""
        table, free = self.table, [at for at in self.free if at not in classes]
        texts = [at for at in sorted(free + stated) if not table.holds_numbers(at)]
        hinted = [at for at in texts if self._could_be(NAMES, at)] or [0] * (0 in texts)
        rooms = [at for at in free if has_word(table.header[at], ROOMS)]
        hinted = list(dict.fromkeys(hinted + rooms))
        for at in sorted(hinted, key=lambda at: heading(table.header[at]) != "name"):
            if len(set(table.cells(at))) == len(table.rows) > 1 or len(hinted) == 1:
                days = [own for own in texts if None not in map(weekday_in, table.texts(own))]
                day = [at] if at in days else days[:1]
                return list(dict.fromkeys([at, *day, *rooms[:1]]))
        return hinted

    def name_sessions(self) -> None:
        """Where the sessions' names repeat, add the day, and then a column such as the room."""
        table, names = self.table, self.columns[NAMES]

        def are_distinct(*others: int) -> bool:
            columns = [*names, *self.columns[START], *others]
            return len(set(zip(*map(table.texts, columns)))) == len(table.rows)

        if NAMES not in self.stated:
            days = [at for at in self.columns.get(DAY, ()) if at not in self.columns[START]]
            names += [at for at in days if at not in names] * (not are_distinct())
            rooms = [at for at in self.free if not are_distinct() and are_distinct(at)][:1]
            names += rooms
            self.naming |= {*rooms, *(at for at in names if has_word(table.header[at], ROOMS))}

    @property
    def guessed_names(self) -> list[int]:
        return [] if NAMES in self.stated else self.columns[NAMES]

    @property
    def names(self) -> list[str]:
        return self.table.joined(self.columns[NAMES])

    @property
    def labels(self) -> dict[str, list[str]]:
        described = [*self.free, *(at for at in self.columns.get(DAY, ()) if self._is_only_day(at))]
        labels = {self.table.header[at]: self.table.texts(at, False) for at in sorted(described)}
        return labels | self.table.ignored

    def _is_only_day(self, at: int) -> bool:
        return at not in (*self.columns[NAMES], *self.columns[START])

    @property
    def other_names(self) -> list[tuple[str, ...]]:
        """Each row's cells by which an item may call it, such as its day alone or its room."""
        return [*zip(*map(self.table.texts, self.columns[NAMES]), *self.labels.values())]

    def times(self, role: str) -> list[float | None]:
        cells = [(at, cell) for at in self.columns[role] for cell in self.table.cells(at)]
        return [
            None if cell == "" else minutes_of_day(cell, self.table.place(item, at))
            for item, (at, cell) in enumerate(cells)
        ]

    def entries(self, wanted: Units, is_vector: bool, default: Any) -> list[dict[str, Any]]:
        """Return each row's name, capacity, count and cost, where it has them."""
        capacities = self._capacity_lists(wanted, default)
        counts = [cell for at in self.columns[COUNTS] for cell in self.table.cells(at)]
        self.uncounted = {row for row in range(len(capacities)) if not counts or counts[row] == ""}
        fields: dict[str, list[Any]] = {
            "name": [name or None for name in self.names],
            CAPACITY: [list(own) if is_vector else own[0] for own in capacities],
            "count": self._numbers(COUNTS),
            COST: self._costs([own[0] for own in capacities], None if is_vector else wanted[0]),
        }
        return [
            {key: values[item] for key, values in fields.items() if values[item] is not None}
            for item in range(len(self.table.rows))
        ]

    def _capacity_lists(self, wanted: Units, default: Any) -> list[Sequence[float]]:
        table, columns = self.table, self.columns[CAPACITY]
        if columns and default is not None:
            raise InputError("capacity: is given both as a column and as a parameter")
        if columns:
            if len(columns) != len(wanted):
                raise InputError(f"has {len(columns)} capacities for {len(wanted)} sizes")
            reader = table.reader(columns)
            return [*zip(*(table.measured(at, reader, own) for at, own in zip(columns, wanted)))]
        if default is not None:
            return [default if isinstance(default, list) else [default]] * len(table.rows)
        starts, ends = self.times(START), self.times(END)
        if not (starts and ends) or None in (*starts, *ends):
            numeric = [at for at in self.free if table.holds_numbers(at)]
            raise question(table, "no column is known as the capacity", PREFIX + CAPACITY, numeric)
        scale = float(units.factor(units.MINUTES, wanted[0], "from its start to its end, a row"))
        return [[((end or 0) - (start or 0)) % 1440 * scale] for start, end in zip(starts, ends)]

    def _numbers(self, role: str) -> list[float | None]:
        for at in self.columns[role]:
            cells = self.table.cells(at)
            cells = [_CURRENCY.sub("", c).strip() if type(c) is str else c for c in cells]
            cells = ["0" if str(cell).casefold() == "free" else cell for cell in cells]
            self.table.set_cells(at, ["" if str(c).casefold() in UNLIMITED else c for c in cells])
            return self.table.plain_numbers(at, self.table.reader([at]), is_optional=True)
        return [None] * len(self.table.rows)

    def _costs(self, capacities: list[float], unit: units.Unit | None) -> list[float | None]:
        """A price per metre, or per hour of a session, is multiplied by the capacity."""
        costs, header = (
            self._numbers(COST),
            "".join(self.table.header[at] for at in self.columns[COST]),
        )
        rate = re.search(r"(?i)(?:\bper\b|/)[\s_]*([^\W\d_]+)", header)
        if rate is None or unit is None or (per := units.unit_named(rate[1])) is None:
            return costs
        scale = float(1 / units.factor(per, unit, f"column {header!r}"))
        return [None if c is None else c * size * scale for c, size in zip(costs, capacities)]

    def classes(self, of_items: Mapping[str, Mapping[str, str]]) -> list[list[str] | None]:
        """Return the classes that each row is for. `of_items` has each class's cells by heading."""
        headings = [heading(self.table.header[at]) for at in self.columns[CLASSES]]
        served: list[list[str] | None] = []
        for row, text in zip(
            zip(*map(self.table.texts, self.columns[CLASSES])),
            self.table.joined(self.columns[CLASSES]),
        ):
            said = {key: cell for key, cell in zip(headings, row) if cell}
            found = [
                name
                for name, cells in of_items.items()
                if folded(name) == folded(text)
                or all(
                    folded(cell) in map(folded, [cells[key], *people_in([cells[key]])[0]])
                    if key in cells
                    else any(folded(cell) == folded(c) or mentions(cell, c) for c in cells.values())
                    for key, cell in said.items()
                )
            ]
            served.append((found or [text]) if said else None)
        return served or [None] * len(self.table.rows)
