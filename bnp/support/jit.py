"""The decorators for kernels: functions that Numba compiles, but only once that pays.

A kernel that is not in the cache is interpreted at first, as compiling takes a second or two and a
small problem needs less. Both ways give the same result. The architecture page has the rules that
keep it so, and that keep compiling short.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from bnp.support.compilation import compilation
from bnp.support.interpreter import Abandoned, Interpreter
from bnp.support.kernel_cache import attach_cache
from bnp.support.memory import collector_paused
from bnp.support.pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

_interpreter = Interpreter()


def kernel(function: Function) -> Function:
    """Make a kernel. Division by zero gives infinity, and whole numbers wrap, as in NumPy."""
    return _kernel(function, nogil=True)


def lean(function: Function) -> Function:
    """Make a kernel that creates no array. It counts no references, which would take its time."""
    return _kernel(function, nogil=True, _nrt=False)


def inline(function: Function) -> Function:
    """Make a lean kernel for inner loops, whose code is copied into its callers."""
    return _kernel(function, nogil=True, _nrt=False, forceinline=True)


def calling_python(function: Function) -> Function:
    """Make a kernel with an `objmode` block, which takes the interpreter's lock."""
    return _kernel(function)


def interpreted_as(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Give a kernel that is one long loop a twin in NumPy, which runs while it is not compiled.

    The twin must give the same result, to the last bit.
    """

    def attach(function: Function) -> Function:
        function.twin = twin  # type: ignore[attr-defined]
        return function

    return attach


def called_both_ways(function: Function) -> Function:
    """Mark a large kernel that both Python and kernels call, so that it is compiled only once."""
    function.is_called_both_ways = True  # type: ignore[attr-defined]
    return function


def _kernel(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, getattr(function, "twin", function))
    options |= {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, Kernel(function, {}, options))


class _Callee(CPUDispatcher):
    """A kernel as other kernels call it."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile it once more for each constant that is passed to it."""
        attach_cache(self)
        return super().get_call_template([*map(types.unliteral, arguments)], keywords)


class Kernel(_Callee):
    """A kernel as Python calls it."""

    def __init__(self, function: Callable[..., Any], locals: Any, options: dict[str, Any]) -> None:
        self._callee: _Callee = self
        if not hasattr(function, "is_called_both_ways"):
            self._callee = _Callee(
                function, locals, options | {"no_cpython_wrapper": True}, Pipeline
            )
        super().__init__(function, locals, options, Pipeline)
        self.typingctx._remove_global(self)  # Else its own type would go before `_numba_type_`.

    @property
    def _numba_type_(self) -> Any:
        """Other kernels call a version without the long code that unpacks Python's objects."""
        return types.Dispatcher(self._callee)

    def _compile_for_args(self, *arguments: Any, **keywords: Any) -> Any:
        """Numba asks this for a function to call, whenever it has no code for the arguments."""
        return self._run_without_code

    def _run_without_code(self, *arguments: Any) -> Any:
        is_compiled = attach_cache(self).has_entries or self.overloads
        if not is_compiled or compilation.mode == "interpreted":
            # Under the compiler's lock, the clock of the time limit stands still.
            with contextlib.suppress(Abandoned), global_compiler_lock:
                return _interpreter.run(self, arguments)
        with collector_paused():
            compiled = super()._compile_for_args(*arguments)  # type: ignore[misc]
        return compiled(*arguments)


class _Clock(event.Listener):
    def on_start(self, event: object) -> None:
        compilation.enter()

    def on_end(self, event: object) -> None:
        compilation.leave()


class _Announcer(event.Listener):
    def on_start(self, event: object) -> None:
        compilation.announce(True)

    def on_end(self, event: object) -> None:
        pass


event.register("numba:compiler_lock", _Clock())
event.register("numba:compile", _Announcer())
