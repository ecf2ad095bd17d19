"""The syntax of TSPLIB and VRPLIB: lines of `KEY : value`, and sections of numbers."""

from collections.abc import Collection
from typing import Any

from bnp.io.benchmarks.words import Word, Words, require_count
from bnp.io.source import Source
from bnp.support.errors import InputError

REMARKS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")


class KeyedFile:
    """A file's keys, and the lines of each of its sections."""

    def __init__(self, source: Source, keys: Collection[str], sections: Collection[str]) -> None:
        """Any other than these `keys` and `sections` is refused."""
        self.words, self.keys = Words(source), dict[str, Word]()
        self.sections: dict[str, list[list[Word]]] = {}
        rows: list[list[Word]] | None = None
        for line in self.words.lines:
            text, number = " ".join(word.text for word in line), line[0].line
            key, colon, value = (part.strip() for part in text.partition(":"))
            if (key := key.upper()) == "EOF" and line is self.words.lines[-1]:
                break
            if key.endswith("_SECTION") and not value:
                name, known = key.removesuffix("_SECTION"), self.sections
                self._require_new(number, key, name in sections, name in known)
                rows = known[name] = []
            elif colon:
                is_repeated = key in self.keys and key not in REMARKS
                self._require_new(number, key, key in (*keys, *REMARKS), is_repeated)
                self.keys[key], rows = Word(number, value), None
            elif rows is None:
                raise InputError(f"line {number}: {text!r:.60} is neither a key nor in a section")
            else:
                rows.append(line)

    @staticmethod
    def _require_new(line: int, key: str, is_known: bool, is_repeated: bool) -> None:
        if not is_known:
            raise InputError(f"line {line}: bnp cannot obey {key!r:.40}, and will not ignore it")
        if is_repeated:
            raise InputError(f"line {line}: {key} stands twice")

    def word(self, key: str) -> Word:
        if key not in self.keys:
            raise InputError(f"the key {key} is missing")
        return self.keys[key]

    def lines(self, name: str) -> list[list[Word]]:
        if name not in self.sections:
            raise InputError(f"the {name}_SECTION is missing, or the file is cut short")
        return self.sections[name]

    def numbered(self, name: str, size: int, width: int | None) -> list[Any]:
        """Return the entries of a section whose lines are numbered from 1, in that order."""
        field, entries = f"{name}_SECTION", dict[int, Any]()
        require_count(len(self.lines(name)), size, f"lines in the {field}")
        for first, *rest in self.lines(name):
            if not 1 <= (number := self.words.count(first, field)) <= size or number in entries:
                raise InputError(
                    f"line {first.line}, {field}: {number} is repeated or out of range"
                )
            if len(rest) != (width := width or len(rest) or 1):
                raise InputError(f"line {first.line}, {field}: should hold {width + 1} numbers")
            values = [self.words.number(word, field) for word in rest]
            entries[number] = values if width > 1 else values[0]
        return [entries[number] for number in sorted(entries)]

    def number(self, key: str) -> float:
        return self.words.number(self.word(key), key)

    def listed_nodes(self, name: str, size: int) -> list[int]:
        """Return the nodes that a section lists, counted from 0. A -1 may end the list."""
        words = [word for line in self.lines(name) for word in line]
        words = words[:-1] if words and words[-1].text == "-1" else words
        nodes = [self.words.count(word, f"{name}_SECTION") - 1 for word in words]
        if len(set(nodes).intersection(range(size))) < len(nodes):
            raise InputError(f"{name}_SECTION: should list different nodes from 1 to {size}")
        return nodes
