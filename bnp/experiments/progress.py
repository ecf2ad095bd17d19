"""A batch's progress and time left: a bar on a terminal, a line now and then when piped."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress
from rich.console import Console

SECONDS_BETWEEN_LINES = 10


def _lines(total: int, missing: int) -> Callable[[], None]:
    began = said = time.monotonic()
    done = 0

    def step() -> None:
        nonlocal done, said
        done, now = done + 1, time.monotonic()
        if now - said > SECONDS_BETWEEN_LINES or done == missing:
            said, left = now, (now - began) / done * (missing - done)
            print(f"{total - missing + done}/{total} runs, {left:.0f} s left", file=sys.stderr)

    return step


@contextmanager
def progress_bar(total: int, missing: int, is_shown: bool) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each run."""
    console = Console(stderr=True)
    if not (is_shown and console.is_terminal):
        yield _lines(total, missing) if is_shown else lambda: None
        return
    done = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    columns = *done, "left:", progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=console, speed_estimate_period=3600) as bar:
        task = bar.add_task("", total=total, completed=total - missing)
        yield lambda: bar.advance(task)
