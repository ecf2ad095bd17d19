"""The decorator for Numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from bnp.support.compilation import compilation
from bnp.support.kernel_cache import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
        cache_on_disk(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives infinity, as in NumPy."""
    return _compiled(function, nogil=True)


def lean(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, which would take most of its time."""
    return _compiled(function, nogil=True, _nrt=False)


def calling_python(function: Function) -> Function:
    """A kernel with an `objmode` block, which takes the interpreter's lock."""
    return _compiled(function)


def inline(function: Function) -> Function:
    """A kernel for inner loops: inlining spares the reference counts on its array arguments."""
    return _compiled(function, inline="always")


class _Clock(event.Listener):
    def on_start(self, event: object) -> None:
        compilation.enter()

    def on_end(self, event: object) -> None:
        compilation.leave()


class _Announcer(event.Listener):
    def on_start(self, event: object) -> None:
        compilation.announce(True)

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compiler_lock", _Clock())
event.register("numba:compile", _Announcer())
