"""The rows and columns of a table that hold no items: units, switches, and hidden rows."""

import itertools
import re
from collections.abc import Collection, Mapping, Sequence

from bnp.io.sheets import units
from bnp.io.sheets.headers import ENABLED, folded, has_word, heading, is_unit_row, unit_of, words_of
from bnp.io.sheets.table import Table
from bnp.support.errors import InputError, unknown

ON = "enabled enable active include included use selected required needed"
OFF = "disabled disable inactive exclude excluded skip ignore done cancelled canceled"
YES = {"true", "yes", "y", "1", "x", "on", "✓", "✔", "ja", "wahr", "oui", "vrai"}
YES |= {"si", "sí", "sì", "sim", "tak", "ano", "evet", "да"}
NO = {"false", "no", "n", "0", "off", "nein", "falsch", "non", "faux"}
NO |= {"nee", "nej", "nie", "ne", "não", "hayır", "нет"}
UNIT = "unit uom einheit unité eenheid"
MOST_LINES_NAMED = 8
_WHOLE = re.compile(r"\d+([.,]0)?|")
_UNDER_TWELVE = re.compile(r"(1[01]|\d)([.,]\d+|[ -]\d+/\d+| ?[¼-¾⅐-⅞])?|\d+/\d+|[¼-¾⅐-⅞]|")


def take_unit_row(table: Table) -> None:
    """Move a row of units from under the header into it."""
    if table.has_header and table.rows and is_unit_row(table.rows[0].cells):
        for at, cell in enumerate(table.rows.pop(0).cells):
            name, own = str(cell).strip("()[] "), unit_of(table.header[at])
            if own is not None and units.unit_named(name) not in (None, own):
                raise InputError(f"column {table.header[at]!r}: has the unit {name!r} under it")
            if own is None and (units.unit_named(name) or name == "%"):
                table.header[at] += f" ({name})"


def spell_out_millicores(table: Table) -> None:
    """Under a header such as `CPU`, the cell `500m` is half a core, and not 500 metres."""
    for at, header in enumerate(table.header):
        if has_word(header, "cpu vcpu core"):
            found = [re.fullmatch(r"(\d{1,9}) ?m", str(cell)) for cell in table.cells(at)]
            pairs = zip(found, table.cells(at))
            table.set_cells(at, [int(own[1]) / 1000 if own else cell for own, cell in pairs])


def join_feet_and_inches(table: Table, named: Collection[str]) -> None:
    """Make one column of a length that is written as whole feet, with its inches beside them.

    Columns that the user has `named` stay as they are.
    """
    for at, (first, second) in enumerate(itertools.pairwise(table.header)):
        if (unit_of(first), unit_of(second)) != (units.FEET, units.INCHES):
            continue
        name, other = (_words_but_units(header) for header in (first, second))
        is_named = not {heading(first), heading(second)}.isdisjoint(map(heading, named))
        feet = table.texts(at, False)
        are_whole = all(map(_WHOLE.fullmatch, feet))
        are_inches = all(map(_UNDER_TWELVE.fullmatch, table.texts(at + 1, False)))
        if other in ("", name) and are_whole and are_inches and not is_named:
            lengths = [
                f"{_with_unit(whole, 'ft')} {_with_unit(rest, 'in')}".strip()
                for whole, rest in zip(feet, table.cells(at + 1))
            ]
            table.header[at : at + 2] = [f"{name.capitalize() or 'Length'} (ft and in)"]
            for row in table.rows:
                del row.cells[at + 1 : at + 2]
            table.set_cells(at, lengths)
            return


def _words_but_units(header: str) -> str:
    return " ".join(word for word in words_of(header) if not units.unit_named(word))


def unit_columns(table: Table) -> list[int]:
    return [
        at
        for at, header in enumerate(table.header)
        if has_word(header, UNIT) and any(map(units.unit_named, set(table.texts(at))))
    ]


