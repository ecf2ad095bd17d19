"""Item tables: a row per item, with a column for each of its figures."""

import datetime
import itertools
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bnp.formats import units
from bnp.formats.headers import CONFLICTS, COUNTS, NAMES, STD, heading, spellings, unit_of
from bnp.formats.numbers import NumberReader
from bnp.formats.roles import (
    ROUTING,
    Reading,
    best_reading,
    item_fields,
    kinds_for,
    lists_customers,
)
from bnp.formats.source import Source
from bnp.formats.table import Table, read_table
from bnp.formats.totals import drop_total
from bnp.model.abilities import Demands
from bnp.model.problem import Problem
from bnp.support.errors import InputError, InputWarning
from bnp.support.limits import MAX_ITEMS
from bnp.support.validation import NonNegative, Whole, listed

LABELS = ("groups", NAMES, CONFLICTS)
TIMES = ("earliest", "latest", "service")
NULLABLE = ("costs", "skip_costs", *TIMES)
MEASURED = ("sizes", "means", "weights", "deviations", STD, "demands")
MEASURED_PARAMETERS = ("capacity", "kerf", "trim", "budget", "max_overfill", "stock", "bin_types")


def read_items(source: Source) -> Problem:
    kinds = kinds_for(source)
    fields = item_fields(kinds)
    known = [*fields, *(name for field in fields for name in spellings(field))]
    table = read_table(source, [*known, *filter(None, (source.columns or {}).values())], True)
    if source.problem is None and lists_customers(table):
        return read_items(replace(source, problem=ROUTING))
    reading = best_reading(source, table, kinds)
    drop_total(table, reading.columns)
    if not table.rows:
        warnings.warn("the table has a header but no rows, so there are no items", InputWarning, 2)
    unit = _unit(table, reading.columns)
    try:
        problem = _build(source, table, reading, unit)
    except InputError as error:
        is_lacking = str(error).endswith("' is missing") or str(error).startswith("sigma: give")
        hint = " (give it as a column or with --param, or choose another --problem)" * is_lacking
        raise InputError(f"as {reading.name}: {error}{hint}") from None
    problem._size_unit = None if unit is None else unit.name
    _report(source, table, reading, problem)
    return problem


def _unit(table: Table, columns: Mapping[str, int]) -> units.Unit | None:
    """That of the sizes, into which all other lengths are converted."""
    at = next((columns[role] for role in MEASURED if role in columns), None)
    return None if at is None else unit_of(table.header[at]) or units.finest_unit(table.cells(at))


def _build(source: Source, table: Table, reading: Reading, unit: units.Unit | None) -> Problem:
    columns, kind = reading.columns, reading.kind
    fields = _fields(table, columns, unit)
    if STD in fields:
        fields["variances"] = [std * std for std in listed(STD, fields.pop(STD), NonNegative)]
    pairs = _pairs(table, columns[CONFLICTS], fields.get(NAMES)) if CONFLICTS in columns else None
    counts = listed("count", fields.pop(COUNTS), Whole) if COUNTS in fields else None
    if counts is not None and (issubclass(kind, Demands) or "copies" in kind.item_fields):
        fields["demands" if issubclass(kind, Demands) else "copies"], counts = counts, None
    elif counts is not None:
        fields = _expanded(fields, counts)
    if pairs is not None:
        fields[CONFLICTS] = _between_copies(pairs, counts or [1] * len(table.rows))
    for field in (fields.keys() - {NAMES}) & source.params.keys():
        raise InputError(f"{field}: is given both as a column and as a parameter")
    params = {key: _in_unit(key, value, unit) for key, value in source.params.items()}
    merged = kind.table_fields(fields, params)
    return Source(source.name, b"", source.problem).build(reading.name, merged)


def _fields(table: Table, columns: Mapping[str, int], unit: units.Unit | None) -> dict[str, Any]:
    numeric = {role: at for role, at in columns.items() if role not in LABELS}
    reader = table.reader(list(numeric.values()))
    fields: dict[str, Any] = {}
    for roles in TIMES, ("x", "y"):
        headers = [table.header[columns[role]] for role in roles if role in columns]
        if len(set(filter(None, map(unit_of, headers)))) > 1:
            raise InputError(f"the columns {', '.join(map(repr, headers))} should have one unit")
    for role, at in numeric.items():
        if role in (STD, "deviations") and "%" in table.header[at]:
            raise InputError(f"column {table.header[at]!r}: should be in the sizes' unit, not in %")
        own = unit_of(table.header[at], is_squared=role == "variances")
        if role in MEASURED:
            is_alone = unit is None and units.finest_unit(table.cells(at)) is None
            fields[role] = table.quantities(at, reader, None if is_alone else own, unit)
            continue
        fields[role] = table.plain_numbers(at, reader, is_optional=role in NULLABLE)
        if role == "variances" and own and unit:
            scale = float(units.factor(own, unit, f"column {table.header[at]!r}") ** 2)
            fields[role] = [value * scale for value in fields[role]]
    if NAMES in columns:
        fields[NAMES] = table.texts(columns[NAMES])
    if "groups" in columns:
        fields["groups"] = [label or None for label in table.texts(columns["groups"])]
    return fields


