import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
EXPECTED = {
    "custom_oracle.py": "optimal",
    "graph_colouring.py": "optimal 4 colours",
    "custom_rule_and_heuristic.py": "optimal",
    "surgery.py": "chance-constrained",
}


@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_example(script, tmp_path):
    done = subprocess.run(
        [sys.executable, EXAMPLES / script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert EXPECTED[script] in done.stdout