def apply_unit_columns(table: Table, measured: Sequence[int], are_alike: bool) -> list[int]:
    """Write the units of such columns into the cells that they are for, and return the columns.

    One is for the column that its header names, or else for the nearest before it. If the
    `measured` columns `are_alike`, a single one is for them all.
    """
    found, used = unit_columns(table), []
    for at in found:
        named = [own for own in measured if heading(table.header[own]) in heading(table.header[at])]
        nearest = [own for own in measured if own < at][-1:] or measured[:1]
        for target in named or (measured if are_alike and len(found) == 1 else nearest):
            if unit_of(table.header[target]) is None:
                pairs = zip(table.cells(target), table.texts(at))
                table.set_cells(target, [_with_unit(cell, unit) for cell, unit in pairs])
                used.append(at)
    return used


def _with_unit(cell: object, unit: str) -> object:
    if cell == "" or not unit or units.terms_of(cell):
        return cell
    # A fourth decimal shows that the point of a stored number groups no thousands.
    return f"{cell:.12f} {unit}" if isinstance(cell, float) else f"{cell} {unit}"


def switch_column(table: Table, taken: Collection[int]) -> int | None:
    """Return a column such as `Enabled` or `Done`, if its cells say yes or no."""
    for at, header in enumerate(table.header):
        is_named = table.has_header and has_word(header, f"{ON} {OFF}")
        if is_named and at not in taken and len(words_of(header)) <= 2:
            said = {text.casefold() for text in table.texts(at)} - {""}
            is_count = has_word(header, "required needed") and table.holds_numbers(at)
            if said and said <= YES | NO and not is_count:
                return at
    return None


def with_state_as_switch(table: Table, columns: Mapping[str, str]) -> dict[str, str]:
    """Turn `enabled=Status=Planned` into `enabled=Status`, whose cells then say yes or no."""
    stated = columns.get(ENABLED) or ""
    if "=" not in stated or stated in table.header:
        return dict(columns)
    header, _, states = stated.partition("=")
    cells = table.texts(at := table.column(header))
    wanted = [states] if states in cells else states.split("+")
    for state in (state for state in wanted if folded(state) not in map(folded, cells)):
        raise unknown(f"state of {header!r}", state, sorted(set(cells)))
    is_inverse = has_word(header, OFF)
    is_on = (folded(cell) in map(folded, wanted) for cell in cells)
    table.set_cells(at, ["yes" if own != is_inverse else "no" for own in is_on])
    return {**columns, ENABLED: header}


def says_yes(table: Table, at: int) -> list[bool]:
    """Read a column of yes and no. An empty cell says the opposite of all the others."""
    said = [text.casefold() for text in table.texts(at)]
    has_yes, has_no = (not words.isdisjoint(said) for words in (YES, NO))
    for item, text in enumerate(said):
        if text not in YES | NO and (text or has_yes == has_no):
            raise InputError(f"{table.place(item, at)}: should say yes or no (got {text!r:.40})")
    return [text in YES if text else has_no for text in said]


def drop_switched_off(table: Table, at: int) -> None:
    is_inverse, is_yes = has_word(table.header[at], OFF), says_yes(table, at)
    lines = [row.number for row, own in zip(table.rows, is_yes) if own == is_inverse]
    if lines:
        _drop(table, lines)
        table.caution(f"{_listed(lines)} left out, by the column {table.header[at]!r}")


def settle_hidden_rows(table: Table, choice: str | None) -> None:
    lines = [row.number for row in table.rows if row.number in table.hidden]
    where = f"in the sheet {table.sheet!r}, {_listed(lines)} hidden"
    if lines and choice == "skip":
        _drop(table, lines)
        table.caution(f"{where}, and left out")
    elif lines and choice is None:
        table.caution(f"{where} but in the plan; --hidden-rows skip leaves such rows out")


def _drop(table: Table, lines: list[int]) -> None:
    dropped = set(lines)
    table.rows = [row for row in table.rows if row.number not in dropped]


def _listed(lines: list[int]) -> str:
    shown = ", ".join(map(str, lines[:MOST_LINES_NAMED]))
    more = f" and {len(lines) - MOST_LINES_NAMED:,} more" * (len(lines) > MOST_LINES_NAMED)
    return f"line {shown} is" if len(lines) == 1 else f"lines {shown}{more} are"