def _in_unit(key: str, value: Any, unit: units.Unit | None) -> Any:
    """A parameter such as `8h`, or a list or table of them, as a number in the sizes' unit."""
    if key not in MEASURED_PARAMETERS:
        return value
    if isinstance(value, list | tuple):
        return [_in_unit(key, entry, unit) for entry in value]
    if isinstance(value, Mapping):
        return {name: _in_unit(name, entry, unit) for name, entry in value.items()}
    if isinstance(value, datetime.time | datetime.timedelta):
        value = value.isoformat() if isinstance(value, datetime.time) else units.clock_text(value)
    if not (terms := units.terms_of(value)):
        return value
    return units.converted(value, unit, NumberReader((n for n, _ in terms), None, "."), key)


def _pairs(table: Table, at: int, names: list[str] | None) -> list[tuple[int, int]]:
    """A cell lists the names of other rows."""
    if names is None:
        raise InputError(f"column {table.header[at]!r}: needs a column of names to refer to")
    rows, pairs = defaultdict(list), []
    for row, name in enumerate(names):
        rows[name].append(row)
    for row, cell in enumerate(table.texts(at)):
        for separator in (r"\0", r"[;|\n]", r"[;|\n,]", r"[;|,\s]"):
            if all(name in rows for name in _parts(cell, separator)):
                break
        for name in _parts(cell, separator):
            if name not in rows:
                raise InputError(f"{table.place(row, at)}: no item is called {name!r:.40}")
            pairs += [(row, other) for other in rows[name]]
    return pairs


def _parts(cell: str, separator: str) -> list[str]:
    return [part.strip() for part in re.split(separator, cell) if part.strip()]


def _between_copies(pairs: list[tuple[int, int]], counts: list[int]) -> list[tuple[int, int]]:
    if sum(counts[first] * counts[second] for first, second in pairs) > MAX_ITEMS:
        raise InputError(f"conflicts: with the counts, there are more than {MAX_ITEMS:,}")
    starts = [0, *itertools.accumulate(counts)]
    copies = [range(start, end) for start, end in itertools.pairwise(starts)]
    return [(a, b) for one, two in pairs for a in copies[one] for b in copies[two] if a != b]


def _expanded(fields: dict[str, list[Any]], counts: list[int]) -> dict[str, list[Any]]:
    if sum(counts) > MAX_ITEMS:
        raise InputError(f"the counts add up to {sum(counts):,}, past the limit of {MAX_ITEMS:,}")
    return {
        field: [value for value, count in zip(values, counts) for _ in range(count)]
        for field, values in fields.items()
    }


def _report(source: Source, table: Table, reading: Reading, problem: Problem) -> None:
    """One line. It is a warning, unless the columns are just the fields by their own names."""
    items = int(problem.demands.sum()) if isinstance(problem, Demands) else len(problem)
    rows = f" in {len(table.rows):,} row{'s' * (len(table.rows) != 1)}" * (items != len(table.rows))
    uses, is_plain = [], table.has_header and not rows
    for role, at in sorted(reading.columns.items(), key=lambda entry: entry[1]):
        header = table.header[at]
        is_plain &= heading(header) in map(heading, spellings(role))
        uses.append(f"{header!r} as {'variances, squared' if role == STD else role}")
        if role in MEASURED and (finest := units.finest_unit(table.cells(at))):
            is_plain = False
            has_clock = finest.dimension == "time" and any(map(units.is_clock, table.cells(at)))
            uses[-1] += " (hours:minutes)" * has_clock
    parts = [f"read {items:,} items{rows} as {reading.name}: {', '.join(uses)}"]
    parts += [f"sizes are in {problem._size_unit}"] * (problem._size_unit is not None)
    parts += ["there is no header row"] * (not table.has_header)
    unused = [at for at in range(len(table.header)) if at not in reading.columns.values()]
    if unused := [at for at in unused if any(cell != "" for cell in table.cells(at))]:
        named = (repr(table.header[at]) + " (numbers)" * table.holds_numbers(at) for at in unused)
        parts.append(f"left out: {', '.join(named)}")
        parts += ["--column FIELD=HEADER puts one to use"] * any(map(table.holds_numbers, unused))
    if is_plain and not (any(map(table.holds_numbers, unused)) or problem._size_unit):
        source.remarks[""] = "; ".join(parts)
    else:
        warnings.warn("; ".join(parts), InputWarning, 2)
