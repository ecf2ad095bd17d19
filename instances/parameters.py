"""The types of the generators' parameters."""

from typing import Annotated

from pydantic import Field

from bnp.support.limits import MAX_ITEMS

Items = Annotated[int, Field(ge=1, le=MAX_ITEMS)]
Percent = Annotated[int, Field(ge=1, le=100)]
Seed = Annotated[int, Field(ge=0)]
Size = Annotated[int, Field(ge=1, le=10**9)]
