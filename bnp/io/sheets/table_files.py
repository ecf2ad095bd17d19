"""Finding a table in a CSV, TSV or xlsx file: its sheet, its delimiter and its header."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Collection, Iterator, Sequence

from bnp.io.numbers import Mark
from bnp.io.sheets import units
from bnp.io.sheets.cells import Grid
from bnp.io.sheets.headers import heading, is_telling, is_unit_row, names_bins
from bnp.io.sheets.table import Line, Table
from bnp.io.sheets.workbook import is_workbook, sheets_of
from bnp.io.source import Source
from bnp.support.errors import InputError
from bnp.support.limits import MAX_ITEMS

DELIMITERS = "\t;,|"
MOST_TITLE_ROWS = 50
NAMED_COLUMN = 1000
"""What a column that is asked for by name adds to a header's score. A mere hint adds 1 or 2."""

Score = Callable[[Line], int]


def _is_under_a_header(line: Line) -> bool:
    """Whether a line has only units. A header such as `Hours` alone is none."""
    return line.number > 1 and len(line.cells) > 1 and is_unit_row(line.cells)


def _score(names: Collection[str], takes_hints: bool) -> Score:
    wanted = set(map(heading, names))

    def score(line: Line) -> int:
        if takes_hints and _is_under_a_header(line):
            return 0
        has_hints = takes_hints and not any(map(units.is_quantity, line.cells))
        by_names = len(wanted.intersection(map(heading, line.cells)))
        return NAMED_COLUMN * by_names + (sum(map(is_telling, line.cells)) if has_hints else 0)

    return score


def read_table(source: Source, names: Collection[str], takes_hints: bool = False) -> Table:
    """The table whose header is the row with the most of these column names.

    With `takes_hints`, a header may also be known by synonyms, or by standing over numbers; and
    there may be none.
    """
    table = _table(source, _score(names, takes_hints))
    if table is None and takes_hints:
        table = _table(source, None)
    if table is None:
        raise InputError(f"has no header row with a column such as: {', '.join(list(names)[:12])}")
    return table


def table_by_score(source: Source, score: Score) -> Table:
    """Return the table whose header is the line with the highest score."""
    if (table := _table(source, score)) is None:
        raise InputError("has no header row with a column that bnp knows; see docs/sheets.md")
    return table


def _table(source: Source, score: Score | None) -> Table | None:
    if source.grid is not None:
        header, *rows = _filled_lines(source.grid) or [Line(1, [])]
        return Table(header, rows, source.decimal, ".")
    table = (_workbook if is_workbook(source.content) else _delimited)(source, score)
    if table is not None and len(table.rows) > MAX_ITEMS:
        raise InputError(f"has more rows than the limit of {MAX_ITEMS:,}")
    return table


def first_lines(source: Source) -> Iterator[tuple[str | None, list[Line]]]:
    """Yield each sheet's name and first lines. A text has them once for each delimiter."""
    if source.grid is not None:
        yield None, _filled_lines(source.grid[:1])
    elif is_workbook(source.content):
        for name, sheet in sheets_of(source, None).items():
            yield name, _filled_lines(sheet.grid[: 10 * MOST_TITLE_ROWS])[:MOST_TITLE_ROWS]
    else:
        for delimiter in DELIMITERS:
            lines = _lines(source.text[:100_000], delimiter, strict=False)
            yield None, list(itertools.islice(lines, MOST_TITLE_ROWS))


def all_lines(source: Source) -> tuple[list[Line], Mark | None]:
    """Return the lines of a text, a frame or one sheet, and the usual decimal mark."""
    if source.grid is not None:
        return _filled_lines(source.grid), "."
    if is_workbook(source.content):
        [sheet] = sheets_of(source, source.sheet).values()
        return _filled_lines(sheet.grid), "."
    splits = [sum(len(line.cells) > 1 for line in lines) for _, lines in first_lines(source)]
    delimiter = DELIMITERS[splits.index(max(splits))]
    return list(_lines(source.text, delimiter, strict=True)), None if delimiter == ";" else "."


