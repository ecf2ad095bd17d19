"""Numba's cache on disk, made safe to upgrade, to damage and to lack.

Numba keys a compiled kernel by its own file, though the code of its callees is compiled into it.
Here the key is the source of all kernels. A cache that cannot be read or written costs a compile
and nothing else.
"""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core import caching

from bnp.support.version import VERSION

# Kernels, the named tuples that they take, and the tolerances that are compiled into them.
_SEEN_BY_KERNELS = re.compile(
    rb"^(@kernel|@inline|@lean|class \w+\(NamedTuple\)|FIT_TOLERANCE =)", re.M
)
_PLUGIN_FOLDERS = ("pricers", "heuristics", "branching", "cuts", "instances")


def _source_files() -> Iterator[Path]:
    """In a wheel the plugin folders lie inside the package, and in a checkout beside it."""
    package = Path(__file__).parents[1]
    beside = [package.parent / name for name in _PLUGIN_FOLDERS if not (package / name).is_dir()]
    for folder in (package, *beside):
        yield from sorted(folder.rglob("*.py"))


@functools.cache
def _source_stamp() -> str:
    digest = hashlib.sha256(VERSION.encode())
    for path in _source_files():
        if _SEEN_BY_KERNELS.search(source := path.read_bytes()):
            digest.update(source)
    return digest.hexdigest()


class _CacheFile(caching.IndexDataCacheFile):
    """Each entry repeats its key, since a kill or a race can leave the index on another's data."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (_source_stamp(), key, data))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[2] if entry is not None and entry[:2] == (_source_stamp(), key) else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling a damaged file can raise anything.
            return {}


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = self._impl.filename_base
        self._cache_file = _CacheFile(self.cache_path, name, _source_stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def cache_on_disk(dispatcher: Any) -> None:
    """Numba raises `RuntimeError` where it finds no folder to write in."""
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _Cache(dispatcher.py_func)
