"""Seeded generators. `bnp generate` and experiment files know them by the names in `bnp list`."""

from .fractional import fragmentation, pisinger
from .robust import convex_knapsack, robust
from .stochastic import stochastic_knapsack, surgery_week
from .submodular import cloud, uniform

__all__ = [
    "cloud",
    "convex_knapsack",
    "fragmentation",
    "pisinger",
    "robust",
    "stochastic_knapsack",
    "surgery_week",
    "uniform",
]
