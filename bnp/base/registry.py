"""Problems, plugins and presets by name."""

import functools
import importlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

from bnp.support.errors import InputError, unknown

Kind: TypeAlias = Literal[
    "problem",
    "method",
    "oracle",
    "branching",
    "heuristic",
    "bound",
    "cut",
    "callback",
    "column-filter",
    "stabilization",
    "node-selection",
    "format",
    "preset",
    "family",
    "pricing",
    "separator",
    "finish",
    "explanation",
    "view",
    "samples",
]
PLUGIN_KEYS: dict[str, Kind] = {
    "oracle": "oracle",
    "branching": "branching",
    "heuristics": "heuristic",
    "bounds": "bound",
    "cuts": "cut",
}
"""The config keys that list plugins, each with their kind."""
STEERING_KINDS: dict[str, Kind] = {
    "callbacks": "callback",
    "stabilization": "stabilization",
    "column_filter": "column-filter",
    "node_selection": "node-selection",
}
"""The same for the functions that watch or steer the master. The last two keys take only one."""


@dataclass(frozen=True)
class Entry:
    kind: Kind
    name: str
    target: Any
    """The object, or "module:object" so that it is imported only when used."""
    problems: tuple[str, ...]
    """The problems that it serves; empty for all."""
    summary: str
    defaults: Mapping[str, Any] | None = None
    except_for: tuple[str, ...] = ()
    """The problems that it does not serve, though it serves all others."""

    def serves(self, problem: str | None) -> bool:
        is_listed = problem is None or not self.problems or problem in self.problems
        return is_listed and problem not in self.except_for

    def load(self) -> Any:
        return load(self.target) if isinstance(self.target, str) else self.target


_built_in_modules: list[str] = []
_entries: list[Entry] = []
_built_in: list[Entry] = []
_installed: list[Entry] | None = None
"""The built-ins and entry points, once they are all in."""


def register(
    kind: Kind,
    name: str,
    target: Any,
    *,
    problems: Iterable[str] = (),
    summary: str = "",
    defaults: Mapping[str, Any] | None = None,
) -> None:
    """Make an object, or a "module:object" string, available by name.

    Plugins for different `problems` may share a name. Registering yours again replaces it, as when
    a notebook's cell is run twice. The names of built-in and installed plugins stay theirs.
    A problem's `defaults` are the config keys that hold for it unless its class has its own.
    """
    if kind not in get_args(Kind):
        raise unknown("kind of plugin", kind, get_args(Kind))
    served = (problems,) if isinstance(problems, str) else tuple(problems)
    add(Entry(kind, name, target, served, summary, defaults))


def add(entry: Entry) -> None:
    """Register an entry, unless a built-in or installed one has its name for its problems."""
    for other in entries(entry.kind):
        overlaps = not entry.problems or any(map(other.serves, entry.problems))
        if other.name == entry.name and overlaps:
            if replace(other, summary=entry.summary) == entry:
                return
            if _installed is None or any(other is fixed for fixed in _installed):
                raise InputError(f"the {entry.kind} {entry.name!r} is already registered")
            _entries[:] = [kept for kept in _entries if kept is not other]
    _entries.append(entry)


def register_all(
    kind: Kind, package: str, problems: Iterable[str], *rows: tuple[str, str, str], **fields: Any
) -> None:
    """Register each row of a name, a "module:object" within the package, and a summary."""
    for name, target, summary in rows:
        add(Entry(kind, name, f"{package}.{target}", tuple(problems), summary, **fields))


def install(*modules: str) -> None:
    """Name the modules that register the built-in plugins. They are imported on first need."""
    _built_in_modules.extend(modules)


def defaults_of(problem: type) -> Mapping[str, Any]:
    """The defaults that were registered with this class, or else with its nearest base."""
    for base in problem.__mro__:
        for entry in entries("problem"):
            if entry.defaults and entry.target in (base, f"{base.__module__}:{base.__qualname__}"):
                return entry.defaults
    return {}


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
    for module in _built_in_modules:
        importlib.import_module(module)
    _built_in.extend(_entries)
    from importlib import metadata  # Slow to import, and `bnp --help` does without it.

    installed = metadata.entry_points()
    for kind in get_args(Kind):
        for point in installed.select(group=f"bnp.{kind}"):
            register(kind, point.name, f"{point.module}:{point.attr}")
    _installed = list(_entries)
