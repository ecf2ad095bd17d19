"""Where PWL-B&C puts its breakpoints: sections 4.5 and appendix C of its paper."""

import math

import numpy as np

from bnp.problems.submodular.sorted_fill import share_that_fits
from bnp.support.arrays import Floats, Ints

from .knapsack import Knapsack


def tightened_range(whole: Knapsack) -> tuple[float, float]:
    """The least Σmean at which the constraint can bind (19), and the most that fits (20).

    With divisible items, a bin is filled in order of variance per mean, from either end.
    """
    order = np.argsort(np.arctan2(whole.variances, whole.means), kind="stable")
    high = _mean_when_full(whole, order) + 1e-4
    return min(max(_mean_when_full(whole, order[::-1]) - 1e-4, 0.0), high), high


def _mean_when_full(whole: Knapsack, order: Ints) -> float:
    mean = variance = 0.0
    for own_mean, own_variance in zip(whole.means[order].tolist(), whole.variances[order].tolist()):
        if mean + own_mean + math.sqrt(variance + own_variance) > whole.room:
            mean += own_mean * share_that_fits(whole.room - mean, variance, own_mean, own_variance)
            break
        mean, variance = mean + own_mean, variance + own_variance
    return mean


class NearestNeighbours:
    """Predicts where cuts will be needed from the calls with the most similar profits."""

    def __init__(self, neighbours: int, concentration: float) -> None:
        self._neighbours = neighbours
        self._concentration = concentration
        self._profits: list[Floats] = []
        self._ranges: list[tuple[float, float]] = []

    def remember(self, profits: Floats, overfull_means: list[float]) -> None:
        if overfull_means:
            self._profits.append(profits)
            self._ranges.append((min(overfull_means), max(overfull_means)))

    def breakpoints(self, profits: Floats, low: float, high: float, count: int) -> Floats:
        if not self._ranges or high <= low:
            return np.linspace(low, high, count)
        distances = np.linalg.norm(np.array(self._profits) - profits, axis=1)
        nearest = np.argsort(distances, kind="stable")[: self._neighbours]
        start, end = np.clip(np.array(self._ranges)[nearest].mean(axis=0), low, high)
        inside = min(
            count - 2, math.ceil(count * self._concentration * (end - start) / (high - low))
        )
        outside = np.linspace(low, high - (end - start), count - inside)
        outside[outside > start] += end - start
        return np.unique([low, high, *outside[1:-1], *np.linspace(start, end, inside)])
