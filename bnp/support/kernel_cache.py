"""Numba's cache on disk, made safe to edit, to upgrade, to damage and to lack.

Numba keys a compiled kernel by its own file, though the code of its callees is compiled into it.
Here the key is all that the kernel reaches: its code, its constants, and so on for its callees. A
cache that cannot be read or written costs a compile and nothing else.
"""

import contextlib
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import numpy as np
from numba.core import caching


def names_in(code: CodeType) -> Iterator[str]:
    """Yield the names of the globals and attributes that a function's code uses."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


@functools.cache
def _stamp(dispatcher: Any) -> str:
    """Return a digest that changes whenever the kernel's compiled code would."""
    function = dispatcher.py_func
    names = sorted(set(names_in(function.__code__)))
    reached = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for module in filter(inspect.ismodule, list(reached.values())):
        if module.__name__.startswith("bnp."):
            reached |= {
                f"{module.__name__}.{n}": vars(module)[n] for n in names if n in vars(module)
            }
    facts = function.__code__, function.__defaults__, *sorted(dispatcher.targetoptions.items())
    return hashlib.sha256(_described((*facts, *reached.items())).encode()).hexdigest()


def _described(value: Any) -> str:
    """Describe a value in a way that is the same in every process, and leaves line numbers out."""
    if hasattr(value, "py_func"):
        return _stamp(value)
    if isinstance(value, CodeType):
        return _described((value.co_argcount, value.co_code, value.co_names, value.co_consts))
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({', '.join(map(_described, value))})"
    if isinstance(value, np.ndarray):
        return _described((value.dtype.str, value.shape, value.tobytes()))
    if inspect.isclass(value) or inspect.ismodule(value) or inspect.isroutine(value):
        defaults = getattr(value, "_field_defaults", "")
        home = getattr(value, "__module__", "")
        return f"{home}.{value.__name__}{getattr(value, '_fields', '')}{defaults}"
    return repr(sorted(value) if isinstance(value, frozenset) else value)


def _fields_in(kinds: Any) -> tuple[Any, ...]:
    """Numba takes a named tuple for the same type after its fields have changed places."""
    named = (kind for kind in kinds if hasattr(kind, "instance_class"))
    return tuple((kind.instance_class._fields, _fields_in(kind)) for kind in named)


class _CacheFile(caching.IndexDataCacheFile):
    """Each entry repeats its key, since a kill or a race can leave the index on another's data."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[2] if entry is not None and entry[:2] == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling a damaged file can raise anything.
            return {}


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any], role: str, stamp: str) -> None:
        super().__init__(function)
        module = function.__module__.rpartition(".")[2]
        name = f"{module}.{function.__qualname__}-{role}.{sys.implementation.cache_tag}"
        self._cache_file = _CacheFile(self.cache_path, name, stamp)
        self.has_entries = bool(self._cache_file._load_index())

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        arguments = getattr(sig, "args", sig)  # A C function comes with its whole signature.
        return arguments, _fields_in(arguments), codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    has_entries = False


def attach_cache(dispatcher: Any) -> Any:
    """Give a kernel its cache, and return that. It must wait until all callees are defined."""
    if not isinstance(dispatcher._cache, _Cache | _NoCache):
        role = "callee" if dispatcher.targetoptions.get("no_cpython_wrapper") else "entry"
        dispatcher._cache = cache_beside(dispatcher, role)
    return dispatcher._cache


def cache_beside(dispatcher: Any, role: str) -> Any:
    """Return a cache for a kernel, or for generated code that calls it and is named by `role`."""
    try:
        return _Cache(dispatcher.py_func, role, _stamp(dispatcher))
    except (RuntimeError, OSError):  # Numba has found no folder to write in.
        return _NoCache()
