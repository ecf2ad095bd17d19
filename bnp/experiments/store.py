"""An experiment's folder: a manifest, a file per run, and results.csv."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bnp.errors import InputError, located
from bnp.experiments.plan import Run
from bnp.formats.disk import write_atomically
from bnp.formats.sheets import csv_text
from bnp.formats.structured import read_json, require_version
from bnp.problems.knapsack import KnapsackProblem
from bnp.result import Statistics

FOLDER_VERSION = 1
MANIFEST = "experiment.json"
Row = dict[str, Any]


class Store:
    """The manifest lists the latest plan's runs. Runs of earlier plans stay, but are not shown."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def begin(self, runs: Sequence[Run]) -> None:
        if (self.folder / MANIFEST).exists():
            self._manifest()
        elif (self.folder / "results.csv").exists():
            raise InputError(
                f"{self.folder}: holds a results.csv of its own; choose another folder"
            )
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be made: {error.strerror}") from None
        groups = {run.key: run.case.group for run in runs}
        write_atomically(
            self.folder / MANIFEST, json.dumps({"version": FOLDER_VERSION, "runs": groups})
        )

    def _manifest(self) -> dict[str, str]:
        path = self.folder / MANIFEST
        if not path.exists():
            raise InputError(f"{self.folder}: is not an experiment folder, as it has no {MANIFEST}")
        content = read_json(path)
        with located(path):
            require_version(content, FOLDER_VERSION)
            if not isinstance(content.get("runs"), dict) or not all(
                map(str.isalnum, content["runs"])
            ):
                raise InputError("runs: is damaged")
        return dict(content["runs"])

    def get(self, key: str) -> Row | None:
        """A stored run. One that is damaged counts as missing, and is run again."""
        try:
            record: Row = json.loads((self.folder / "runs" / f"{key}.json").read_bytes())
            row_of(record)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        return record

    def put(self, run: Run, outcome: Mapping[str, Any]) -> None:
        record = {
            "version": FOLDER_VERSION,
            "instance": run.case.name,
            "group": run.case.group,
            "instance_hash": run.case.digest,
            "maximize": isinstance(run.case.problem, KnapsackProblem),
            "config_name": run.config_name,
            "config": run.described,
            "seed": run.seed,
            **outcome,
        }
        write_atomically(self.folder / "runs" / f"{run.key}.json", json.dumps(record))

    def records(self) -> tuple[list[Row], int]:
        """The plan's finished runs, and how many are missing."""
        groups = self._manifest()
        found = [record | {"group": groups[key]} for key in groups if (record := self.get(key))]
        return found, len(groups) - len(found)

    def write_results(self, rows: Sequence[Row]) -> None:
        header = list(rows[0] if rows else row_of(dict.fromkeys(IDENTITY.values())))
        write_atomically(self.folder / "results.csv", csv_text(header, (r.values() for r in rows)))


IDENTITY = {"instance": "instance", "config": "config_name", "seed": "seed"}


def row_of(record: Mapping[str, Any]) -> Row:
    """A run as a flat row, with the same keys for all. Its time leaves compiling out."""
    result = record.get("result", {})
    statistics = result.get("statistics", {})
    seconds = record.get("seconds", 0.0)
    return {
        **{column: record[key] for column, key in IDENTITY.items()},
        "status": result.get("status", "failed"),
        **{key: result.get(key) for key in ("objective", "bound", "gap")},
        "seconds": result["seconds"] - statistics["compile_seconds"] if result else seconds,
        **{key: statistics.get(key) for key in Statistics.__dataclass_fields__},
        **{
            key: record.get(key)
            for key in ("memory_mb", "group", "maximize", "instance_hash", "error")
        },
    }


def load(folder: str | os.PathLike[str]) -> list[Row]:
    """An experiment's finished runs as plain rows, ready for `pandas.DataFrame(rows)`."""
    return [row_of(record) for record in Store(Path(folder)).records()[0]]
