"""Limits, and what differs between systems: file modes, locales and launchers."""

import os
import stat
import subprocess
import sys

import openpyxl
import psutil
import pytest

import bnp
from bnp.experiments import isolation

MANY = 200_000


@pytest.mark.parametrize(
    "act",
    [
        lambda: bnp.CuttingStock(sizes=[1], stock=[5] * MANY),
        lambda: bnp.Model(1, len, types=[bnp.BinType()] * MANY),
        lambda: bnp.RobustExtensibleBinPacking(
            sizes=[1], deviations=[1], capacity=1, budget=1, overtime_cost=[1] * MANY
        ),
        lambda: bnp.instances.uniform(items=10**9),
        lambda: bnp.instances.surgery_week(10**6, 10**5),
        lambda: bnp.instances.vectors(10**6, dimensions=100),
        lambda: bnp.BinPacking(sizes=[1, 1], capacity=2, conflicts=[(0, 1)] * 1_000_001),
    ],
)
def test_input_past_a_stated_limit_is_refused(act):
    with pytest.raises(bnp.InputError, match="past the limit of"):
        act()


def test_a_title_and_an_empty_row_with_a_delimiter(tmp_path):
    (path := tmp_path / "orders.csv").write_text("Week 12 orders,\n,\nname,size\na,3\nb,4\n")
    assert bnp.read(path, capacity=10).sizes.tolist() == [3, 4]


@pytest.mark.skipif(os.name == "nt", reason="it has no such modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_rewriting_a_file_keeps_its_mode(mode, tmp_path):
    (path := tmp_path / "instance.json").touch()
    path.chmod(mode)
    bnp.write(bnp.BinPacking(sizes=[1], capacity=1), path)
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_a_name_that_looks_like_a_workbooks_markup_stays_text(tmp_path):
    name = "<r>a & b</r>"
    bnp.solve(bnp.BinPacking(sizes=[1], capacity=1, names=[name])).write(tmp_path / "plan.xlsx")
    assert name in [*openpyxl.load_workbook(tmp_path / "plan.xlsx")["items"].values][1]


def test_an_ascii_terminal_gets_plain_signs(cli, tmp_path):
    bnp.write(
        bnp.CuttingStock(sizes=[4], demands=2, capacity=9, names=["beam"]), tmp_path / "a.json"
    )
    done = cli("solve", "a.json", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "2 x beam" in done.stdout


def test_the_help_explains_the_argument(cli):
    assert "An instance: JSON" in cli("solve", "--help").stdout


def test_a_runs_memory_includes_the_children_of_a_launcher():
    child = "data = b'x' * 2**27; print(flush=True); input()"
    launch = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", launch], **pipes) as launcher:
        launcher.stdout.readline()
        megabytes = isolation._memory_mb(isolation._family(launcher.pid))
        assert psutil.Process(launcher.pid).memory_info().rss < 2**27 < megabytes * 2**20
        launcher.communicate(b"\n")
