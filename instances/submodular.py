"""The cloud family of "Branch and price for submodular bin packing", 5.1, and plain packings."""

from statistics import NormalDist

import numpy as np

from bnp.problems.submodular.loads import RiskModel, sigma_for
from bnp.problems.submodular.packing import SubmodularBinPacking
from bnp.problems.submodular.plain import BinPacking
from bnp.support.arrays import Floats
from bnp.support.validation import Probability

from .parameters import Items, Seed, Size, within_limits

CORES = np.array([0, 1, 2, 4, 8, 16, 32, 72])
SHARES = np.array([36.3, 13.8, 21.3, 23.1, 3.5, 1.9, 0.1])
CAPACITY = 72.0


def _truncated_variance(half_width: Floats, scale: Floats) -> Floats:
    """Of a normal distribution cut off equally far on both sides of its mean."""
    normal, cut = NormalDist(), half_width / scale
    lost = np.array([2 * z * normal.pdf(z) / (2 * normal.cdf(z) - 1) for z in cut.tolist()])
    variance: Floats = scale**2 * (1 - lost)
    return variance


@within_limits
def cloud(
    items: Items = 100,
    confidence: Probability = 0.95,
    model: RiskModel = "gaussian",
    seed: Seed = 0,
) -> SubmodularBinPacking:
    """Jobs that use a random part of the cores they ask for, on servers of 72 cores."""
    rng = np.random.default_rng(seed)
    interval = rng.choice(len(SHARES), items, p=SHARES / SHARES.sum())
    requested = rng.uniform(CORES[interval], CORES[interval + 1])
    low, high = rng.uniform(0.3, 0.6, items), rng.uniform(0.7, 1.0, items)
    spread = _truncated_variance((high - low) / 2, rng.uniform(0.1, 0.5, items))
    means = requested * (low + high) / 2
    variances = requested**2 * ((high - low) ** 2 if model == "hoeffding" else spread)
    sigma = sigma_for(confidence, model)
    shrink = np.minimum(1, CAPACITY / (means + sigma * np.sqrt(variances)))
    return SubmodularBinPacking(
        means=means * shrink, variances=variances * shrink**2, capacity=CAPACITY, sigma=sigma
    )


@within_limits
def uniform(
    items: Items = 120,
    smallest: Size = 20,
    largest: Size = 100,
    capacity: Size = 150,
    seed: Seed = 0,
) -> BinPacking:
    """Whole sizes drawn evenly from a range."""
    low, high = sorted((smallest, largest))
    sizes = np.random.default_rng(seed).integers(low, high, items, endpoint=True)
    return BinPacking(sizes=sizes, capacity=capacity)
