"""Which problem a table is, and which column is which field. What is unclear is asked."""

import inspect
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from bnp.base import registry
from bnp.base.problem import Problem
from bnp.io.sheets import guesses
from bnp.io.sheets.headers import (
    ALLOWED,
    APART,
    CLASSES,
    CONFLICTS,
    COUNTS,
    ENABLED,
    NAMES,
    RULES,
    SETUP,
    STAFF,
    STD,
    UNAVAILABLE,
    heading,
    role_named,
    spellings,
    suggests,
)
from bnp.io.sheets.table import Table
from bnp.io.sheets.units import Unit
from bnp.io.source import Source
from bnp.models.cover.item_rules import RuledItems
from bnp.models.cover.knapsack import KnapsackProblem
from bnp.support.errors import InputError, located, unknown

NAME_COLUMNS = (("name", "names"), ("item", "items"), ("id",))
CUTTING, VECTOR, ASSIGNMENT = "cutting-stock", "vector-bin-packing", "stochastic-assignment"
Kinds = Mapping[str, type[Problem]]
Given = Mapping[str, list[int]]
"""The columns that the user has named for each role. None at all says that no column has it."""


@dataclass(frozen=True)
class Context:
    """What is known of a table's roles from outside it."""

    given: Given
    taken: Collection[int] = ()
    """The columns that have a use already."""
    unit: Unit | None = None
    """That of the capacity."""
    has_named_bins: bool = False
    bin_headings: Collection[str] = ()
    shared_labels: Collection[int] = ()
    """The columns of text that the table of bins has too."""


@dataclass
class Reading:
    name: str
    kind: type[Problem]
    columns: dict[str, list[int]] = field(default_factory=dict)
    """By role. Several make one label, or are the dimensions of a vector."""
    doubts: dict[str, list[int]] = field(default_factory=dict)
    """The roles that several columns might have."""
    roles: list[str] = field(default_factory=list)
    """All that a column could have in this problem."""
    stated: Collection[str] = ()
    """The roles whose columns the user has named."""
    dismissed: set[int] = field(default_factory=set)
    """The columns that would have a role, had the user not said that none has it."""

    @property
    def rules(self) -> list[str]:
        """The roles for rules on items, such as `classes`, that the problem has from bnp."""
        is_ours = issubclass(self.kind, RuledItems) and self.kind.__init__.__module__[:4] == "bnp."
        rules = [role for role in (*RULES, STAFF) if is_ours and self.takes(role)]
        return rules + [UNAVAILABLE] * (ALLOWED in rules)

    @property
    def used(self) -> set[int]:
        return {at for columns in self.columns.values() for at in columns}

    @property
    def firsts(self) -> dict[str, int]:
        return {role: columns[0] for role, columns in self.columns.items()}

    def takes(self, parameter: str) -> bool:
        return parameter in inspect.signature(self.kind).parameters


def kinds_for(source: Source) -> Kinds:
    names = (
        [source.problem] if source.problem else [own.name for own in registry.entries("problem")]
    )
    kinds = {name: registry.find("problem", name) for name in names}
    if not any(kind.item_fields for kind in kinds.values()):
        raise InputError(f"a table cannot hold {source.problem}; see docs/sheets.md")
    return {name: kind for name, kind in kinds.items() if kind.item_fields}


def item_fields(kinds: Kinds) -> list[str]:
    return list(dict.fromkeys(field for kind in kinds.values() for field in kind.item_fields))


def given_columns(columns: Mapping[str, str], table: Table, roles: list[str]) -> Given:
    given = {}
    with located("--column"):
        for name, header in columns.items():
            if (role := role_named(name, roles)) is None:
                raise unknown("field", name, roles)
            given[role] = table.columns(header) if header else []
    return given


def item_roles(kinds: Kinds) -> list[str]:
    return [*item_fields(kinds), NAMES, COUNTS, STD, CONFLICTS, *RULES, STAFF, UNAVAILABLE, ENABLED]


