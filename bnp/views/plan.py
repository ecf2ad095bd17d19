"""A result as a planner reads it: a few sentences, and rows of bins and of items."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from bnp.model.abilities import Demands, LinearBins
from bnp.model.bins import Bin, bin_count
from bnp.model.figures import Profile, profiles
from bnp.model.packing import PackingProblem
from bnp.model.problem import Problem
from bnp.model.result import Result
from bnp.views.progress import figure, percent

Row = dict[str, Any]
TITLES = {"mean_load": "load", "overtime_probability": "chance of overtime"}
SHARES = {"chance of overtime"}
"""The figures that are shown as percentages."""


class Piece(NamedTuple):
    name: str
    size: float | None
    share: float

    def __str__(self) -> str:
        if self.size is None:
            return self.name if self.share == 1 else f"{self.name} ({self.share:.6g})"
        part = "" if self.share == 1 else f"{self.size * self.share:.7g} of "
        return f"{self.name} ({part}{self.size:.7g})"


class Pattern(NamedTuple):
    """Bins that a reader cannot tell apart, by their numbers in the result."""

    bin: Bin
    numbers: list[int]
    times: int


def listing(pieces: Iterable[object], most: int | None = None) -> str:
    """Equal pieces once, with their number."""
    counts = Counter(map(str, pieces))
    shown = [f"{n} × " * (n > 1) + text for text, n in itertools.islice(counts.items(), most)]
    return ", ".join(shown) + f" and {len(counts) - len(shown):,} more" * (len(shown) < len(counts))


def cell_text(title: str, value: Any) -> str:
    if isinstance(value, list):
        return " / ".join(cell_text(title, entry) for entry in value)
    if isinstance(value, float) and title == "expected overtime":
        return f"{round(value, 3):.4g}"
    if isinstance(value, float):
        return f"{value:.1%}" if title in SHARES else f"{round(value, 12) or 0:.7g}"
    return "" if value is None else str(value)


class Plan:
    """A result that was pickled has no problem, and shows only what it carries itself."""

    def __init__(self, problem: Problem | None, result: Result) -> None:
        self.problem, self.result = problem, result
        self.bins: Sequence[Bin] = result.bins or ()
        self.unit = None if problem is None else problem._size_unit
        self.is_cut_list = any("offcut" in bin.details for bin in self.bins[:1])
        self._has_types = any(bin.type for bin in self.bins)
        self._names = (
            _carried_names(result) if problem is None else dict(enumerate(problem.names or ()))
        )

    def name(self, item: int) -> str:
        return self._names.get(item) or f"#{item}"

    def profiles(self, bin: Bin) -> list[Profile]:
        """Nothing, unless the problem has sizes and a capacity."""
        own = profiles(self.problem, bin) if isinstance(self.problem, PackingProblem) else []
        return [profile for profile in own if profile[2] is not None]

    def sizes(self, bin: Bin) -> Sequence[float | None]:
        """Of its items when whole, if they have one size each."""
        own = self.profiles(bin if bin.shares is None else Bin(bin.items, bin.type))
        return own[0][0] if len(own) == 1 and len(own[0][0]) == len(bin) else [None] * len(bin)

    def pieces(self, bin: Bin) -> list[Piece]:
        """The largest first."""
        pieces = (
            Piece(self.name(i), size, s) for (i, s), size in zip(bin.pieces(), self.sizes(bin))
        )
        return sorted(pieces, key=lambda piece: -(piece.size or 0) * piece.share)

    def patterns(self) -> list[Pattern]:
        if len(set(self._names.values())) == len(self._names):
            return [Pattern(bin, [at], bin.count) for at, bin in enumerate(self.bins)]
        alike: dict[Any, list[int]] = {}
        for at, bin in enumerate(self.bins):
            pieces = frozenset(Counter(self.pieces(bin)).items())
            alike.setdefault((bin.type, pieces, repr(self._figures(bin))), []).append(at)
        return [
            Pattern(self.bins[own[0]], own, sum(self.bins[at].count for at in own))
            for own in alike.values()
        ]

    def bin_rows(self, patterns: Sequence[Pattern], most_pieces: int | None = None) -> list[Row]:
        has_counts = isinstance(self.problem, Demands) or any(p.times > 1 for p in patterns)
        return [
            {
                "bin": numbers[0] if len(numbers) == 1 else _ranges(numbers),
                **({"type": bin.type} if self._has_types and not self.is_cut_list else {}),
                **({"count": count} if has_counts else {}),
                **self._figures(bin),
                "items": listing(self.pieces(bin), most_pieces),
            }
            for bin, numbers, count in patterns
        ]

    def _figures(self, bin: Bin) -> Row:
        own = {_title(key): v for key, v in bin.details.items() if key not in ("names", "count")}
        figures: Row = {}
        if shapes := self.profiles(bin):
            load = own.pop("load", sum(shapes[0][0]) + shapes[0][1])
            loads, rooms = load if isinstance(load, list) else [load], [s[2] or 0.0 for s in shapes]
            left = [round(room - used, 9) for room, used in zip(rooms, loads)]
            figures = {"load": loads, "capacity": rooms} | (
                {} if "offcut" in own else {"left": left}
            )
            figures = {key: v[0] if len(v) == 1 else v for key, v in figures.items()}
        return figures | own | ({} if bin.data is None else {"data": repr(bin.data)})

    def item_rows(self, with_sizes: bool = False) -> list[Row]:
        """A row per item, per piece of one, or per item and pattern. One left out has no bin."""
        if self.result.x is not None:
            amounts = enumerate(self.result.x)
            return [{"item": i, "name": self._names.get(i, ""), "x": x} for i, x in amounts]
        keys = self.item_columns(with_sizes)
        rows = sorted(self._placements(with_sizes), key=lambda row: row["item"])
        return [{key: row[key] for key in keys} for row in rows]

    def item_columns(self, with_sizes: bool = False) -> list[str]:
        if self.result.x is not None:
            return ["item", "name", "x"]
        has_counts = isinstance(self.problem, Demands) or any(
            "count" in b.details for b in self.bins[:1]
        )
        sizes = ["size"] * (
            with_sizes and any(self.sizes(bin)[0] is not None for bin in self.bins[:1])
        )
        return ["item", "name", "bin", "type", "share", *["copies", "count"] * has_counts, *sizes]

    def _placements(self, with_sizes: bool) -> Iterator[Row]:
        for index, bin in enumerate(self.bins):
            sizes = dict(zip(bin.items, self.sizes(bin))) if with_sizes else {}
            for (item, share), copies in Counter(bin.pieces()).items():
                place = {"bin": index, "type": bin.type, "share": share, "count": bin.count}
                yield self._item(item, copies, sizes.get(item)) | place
        for item, copies in Counter(self.result.details.get("skipped", ())).items():
            yield (
                self._item(item, copies, None)
                | dict.fromkeys(("bin", "type", "count"))
                | {"share": 0.0}
            )

    def _item(self, item: int, copies: int, size: float | None) -> Row:
        return {"item": item, "name": self._names.get(item, ""), "copies": copies, "size": size}

    def main_rows(self, most: int | None, most_pieces: int | None = None) -> tuple[list[Row], int]:
        """The first patterns, or the items that a knapsack takes; and how many more there are."""
        if self.result.x is None:
            patterns = self.patterns()
            return self.bin_rows(patterns[:most], most_pieces), len(patterns) - len(patterns[:most])
        taken = [(item, x) for item, x in enumerate(self.result.x) if x]
        rows = [{"amount": x, "items": self.name(item)} for item, x in taken[:most]]
        return rows, len(taken) - len(rows)

    def sentences(self, most_names: int | None = None) -> list[str]:
        """What was placed, and what was not."""
        details, unit = self.result.details, f" {self.unit}" * (self.unit is not None)
        if self.result.objective is None:
            return []
        if self.result.x is not None:
            facts = [f"{sum(map(bool, self.result.x)):,} of {len(self.result.x):,} items taken"]
        else:
            placed = round(sum(share * b.count for b in self.bins for _, share in b.pieces()))
            things, holders = ("piece", "bar") if self.is_cut_list else ("item", "bin")
            facts = [f"{_so_many(placed, things)} in {_so_many(bin_count(self.bins), holders)}"]
        if waste := self._waste():
            facts.append(f"waste {waste[0]:.7g}{unit} ({waste[0] / waste[1]:.1%})")
        for key, value in details.items():
            if isinstance(value, int | float) and key not in ("bars", "waste"):
                facts.append(f"{_title(key)} {cell_text(_title(key), value)}")
        lines = [", ".join(facts) + f"; sizes are in{unit}" * bool(unit)]
        if skipped := details.get("skipped"):
            lines.append(f"left out: {listing(map(self.name, skipped), most_names)}")
        return lines

    def _waste(self) -> tuple[float, float] | None:
        """All length that is in no piece, and all that was bought."""
        if not isinstance(self.problem, LinearBins) or not self.bins:
            return None
        if len(self.profiles(self.bins[0])) != 1:
            return None
        shapes = [(profiles(self.problem, bin)[0], bin.count) for bin in self.bins]
        bought = math.fsum((capacity or 0) * count for (_, _, capacity), count in shapes)
        used = math.fsum(sum(sizes) * count for (sizes, _, _), count in shapes)
        return (max(round(bought - used, 9), 0.0), bought) if bought else None

    @property
    def verdict(self) -> str:
        return verdict(self.result)


def verdict(result: Result) -> str:
    """Return the last line of a summary. Its time is without that of compiling."""
    seconds = max(result.seconds - result.statistics.compile_seconds, 0.0)
    return (
        f"{result.status}: objective {figure(result.objective)}, bound {figure(result.bound)}, "
        f"gap {percent(result.gap)}, {seconds:.2f} s"
    )


def _title(key: str) -> str:
    return TITLES.get(key, str(key).replace("_", " "))


def _so_many(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _carried_names(result: Result) -> dict[int, str]:
    names = dict(enumerate(result.details.get("names", ())))
    names.update(zip(result.details.get("skipped", ()), result.details.get("skipped_names", ())))
    for bin in result.bins or ():
        names.update(zip(bin.items, bin.details.get("names", ())))
    return names


def _ranges(numbers: list[int]) -> str:
    """As `0-3, 7`."""
    runs = itertools.groupby(enumerate(numbers), key=lambda entry: entry[1] - entry[0])
    ends = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in ends)
