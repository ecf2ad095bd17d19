"""A plugin that is ready to be called, with the name by which errors blame it."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

Marked = TypeVar("Marked")


class Plugin(NamedTuple):
    name: str
    run: Callable[..., Any]

    def trait(self, name: str, default: Any = False) -> Any:
        """An attribute by which the plugin says something of itself."""
        run = self.run.func if isinstance(self.run, functools.partial) else self.run
        return getattr(run, name, default)


def takes_counts(plugin: Marked) -> Marked:
    """Mark a plugin that works on equal items merged into one with a demand."""
    plugin.takes_counts = True  # type: ignore[attr-defined]
    return plugin
