"""Whether a file lists orders to route, and which file or sheet holds each of the tables."""

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bnp.base import registry
from bnp.io.sheets import units
from bnp.io.sheets.frames import frame_grid
from bnp.io.sheets.headers import has_word, heading, names_bins
from bnp.io.sheets.routing import matrices
from bnp.io.sheets.routing.roles import DEPOTS, MAP, POINT, VEHICLES, has_only
from bnp.io.sheets.table import Line
from bnp.io.sheets.table_files import first_lines
from bnp.io.sheets.workbook import is_workbook
from bnp.io.source import Source
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.support.disk import read_bytes, read_stream
from bnp.support.errors import InputError, located, unknown

ORDERS = "order stop customer delivery deliveries job place auftrag aufträge kunden"
SIGNS_OF_ROUTES = "demand pickup pallet window earliest latest"
"""The columns x and y could also be the measures of a part."""


@dataclass
class Sources:
    orders: Source
    vehicles: Source | None = None
    depots: Source | None = None
    matrices: list[tuple[str | None, Source]] = field(default_factory=list)
    """Each with its field, unless only the headers of its columns can tell."""
    others: dict[str, Sequence[Line]] = field(default_factory=dict)
    """The first lines of the sheets that have no use."""
    sheet_names: list[str] = field(default_factory=list)


def _has_map(lines: Sequence[Line], source: Source) -> bool:
    """Return whether some line is a header with coordinates, and with nothing called a size."""
    ignored = {*map(heading, source.ignore)}
    has_points = any(POINT.fullmatch(str(cell)) for line in lines for cell in line.cells)
    for line in (line for line in lines if not any(map(units.is_quantity, line.cells))):
        headers = [str(cell) for cell in line.cells if heading(cell) not in ignored]
        roles = {name for name, role in MAP.items() if any(map(role.is_named_by, headers))}
        is_plane = {"x", "y"} <= roles and any(has_word(own, SIGNS_OF_ROUTES) for own in headers)
        is_globe = {"latitude", "longitude"} <= roles or ("coordinates" in roles and has_points)
        if (is_plane or is_globe) and not {"size", "sizes"} & {*map(heading, headers)}:
            return True
    return False


def lists_orders(source: Source) -> bool:
    """Return whether the user names routing, or gives a matrix, or a table has coordinates."""
    if source.problem is not None:
        return issubclass(registry.find("problem", source.problem), VehicleRouting)
    stated = [role for role, header in (source.columns or {}).items() if header]
    if source.params.keys() & matrices.FIELDS.keys() or MAP.keys() & set(stated):
        return True
    return any(
        _matrix_field(sheet, lines) or _has_map(lines, source)
        for sheet, lines in first_lines(source)
        if sheet not in source.ignore and not (sheet and names_bins(sheet))
        if source.sheet in (None, sheet) or _matrix_field(sheet, lines)
    )


def _matrix_field(sheet: str | None, lines: Sequence[Line]) -> str | None:
    named = [field for field, words in matrices.FIELDS.items() if has_word(sheet or "", words)]
    return named[0] if named and matrices.has_shape_of_matrix(lines) else None


def find_sources(source: Source) -> Sources:
    """Return the tables. Sheets are known by their names, and the orders also by their columns."""
    found = Sources(source, None if _is_in_workbook(source.bins) else source.bins)
    found.matrices = [*_matrix_files(source)]
    rest: dict[str, tuple[Source, Sequence[Line]]] = {}
    for own, lines in _sheets(source):
        name, matrix = own.sheet or "", _matrix_field(own.sheet, lines)
        found.sheet_names.append(name)
        if name in source.ignore or not lines:
            continue
        if name == source.sheet and own.content == source.content:
            rest[name] = own, lines
        elif matrix or (
            has_only(name, "matrix road travel") and matrices.has_shape_of_matrix(lines)
        ):
            found.matrices.append((matrix, own))
        elif has_word(name, VEHICLES) and found.vehicles is None:
            found.vehicles = own
        elif has_only(name, DEPOTS) and found.depots is None:
            found.depots = own
        else:
            rest[f"{name} of {own.name}" if name in rest else name] = own, lines
    if _is_in_workbook(source):
        if source.sheet is not None and source.sheet not in rest:
            raise unknown("sheet", source.sheet, rest)
        found.orders = rest.pop(source.sheet or _sheet_of_orders(source, rest))[0]
    tables = [name for name, (_, lines) in rest.items() if len(lines) > 1 and _is_of_fleet(lines)]
    wants_fleet = source.bins is not None or not source.params.keys() & {"capacity", "fleet"}
    if found.vehicles is None and wants_fleet and len(tables) == 1:
        found.vehicles = rest.pop(tables[0])[0]
    if found.vehicles is None and source.bins is not None:
        raise InputError(f"{source.bins.name}: call the sheet of the vehicles Vehicles")
    found.others = {name: lines for name, (_, lines) in rest.items()}
    return found


def _is_in_workbook(source: Source | None) -> bool:
    return source is not None and is_workbook(source.content)


def _sheets(source: Source) -> Iterator[tuple[Source, Sequence[Line]]]:
    books = {own.content: own for own in (source.bins, source) if own and _is_in_workbook(own)}
    for book in books.values():
        for sheet, lines in first_lines(book):
            yield replace(book, sheet=sheet, decimal=source.decimal), lines


def _sheet_of_orders(source: Source, sheets: dict[str, tuple[Source, Sequence[Line]]]) -> str:
    own = {name: lines for name, (book, lines) in sheets.items() if book.content == source.content}
    with_maps = [name for name in own if _has_map(own[name], source)]
    likely = with_maps or [name for name in own if not _is_of_fleet(own[name])] or list(own)
    likely = [name for name in likely if has_word(name, ORDERS)] or likely
    if len(likely) != 1:
        raise InputError(f"of the sheets {likely or 'here'}, say which has the orders with --sheet")
    return likely[0]


def _is_of_fleet(lines: Sequence[Line]) -> bool:
    return any(
        has_word(cell, "capacity payload max shift") for line in lines for cell in line.cells
    )


def _matrix_files(source: Source) -> Iterator[tuple[str, Source]]:
    for name in matrices.FIELDS:
        given = source.params.get(name)
        if isinstance(given, str | os.PathLike):
            with located(given):
                own = Source(str(given), read_bytes(Path(given)))
        elif isinstance(given, io.IOBase):
            own = Source(name, read_stream(given))
        elif (grid := _named_grid(given)) is not None:
            own = Source(name, b"", grid=grid)
        else:
            continue
        own = replace(own, decimal=source.decimal, encoding=source.encoding)
        with located(own.name):
            sheets = dict(first_lines(own)) if _is_in_workbook(own) else {None: []}
            named = [sheet for sheet in sheets if has_word(sheet or "", matrices.FIELDS[name])]
            if len(likely := named or list(sheets)) != 1:
                raise InputError(f"has several sheets; call one of them {name}")
        yield name, replace(own, sheet=likely[0])


def _named_grid(given: Any) -> list[list[Any]] | None:
    """Return the cells of a data frame that has the places' names, and not only numbers."""
    if not hasattr(given, "columns"):
        return None
    if any(isinstance(label, str) for label in getattr(given, "index", ())):
        given = given.rename_axis("place")
    grid = frame_grid(given)
    return grid if any(isinstance(cell, str) and cell for cell in grid[-1]) else None
