"""What was understood of a table: one line for the user now, and what the plan needs later."""

import re
import shlex
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from bnp.base.problem import Problem
from bnp.base.sheet import Sheet
from bnp.io.sheets import guesses, units
from bnp.io.sheets.bin_table import CAPACITY, START
from bnp.io.sheets.findings import Findings
from bnp.io.sheets.headers import (
    ALLOWED,
    APART,
    CLASSES,
    NAMES,
    STD,
    SURGEON,
    UNAVAILABLE,
    has_word,
    heading,
    spellings,
    words_of,
)
from bnp.io.sheets.item_fields import measured_roles
from bnp.io.sheets.parameters import capacity_texts
from bnp.io.sheets.roles import ASSIGNMENT, CUTTING, VECTOR
from bnp.io.sheets.unused import left_out_of_account
from bnp.models.cover.abilities import Demands
from bnp.support.errors import InputWarning

WIDEST_KERF_MM, MOST_ITEMS_IN_A_BIN = 25, 100
BIN_WORDS = ("host", "server", "node", "truck", "van", "vehicle", "container", "pallet", "shift")


def sheet_of(found: Findings, problem: Problem, rows: list[int], start: float | None) -> Sheet:
    """`rows` has the row of each item, and `start` is when a session begins unless it says."""
    table, columns, bins = found.table, found.reading.columns, found.bins
    joined = [own for role in (NAMES, CLASSES) if len(own := columns.get(role, [])) > 1]
    shown = ALLOWED, UNAVAILABLE, APART
    described = {*found.left_out, *(at for role in shown for at in columns.get(role, ()))}
    labels = {
        table.header[at]: table.texts(at, is_needed=False)
        for at in sorted(described.union(*joined))
    } | table.ignored
    cells = [
        *capacity_texts(found.source.params),
        *(c for at in found.sizes for c in table.cells(at)),
    ]
    if bins is not None:
        cells += [cell for at in bins.columns[CAPACITY] for cell in bins.table.cells(at)]
    starts = [] if bins is None else bins.times(START)
    starts = [start if own is None else own for own in starts]
    for caution in _doubts(found, problem):
        table.caution(caution)
    for caution in problem._cautions():
        warnings.warn(caution, InputWarning, 2)
    return Sheet(
        units=[None if unit is None else unit.name for unit in found.units],
        has_feet=any(
            unit == units.FEET for cell in set(map(str, cells)) for _, unit in units.terms_of(cell)
        ),
        words=_words(found),
        headers={role: " + ".join(table.header[at] for at in own) for role, own in columns.items()},
        item_labels={header: [texts[row] for row in rows] for header, texts in labels.items()},
        type_labels={} if bins is None else bins.labels,
        starts=starts or [start] * len(getattr(problem, "types", ())) * (start is not None),
        parameters={k: v for k, v in found.source.params.items() if k in ("confidence", "model")},
        cautions=[*_ignored(found), *table.cautions, *(bins.table.cautions if bins else ())],
    )


def _words(found: Findings) -> tuple[str, str] | None:
    name, headers, bins = found.reading.name, " ".join(found.table.header), found.bins
    said = words_of(" ".join([] if bins is None else [*bins.table.header, bins.table.sheet or ""]))
    own = next((word for word in BIN_WORDS if {word, f"{word}s"} & set(said)), None)
    size = "".join(found.table.header[at] for at in found.sizes[:1])
    if name == VECTOR:
        is_computing = has_word(headers, "cpu vcpu core memory ram")
        item = "VM" if has_word(headers, "vm") else "item"
        return own or ("host" if is_computing else "bin"), item
    if name == CUTTING and own is None:
        return ("roll" if has_word(size, "width") else "bar"), "piece"
    is_time = found.units[0] is not None and found.units[0].dimension == "time"
    if is_time and has_word(headers, f"{SURGEON} patient case procedure operation surgery"):
        return "session", "case"
    if name == ASSIGNMENT and bins is not None:
        return own or "session", "item"
    return None if own is None else (own, "item")


def _ignored(found: Findings) -> list[str]:
    dismissed = [found.table.header[at] for at in sorted(found.reading.dismissed)]
    return left_out_of_account([*found.source.ignore, *dismissed])


