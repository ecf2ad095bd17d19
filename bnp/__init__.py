"""Branch-and-price for packing problems, on SCIP plugins.

The names in `__all__` here, and in `bnp.instances`, `bnp.experiments` and `bnp.learn`, are the
public interface. Everything else is private.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# Python started in a checkout finds this folder first; the plugin folders are in the installed one.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.2.0"

if TYPE_CHECKING:
    from bnp import experiments as experiments
    from bnp.budget import Budget as Budget
    from bnp.checker import check_oracle as check_oracle
    from bnp.config import Config as Config
    from bnp.errors import InputError as InputError
    from bnp.errors import InputWarning as InputWarning
    from bnp.errors import PluginError as PluginError
    from bnp.formats.files import read as read
    from bnp.formats.files import read_all as read_all
    from bnp.formats.files import write as write
    from bnp.plots.packing import plot as plot
    from bnp.plugins.decisions import SKIPPED as SKIPPED
    from bnp.plugins.decisions import Apart as Apart
    from bnp.plugins.decisions import Count as Count
    from bnp.plugins.decisions import Forbid as Forbid
    from bnp.plugins.decisions import Together as Together
    from bnp.plugins.oracle import Answer as Answer
    from bnp.plugins.oracle import Priced as Priced
    from bnp.plugins.oracle import Pricing as Pricing
    from bnp.plugins.oracle import Task as Task
    from bnp.plugins.search import Search as Search
    from bnp.problems.assignment import StochasticAssignment as StochasticAssignment
    from bnp.problems.bin_packing import BinPacking as BinPacking
    from bnp.problems.bins import Bin as Bin
    from bnp.problems.bins import BinType as BinType
    from bnp.problems.convex import ConvexKnapsack as ConvexKnapsack
    from bnp.problems.fractional import FractionalKnapsack as FractionalKnapsack
    from bnp.problems.fragmented import FragmentedBinPacking as FragmentedBinPacking
    from bnp.problems.packing import PackingProblem as PackingProblem
    from bnp.problems.robust import RobustExtensibleBinPacking as RobustExtensibleBinPacking
    from bnp.problems.stochastic import StochasticKnapsack as StochasticKnapsack
    from bnp.problems.submodular import SubmodularBinPacking as SubmodularBinPacking
    from bnp.problems.submodular import SubmodularKnapsack as SubmodularKnapsack
    from bnp.registry import register as register
    from bnp.result import Progress as Progress
    from bnp.result import Result as Result
    from bnp.solver import solve as solve

# Imported on first use, so that `bnp --help` loads neither NumPy nor SCIP.
_EXPORTS = {
    "budget": ["Budget"],
    "checker": ["check_oracle"],
    "config": ["Config"],
    "errors": ["InputError", "InputWarning", "PluginError"],
    "formats.files": ["read", "read_all", "write"],
    "plots.packing": ["plot"],
    "plugins.decisions": ["SKIPPED", "Apart", "Count", "Forbid", "Together"],
    "plugins.oracle": ["Answer", "Priced", "Pricing", "Task"],
    "plugins.search": ["Search"],
    "problems.assignment": ["StochasticAssignment"],
    "problems.bin_packing": ["BinPacking"],
    "problems.bins": ["Bin", "BinType"],
    "problems.convex": ["ConvexKnapsack"],
    "problems.fractional": ["FractionalKnapsack"],
    "problems.fragmented": ["FragmentedBinPacking"],
    "problems.packing": ["PackingProblem"],
    "problems.robust": ["RobustExtensibleBinPacking"],
    "problems.stochastic": ["StochasticKnapsack"],
    "problems.submodular": ["SubmodularBinPacking", "SubmodularKnapsack"],
    "registry": ["register"],
    "result": ["Progress", "Result"],
    "solver": ["solve"],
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
