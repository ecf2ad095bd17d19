"""Running kernels as Python, for as long as that is quicker than compiling them.

A call that takes too long, or meets a case where Python and Numba differ, is undone. It is then
repeated by the compiled kernel, so the caller cannot tell which of the two has run.
"""

import ast
import functools
import inspect
import itertools
import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bnp.support.compilation import compilation
from bnp.support.kernel_cache import names_in

FIRST_SECONDS, LATER_SECONDS = 4.0, 0.1
"""How long one kernel is interpreted in a process: until any has been compiled, and after that."""
MOST_BYTES = 32 * 2**20
"""With larger arguments, a kernel is compiled at once."""
_LOOK_AT_CLOCK = "next(_turns) or _look_at_clock()"


class Abandoned(Exception):
    """The call was undone, and is left to the compiled kernel."""


class Interpreter:
    """Interprets kernels, and keeps account of the time that each has taken."""

    def __init__(self) -> None:
        self._spent: dict[Any, float] = defaultdict(float)
        self._allowance = FIRST_SECONDS
        self._deadline = math.inf
        self._turns = itertools.cycle(range(200))
        self._python = functools.cache(self._as_python)

    def run(self, kernel: Any, arguments: Sequence[Any]) -> Any:
        """Return what the compiled kernel would. Raise `Abandoned` if that should be asked."""
        arrays: list[Any] = []
        converted, mode = _as_numpy(tuple(arguments), arrays), compilation.mode
        left = math.inf if mode == "interpreted" else self._allowance - self._spent[kernel]
        is_large = mode == "auto" and sum(array.nbytes for array in arrays) > MOST_BYTES
        if mode == "compiled" or is_large or left <= 0:
            self._allowance = LATER_SECONDS
            raise Abandoned
        saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
        began = time.perf_counter()
        self._deadline = began + left
        try:
            with np.errstate(all="ignore"):
                return _as_python_values(self._python(kernel)(*converted))
        except (Abandoned, ArithmeticError, ValueError, OSError) as error:
            # Python raises where compiled code goes on with infinity or NaN, and `OSError` where
            # it has no source. An error of a user's own function will come again.
            for array, copy in saved:
                array[...] = copy
            self._allowance = LATER_SECONDS if isinstance(error, Abandoned) else self._allowance
            raise Abandoned from None
        finally:
            self._spent[kernel] += time.perf_counter() - began

    def _look_at_clock(self) -> None:
        if time.perf_counter() > self._deadline:
            raise Abandoned

    def _as_python(self, kernel: Any) -> Callable[..., Any]:
        """Return the kernel as a function whose loops mind the time, and whose callees do too."""
        function = kernel.py_func
        if twin := getattr(function, "twin", None):
            return twin  # type: ignore[no-any-return]
        lines, first_line = inspect.getsourcelines(function)
        tree = ast.parse("\n" * (first_line - 1) + "".join(lines))
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                node.decorator_list = []
            elif isinstance(node, ast.For | ast.While):
                node.body.insert(0, ast.parse(_LOOK_AT_CLOCK).body[0])
        names = function.__globals__ | {
            "_turns": self._turns,
            "_look_at_clock": self._look_at_clock,
        }
        for name in names_in(function.__code__):
            if hasattr(names.get(name), "py_func"):
                names[name] = self._python(names[name])
        exec(compile(tree, inspect.getfile(function), "exec"), names)
        return names[function.__name__]  # type: ignore[no-any-return]


def _as_numpy(value: Any, arrays: list[Any]) -> Any:
    """NumPy's whole numbers wrap as Numba's do. The arrays on the way are listed."""
    if isinstance(value, tuple):
        return _like(value, [_as_numpy(part, arrays) for part in value])
    if isinstance(value, np.ndarray):
        arrays.append(value)
    return np.int64(value) if type(value) is int else value


def _as_python_values(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return _like(value, [_as_python_values(part) for part in value])
    if type(value) is int:
        value = np.int64(value)  # It raises `OverflowError` where Numba would have wrapped.
    return value.item() if isinstance(value, np.generic) else value


def _like(original: Any, parts: list[Any]) -> Any:
    return getattr(original, "_make", type(original))(parts)
