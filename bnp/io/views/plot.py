"""`bnp.plot`: a solution, and its bounds over time."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bnp.base.problem import Problem
from bnp.base.result import Result
from bnp.base.sheet import Sheet
from bnp.io.views.canvas import canvas, draw_bounds, render, require_picture_format, zoom_to_the_end
from bnp.io.views.matrix import draw_matrix
from bnp.io.views.route_map import draw_map
from bnp.io.views.route_plan import RoutePlan
from bnp.models.blocks.decomposition import Decomposition
from bnp.models.cover.bins import Bin, Packing
from bnp.models.cover.figures import margin_label, profiles
from bnp.models.cover.packing import PackingProblem
from bnp.problems.routing.vehicles import VehicleRouting
from bnp.support.disk import write_atomically
from bnp.support.errors import one_line

MOST_DIMENSIONS, MOST_LABELLED = 10, 40
LINES_PER_INCH, INCHES_OF_BARS = 9, 6.2
PIECE_COLOURS = ("#8fbce0", "#c9e0f2", "#f6d7a4", "#bfe0bd", "#e6c6e0", "#f5c2b8", "#e3e3a6")
LINE_COLOUR, MARGIN_COLOUR, CAPACITY_COLOUR = "#2b6ca3", "#f2b45a", "#b3261e"


def plot(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    """Draw a result to a .png, .svg or .pdf file.

    Each bin is a stack of its items, under a line at its capacity. Items carry their names where
    there is room. A knapsack has a bar for each item, and a decomposition has its matrix with the
    blocks, above the variables' values. Routes with coordinates are drawn as a map. Below are both
    bounds over time.
    """
    require_picture_format(path := Path(path))
    write_atomically(path, picture(problem, result, path.suffix))


def picture(problem: Problem, result: Result, suffix: str) -> bytes:
    if isinstance(problem, VehicleRouting) and problem.coordinates is not None:
        with canvas(10, 9) as figure:
            top, bottom = figure.subplots(2, height_ratios=[4, 1])
            draw_map(top, RoutePlan(problem, result))
            _add_outcome(top, bottom, problem, result)
            return render(figure, suffix)
    if isinstance(problem, Decomposition):
        with canvas(10, 9) as figure:
            top, middle, bottom = figure.subplots(3, height_ratios=[3, 1, 1])
            order = draw_matrix(top, problem._structure)
            values = np.array([*result.values.values()])[order] if result.values else order[:0]
            middle.vlines(range(len(values)), 0, values, color=LINE_COLOUR)
            middle.set(xlabel="variable", ylabel="value", xlim=top.get_xlim())
            _add_outcome(top, bottom, problem, result)
            return render(figure, suffix)
    sheet = problem._sheet or Sheet()
    bins = result.bins or ()
    dimensions = (
        len(profiles(problem, bins[0])) if isinstance(problem, PackingProblem) and bins else 1
    )
    dimensions = min(dimensions, MOST_DIMENSIONS)
    with canvas(10, 4.5 + 1.5 * dimensions) as figure:
        heights = [(2 + dimensions) / dimensions] * dimensions
        *panels, bottom = figure.subplots(dimensions + 1, height_ratios=[*heights, 1])
        top = panels[0]
        for dimension, panel in enumerate(panels):
            if isinstance(problem, PackingProblem):
                _draw_bins(panel, problem, bins, dimension)
                names, unit = getattr(problem, "_dimension_names", ()), sheet.unit(dimension)
                label = names[dimension] if len(names) > 1 else "load"
                panel.set_ylabel(one_line(label) + f" ({unit})" * (unit is not None))
            else:
                panel.bar(range(len(problem)), result.x or 0, color=LINE_COLOUR)
                panel.set(xlabel="item", ylabel="amount taken")
                panel.xaxis.get_major_locator().set_params(integer=True)
                if problem.names is not None and len(problem) <= MOST_LABELLED:
                    names = [_short(name, 16) for name in problem.names]
                    panel.set_xticks(range(len(problem)), names, rotation=90)
        for panel in panels[:-1]:
            panel.set_xlabel("")
        _add_outcome(top, bottom, problem, result)
        return render(figure, suffix)


def _add_outcome(top: Any, bottom: Any, problem: Problem, result: Result) -> None:
    """Give the top panel its title, and draw both bounds over time in the bottom one."""
    objective = "" if result.objective is None else f", objective {result.objective:.7g}"
    size = f"{len(problem)} {'variables' if isinstance(problem, Decomposition) else 'items'}"
    top.set_title(f"{problem.name}, {size}: {result.status}{objective}", loc="left")
    end = result.seconds - result.statistics.compile_seconds
    lines = draw_bounds(bottom, result.history, end, (LINE_COLOUR, CAPACITY_COLOUR))
    zoom_to_the_end(bottom, [result.history])
    bottom.legend(
        lines, ["objective", "bound"], loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    bottom.set_ylabel("objective")


def _short(name: str, letters: int) -> str:
    name = one_line(name)
    return name if len(name) <= letters else name[: letters - 1] + "…"


def _stack(problem: PackingProblem, bin: Bin, heights: Sequence[float]) -> list[tuple[float, str]]:
    """Each item's height and name, the largest first. Split items are in the margin."""
    items = bin.items if len(heights) == len(bin) else [i for i, s in bin.pieces() if s == 1]
    names = [(problem.names[item] if problem.names else "") or f"#{item}" for item in items]
    return sorted(zip(heights, [*names, *[""] * len(heights)]), key=lambda entry: -entry[0])


