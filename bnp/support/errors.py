"""The errors that bnp raises on purpose."""

import difflib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Reply = TypeVar("Reply")


class InputError(ValueError):
    """An instance, config, solution or file is wrong. The message says where."""


class InputWarning(UserWarning):
    """A note on the input: how a file was understood, or what keeps a solve from a proof."""


class PluginError(RuntimeError):
    """A plugin broke its contract. The message names the plugin."""


class PluginFault(PluginError):
    """A plugin passed bnp something malformed. Whoever called the plugin adds its name."""


def call_user(function: Callable[..., Reply], *arguments: Any) -> Reply:
    """Call a user's function. `map` and its like would take its `StopIteration` for their end.

    So that exception travels as the cause of a `RuntimeError`, as it does out of a generator.
    """
    try:
        return function(*arguments)
    except StopIteration as stop:
        raise RuntimeError("a user's function raised StopIteration") from stop


def wrapped_stop_iteration(error: RuntimeError) -> StopIteration | None:
    """Return the user's `StopIteration` that bnp's own code has turned into this error, if any."""
    stop = error.__cause__
    if not isinstance(stop, StopIteration) or stop.__traceback__ is None:
        return None
    return stop if stop.__traceback__.tb_frame.f_globals["__name__"].startswith("bnp.") else None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(name), names, n=1, cutoff=0.5)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    return InputError(f"unknown {what} {name!r}{hint} Known: {', '.join(names) or 'none'}")


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def one_line(text: str) -> str:
    """Printable text for a cell or a label, where a line break would spoil the layout."""
    return printable(text).replace("\n", " ")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or field name in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
