import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, Phase, settings

# So many tests would have each kernel compiled in the end. See support/test_kernels.py.
os.environ.setdefault("BNP_KERNELS", "compiled")

pytest.register_assert_rewrite("strategies")

# BNP_TEST_EXAMPLES=2000 makes a longer hunt, on fresh random examples.
examples = os.environ.get("BNP_TEST_EXAMPLES")
settings.register_profile(
    "bnp",
    max_examples=int(examples or 60),
    derandomize=examples is None,
    deadline=None,
    phases=[Phase.generate] if "BNP_GUT" in os.environ else list(Phase),
    database=None,
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("bnp")


@pytest.fixture
def cli(tmp_path):
    """Run the command line in a fresh process, in the test's folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "bnp", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)

    return run
