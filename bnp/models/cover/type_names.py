"""The names of bin types, and which types a text such as `Mon-Wed, Fri` means."""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bnp.support import validation as valid
from bnp.support.errors import InputError, unknown

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EVERY_TYPE = ("", "any", "all", "*", "any day")
Label = str | int | float


def label_text(label: Label | None) -> str:
    is_whole = isinstance(label, float) and label.is_integer()
    return "" if label is None else str(int(label) if is_whole else label).strip()


class TypeLabel(NamedTuple):
    """The keys `name` and `class` of a bin type."""

    name: str = ""
    classes: tuple[str, ...] | None = None
    """The classes that the type is for, or None if it is for all."""

    @classmethod
    def taken_from(cls, fields: Mapping[str, Any]) -> tuple["TypeLabel", dict[str, Any]]:
        """Return the label in a bin type's fields, and the other fields."""
        rest = dict(fields)
        name = label_text(valid.checked("name", rest.pop("name", None), Label | None))
        given = valid.checked("class", rest.pop("class", None), Label | list[Label] | None)
        if not isinstance(given, list):
            given = [given] if label_text(given) else None
        return cls(name, None if given is None else tuple(map(label_text, given))), rest

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"name": self.name} if self.name else {}
        if self.classes is not None:
            is_single = len(self.classes) == 1 and self.classes[0]
            fields["class"] = self.classes[0] if is_single else list(self.classes)
        return fields


def weekday(word: str) -> int | None:
    """Return the place in the week of a word such as `Thu`, `Thurs` or `Thursday`."""
    word = unicodedata.normalize("NFKC", word).casefold().strip(" .")
    days = (at for at, day in enumerate(WEEKDAYS) if len(word) > 2 and day.startswith(word))
    return next(days, None)


def weekday_in(name: str) -> int | None:
    """Return the place in the week of the day in a name such as `Theatre 2, Thu`."""
    return next((day for day in map(weekday, re.split(r"[\W_]+", name)) if day is not None), None)


class TypeNames:
    """A name means the types that have it, or else those that have it as a word of their name."""

    def __init__(
        self, names: Sequence[str], others: Sequence[Iterable[str]] = (), noun: str = "bin type"
    ) -> None:
        """`others` has further names for each type, such as the cells of its row in a table.

        The `noun` is what messages call a type.
        """
        self._names, self._noun = names, noun
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_word: dict[str, list[int]] = defaultdict(list)
        self._by_day: dict[int, list[int]] = defaultdict(list)
        for at, name in enumerate(names):
            self._by_name[name.casefold()].append(at)
            texts = [text.casefold() for text in (name, *(others[at] if others else ()))]
            words = {*texts, *(word for text in texts for word in re.split(r"[\s,_/-]+", text))}
            for word in words:
                self._by_word[word].append(at)
            for day in {weekday(word) for word in words}:
                if day is not None:
                    self._by_day[day].append(at)
        self._in_text = functools.cache(self._parsed)

    def meant_by(self, entry: str | int | Sequence[str | int] | None) -> list[int]:
        """Return the types that an entry of `allowed` means. A number is a type's place."""
        if entry is None or isinstance(entry, str):
            return self._in_text((entry or "").strip())
        if not isinstance(entry, int):
            return sorted({kind for part in entry for kind in self.meant_by(part)})
        if not 0 <= entry < len(self._names):
            raise InputError(f"there is no {self._noun} {entry}")
        return [entry]

    def _parsed(self, text: str) -> list[int]:
        if text.casefold() in EVERY_TYPE and not (text and text.casefold() in self._by_name):
            return list(range(len(self._names)))
        if (found := self.named(text)) is not None or (found := self._range(text)) is not None:
            return found
        for separator in (r"[,;|\n]", r"/|&|\+|\bor\b|\band\b"):
            if len(parts := [p for p in re.split(separator, text) if p.strip()]) > 1:
                return self.meant_by(parts)
        if len(words := text.split()) > 1 and None not in map(weekday, words):
            return self.meant_by(words)
        if not any(self._names):
            raise InputError(f"{text!r:.60} cannot be found, as the {self._noun}s have no names")
        raise unknown(self._noun, text, filter(None, self._names))

    def named(self, name: str) -> list[int] | None:
        """Return the types that one name or weekday means, or None if it is neither."""
        name = name.strip().casefold()
        if self._by_day and (day := weekday(name)) is not None:
            return self._by_day.get(day, [])
        return (self._by_name.get(name) or self._by_word.get(name)) if name else None

    def _range(self, text: str) -> list[int] | None:
        """A range is in the order of the types. Days that are missing or recur go by the week."""
        for dash in re.finditer(r"[-–—]|\.\.|\bto\b", text[:200]):
            ends = text[: dash.start()], text[dash.end() :]
            (first, last), (begins, stops) = map(self.named, ends), map(weekday, ends)
            if first is None or last is None:
                continue
            is_in_order = first and last and (first == last or first[-1] < last[0])
            if begins is not None and stops is not None and not is_in_order:
                days = ((begins + step) % 7 for step in range((stops - begins) % 7 + 1))
                return sorted({kind for day in days for kind in self._by_day.get(day, ())})
            if not is_in_order:
                raise InputError(f"{text!r:.60} is no range in the order of the {self._noun}s")
            return list(range(first[0], last[-1] + 1))
        return None
