"""Seeded generators, a file per family. They may use the core.

`bnp generate` and experiment files know them by the names in `bnp list`.
"""

from .cutting import cut_list, vectors
from .fractional import fragmentation, pisinger
from .robust import convex_knapsack, robust
from .routing import deliveries
from .stochastic import stochastic_knapsack, surgery_week
from .submodular import cloud, uniform

__all__: list[str] = []
__all__ += ["cloud", "uniform"]  # submodular
__all__ += ["stochastic_knapsack", "surgery_week"]
__all__ += ["fragmentation", "pisinger"]  # fractional
__all__ += ["convex_knapsack", "robust"]
__all__ += ["cut_list", "vectors"]  # cutting
__all__ += ["deliveries"]  # routing
