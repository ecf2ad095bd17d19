"""Maps of a routing plan, which need no tiles: for a plot, and as SVG for the page."""

import colorsys
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bnp.io.views.route_plan import RoutePlan, Trip
from bnp.problems.routing.geometry import EARTH_RADIUS_KM
from bnp.support.arrays import Floats
from bnp.support.errors import one_line

MOST_LABELLED, MOST_IN_LEGEND = 110, 30
WIDTH, HEIGHT, MARGIN = 900, 520, 30
INK = "#1c2430"


def plane_points(plan: RoutePlan) -> Floats:
    """Return the places in the plane. From the globe, they are km east and north of a depot."""
    points = plan.problem.coordinates
    assert points is not None
    if not plan.problem.geographic:
        return points
    latitudes, longitudes = (points - points[plan.problem._map.depots[0]]).T
    eastward = ((longitudes + 180) % 360 - 180) * math.cos(math.radians(points[:, 0].mean()))
    kilometres: Floats = np.radians(np.column_stack((eastward, latitudes))) * EARTH_RADIUS_KM
    return kilometres


def colour_of(trip: Trip) -> str:
    """Return one of twelve hues, which is far from those of the routes before and after."""
    red, green, blue = colorsys.hls_to_rgb(
        (0.58 + 5 * (trip.number - 1) / 12) % 1, 0.32 if trip.number % 2 else 0.42, 0.7
    )
    return "#" + bytes(round(255 * share) for share in (red, green, blue)).hex()


def draw_map(axes: Any, plan: RoutePlan) -> None:
    """Draw each route in a colour of its own. Its way out is dashed, and its way back dotted."""
    points = plane_points(plan)
    size = 4.5 if len(points) <= 300 else 1.5
    for trip in plan.trips:
        (x, y), last = points[trip.places].T, len(trip.visits)
        style = {"color": colour_of(trip), "linewidth": 1.3}
        stops = x[1 : last + 1], y[1 : last + 1]
        axes.plot(*stops, marker="o", markersize=size, label=f"route {trip.number}", **style)
        axes.plot(x[:2], y[:2], "--", x[last:], y[last:], ":", **style | {"linewidth": 0.7})
    axes.plot(*points[plan.problem._map.depots].T, "ks", markersize=7, label="depot")
    if plan.skipped:
        left_out = points[plan.skipped].T
        axes.plot(*left_out, "x", color="#556070", markersize=size + 1, label="left out")
    for place, point in enumerate(points if len(points) <= MOST_LABELLED else ()):
        name = one_line(plan.name(place))[:16]
        axes.annotate(name, point, (3, 3), textcoords="offset points", size=7)
    axes.set_aspect("equal", adjustable="datalim")
    if plan.problem.geographic:
        axes.set(xlabel="km east", ylabel="km north")
    if len(plan.trips) <= MOST_IN_LEGEND:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


class _Drawing:
    """A picture in which some places just fit, with north at the top."""

    def __init__(self, plan: RoutePlan, places: Sequence[int]) -> None:
        points = plane_points(plan) * (1, -1)
        low, high = points[places].min(axis=0), points[places].max(axis=0)
        room = np.array([WIDTH, HEIGHT]) - 2 * MARGIN
        self._scale = 1 / (((high - low) / room).max() or 1.0)
        self.points = (points - (low + high) / 2) * self._scale + (WIDTH / 2, HEIGHT / 2)
        self._is_geographic = plan.problem.geographic

    def _line(self, places: Sequence[int], style: str) -> str:
        corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in self.points[list(places)])
        return f'<polyline points="{corners}" fill="none" {style}/>'

    def route(self, trip: Trip) -> Iterator[str]:
        """Yield the lines of a route. Those to and from the depot are dashed."""
        places, last, stroke = trip.places, len(trip.visits), f'stroke="{colour_of(trip)}"'
        yield self._line(places[1 : last + 1], f'{stroke} stroke-width="2"')
        for leg in places[:2], places[last:]:
            yield self._line(leg, f'{stroke} stroke-dasharray="5 4"')

    def dot(self, place: int, colour: str, number: int | None = None) -> str:
        x, y = self.points[place]
        radius = 3 if number is None else 10
        dot = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" fill="{colour}"/>'
        label = f'<text x="{x:.1f}" y="{y + 4.5:.1f}" fill="white">{number}</text>'
        return dot if number is None else dot + label

    def depot(self, place: int) -> str:
        x, y = self.points[place] - 7
        return f'<rect x="{x:.1f}" y="{y:.1f}" width="14" height="14" fill="{INK}"/>'

    def svg(self, description: str, parts: Sequence[str]) -> str:
        if self._is_geographic:
            kilometres = 10 ** math.floor(math.log10(WIDTH / 4 / self._scale))
            length, y = kilometres * self._scale, HEIGHT - 6
            bar = f'<path d="M30 {y - 4}v4h{length:.1f}v-4" fill="none" stroke="{INK}"/>'
            parts = [
                *parts,
                bar,
                f'<text x="{30 + length / 2:.1f}" y="{y - 7}">{kilometres:g} km</text>',
            ]
        box = f'viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{description}"'
        return f"<svg {box}>{''.join(parts)}</svg>"


def overview_map(plan: RoutePlan) -> str:
    """Return all routes as SVG, each with its number at its farthest stop."""
    drawing = _Drawing(plan, list(range(len(plan.problem.distances))))
    parts = [line for trip in plan.trips for line in drawing.route(trip)]
    parts += [drawing.dot(own.place, colour_of(trip)) for trip in plan.trips for own in trip.visits]
    parts += [drawing.dot(place, "#aab2bd") for place in plan.skipped]
    for trip in plan.trips if len(plan.trips) <= MOST_IN_LEGEND else ():
        offsets = drawing.points[trip.places] - drawing.points[trip.departure.place]
        farthest = trip.places[np.hypot(*offsets.T).argmax()]
        parts.append(drawing.dot(farthest, colour_of(trip), trip.number))
    return drawing.svg(
        "A map of the routes", [*parts, *map(drawing.depot, plan.problem._map.depots)]
    )


def trip_map(plan: RoutePlan, trip: Trip) -> str:
    """Return one route as SVG, with the numbers of its stops."""
    drawing, stops = _Drawing(plan, trip.places), enumerate(trip.visits, 1)
    dots = [drawing.dot(visit.place, colour_of(trip), number) for number, visit in stops]
    parts = [*drawing.route(trip), drawing.depot(trip.departure.place), *dots]
    return drawing.svg(f"A map of route {trip.number}", parts)
