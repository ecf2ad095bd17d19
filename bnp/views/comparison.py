"""Plots that compare the configs of an experiment."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from bnp.model.result import PROVEN
from bnp.views.canvas import canvas, draw_bounds, render, zoom_to_the_end

Runs = Sequence[Mapping[str, Any]]
SHORTEST = 1e-3
MOST_PANELS = 6
DASHES = ("-", "--", "-.", ":")


def _configs(rows: Runs) -> list[str]:
    return list(dict.fromkeys(row["config"] for row in rows))


def _legend(figure: Any, lines: list[Any], names: Sequence[str]) -> None:
    figure.legend(lines, [name[:40] for name in names], loc="outside right upper", frameon=False)


def _staircases(
    values: Mapping[str, list[float]], start: float, scale: float, **labels: str
) -> bytes:
    """For each config, how many of its values are at most x."""
    end = 1.5 * max([start * 2, *(value for own in values.values() for value in own)])
    with canvas(7.5, 3.8) as figure:
        axes, lines = figure.subplots(), []
        for index, own in enumerate(values.values()):
            counts = [scale * count for count in (*range(len(own) + 1), len(own))]
            lines += axes.step([start, *sorted(own), end], counts, DASHES[index % 4], where="post")
        axes.set(xscale="log", xlim=(start, end), **labels)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False)
        axes.grid(alpha=0.3)
        _legend(figure, lines, list(values))
        return render(figure, ".png")


def performance_profile(rows: Runs) -> bytes:
    """Dolan and Moré, "Benchmarking optimization software with performance profiles"."""
    proven = [row for row in rows if row["status"] in PROVEN]
    fastest: dict[tuple[str, int], float] = defaultdict(lambda: math.inf)
    for row in proven:
        case = row["instance"], row["seed"]
        fastest[case] = min(fastest[case], max(row["seconds"], SHORTEST))
    ratios: dict[str, list[float]] = {config: [] for config in _configs(rows)}
    for row in proven:
        ratios[row["config"]].append(
            max(row["seconds"], SHORTEST) / fastest[row["instance"], row["seed"]]
        )
    cases = len({(row["instance"], row["seed"]) for row in rows})
    labels = {"xlabel": "time relative to the fastest config", "ylabel": "% of runs proven"}
    return _staircases(ratios, 1.0, 100 / cases, **labels)


def solved_over_time(rows: Runs) -> bytes:
    times: dict[str, list[float]] = {config: [] for config in _configs(rows)}
    for row in rows:
        if row["status"] in PROVEN:
            times[row["config"]].append(max(row["seconds"], SHORTEST))
    start = min((time for own in times.values() for time in own), default=1.0) / 1.5
    return _staircases(times, start, 1.0, xlabel="seconds", ylabel="runs proven")


def bounds_over_time(rows: Runs, histories: Sequence[Any]) -> bytes:
    """A panel for each of the instances that took longest, on their first seed."""
    panels: dict[str, dict[str, tuple[Any, float]]] = defaultdict(dict)
    for row, history in zip(rows, histories):
        if history:
            panels[row["instance"]].setdefault(row["config"], (history, row["seconds"]))
    slowest = sorted(panels, key=lambda name: -sum(end for _, end in panels[name].values()))
    slowest, configs = slowest[:MOST_PANELS], _configs(rows)
    columns = max(1, min(3, len(slowest)))
    lines: dict[str, Any] = {}
    with canvas(10, 2.8 * max(1, math.ceil(len(slowest) / columns))) as figure:
        for index, name in enumerate(slowest, 1):
            axes = figure.add_subplot(math.ceil(len(slowest) / columns), columns, index)
            for config, (history, end) in panels[name].items():
                colour = f"C{configs.index(config) % 10}"
                lines[config] = draw_bounds(axes, history, end, (colour, colour))[0]
            zoom_to_the_end(axes, [history for history, _ in panels[name].values()])
            axes.set_title(name if len(name) <= 38 else f"…{name[-37:]}", fontsize=8)
        _legend(figure, list(lines.values()), list(lines))
        return render(figure, ".png")
