"""`bnp.read` and `bnp.write`."""

import os
from pathlib import Path
from typing import Any

from bnp.formats.bpplib import bpplib_text
from bnp.formats.cbp import cbp_text
from bnp.formats.layouts import parse
from bnp.formats.npz import instance_npz
from bnp.formats.numbers import Mark
from bnp.formats.source import Source
from bnp.formats.structured import instance_json
from bnp.model.problem import Problem
from bnp.support.disk import read_bytes, write_atomically
from bnp.support.errors import InputError, located, unknown


def read_all(
    path: str | os.PathLike[str],
    problem: str | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    decimal: Mark | None = None,
    sheet: str | None = None,
    **params: Any,
) -> dict[str, Problem]:
    """Every instance in a file, by name. The arguments are those of `read`."""
    with located(path):
        content, options = read_bytes(Path(path)), (encoding, decimal, sheet, format)
        source = Source(str(path), content, problem, params, *options, Path(path))
        return {name or Path(path).stem: instance for name, instance in parse(source).items()}


def read(
    path: str | os.PathLike[str],
    problem: str | None = None,
    *,
    instance: str | int | None = None,
    **options: Any,
) -> Any:
    """Read an instance. See docs/formats.md.

    `problem` names it where the file does not. `instance` picks one of several, by name or by
    position from 0. `format`, `encoding`, `decimal` and `sheet` settle what a file leaves open,
    and any other keyword supplies or overrides a field.
    """
    instances = read_all(path, problem, **options)
    names = list(instances)
    with located(path):
        if instance is None and len(names) != 1:
            raise InputError(f"holds {len(names)} instances; choose one with --instance")
        wanted = str(instance or 0)
        if wanted not in instances and wanted.isdecimal() and int(wanted) < len(names):
            wanted = names[int(wanted)]
        if wanted not in instances:
            raise unknown("instance", wanted, names)
        return instances[wanted]


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write an instance in the format that the path's ending names.

    That is JSON or NumPy's `.npz`; or `.cbp` or BPPLIB (`.txt`) where nothing would be lost.
    """
    with located(path):
        content = _content(problem, Path(path).suffix.lower())
    write_atomically(Path(path), content)


def _content(problem: Problem, suffix: str) -> str | memoryview:
    kinds = [getattr(base, "name", None) for base in type(problem).__mro__]
    is_bare = problem.names is None and not len(getattr(problem, "conflicts", ()))
    if suffix == ".cbp" and is_bare and "submodular-bin-packing" in kinds:
        return cbp_text(problem)
    if suffix == ".txt" and is_bare and "bin-packing" in kinds:
        return bpplib_text(problem)
    if suffix in (".cbp", ".vbp", ".txt", ".csv", ".tsv", ".xlsx"):
        raise InputError(f"a {suffix} file cannot hold this instance; write .json or .npz")
    return instance_npz(problem) if suffix == ".npz" else instance_json(problem)
