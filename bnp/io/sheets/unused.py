"""The rule for sheets: what could restrict the plan is used, or asked about."""

import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bnp.io.sheets import guesses, units
from bnp.io.sheets.bin_table import DAY, PREFIX, RESOURCES
from bnp.io.sheets.contents import NOTES, Contents, is_price, restricting_contents
from bnp.io.sheets.findings import Findings
from bnp.io.sheets.headers import (
    ALLOWED,
    APART,
    CLASSES,
    CONFLICTS,
    COUNTS,
    CROSS_SECTION,
    ENABLED,
    LENGTH,
    NAMES,
    SETUP,
    STAFF,
    UNAVAILABLE,
    folded,
    has_word,
    is_plain_name,
    words_of,
)
from bnp.io.sheets.roles import ASSIGNMENT, VECTOR, column_flag
from bnp.io.sheets.table import Table
from bnp.io.sheets.weekdays import with_english_weekdays
from bnp.io.sheets.workbook import is_workbook, sheets_of
from bnp.io.source import Source
from bnp.models.cover.knapsack import KnapsackProblem
from bnp.support.errors import InputError

MOST_QUESTIONS = 40
TOTALS = "total sum gesamt gesamtlänge"
BULK = "mass weight area volume gewicht masse poids peso"
SHEETS_OF_NOTES = f"{NOTES} readme help instruction cover about legend title"

MEANINGS = {
    COUNTS: "how many are needed",
    SETUP: "an amount to add to each size",
    CLASSES: "kinds that must not share a bin",
    STAFF: "people who are in one place at a time",
    APART: "groups or rows to keep apart",
    CONFLICTS: "rows to keep apart",
    ALLOWED: "where each may go",
    UNAVAILABLE: "where each may not go",
    ENABLED: "which rows to plan",
    "skip_costs": "the cost of leaving each out",
    "bins.count": "how many there are",
    "bins.cost": "the cost",
    "bins.class": "what each is reserved for",
    "bins.enabled": "which rows to use",
    "bins.day": "the day",
    "bins.start": "the start",
    "bins.name": "a name by which items call it",
}
ROLES_FOR = {
    Contents.NUMBERS: f"{COUNTS} {SETUP} {CLASSES} skip_costs bins.count bins.cost",
    Contents.RANGES: "",
    Contents.TIMES: f"{SETUP} bins.start",
    Contents.DAYS: f"{ALLOWED} {UNAVAILABLE} {CLASSES} bins.day",
    Contents.YES_AND_NO: f"{ENABLED} {CLASSES} {APART} bins.enabled",
    Contents.STATES: f"{ENABLED} {STAFF} {CLASSES} {APART} bins.class bins.enabled bins.name",
    Contents.ROWS: f"{CONFLICTS} {APART}",
    Contents.BINS: f"{ALLOWED} {UNAVAILABLE} bins.class",
}


class Question(NamedTuple):
    text: str
    unused: str | None = None
    """The column or the sheet that `--ignore` would leave out."""


def ask(questions: Sequence[Question]) -> None:
    """Raise one `InputError` with all these questions, if there are any."""
    if questions:
        lines = [f"- {question.text}" for question in questions[:MOST_QUESTIONS]]
        if unused := [question.unused for question in questions if question.unused is not None]:
            flags = " ".join(f"--ignore {shlex.quote(name)}" for name in unused)
            lines.append(
                f"If the plan need not obey {'them' if unused[1:] else 'it'}, give {flags}"
            )
        raise InputError("\n".join(["the plan would depend on what bnp cannot tell:", *lines]))


def left_out_of_account(names: Sequence[str]) -> list[str]:
    """Return the caution about the columns and sheets that the user has set aside, if any."""
    return [f"the plan takes no account of {', '.join(map(repr, names))}"] if names else []


