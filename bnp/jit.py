"""The decorator for Numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from bnp.compilation import compilation

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Division by zero gives infinity, as in NumPy."""
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))


def inline(function: Function) -> Function:
    """A kernel for inner loops: inlining spares the reference counts on its array arguments."""
    return cast(Function, numba.njit(cache=True, error_model="numpy", inline="always")(function))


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
