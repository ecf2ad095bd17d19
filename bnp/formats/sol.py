"""Reading SCIP's solution format: a line for each variable that is not zero."""

import re

from bnp.support.errors import InputError

_HEADER = re.compile(r"(?i)solution status:|log started|name\b|endata|#|=infeas=")
_OBJECTIVE = re.compile(r"(?i)(objective value:|=obj=)\s*(\S+)$")
_VALUE = re.compile(r"(.+?)\s+(\S+)(\s+\(obj:.*\))?")


def read_sol(text: str) -> tuple[dict[str, float], float | None]:
    """Return the values by name, and the objective that the file claims."""
    values, claimed = dict[str, float](), None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.lower().startswith("no solution available"):
            raise InputError("holds no solution")
        if objective := _OBJECTIVE.match(line):
            claimed = _number(objective[2], number)
        elif line and not (_HEADER.match(line) and "(obj:" not in line and not values):
            if (entry := _VALUE.fullmatch(line)) is None:
                raise InputError(f"line {number}: expected a name and a value, got {line!r:.60}")
            if entry[1] in values:
                raise InputError(f"line {number}: {entry[1]!r:.60} has a value already")
            values[entry[1]] = _number(entry[2], number)
    return values, claimed


def _number(word: str, line: int) -> float:
    if not re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", word):
        raise InputError(f"line {line}: {word!r:.60} is not a number")
    return float(word)
