"""A file to read, with what the user said about it."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bnp.base import registry
from bnp.base.problem import Problem
from bnp.io.numbers import Mark, NumberReader
from bnp.io.text import decode
from bnp.support.validation import construct

HIDDEN_ROWS = ("keep", "skip")


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    problem: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    decimal: Mark | None = None
    sheet: str | None = None
    format: str | None = None
    path: Path | None = None
    columns: Mapping[str, str] | None = None
    grid: list[list[Any]] | None = None
    """The cells of a data frame, in place of `content`."""
    bins: "Source | None" = None
    """A table of the bin types."""
    hidden_rows: str | None = None
    ignore: Sequence[str] = ()
    """The columns and sheets that the plan need not obey."""
    remarks: dict[str, str] = field(default_factory=dict)
    """Per instance, what the reader understood, where that is too plain for a warning."""
    parsed: dict[tuple[bytes, str | None], Any] = field(default_factory=dict, repr=False)
    """The sheets that have been parsed, by workbook and name. Copies of this source share them."""

    @property
    def place(self) -> str:
        """What a message calls it."""
        return self.name if self.sheet is None else f"the sheet {self.sheet!r}"

    @functools.cached_property
    def text(self) -> str:
        return decode(self.content, self.encoding)

    def build(self, problem: str, fields: Mapping[str, Any]) -> Problem:
        """The instance with these fields. The user's problem and parameters go first."""
        fields = with_shares({**fields, **self.params})
        if "confidence" in self.params and "sigma" not in self.params:
            fields.pop("sigma", None)
        instance: Problem = self.build_with(problem, fields)
        return instance

    def build_with(self, problem: str, fields: Mapping[str, Any]) -> Any:
        """Return the instance with just these fields."""
        return construct(registry.find("problem", self.problem or problem), dict(fields))


def with_shares(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields with a confidence such as `90%` as a number."""
    if isinstance(share := fields.get("confidence"), str) and share.endswith("%"):
        return fields | {"confidence": NumberReader([share], None, ".")(share, "confidence")}
    return fields
