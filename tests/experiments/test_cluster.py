"""A real scheduler and two workers on loopback, none of which sees the experiment's folder."""

import contextlib
import json
import subprocess
import sys
import time

import bnp

ORACLE = """
import time
from bnp.pricers.enumeration import enumerate_bins

def slow(request):
    time.sleep(0.02)
    return enumerate_bins(request)
"""
EXPERIMENT = """
instances = [{ family = "uniform", items = [6, 9], seed = [0, 1, 2, 3, 4, 5, 6, 7] }]
preset = "plain"
oracle = "travelling:slow"
"""


@contextlib.contextmanager
def dask(folder, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    with subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.02)


def test_dask_gives_the_local_objectives_though_a_worker_dies(tmp_path, tmp_path_factory, cli):
    (tmp_path / "travelling.py").write_text(ORACLE)
    (tmp_path / "e.toml").write_text(EXPERIMENT)
    assert cli("run", "e.toml", "--out", "local", "--jobs", "2").returncode == 0

    elsewhere = tmp_path_factory.mktemp("cluster")
    announcement = elsewhere / "scheduler.json"
    with contextlib.ExitStack() as stack:
        scheduler = stack.enter_context(
            dask(elsewhere, "scheduler", "--port", "0", "--scheduler-file", announcement)
        )
        wait_until(
            lambda: announcement.exists() and announcement.read_text().endswith("}"), scheduler
        )
        address = json.loads(announcement.read_text())["address"]
        worker = ("worker", address, "--nthreads", "1", "--no-nanny")
        workers = [stack.enter_context(dask(elsewhere, *worker)) for _ in range(2)]
        command = [
            sys.executable,
            "-m",
            "bnp",
            "run",
            "e.toml",
            "--out",
            "remote",
            "--scheduler",
            address,
        ]
        batch = stack.enter_context(subprocess.Popen(command, cwd=tmp_path))
        stack.callback(batch.kill)
        wait_until(lambda: len(list(tmp_path.glob("remote/runs/*.json"))) >= 3, batch)
        workers[0].kill()
        assert batch.wait(timeout=200) == 0

    local, remote = (
        [
            (row["instance"], row["status"], row["objective"])
            for row in bnp.experiments.load(tmp_path / folder)
        ]
        for folder in ("local", "remote")
    )
    assert local == remote
    assert [status for _, status, _ in remote] == ["optimal"] * 16
