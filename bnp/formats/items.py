"""Item tables: a row per item, with columns named as a problem's fields."""

import inspect
import math
import warnings
from typing import Any

from bnp.formats.source import Source
from bnp.formats.table import Table, heading, read_table
from bnp.model import registry
from bnp.model.abilities import Demands
from bnp.model.packing import PackingProblem
from bnp.model.problem import Problem
from bnp.support.errors import InputError, InputWarning
from bnp.support.limits import MAX_ITEMS
from bnp.support.validation import Whole, listed

NAME_COLUMNS = (("name", "names"), ("item", "items"), ("id",))
COUNT_COLUMNS = ("count", "counts", "quantity", "quantities", "qty", "pcs", "demand", "demands")
LABEL_FIELDS = {"groups"}
NULLABLE_FIELDS = {"costs", "skip_costs"}
TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "totaal", "somme"}


def _spellings(field: str) -> set[str]:
    return {field, field + "s", field.removesuffix("s"), field.replace("ies", "y")}


def read_items(source: Source) -> Problem:
    """Without a named problem, it is the one that takes the parameters and the most columns."""
    names = [source.problem] if source.problem else [e.name for e in registry.entries("problem")]
    classes = {name: registry.find("problem", name) for name in names}
    fields = dict.fromkeys(field for kind in classes.values() for field in kind.item_fields)
    if not fields:
        raise InputError(f"a table cannot hold {source.problem}; see docs/formats.md")
    table = read_table(source, [*fields, *(name for field in fields for name in _spellings(field))])
    _drop_total(table)
    if not table.rows:
        warnings.warn("the table has a header but no rows, so there are no items", InputWarning, 2)

    def fitness(name: str) -> tuple[bool, int]:
        kind = classes[name]
        columns = [table.find(_spellings(field)) for field in kind.item_fields]
        takes_all = source.params.keys() <= inspect.signature(kind).parameters.keys()
        return takes_all and columns[:1] != [None], sum(column is not None for column in columns)

    if not source.problem:
        names = [
            name for name in names if "bin_types" not in inspect.signature(classes[name]).parameters
        ]
        names.sort(key=lambda name: (fitness(name)[1] > 0, *fitness(name)), reverse=True)
    errors = []
    for name in names:
        is_asked_for = name == names[0] or not issubclass(classes[name], Demands)
        if is_asked_for and fitness(name) == fitness(names[0]):
            try:
                return _build(source, table, name, classes[name])
            except InputError as error:
                errors.append(f"as {name}: {error}")
    hint = " (give it as a column or with --param)" if errors[0].endswith("' is missing") else ""
    raise InputError(errors[0] + hint)


def _build(source: Source, table: Table, name: str, kind: type[Problem]) -> Problem:
    found = {field: table.find(_spellings(field)) for field in kind.item_fields}
    columns = {field: at for field, at in found.items() if at is not None}
    for field in columns.keys() & source.params.keys():
        raise InputError(f"{field}: is given both as a column and as a parameter")
    if issubclass(kind, PackingProblem) and (at := table.find(COUNT_COLUMNS)) is not None:
        columns["item counts"] = at
    numeric = {field: at for field, at in columns.items() if field not in LABEL_FIELDS}
    nullable = [at for field, at in numeric.items() if field in NULLABLE_FIELDS]
    fields: dict[str, Any] = dict(zip(numeric, table.numbers(list(numeric.values()), nullable)))
    for field in columns.keys() & LABEL_FIELDS:
        fields[field] = [label or None for label in table.texts(columns[field])]
    for spellings in NAME_COLUMNS:
        if (at := table.find(spellings)) is not None:
            fields["names"] = table.texts(at)
            break
    if "item counts" in fields:
        counts = listed("count", fields.pop("item counts"), Whole)
        if "demands" in source.params:
            raise InputError("demands: is given both as a column and as a parameter")
        has_demands = issubclass(kind, Demands)
        fields = fields | {"demands": counts} if has_demands else _expanded(fields, counts)
    merged = kind.table_fields(fields, dict(source.params))
    return Source(source.name, b"", source.problem).build(name, merged)


def _expanded(fields: dict[str, list[Any]], counts: list[int]) -> dict[str, list[Any]]:
    if sum(counts) > MAX_ITEMS:
        raise InputError(f"the counts add up to {sum(counts):,}, past the limit of {MAX_ITEMS:,}")
    warnings.warn(f"by their counts, {len(counts)} rows are {sum(counts)} items", InputWarning, 2)
    return {
        field: [value for value, count in zip(values, counts) for _ in range(count)]
        for field, values in fields.items()
    }


def _drop_total(table: Table) -> None:
    """A last row of sums is no item. One that is only called so may be, and is left to the user."""
    for index, row in enumerate(table.rows):
        label = next((cell for cell in row.cells if heading(cell) in TOTALS), None)
        if label is None:
            continue
        if index == len(table.rows) - 1 and any(
            _sums_up(table, at) for at in range(len(row.cells))
        ):
            warnings.warn(f"line {row.number} holds totals and was left out", InputWarning, 2)
            table.rows.pop()
        else:
            raise InputError(
                f"line {row.number}: {label!r} looks like a total; remove or rename it"
            )


def _sums_up(table: Table, column: int) -> bool:
    try:
        *values, last = table.numbers([column])[0] if column < len(table.header) else [math.nan]
    except InputError:
        return False
    return math.isclose(sum(values), last, rel_tol=1e-6)
