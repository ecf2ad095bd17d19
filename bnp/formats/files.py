"""`bnp.read` and `bnp.write`: recognise a file's format and hand it to its reader."""

import os
import re
from pathlib import Path
from typing import Any

from bnp.formats.bpplib import bpplib_text, read_bpplib
from bnp.formats.cbp import cbp_text, read_cbp
from bnp.formats.items import read_items
from bnp.formats.numbers import Mark
from bnp.formats.orlibrary import read_assignment
from bnp.formats.pisinger import is_pisinger, read_pisinger
from bnp.formats.size_list import read_size_list
from bnp.formats.source import Source
from bnp.formats.structured import instance_json, read_instance
from bnp.formats.table import is_workbook
from bnp.model import registry
from bnp.model.problem import Problem
from bnp.support.disk import read_bytes, write_atomically
from bnp.support.errors import InputError, located, unknown
from bnp.support.validation import checked

BARE_NUMBER_READERS = {
    "stochastic-assignment": read_assignment,
    "robust-extensible-bin-packing": read_size_list,
}
_CBP_HEADER = re.compile(r"[a-z]( +[\d.,e+-]+){3} *\n", re.IGNORECASE)


def parse(source: Source) -> dict[str, Problem]:
    """The instances in a file, by name. Most files hold one, whose name is empty."""
    checked("decimal", source.decimal, Mark | None)
    if source.problem is not None:
        registry.find("problem", source.problem)
    suffix = Path(source.name).suffix.lower()
    if is_workbook(source.content):
        return {"": read_items(source)}
    start = source.text.lstrip()[:1000]
    if suffix == ".json" or start.startswith("{"):
        return {"": read_instance(source)}
    if suffix == ".cbp" or _CBP_HEADER.match(start):
        return {"": read_cbp(source)}
    if is_pisinger(start):
        return read_pisinger(source)
    is_numeric = re.fullmatch(r"[\d\s.,eE+-]+", start.partition("\n")[0])
    if is_numeric and suffix not in (".csv", ".tsv"):
        return {"": BARE_NUMBER_READERS.get(source.problem or "", read_bpplib)(source)}
    return {"": read_items(source)}


def read_all(
    path: str | os.PathLike[str],
    problem: str | None = None,
    *,
    encoding: str | None = None,
    decimal: Mark | None = None,
    sheet: str | None = None,
    **params: Any,
) -> dict[str, Problem]:
    """Every instance in a file, by name. The arguments are those of `read`."""
    with located(path):
        source = Source(
            str(path), read_bytes(Path(path)), problem, params, encoding, decimal, sheet
        )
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
    position from 0. `encoding`, `decimal` and `sheet` settle what a file leaves open, and any
    other keyword supplies or overrides a field.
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
    """Write an instance as JSON, or as `.cbp` or BPPLIB (`.txt`) where nothing would be lost."""
    suffix = Path(path).suffix.lower()
    kinds = [getattr(base, "name", None) for base in type(problem).__mro__]
    is_bare = problem.names is None and not len(getattr(problem, "conflicts", ()))
    if suffix == ".cbp" and is_bare and "submodular-bin-packing" in kinds:
        text = cbp_text(problem)
    elif suffix == ".txt" and is_bare and "bin-packing" in kinds:
        text = bpplib_text(problem)
    elif suffix in (".cbp", ".txt", ".csv", ".tsv", ".xlsx"):
        raise InputError(f"{path}: a {suffix} file cannot hold this instance; write .json")
    else:
        text = instance_json(problem)
    write_atomically(Path(path), text)
