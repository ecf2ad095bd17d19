"""`bnp.plot`: a solution, and its bounds over time."""

import os
from pathlib import Path
from typing import Any

from bnp.model.figures import margin_label
from bnp.model.packing import PackingProblem
from bnp.model.problem import Problem
from bnp.model.result import Result
from bnp.support.disk import write_atomically
from bnp.views.canvas import canvas, draw_bounds, render, require_picture_format, zoom_to_the_end

ITEM_COLOURS = ("#2b6ca3", "#7fb2d9")
MARGIN_COLOUR, CAPACITY_COLOUR = "#f2b45a", "#b3261e"


def plot(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    """Draw a result to a .png, .svg or .pdf file."""
    require_picture_format(path := Path(path))
    with canvas(10, 6) as figure:
        top, bottom = figure.subplots(2, height_ratios=[3, 1])
        if isinstance(problem, PackingProblem):
            _draw_bins(top, problem, result)
        else:
            top.bar(range(len(problem)), result.x, color=ITEM_COLOURS[0])
            top.set(xlabel="item", ylabel="amount taken")
        top.xaxis.get_major_locator().set_params(integer=True)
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


def _draw_bins(axes: Any, problem: PackingProblem, result: Result) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    profiles = [problem.profile(bin) for bin in result.bins or ()]
    if is_crowded := len(profiles) > 40:
        profiles.sort(key=lambda profile: -sum(profile[0]))
    half = 0.42 if len(profiles) <= 150 else 0.5
    boxes, colours = [], []
    for at, (heights, margin, capacity) in enumerate(profiles):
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
    axes.set(xlim=(-0.6, len(profiles) - 0.4), ylim=(0, None), ylabel="load")
    axes.set_xlabel("bins, by nominal load" if is_crowded else "bin")
    keys: dict[str, Any] = {"items": Patch(color=ITEM_COLOURS[0])}
    if any(margin for _, margin, _ in profiles):
        keys[margin_label(problem)] = Patch(color=MARGIN_COLOUR)
    keys["capacity"] = Line2D([], [], color=CAPACITY_COLOUR)
    axes.legend(keys.values(), keys.keys(), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
