"""Which columns of the orders are loads, and which capacity limits each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from bnp.io.sheets import units
from bnp.io.sheets.bin_table import CAPACITY
from bnp.io.sheets.headers import has_word, without_unit, words_of
from bnp.io.sheets.parameters import capacity_texts, in_units
from bnp.io.sheets.roles import question
from bnp.io.sheets.routing.columns import Columns
from bnp.io.sheets.routing.roles import PICKUPS, VEHICLES
from bnp.support.errors import InputError

DEMANDS, PICKED_UP = "demands", "pickups"
ANY_LOAD = f"demand load quantity qty amount capacity delivery deliveries {PICKUPS}"
FILLERS = (
    f"{ANY_LOAD} deliver drop off pick up to max maximum limit cap total no of number count space "
    "place slot position in order vehicle unit"
)
MEASURES = {
    "mass": "weight mass payload gewicht nutzlast poids peso",
    "volume": "volume cbm volumen",
}
PIECES = "pallet palette paletten box boxe crate parcel package cage case carton passenger seat"
UNNAMED = ""
"""What a column such as `Demand` or `Capacity` measures."""


class Load(NamedTuple):
    """One kind of load, with its columns."""

    name: str
    unit: units.Unit | None
    demands: int | None
    pickups: int | None


def _measure(columns: Columns, at: int) -> str | None:
    """Return what a column measures, so that `Weight (kg)` and `Payload (t)` are the same."""
    header, unit = columns.table.header[at], columns.unit(at)
    for dimension, words in MEASURES.items():
        if (unit.dimension == dimension) if unit else has_word(header, words):
            return dimension
    said = words_of(header.translate(str.maketrans("()[]", "    ")))
    own = " ".join(word.removesuffix("s") for word in said if not has_word(word, FILLERS))
    return own if own or has_word(header, ANY_LOAD) else None


def _measures(columns: Columns) -> dict[int, str]:
    numeric = filter(columns.table.holds_numbers, columns.free)
    found = {at: _measure(columns, at) for at in numeric}
    return {at: own for at, own in found.items() if own is not None}


def _is_load(measure: str) -> bool:
    return measure in (UNNAMED, *MEASURES, *PIECES.split())


def _may_be_load(orders: Columns, at: int) -> bool:
    """`Max vehicle weight` and `Delivery no` are none."""
    words = words_of(header := orders.table.header[at])
    is_numbering = len(words) > 1 and words[-1] in ("no", "nr", "number")
    return not (is_numbering or has_word(header, f"max maximum limit {VEHICLES}"))


def find_loads(orders: Columns, vehicles: Columns | None, capacity: Any) -> list[Load]:
    """Give the roles of demands, pickups and capacities to columns, and return the loads."""
    measures = {at: own for at, own in _measures(orders).items() if _may_be_load(orders, at)}
    limits = {} if vehicles is None else _measures(vehicles)
    header = [] if vehicles is None else vehicles.table.header
    limited = {own for at, own in limits.items() if has_word(header[at], "max capacity limit")}
    found = {at: own for at, own in measures.items() if _is_load(own) or own in limited}
    pickups = {
        at: found.pop(at) for at in list(found) if has_word(orders.table.header[at], PICKUPS)
    }
    leading = found or ({} if orders.of.get(DEMANDS) else pickups)
    if orders.of.get(DEMANDS) is not None:
        chosen = orders.of[DEMANDS]
    elif vehicles is not None and capacity is None:
        chosen = _with_a_limit(orders, leading, vehicles, limits)
    else:
        chosen = _for_parameter(orders, leading, capacity)
    if chosen and leading is pickups:
        orders.of[DEMANDS], orders.of[PICKED_UP] = [], chosen
        pairs: list[tuple[Any, Any]] = [(None, at) for at in chosen]
    else:
        orders.of[DEMANDS] = chosen
        pairs = [*zip(chosen, _pickups_for(orders, chosen, pickups))]
    if vehicles is not None and capacity is None:
        _find_capacities(orders, chosen, vehicles, limits)
    return [_load(orders, *pair) for pair in pairs]


def _load(orders: Columns, demands: int | None, pickups: int | None) -> Load:
    at = demands if demands is not None else pickups
    assert at is not None
    words = [
        own for own in words_of(without_unit(orders.table.header[at])) if not has_word(own, FILLERS)
    ]
    name = " ".join(own for own in words if not units.unit_named(own))
    return Load(name, orders.unit(demands) or orders.unit(pickups), demands, pickups)


def _with_a_limit(
    orders: Columns, loads: Mapping[int, str], vehicles: Columns, limits: Mapping[int, str]
) -> list[int]:
    """Return the loads that the vehicles limit. One more may go with a plain `Capacity`."""
    stated = vehicles.of.get(CAPACITY) or ()
    limited = [_measure(vehicles, at) for at in stated] or [*limits.values()]
    if loads and not limited:
        raise InputError(f"{vehicles.place} has no capacities; add them, or give --param capacity=")
    chosen = [at for at, own in loads.items() if own in limited]
    others = [at for at in loads if at not in chosen]
    spare = {
        own for own in limited if own not in loads.values() and (stated or _is_load(own or ""))
    }
    if len(others) == len(spare) == 1 and (stated or UNNAMED in (*spare, loads[others[0]])):
        chosen = sorted(chosen + others)
    if len({loads[at] for at in chosen}) < len(chosen) or (loads and not chosen):
        fault = "it is unclear which columns are the loads that the vehicles' capacities limit"
        raise question(orders.table, fault, DEMANDS, list(loads))
    return chosen


def _for_parameter(orders: Columns, loads: Mapping[int, str], capacity: Any) -> list[int]:
    """Return a load for each entry of the parameter `capacity`."""
    if isinstance(capacity, Mapping):
        return [*map(orders.table.column, capacity)]
    wanted = len(capacity) if isinstance(capacity, list | tuple) else 1
    unit = units.finest_unit(capacity_texts({CAPACITY: capacity}))
    fitting = [at for at, own in loads.items() if own == (unit.dimension if unit else UNNAMED)]
    if wanted == len(fitting) == 1:
        return fitting
    if len(loads) not in (0, wanted) and capacity is not None:
        fault = f"the capacity has {wanted} number{'s' * (wanted != 1)} for {len(loads)} loads"
        raise question(orders.table, fault, DEMANDS, list(loads))
    return list(loads)


def _pickups_for(orders: Columns, demands: list[int], found: Mapping[int, str]) -> list[int | None]:
    """Return for each load the column of its pickups, if it has one."""
    stated = orders.of.get(PICKED_UP)
    if stated is not None and len(stated) == len(demands):
        return [*stated]
    if stated is not None:
        orders.dismissed.update(set(found).difference(stated))
        found = {at: _measure(orders, at) or UNNAMED for at in stated}
    pickups: list[int | None] = []
    for at in demands:
        measure = _measure(orders, at)
        alike = [own for own in found if found[own] == measure]
        if not alike and len(demands) == 1:
            alike = [own for own in found if UNNAMED in (found[own], measure)]
        pickups.append(alike[0] if len(alike) == 1 else None)
    orders.of[PICKED_UP] = [at for at in pickups if at is not None]
    return pickups


def _find_capacities(
    orders: Columns, loads: list[int], vehicles: Columns, limits: Mapping[int, str]
) -> None:
    """Give the role of capacity to one column of the vehicles for each load, in their order."""
    if stated := vehicles.of.get(CAPACITY):
        limits = {at: _measure(vehicles, at) or UNNAMED for at in stated}
    measures = [_measure(orders, at) for at in loads]
    spare = [at for at, own in limits.items() if own not in measures and (stated or _is_load(own))]
    found = [[at for at in limits if limits[at] == own] or spare for own in measures]
    capacities = [own[0] for own in found if len(own) == 1]
    if stated and len(stated) == len(loads) > len({*capacities}):
        capacities = stated
    if len({*capacities}) != len(loads):
        headers = " and ".join(repr(orders.table.header[at]) for at in loads)
        fault = f"in {vehicles.place}, it is unclear which columns limit {headers}"
        raise question(vehicles.table, fault, vehicles.prefix + CAPACITY, list(limits))
    vehicles.of[CAPACITY] = capacities


def capacity_in_units(capacity: Any, loads: list[Load]) -> Any:
    """Return the parameter `capacity` in the units of the loads."""
    listed = [*capacity.values()] if isinstance(capacity, Mapping) else capacity
    return in_units(CAPACITY, listed, [load.unit for load in loads])


def amounts_of(orders: Columns, loads: list[Load], customers: list[int]) -> tuple[Any, Any]:
    """Return the demands and the pickups of each row.

    An empty cell is 0 at a depot, beside an amount of the other direction, or among mostly empty
    ones. Elsewhere it may have been forgotten.
    """
    demands, pickups = [], []
    for load in loads:
        down, up = (orders.amounts(at, load.unit, "loads") for at in load[2:])
        gaps = [row for row in customers if down[row] is None and up[row] is None]
        if gaps and (2 * len(gaps) <= len(customers) or len(loads) == 1):
            at = load.pickups if load.demands is None else load.demands
            place = orders.table.place(gaps[0], at or 0)
            raise InputError(f"{place}: the number is missing. Write 0 if there is no load")
        for at, amounts in zip(load[2:], (down, up)):
            for row in (row for row, amount in enumerate(amounts) if (amount or 0) < 0):
                raise InputError(f"{orders.table.place(row, at or 0)}: should not be negative")
        demands.append([amount or 0.0 for amount in down])
        pickups.append([amount or 0.0 for amount in up])
    none = [[0.0] * len(orders)]
    return [*map(list, zip(*demands or none))], [*map(list, zip(*pickups or none))]