def sheets_with_tables(source: Source, names: Collection[str]) -> list[str]:
    """Return a workbook's sheets that have a header over some numbers, in their order."""
    if not is_workbook(source.content):
        return []
    found = {
        name: _split(_filled_lines(sheet.grid), _score(names, True), is_strict=False)
        for name, sheet in sheets_of(source, None).items()
        if name not in source.ignore
    }
    return [
        name
        for name, (best, _, rows) in found.items()
        if (best or names_bins(name)) and any(any(map(units.is_quantity, r.cells)) for r in rows)
    ]


def _split(
    lines: list[Line], score: Score | None, is_strict: bool = True
) -> tuple[int, Line | None, list[Line]]:
    """A score, the header and the rows. With no `score`, the header stands over the numbers."""
    if score is not None:
        best, at = _header(lines, score, is_strict)
        return best, lines[at] if best else None, lines[at + 1 :]
    for at, line in enumerate(lines[:MOST_TITLE_ROWS]):
        if any(map(units.is_quantity, line.cells)):
            return 1, lines[at - 1] if at else None, lines[at:]
    return 0, None, []


def _header(lines: Sequence[Line], score: Score, is_strict: bool) -> tuple[int, int]:
    """The score and place of the header. Of equals the last wins, as a title may read `Sizes`."""
    scores = [(score(line), at) for at, line in enumerate(lines[:MOST_TITLE_ROWS])]
    best, at = max(scores, default=(0, 0))
    first = min((place for value, place in scores if value == best), default=0)
    if (
        is_strict
        and best
        and any(
            re.fullmatch(r"[.,]*\d[\d.,]*", str(c)) for line in lines[first:at] for c in line.cells
        )
    ):
        raise InputError(f"line {lines[at].number}: the header stands a second time")
    return best, at


def _lines(text: str, delimiter: str, strict: bool) -> Iterator[Line]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    try:
        for cells in reader:
            if any(stripped := [cell.strip().strip("\u200b\ufeff") for cell in cells]):
                yield Line(reader.line_num, stripped)
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: a quote is broken ({error})") from None


def _width(line: Line) -> int:
    return max(at for at, cell in enumerate(line.cells) if cell != "") + 1


def _delimited(source: Source, score: Score | None) -> Table | None:
    text = source.text
    if text.count("\n") > 4 * MAX_ITEMS:
        raise InputError(f"has more lines than the limit of {MAX_ITEMS:,} rows allows")

    def fitness(delimiter: str) -> tuple[int, int]:
        lines = list(_lines(text[:100_000], delimiter, strict=False))
        best, header, rows = _split(lines, score, is_strict=False)
        return best, len((header or rows[0]).cells) if best else 0

    delimiter = max(DELIMITERS, key=fitness)
    if not fitness(delimiter)[0]:
        return None
    # Spaces after a closing quote are harmless, unlike other text there.
    text = re.sub(rf'" +(?=[{delimiter}\n]|$)', '"', text)
    best, header, rows = _split(list(_lines(text, delimiter, strict=True)), score)
    if not best:
        return None
    first = header or rows[0]
    for row in rows:
        if _width(row) > len(first.cells):
            raise InputError(
                f"line {row.number}: has more cells than the header; "
                f"a {delimiter!r} inside a number or a name needs quotes"
            )
    if rows and len(rows[-1].cells) < _width(first) and not text.endswith("\n"):
        raise InputError(f"line {rows[-1].number}: ends early, so the file is cut short")
    return Table(header, rows, source.decimal, None if delimiter == ";" else ".")


def _filled_lines(grid: Grid) -> list[Line]:
    return [
        Line(number, list(row)) for number, row in enumerate(grid, 1) if any(c != "" for c in row)
    ]


def _workbook(source: Source, score: Score | None) -> Table | None:
    sheets = sheets_of(source, source.sheet)
    sheets = {name: own for name, own in sheets.items() if name not in source.ignore}
    found = {name: _split(_filled_lines(own.grid), score) for name, own in sheets.items()}
    # Hints decide only between sheets without a named column.
    ranks = {
        name: (not names_bins(name), best // NAMED_COLUMN, best * (best < NAMED_COLUMN))
        for name, (best, *_) in found.items()
        if best
    }
    names = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(names) > 1:
        raise InputError(f"the sheets {names} all hold such a table; choose one with --sheet")
    if not names:
        return None
    table = Table(*found[names[0]][1:], source.decimal, ".", is_sheet=True)
    table.sheet, table.hidden = names[0], sheets[names[0]].hidden_rows
    return table
