"""The cells of an item table as a problem's fields, once each column's role is known."""

import math
from collections.abc import Sequence
from typing import Any

from bnp.io.numbers import NumberReader
from bnp.io.sheets import units
from bnp.io.sheets.cells import Percentage
from bnp.io.sheets.headers import (
    APART,
    CLASSES,
    CONFLICTS,
    COUNTS,
    CROSS_SECTION,
    NAMES,
    SETUP,
    STAFF,
    STD,
    folded,
    has_word,
    unit_of,
)
from bnp.io.sheets.parameters import Units
from bnp.io.sheets.references import Pairs, anti_affinity, between_copies, conflicts_in, people_in
from bnp.io.sheets.roles import VECTOR, Reading
from bnp.io.sheets.table import Table
from bnp.models.cover.abilities import Demands
from bnp.support.errors import InputError
from bnp.support.limits import MAX_ITEMS
from bnp.support.validation import NonNegative, Whole, listed

NULLABLE = ("costs", "skip_costs")
MEASURED = ("sizes", "means", "weights", "deviations", STD, "demands")


def measured_roles(reading: Reading) -> list[str]:
    roles = [*MEASURED, *[SETUP] * (SETUP in reading.rules and reading.name != VECTOR)]
    return [role for role in roles if role in reading.columns]


def column_fields(table: Table, reading: Reading, wanted: Units) -> dict[str, Any]:
    """Return a list for each role, with an entry for each row."""
    labels = ["groups", NAMES, CONFLICTS, *(role for role in reading.rules if role != SETUP)]
    numeric = {role: own for role, own in reading.columns.items() if role not in labels}
    reader, unit = table.reader([at for own in numeric.values() for at in own]), wanted[0]
    fields: dict[str, Any] = {}
    for role, (at, *_) in numeric.items():
        if role == SETUP and role in reading.rules:
            table.set_cells(at, [cell or 0.0 for cell in table.cells(at)])
        if (role, reading.name) == ("sizes", VECTOR):
            for own in numeric[role]:  # In a column such as `GPU`, most cells may be empty.
                is_sparse = 2 * table.cells(own).count("") > len(table.rows)
                table.set_cells(own, [c or 0.0 if is_sparse else c for c in table.cells(own)])
            columns = (table.measured(own, reader, u) for own, u in zip(numeric[role], wanted))
            fields[role] = [list(row) for row in zip(*columns)]
        elif role == COUNTS:
            factors = (table.plain_numbers(own, reader, is_optional=False) for own in numeric[role])
            fields[role] = [*map(math.prod, zip(*factors))]
        elif role in (STD, "deviations") and _is_relative(table, at):
            fields[role] = _shares_of(table, at, reader, fields.get("means", fields.get("sizes")))
        elif role in measured_roles(reading):
            is_alone = unit is None and units.finest_unit(table.cells(at)) is None
            own_unit = None if is_alone else unit_of(table.header[at])
            fields[role] = table.quantities(at, reader, own_unit, unit)
        else:
            fields[role] = table.plain_numbers(at, reader, is_optional=role in NULLABLE)
            own_unit = unit_of(table.header[at], is_squared=True)
            if role == "variances" and own_unit and unit:
                scale = float(units.factor(own_unit, unit, f"column {table.header[at]!r}") ** 2)
                fields[role] = [value * scale for value in fields[role]]
    if STD in fields:
        fields["variances"] = [std * std for std in listed(STD, fields.pop(STD), NonNegative)]
    if STAFF in labels and STAFF in reading.columns:
        fields[STAFF] = _teams(table, reading.columns[STAFF])
    for role in (role for role in labels if role in reading.columns):
        if role not in (CONFLICTS, STAFF):
            texts = _joined(table, reading.columns[role])
            texts = _spelled_alike(texts) if role in (CLASSES, APART) else texts
            fields[role] = [text or None for text in texts] if role == "groups" else texts
    if STAFF in labels and STAFF in fields:
        others = [at for at in reading.columns[CLASSES] if at not in reading.columns[STAFF]]
        teams = [" + ".join(team) for team in fields[STAFF]]
        kinds = _spelled_alike(_joined(table, others)) if others else [""] * len(teams)
        fields[CLASSES] = [" ".join(filter(None, own)) for own in zip(teams, kinds)]
    return fields


