"""A limit on a route's duration where it may have to wait, stated by a `bnp.Resource`.

The departure is free, and a later one saves waiting. So a partial path keeps its least duration,
and the latest departure that its windows permit. The plain resource of time enforces the windows.
"""

import math
from typing import NamedTuple

from bnp.models.paths.resource import Resource, State
from bnp.problems.routing.loads import is_no_greater
from bnp.problems.routing.rules import RouteRules
from bnp.support.arrays import Floats, Ints
from bnp.support.tolerances import room


class Timetable(NamedTuple):
    """Its clock starts at the first departure."""

    leg_times: Floats
    opens: Floats
    closes: Floats
    most: float


def drive(state: State, tail: int, head: int, table: Timetable) -> tuple[State, float]:
    """The state is the least duration up to the start of service, and minus the last departure."""
    without_waiting = state[0] + table.leg_times[tail, head]
    duration = max(without_waiting, table.opens[head] + state[1])
    negated_departure = max(state[1], without_waiting - table.closes[head])
    return (duration, negated_departure), 0.0 if duration <= table.most else math.inf


def drive_back(state: State, tail: int, head: int, table: Timetable) -> tuple[State, float]:
    """The state is the least duration from the start of service on, and the earliest end."""
    without_waiting = state[0] + table.leg_times[tail, head]
    duration = max(without_waiting, state[1] - table.closes[tail])
    end = max(state[1], table.opens[tail] + without_waiting)
    return (duration, end), 0.0 if duration <= table.most else math.inf


def durations_fit(forward: State, backward: State, node: int, table: Timetable) -> float:
    duration = max(forward[0] + backward[0], forward[1] + backward[1])
    return 0.0 if duration <= table.most else math.inf


def duration_resource(rules: RouteRules, stops: Ints) -> Resource:
    """Return the resource for the graph whose nodes are these stops, with the depot first."""
    opens = (rules.windows[stops, 0] - rules.first_departure).clip(min=0)
    closes = rules.latest[stops] - rules.first_departure
    closes[0] = rules.last_departure - rules.first_departure
    # Once all windows are open, a later departure saves nothing. So more labels compare.
    closes = closes.clip(max=opens.max())
    times = rules.leg_times(stops[:, None], stops)
    table = Timetable(times, opens, closes, room(rules.vehicle.max_duration))
    functions = drive, is_no_greater, table, drive_back, durations_fit
    return Resource((0.0, -closes.item(0)), *functions, end=(0.0, 0.0), has_costs=False)
