"""Notes to the user of a solve: each is a warning, and stays in the result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from bnp.support.errors import InputWarning


@dataclass
class Notes:
    """The notes of one solve, by topic, so that none is repeated."""

    told: dict[str, str] = field(default_factory=dict)
    obstacles: dict[str, str] = field(default_factory=dict)
    """What may have stood in the way of a proof. It is told only if the solve ends without one."""


_current: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def collecting() -> Iterator[Notes]:
    """Collect the notes of the code inside."""
    token = _current.set(notes := Notes())
    try:
        yield notes
    finally:
        _current.reset(token)


def tell(topic: str, message: str) -> None:
    """Warn the user now, unless this solve has already spoken of the topic."""
    notes = _current.get()
    if notes is not None and topic not in notes.told:
        notes.told[topic] = message
        warnings.warn(message, InputWarning, stacklevel=2)


def keep(topic: str, message: str) -> None:
    """Put a note into the result, without a warning."""
    if (notes := _current.get()) is not None:
        notes.told.setdefault(topic, message)


def tell_if_unproven(topic: str, message: str) -> None:
    """Keep a note for the case that the solve ends without a proof."""
    if (notes := _current.get()) is not None:
        notes.obstacles.setdefault(topic, message)