def _doubts(found: Findings, problem: Problem) -> Iterator[str]:
    """Yield what was read as it stands, but may not be as it was meant."""
    table, reading = found.table, found.reading
    if reading.name == CUTTING and CLASSES not in reading.columns:
        for at in reading.columns.get(NAMES, ()):
            if guesses.is_description(table, at) and len(set(table.cells(at))) > 1:
                option = shlex.quote(f"classes={table.header[at]}")
                yield (
                    f"pieces that differ in {table.header[at]!r} may share a bar. If it says what "
                    f"they are made of, give --column {option}"
                )
    if CLASSES in reading.rules and "" in getattr(problem, "_class_names", ()):
        yield "some items have no class, and are planned as a class of their own"
    yield from _odd_amounts(found, problem)


def _odd_amounts(found: Findings, problem: Problem) -> Iterator[str]:
    """Yield the amounts that look as if they were meant in another unit."""
    table, unit = found.table, found.units[0]
    sheet = Sheet([None if unit is None else unit.name])
    sizes = np.asarray(getattr(problem, "sizes", getattr(problem, "means", ())))
    if found.reading.name == CUTTING and (kerf := getattr(problem, "kerf", 0)):
        is_length = unit is not None and unit.dimension == "length"
        if kerf > (WIDEST_KERF_MM / unit.size if unit and is_length else sizes.min()):
            amount = sheet.amount(kerf)
            yield f"a kerf of {amount} is very wide. A bare number is in the unit of the sizes"
    capacity: Any = found.source.params.get("capacity")
    is_bare = unit is not None and isinstance(capacity, int | float)
    if is_bare and 0 < MOST_ITEMS_IN_A_BIN * np.max(sizes, initial=0) < capacity:
        amount = sheet.amount(capacity)
        yield f"a capacity of {amount} is very large. A bare number is in the unit of the sizes"
    for at in found.sizes:
        written = {own.name for cell in set(table.cells(at)) for _, own in units.terms_of(cell)}
        if sum(bool(re.fullmatch("[kMGTP]B", name)) for name in written) > 1:
            yield f"in {table.header[at]!r}, a GB is 1000 MB; write GiB and MiB for 1024"


def report(found: Findings, problem: Problem) -> None:
    """One line. It is a warning, unless the columns are just the fields by their own names."""
    table, reading = found.table, found.reading
    items = int(problem.demands.sum()) if isinstance(problem, Demands) else len(problem)
    rows = f" in {len(table.rows):,} row{'s' * (len(table.rows) != 1)}" * (items != len(table.rows))
    uses, is_plain = [], table.has_header and not rows and found.bins is None
    for role, columns in sorted(reading.columns.items(), key=lambda entry: entry[1]):
        headers = [table.header[at] for at in columns]
        is_plain &= all(heading(own) in map(heading, spellings(role)) for own in headers)
        use = "variances, squared" if role == STD else role
        uses.append(f"{' + '.join(map(repr, headers))} as {use}")
        if role in measured_roles(reading) and any(map(units.is_clock, table.cells(columns[0]))):
            uses[-1] += " (hours:minutes)"
    parts = [f"read {items:,} items{rows} as {reading.name}: {', '.join(uses)}"]
    if names := [unit.name for unit in found.units if unit is not None]:
        parts.append(f"sizes are in {', '.join(dict.fromkeys(names))}")
    parts += ["there is no header row"] * (not table.has_header)
    if left_out := [*(table.header[at] for at in found.left_out), *table.ignored]:
        parts.append(f"left out: {', '.join(map(repr, left_out))}")
    if (bins := found.bins) is not None:
        roles = ((role, own) for role, own in bins.columns.items() if own)
        said = (
            f"{' + '.join(repr(bins.table.header[at]) for at in own)} as {role}"
            for role, own in roles
        )
        types = f"{len(bins.table.rows):,} type{'s' * (len(bins.table.rows) != 1)}"
        parts.append(f"{types} of bin from {bins.place}: {', '.join(said)}")
    if is_plain and not (names or table.ignored or any(map(table.holds_numbers, found.left_out))):
        found.source.remarks[""] = "; ".join(parts)
    else:
        warnings.warn("; ".join(parts), InputWarning, 2)
