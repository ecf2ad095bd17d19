"""Branch-and-price for any column generation model, on SCIP plugins.

The names in `__all__` here, and in `bnp.instances`, `bnp.experiments` and `bnp.learn`, are the
public interface. Everything else is private. This file alone knows all the parts, and joins them.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from bnp.model import registry
from bnp.support.version import VERSION as __version__  # noqa: F401

# Python started in a checkout finds this folder first; the plugin folders are in the installed one.
__path__ = pkgutil.extend_path(__path__, __name__)

registry.install(
    "bnp.solving.plugins",
    "bnp.formats.plugins",
    "bnp.views.plugins",
    "bnp.problems.submodular.plugins",
    "bnp.problems.stochastic.plugins",
    "bnp.problems.fractional.plugins",
    "bnp.problems.robust.plugins",
    "bnp.problems.cutting.plugins",
    "bnp.problems.decomposition.plugins",
    "bnp.problems.routing.plugins",
)

if TYPE_CHECKING:
    from bnp import experiments as experiments
    from bnp.blocks.decomposition import Block as Block
    from bnp.blocks.decomposition import Decomposition as Decomposition
    from bnp.blocks.pricing import BlockPricing as BlockPricing
    from bnp.formats.files import read as read
    from bnp.formats.files import read_all as read_all
    from bnp.formats.files import write as write
    from bnp.model.bins import Bin as Bin
    from bnp.model.bins import BinType as BinType
    from bnp.model.config import Config as Config
    from bnp.model.custom import Model as Model
    from bnp.model.decisions import SKIPPED as SKIPPED
    from bnp.model.decisions import Apart as Apart
    from bnp.model.decisions import Count as Count
    from bnp.model.decisions import Forbid as Forbid
    from bnp.model.decisions import Together as Together
    from bnp.model.dive import Dive as Dive
    from bnp.model.oracle import Answer as Answer
    from bnp.model.oracle import Priced as Priced
    from bnp.model.oracle import Pricing as Pricing
    from bnp.model.oracle import Task as Task
    from bnp.model.packing import PackingProblem as PackingProblem
    from bnp.model.registry import register as register
    from bnp.model.result import BlockColumn as BlockColumn
    from bnp.model.result import Progress as Progress
    from bnp.model.result import Relaxed as Relaxed
    from bnp.model.result import Result as Result
    from bnp.model.rows import Row as Row
    from bnp.model.search import Search as Search
    from bnp.paths.rows import EdgeRow as EdgeRow
    from bnp.paths.statement import PathCover as PathCover
    from bnp.paths.statement import Paths as Paths
    from bnp.problems.cutting.stock import CuttingStock as CuttingStock
    from bnp.problems.cutting.vector import VectorBinPacking as VectorBinPacking
    from bnp.problems.fractional.knapsack import FractionalKnapsack as FractionalKnapsack
    from bnp.problems.fractional.packing import FragmentedBinPacking as FragmentedBinPacking
    from bnp.problems.robust.knapsack import ConvexKnapsack as ConvexKnapsack
    from bnp.problems.robust.packing import RobustExtensibleBinPacking as RobustExtensibleBinPacking
    from bnp.problems.routing.vehicles import VehicleRouting as VehicleRouting
    from bnp.problems.stochastic.knapsack import StochasticKnapsack as StochasticKnapsack
    from bnp.problems.stochastic.packing import StochasticAssignment as StochasticAssignment
    from bnp.problems.submodular.knapsack import SubmodularKnapsack as SubmodularKnapsack
    from bnp.problems.submodular.packing import SubmodularBinPacking as SubmodularBinPacking
    from bnp.problems.submodular.plain import BinPacking as BinPacking
    from bnp.solving.checker import check_oracle as check_oracle
    from bnp.solving.solve import relax as relax
    from bnp.solving.solve import solve as solve
    from bnp.support.budget import Budget as Budget
    from bnp.support.errors import InputError as InputError
    from bnp.support.errors import InputWarning as InputWarning
    from bnp.support.errors import PluginError as PluginError
    from bnp.views.plot import plot as plot

# Imported on first use, so that `bnp --help` loads neither NumPy nor SCIP.
_EXPORTS = {
    "blocks.decomposition": ["Block", "Decomposition"],
    "blocks.pricing": ["BlockPricing"],
    "formats.files": ["read", "read_all", "write"],
    "model.bins": ["Bin", "BinType"],
    "model.config": ["Config"],
    "model.custom": ["Model"],
    "model.decisions": ["SKIPPED", "Apart", "Count", "Forbid", "Together"],
    "model.dive": ["Dive"],
    "model.oracle": ["Answer", "Priced", "Pricing", "Task"],
    "model.packing": ["PackingProblem"],
    "model.registry": ["register"],
    "model.result": ["BlockColumn", "Progress", "Relaxed", "Result"],
    "model.rows": ["Row"],
    "model.search": ["Search"],
    "paths.rows": ["EdgeRow"],
    "paths.statement": ["PathCover", "Paths"],
    "problems.cutting.stock": ["CuttingStock"],
    "problems.cutting.vector": ["VectorBinPacking"],
    "problems.fractional.knapsack": ["FractionalKnapsack"],
    "problems.fractional.packing": ["FragmentedBinPacking"],
    "problems.robust.knapsack": ["ConvexKnapsack"],
    "problems.robust.packing": ["RobustExtensibleBinPacking"],
    "problems.routing.vehicles": ["VehicleRouting"],
    "problems.stochastic.knapsack": ["StochasticKnapsack"],
    "problems.stochastic.packing": ["StochasticAssignment"],
    "problems.submodular.knapsack": ["SubmodularKnapsack"],
    "problems.submodular.packing": ["SubmodularBinPacking"],
    "problems.submodular.plain": ["BinPacking"],
    "solving.checker": ["check_oracle"],
    "solving.solve": ["relax", "solve"],
    "support.budget": ["Budget"],
    "support.errors": ["InputError", "InputWarning", "PluginError"],
    "views.plot": ["plot"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_PUBLIC_MODULES = ("experiments", "instances", "learn")
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _PUBLIC_MODULES:
            return importlib.import_module(f"bnp.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'bnp' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"bnp.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, *_PUBLIC_MODULES]
