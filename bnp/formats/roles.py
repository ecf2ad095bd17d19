"""Which problem a table is, and which column is which field. What is unclear is asked."""

import inspect
import shlex
from collections.abc import Mapping
from typing import NamedTuple

from bnp.formats.headers import (
    CONFLICTS,
    COUNTS,
    NAMES,
    STD,
    heading,
    role_named,
    spellings,
    suggests,
)
from bnp.formats.source import Source
from bnp.formats.table import Table
from bnp.model import registry
from bnp.model.knapsack import KnapsackProblem
from bnp.model.problem import Problem
from bnp.support.errors import InputError, located, unknown

NAME_COLUMNS = (("name", "names"), ("item", "items"), ("id",))
ROUTING = "vehicle-routing"
Kinds = Mapping[str, type[Problem]]


class Reading(NamedTuple):
    name: str
    kind: type[Problem]
    columns: dict[str, int]
    """By role."""
    doubts: dict[str, list[int]]
    """The roles that several columns might have."""


def kinds_for(source: Source) -> Kinds:
    """Routing is left out unless it is named, as its columns would pass for those of packing."""
    others = [entry.name for entry in registry.entries("problem") if entry.name != ROUTING]
    names = [source.problem] if source.problem else others
    kinds = {name: registry.find("problem", name) for name in names}
    if not any(kind.item_fields for kind in kinds.values()):
        raise InputError(f"a table cannot hold {source.problem}; see docs/formats.md")
    return {name: kind for name, kind in kinds.items() if kind.item_fields}


def lists_customers(table: Table) -> bool:
    """Return whether the columns are those of routing, and none is called a size."""
    headings = set(map(heading, table.header)) if table.has_header else set()
    has_map = not any(headings.isdisjoint(spellings(role)) for role in ("x", "y"))
    return has_map and bool(headings & {"demand", "demands"}) and not headings & {"size", "sizes"}


def item_fields(kinds: Kinds) -> list[str]:
    return list(dict.fromkeys(field for kind in kinds.values() for field in kind.item_fields))


def best_reading(source: Source, table: Table, kinds: Kinds) -> Reading:
    """Without a named problem, it is the first that takes the parameters and the most columns."""
    given = _given_columns(source, table, kinds)

    def fitness(reading: Reading) -> tuple[bool, bool, int]:
        found = {*reading.columns, *reading.doubts}
        used = len(found & {*reading.kind.item_fields, STD})
        takes_all = source.params.keys() <= inspect.signature(reading.kind).parameters.keys()
        takes_all &= all(at is None or role in found for role, at in given.items())
        return used > 0, takes_all and reading.kind.item_fields[0] in found, used

    readings = [
        _reading(table, name, kind, given, source)
        for name, kind in kinds.items()
        if source.problem or "bin_types" not in inspect.signature(kind).parameters
    ]
    best = max(readings, key=fitness)
    for role in given.keys() - best.columns.keys():
        if given[role] is not None:
            raise InputError(f"--column: {best.name} has no field {role!r}")
    _require_clear(table, best, source)
    return best


def _given_columns(source: Source, table: Table, kinds: Kinds) -> dict[str, int | None]:
    """An empty header says that no column has the role."""
    roles, given = [*item_fields(kinds), NAMES, COUNTS, STD, CONFLICTS], {}
    with located("--column"):
        for name, header in (source.columns or {}).items():
            if (role := role_named(name, roles)) is None:
                raise unknown("field", name, roles)
            given[role] = table.column(header) if header else None
    return given


def _reading(
    table: Table, name: str, kind: type[Problem], given: Mapping[str, int | None], source: Source
) -> Reading:
    fields = kind.item_fields
    roles = [*fields, *[STD] * ("variances" in fields), *[COUNTS] * (name != ROUTING), CONFLICTS]
    columns = {role: at for role in (*roles, NAMES) if (at := given.get(role)) is not None}

    def is_free(at: int | None) -> bool:
        return at is not None and at not in (*columns.values(), *given.values())

    def is_open(role: str) -> bool:
        alternative = {STD: "variances", "variances": STD, COUNTS: "copies"}.get(role)
        return not {role, alternative} & {*columns, *given}

    for role in roles:
        if is_open(role) and (at := table.find(spellings(role))) is not None and is_free(at):
            columns[role] = at
    for names in NAME_COLUMNS:
        if is_open(NAMES) and (at := table.find(names)) is not None and is_free(at):
            columns[NAMES] = at

    doubts = {}
    # A knapsack is never taken for granted on the strength of a synonym.
    is_strict = issubclass(kind, KnapsackProblem) and not source.problem
    for role in (*roles, NAMES):
        if not is_open(role) or role in source.params or (is_strict and role in fields):
            continue
        free = [at for at in range(len(table.header)) if is_free(at)]
        hinted = [at for at in free if suggests(table.header[at], role)]
        if role == "means" and not hinted and _has_spread(table, given):
            hinted = [at for at in free if suggests(table.header[at], "sizes")]
        if not table.has_header and role in (fields[0], NAMES):
            hinted = free
        matches = [at for at in hinted if _suits(table, at, role)]
        if len(matches) > 1 and role != NAMES:
            doubts[role] = matches
        elif matches:
            columns[role] = min(matches, key=table.holds_numbers)
    return Reading(name, kind, columns, doubts)


def _suits(table: Table, at: int, role: str) -> bool:
    """A size is no text. A count that is written as text is an error, not a column to leave out."""
    if role == NAMES and not table.has_header:
        return not table.holds_numbers(at)
    if role == NAMES and table.holds_numbers(at):  # Under `Parts`, numbers may well be counts.
        is_plural = heading(table.header[at]).endswith("s")
        return not is_plural and len(set(table.cells(at))) == len(table.rows)
    if role in (NAMES, COUNTS, CONFLICTS):
        return any(cell != "" for cell in table.cells(at))
    return table.holds_numbers(at) or not table.rows


def _has_spread(table: Table, given: Mapping[str, int | None]) -> bool:
    is_suggested = any(suggests(h, role) for h in table.header for role in (STD, "variances"))
    return is_suggested or any(given.get(role) is not None for role in (STD, "variances"))


def _require_clear(table: Table, reading: Reading, source: Source) -> None:
    first, listed = reading.kind.item_fields[0], ", ".join(map(repr, table.header))
    columns = f"The columns are {listed}" if table.has_header else f"It has no header row: {listed}"

    def ask(fault: str, role: str, choices: list[int]) -> InputError:
        options = (f"--column {shlex.quote(f'{role}={table.header[at]}')}" for at in choices[:6])
        choice = " or ".join(options) or f"--column {role}=HEADER"
        return InputError(f"{fault}. {columns}. Say which with {choice}")

    for role, matches in reading.doubts.items():
        raise ask(f"several columns could be the {role}", role, matches)
    if first not in reading.columns and first not in source.params:
        free = (at for at in range(len(table.header)) if at not in reading.columns.values())
        raise ask(f"no column is known as the {first}", first, [*filter(table.holds_numbers, free)])
    if CONFLICTS in reading.columns and CONFLICTS not in inspect.signature(reading.kind).parameters:
        raise InputError(f"{reading.name} takes no conflicts; --column conflicts= leaves them out")
    is_guessed = first == "sizes" and table.find(spellings(first)) is None and not source.columns
    for at, header in enumerate(table.header) if is_guessed and not source.problem else ():
        if suggests(header, "profits") and table.holds_numbers(at):
            raise InputError(
                f"with {header!r}, this may be a knapsack; say what it is with --problem"
            )
