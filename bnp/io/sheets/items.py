"""Item tables: a row per item, with a column for each of its figures."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from bnp.base.problem import Problem
from bnp.io.sheets import bin_types, rows, units
from bnp.io.sheets.availability import settle_allowed
from bnp.io.sheets.bin_table import PREFIX, START, BinTable
from bnp.io.sheets.findings import Findings
from bnp.io.sheets.headers import (
    ALLOWED,
    COUNTS,
    ENABLED,
    NAMES,
    STAFF,
    UNAVAILABLE,
    heading,
    spellings,
    without_unit,
)
from bnp.io.sheets.item_fields import column_fields, measured_roles, with_counts
from bnp.io.sheets.parameters import Units, capacity_texts, in_units, minutes_of_day
from bnp.io.sheets.report import report, sheet_of
from bnp.io.sheets.roles import (
    ASSIGNMENT,
    CUTTING,
    VECTOR,
    Context,
    Given,
    Reading,
    best_reading,
    given_columns,
    item_fields,
    item_roles,
    kinds_for,
)
from bnp.io.sheets.routing.day import read_day
from bnp.io.sheets.routing.sources import lists_orders
from bnp.io.sheets.table import Table
from bnp.io.sheets.table_files import read_table
from bnp.io.sheets.totals import drop_total
from bnp.io.sheets.two_readings import doubts_about_bins
from bnp.io.sheets.unused import ask, unused_columns, unused_sheets
from bnp.io.sheets.workbook import is_workbook, sheets_of
from bnp.io.source import Source, with_shares
from bnp.support.errors import InputError, located, unknown


def read_items(source: Source) -> Problem:
    """Return the problem that a table of items states. Raise `InputError` where it is unclear."""
    if lists_orders(source):
        return read_day(source)
    start = source.params.get(START)
    start = start if isinstance(start, datetime.time) or ":" in str(start)[:3] else None
    params = {key: v for key, v in source.params.items() if key != START or start is None}
    found = _findings(replace(source, params=with_shares(params)))
    table, reading = found.table, found.reading
    with _as_problem(reading):
        fields, params = _fields_and_parameters(found)
    questions = [*unused_columns(found), *unused_sheets(found)]
    questions += doubts_about_bins(found, params.get("stock") or params.get("bin_types") or ())
    ask(questions)
    with _as_problem(reading):
        item_rows = with_counts(table, reading, fields)
        merged = with_shares(reading.kind.table_fields(fields, params))
        problem: Problem = found.source.build_with(reading.name, merged)
    minutes = None if start is None else minutes_of_day(start, START)
    problem._sheet = sheet_of(found, problem, item_rows, minutes)
    report(found, problem)
    return problem


@contextmanager
def _as_problem(reading: Reading) -> Iterator[None]:
    """Say in any error inside which problem the table was taken for."""
    try:
        yield
    except InputError as error:
        is_lacking = str(error).endswith("' is missing") or str(error).startswith("sigma: give")
        hint = " (give it as a column or with --param, or choose another --problem)" * is_lacking
        raise InputError(f"as {reading.name}: {error}{hint}") from None


def _findings(stated: Source) -> Findings:
    """Read both tables, and find the problem and the role of each column."""
    source, table, given = _opened(stated)
    for at in (switch := _switches(source, table, given)):
        rows.drop_switched_off(table, at)
    if not table.rows:
        raise InputError("the table has a header but no rows of items")
    bins = _bins(source, table)
    source = replace(source, problem=bin_types.implied_problem(source, table, given, bins))
    reading = _reading(source, table, given, bins, {*switch, *rows.unit_columns(table)})
    measured = [at for role in measured_roles(reading) for at in reading.columns[role]]
    helpers = switch + rows.apply_unit_columns(table, measured, reading.name != VECTOR)
    drop_total(table, {r: at for r, at in reading.firsts.items() if r not in reading.rules})
    wanted = _units(source, table, reading, bins)
    return Findings(source, table, reading, helpers, wanted, bins, stated.sheet is not None)


def _bins(source: Source, items: Table) -> BinTable | None:
    """Read the table of bins. A name to ignore means its column, unless the items have one too."""
    ignored = set(map(heading, items.ignored))
    names = [name.removeprefix(PREFIX) for name in source.ignore if heading(name) not in ignored]
    bins = bin_types.read_bins(source, names)
    known = [] if bins is None else [*bins.table.ignored, *bins.table.header]
    for book in filter(None, (source, source.bins)) if names else ():
        known += sheets_of(book, None) if is_workbook(book.content) else ()
    for name in (name for name in names if heading(name) not in map(heading, known)):
        with located("--ignore"):
            raise unknown("column or sheet", name, filter(None, [*items.header, *known]))
    return bins


def _flat(given: Given) -> set[int]:
    return {at for columns in given.values() for at in columns}


def _switches(source: Source, table: Table, given: Given) -> list[int]:
    """Return the column that turns rows off, if there is one. A problem's own field is none."""
    if ENABLED in given:
        return given[ENABLED]
    fields = {heading(own) for field in item_fields(kinds_for(source)) for own in spellings(field)}
    taken = {at for at, header in enumerate(table.header) if heading(header) in fields}
    found = rows.switch_column(table, taken | _flat(given))
    return [] if found is None else [found]


