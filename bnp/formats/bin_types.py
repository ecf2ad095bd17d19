"""Where the bin types of an item table come from, and which problem they make of it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bnp.formats import guesses
from bnp.formats.bin_table import KNOWN, PREFIX, BinTable
from bnp.formats.headers import (
    ALLOWED,
    CLASSES,
    COUNTS,
    has_word,
    heading,
    names_bins,
    suggests,
)
from bnp.formats.parameters import LISTS_OF_TYPES, Units, in_units
from bnp.formats.roles import ASSIGNMENT, CUTTING, VECTOR, Given, Reading, has_spreads, question
from bnp.formats.source import Source
from bnp.formats.table import Table
from bnp.formats.table_files import sheets_with_tables
from bnp.model.type_names import WEEKDAYS, TypeNames
from bnp.support.errors import InputError, located

CUT_PARAMETERS = {"kerf", "trim", "max_pieces", "min_offcut", "stock"}
WEEK_PARAMETERS = {"capacity", "confidence", "sigma", "beta", "max_overfill", "penalty", "setup"}
DAYS = [day[:3].title() for day in WEEKDAYS]


def with_sheet_of_bins(source: Source, known: list[str]) -> Source:
    """Where no parameter gives a capacity, a workbook's other sheet is the table of bins."""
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


def read_bins(source: Source) -> BinTable | None:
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
    place = source.bins.name if source.bins.sheet is None else f"the sheet {source.bins.sheet!r}"
    with located(place):
        return BinTable(source.bins, columns, source.hidden_rows)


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
    """Return the column `allowed` if it lists weekdays, and nothing else says what the bins are."""
    params = source.params.keys() - {"model"}
    is_simple = "capacity" in params and params <= WEEK_PARAMETERS
    is_normal = source.params.get("model", "gaussian") == "gaussian"
    free = range(len(table.header))
    found = given.get(ALLOWED, guesses.rule_columns(table, free, ALLOWED))
    if not (is_simple and is_normal and len(found) == 1 and _is_timed(table, given)):
        return None
    try:
        days = [TypeNames(DAYS).meant_by(text) for text in set(table.texts(found[0]))]
    except InputError:
        return None
    return found[0] if any(len(own) < len(DAYS) for own in days) else None


def week_of_sessions(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a session for each class on each working day, or without classes any number a day."""
    meant = [TypeNames(DAYS).meant_by(text) for text in set(fields[ALLOWED])]
    weekend = {day for own in meant if len(own) < len(DAYS) for day in own}
    days = [name for day, name in enumerate(DAYS) if day < 5 or day in weekend]
    if CLASSES not in fields:
        return [{"name": day, "count": len(fields[ALLOWED])} for day in days]
    classes = list(dict.fromkeys(fields[CLASSES]))
    return [{"name": day, "class": [own]} for day in days for own in classes]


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
    if ALLOWED in fields:
        names, at = bins.names, reading.firsts[ALLOWED]
        finder, by_name = TypeNames(names, bins.other_names), TypeNames(names)
        is_unique = [by_name.meant_by(name) == [own] for own, name in enumerate(names)]
        for item, text in enumerate(fields[ALLOWED]):
            with located(table.place(item, at)):
                found = finder.meant_by(text)
            listed = [names[own] if is_unique[own] else own for own in found]
            fields[ALLOWED][item] = None if len(found) == len(names) else listed
    return entries
