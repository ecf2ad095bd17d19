"""The clock of kernel compilation, kept apart from Numba so that reading it is free."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Compilation:
    """Seconds spent compiling or loading kernels, and who wants to hear of a real compile."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._began = 0.0
        self._is_compiling = False
        self._listeners: list[Callable[[bool], None]] = []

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