def unused_columns(found: Findings) -> Iterator[Question]:
    """Yield a question for each column of either table that could restrict the plan."""
    table, reading, bins = found.table, found.reading, found.bins
    names = reading.columns.get(NAMES, [])
    row_names = [folded(" ".join(own)) for own in zip(*map(table.texts, names))]
    bin_names = set() if bins is None else {folded(own) for row in bins.other_names for own in row}
    guessed = [] if NAMES in reading.stated else names
    for at in sorted({*found.left_out, *guessed} - reading.dismissed):
        contents = judged(table, at, at in names, row_names, bin_names - {""})
        if contents is None and reading.name == ASSIGNMENT and at not in names:
            contents = _foreign_weekday(table.texts(at, False))
        if contents is not None and not _is_beside_the_point(found, at, contents):
            yield _question(table, at, contents, _open_roles(found), "", found)
    if bins is not None:
        classes = {
            folded(own) for at in reading.columns.get(CLASSES, ()) for own in table.texts(at)
        }
        roles = [role for role in MEANINGS if role.startswith(PREFIX)]
        roles = [role for role in roles if not bins.columns.get(role.removeprefix(PREFIX))]
        for at in sorted({*bins.free, *bins.guessed_names} - {*bins.columns.get(DAY, ())}):
            is_name = at not in bins.free
            contents = judged(bins.table, at, is_name, [], (classes | {*row_names}) - {""})
            is_idle = has_word(bins.table.header[at], RESOURCES) and reading.name == VECTOR
            if contents is not None and not is_idle and at not in bins.naming:
                yield _question(bins.table, at, contents, roles, PREFIX, found)


def judged(
    table: Table, at: int, is_name: bool, row_names: Sequence[str], bin_names: set[str]
) -> Contents | None:
    """Return what a column holds if that could restrict a plan.

    One such as `Job status` may have been taken for a part of the names.
    """
    header, cells = table.header[at], table.texts(at, False)
    if is_name and (is_plain_name(header) or len(set(cells)) == len(cells) or not table.has_header):
        return None
    if at == 0 and guesses.is_serial(table, at) and int(min(filter(None, cells), key=int)) <= 1:
        return None
    return restricting_contents(header, cells, [] if is_name else row_names, bin_names)


def _foreign_weekday(cells: Sequence[str]) -> Contents | None:
    """One text in all rows tells no items apart, but may be the only day that they can have."""
    is_one_word = len(set(cells)) == 1 and cells[0].isalpha()
    return Contents.DAYS if is_one_word and with_english_weekdays(cells[:1]) else None


def _is_beside_the_point(found: Findings, at: int, contents: Contents) -> bool:
    """Return whether these are numbers that cannot matter to this kind of problem."""
    table, reading = found.table, found.reading
    header, unit = table.header[at], table.unit(at)
    if contents != Contents.NUMBERS:
        return False
    sizes = " ".join(table.header[own] for own in found.sizes)
    is_length = found.units[0] is not None and found.units[0].dimension == "length"
    is_cut_list = reading.name != VECTOR and (is_length or has_word(sizes, LENGTH))
    is_bulk = has_word(header, BULK) or (unit is not None and unit.dimension == "mass")
    is_total = has_word(header, TOTALS) and has_word(header, " ".join([LENGTH, *words_of(sizes)]))
    is_one_section = has_word(header, CROSS_SECTION) and len(set(table.cells(at))) == 1
    has_profits = issubclass(reading.kind, KnapsackProblem)
    is_idle_price = is_price(header) and not has_profits
    return (is_cut_list and (is_bulk or is_one_section)) or is_total or is_idle_price


def _open_roles(found: Findings) -> list[str]:
    reading = found.reading
    roles = [*reading.roles, ENABLED]
    is_joinable = {COUNTS, CLASSES, STAFF}
    return [role for role in roles if role not in reading.columns or role in is_joinable]


def _question(
    table: Table, at: int, contents: Contents, roles: Sequence[str], prefix: str, found: Findings
) -> Question:
    header, cells = table.header[at], [cell for cell in table.texts(at, False) if cell]
    uses = []
    for role in (role for role in ROLES_FOR[contents].split() if role in roles):
        if not _suits(table, at, role, contents, found):
            continue
        earlier = [] if prefix else found.reading.columns.get(role, [])
        uses.append(f"{MEANINGS[role]} ({flag_for_use(table, [*earlier, at], role, contents)})")
    if not prefix and (advice := _advice(found, header, contents)):
        uses.append(advice)
    where = f" of {found.bins.place}" if prefix and found.bins else ""
    is_twice = prefix and found.table.has_column(header)
    text = not_used(f"{header!r}{where}", cells, contents, uses)
    return Question(text, prefix + header if is_twice else header)


