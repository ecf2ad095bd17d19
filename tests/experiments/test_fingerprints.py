"""A plugin or a problem in a script or a notebook is run again when it changes, and only then."""

import subprocess
import sys

import pytest

SCRIPT = """
import bnp
SIZE = 1
LABELS = {"a", "b", "c"}

def chunks(items):
    return [range(at, at + SIZE) for at in range(0, items, SIZE) if LABELS]

def start(search, items=4):
    search.offer(chunks(items))

class Start:
    def __call__(self, search):
        start(search)

class Few(bnp.PackingProblem):
    def __len__(self):
        return 4

    def fits(self, bin):
        return len(bin) <= 2

for plugin in (start, Start()):
    experiment = {"instances": [Few()], "heuristics": [plugin], "node_limit": 0}
    print(bnp.experiments.run(experiment, "out")[0]["objective"])
"""


@pytest.mark.parametrize("as_cell", [False, True])
def test_a_change_that_a_plugin_reaches_is_seen(tmp_path, as_cell):
    def objectives_and_runs(script):
        (tmp_path / "script.py").write_text(script)
        command = [sys.executable, *(["-c", script] if as_cell else ["script.py"])]
        printed = subprocess.check_output(command, cwd=tmp_path, text=True)
        return printed.split(), len(list(tmp_path.glob("out/runs/*")))

    assert objectives_and_runs(SCRIPT) == (["4", "4"], 2)
    assert objectives_and_runs(f"# Moved down.\n{SCRIPT}") == (["4", "4"], 2)
    assert objectives_and_runs(SCRIPT.replace("SIZE = 1", "SIZE = 2")) == (["2", "2"], 4)
    assert objectives_and_runs(SCRIPT.replace("<= 2", "<= 3")) == (["4", "4"], 6)
