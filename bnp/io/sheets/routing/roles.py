"""The roles that a column of orders or of vehicles can have, and how each is recognised.

A header must have one of a role's key words, and no word that is foreign to the role. So `Max
driving time` is not taken for a limit on the whole duration, and is asked about.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from bnp.io.sheets import units
from bnp.io.sheets.headers import NOTHING, has_word, words_of
from bnp.io.sheets.rows import NO, YES

HAS_CLOCK = re.compile(r"(?i)\d:\d\d|\d ?[ap]\.?m\b|\dh\d\d|\d ?uhr\b")
RANGE = re.compile(r"(?i)\s*(?:[-–—]|\.\.+|\b(?:to|until|till|bis)\b)\s*")
POINT = re.compile(r"\(?(-?\d+\.\d+) *[,; ] *(-?\d+\.\d+)\)?")
DATE = re.compile(r"^(?:\d{4}-\d\d-\d\d|\d\d?([./])\d\d?\1\d{4})[T, ]*")
DEPOTS = "depot dépôt warehouse hub base lager depósito deposito almacén"
VEHICLES = "vehicle van truck lorry fleet fahrzeug fahrzeuge véhicule vehículo"
PICKUPS = "pickup collection collect return backhaul abholung"
DELIVERIES = "delivery deliveries deliver drop dropoff customer client order stop lieferung"


def is_window(cell: str) -> bool:
    is_one_sided = re.match(r"(?i)(before|by|after|from|ab)\b|[<>]", cell)
    return bool(re.search(r"\d", cell) and (is_one_sided or RANGE.search(DATE.sub("", cell))))


def is_time(cell: str) -> bool:
    return bool(units.is_quantity(cell) or HAS_CLOCK.search(cell))


def is_yes_or_no(cell: str) -> bool:
    return cell.casefold() in YES | NO


def is_text(cell: str) -> bool:
    return not HAS_CLOCK.search(cell) and cell.casefold() not in (YES | NO) - {"0", "1"}


def is_kind_of_stop(cell: str) -> bool:
    return has_only(cell, f"{DEPOTS} {PICKUPS} {DELIVERIES} pick up off")


def has_only(text: str, vocabulary: str) -> bool:
    return all(has_word(word, vocabulary) or units.unit_named(word) for word in words_of(text))


class Role(NamedTuple):
    meaning: str
    keys: str
    fillers: str = ""
    suits: Callable[[str], object] = bool
    """A test that most cells must pass."""
    needs: str = ""
    """Further words, of which the header must have one."""

    def is_named_by(self, header: str) -> bool:
        is_qualified = not self.needs or has_word(header, self.needs)
        vocabulary = f"{self.keys} {self.fillers} {self.needs}"
        return has_word(header, self.keys) and is_qualified and has_only(header, vocabulary)

    def is_filled_by(self, cells: list[str]) -> bool:
        filled = [cell for cell in cells[:1000] if cell.casefold() not in NOTHING - NO | {"any"}]
        return 2 * sum(map(bool, map(self.suits, filled))) >= len(filled)


_WHERE = f"{DEPOTS} {DELIVERIES} gps geo deg degree coord coordinate location start home"
_WHEN = "time window tw slot delivery arrival service opening available at of"
_SHIFT = "shift time work working available at"
_MOST = "max maximum limit"
MAP = {
    "latitude": Role("the latitude", "latitude lat breitengrad", _WHERE),
    "longitude": Role("the longitude", "longitude lon lng long längengrad", _WHERE),
    "coordinates": Role(
        "the latitude and the longitude",
        "coordinate coord gps latlon latlng latitude lat position location",
        f"{_WHERE} longitude lon lng long",
        POINT.fullmatch,
    ),
    "x": Role("the coordinate x", "x xcoord xcoordinate", _WHERE),
    "y": Role("the coordinate y", "y ycoord ycoordinate", _WHERE),
}
OF_STOPS = MAP | {
    "windows": Role("the time window", "window slot time hour tw zeitfenster", _WHEN, is_window),
    "earliest": Role(
        "the earliest start of service",
        "earliest early ready readytime open from start begin after von",
        _WHEN,
        is_time,
    ),
    "latest": Role(
        "the latest start of service",
        "latest late due duedate duetime deadline close until to end by before bis",
        f"{_WHEN} date deliver",
        is_time,
    ),
    "service": Role(
        "the time of service",
        "service servicetime duration unloading unload stoptime dwell handling onsite servicezeit",
        "time stop on site",
        is_time,
    ),
    "skip_costs": Role("the cost of leaving each out", "skipcost skipcosts", "skip cost"),
    "allowed": Role(
        "the vehicles that may serve each", f"allowed eligible {VEHICLES}", "type only", is_text
    ),
    "kind": Role("depot, delivery or pickup", "type kind role", DELIVERIES, is_kind_of_stop),
}
OF_VEHICLES = MAP | {
    "count": Role(
        "how many there are",
        "count qty quantity available anzahl numberof noof most",
        f"{VEHICLES} number no of",
        lambda cell: cell.isdecimal() or cell.casefold() in ("unlimited", "∞"),
    ),
    "shift": Role("the shift", "shift hour schicht", _SHIFT, is_window),
    "start": Role("the earliest departure", "start from begin earliest departure", _SHIFT, is_time),
    "end": Role("the latest return", "end until to latest return finish", _SHIFT, is_time),
    "max_duration": Role(
        "the limit on a route's duration",
        "duration hour time minute h shiftlength",
        "route tour shift work working length",
        is_time,
        _MOST,
    ),
    "max_distance": Role(
        "the limit on a route's length",
        "distance range km mile",
        "route tour",
        units.is_quantity,
        f"{_MOST} range",
    ),
    "speed": Role("the speed", "speed", "average avg mean kmh kph mph"),
    "fixed_cost": Role(
        "the cost of using one", "cost price", "per eur usd gbp", bool, "fixed day daily"
    ),
    "cost_per_distance": Role(
        "the cost per distance", "cost price rate", "per distance eur usd gbp"
    ),
    "open": Role("whether routes end at their last stop", "open", "route end", is_yes_or_no),
    "returns": Role(
        "whether it returns", "return roundtrip", f"to {DEPOTS} round trip", is_yes_or_no
    ),
    "depot": Role("its depot", f"{DEPOTS} start home", "name location at", is_text),
    "end_depot": Role("where it ends", "end finish", f"{DEPOTS} name location at", is_text),
}
