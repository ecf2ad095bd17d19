"""Numba's compiler, less the work that it would do twice.

Numba optimises each function and turns it into machine code, and then does both again inside each
of its callers. A kernel that only kernels call needs neither by itself.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_EXPORTED = ("external", "linkonce_odr")


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module include those over single functions."""
        module.data_layout = self._codegen._data_layout


class _LibraryForLinking(_Library):
    def _optimize_final_module(self) -> None:
        """Keep a copy for the callers, and mark the original as needing no machine code."""
        self._shared_module = self._final_module.clone()
        for module, linkage in [
            (self._shared_module, "linkonce_odr"),
            (self._final_module, "available_externally"),
        ]:
            for function in module.functions:
                if not function.is_declaration and function.linkage.name in _EXPORTED:
                    function.linkage = linkage

    def _finalize_dynamic_globals(self) -> None:
        """The callees' addresses are dead code. A caller that keeps any is still not cached."""


class Pipeline(Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        kind = _LibraryForLinking if state.flags.no_cpython_wrapper else _Library
        state.library = kind(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        return super().compile_extra(function)