def flag_for_use(table: Table, columns: Sequence[int], role: str, contents: Contents) -> str:
    """Return the flag that gives these columns a role. The `contents` are those of the last."""
    value = "+".join(table.header[at] for at in columns)
    if role.endswith(ENABLED) and contents == Contents.STATES:
        cells = [*filter(None, table.texts(columns[-1], False))]
        value += f"={max(cells, key=cells[:1000].count)}"
    return column_flag(role, value)


def not_used(column: str, cells: Sequence[str], contents: Contents, uses: Sequence[str]) -> str:
    """Return the words that ask about a column, with some of its cells and its possible uses."""
    examples = ", ".join(f"{cell!r:.30}" for cell in list(dict.fromkeys(cells))[:3])
    advice = f"It might give {'; or '.join(uses)}" if uses else "bnp has no use for it"
    return f"the column {column} is not used, but holds {contents.value} ({examples}). {advice}"


def _suits(table: Table, at: int, role: str, contents: Contents, found: Findings) -> bool:
    if contents == Contents.NUMBERS and role in (COUNTS, CLASSES, "bins.count"):
        return guesses.whole_numbers(table, at) is not None and table.unit(at) is None
    if role == SETUP:
        own, sizes = table.unit(at), found.units[0]
        return own is not None and sizes is not None and own.dimension == sizes.dimension
    return True


def _advice(found: Findings, header: str, contents: Contents) -> str | None:
    """Return a use of a column that takes more than one flag."""
    reading, sizes = found.reading, [found.table.header[at] for at in found.sizes]
    if has_word(header, "latitude longitude lat lon lng x y"):
        return "a place on a route (give --problem vehicle-routing)"
    if contents == Contents.NUMBERS and sizes and reading.takes("capacity"):
        flag = column_flag("sizes", "+".join([*sizes, header]))
        return f"a further size that bins limit ({flag}, with a capacity for each)"
    if contents == Contents.DAYS and ALLOWED not in reading.roles:
        return "the days that each may have (list the days in a table of --bins)"
    return None


def unused_sheets(found: Findings) -> Iterator[Question]:
    """Yield a question for each other sheet that has numbers, or names some items."""
    source, bins = found.source, found.bins
    columns = found.reading.columns.get(NAMES, [])
    names = {folded(name) for at in columns for name in found.table.texts(at) if not name.isdigit()}
    tables = [(source, found.table), *([] if bins is None else [(bins.source, bins.table)])]
    for book in {own.content: own for own, _ in tables if is_workbook(own.content)}.values():
        read = {table.sheet for own, table in tables if own.content == book.content}
        yield from _other_sheets(book, {*read, *source.ignore}, names - {""}, found)


def _other_sheets(
    book: Source, settled: set[str | None], names: set[str], found: Findings
) -> Iterator[Question]:
    for name, sheet in sheets_of(book, None).items():
        cells = [cell for row in sheet.grid[:1000] for cell in row[:1000] if cell != ""]
        # Whoever has chosen one of several lists of items knows of the others.
        is_rival = found.is_sheet_chosen and set(found.table.header) <= set(map(str, cells))
        if name in settled or is_rival:
            continue
        if not names.isdisjoint(folded(cell) for cell in cells if isinstance(cell, str)):
            holds = "names some of the items"
        elif any(map(units.is_quantity, cells)) and not has_word(name, SHEETS_OF_NOTES):
            holds = "holds numbers"
        else:
            continue
        uses = f"If it has the items, give --sheet {shlex.quote(name)}"
        if found.bins is None:
            uses += "; if it lists the bins, give no capacity"
        yield Question(f"the sheet {name!r} is not used, but {holds}. {uses}", name)
