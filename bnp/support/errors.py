"""The errors that bnp raises on purpose."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """An instance, config, solution or file is wrong. The message says where."""


class InputWarning(UserWarning):
    """A file left something open, and this is how it was read."""


class PluginError(RuntimeError):
    """A plugin broke its contract. The message names the plugin."""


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
