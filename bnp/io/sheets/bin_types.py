"""Where the bin types of an item table come from, and which problem they make of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bnp.io.sheets import guesses, sessions, units
from bnp.io.sheets.availability import settle_allowed
from bnp.io.sheets.bin_table import KNOWN, PREFIX, BinTable, mentions
from bnp.io.sheets.headers import (
    ALLOWED,
    CLASSES,
    COUNTS,
    NOTHING,
    UNAVAILABLE,
    has_word,
    heading,
    names_bins,
    suggests,
)
from bnp.io.sheets.parameters import LISTS_OF_TYPES, Units, in_units
from bnp.io.sheets.roles import ASSIGNMENT, CUTTING, VECTOR, Given, Reading, has_spreads, question
from bnp.io.sheets.table import Table
from bnp.io.sheets.table_files import sheets_with_tables
from bnp.io.sheets.weekdays import with_english_weekdays
from bnp.io.source import Source
from bnp.models.cover.type_names import WEEKDAYS, TypeNames, weekday_in
from bnp.support.errors import InputError, located

CUT_PARAMETERS = {"kerf", "trim", "max_pieces", "min_offcut", "stock"}
WEEK_PARAMETERS = {"capacity", "confidence", "sigma", "beta", "max_overfill", "penalty", "setup"}
DAYS = [day[:3].title() for day in WEEKDAYS]


def with_sheet_of_bins(source: Source, known: list[str]) -> Source:
    """Where no parameter gives a capacity, a workbook's other sheet is the table of bins."""
    if source.bins is not None:
        source = replace(source, bins=replace(source.bins, ignore=source.ignore))
    is_same_file = source.bins is not None and source.bins.content == source.content != b""
    if source.bins is not None and not is_same_file:
        named = [name for name in sheets_with_tables(source.bins, KNOWN) if names_bins(name)]
        return (
            replace(source, bins=replace(source.bins, sheet=named[0]))
            if len(named) == 1
            else source
        )
    has_capacity = not {"capacity", *LISTS_OF_TYPES}.isdisjoint(source.params)
    if (has_capacity and not is_same_file) or source.problem not in (
        None,
        CUTTING,
        VECTOR,
        ASSIGNMENT,
    ):
        return source
    sheets = sheets_with_tables(source, [*known, *KNOWN])
    others = [name for name in sheets if name != source.sheet]
    found = [name for name in others if names_bins(name)]
    if len(sheets) < 2 or not (len(found) == 1 or len(sheets) == 2):
        return source
    of_bins = found[0] if len(found) == 1 else others[-1]
    rest = [name for name in sheets if name != of_bins]
    bins = replace(source, sheet=of_bins, bins=None, params={})
    return replace(source, sheet=source.sheet or (None if rest[1:] else rest[0]), bins=bins)


def read_bins(source: Source, ignore: Sequence[str]) -> BinTable | None:
    """Return the table of bins if there is one, without the columns to `ignore`."""
    columns = {
        name.removeprefix(PREFIX): header
        for name, header in (source.columns or {}).items()
        if name.startswith(PREFIX)
    }
    if source.bins is None:
        if columns:
            raise InputError(f"--column: {PREFIX}{next(iter(columns))} needs a table of --bins")
        return None
    for key in source.params.keys() & LISTS_OF_TYPES:
        raise InputError(f"{key}: is given both as a parameter and as a table of bins")
    with located(source.bins.place):
        return BinTable(source.bins, columns, source.hidden_rows, ignore)


def implied_problem(
    source: Source, table: Table, given: Given, bins: BinTable | None
) -> str | None:
    """Return the problem that the bin types call for, if they do."""
    params = source.params
    if source.problem is not None:
        if bins is not None and source.problem not in (CUTTING, VECTOR, ASSIGNMENT):
            choices = f"{CUTTING}, {VECTOR} or {ASSIGNMENT}"
            raise InputError(
                f"{source.problem} has one type of bin; a table of bins needs {choices}"
            )
        return source.problem
    types = params.get("bin_types")
    first = types[0] if isinstance(types, list) and types else params
    capacity = first.get("capacity") if isinstance(first, Mapping) else first
    if isinstance(capacity, list | tuple | Mapping) or len(given.get("sizes", ())) > 1:
        return VECTOR
    if types is not None or (bins is None and week_column(source, table, given) is not None):
        return ASSIGNMENT
    if bins is None:
        return None
    if CUT_PARAMETERS & params.keys():
        return CUTTING
    if _is_timed(table, given):
        return ASSIGNMENT
    return VECTOR if len(bins.shared_resources(table)) > 1 and "sizes" not in given else CUTTING


def _is_timed(table: Table, given: Given) -> bool:
    sizes = given.get("sizes") or given.get("means")
    sizes = sizes or [
        at for at, h in enumerate(table.header) if suggests(h, "sizes") or suggests(h, "means")
    ]
    is_time = [
        (unit.dimension == "time")
        if (unit := table.unit(at))
        else has_word(table.header[at], "duration time")
        for at in sizes
    ]
    return has_spreads(table, given) or (bool(is_time) and all(is_time))


def week_column(source: Source, table: Table, given: Given) -> int | None:
    """Return a column that lists weekdays, if nothing else says what the bins are."""
    params = source.params.keys() - {"model"}
    is_simple = "capacity" in params and params <= WEEK_PARAMETERS
    is_normal = source.params.get("model", "gaussian") == "gaussian"
    free = range(len(table.header))
    found = given.get(ALLOWED, guesses.rule_columns(table, free, ALLOWED))
    found = found or given.get(UNAVAILABLE, guesses.rule_columns(table, free, UNAVAILABLE))
    if not (is_simple and is_normal and len(found) == 1 and _is_timed(table, given)):
        return None
    try:
        return found[0] if _weekdays_named(table.texts(found[0])) else None
    except InputError:
        return None


