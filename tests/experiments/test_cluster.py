"""A real scheduler and two workers on loopback, none of which sees the experiment's folder."""

import contextlib
import json
import subprocess
import sys
import time

import psutil
import pytest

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


class Cluster:
    """The scheduler starts in a folder whose `bnp` cannot be imported."""

    def __init__(self, stack, folders):
        self._stack, self._folders = stack, folders
        folder = self._folder("raise ImportError")
        announcement = folder / "scheduler.json"
        self.scheduler = stack.enter_context(
            dask(folder, "scheduler", "--port", "0", "--scheduler-file", announcement)
        )
        wait_until(
            lambda: announcement.exists() and announcement.read_text().endswith("}"), self.scheduler
        )
        self._address = json.loads(announcement.read_text())["address"]

    def _folder(self, own_bnp):
        folder = self._folders.mktemp("cluster")
        if own_bnp:
            (folder / "bnp.py").write_text(own_bnp)
        return folder

    def worker(self, own_bnp=None):
        arguments = ("worker", self._address, "--nthreads", "1", "--no-nanny")
        return self._stack.enter_context(dask(self._folder(own_bnp), *arguments))

    def batch(self, folder):
        command = ["-m", "bnp", "run", "e.toml", "--out", "remote", "--scheduler", self._address]
        process = subprocess.Popen(
            [sys.executable, *command], cwd=folder, stderr=subprocess.PIPE, text=True
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@pytest.fixture
def cluster(tmp_path, tmp_path_factory):
    (tmp_path / "travelling.py").write_text(ORACLE)
    (tmp_path / "e.toml").write_text(EXPERIMENT)
    with contextlib.ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory)


def test_dask_gives_the_local_objectives_though_a_worker_dies(tmp_path, cluster, cli):
    assert cli("run", "e.toml", "--out", "local", "--jobs", "2").returncode == 0
    workers, batch = [cluster.worker(), cluster.worker()], cluster.batch(tmp_path)
    wait_until(lambda: len(list(tmp_path.glob("remote/runs/*.json"))) >= 3, batch)
    workers[0].kill()
    assert batch.wait(timeout=200) == 0
    assert not psutil.Process(workers[1].pid).children()

    local, remote = (
        [
            (row["instance"], row["status"], row["objective"])
            for row in bnp.experiments.load(tmp_path / folder)
        ]
        for folder in ("local", "remote")
    )
    assert local == remote
    assert [status for _, status, _ in remote] == ["optimal"] * 16


def test_a_lost_scheduler_is_a_clear_error_and_loses_no_run(tmp_path, cluster):
    cluster.worker()
    batch = cluster.batch(tmp_path)
    wait_until(lambda: any(tmp_path.glob("remote/runs/*.json")), batch)
    cluster.scheduler.kill()
    errors = batch.communicate(timeout=200)[1]
    assert (batch.returncode, "Traceback" in errors) == (2, False), errors
    assert "error: lost the scheduler" in errors
    assert {row["status"] for row in bnp.experiments.load(tmp_path / "remote")} == {"optimal"}


@pytest.mark.parametrize(
    ("own_bnp", "message"), [("__version__ = '0.0.7'", "has bnp 0.0.7"), ("1 + 1", "has no bnp")]
)
def test_a_worker_with_another_bnp_is_named(tmp_path, cluster, own_bnp, message):
    cluster.worker(own_bnp)
    batch = cluster.batch(tmp_path)
    errors = batch.communicate(timeout=200)[1]
    assert (batch.returncode, "Traceback" in errors) == (2, False)
    assert f"{message}; all need bnp {bnp.__version__}" in errors
