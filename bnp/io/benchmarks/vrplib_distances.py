"""The distances of a VRPLIB file, by its `EDGE_WEIGHT_TYPE`."""

import math
import re
import warnings
from typing import Any

import numpy as np

from bnp.io.benchmarks.keyed_file import KeyedFile
from bnp.io.benchmarks.words import require_count
from bnp.io.source import Source
from bnp.problems.routing import geometry
from bnp.support.arrays import Floats
from bnp.support.errors import InputError, InputWarning

TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}
ROUNDINGS = {"EUC_2D": "nearest", "EXACT_2D": "none"}
SHORT_DISTANCE = 10
TSPLIB_RADIUS, TSPLIB_PI = 6378.388, 3.141592


def require_harmless_rounding(problem: Any) -> None:
    """Many tools write EUC_2D for exact distances. That matters where the distances are short."""
    if problem.rounding == "nearest" and (problem.coordinates % 1).any():
        typical = np.median(problem.distances[0, 1:]) if len(problem.distances) > 1 else math.inf
        if typical < SHORT_DISTANCE:
            raise InputError(
                "EDGE_WEIGHT_TYPE: EUC_2D rounds each distance to a whole number, which would "
                f"distort these: a typical one becomes {typical:g}. Give --param rounding=none for "
                "exact distances, or --param rounding=nearest to round them"
            )


def distance_fields(file: KeyedFile, fields: dict[str, Any], source: Source) -> dict[str, Any]:
    kind = file.word("EDGE_WEIGHT_TYPE").text.upper()
    if kind in (*ROUNDINGS, "GEO") and "EDGE_WEIGHT" not in file.sections:
        file.lines("NODE_COORD")
        if kind == "GEO":
            return _on_the_globe(np.array(fields["coordinates"]))
        is_open_to_doubt = kind == "EUC_2D" and "rounding" not in source.params
        return {
            "rounding": "none" if is_open_to_doubt and _quotes_a_fraction(file) else ROUNDINGS[kind]
        }
    if kind != "EXPLICIT":
        raise InputError(
            f"EDGE_WEIGHT_TYPE: is {kind!r:.40}, but should be EUC_2D, EXACT_2D or GEO, or "
            "EXPLICIT where there is an EDGE_WEIGHT_SECTION"
        )
    return {"distances": _explicit_distances(file, len(fields["demands"]))}


def _quotes_a_fraction(file: KeyedFile) -> bool:
    """Return whether the comment is a best value, as in CVRPLIB, that needs exact distances."""
    comment = file.keys["COMMENT"].text if "COMMENT" in file.keys else ""
    if not re.fullmatch(r"\d{2,}[.,]\d*[1-9]\d*", comment):
        return False
    note = (
        f"read EUC_2D as exact distances, since whole ones cannot add up to the COMMENT, {comment}"
    )
    warnings.warn(f"{note}; --param rounding=nearest rounds them", InputWarning, 2)
    return True


def _on_the_globe(points: Floats) -> dict[str, Any]:
    """TSPLIB writes degrees.minutes, and takes the next whole kilometre on its own sphere."""
    degrees = np.trunc(points) + (points - np.trunc(points)) * 100 / 60
    kilometres = geometry.great_circle(degrees * TSPLIB_PI / math.pi)
    distances = np.floor(kilometres * TSPLIB_RADIUS / geometry.EARTH_RADIUS_KM + 1)
    return {"coordinates": degrees, "geographic": True, "distances": distances}


def _explicit_distances(file: KeyedFile, places: int) -> Floats:
    words = [word for line in file.lines("EDGE_WEIGHT") for word in line]
    values = [file.words.number(word, "EDGE_WEIGHT_SECTION") for word in words]
    if (layout := file.word("EDGE_WEIGHT_FORMAT").text.upper()) == "FULL_MATRIX":
        require_count(len(values), places**2, "edge weights")
        return np.reshape(values, (places, places))
    if layout not in TRIANGLES:
        known = ", ".join(["FULL_MATRIX", *TRIANGLES])
        raise InputError(f"EDGE_WEIGHT_FORMAT: {layout!r:.40} is not one of {known}")
    cells, diagonal = TRIANGLES[layout]
    require_count(len(values), places * (places + (-1 if diagonal else 1)) // 2, "edge weights")
    distances = np.zeros((places, places))
    distances[cells(places, diagonal)] = values
    return distances + distances.T
