"""Problems, plugins and presets by name."""

import functools
import importlib
import importlib.metadata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from bnp.errors import InputError, unknown

Kind: TypeAlias = Literal[
    "problem",
    "method",
    "oracle",
    "branching",
    "heuristic",
    "bound",
    "preset",
    "family",
    "pricing",
    "separator",
]


@dataclass(frozen=True)
class Entry:
    kind: Kind
    name: str
    target: Any
    """The object, or "module:object" so that it is imported only when used."""
    problems: tuple[str, ...]
    """The problems that it serves; empty for all."""
    summary: str

    def serves(self, problem: str | None) -> bool:
        return problem is None or not self.problems or problem in self.problems

    def load(self) -> Any:
        return load(self.target) if isinstance(self.target, str) else self.target


_entries: list[Entry] = []
_built_in: list[Entry] = []
_installed: list[Entry] | None = None
"""The built-ins and entry points, once they are all in."""


def register(
    kind: Kind, name: str, target: Any, *, problems: Iterable[str] = (), summary: str = ""
) -> None:
    """Make an object, or a "module:object" string, available by name.

    Plugins for different `problems` may share a name. Registering yours again replaces it, as when
    a notebook's cell is run twice. The names of built-in and installed plugins stay theirs.
    """
    if kind not in get_args(Kind):
        raise unknown("kind of plugin", kind, get_args(Kind))
    served = (problems,) if isinstance(problems, str) else tuple(problems)
    entry = Entry(kind, name, target, served, summary)
    for other in entries(kind):
        overlaps = not served or any(map(other.serves, served))
        if other.name == name and overlaps:
            if (other.target, other.problems) == (target, served):
                return
            if _installed is None or any(other is fixed for fixed in _installed):
                raise InputError(f"the {kind} {name!r} is already registered")
            _entries[:] = [kept for kept in _entries if kept is not other]
    _entries.append(entry)


def all_entries() -> list[Entry]:
    _discover()
    return list(_entries)


def entries(kind: Kind, problem: str | None = None) -> list[Entry]:
    return [entry for entry in all_entries() if entry.kind == kind and entry.serves(problem)]


def built_in_names(kind: Kind) -> set[str]:
    _discover()
    return {entry.name for entry in _built_in if entry.kind == kind}


def find(kind: Kind, name: str, problem: str | None = None) -> Any:
    """The object of a registered name, or of a "module:object" string."""
    if ":" in name:
        return load(name)
    known = {entry.name: entry for entry in entries(kind, problem)}
    if name not in known:
        raise unknown(f"{problem} {kind}" if problem else kind, name, known)
    return known[name].load()


def load(reference: str) -> Any:
    module, _, path = reference.partition(":")
    try:
        return functools.reduce(getattr, path.split("."), importlib.import_module(module))
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(f"cannot load {reference!r}: {error}") from None


_discovered = False


def _discover() -> None:
    """Register the built-ins, then the entry points of groups such as `bnp.oracle`."""
    global _discovered, _installed
    if _discovered:
        return
    _discovered = True
    importlib.import_module("bnp.catalog")
    _built_in.extend(_entries)
    installed = importlib.metadata.entry_points()
    for kind in get_args(Kind):
        for point in installed.select(group=f"bnp.{kind}"):
            register(kind, point.name, f"{point.module}:{point.attr}")
    _installed = list(_entries)
