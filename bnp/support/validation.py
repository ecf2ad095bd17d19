"""Checked fields: pydantic does the checking, and the error names the field and the item."""

import functools
import inspect
import math
import typing
from collections.abc import Callable, Collection, Iterable, Mapping, Sized
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, TypeAdapter, ValidationError

from bnp.support.arrays import Floats, Ints, no_pairs
from bnp.support.errors import InputError, unknown
from bnp.support.limits import MAX_BINS, MAX_COPIES, MAX_INTEGER, MAX_ITEMS, MAX_MAGNITUDE


def _moderate(value: float) -> float:
    if abs(value) > MAX_MAGNITUDE:
        raise ValueError(f"should be at most {MAX_MAGNITUDE:g} in magnitude")
    return value


def _whole(value: float) -> int:
    if not value.is_integer():
        raise ValueError("should be a whole number")
    return int(value)


Real = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_moderate)]
NonNegative = Annotated[Real, Field(ge=0)]
Positive = Annotated[Real, Field(gt=0)]
Probability = Annotated[Real, Field(gt=0, lt=1)]
Whole = Annotated[float, Field(strict=True, ge=0, lt=MAX_INTEGER), AfterValidator(_whole)]
PositiveWhole = Annotated[float, Field(strict=True, ge=1, lt=MAX_INTEGER), AfterValidator(_whole)]


