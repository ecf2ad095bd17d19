"""The check of the children that a branching rule proposes."""

import dataclasses
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np

from bnp.model.decisions import SKIPPED, Children, Count, Decision, Pack
from bnp.model.node import Node
from bnp.model.rows import Row
from bnp.support.errors import PluginFault

_KINDS = get_args(Decision)


def checked_children(children: Any, node: Node) -> Children:
    """Return a copy of the children. Raise `PluginFault` unless each is a list of decisions."""
    if not np.iterable(children):
        raise PluginFault(f"gave {children!r:.80}, not a list of children")
    copies = []
    for child in children:
        decisions = list(child) if np.iterable(child) else None
        if decisions is None or not all(isinstance(decision, _KINDS) for decision in decisions):
            raise PluginFault(f"gave {child!r:.80}, not decisions")
        for decision in decisions:
            if fault := _fault(decision, node):
                raise PluginFault(f"gave a bad child: {fault}")
        copies.append(decisions)
    return copies


def _fault(decision: Decision, node: Node) -> str | None:
    if isinstance(decision, Row | Pack):
        return None
    for field in dataclasses.fields(decision):
        name = field.name
        value: Any = getattr(decision, name)
        if isinstance(decision, Count) and value is None and name != "least":
            continue
        is_side = name in ("least", "most")
        if not (
            isinstance(value, Integral) or (is_side and isinstance(value, Real) and value % 1 == 0)
        ):
            return f"in {decision}, {name} should be a whole number"
        if name == "bin_type":
            lowest = 0 if isinstance(decision, Count) else SKIPPED
            if not lowest <= getattr(decision, name) < len(node.problem.types):
                return f"there is no bin type {value}"
        elif not is_side and not 0 <= getattr(decision, name) < len(node.merged.copies):
            return f"there is no item {value}"
    return None
