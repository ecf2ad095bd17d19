"""The types and the limits of the generators' parameters."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

from pydantic import Field

from bnp.support.errors import InputError
from bnp.support.limits import MAX_BINS, MAX_ITEMS, MAX_PLACES

_LIMITS = dict.fromkeys(("items", "patients", "dimensions"), MAX_ITEMS)
_LIMITS |= dict.fromkeys(("days", "lengths", "priced_bins"), MAX_BINS)

Items = Annotated[int, Field(ge=1, le=MAX_ITEMS)]
Percent = Annotated[int, Field(ge=1, le=100)]
Seed = Annotated[int, Field(ge=0)]
Size = Annotated[int, Field(ge=1, le=10**9)]
Generator = TypeVar("Generator", bound=Callable[..., Any])


def within_limits(generator: Generator) -> Generator:
    """Make a generator refuse an instance past the limits, before it draws any number."""
    signature = inspect.signature(generator)

    @functools.wraps(generator)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        bound = signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        counts = {name: bound.arguments[name] for name in _LIMITS if name in bound.arguments}
        for name, count in counts.items():
            if count > _LIMITS[name]:
                raise InputError(f"{name}: {count:,} are past the limit of {_LIMITS[name]:,}")
        shape = {
            name: count for name, count in counts.items() if name not in ("lengths", "priced_bins")
        }
        if math.prod(map(int, shape.values())) > MAX_PLACES:
            product = " times ".join(f"{count:,} {name}" for name, count in shape.items())
            raise InputError(f"{product} are past the limit of {MAX_PLACES:,} in all")
        return generator(*arguments, **keywords)

    return cast(Generator, checked)
