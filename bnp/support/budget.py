"""Time, Ctrl-C and a deterministic measure of work."""

import copy
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from bnp.support.compilation import compilation


def _clock() -> float:
    """Wall time that stands still while kernels compile, so a first run searches as long."""
    return time.perf_counter() - compilation.seconds


@dataclass
class _Meter:
    work: float = 0.0


@dataclass
class _Alarms:
    interrupted: bool = False
    set_aside: float = 0.0


class Budget:
    """Tells a plugin when to stop.

    Effort is shared out by counted *work*, of which a unit is a step of about a nanosecond. So a
    solve without a time limit takes the same path every time. Under a limit, some choices also
    depend on the time that remains.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self._began = _clock()
        self._seconds = math.inf if seconds is None else seconds
        self._last_work = math.inf
        self._meter, self._alarms = _Meter(), _Alarms()

    @property
    def elapsed(self) -> float:
        return _clock() - self._began

    @property
    def remaining(self) -> float:
        """Seconds to the deadline; infinite without one."""
        return max(0.0, self._seconds - self._alarms.set_aside - self.elapsed)

    @property
    def interrupted(self) -> bool:
        return self._alarms.interrupted

    @property
    def expired(self) -> bool:
        """Whether to return now, with what has been found and proven."""
        return self.interrupted or self.work >= self._last_work or self.remaining == 0

    @property
    def work(self) -> float:
        return self._meter.work

    def charge(self, work: float) -> None:
        self._meter.work += work

    def set_aside(self, seconds: float) -> None:
        """Bring the deadline forward, for work that comes after it."""
        self._alarms.set_aside = max(self._alarms.set_aside, seconds)

    def portion(self, work: float) -> "Budget":
        """A budget that expires with this one, or sooner once `work` is charged."""
        part = copy.copy(self)
        part._last_work = min(self._last_work, self.work + work)
        return part

    def fork(self) -> "Budget":
        """A budget with the same limits for another thread, whose work is counted apart."""
        part = copy.copy(self)
        part._meter = _Meter(self.work)
        return part

    def until(self, seconds: float) -> "Budget":
        """A budget that expires with this one, or sooner once so many seconds have passed."""
        part = copy.copy(self)
        part._seconds = min(self._seconds, self.elapsed + seconds + self._alarms.set_aside)
        return part

    def afresh(self, seconds: float) -> "Budget":
        """A budget whose time and work start at 0, and which the same Ctrl-C interrupts."""
        part = Budget(min(seconds, self.remaining) + self._alarms.set_aside)
        part._alarms = self._alarms
        return part

    def extend_to(self, other: "Budget") -> None:
        """Take back the earlier deadline that `until` has set."""
        self._seconds = other._seconds

    def end(self) -> None:
        """Expire this portion alone."""
        self._last_work = -math.inf

    def interrupt(self) -> None:
        self._alarms.interrupted = True

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Let a first Ctrl-C expire the budget. A second one raises, for a plugin that hangs."""
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def on_signal(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupt()

        signal.signal(signal.SIGINT, on_signal)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
