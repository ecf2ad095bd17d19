"""Kernels on installs as people have them: upgraded, read-only, damaged or never run."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import bnp
from bnp.support.compilation import compilation

ROOT = Path(__file__).parents[2]
KERNEL = (
    "from bnp.support.jit import kernel\n{imports}\n@kernel\ndef {name}():\n    return {value}\n"
)
CALL = "from bnp.caller import caller; print(caller(), sum(caller.stats.cache_hits.values()))"


@pytest.fixture
def install(tmp_path):
    """A copy of the package with two more kernels, of which one calls the other."""
    shutil.copytree(ROOT / "bnp", tmp_path / "bnp", ignore=shutil.ignore_patterns("__pycache__"))
    write_callee(tmp_path, 1)
    (tmp_path / "bnp" / "caller.py").write_text(
        KERNEL.format(imports="from bnp.callee import callee", name="caller", value="callee()")
    )
    return tmp_path


def write_callee(folder, value):
    (folder / "bnp" / "callee.py").write_text(KERNEL.format(imports="", name="callee", value=value))


def value_and_cache_hits(folder, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", CALL]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_a_changed_callee_in_another_file_is_compiled_again(install):
    assert value_and_cache_hits(install) == ["1", "0"]
    assert value_and_cache_hits(install) == ["1", "1"]
    write_callee(install, 2)
    assert value_and_cache_hits(install) == ["2", "0"]


def test_an_edit_recompiles_only_what_depends_on_it(install):
    value_and_cache_hits(install)
    for name in ("callee.py", "caller.py"):
        path = install / "bnp" / name
        other = KERNEL.format(imports="LIMIT = 3", name="other", value="LIMIT")
        path.write_text(other + path.read_text())
    assert value_and_cache_hits(install) == ["1", "1"]


@pytest.mark.parametrize(
    ("imports", "value"),
    [
        ("LIMIT = {}", "LIMIT"),
        ("import numpy; TABLE = numpy.array([{}])", "TABLE[0]"),
        ("from bnp.support import limits; limits.MAX_RUNS = {}", "limits.MAX_RUNS"),
        (
            "import collections; P = collections.namedtuple('P', ['b a', 'a b'][{}-1])",
            "P(1, 2).b",
        ),
    ],
)
def test_a_changed_constant_or_named_tuple_is_compiled_again(install, imports, value):
    for number in "12":
        source = KERNEL.format(imports=imports.replace("{}", number), name="callee", value=value)
        (install / "bnp" / "callee.py").write_text(source)
        assert value_and_cache_hits(install) == [number, "0"]


def test_a_damaged_cache_is_rebuilt(install):
    value_and_cache_hits(install)
    for suffix in ("nbi", "nbc"):
        for path in install.rglob(f"*.{suffix}"):
            path.write_bytes(b"")
        assert value_and_cache_hits(install) == ["1", "0"]
    assert value_and_cache_hits(install) == ["1", "1"]


def test_with_nowhere_to_cache_kernels_just_compile(install):
    # A file in a folder's place stops even root, who may write anywhere.
    (blocked := install / "bnp" / "__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(blocked / "home"))
    assert value_and_cache_hits(install, **homes) == ["1", "0"]


def test_compiling_inside_a_callback_uses_up_no_time_limit():
    def compiling(request):
        if not waited:
            compilation.enter()
            waited.append(time.sleep(3.2))
            compilation.leave()
        return bnp.Priced()

    waited, problem = [], bnp.BinPacking(sizes=[4, 4, 3, 3, 5], capacity=8)
    keys = {"preset": "plain", "warm_up": False, "time_limit": 3}
    result = bnp.solve(problem, oracle=[compiling, "enumeration"], **keys)
    assert (result.status, len(waited)) == ("optimal", 1)
