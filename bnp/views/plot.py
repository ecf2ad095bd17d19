"""`bnp.plot`: a solution, and its bounds over time."""

import os
from pathlib import Path
from typing import Any

from bnp.model.bins import Packing
from bnp.model.figures import margin_label, profiles
from bnp.model.packing import PackingProblem
from bnp.model.problem import Problem
from bnp.model.result import Result
from bnp.support.disk import write_atomically
from bnp.views.canvas import canvas, draw_bounds, render, require_picture_format, zoom_to_the_end

MOST_DIMENSIONS = 10
ITEM_COLOURS = ("#2b6ca3", "#7fb2d9")
MARGIN_COLOUR, CAPACITY_COLOUR = "#f2b45a", "#b3261e"


def plot(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    """Draw a result to a .png, .svg or .pdf file."""
    require_picture_format(path := Path(path))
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
                panel.set_ylabel(f"dimension {dimension}" if dimensions > 1 else "load")
            else:
                panel.bar(range(len(problem)), result.x, color=ITEM_COLOURS[0])
                panel.set(xlabel="item", ylabel="amount taken")
                panel.xaxis.get_major_locator().set_params(integer=True)
        for panel in panels[:-1]:
            panel.set_xlabel("")
        objective = "" if result.objective is None else f", objective {result.objective:.7g}"
        top.set_title(
            f"{problem.name}, {len(problem)} items: {result.status}{objective}", loc="left"
        )
        end = result.seconds - result.statistics.compile_seconds
        lines = draw_bounds(bottom, result.history, end, (ITEM_COLOURS[0], CAPACITY_COLOUR))
        zoom_to_the_end(bottom, [result.history])
        bottom.legend(
            lines, ["objective", "bound"], loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
        write_atomically(path, render(figure, path.suffix))


def _draw_bins(axes: Any, problem: PackingProblem, bins: Packing, dimension: int) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    if is_crowded := len(bins) > 40:
        bins = sorted(bins, key=lambda bin: -sum(profiles(problem, bin)[0][0]))
    shapes = [profiles(problem, bin)[dimension] for bin in bins]
    half = 0.42 if len(shapes) <= 150 else 0.5
    boxes, colours = [], []
    for at, (heights, margin, capacity) in enumerate(shapes):
        level = 0.0
        stack = [(h, ITEM_COLOURS[i % 2]) for i, h in enumerate(sorted(heights, reverse=True))]
        for height, colour in [*stack, (margin, MARGIN_COLOUR)]:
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
    keys: dict[str, Any] = {"items": Patch(color=ITEM_COLOURS[0])}
    if any(margin for _, margin, _ in shapes):
        keys[margin_label(problem)] = Patch(color=MARGIN_COLOUR)
    keys["capacity"] = Line2D([], [], color=CAPACITY_COLOUR)
    axes.legend(keys.values(), keys.keys(), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
