"""A resource's functions as machine code, which the kernels call by its address.

So the kernels stay in their cache, and only the user's functions are compiled. Each gets an adapter
with the C signature below. It reads states from words of 64 bits, and `data` from a table of
pointers, so that one adapter serves all instances whose data have the same types.

    double adapter(void *first, void *second, int64 tail, int64 head, void **pointers)

`extend` and `backward` read `first` and write `second`. The others read both. A failure gives NaN.
"""

import ctypes
import hashlib
import math
import re
import struct
import warnings
from collections.abc import Hashable
from numbers import Integral, Real
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.core.ccallback import CFunc
from numba.np.numpy_support import carray

from bnp.models.paths.resource import Resource, Role, State
from bnp.support import notes
from bnp.support.arrays import Ints
from bnp.support.checksums import checksum
from bnp.support.kernel_cache import attach_cache, cache_beside, names_in
from bnp.support.memory import collector_paused

Adapter = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 5)
STEPS: tuple[Role, ...] = "extend", "backward"
MOST_KEPT = 200
SOURCE = """
def adapter(first, second, tail, head, pointers):
    ints, floats = carray(pointers[0], {ints}, int64), carray(pointers[1], {floats}, float64)
    first_q, first_d = carray(first, {width}, int64), carray(first, {width}, float64)
    second_q, second_d = carray(second, {width}, int64), carray(second, {width}, float64)
    try:
        {body}
    except Exception:
        return nan
    return cost
"""
_compiled: dict[Hashable, Any] = {}


class ResourceCode:
    """It must live for as long as any kernel has its addresses."""

    def __init__(self, resource: Resource) -> None:
        self.resource = resource
        self.formats = {role: _format_of(resource._first_state(role)) for role in STEPS}
        """For each direction, `q` for each integer of its states, and `d` for each float."""
        self.is_compiled = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
        self._adapters: dict[Role, Any] = {}
        self._data = _Data()
        self._role: Role = "extend"
        """The function that is being compiled."""
        try:
            if self.is_compiled:
                with collector_paused(), warnings.catch_warnings(action="ignore"):
                    self._compile()
        except Exception as error:  # Numba raises errors of many kinds.
            self.is_compiled = False
            self._warn(error)
        if not self.is_compiled:
            self._adapters = {role: self._python_adapter(role) for role in self._roles}
        self.pointers = self._data.pointers()

    @property
    def _roles(self) -> list[Role]:
        roles: list[Role] = ["extend", "dominance"]
        if self.resource.backward is not None:
            roles += ["backward", "backward_dominance", "join"]
        return [role for role in roles if getattr(self.resource, role) is not None]

    @property
    def width(self) -> int:
        """The words that a state of either direction takes."""
        return max(map(len, self.formats.values()))

    def address(self, role: Role) -> int:
        """Return where a function's adapter is, or 0 if the resource lacks that function."""
        if (adapter := self._adapters.get(role)) is None:
            return 0
        return ctypes.cast(getattr(adapter, "ctypes", adapter), ctypes.c_void_p).value or 0

    def formats_for(self, role: Role) -> tuple[str, str]:
        """Return the formats of a function's two states."""
        forward, backward = self.formats.values()
        if role == "join":
            return forward, backward
        return (backward, backward) if role.startswith("backward") else (forward, forward)

    def words_of(self, role: Role, state: State) -> Ints:
        """Return a state of the direction `extend` or `backward` as the kernels keep it."""
        packed = _packed(self.formats[role], state).ljust(8 * self.width, b"\0")
        return np.frombuffer(packed, np.int64).copy()

    def _compile(self) -> None:
        data_source = self._data.source_of(self.resource.data)
        data_type = numba.typeof(self.resource.data)
        while self._widens_formats(data_type):
            pass
        for role in self._roles:
            function = self._jitted(role)
            body = _body(role in STEPS, self.formats_for(role), data_source)
            sizes = len(self._data.ints), len(self._data.floats), self.width
            source = SOURCE.format(body=body, **dict(zip(("ints", "floats", "width"), sizes)))
            if (key := (function, source, data_type)) not in _compiled:
                _remember(key, _compiled_adapter(source, function, self._data.classes))
            self._adapters[role] = _compiled[key]

    def _widens_formats(self, data_type: Any) -> bool:
        """Make a float of each entry that starts as an integer but may be given a float."""
        before = dict(self.formats)
        for role in (role for role in STEPS if role in self._roles):
            old, function = self.formats[role], self._jitted(role)
            state = types.Tuple([types.int64 if c == "q" else types.float64 for c in old])
            function.compile(given := (state, types.int64, types.int64, data_type))
            new_state, _ = function.overloads[given].signature.return_type
            is_float = [isinstance(kind, types.Float) for kind in new_state]
            pairs = zip(old, is_float, strict=True)
            self.formats[role] = "".join("d" if widens else c for c, widens in pairs)
        if self.resource.join is None:  # Equal states must then have equal words.
            common = "".join(map(min, *self.formats.values()))
            self.formats = dict.fromkeys(STEPS, common)
        return self.formats != before

    def _jitted(self, role: Role) -> Any:
        function, self._role = self.resource._function(role), role
        if (key := _identity(function)) not in _compiled:
            options: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
            _remember(key, numba.njit(function, error_model="numpy", boundscheck=True, **options))
            if _is_built_in(function):
                attach_cache(_compiled[key])
        return _compiled[key]

    def _warn(self, error: Exception) -> None:
        text = re.sub(r"\x1b\[\d*m", "", str(error))
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        cause = next((line for line in lines if not line.startswith("Failed in")), repr(error))
        line = re.search(r'File ".*", line (\d+)', text)
        label = self.resource._label(self._role, line and int(line[1]))
        notes.tell(
            label,
            f"{label} cannot be compiled, so the resource runs as Python, which is far slower: "
            f"{cause:.300}",
        )

    def _python_adapter(self, role: Role) -> Any:
        resource, (first_format, second_format) = self.resource, self.formats_for(role)

        def adapter(first: int, second: int, tail: int, head: int, pointers: int) -> float:
            try:
                state = _read(first_format, first)
                if role not in STEPS:
                    return resource._penalty(role, state, _read(second_format, second), tail)
                state, cost = resource._step(role, state, tail, head)
                if cost < math.inf:
                    ctypes.memmove(second, _packed(second_format, state), 8 * len(state))
                return cost
            except Exception:
                return math.nan

        return Adapter(adapter)


