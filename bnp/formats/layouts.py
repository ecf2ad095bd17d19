"""Which format a file has, and the call of that format's reader."""

import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from bnp.formats.conflicts import has_conflicts_layout
from bnp.formats.numbers import Mark
from bnp.formats.pisinger import is_pisinger
from bnp.formats.source import Source
from bnp.formats.table import is_workbook
from bnp.formats.variable_sized import is_variable_sized
from bnp.model import registry
from bnp.model.problem import Problem
from bnp.support.errors import InputError, PluginError
from bnp.support.validation import checked, require_keywords

BARE_NUMBERS = {
    "stochastic-assignment": "orlib-assignment",
    "robust-extensible-bin-packing": "size-list",
}
"""The format of a file of bare numbers, by the problem that the user has named."""
_CBP_HEADER = re.compile(r"[a-z]( +[\d.,e+-]+){3} *\n", re.IGNORECASE)


def parse(source: Source) -> dict[str, Problem]:
    """The instances in a file, by name. Most files hold one, whose name is empty."""
    checked("decimal", source.decimal, Mark | None)
    if source.problem is not None:
        registry.find("problem", source.problem)
    name = checked("format", source.format, str | None) or _recognised(source)
    reader = registry.find("format", name)
    is_built_in = name in registry.built_in_names("format")
    content = reader(source) if is_built_in else _by_own_reader(name, reader, source)
    return dict(content) if isinstance(content, Mapping) else {"": content}


def _recognised(source: Source) -> str:
    suffix = Path(source.name).suffix.lower()
    own = {entry.name for entry in registry.entries("format")} - registry.built_in_names("format")
    for name in own:
        if suffix == f".{name.lower().removeprefix('.')}":
            return name
    if suffix == ".npz" or (source.content[:2] == b"PK" and b".npy" in source.content[:200]):
        return "npz"
    if is_workbook(source.content):
        return "table"
    start = source.text.lstrip()[:1000]
    if suffix == ".json" or start.startswith("{"):
        return "json"
    if suffix == ".cbp" or _CBP_HEADER.match(start):
        return "cbp"
    if is_pisinger(start):
        return "pisinger"
    if not re.fullmatch(r"[\d\s.,eE+-]+", start.partition("\n")[0]) or suffix in (".csv", ".tsv"):
        return "table"
    if suffix == ".vbp" or source.problem == "vector-bin-packing":
        return "vbp"
    if source.problem in BARE_NUMBERS:
        return BARE_NUMBERS[source.problem]
    if is_variable_sized(start):
        return "variable-sized"
    return "conflicts" if has_conflicts_layout(start) else "bpplib"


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
