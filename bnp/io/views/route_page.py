"""A routing plan as a page to print: an overview, and then a sheet of paper for each driver."""

import math
from collections.abc import Mapping

from bnp.io.sheets.contents import CONTACTS, NOTES
from bnp.io.sheets.headers import has_word
from bnp.io.views import page, route_tables
from bnp.io.views.route_map import overview_map, trip_map
from bnp.io.views.route_plan import RoutePlan, Trip
from bnp.io.views.wording import Row, so_many, verdict

LINES_ON_PAPER, LETTERS_IN_A_ROW = 52, 108
"""At full size. A longer or wider list is printed smaller."""
LINES_OF_A_MAP, SPACING = 10, 0.4
LETTERS_IN_A_FIGURE, LEAST_LETTERS_OF_TEXT = 9.5, 45
PRINT_SIZES = [percent / 100 for percent in range(100, 40, -5)]
STYLE = """
.trip { margin-top: 3rem; break-inside: auto } .map svg { max-height: 26rem; margin: .6rem 0 }
.trip td { padding: .12rem .35rem; line-height: 1.25 }
.trip th { padding: .25rem .35rem } .trip .wide { width: auto }
.trip tbody:nth-child(odd) { background: #f3f5f8 }
@page { size: portrait }
@media print {
  .trip { break-before: page; margin: 0; min-height: 244mm; display: flex; flex-direction: column }
  .trip h2 { margin-top: 0 } .list { zoom: var(--size) }
  .trip .map { flex: 1; position: relative; max-height: 130mm }
  .trip .map svg { position: absolute; height: calc(100% - 1rem); max-height: none }
  .full .map { display: none }
}
"""


def whole_page(plan: RoutePlan, title: str) -> str:
    parts = [page.paragraphs(plan.sentences(), verdict(plan.result), plan.cautions())]
    has_map = plan.problem.coordinates is not None and bool(plan.trips)
    if has_map:
        parts.append(f'<div class="map">{overview_map(plan)}</div>')
    rows = route_tables.route_rows(plan, plan.trips)
    parts += page.section(
        "Routes", [r | {"stops": len(t.visits)} for r, t in zip(rows, plan.trips)]
    )
    parts += page.section("Left out", [_named(plan, place) for place in plan.skipped])
    parts += [_trip_sheet(plan, trip, has_map) for trip in plan.trips]
    return page.document(title, parts, STYLE)


def trip_title(trip: Trip) -> str:
    return f"Route {trip.number}" + (f": {trip.vehicle.name}" if trip.vehicle.name else "")


def trip_sentences(plan: RoutePlan, trip: Trip) -> list[str]:
    """Return what the table of vehicles says of the vehicle, and the trip in one line."""
    distance = plan.distance_text(trip.bin.details["distance"])
    said = [f"{so_many(len(trip.visits), 'stop')}, distance {distance}"]
    if trip.end is not None:
        ending = "ends at its last stop at" if trip.is_open else "is back at"
        depot, departure = plan.name(trip.departure.place), plan.moment_text(trip.departure.start)
        said.insert(0, f"Leaves {depot} at {departure}, and {ending} {plan.moment_text(trip.end)}")
    return [*filter(None, [_in_one_text(trip.vehicle.labels)]), ". ".join(said)]


def _in_one_text(labels: Mapping[str, str]) -> str:
    """An address or a note needs no header to be understood."""
    return " · ".join(
        text if has_word(header, f"{CONTACTS} {NOTES} customer name") else f"{header}: {text}"
        for header, text in labels.items()
        if text
    )


def _named(plan: RoutePlan, place: int) -> Row:
    details = {"details": _in_one_text(plan.labels(place))} if any(plan.sheet.place_labels) else {}
    return {"name": plan.name(place)} | details


def _trip_sheet(plan: RoutePlan, trip: Trip, has_map: bool) -> str:
    stops = route_tables.driver_rows(plan, trip, plan.in_one_cell)
    rows = [first | _named(plan, place) | figures for place, first, figures in stops]
    said = "".join(f"<p>{page.escaped(line)}</p>" for line in trip_sentences(plan, trip))
    notes = "".join(page.aside(f"Note: {line}") for line in plan.cautions())
    size, lines = _print_size(rows)
    return (
        f'<section class="trip{" full" * (lines > LINES_ON_PAPER - LINES_OF_A_MAP)}">'
        f'{page.heading(trip_title(trip))}<div class="list" style="--size: {size:.2f}">'
        f"{said}{notes}{page.table(rows)}</div>"
        + (f'<div class="map">{trip_map(plan, trip)}</div>' if has_map else "")
        + "</section>"
    )


def _print_size(rows: list[Row]) -> tuple[float, float]:
    """Return the largest size of print at which some rows fit on a sheet, and their height then.

    Both are estimates. The height is in lines of the full size.
    """
    texts = [len(row["name"]) + len(row.get("details", "")) for row in rows]
    figures = LETTERS_IN_A_FIGURE * len(rows[1].keys() - {"name", "details"})
    for size in PRINT_SIZES:
        width = LETTERS_IN_A_ROW / size - figures
        lines = size * sum(math.ceil(letters / max(width, 1)) + SPACING for letters in texts)
        if width >= min(LEAST_LETTERS_OF_TEXT, max(texts)) and lines <= LINES_ON_PAPER:
            break
    return size, lines
