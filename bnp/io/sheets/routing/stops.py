"""The rows of orders and depots as places, and which of them are the depots."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bnp.io.sheets.headers import NAMES, folded, has_word
from bnp.io.sheets.routing.columns import Columns, Point
from bnp.io.sheets.routing.loads import Load, amounts_of
from bnp.io.sheets.routing.roles import DEPOTS, PICKUPS, is_kind_of_stop
from bnp.io.sheets.routing.times import Times, Window
from bnp.io.sheets.unused import Question
from bnp.support.errors import InputError


@dataclass
class Stop:
    name: str
    line: str
    """Where it stands, for messages."""
    point: Point | None
    labels: Mapping[str, str] = field(default_factory=dict)
    window: Window = None, None
    service: float | None = None
    is_depot: bool = False
    """Whether the table says so outright."""
    has_load: bool = False
    skip_cost: float | None = None
    allowed: str = ""
    row: int | None = None
    """In the table of orders."""

    def is_called(self, name: str) -> bool:
        return folded(name) in map(folded, (self.name, *self.labels.values()))

    @property
    def is_called_depot(self) -> bool:
        texts = self.name, *self.labels.values()
        return not self.has_load and any(has_word(text, DEPOTS) for text in texts)


def stops_in(columns: Columns, times: Times, loads: Sequence[Load] | None) -> list[Stop]:
    """Return the rows of the orders, or without `loads` those of a table of depots."""
    amounts = [columns.amounts(at, own.unit, "loads") for own in loads or () for at in own[2:]]
    lines = [f"line {row.number}" for row in columns.table.rows]
    kinds = columns.texts("kind")
    for row in (row for row, kind in enumerate(kinds) if not is_kind_of_stop(kind)):
        place = columns.table.place(row, columns.of["kind"][0])
        raise InputError(f"{place}: should say depot, delivery or pickup (got {kinds[row]!r:.40})")
    stops = []
    for row, (name, point, labels, window, service, skip_cost, allowed) in enumerate(
        zip(
            columns.texts(NAMES),
            columns.points(),
            columns.labels(),
            times.windows(columns),
            times.spans(columns, "service"),
            columns.numbers(columns.at("skip_costs")),
            columns.texts("allowed"),
        )
    ):
        stop = Stop(name or next(filter(None, labels.values()), ""), lines[row], point, labels)
        stop.window, stop.service, stop.skip_cost, stop.allowed = (
            window,
            service,
            skip_cost,
            allowed,
        )
        stop.is_depot = loads is None or has_word(kinds[row], DEPOTS)
        stop.has_load = any(column[row] for column in amounts)
        stop.row = None if loads is None else row
        stops.append(stop)
    return stops


def likely_depots(stops: Sequence[Stop]) -> list[int]:
    """Return the places that are depots, if the vehicles do not name theirs.

    They are those that a table marks so, or else the first row. If that has a load, it is the rows
    that are called a depot.
    """
    if marked := [place for place, stop in enumerate(stops) if stop.is_depot]:
        return marked
    if not stops[0].has_load:
        return [0]
    if len(called := [place for place, stop in enumerate(stops) if stop.is_called_depot]) == 1:
        return called
    choices = called or [place for place, stop in enumerate(stops) if not stop.has_load][:1]
    advice = f", or give --param 'depots={choices}'" if choices else ""
    raise InputError(
        f"it is unclear where vehicles start: {stops[0].line} has a load, but depot 0 should have "
        f"none. Put the depot into the first row{advice}"
    )


def doubts_about_depots(stops: Sequence[Stop], depots: Sequence[int]) -> Iterator[Question]:
    """Yield a question if a further row looks like a depot."""
    has_loads = any(stop.has_load for stop in stops)
    likely = [
        place
        for place, stop in enumerate(stops)
        if place not in depots and not stop.has_load
        if stop.is_called_depot or (has_loads and not stop.service)
    ]
    if likely:
        stop = stops[likely[0]]
        called = f"{stop.line}, {stop.name!r}," if stop.name else stop.line
        yield Question(
            f"{called} has no demand, as a depot would. If vehicles start there too, give "
            f"--param 'depots={[*depots, *likely]}'. If it is a stop to visit, give "
            f"--param 'depots={[*depots]}'"
        )


def load_fields(
    orders: Columns, loads: list[Load], stops: Sequence[Stop], depots: Sequence[int]
) -> dict[str, Any]:
    """Return the demands and the pickups. In a row of the kind `pickup`, the load is picked up."""
    rows = [stop.row for place, stop in enumerate(stops) if place not in depots]
    demands, pickups = amounts_of(orders, loads, [row for row in rows if row is not None])
    for row, kind in enumerate(orders.texts("kind")):
        is_pickup = has_word(kind, PICKUPS) and not has_word(kind, "delivery deliver drop")
        if is_pickup and not any(pickups[row]):
            demands[row], pickups[row] = pickups[row], demands[row]
    nothing = [0.0] * len(demands[0])
    fields = {
        field: [nothing if stop.row is None else amounts[stop.row] for stop in stops]
        for field, amounts in (("demands", demands), ("pickups", pickups))
    }
    return fields if any(map(any, pickups)) else {"demands": fields["demands"]}
