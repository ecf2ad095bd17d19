"""Bin packing and knapsack under Σmean + sigma·√Σvariance ≤ capacity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from bnp import validation as valid
from bnp.arrays import Floats, Ints
from bnp.errors import InputError
from bnp.grid import without_last_bits
from bnp.problems.base import overridable
from bnp.problems.bins import Bin
from bnp.problems.knapsack import KnapsackProblem, require_fit
from bnp.problems.packing import PackingProblem
from bnp.problems.pools import Pools, similar_items
from bnp.tolerances import room

RiskModel = Literal["gaussian", "hoeffding", "robust"]
POOL_COUNTS = (20, 60, 180)


def sigma_for(confidence: float, model: RiskModel) -> float:
    """The safety factor with which a bin overflows with probability at most 1 − confidence."""
    confidence = valid.number("confidence", confidence, valid.Probability)
    if valid.checked("model", model, RiskModel) == "hoeffding":
        return math.sqrt(-0.5 * math.log(1 - confidence))
    if model == "robust":
        return math.sqrt(confidence / (1 - confidence))
    if confidence < 0.5:
        raise InputError(f"confidence: the gaussian model needs at least 0.5 (got {confidence})")
    return NormalDist().inv_cdf(confidence)


def _safety_factor(sigma: float | None, confidence: float | None, model: RiskModel | None) -> float:
    if sigma is not None and confidence is None and model is None:
        return valid.number("sigma", sigma)
    if sigma is None and confidence is not None and model is not None:
        return sigma_for(confidence, model)
    raise InputError("sigma: give either `sigma`, or `confidence` together with `model`")


class SubmodularBinPacking(PackingProblem):
    """Fewest bins, each with Σmean + sigma·√Σvariance ≤ capacity and no pair in conflict."""

    name = "submodular-bin-packing"
    item_fields: ClassVar[tuple[str, ...]] = ("means", "variances")
    defaults: ClassVar[Mapping[str, Any]] = {
        "oracle": ["quick", "default"],
        "branching": ["ryan-foster"],
        "heuristics": ["greedy", "local-search", "diving", "restricted-master"],
        "bounds": ["sorted", "prices", "rounded"],
    }

    def __init__(
        self,
        *,
        means: ArrayLike,
        variances: ArrayLike,
        capacity: float,
        sigma: float | None = None,
        confidence: float | None = None,
        model: RiskModel | None = None,
        conflicts: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self.means = valid.numbers("means", means)
        self.variances = valid.numbers("variances", variances, size=len(self))
        self.capacity = valid.number("capacity", capacity, valid.Positive)
        self.sigma = _safety_factor(sigma, confidence, model)
        self.conflicts = valid.item_pairs("conflicts", conflicts, len(self))
        self.names = valid.item_names(names, len(self))
        loads = self.means + self.sigma * np.sqrt(self.variances)
        for item in np.flatnonzero(loads > room(self.capacity)).tolist():
            raise InputError(
                f"{self.item_fields[0]}: {self.label(item)} needs {loads[item]:.12g} alone, "
                f"more than the capacity {self.capacity:.12g}"
            )

    def __len__(self) -> int:
        return len(self.means)

    @overridable
    def monotone(self) -> bool:
        return True

    def _margin(self, bin: Bin) -> float:
        return self.sigma * math.sqrt(math.fsum(map(self.variances.item, bin.items)))

    def load(self, bin: Bin) -> float:
        return math.fsum(map(self.means.item, bin.items)) + self._margin(bin)

    def fits(self, bin: Bin) -> bool:
        return self.load(bin) <= room(self.capacity)

    def normalized(self) -> tuple[Floats, Floats]:
        """Means and variances in which a bin fits when Σmean + √Σvariance ≤ 1."""
        limit = room(self.capacity)
        return self.means / limit, self.variances * (self.sigma / limit) ** 2

    def divisible_sizes(self) -> Floats:
        """1/m for each item, where m copies of it, a real number, fill a bin."""
        means, variances = self.normalized()
        sizes: Floats = (np.sqrt(variances) + np.sqrt(variances + 4 * means)) ** 2 / 4
        return without_last_bits(sizes)

    def by_variance_per_mean(self) -> Ints:
        """The items by falling variance per mean, and then by falling mean."""
        means, variances = self.normalized()
        return np.lexsort((-means, -np.arctan2(variances, means)))

    def item_classes(self) -> Ints:
        identity = np.zeros(len(self))
        identity[self.conflicts.ravel()] = self.conflicts.ravel() + 1
        traits = np.column_stack((self.means, self.variances, identity))
        return np.unique(traits, axis=0, return_inverse=True)[1].ravel()

    def coarsenings(self) -> Iterator[Pools]:
        means, variances = self.normalized()
        traits = without_last_bits(np.column_stack((means, np.sqrt(variances))))
        for count in POOL_COUNTS:
            if 2 * count <= self.item_classes().max(initial=0):
                yield similar_items(traits, self.divisible_sizes(), count)

    def describe_bin(self, bin: Bin) -> dict[str, Any]:
        return {"load": self.load(bin)}

    def profile(self, bin: Bin) -> tuple[Sequence[float], float, float]:
        return self.means[list(bin.items)].tolist(), self._margin(bin), self.capacity


class SubmodularKnapsack(KnapsackProblem):
    """Most profit in one bin with Σmean + sigma·√Σvariance ≤ capacity and no pair in conflict."""

    name = "submodular-knapsack"
    item_fields = ("profits", "means", "variances")
    whole_amounts = True

    def __init__(
        self,
        *,
        profits: ArrayLike,
        means: ArrayLike,
        variances: ArrayLike,
        capacity: float,
        sigma: float | None = None,
        confidence: float | None = None,
        model: RiskModel | None = None,
        conflicts: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self.profits = valid.numbers("profits", profits, valid.Real)
        self.means = valid.numbers("means", means, size=len(self))
        self.variances = valid.numbers("variances", variances, size=len(self))
        self.capacity = valid.number("capacity", capacity)
        self.sigma = _safety_factor(sigma, confidence, model)
        self.conflicts = valid.item_pairs("conflicts", conflicts, len(self))
        self.names = valid.item_names(names, len(self))

    def __len__(self) -> int:
        return len(self.profits)

    def objective(self, x: Floats) -> float:
        for first, second in self.conflicts[x[self.conflicts].all(axis=1)].tolist():
            raise InputError(f"{self.label(first)} and {self.label(second)} are in conflict")
        margin = self.sigma * math.sqrt(math.fsum(self.variances * x))
        require_fit(math.fsum(self.means * x) + margin, self.capacity)
        return math.fsum(self.profits * x)
