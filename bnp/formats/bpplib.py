"""BPPLIB files: the number of lines, the capacity, then a size, or a size and its count, a line."""

from typing import Any

from bnp.formats.source import Source
from bnp.formats.words import Words, require_count
from bnp.model.problem import Problem
from bnp.support.errors import InputError
from bnp.support.limits import MAX_ITEMS

HINT = ". If this is not a BPPLIB file, say what it is with --problem"


def read_bpplib(source: Source) -> Problem:
    words = Words(source)
    if len(words.lines) < 2 or len(words.lines[0]) != 1 or len(words.lines[1]) != 1:
        raise InputError(
            f"should begin with the number of items and the capacity, a line each{HINT}"
        )
    (count,), (capacity,), *rows = words.lines
    require_count(len(rows), words.count(count, "the number of items"), "items", HINT)
    for row in rows:
        if len(row) > 2 or len(row) != len(rows[0]):
            raise InputError(
                f"line {row[0].line}: every line should be `size`, or else `size count`"
            )
    counts = [words.count(row[1], "count") if len(row) == 2 else 1 for row in rows]
    if sum(counts) > MAX_ITEMS:
        raise InputError(f"the counts add up to {sum(counts):,}, past the limit of {MAX_ITEMS:,}")
    distinct = words.numbers([row[0] for row in rows], "sizes")
    sizes = [size for size, copies in zip(distinct, counts) for _ in range(copies)]
    return source.build(
        "bin-packing", {"sizes": sizes, "capacity": words.number(capacity, "capacity")}
    )


def bpplib_text(problem: Any) -> str:
    values = [len(problem), problem.capacity, *problem.sizes.tolist()]
    return "".join(f"{value!r}".removesuffix(".0") + "\n" for value in values)
