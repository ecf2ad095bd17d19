"""A bin with a normal load: its expected overfill, the penalty on it, and its chance constraint."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from bnp.support import validation as valid
from bnp.support.errors import InputError, located, unknown
from bnp.support.limits import MAX_INTEGER
from bnp.support.tolerances import room

PenaltyLike: TypeAlias = Mapping[str, float] | Callable[[float], float] | None


def overfill_probability(mean: float, variance: float, capacity: float) -> float:
    if variance == 0:
        return float(mean > room(capacity))
    return 0.5 * math.erfc((capacity - mean) / math.sqrt(2 * variance))


def expected_overfill(mean: float, variance: float, capacity: float) -> float:
    """E[(load − capacity)+]. The tail comes from erfc, which stays accurate far from the mean."""
    if variance == 0:
        return mean - capacity if mean > room(capacity) else 0.0
    deviation = math.sqrt(variance)
    slack = max(min((capacity - mean) / deviation, 40.0), -40.0)
    density = math.exp(-0.5 * slack * slack) / math.sqrt(2 * math.pi)
    tail = overfill_probability(mean, variance, capacity)
    return max(deviation * density + (mean - capacity) * tail, 0.0)


class ItemCount(NamedTuple):
    """The least and the most items of a knapsack, or of a bin that is used. Copies count."""

    least: int = 0
    most: int = MAX_INTEGER

    @classmethod
    def checked(cls, least: int | None, most: int | None) -> "ItemCount":
        least = valid.checked("least_items", least, valid.Whole | None) or 0
        most = valid.checked("most_items", most, valid.Whole | None)
        if most is not None and least > most:
            raise InputError(f"least_items: {least} are more than `most_items`, {most}")
        return cls(least, MAX_INTEGER if most is None else most)

    def allows(self, count: float) -> bool:
        return self.least <= count <= self.most

    def fields(self) -> dict[str, int]:
        given = zip(("least_items", "most_items"), self, ItemCount())
        return {name: value for name, value, usual in given if value != usual}


@dataclass(frozen=True)
class Shift:
    """The limits of one bin, such as a surgeon's day."""

    capacity: float
    max_overfill: float | None
    beta: float
    linear: float = 0.0
    quadratic: float = 0.0
    function: Callable[[float], float] | None = None
    convex: bool = True

    @classmethod
    def checked(
        cls,
        capacity: float,
        max_overfill: float | None,
        beta: float,
        penalty: PenaltyLike,
        convex: bool | None,
    ) -> "Shift":
        limits = (
            valid.number("capacity", capacity),
            None if max_overfill is None else valid.number("max_overfill", max_overfill),
            valid.number("beta", beta),
        )
        is_convex = bool(valid.checked("convex_penalty", convex, bool | None))
        if callable(penalty):
            if penalty(0.0) != 0:
                raise InputError(f"penalty: should be 0 without overfill (got {penalty(0.0)!r})")
            return cls(*limits, function=penalty, convex=is_convex)
        terms = valid.checked(
            "penalty", {} if penalty is None else penalty, dict[str, valid.NonNegative]
        )
        with located("penalty"):
            for term in terms.keys() - {"linear", "quadratic"}:
                raise unknown("key", term, ("linear", "quadratic"))
        return cls(*limits, terms.get("linear", 0.0), terms.get("quadratic", 0.0))

    @property
    def limit(self) -> float:
        """The most that mean + beta·deviation may be."""
        return math.inf if self.max_overfill is None else room(self.capacity + self.max_overfill)

    @property
    def has_penalty(self) -> bool:
        return bool(self.linear or self.quadratic or self.function)

    def allows(self, mean: float, variance: float) -> bool:
        return mean + self.beta * math.sqrt(variance) <= self.limit

    def penalty(self, mean: float, variance: float) -> float:
        overfill = expected_overfill(mean, variance, self.capacity)
        if self.function is None:
            return overfill * (self.linear + self.quadratic * overfill)
        value = float(self.function(overfill))
        if not 0 <= value < math.inf:
            raise ValueError(f"the penalty function gave {value} for the overfill {overfill}")
        return value

    def describe(self, mean: float, variance: float) -> dict[str, float]:
        return {
            "mean_load": mean,
            "expected_overtime": expected_overfill(mean, variance, self.capacity),
            "overtime_probability": overfill_probability(mean, variance, self.capacity),
        }

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"capacity": self.capacity, "beta": self.beta}
        if self.max_overfill is not None:
            fields["max_overfill"] = self.max_overfill
        if self.function is not None:
            return fields | {"penalty": self.function, "convex_penalty": self.convex}
        return fields | {"penalty": {"linear": self.linear, "quadratic": self.quadratic}}
