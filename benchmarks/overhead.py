"""Start-up of the command line, and what an experiment adds to 10,000 tiny runs."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bnp

RUNS = 10_000


def seconds(*arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "bnp", *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def main():
    with tempfile.TemporaryDirectory() as scratch:
        instance, plan, out = (Path(scratch, name) for name in ("ten.json", "plan.toml", "out"))
        bnp.write(bnp.instances.cloud(10), instance)
        print(f"bnp --help: {min(seconds('--help') for _ in range(3)):.2f} s")
        print(f"ten items: {min(seconds('solve', instance) for _ in range(3)):.2f} s")
        plan.write_text(
            f'instances = [{{ family = "uniform", items = 4, seed = {list(range(RUNS))} }}]'
        )
        whole = seconds("run", plan, "--out", out)
        solving = sum(row["seconds"] for row in bnp.experiments.load(out))
        print(f"overhead a run: {1000 * (whole - solving) / RUNS:.1f} ms")
        print(f"report: {seconds('report', out):.1f} s")


if __name__ == "__main__":
    main()