def _weekdays_named(cells: Sequence[str]) -> set[int]:
    texts = [text for text in set(cells) if text.casefold() not in NOTHING]
    meant = map(TypeNames(DAYS).meant_by, with_english_weekdays(texts) or texts)
    return {day for own in meant if len(own) < len(DAYS) for day in own}


def week_of_sessions(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a session for each class on each working day, or without classes any number a day."""
    weekend = _weekdays_named(fields.get(ALLOWED, ()))
    days = [name for day, name in enumerate(DAYS) if day < 5 or day in weekend]
    if CLASSES not in fields:
        return [{"name": day, "count": len(fields["means"])} for day in days]
    classes = list(dict.fromkeys(fields[CLASSES]))
    return [{"name": day, "class": [own]} for day in days for own in classes]


def with_whole_days(types: Any) -> Any:
    """Return bin types given as parameters, of which those named by a weekday take all that day."""
    if not (isinstance(types, list) and all(isinstance(own, Mapping) for own in types)):
        return types
    days = (weekday_in(str(own.get("name"))) for own in types)
    return [
        own
        if day is None
        else {"period": sessions.untimed_period(day, str(own["name"]))} | dict(own)
        for own, day in zip(types, days)
    ]


def type_names(types: Any) -> list[str]:
    listed = types if isinstance(types, list) else []
    return [str(own.get("name") or "") if isinstance(own, Mapping) else "" for own in listed]


def dimension_columns(
    source: Source, table: Table, taken: set[int], bins: BinTable | None
) -> list[int]:
    """Return the columns of an item's sizes in vector packing, in the order of the capacities."""
    capacity = source.params.get("capacity")
    if bins is not None and (pairs := bins.shared_resources(table)):
        return [at for at, _ in pairs]
    if isinstance(capacity, Mapping):
        return [table.column(name) for name in capacity]
    for entry in source.params.get("bin_types", ())[:1] if capacity is None else ():
        capacity = entry.get("capacity") if isinstance(entry, Mapping) else entry
    free = [at for at in range(len(table.header)) if at not in taken]
    counts, _ = guesses.count_columns(table, free)
    numeric = [at for at in free if table.holds_numbers(at) and at not in counts]
    labels = "id no nr number name group class apart"
    numeric = [
        at
        for at in numeric
        if not has_word(table.header[at], labels) and not suggests(table.header[at], COUNTS)
    ]
    resources = "cpu vcpu core memory mem ram disk storage gpu weight volume"
    likely = [at for at in numeric if table.unit(at) or has_word(table.header[at], resources)]
    for found in numeric, likely:
        if isinstance(capacity, list | tuple) and len(found) == len(capacity):
            return found
    error = question(table, "it is not clear which columns the capacities are for", "sizes", [])
    raise InputError(f"{error}+HEADER, in the order of the capacities")


def types_from_table(
    bins: BinTable,
    table: Table,
    reading: Reading,
    fields: dict[str, Any],
    wanted: Units,
    capacity: Any,
) -> list[dict[str, Any]]:
    """Return the entries of `stock` or `bin_types`, and put the types' names into `allowed`."""
    sizes, classes = reading.columns[reading.kind.item_fields[0]], reading.columns.get(CLASSES, [])
    shared = dict(bins.shared_resources(table)) if reading.name == VECTOR else {}
    resources = [shared[at] for at in sizes] if shared.keys() >= set(sizes) else []
    with located(bins.place):
        bins.settle(table.header[sizes[0]], resources, [table.header[at] for at in classes])
        entries = bins.entries(
            wanted, reading.name == VECTOR, in_units("capacity", capacity, wanted)
        )
    headings = [heading(table.header[at]) for at in classes]
    cells = (dict(zip(headings, row)) for row in zip(*map(table.texts, classes)))
    for entry, served in zip(entries, bins.classes(dict(zip(fields.get(CLASSES, ()), cells)))):
        entry |= {} if served is None else {"class": served}
        if reading.name == ASSIGNMENT and "cost" in entry:
            entry["fixed_cost"] = entry.pop("cost")
    days = _schedule(bins, entries, wanted[0], fields) if reading.name == ASSIGNMENT else None
    other_names = [list(own) for own in bins.other_names] or [[] for _ in entries]
    for own, day in zip(other_names, days or ()):
        own += sessions.other_names(day)
    said = [cell for role in (ALLOWED, UNAVAILABLE) for cell in set(fields.get(role, ()))]
    bins.naming |= {
        at
        for at in bins.free
        if any(mentions(cell, own) for own in set(bins.table.texts(at, False)) for cell in said)
    }
    settle_allowed(table, reading, fields, bins.names, other_names)
    return entries


def _schedule(
    bins: BinTable, entries: list[dict[str, Any]], unit: units.Unit | None, fields: dict[str, Any]
) -> list[sessions.Day] | None:
    """Return the sessions' days. Add their names and, where it matters, their periods."""
    with located(bins.place):
        days = sessions.days_of(bins)
        bins.name_sessions()
        is_time = unit is not None and unit.dimension == "time"
        scale = float(units.factor(unit, units.MINUTES, "")) if unit and is_time else 1.0
        lengths = [scale * entry["capacity"] for entry in entries]
        periods = sessions.periods_of(bins, days, lengths) if CLASSES in fields else None
    for entry, name in zip(entries, bins.names):
        entry |= {"name": name} if name else {}
    for entry, period in zip(entries, periods or ()):
        entry["period"] = period
    return days