def best_reading(source: Source, table: Table, kinds: Kinds, context: Context) -> Reading:
    """Without a named problem, it is the first that takes the parameters and the most columns."""
    given = {role: own for role, own in context.given.items() if own and role != ENABLED}

    def fitness(reading: Reading) -> tuple[bool, bool, int]:
        found = {*reading.columns, *reading.doubts}
        used = len(found & {*reading.kind.item_fields, STD})
        takes_all = all(map(reading.takes, source.params)) and found.issuperset(given)
        return used > 0, takes_all and reading.kind.item_fields[0] in found, used

    readings = [Reading(name, kind) for name, kind in kinds.items()]
    readings = [own for own in readings if source.problem or not own.takes("bin_types")]
    for reading in readings:
        _Assignment(reading, table, source, context).run()
    best = max(readings, key=fitness)
    for role, columns in given.items():
        if role not in best.columns:
            raise InputError(f"--column: {best.name} has no field {role!r}")
        is_joint = role in (NAMES, CLASSES, STAFF, APART, COUNTS)
        if len(columns) > 1 and not (is_joint or (role, best.name) == ("sizes", VECTOR)):
            raise InputError(f"--column: {role} takes one column")
    _require_clear(table, best, source)
    return best


class _Assignment:
    """Gives the roles of one problem to columns: as the user says, by name, and then by guess."""

    def __init__(self, reading: Reading, table: Table, source: Source, context: Context) -> None:
        self._reading, self._table, self._source, self._context = reading, table, source, context
        self._fields = reading.kind.item_fields
        self._is_cut_list = reading.takes("kerf")

    def run(self) -> None:
        reading, table, fields = self._reading, self._table, self._fields
        roles = [*fields, *[STD] * ("variances" in fields), COUNTS]
        roles += [CONFLICTS, *reading.rules, NAMES]
        reading.columns |= {role: own for role in roles if (own := self._context.given.get(role))}
        if not self._context.has_named_bins:
            roles = [role for role in roles if role not in (ALLOWED, UNAVAILABLE)]
        reading.roles, reading.stated = roles, self._context.given.keys()
        # A knapsack is never taken for granted on the strength of a synonym.
        is_strict = issubclass(reading.kind, KnapsackProblem) and not self._source.problem
        for role in filter(self._is_open, roles[:-1]):
            if (at := table.find(spellings(role))) in self._free() and self._is_as_named(role, at):
                reading.columns[role] = [at]
        for role in filter(self._is_open, roles):
            is_ruled_out = role in self._source.params or (is_strict and role in fields)
            if role == NAMES or not is_ruled_out:
                found, is_clear = self._guess(role)
                (reading.columns if is_clear else reading.doubts).update(
                    {role: found} if found else {}
                )
        for role in (role for role in roles if self._context.given.get(role) == []):
            named = [at for at in self._free() if heading(table.header[at]) in spellings(role)]
            reading.dismissed |= {*self._guess(role)[0], *named}
        if STAFF in reading.columns:  # The items in a bin all need the same people.
            classes = {*reading.columns.get(CLASSES, ()), *reading.columns[STAFF]}
            reading.columns[CLASSES] = sorted(classes)

    def _free(self) -> list[int]:
        given = {at for columns in self._context.given.values() for at in columns}
        taken = {*self._reading.used, *given, *self._context.taken}
        return [at for at in range(len(self._table.header)) if at not in taken]

    def _is_open(self, role: str) -> bool:
        alternative = {STD: "variances", "variances": STD, COUNTS: "copies"}.get(role)
        return not {role, alternative} & {*self._reading.columns, *self._context.given}

    def _is_as_named(self, role: str, at: int) -> bool:
        """`Size` may be a diameter or a host's type, and the rules are younger than many tables."""
        if role == "sizes" and (found := self._sizes(role)) and found != [at]:
            return False
        if role == UNAVAILABLE:
            return at in guesses.rule_columns(self._table, [at], role)
        if role in self._reading.rules:
            is_given = role in self._source.params
            is_fitting = role != SETUP or self._table.holds_numbers(at)
            return self._table.is_filled(at) and is_fitting and not is_given
        return True

    def _sizes(self, role: str) -> list[int]:
        unit = self._context.unit
        return guesses.size_columns(self._table, self._free(), role, unit, self._is_cut_list)

    def _guess(self, role: str) -> tuple[list[int], bool]:
        """Return the columns that could have a role, and whether it is clear that they have it."""
        table, free, reading = self._table, self._free(), self._reading
        is_doubtful, is_joined = False, False
        if role == NAMES:
            found, is_joined = self._names(free), True
        elif not table.has_header:
            found = [at for at in free if table.holds_numbers(at) and role == self._fields[0]]
        elif role == COUNTS:
            found, is_doubtful = guesses.count_columns(table, free)
        elif role == CLASSES and role in reading.rules:
            kept = self._context.bin_headings
            found, is_joined = guesses.class_columns(table, free, self._is_cut_list, kept), True
            found += [at for at in self._context.shared_labels if at in free and at not in found]
        elif role == STAFF:
            classes = reading.columns.get(CLASSES, [])
            candidates = [] if self._context.given.get(CLASSES) == [] else sorted([*classes, *free])
            found, is_joined = guesses.staff_columns(table, candidates), True
        elif role in reading.rules:
            found = guesses.rule_columns(table, free, role)
        elif role in ("sizes", "weights"):
            found = self._sizes(role)
        else:
            suits = table.is_filled if role == CONFLICTS else table.holds_numbers
            found = [at for at in free if suggests(table.header[at], role) and suits(at)]
            has_spread = has_spreads(table, self._context.given) or reading.name == ASSIGNMENT
            if role == "means" and not found and has_spread:
                found = self._sizes("sizes")
        return found, is_joined or (len(found) == 1 and not is_doubtful)

    def _names(self, free: list[int]) -> list[int]:
        if NAMES in self._source.params:
            return []
        for names in NAME_COLUMNS:
            if (at := self._table.find(names)) is None or at not in free:
                continue
            if "name" in names or not guesses.has_repeated_numbers(self._table, at):
                return [at]
        found = guesses.name_columns(self._table, free)
        return found[:1] if CONFLICTS in self._reading.columns else found


