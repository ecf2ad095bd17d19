"""Dates and times as people write them, with no guessing between day and month."""

import datetime
import re
from collections.abc import Iterable

from bnp.support.errors import InputError

_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[T ,]+|$)", re.ASCII)
_TIME = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?", re.ASCII | re.IGNORECASE)
_NAMED = [
    re.compile(rf"{start},?[ -](?P<year>\d{{4}}|\d\d)\b", re.ASCII | re.IGNORECASE)
    for start in (r"(?P<day>\d\d?)[ -](?P<month>[a-z]+)", r"(?P<month>[a-z]+) (?P<day>\d\d?)")
]
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class MomentReader:
    """Reads the dates of one file, whose order of day and month is told by those that show it."""

    def __init__(self, texts: Iterable[str], day_first: bool | None) -> None:
        matches = [m for text in texts if (m := _DATE.match(text)) and len(m[1]) <= 2]
        shown = {True for m in matches if int(m[1]) > 12 or m[2] == "."}
        shown |= {False for m in matches if int(m[3]) > 12}
        self._day_first = shown.pop() if day_first is None and len(shown) == 1 else day_first

    def __call__(
        self, text: str, place: str, day: datetime.date | None = None
    ) -> datetime.datetime:
        """A time without a date falls on `day`."""
        try:
            clock = _with_month_number(text)
            if date := _DATE.match(clock):
                day, clock = self._date(date), clock[date.end() :]
            if day is None or not text:
                raise ValueError("expected a date such as 2024-03-28 or 28/03/2024 07:30")
            return datetime.datetime.combine(day, _time(clock) if clock else datetime.time())
        except ValueError as error:
            raise InputError(f"{place}: cannot read {text!r:.40}: {error}") from None

    def _date(self, match: re.Match[str]) -> datetime.date:
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return datetime.date(first, second, third)
        if len(match[4]) not in (2, 4):
            raise ValueError("the year should have two or four digits")
        if self._day_first is None and first != second:
            raise ValueError("the dates do not show whether the day comes first; set day_first")
        return datetime.date(
            _year(match[4]), *((second, first) if self._day_first else (first, second))
        )


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _with_month_number(text: str) -> str:
    for pattern in _NAMED:
        if (match := pattern.match(text)) and (name := match["month"][:3].lower()) in MONTHS:
            year, month = _year(match["year"]), MONTHS.index(name) + 1
            return f"{year:04}-{month}-{match['day']}{text[match.end() :]}"
    return text


def _time(text: str) -> datetime.time:
    if not (match := _TIME.fullmatch(text)):
        raise ValueError("expected a time such as 07:30 or 7:30 AM")
    hour = int(match[1])
    if match[4]:
        if not 1 <= hour <= 12:
            raise ValueError("AM and PM go with the hours 1 to 12")
        hour = hour % 12 + 12 * (match[4].lower() == "pm")
    return datetime.time(hour, int(match[2]), int(float(match[3] or 0)))
