"""A mixed-integer program as plain data: the user's whole model, or one block of it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bnp.master.problem.columns import SparseVectors
from bnp.support.arrays import Flags, Floats, Ints, ranges

FEASIBILITY_TOLERANCE = 1e-6
"""As in SCIP, a bound or a side may be passed by this much, or by this share if it is above 1."""


class OtherConstraint(NamedTuple):
    """A constraint that is not linear, as lines of SCIP's CIP format.

    In `text`, the variable `<x3>` is the one at place 3 of `variables`, and `<c>` starts the name
    of each constraint.
    """

    text: str
    variables: tuple[int, ...]

    @property
    def most_nonzeros(self) -> int | None:
        """The limit, if this is a cardinality constraint."""
        match = re.fullmatch(r"\s*\[cardinality\].*<= (\d+);", self.text)
        return None if match is None else int(match[1])


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise costs·x, within the bounds, the linear rows and the other constraints.

    Constraints are numbered with the rows first.
    """

    names: Sequence[str]
    costs: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    rows: SparseVectors
    row_lower: Floats
    row_upper: Floats
    others: Sequence[OtherConstraint]
    constraint_names: Sequence[str]

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def size(self) -> int:
        """The number of variables, and of their occurrences in constraints."""
        return len(self) + len(self.incidences[0])

    @cached_property
    def incidences(self) -> tuple[Ints, Ints]:
        """Two arrays that pair each constraint with each of its variables, by rising constraint."""
        others = [other.variables for other in self.others]
        owners = np.arange(len(others)).repeat([len(own) for own in others]) + self.row_count
        variables = np.array([variable for own in others for variable in own], np.int64)
        return np.append(self.rows.owners, owners), np.append(self.rows.indices, variables)

    def variables_of(self, constraints: Ints) -> Ints:
        """Return the variables that occur in any of these constraints, in rising order."""
        owners, variables = self.incidences
        starts, ends = owners.searchsorted(constraints), owners.searchsorted(constraints, "right")
        return np.unique(variables[ranges(starts, ends - starts)[1]])

    def part(self, variables: Ints, constraints: Ints) -> "Program":
        """Return the program of these variables, in this order, and of constraints among them."""
        order = np.argsort(variables)

        def places(numbers: Ints) -> Ints:
            return order[variables.searchsorted(numbers, sorter=order)]

        rows, others = (constraints[(constraints < self.row_count) == kind] for kind in (1, 0))
        kept = self.rows.subset(rows)
        return Program(
            [self.names[variable] for variable in variables.tolist()],
            self.costs[variables],
            self.lower[variables],
            self.upper[variables],
            self.is_integer[variables],
            kept._replace(indices=places(kept.indices)),
            self.row_lower[rows],
            self.row_upper[rows],
            [
                OtherConstraint(text, tuple(places(np.array(own, np.int64)).tolist()))
                for text, own in map(self.others.__getitem__, (others - self.row_count).tolist())
            ],
            [self.constraint_names[number] for number in [*rows.tolist(), *others.tolist()]],
        )

    def opening_variables(self) -> Ints:
        """Return each binary y of a row Σ a·x ≤ b·y with a, b > 0, so that y = 0 closes the x."""
        (_, variables, values), owners = self.rows, self.rows.owners
        is_binary = self.is_integer & (self.lower == 0) & (self.upper == 1)
        found = []
        for sign, sides in ((1, self.row_upper), (-1, self.row_lower)):
            is_negative = sign * values < 0
            negatives = np.bincount(owners, is_negative, self.row_count)
            largest = np.zeros(self.row_count)
            np.maximum.at(largest, owners, sign * values * self.upper[variables])
            is_gate = (sides == 0) & (negatives == 1) & (largest > 0)
            found.append(variables[is_negative & is_gate[owners] & is_binary[variables]])
        return np.concatenate(found)

    def rounded(self, x: Floats) -> Floats:
        """Return a solver's values without their noise: whole where they must be, and in bounds."""
        cleaned: Floats = np.where(self.is_integer, np.rint(x), x).clip(self.lower, self.upper)
        return cleaned + 0.0

    def linear_violation(self, x: Floats) -> str | None:
        """Say which bound, integrality or linear row these values break, if they break one."""
        is_fractional = self.is_integer & (np.abs(x - np.rint(x)) > FEASIBILITY_TOLERANCE)
        for at in np.flatnonzero(is_fractional | is_outside(x, self.lower, self.upper))[:1]:
            bounds = _interval(self.lower[at], self.upper[at])
            demand = "a whole number" if is_fractional[at] else bounds
            return f"the variable {self.names[at]!r} is {x[at]:.10g}, but must be {demand}"
        activities = self.rows.times(x)
        for at in np.flatnonzero(is_outside(activities, self.row_lower, self.row_upper))[:1]:
            return (
                f"the constraint {self.constraint_names[at]!r} comes to {activities[at]:.10g}, but "
                f"must be {_interval(self.row_lower[at], self.row_upper[at])}"
            )
        return None


def is_outside(values: Floats, lower: Floats, upper: Floats) -> Flags:
    """Return for each value whether it lies outside its limits by more than the tolerance."""
    slack = FEASIBILITY_TOLERANCE * np.maximum(np.abs(values), 1.0)
    with np.errstate(invalid="ignore"):
        return ~((values + slack >= lower) & (values - slack <= upper))


def _interval(lower: float, upper: float) -> str:
    if lower == upper:
        return f"{lower:.10g}"
    if math.isinf(lower) != math.isinf(upper):
        return f"at most {upper:.10g}" if math.isinf(lower) else f"at least {lower:.10g}"
    return f"between {lower:.10g} and {upper:.10g}"
