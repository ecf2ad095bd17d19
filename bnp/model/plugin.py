"""A plugin that is ready to be called, with the name by which errors blame it."""

import functools
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from bnp.support.errors import PluginError, PluginFault, call_user

Marked = TypeVar("Marked")


class Plugin(NamedTuple):
    name: str
    run: Callable[..., Any]

    @property
    def _target(self) -> Any:
        return self.run.func if isinstance(self.run, functools.partial) else self.run

    @property
    def is_built_in(self) -> bool:
        return (getattr(self._target, "__module__", None) or "").startswith("bnp.")

    def trait(self, name: str, default: Any = False) -> Any:
        """An attribute by which the plugin says something of itself."""
        return getattr(self._target, name, default)

    def call(self, role: str, question: object) -> Any:
        """Run the plugin, and name it as an oracle, a heuristic or the like if it is at fault."""
        try:
            return call_user(self.run, question)
        except PluginFault as fault:
            raise PluginError(f"{role} {self.name!r} {fault}") from None


def checked_bound(bound: object) -> float | None:
    """Return a plugin's bound as a float or None, and raise `PluginFault` if it is neither."""
    if bound is None:
        return None
    number = bound.item() if isinstance(bound, np.ndarray) and bound.ndim == 0 else bound
    if not isinstance(number, Real | Decimal) or isinstance(number, bool) or number != number:
        raise PluginFault(f"gave the bound {bound!r:.60}, which is not a number")
    return float(number)


def checked_stop(stopped_by: object) -> Literal["memory_limit"] | None:
    """Return what stopped an oracle. It becomes the result's status, so it cannot be just any."""
    if stopped_by is None:
        return None
    if not isinstance(stopped_by, str) or stopped_by != "memory_limit":
        raise PluginFault(f"gave stopped_by={stopped_by!r:.60}, not None or 'memory_limit'")
    return "memory_limit"


def takes_counts(plugin: Marked) -> Marked:
    """Mark a plugin that works on equal items merged into one with a demand."""
    plugin.takes_counts = True  # type: ignore[attr-defined]
    return plugin


def obeys_classes(plugin: Marked) -> Marked:
    """Mark a family's heuristic that keeps the items of different classes in different bins."""
    plugin.obeys_classes = True  # type: ignore[attr-defined]
    return plugin