def _label(axes: Any, at: int, middle: float, name: str, width: float, height: float) -> None:
    """Across the box or along it, whichever takes more letters. Both sides are in lines of text."""
    across, along = int(1.7 * width) * (height >= 1), int(1.7 * height) * (width >= 1)
    if max(across, along) >= min(len(name), 4):
        is_across = across >= min(len(name), along)
        text = _short(name, across if is_across else along)
        axes.text(at, middle, text, ha="center", va="center", size=8, rotation=90 * (not is_across))


def _draw_bins(axes: Any, problem: PackingProblem, bins: Packing, dimension: int) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if is_crowded := len(bins) > MOST_LABELLED:
        bins = sorted(bins, key=lambda bin: -sum(profiles(problem, bin)[0][0]))
    shapes = [profiles(problem, bin)[dimension] for bin in bins]
    half = 0.42 if len(shapes) <= 150 else 0.5
    boxes, colours = [], []
    tallest = max((max(sum(h) + m, c or 0) for h, m, c in shapes), default=0) or 1
    lines = LINES_PER_INCH * axes.get_position().height * axes.figure.get_figheight()
    for at, (heights, margin, capacity) in enumerate(shapes):
        level = 0.0
        named = enumerate(_stack(problem, bins[at], heights))
        stack = [(h, PIECE_COLOURS[i % 2], name) for i, (h, name) in named]
        for height, colour, name in [*stack, (margin, MARGIN_COLOUR, "")]:
            if name and not is_crowded:
                width = LINES_PER_INCH * INCHES_OF_BARS / len(shapes)
                _label(axes, at, level + height / 2, name, width, lines * height / tallest)
            left, right, top = at - half, at + half, level + height
            boxes.append([(left, level), (right, level), (right, top), (left, top)])
            colours.append(colour)
            level = top
        if capacity is not None:
            axes.plot([at - 0.5, at + 0.5], [capacity] * 2, color=CAPACITY_COLOUR, linewidth=1.2)
    axes.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0, snap=True))
    axes.autoscale_view()
    axes.set(xlim=(-0.6, len(shapes) - 0.4), ylim=(0, None))
    axes.set_xlabel("bins, by nominal load" if is_crowded else "bin")
    axes.xaxis.get_major_locator().set_params(integer=True)
    if any(bin.count > 1 for bin in bins):
        axes.set_xlabel("patterns, by nominal load" if is_crowded else "bins of each pattern")
        if not is_crowded:
            counts = [f"{bin.count:,}×" for bin in bins]
            axes.set_xticks(range(len(bins)), counts, rotation=90 * (len("".join(counts)) > 70))
    keys: dict[str, Any] = {"items": Patch(color=PIECE_COLOURS[0])}
    if any(margin for _, margin, _ in shapes):
        keys[margin_label(problem)] = Patch(color=MARGIN_COLOUR)
    keys["capacity"] = Line2D([], [], color=CAPACITY_COLOUR)
    axes.legend(keys.values(), keys.keys(), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
