"""Which format a file has, and the call of that format's reader."""

import re
import tempfile
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bnp.base import registry
from bnp.base.problem import Problem
from bnp.io.benchmarks.conflicts import has_conflicts_layout
from bnp.io.benchmarks.cordeau import is_cordeau
from bnp.io.benchmarks.orlibrary import assignment_ends
from bnp.io.benchmarks.pisinger import is_pisinger
from bnp.io.benchmarks.routing import is_crew, is_fleet, is_solomon
from bnp.io.benchmarks.variable_sized import is_variable_sized
from bnp.io.benchmarks.vrplib import is_vrplib
from bnp.io.numbers import Mark
from bnp.io.sheets.workbook import is_workbook
from bnp.io.source import Source
from bnp.support.errors import InputError, InputWarning, PluginError
from bnp.support.validation import checked, require_keywords

BARE_NUMBERS = {
    "stochastic-assignment": "orlib-assignment",
    "robust-extensible-bin-packing": "size-list",
}
"""The format of a file of bare numbers, by the problem that the user has named."""
SHIPMENT_SHAPES: dict[tuple[int, ...], str] = {(5, 7, 7): "ropke", (3, 9, 9): "li-lim"}
_CBP_HEADER = re.compile(r"[a-z]( +[\d.,e+-]+){3} *\n", re.IGNORECASE)


def parse(source: Source) -> dict[str, Problem]:
    """The instances in a file, by name. Most files hold one, whose name is empty."""
    checked("decimal", source.decimal, Mark | None)
    if source.problem is not None:
        registry.find("problem", source.problem)
    name = checked("format", source.format, str | None) or _recognised(source)
    reader = registry.find("format", name)
    if name == "table":
        checked("columns", source.columns, dict[str, str | None] | None)
    elif source.grid is not None:
        raise InputError(f"format: a data frame is a table, not {name}")
    elif source.columns is not None:  # Elsewhere it can only be a field of that name.
        source = replace(source, params={**source.params, "columns": source.columns})
    if source.ignore and name != "table":  # There it can only be a field of that name.
        source = replace(source, params={**source.params, "ignore": source.ignore})
    if source.bins is not None and name != "table":
        if name in registry.built_in_names("format"):
            raise InputError(f"bins: a table of bins goes with a table of items, not with {name}")
        source = replace(source, params={**source.params, "bins": source.bins.name})
    is_built_in = name in registry.built_in_names("format")
    content = reader(source) if is_built_in else _by_own_reader(name, reader, source)
    problems = dict(content) if isinstance(content, Mapping) else {"": content}
    for part, problem in problems.items() if name != "table" else ():
        remark = f"read {len(problem):,} items as {problem.name}, in the layout {name}"
        source.remarks.setdefault(part, remark)
    return problems


def _recognised(source: Source) -> str:
    if source.grid is not None:
        return "table"
    suffix = Path(source.name).suffix.lower()
    own = {entry.name for entry in registry.entries("format")} - registry.built_in_names("format")
    for name in own:
        if suffix == f".{name.lower().removeprefix('.')}":
            return name
    if model := re.search(r"\.(lp|mps|cip)(\.gz)?$", source.name.lower()):
        return model[1]
    if suffix in (".dec", ".blk", ".block"):
        raise InputError("names the blocks of a model; give the .lp, .mps or .cip file itself")
    if suffix == ".npz" or (source.content[:2] == b"PK" and b".npy" in source.content[:200]):
        return "npz"
    if is_workbook(source.content):
        return "table"
    start = source.text.lstrip()[:1000]
    if suffix == ".json" or start.startswith("{"):
        return "json"
    if suffix == ".cbp" or _CBP_HEADER.match(start):
        return "cbp"
    if suffix in (".vrp", ".vrpb", ".vrpspd", ".ovrp") or is_vrplib(start) or is_solomon(start):
        return "solomon" if is_solomon(start) else "vrplib"
    if is_pisinger(start):
        return "pisinger"
    if not re.fullmatch(r"[\d\s.,eE+-]+", start.partition("\n")[0]) or suffix in (".csv", ".tsv"):
        return "table"
    if suffix == ".vbp" or source.problem == "vector-bin-packing":
        return "vbp"
    if source.problem in BARE_NUMBERS:
        return BARE_NUMBERS[source.problem]
    return "kplib" if suffix == ".kp" else _by_shape(source, start)


def _by_shape(source: Source, start: str) -> str:
    """Bare numbers are told apart by the lengths of their lines."""
    lines = [line.split() for line in start.split("\n") if line.strip()]
    shape = tuple(map(len, lines[:3]))
    if shape in SHIPMENT_SHAPES and lines[1][0] == "0":
        return SHIPMENT_SHAPES[shape]
    if is_cordeau(lines):
        return "cordeau"
    if is_fleet(lines):
        return "fleet"
    if "crews" in source.params or (shape == (2, 2, 2) and is_crew(source)):
        return "crew"
    if is_variable_sized(start):
        return "variable-sized"
    if shape == (1, 1, 3) and lines[1][0][0].isalpha():
        return "orlib-packing"
    is_row_by_row = lines[0][0] == str(source.text.strip().count("\n"))
    if shape[:2] != (1, 1) and not is_row_by_row and _is_assignment(source.text.split()):
        return "orlib-assignment"
    if shape == (1, 1, 2) and source.problem == "fractional-knapsack":
        return "kplib"
    if shape == (1, 1, 2) and source.problem is None:
        note = "assumed the layout of BPPLIB, with a size and its count on each line"
        warnings.warn(f"{note}; for profits and weights, pass --format kplib", InputWarning, 2)
    if shape[:1] == (2,):
        is_packing = has_conflicts_layout(start) and source.problem != "fractional-knapsack"
        return "conflicts" if is_packing else "knapsack" if shape[1:2] == (2,) else "bpplib"
    return "smkp" if shape[:2] == (3, 3) else "bpplib"


def _is_assignment(words: list[str]) -> bool:
    """The numbers of bins and items must account for every word."""
    several = assignment_ends(words, 1)
    is_several = several[-1:] == [len(words)] and words[0] == str(len(several))
    return len(words) > 20 and (is_several or assignment_ends(words, 0)[:1] == [len(words)])


def _by_own_reader(name: str, reader: Callable[..., Any], source: Source) -> Any:
    """A user's reader gets a path, and the parameters as keywords."""
    require_keywords(reader, source.params, "parameter")
    with tempfile.TemporaryDirectory() as folder:
        if (path := source.path) is None:
            (path := Path(folder) / "input").write_bytes(source.content)
        try:
            content = reader(path, **source.params)
        except InputError:
            raise
        except (ValueError, LookupError, StopIteration) as error:
            raise InputError(f"cannot be read as {name}: {error!r}") from error
    instances = content.values() if isinstance(content, Mapping) else [content]
    if not all(isinstance(instance, Problem) for instance in instances):
        raise PluginError(f"format {name!r} gave {content!r:.60}, not a problem")
    return content
