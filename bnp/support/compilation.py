"""The clock of kernel compilation, kept apart from Numba so that reading it is free."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bnp.support.errors import InputError

MODES = ("auto", "compiled", "interpreted")


class Compilation:
    """Seconds spent compiling, loading or interpreting kernels, and who wants to hear of it."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._forced_mode: str | None = None
        self._depth = 0
        self._began = 0.0
        self._is_compiling = False
        self._listeners: list[Callable[[bool], None]] = []

    @property
    def mode(self) -> str:
        """How kernels that are not in the cache are run: one of `MODES`."""
        if (mode := self._forced_mode or os.environ.get("BNP_KERNELS") or "auto") not in MODES:
            raise InputError(f"BNP_KERNELS: should be one of {', '.join(MODES)} (got {mode!r})")
        return mode

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Interpret no kernel in the code inside."""
        before, self._forced_mode = self._forced_mode, "compiled"
        try:
            yield
        finally:
            self._forced_mode = before

    def enter(self) -> None:
        if self._depth == 0:
            self._began = time.perf_counter()
        self._depth += 1

    def leave(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._began
            self.announce(False)

    def announce(self, is_compiling: bool) -> None:
        if is_compiling != self._is_compiling:
            self._is_compiling = is_compiling
            for listener in self._listeners:
                listener(is_compiling)

    @contextmanager
    def reported_to(self, listener: Callable[[bool], None]) -> Iterator[None]:
        """The listener is told True when compiling begins, and False when it ends."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)


compilation = Compilation()
