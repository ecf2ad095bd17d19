"""Cordeau's files of routing with several depots, with or without time windows."""

from typing import Any

from bnp.base.problem import Problem
from bnp.io.benchmarks.routing import rows_of
from bnp.io.benchmarks.words import Word, Words, require_count
from bnp.io.source import Source
from bnp.support.errors import InputError

WITHOUT_WINDOWS, WITH_WINDOWS = 2, 6
"""The types of file with several depots. The others are periodic, or split deliveries."""
HEADER = ("the type", "the number of vehicles", "the number of customers", "the number of depots")
COLUMNS = ("the number", "x", "y", "the service time", "the demand")


def is_cordeau(lines: list[list[str]]) -> bool:
    """Tell by the words of the first lines."""
    widths = [*map(len, lines)]
    if widths[:2] != [4, 2] or not lines[0][3].isdecimal():
        return False
    depots = int(lines[0][3][:9])
    return {*widths[1 : 1 + depots]} == {2} and max(widths[1 + depots : 2 + depots], default=0) >= 5


def read_cordeau(source: Source) -> Problem:
    """Places keep the file's order, so the depots are last. A duration of 0 means no limit."""
    words = Words(source)
    rows_of(words, words.lines[:1], HEADER)
    kind, vehicles, customers, depots = map(words.count, words.lines[0], HEADER)
    if kind not in (WITHOUT_WINDOWS, WITH_WINDOWS):
        raise InputError(
            f"line {words.all[0].line}: is of Cordeau's type {kind}, but bnp reads only those "
            f"with several depots, {WITHOUT_WINDOWS} and {WITH_WINDOWS}"
        )
    require_count(len(words.lines) - 1, customers + 2 * depots, "lines of depots and customers")
    limits = rows_of(words, words.lines[1 : 1 + depots], ("the duration", "the capacity"))
    rows = [
        _place(words, line, number, depots if number <= customers else 0, kind == WITH_WINDOWS)
        for number, line in enumerate(words.lines[1 + depots :], 1)
    ]
    fields: dict[str, Any] = {
        "coordinates": [row[1:3] for row in rows],
        "service": [row[3] for row in rows],
        "demands": [row[4] for row in rows],
        "windows": [row[-2:] for row in rows] if kind == WITH_WINDOWS else None,
        "fleet": [
            {"capacity": capacity, "most": vehicles, "depot": depot}
            | ({"max_duration": duration} if duration else {})
            for depot, (duration, capacity) in enumerate(limits, customers)
        ],
    }
    return source.build("vehicle-routing", fields)


def _place(
    words: Words, line: list[Word], number: int, depots: int, has_window: bool
) -> list[float]:
    """Return the numbers of a place.

    After the demand, a customer has its number of visits, and a counted list of its depots as bits.
    Some copies of the files lack those.
    """
    row, where = [words.number(word, f"place {number}") for word in line], f"line {line[0].line}"
    visits = row[len(COLUMNS) : -2 if has_window else None]
    is_whole = len(row) >= len(COLUMNS) + 2 * has_window
    if not is_whole or (visits and visits[1:2] != [len(visits) - 2]):
        wanted = [*COLUMNS, "the visits", "a counted list of depots", *["a window"] * has_window]
        raise InputError(f"{where}: should hold {', '.join(wanted)}")
    if row[0] != number:
        raise InputError(f"{where}: should be that of place {number}, not {row[0]:g}")
    is_free = visits[:1] == [1] and {2**bit for bit in range(depots)} <= {*visits[2:]}
    if depots and visits and not is_free:
        raise InputError(f"{where}: should ask for one visit, from any of the depots")
    return row
