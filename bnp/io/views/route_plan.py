"""A routing plan as its readers see it: each vehicle's trip, with its times and loads."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bnp.base.result import Result
from bnp.base.sheet import ListedVehicle, RoutingSheet, sensible
from bnp.io.views.wording import Row, clock, so_many
from bnp.models.cover.bins import Bin
from bnp.problems.routing.vehicles import VehicleRouting

Time = float | str | None


class Visit(NamedTuple):
    """Without times in the problem, the arrival and the start are None."""

    place: int
    arrival: float | None
    start: float | None
    on_board: list[float]
    """When the vehicle leaves."""


class Trip(NamedTuple):
    number: int
    """From 1."""
    bin: Bin
    vehicle: ListedVehicle
    departure: Visit
    visits: list[Visit]
    end: float | None
    is_open: bool

    @property
    def places(self) -> list[int]:
        """From the depot to where it ends."""
        depot = self.departure.place
        return [depot, *(visit.place for visit in self.visits), *[depot] * (not self.is_open)]


class RoutePlan:
    """Each vehicle leaves as early as it can without waiting more than it must."""

    def __init__(self, problem: VehicleRouting, result: Result) -> None:
        self.problem, self.result = problem, result
        self.sheet = problem._sheet if isinstance(problem._sheet, RoutingSheet) else RoutingSheet()
        self.skipped: list[int] = result.details.get("skipped_customers", [])
        bins = sorted(result.bins or [], key=lambda bin: bin.type if self.sheet.vehicles else 0)
        vehicles = [self._vehicles_of(kind) for kind in range(len(problem._fleet))]
        self.trips = [
            self._trip(number, bin, next(vehicles[bin.type])) for number, bin in enumerate(bins, 1)
        ]

    def _vehicles_of(self, kind: int) -> Iterator[ListedVehicle]:
        """Yield the vehicles of a type in the order of their table."""
        for row in self.sheet.vehicles[kind] if kind < len(self.sheet.vehicles) else ():
            yield from itertools.islice(itertools.repeat(row), row.most)
        yield from itertools.repeat(ListedVehicle(self.problem._fleet[kind].name or "", None, {}))

    def _trip(self, number: int, bin: Bin, vehicle: ListedVehicle) -> Trip:
        rules, stops = self.problem._rules[bin.type], self.problem._stops(bin)
        loads = (rules.loads_along(stops).round(9) + 0.0).tolist()
        times: Sequence[float | None] = [None] * len(stops)
        if self.problem._is_timed:
            schedule = rules.best_schedule(stops)
            times = [schedule.departure, *schedule.arrivals]
        departure, *visits = (
            Visit(
                place, time, time if time is None else max(time, rules.windows.item(place, 0)), load
            )
            for place, time, load in zip(stops, times, loads)
        )
        return Trip(number, bin, vehicle, departure, visits, times[-1], rules.vehicle.is_open)

    def name(self, place: int) -> str:
        names = self.problem._map.names
        return (names[place] if names else "") or str(place)

    def labels(self, place: int) -> Mapping[str, str]:
        labels = self.sheet.place_labels
        return labels[place] if place < len(labels) else {}

    def moment(self, time: float | None) -> Time:
        """Return a time as on a clock, if the tables had one."""
        if time is None or time == math.inf:
            return None
        return clock(time).zfill(5) if self.sheet.has_clock else round(time, 6)

    def moment_text(self, time: float | None) -> str:
        shown = self.moment(time)
        return sensible(shown) if isinstance(shown, float) else shown or ""

    def span(self, begins: float, ends: float) -> float:
        """Return the time between two moments. On a clock, it is that between the shown minutes."""
        return round(ends) - round(begins) if self.sheet.has_clock else round(ends - begins, 6)

    def window(self, place: int) -> str:
        opens, closes = self.problem.windows[place].tolist()
        if closes == math.inf:
            return f"from {self.moment_text(opens)}" if opens else ""
        if self.sheet.has_clock and not opens:
            return f"by {self.moment_text(closes)}"
        return f"{self.moment_text(opens)}–{self.moment_text(closes)}"

    def with_unit(self, title: str, unit: str | None) -> str:
        return title if unit is None else f"{title} ({unit.replace('minutes', 'min')})"

    def load_names(self) -> list[str]:
        """Return for each kind of load its unit or its name, or a number if it has neither."""
        count, sheet = self.problem.demands.shape[1], self.sheet
        if len(sheet.loads) != count:
            return [""] if count == 1 else [str(at) for at in range(1, count + 1)]
        names = [unit or name for unit, name in zip(sheet.units, sheet.loads)]
        if len({*names}) < count:
            names = [f"{name} {unit or ''}".strip() for unit, name in zip(sheet.units, sheet.loads)]
        return names if len({*names}) == count else [str(at) for at in range(1, count + 1)]

    def by_load(self, title: str, amounts: Sequence[float]) -> Row:
        """Return a cell for each kind of load."""
        titles = (
            f"{title} {name}" if name.isdecimal() else self.with_unit(title, name or None)
            for name in self.load_names()
        )
        return dict(zip(titles, amounts))

    def in_one_cell(self, title: str, amounts: Sequence[float]) -> Row:
        names = self.load_names()
        unit = None if names[0] in ("", "1") else " / ".join(names)
        return {self.with_unit(title, unit): list(amounts) if amounts[1:] else amounts[0]}

    def distance_text(self, distance: float) -> str:
        unit = self.sheet.distance_unit or (
            "km" if self.is_straight and self.problem.geographic else None
        )
        return f"{distance:.7g}" if unit is None else f"{distance:,.1f} {unit}"

    @property
    def is_straight(self) -> bool:
        return "distances" not in self.problem._given

    def sentences(self) -> list[str]:
        """Return the totals, or else why there is no plan."""
        if self.result.objective is None:
            is_proven = self.result.status == "infeasible"
            return ["There is no plan" if is_proven else "No plan was found", *self.result.notes]
        served = so_many(sum(len(trip.visits) for trip in self.trips), "customer")
        distance = self.distance_text(sum(trip.bin.details["distance"] for trip in self.trips))
        lines = [f"{served} on {so_many(len(self.trips), 'route')}, distance {distance}"]
        if self.skipped:
            lines.append(f"left out: {', '.join(map(self.name, self.skipped))}")
        return lines

    def cautions(self, says_all: bool = True) -> list[str]:
        """Return what the reader must know. Straight lines in the plane surprise nobody much."""
        lines = list(self.sheet.cautions)
        if self.trips and self.is_straight and (says_all or self.problem.geographic):
            has_own_times = "durations" in self.problem._given or not self.problem._is_timed
            what = "distances" if has_own_times else "distances, and the travel times from them,"
            lines.append(f"{what} are as the crow flies; roads are longer")
        return lines