def explain(error: ValidationError, field: str = "", known: Iterable[str] = ()) -> InputError:
    """Pydantic's first complaint, as one line."""
    first = error.errors()[0]
    if first["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        complaint = unknown("key", first["loc"][-1], known)
        return InputError(f"{field}: {complaint}") if field else complaint
    steps = [f"item {step}" if isinstance(step, int) else step for step in first["loc"]]
    place = ", ".join(step for step in (field, *steps) if step and "[" not in step)
    message = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
    given = "" if first["type"].startswith("missing") else f" (got {first['input']!r:.60})"
    return InputError(f"{place}: {message[0].lower()}{message[1:]}{given}")


def plain(value: Any) -> Any:
    """Lists and Python numbers in place of arrays, tuples and NumPy scalars."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [e if type(e) in (float, int) else plain(e) for e in value]
    if isinstance(value, Mapping):
        return {key: plain(element) for key, element in value.items()}
    return value


@functools.cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def checked(field: str, value: object, kind: Any) -> Any:
    if isinstance(value, Sized) and np.iterable(value) and len(value) > MAX_ITEMS:
        raise InputError(f"{field}: {len(value):,} entries are past the limit of {MAX_ITEMS:,}")
    try:
        return _adapter(kind).validate_python(plain(value))
    except ValidationError as error:
        raise explain(error, field) from None


def number(field: str, value: object, kind: Any = NonNegative) -> float:
    return float(checked(field, value, kind))


def limit(field: str, value: object) -> float:
    """Return an upper limit, which is infinite if it is null."""
    return math.inf if plain(value) in (None, math.inf) else number(field, value)


def listed(field: str, value: object, kind: Any, size: int | None = None) -> list[Any]:
    if isinstance(value, set | frozenset):
        raise InputError(f"{field}: should be a list, since a set has no order")
    entries: list[Any] = checked(field, value, list[kind])
    if size is not None and len(entries) != size:
        culprit = min(len(entries), size)
        fault = "has no entry" if len(entries) < size else "does not exist"
        raise InputError(
            f"{field}: has {len(entries)} entries for {size} items, so item {culprit} {fault}"
        )
    return entries


def _is_sound_array(value: Any, kind: Any, size: int | None) -> bool:
    """Every kind is a range of numbers, or of whole ones. So three entries speak for all."""
    is_array = type(value) is np.ndarray and value.ndim == 1 and value.dtype.kind in "fiu"
    if not (is_array and 0 < len(value) <= MAX_ITEMS and size in (None, len(value))):
        return False
    telling = value[[value.argmin(), value.argmax(), (value != np.rint(value)).argmax()]]
    try:
        _adapter(list[kind]).validate_python(telling.tolist())
    except ValidationError:
        return False
    return True


def numbers(field: str, value: object, kind: Any = NonNegative, size: int | None = None) -> Floats:
    is_sound = _is_sound_array(value, kind, size)
    return np.array(value if is_sound else listed(field, value, kind, size), np.float64)


def number_or_numbers(field: str, value: object, kind: Any, size: int) -> Floats:
    if np.iterable(value) and not isinstance(value, str):
        return numbers(field, value, kind, size)
    return np.full(size, number(field, value, kind))


def optional_numbers(field: str, value: object, kind: Any, size: int) -> Floats:
    """Numbers in which null, or a masked entry, stands for "never", and becomes infinity."""
    if isinstance(value, np.ma.MaskedArray) and _is_sound_array(value.filled(0), kind, size):
        return np.where(value.mask, np.inf, value.data.astype(np.float64))
    entries = listed(field, value, kind | None, size)
    return np.array([np.inf if entry is None else entry for entry in entries], np.float64)


def require_few_types(field: str, count: int) -> None:
    if count > MAX_BINS:
        raise InputError(f"{field}: {count:,} bin types are past the limit of {MAX_BINS:,}")


def item_names(value: object, size: int) -> list[str] | None:
    return (
        None if value is None else [str(name) for name in listed("names", value, str | int, size)]
    )


def demands(value: object, size: int | None) -> Ints:
    """A whole number for each item. Where their number is known, one may stand for all."""
    if size is not None and not np.iterable(value):
        value = [checked("demands", value, Whole)] * size
    counts = listed("demands", value, Whole, size)
    if sum(counts) > MAX_COPIES:
        raise InputError(f"demands: add up to {sum(counts):,}, past the limit of {MAX_COPIES:,}")
    return np.array(counts, np.int64)


def item_pairs(field: str, value: object, size: int, with_itself: bool = False) -> Ints:
    if value is None:
        return no_pairs()
    pairs = checked(field, value, list[tuple[Whole, Whole]])
    for pair in pairs:
        if max(pair) >= size:
            raise InputError(
                f"{field}: the pair {list(pair)} names item {max(pair)}, "
                f"but there are {size} items, counted from 0"
            )
        if pair[0] == pair[1] and not with_itself:
            raise InputError(f"{field}: item {pair[0]} is in conflict with itself")
    return np.array(sorted({tuple(sorted(pair)) for pair in pairs}), np.int64).reshape(-1, 2)


def slashed(table: object) -> object:
    """SCIP's names have slashes; TOML users may nest them instead."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(inner := slashed(value), dict):
            flat.update({f"{key}/{name}": entry for name, entry in inner.items()})
        else:
            flat[str(key)] = value
    return flat


def require_known(
    parameters: Collection[inspect.Parameter], names: Iterable[str], what: str
) -> None:
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        known = [parameter.name for parameter in parameters]
        for name in names:
            if name not in known:
                raise unknown(what, name, known)


def require_keywords(function: Callable[..., Any], names: Iterable[str], what: str) -> None:
    """The function must take these after its first argument."""
    if names:
        require_known(list(inspect.signature(function).parameters.values())[1:], names, what)


def construct(factory: Callable[..., Any], fields: Mapping[str, Any], what: str = "field") -> Any:
    """Call with keywords from a file, with a clear error for a wrong or missing one."""
    parameters = inspect.signature(factory).parameters.values()
    require_known(parameters, fields, what)
    for parameter in parameters:
        is_named = parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if is_named and parameter.default is parameter.empty and parameter.name not in fields:
            raise InputError(f"the {what} {parameter.name!r} is missing")
    return factory(**fields)


def checked_arguments(target: Callable[..., Any], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Check those arguments against their annotations that a config file can spell."""
    if not arguments:
        return {}
    try:
        function = target.__init__ if inspect.isclass(target) else target
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError):
        hints = {}
    return {
        key: checked(key, value, hints[key]) if _is_plain(hints.get(key)) else value
        for key, value in arguments.items()
    }


def _is_plain(hint: Any) -> bool:
    if hint in (bool, int, float, str, type(None)):
        return True
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        return arguments[0] is Any or _is_plain(arguments[0])
    return origin is typing.Literal or (bool(arguments) and all(map(_is_plain, arguments)))
