"""A fingerprint of a user's plugin or problem, which changes when its code or its data does.

Code from a file is known by that file. Code from a script or a notebook has no file of its own, so
it is known by its instructions and by all that they reach: defaults, closures and globals. A pickle
of it would not do, as that differs between sessions and leaves imported classes' code out.
"""

import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cloudpickle

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__"}
_BOOKKEEPING |= {"__annotations__", "__annotate_func__", "__annotations_cache__", "_abc_impl"}


def is_built_in(target: Any) -> bool:
    module = target if isinstance(target, str) else getattr(target, "__module__", None) or ""
    return module.startswith("bnp.")


def fingerprint(target: Any, digits: int = 12) -> str:
    digest = hashlib.sha256()
    try:
        _Walker(digest, getattr(target, "__module__", None)).dump(target)
    except (pickle.PicklingError, TypeError, AttributeError):  # It may yet travel to a worker.
        digest.update(cloudpickle.dumps(target))
    return digest.hexdigest()[:digits]


def _global_names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _global_names(constant)


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


class _Walker(pickle.Pickler):
    """Pickle walks the data into the digest, and `persistent_id` stands in for the code."""

    def __init__(self, digest: Any, home: str | None) -> None:
        super().__init__(types.SimpleNamespace(write=digest.update), protocol=4)
        self._digest, self._home = digest, home
        self._seen: dict[int, Any] = {}

    def persistent_id(self, thing: Any) -> str | None:
        if isinstance(thing, str):
            return thing  # Else it would matter which equal strings are one object.
        if isinstance(thing, set | frozenset):
            return repr(sorted(map(self._of, thing)))
        if id(thing) in self._seen:
            return "again"
        if (parts := self._parts(thing)) is None:
            return None
        self._seen[id(thing)] = thing
        return " ".join(map(self._of, parts))

    def _of(self, thing: Any) -> str:
        walker = _Walker(digest := hashlib.sha256(), self._home)
        walker._seen = self._seen
        try:
            walker.dump(thing)
        except (pickle.PicklingError, TypeError, AttributeError):  # A lock or an open file, say.
            return type(thing).__qualname__
        return digest.hexdigest()

    def _parts(self, thing: Any) -> list[Any] | None:
        """What a piece of code is known by, or None for plain data."""
        if isinstance(thing, types.ModuleType):
            return [thing.__name__, self._source(thing.__name__)]
        if isinstance(thing, types.CodeType):
            return [thing.co_code, thing.co_names, thing.co_consts]
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        if isinstance(thing, functools.cached_property):
            return [thing.func]
        if inspect.isfunction(thing) or inspect.isclass(thing):
            return self._parts_of_code(thing)
        # Compiled by Numba, or cached.
        wrapped = getattr(thing, "__dict__", {}).get("__wrapped__")
        return [wrapped] if inspect.isfunction(wrapped) else None

    def _parts_of_code(self, thing: Any) -> list[Any]:
        source = self._source(thing.__module__)
        parts = [thing.__qualname__, source]
        is_local = "<" in thing.__qualname__ and not is_built_in(thing)
        if inspect.isclass(thing):
            members = {k: v for k, v in vars(thing).items() if k not in _BOOKKEEPING}
            parts += [thing.__bases__, *members.items()] if source is None or is_local else []
        elif source is None or is_local:
            reached = (name for name in _global_names(thing.__code__) if name in thing.__globals__)
            parts += [thing.__code__, thing.__defaults__, thing.__kwdefaults__, vars(thing)]
            parts += map(_contents, thing.__closure__ or ())
            parts += [thing.__globals__[name] for name in reached if source is None]
        return parts

    def _source(self, module: str | None) -> bytes | None:
        """None where there is no file. Libraries, other than the plugin's own, count as fixed."""
        if module == "__main__" or module not in sys.modules:
            return None
        file = getattr(sys.modules[module], "__file__", None) or ""
        is_library = file.startswith(_LIBRARY_FOLDERS) and module != self._home
        if is_library or is_built_in(f"{module}.") or not Path(file).is_file():
            return b""
        return Path(file).read_bytes()
