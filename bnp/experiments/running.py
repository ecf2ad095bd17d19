"""`bnp run`: do the runs that a folder still lacks."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from bnp.errors import located
from bnp.experiments.backends import run_locally, run_on_dask
from bnp.experiments.plan import plan
from bnp.experiments.shipping import PLUGIN_KEYS, environment
from bnp.experiments.store import Row, Store, load
from bnp.formats.structured import read_toml
from bnp.validation import PositiveWhole, checked


def run(
    experiment: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
) -> list[Row]:
    """Run an experiment file, or a dict of the same keys, and return a row per run."""
    jobs = checked("jobs", jobs, PositiveWhole)
    if isinstance(experiment, Mapping):
        runs = plan(experiment, Path.cwd())
    else:
        keys = read_toml(Path(experiment))
        with located(experiment):
            runs = plan(keys, Path(experiment).resolve().parent)
    store = Store(Path(out))
    store.begin(runs)
    missing = []
    for planned in runs:
        stored = store.get(planned.key)
        if planned.case.problem is None:
            store.put(planned, {"error": planned.case.error})
        elif stored is None or (retry_failed and "error" in stored):
            missing.append(planned)

    used = {
        id(p): p
        for r in missing
        for key in PLUGIN_KEYS
        for p in (*r.config[key], type(r.case.problem))
    }
    shipped = environment(used.values())
    if scheduler is None:
        outcomes = run_locally(missing, shipped, jobs)
    else:
        outcomes = run_on_dask(missing, shipped, scheduler)
    try:
        with contextlib.closing(outcomes), _progress_bar(len(runs), len(missing), progress) as step:
            for finished, outcome in outcomes:
                store.put(finished, outcome)
                step()
    finally:
        store.write_results(rows := load(out))
    return rows


@contextlib.contextmanager
def _progress_bar(total: int, missing: int, is_shown: bool) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    is_live = is_shown and console.is_terminal
    with (
        progress.Progress(
            *columns,
            "left:",
            progress.TimeRemainingColumn(),
            console=console,
            disable=not is_live,
            speed_estimate_period=3600,
        )
        if is_live
        else contextlib.nullcontext() as bar
    ):
        task = bar.add_task("", total=total, completed=total - missing) if bar else None
        began = said = time.monotonic()
        done = 0

        def step() -> None:
            nonlocal done, said
            done, now = done + 1, time.monotonic()
            if bar is not None and task is not None:
                bar.advance(task)
            elif is_shown and (now - said > 10 or done == missing):
                said, left = now, (now - began) / done * (missing - done)
                print(f"{total - missing + done}/{total} runs, {left:.0f} s left", file=sys.stderr)

        yield step
