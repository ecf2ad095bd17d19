"""Faults in a model file that SCIP's readers pass over, so that they would read another model."""

import difflib
import re
from typing import NoReturn

import numpy as np

from bnp.blocks.program import Program
from bnp.support.errors import InputError

LAST_WORDS = {"lp": "End", "mps": "ENDATA", "cip": "END"}
COMMENTS = {"lp": r"\\.*", "mps": r"(?m)^\*.*|\s\$\s.*", "cip": r"(?m)^#.*"}
LP_SECTIONS = ("bounds", "binary", "binaries", "general", "generals", "integers")
_NUMBER = re.compile(r"(?i)[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.ASCII)


def checked_text(text: str, format: str) -> str:
    """Return the text as SCIP should get it, or raise `InputError`. Lines keep their numbers."""
    text = "\n".join(map(str.rstrip, re.sub(COMMENTS[format], "", text).split("\n")))
    word = LAST_WORDS[format]
    if text.rstrip()[-len(word) - 1 :].split()[-1:] not in ([word], [word.lower()], [word.upper()]):
        raise InputError(f"is cut short or is no .{format} file: {word} must end it")
    if early := re.search(rf"(?im)^{word}$(?=\s*\S)", text):
        _refuse(text, early, "more follows this end of the model")
    if comma := re.search(r"(?<=[ =])[+-]?\d+,\d+(?=[\s;,])", text):
        _refuse(text, comma, f"{comma[0]!r} has a decimal comma, where the format needs a point")
    if format == "mps":
        _check_mps(text)
    elif format == "cip":
        _check_cip(text)
    else:
        text = re.sub(r"(?i)\A(\s*m(?:in|ax))imise\b", r"\1imize", text)
        if not re.match(r"(?i)\s*((min|max)(imize|imum)?|subject|such|st|s\.t\.)(\s|:)", text):
            raise InputError(f"must begin with Minimize or Maximize, not {text.split()[0]!r:.60}")
    return text + "\n"


def _refuse(text: str, match: re.Match[str], fault: str) -> NoReturn:
    line = text.count("\n", 0, match.start()) + 1
    raise InputError(f"line {line}: {fault}")


def _check_cip(text: str) -> None:
    if sense := re.search(r"(?im)^ *Sense *: *(?! |m(in|ax)imize$).*", text):
        _refuse(text, sense, "the sense must be minimize or maximize")
    fixed = text.partition("\nFIXED\n")[2].partition("\nCONSTRAINTS")[0]
    if costly := re.search(r"<(.*?)>: obj=(?!-?0,).*(negated|aggregated)", fixed):
        raise InputError(f"SCIP would misread the cost of {costly[1]!r}, in the section FIXED")


def _check_mps(text: str) -> None:
    """SCIP takes any word for the number 0, and skips all but the first set of sides or bounds."""
    section, first_set = "", None
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := line.split()):
            continue
        if not line[0].isspace():
            section, first_set = words[0].upper(), None
            continue
        values, name = [], None
        if section == "BOUNDS" and words[0].upper() in ("UP", "LO", "FX", "LI", "UI"):
            values, name = words[-1:], words[1] if len(words) == 4 else None
        elif section in ("COLUMNS", "RHS", "RANGES") and "'MARKER'" not in words:
            values = words[-1:] + words[2:3] * (len(words) == 5)
            name = words[0] if section != "COLUMNS" and len(words) in (3, 5) else None
        for value in values:
            if not _NUMBER.fullmatch(value):
                raise InputError(f"line {number}: {value!r:.60} is not a number")
        if name is not None and name != (first_set := first_set or name):
            raise InputError(f"line {number}: {name!r:.60} is a second set of {section}")


def refuse_misspelt_sections(text: str, program: Program) -> None:
    """SCIP takes such a heading for a variable, and the variables under it stay continuous."""
    is_idle = np.bincount(program.incidences[1], minlength=len(program)) == 0
    for at in np.flatnonzero(is_idle & (program.costs == 0)).tolist()[:10_000]:
        name = program.names[at]
        near = difflib.get_close_matches(name.lower(), LP_SECTIONS, 1, 0.75)
        if near and (alone := re.search(rf"(?m)^{re.escape(name)}$", text)):
            _refuse(text, alone, f"there is no section {name!r}; did you mean {near[0]!r}?")