def _opened(source: Source) -> tuple[Source, Table, Given]:
    """Return the source with its table of bins, the table of items, and the user's columns."""
    kinds = kinds_for(source)
    fields = item_fields(kinds)
    columns = {k: v for k, v in (source.columns or {}).items() if not k.startswith(PREFIX)}
    known = [*fields, *(name for field in fields for name in spellings(field))]
    known += [
        part for header in columns.values() if header for part in (header, *header.split("+"))
    ]
    source = bin_types.with_sheet_of_bins(source, known)
    table = read_table(source, known, takes_hints=True)
    for name in source.ignore:
        table.ignore(name)
    rows.take_unit_row(table)
    rows.settle_hidden_rows(table, source.hidden_rows)
    rows.spell_out_millicores(table)
    rows.join_feet_and_inches(table, columns.values())
    columns = rows.with_state_as_switch(table, columns)
    return source, table, given_columns(columns, table, [*item_roles(kinds), "sizes"])


def _reading(
    source: Source, table: Table, given: Given, bins: BinTable | None, taken: set[int]
) -> Reading:
    if source.problem == VECTOR and "sizes" not in given:
        sizes = bin_types.dimension_columns(source, table, taken | _flat(given), bins)
        given = {**given, "sizes": sizes}
    if source.problem == ASSIGNMENT and "sizes" in given:
        given = {"means" if role == "sizes" else role: own for role, own in given.items()}
    listed = [own for key in ("stock", "bin_types") for own in _entries(source.params.get(key))]
    has_names = bins is not None or any("name" in entry for entry in listed)
    context = Context(
        given,
        taken,
        _capacity_unit(source, bins),
        has_names or bin_types.week_column(source, table, given) is not None,
        [] if bins is None else list(map(heading, bins.table.header)),
        [] if bins is None else bins.shared_labels(table),
    )
    return best_reading(source, table, kinds_for(source), context)


def _entries(types: object) -> list[Mapping[str, Any]]:
    return [own for own in types if isinstance(own, Mapping)] if isinstance(types, list) else []


def _capacity_unit(source: Source, bins: BinTable | None) -> units.Unit | None:
    given = units.finest_unit(capacity_texts(source.params))
    return given or (None if bins is None else bins.capacity_unit())


def _units(source: Source, table: Table, reading: Reading, bins: BinTable | None) -> Units:
    """Return the unit of the sizes in each dimension, into which all else is converted."""
    sizes = next((reading.columns[role] for role in measured_roles(reading)), [])
    found = [table.unit(at) for at in sizes] or [None]
    is_imperial = _capacity_unit(source, bins) in (units.FEET, units.INCHES)
    if found == [None] and is_imperial and any(map(units.is_fraction, table.cells(sizes[0]))):
        return [units.INCHES]  # Only a tape in inches is read in fractions.
    return found


def _fields_and_parameters(found: Findings) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the fields that come from the columns, and the parameters with the bin types."""
    table, reading, wanted, bins = found.table, found.reading, found.units, found.bins
    fields, params = column_fields(table, reading, wanted), dict(found.source.params)
    for field in (fields.keys() - {NAMES}) & params.keys():
        raise InputError(f"{field}: is given both as a column and as a parameter")
    if reading.name == VECTOR:
        if isinstance(params.get("capacity"), Mapping):
            by_column = {table.column(name): own for name, own in params["capacity"].items()}
            params["capacity"] = [by_column.get(at) for at in reading.columns["sizes"]]
        headers = [table.header[at] for at in reading.columns["sizes"]]
        names = list(map(without_unit, headers))
        params.setdefault("dimensions", names if len(set(names)) == len(names) else headers)
    if isinstance(params.get("stock"), str | int | float):
        params["stock"] = [params["stock"]]  # A single length needs no brackets.
    params = {key: in_units(key, value, wanted) for key, value in params.items()}
    if bins is not None:
        types = bin_types.types_from_table(
            bins, table, reading, fields, wanted, params.pop("capacity", None)
        )
        if "count" in params:
            bins.stated.add(COUNTS)
            count = params.pop("count")
            types = [{"count": count} | own for own in types]
        params["stock" if reading.name == CUTTING else "bin_types"] = types
    has_days = not fields.keys().isdisjoint((ALLOWED, UNAVAILABLE))
    is_week = reading.name == ASSIGNMENT and has_days and "bin_types" not in params
    if is_week:
        params["bin_types"] = bin_types.week_of_sessions(fields)
    if bins is None and STAFF in fields and "bin_types" in params:
        params["bin_types"] = bin_types.with_whole_days(params["bin_types"])
    if bins is None and (is_week or (UNAVAILABLE in reading.rules and UNAVAILABLE in fields)):
        names = bin_types.type_names(params.get("stock", params.get("bin_types")))
        settle_allowed(table, reading, fields, names)
    if reading.name == ASSIGNMENT:
        _add_session_defaults(fields, params, has_sessions=is_week or bins is not None)
    return fields, params


def _add_session_defaults(
    fields: dict[str, Any], params: dict[str, Any], has_sessions: bool
) -> None:
    """Unless overtime has a price, the fewest sessions are used, and sure durations must fit."""
    is_sure = "variances" not in fields.keys() | params.keys() and "means" in fields
    if is_sure:
        fields["variances"] = [0.0] * len(fields["means"])
    if has_sessions and "penalty" not in params:
        params.setdefault("fixed_cost", 1)
        if is_sure:
            params.setdefault("max_overfill", 0)