def _teams(table: Table, columns: Sequence[int]) -> list[list[str]]:
    """Return each row's people in one order, so that `A; B` and `B; A` are the same team."""
    cells = ["; ".join(row) for row in zip(*map(table.texts, columns))]
    return [sorted(set(team)) for team in people_in(cells)]


def _is_percentage(cell: object) -> bool:
    return isinstance(cell, Percentage) or (isinstance(cell, str) and cell.endswith(("%", "％")))


def _is_relative(table: Table, at: int) -> bool:
    return "%" in table.header[at] or any(map(_is_percentage, table.cells(at)))


def _shares_of(table: Table, at: int, reader: NumberReader, sizes: Any) -> list[float]:
    """Return a spread in percent as an amount."""
    if sizes is None:
        raise InputError(f"column {table.header[at]!r}: is in %, but there is no column of sizes")
    shares = table.plain_numbers(at, reader, is_optional=False)
    for item, cell in enumerate(table.cells(at)):
        if not _is_percentage(cell):
            if shares[item] and "%" not in table.header[at]:
                raise InputError(f"{table.place(item, at)}: {cell!r} is not in %, unlike others")
            shares[item] /= 100
    return [share * size for share, size in zip(shares, sizes)]


def _joined(table: Table, columns: Sequence[int]) -> list[str]:
    """The measures of a cross-section are joined as `45 × 95`."""
    is_measure = [has_word(table.header[at], CROSS_SECTION) for at in columns]
    is_measure = [own and table.holds_numbers(at) for own, at in zip(is_measure, columns)]
    if len(columns) == 1:
        cells = table.texts(columns[0])
        return [f"{table.header[columns[0]]} {c}" for c in cells] if is_measure[0] else cells
    glue = [" × " if a and b else " " for a, b in zip([False, *is_measure], is_measure)]
    rows = zip(*map(table.texts, columns))
    return ["".join(g + cell for g, cell in zip(glue, row) if cell).lstrip(" ×") for row in rows]


def _spelled_alike(labels: list[str]) -> list[str]:
    first: dict[str, str] = {}
    return [first.setdefault(folded(label), label) for label in labels]


def _pairs_in_conflict(table: Table, reading: Reading, fields: dict[str, Any]) -> Pairs | None:
    """Return the pairs of rows that name each other, and leave only groups in `apart`."""
    at, names, counts = reading.firsts.get(CONFLICTS), fields.get(NAMES), fields.get(COUNTS)
    pairs = None if at is None else conflicts_in(table, at, names)
    if APART not in reading.rules or len(columns := reading.columns.get(APART, [])) != 1:
        return pairs
    fields[APART], named = anti_affinity(table, columns[0], names, counts)
    if reading.takes(CONFLICTS):
        return [*(pairs or ()), *named] if named else pairs
    for first, second in {(min(pair), max(pair)) for pair in named}:
        if counts and max(counts[first], counts[second]) > 1:
            place = table.place(first, columns[0])
            raise InputError(f"{place}: {reading.name} cannot keep rows with counts apart by name")
        for row in first, second:
            fields[APART][row].append(f"{fields[NAMES][first]} and {fields[NAMES][second]}")
    return pairs


def with_counts(table: Table, reading: Reading, fields: dict[str, Any]) -> list[int]:
    """Turn the counts into demands or copies, and add the conflicts. Return each item's row."""
    kind, rows = reading.kind, list(range(len(table.rows)))
    pairs = _pairs_in_conflict(table, reading, fields)
    counts = listed("count", fields.pop(COUNTS), Whole) if COUNTS in fields else None
    if counts is not None and (issubclass(kind, Demands) or "copies" in kind.item_fields):
        fields["demands" if issubclass(kind, Demands) else "copies"], counts = counts, None
    elif counts is not None:
        if sum(counts) > MAX_ITEMS:
            limit = f"past the limit of {MAX_ITEMS:,}"
            raise InputError(f"the counts add up to {sum(counts):,}, {limit}")
        rows = [row for row, count in enumerate(counts) for _ in range(count)]
        fields |= {field: [values[row] for row in rows] for field, values in fields.items()}
    if pairs is not None:
        fields[CONFLICTS] = between_copies(pairs, counts or [1] * len(table.rows))
        if reading.name == VECTOR:  # There, a row that names itself keeps its copies apart.
            fields[CONFLICTS] += [pair for pair in pairs if pair[0] == pair[1]]
    return rows
