"""A plugin that is ready to be called, with the name by which errors blame it."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Plugin(NamedTuple):
    name: str
    run: Callable[..., Any]
