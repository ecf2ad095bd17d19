"""The times in a dispatcher's tables: times of day, windows, and lengths of time."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from bnp.io.numbers import NumberReader
from bnp.io.sheets import units
from bnp.io.sheets.headers import NOTHING
from bnp.io.sheets.parameters import minutes_of_day
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.roles import DATE, HAS_CLOCK, RANGE
from bnp.support.errors import InputError

WINDOWS = ("windows", "earliest", "latest"), ("shift", "start", "end")
"""The roles of a window in one column, and of its two sides."""
SPANS = "service", "max_duration"
ANY_TIME = NOTHING | {"any", "anytime", "any time", "all day"}
HOURS_A_DAY = 24
_ONE_SIDE = re.compile(r"(?i)(?:(before|by|<=?)|after|from|ab|>=?)\s*")
Window = tuple[float | None, float | None]


class Cell(NamedTuple):
    text: str
    place: str
    unit: units.Unit | None
    """That of its header."""
    reader: NumberReader


def _cells(columns: Columns, at: int) -> list[Cell]:
    table, unit, reader = columns.table, columns.header_unit(at), columns.reader()
    return [
        Cell(text, table.place(row, at), unit, reader) for row, text in enumerate(table.texts(at))
    ]


class Times:
    """If the tables have times of day, all times are in minutes, from midnight."""

    def __init__(self, tables: Sequence[Columns], has_start: bool) -> None:
        def columns(roles: Sequence[str]) -> list[tuple[Columns, int]]:
            return [(own, at) for own in tables for role in roles for at in own.of.get(role, ())]

        moments, spans = columns([*WINDOWS[0], *WINDOWS[1]]), columns(SPANS)
        self.has_limits = bool(moments or columns(["max_duration"]))
        self.has_clock = has_start or any(
            HAS_CLOCK.search(text) for own, at in moments for text in own.table.texts(at)
        )
        if tables[0].is_geographic:  # There, `8-12` can only be hours of the day.
            ranges = columns([roles[0] for roles in WINDOWS])
            self.has_clock |= any(own.unit(at) is None for own, at in ranges)
        stated = [own.unit(at) for own, at in (*moments, *spans)]
        self.unit = units.MINUTES if self.has_clock else next(filter(None, stated), None)
        are_mixed = None in stated and (len({*stated}) > 2 or tables[0].is_geographic)
        if are_mixed and self.unit is not None and not self.has_clock:
            own, at = (*moments, *spans)[stated.index(None)]
            raise InputError(
                f"column {own.table.header[at]!r}: has no unit, unlike other times. Add one to "
                "its header, or write times of day such as 8:30"
            )
        self._date: str | None = None

    def windows(self, columns: Columns) -> list[Window]:
        """Return each row's window or shift, with None for a side that is open."""
        whole, first, last = map(columns.at, WINDOWS["shift" in columns.roles])
        if whole is not None and (first, last) != (None, None):
            header = columns.table.header[whole]
            raise InputError(f"column {header!r}: other columns give its start or its end too")
        if whole is not None:
            windows = [*map(self._window, _cells(columns, whole))]
        else:
            windows = [*zip(self._sides(columns, first), self._sides(columns, last))]
        for row, (opens, closes) in enumerate(windows):
            if closes is not None and closes < (opens or 0):
                place = columns.table.place(row, last or whole or 0)
                advice = ". Write a time after midnight as in 26:00" if self.has_clock else ""
                raise InputError(
                    f"{place}: the window is empty, as it ends before it begins{advice}"
                )
        return windows

    def _sides(self, columns: Columns, at: int | None) -> list[float | None]:
        if at is None or not self.has_clock:
            return columns.amounts(at, self.unit, "times")
        for row, cell in enumerate(columns.table.cells(at)):
            if isinstance(cell, float) and columns.header_unit(at) is None:
                raise InputError(f"{columns.table.place(row, at)}: {cell:g} is no time of day")
        return [self._moment(cell.text, cell) for cell in _cells(columns, at)]

    def _window(self, cell: Cell) -> Window:
        text, place = cell.text, cell.place
        if text.casefold() in ANY_TIME:
            return None, None
        text = self._without_date(text, place)
        sides = RANGE.split(text)
        if one_side := _ONE_SIDE.match(text):
            rest = RANGE.split(text[one_side.end() :])
            sides = rest if rest[1:] else ["", *rest] if one_side[1] else [*rest, ""]
        if len(sides) > 2:
            raise InputError(f"{place}: bnp cannot plan with several windows (got {text!r:.40})")
        if len(sides) < 2:
            raise InputError(f"{place}: {text!r:.40} is no window, such as 8:00-10:30")
        if self.has_clock and cell.unit is None:
            sides = _as_times_of_day(sides)
        opens, closes = (self._moment(side, cell) for side in sides)
        # In `1-3pm`, the second side speaks for both.
        is_afternoon = re.search(r"(?i)p\.?m", sides[1]) and "m" not in sides[0].casefold()
        if is_afternoon and opens is not None and closes is not None and opens + 720 <= closes:
            opens += 720
        return opens, closes

    def _moment(self, text: str, cell: Cell) -> float | None:
        if text.casefold() in ANY_TIME:
            return None
        place, own = cell.place, cell.unit
        if self.has_clock and (own is None or HAS_CLOCK.search(text)):
            clock = re.sub(r"(?i) ?(uhr|h)$", "", self._without_date(text, place))
            return minutes_of_day(re.sub(r"(?<=\d)h(?=\d)", ":", clock), place)
        scale = 1 if own is None else units.factor(own, self.unit, place)
        return cell.reader(text, place) * float(scale)

    def _without_date(self, text: str, place: str) -> str:
        if (found := DATE.match(text)) is None:
            return text
        date = found[0].rstrip("T, ")
        if date != (first := self._date or date):
            raise InputError(
                f"{place}: is on {date}, but another time on {first}. A plan has one day"
            )
        self._date = date
        return text[found.end() :].replace(found[0], "")

    def spans(self, columns: Columns, role: str) -> list[Any]:
        """Return a column of lengths of time, with None for an empty cell."""
        at = columns.at(role)
        values = columns.amounts(at, self.unit, "times")
        if self.has_clock and at is not None and columns.unit(at) is None:
            longest = max(filter(None, values), default=0)
            if 0 < longest <= (HOURS_A_DAY if role == "max_duration" else 1):
                header = columns.table.header[at]
                raise InputError(
                    f"column {header!r}: may be in hours. Add (h) or (min) to its header"
                )
        return values


def _as_times_of_day(sides: list[str]) -> list[str]:
    """Return the sides of `8-12` or `0800-1200` with their minutes set off."""
    if all(re.fullmatch(r"\d{4}|", side) for side in sides):
        return [side and f"{side[:2]}:{side[2:]}" for side in sides]
    hours = [re.fullmatch(r"(?i)([01]?\d|2[0-4]) ?(h|uhr)?", side) for side in sides]
    return [f"{hour[1]}:00" if hour else side for hour, side in zip(hours, sides)]
