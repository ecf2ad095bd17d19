"""KEY=VALUE arguments."""

from collections.abc import Callable, Iterable
from typing import Any

from bnp.support.errors import InputError


def toml_value(text: str) -> Any:
    """A TOML value; a bare word is a string, also inside a list."""
    from bnp.formats.structured import parse_toml

    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [toml_value(part.strip()) for part in text[1:-1].split(",")]
    try:
        return float(text)
    except ValueError:
        return text


def assignments(
    option: str, texts: Iterable[str] | None, parse: Callable[[str], Any] = toml_value
) -> dict[str, Any]:
    values = {}
    for text in texts or ():
        key, is_assignment, value = text.partition("=")
        if not is_assignment or not key.strip():
            raise InputError(f"{option}: expected KEY=VALUE, got {text!r}")
        values[key.strip()] = parse(value.strip())
    return values
