"""OR-Library assignment files: `bins items`, the costs, the sizes and the capacities, by bin."""

from bnp.formats.source import Source
from bnp.formats.words import Words, require_count
from bnp.model.problem import Problem
from bnp.support.errors import InputError


def read_assignment(source: Source) -> Problem:
    """The generalized assignment problem: no variance, no overfill, and least cost."""
    words = Words(source)
    if len(words.all) < 2:
        raise InputError("should begin with the numbers of bins and items")
    bins, items = words.count(words.all[0], "bins"), words.count(words.all[1], "items")
    values = words.all[2:]
    require_count(len(values), bins * (2 * items + 1), "costs, sizes and capacities")

    def row(index: int, field: str) -> list[float]:
        return words.numbers(values[index * items : (index + 1) * items], field)

    bin_types = [
        {
            "costs": row(bin, f"costs of bin {bin}"),
            "means": row(bins + bin, f"sizes of bin {bin}"),
            "variances": [0] * items,
            "capacity": words.number(values[2 * bins * items + bin], f"capacity of bin {bin}"),
            "max_overfill": 0,
        }
        for bin in range(bins)
    ]
    return source.build("stochastic-assignment", {"bin_types": bin_types})