def has_spreads(table: Table, given: Given) -> bool:
    is_suggested = any(suggests(h, role) for h in table.header for role in (STD, "variances"))
    return is_suggested or any(given.get(role) for role in (STD, "variances"))


def column_flag(role: str, header: str) -> str:
    return f"--column {shlex.quote(f'{role}={header}')}"


def question(table: Table, fault: str, role: str, choices: list[int]) -> InputError:
    """Return the error that lists a table's columns, and asks which has a role."""
    listed = ", ".join(map(repr, filter(None, table.header)))
    columns = f"The columns are {listed}" if table.has_header else f"It has no header row: {listed}"
    options = [column_flag(role, table.header[at]) for at in choices[:6]]
    options += [f"--column {role}= for none"] * (role.endswith((COUNTS, *RULES)) and bool(choices))
    choice = " or ".join(options) or f"--column {role}=HEADER"
    return InputError(f"{fault}. {columns}. Say which with {choice}")


def _require_clear(table: Table, reading: Reading, source: Source) -> None:
    first = reading.kind.item_fields[0]
    for role, matches in reading.doubts.items():
        fault = "several columns" if matches[1:] else f"{table.header[matches[0]]!r}"
        raise question(table, f"{fault} could be the {role}", role, matches)
    if first not in reading.columns and first not in source.params:
        free = (at for at in range(len(table.header)) if at not in reading.used)
        numeric = [*filter(table.holds_numbers, free)]
        error = question(table, f"no column is known as the {first}", first, numeric)
        hint = ". If a bin limits several of them, give a list as the capacity, or give --bins"
        raise InputError(f"{error}{hint * (len(numeric) > 1 and table.has_header)}")
    if CONFLICTS in reading.columns and not reading.takes(CONFLICTS):
        raise InputError(f"{reading.name} takes no conflicts; --column conflicts= leaves them out")
    is_guessed = first == "sizes" and table.find(spellings(first)) is None and not source.columns
    for at, header in enumerate(table.header) if is_guessed and not source.problem else ():
        if suggests(header, "profits") and table.holds_numbers(at):
            raise InputError(
                f"with {header!r}, this may be a knapsack; say what it is with --problem"
            )
