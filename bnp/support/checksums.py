"""Checksums that show whether a problem's data has changed. They agree between processes."""

import zlib
from typing import Any

import numpy as np

LARGE_TABLE = 1_000_000
"""From so many entries, a table is known by the sums of its rows and columns, which is faster."""


def checksum(value: Any) -> int:
    """Return a number that depends on the data in a value. All functions count as equal."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return zlib.crc32(_essence(value), zlib.crc32(f"{value.shape} {value.dtype.num}".encode()))
    if isinstance(value, dict):
        return checksum([*value, *value.values()])
    if isinstance(value, list | tuple | np.ndarray):
        if {*map(type, value)} <= {int, float, str, type(None)}:
            return zlib.crc32(repr(list(value)).encode(errors="replace"))
        distinct = {id(part): part for part in value}
        sums = {key: checksum(part) for key, part in distinct.items()}
        return zlib.crc32(np.array([sums[id(part)] for part in value], np.uint32).tobytes())
    if callable(value):
        return 0
    if hasattr(value, "__dict__"):
        # A private attribute may lead back to the problem.
        return checksum({name: part for name, part in vars(value).items() if name[0] != "_"})
    return zlib.crc32(repr(value).encode(errors="replace"))


def _essence(array: Any) -> Any:
    array = np.ascontiguousarray(array)
    if array.ndim == 2 and array.size >= LARGE_TABLE and array.itemsize == 8:
        bits = array.view(np.uint64)
        return np.concatenate((bits.sum(axis=0), bits.sum(axis=1)))
    return array