class _Data:
    """A resource's data, as tables and as the source that puts it together from them."""

    def __init__(self) -> None:
        self.ints: list[int] = []
        self.floats: list[float] = []
        self.arrays: list[Any] = []
        self.classes: dict[str, type] = {}
        """Those of its named tuples."""

    def source_of(self, data: Any) -> str:
        if isinstance(data, tuple):
            entries = "".join(f"{self.source_of(entry)}, " for entry in data)
            name = f"Tuple{len(self.classes)}" if hasattr(data, "_fields") else ""
            self.classes |= {name: type(data)} if name else {}
            return f"{name}({entries})"
        if isinstance(data, np.ndarray) and data.ndim and data.dtype.kind in "biuf":
            self.arrays.append(data)
            pointer = f"pointers[{len(self.arrays) + 1}]"
            dtype = "bool_" if data.dtype == bool else data.dtype.name
            return f"carray({pointer}, {self.source_of(data.shape)}, np.{dtype})"
        if isinstance(data, Integral | np.bool_):
            self.ints.append(int(data))
            return f"ints[{len(self.ints) - 1}]" + " != 0" * isinstance(data, bool | np.bool_)
        if isinstance(data, Real):
            self.floats.append(float(data))
            return f"floats[{len(self.floats) - 1}]"
        if data is None:
            return "None"
        raise TypeError(f"its data holds a {type(data).__name__}, not only arrays and numbers")

    def pointers(self) -> Ints:
        self._tables = np.array(self.ints, np.int64), np.array(self.floats, np.float64)
        return np.array([array.ctypes.data for array in (*self._tables, *self.arrays)], np.int64)


def _body(is_step: bool, formats: tuple[str, str], data: str) -> str:
    """Return the lines of an adapter that call the function. Adding 0 makes −0.0 equal to 0.0."""
    first, second = (
        [f"{name}_{letter}[{at}]" for at, letter in enumerate(letters)]
        for name, letters in zip(("first", "second"), formats)
    )
    if not is_step:
        return f"cost = function(({', '.join(first)},), ({', '.join(second)},), tail, {data})"
    lines = [f"state, cost = function(({', '.join(first)},), tail, head, {data})"]
    lines += [f"{entry} = state[{at}] + 0" for at, entry in enumerate(second)]
    return "; ".join(lines)


def _is_built_in(function: Any) -> bool:
    """Only these are cached on disk. What a user's function reads may change in any way."""
    return str(function.__module__).startswith("bnp.")


def _compiled_adapter(source: str, function: Any, classes: dict[str, type]) -> Any:
    names = {"carray": carray, "int64": np.int64, "float64": np.float64, "np": np}
    names |= {"__name__": __name__, "function": function, "nan": math.nan}
    exec(source, names := names | classes)
    # Code from the cache keeps its symbol, which must differ from that of any other adapter.
    layouts = [(own.__qualname__, getattr(own, "_fields", ())) for own in classes.values()]
    digest = hashlib.sha256(f"{function.__qualname__} {source} {layouts}".encode()).hexdigest()
    plain: Any = names["adapter"]
    plain.__name__ = plain.__qualname__ = f"adapter_{digest[:16]}"
    pointer, integer = types.voidptr, types.int64
    arguments = pointer, pointer, integer, integer, types.CPointer(pointer)
    adapter: Any = CFunc(plain, (arguments, types.float64), {}, {"error_model": "numpy"})
    if _is_built_in(function):
        adapter._cache = cache_beside(function, plain.__name__)
    adapter.compile()
    return adapter


def _identity(function: Any) -> Hashable:
    """Numba freezes the globals and the closure that a function reads, so they are part of it."""
    read = [function.__globals__.get(name) for name in names_in(function.__code__)]
    read += [cell.cell_contents for cell in function.__closure__ or ()]
    read += function.__defaults__ or ()
    is_data = [isinstance(value, np.ndarray | tuple | Real | str) for value in read]
    return function.__code__, *(checksum(v) if flag else id(v) for v, flag in zip(read, is_data))


def _remember(key: Hashable, compiled: Any) -> None:
    if len(_compiled) >= MOST_KEPT:
        del _compiled[next(iter(_compiled))]
    _compiled[key] = compiled


def _format_of(state: State) -> str:
    return "".join("q" if isinstance(entry, int) else "d" for entry in state)


def _packed(format: str, state: State) -> bytes:
    return struct.pack(f"={format}", *(entry + 0 for entry in state))


def _read(format: str, address: int) -> State:
    return struct.unpack(f"={format}", ctypes.string_at(address, 8 * len(format)))
