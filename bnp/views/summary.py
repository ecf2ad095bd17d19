"""A result, or a solved root LP, in a few lines of text."""

from collections import Counter

from bnp.model.bins import Bin
from bnp.model.problem import Problem
from bnp.model.result import Relaxed, Result
from bnp.views.progress import figure, percent

MOST_LINES = 20


def _name(problem: Problem, item: int, amount: float = 1) -> str:
    label = str(item) if problem.names is None else problem.names[item]
    return label if amount == 1 else f"{label} ({amount:.6g})"


def _contents(problem: Problem, bin: Bin) -> str:
    pieces = Counter(bin.pieces()).items()
    return ", ".join(f"{n} × " * (n > 1) + _name(problem, *piece) for piece, n in pieces)


def _kind(bin: Bin) -> str:
    return f" (type {bin.type})" if bin.type else ""


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [f"... and {len(lines) - MOST_LINES} more: see --json or --out"]
    return lines


def summary(problem: Problem, result: Result) -> str:
    lines = _shortened(
        [
            f"bin {index}{_kind(bin)}{f', {bin.count} times' * (bin.count > 1)}: "
            + _contents(problem, bin)
            for index, bin in enumerate(result.bins or ())
        ]
    )
    if skipped := result.details.get("skipped"):
        lines.append(f"left out: {_contents(problem, Bin(skipped))}")
    if result.x is not None:
        taken = (_name(problem, item, x) for item, x in enumerate(result.x) if x)
        lines.append(f"taken: {', '.join(taken)}")
    lines.append(
        f"{result.status}: objective {figure(result.objective)}, bound {figure(result.bound)}, "
        f"gap {percent(result.gap)}, {result.seconds:.2f} s"
    )
    return "\n".join(lines)


def relaxed_summary(problem: Problem, lp: Relaxed) -> str:
    columns = [f"{w:.6g} of bin{_kind(bin)}: {_contents(problem, bin)}" for bin, w in lp.columns]
    prices = [f"price of {_name(problem, item)}: {p:.6g}" for item, p in enumerate(lp.prices)]
    rows = [f"price of {row}: {price:.6g}" for row, price in lp.row_prices]
    figures = f"LP value {figure(lp.objective)}, bound {figure(lp.bound)}"
    last = f"{lp.status}: {figures}, {lp.seconds:.2f} s"
    return "\n".join([*_shortened(columns), *_shortened(prices), *_shortened(rows), last])
