"""What every SCIP model here needs: silence, our own Ctrl-C, and no lost exceptions."""

import functools
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model

from bnp.budget import Budget
from bnp.errors import InputError, unknown
from bnp.result import Status

Callback = TypeVar("Callback", bound=Callable[..., Any])

LIMITS: dict[str, Status] = {
    "timelimit": "time_limit",
    "nodelimit": "node_limit",
    "totalnodelimit": "node_limit",
    "memlimit": "memory_limit",
}


class Session:
    """One SCIP model, solved within a budget."""

    def __init__(self, budget: Budget, parameters: Mapping[str, Any] | None = None) -> None:
        self.model: Any = Model()
        self.budget = budget
        self.failure: BaseException | None = None
        self._parameters = parameters or {}
        self.model.hideOutput()
        # SCIP's own handler would hide Ctrl-C from an outer model and from a batch of runs.
        self.model.setParam("misc/catchctrlc", False)
        # The NLP solver in SCIP's wheel corrupts the heap on large cone models.
        self.model.setParam("nlp/disable", True)

    def watch(self, observer: Callable[[], None] | None = None) -> None:
        """Return to Python often, so that Ctrl-C is seen and `observer` can report."""
        self.model.includeEventhdlr(_Watcher(self, observer), "watcher", "looks at the budget")

    def optimize(self) -> None:
        """Solve, and raise what a callback raised."""
        self.model.setParam("limits/time", min(self.budget.remaining, 1e20))
        set_parameters(self.model, self._parameters)
        try:
            self.model.optimize()
        finally:
            if self.failure is not None:
                raise self.failure

    def limit_reached(self) -> Status | None:
        """The limit that stopped SCIP, if one did."""
        return LIMITS.get(self.model.getStatus())

    def proven_bound(self) -> float:
        """SCIP's dual bound, with a true infinity where it has none."""
        bound = float(self.model.getDualbound())
        return bound * float("inf") if self.model.isInfinity(abs(bound)) else bound


@contextmanager
def session(budget: Budget, parameters: Mapping[str, Any] | None = None) -> Iterator[Session]:
    """A session that is freed at the end: a model and its plugins form a cycle."""
    opened = Session(budget, parameters)
    try:
        yield opened
    finally:
        opened.model.free()


def set_parameters(model: Any, parameters: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        try:
            model.setParam(name, value)
        except (KeyError, LookupError):
            suggestion = str(unknown("SCIP parameter", name, model.getParams()))
            raise InputError(suggestion.partition(" Known:")[0]) from None
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"scip: {value!r} is not a valid value of {name}") from None


def check_parameters(parameters: Mapping[str, Any]) -> None:
    with session(Budget()) as trial:
        set_parameters(trial.model, parameters)


def guarded(result: object = None) -> Callable[[Callback], Callback]:
    """Wrap a callback of a plugin that has a `session`; SCIP would swallow its exception.

    After a failure the solve is interrupted, and callbacks answer `result` until it ends.
    """

    def wrap(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def guard(plugin: Any, *arguments: Any) -> Any:
            if plugin.session.failure is None:
                try:
                    return callback(plugin, *arguments)
                except BaseException as error:
                    plugin.session.failure = error
                    plugin.session.model.interruptSolve()
            return {} if result is None else {"result": result}

        return cast(Callback, guard)

    return wrap


class _Watcher(Eventhdlr):
    def __init__(self, session: Session, observer: Callable[[], None] | None) -> None:
        self.session = session
        self._observer = observer

    def eventinit(self) -> None:
        kinds = SCIP_EVENTTYPE
        for kind in (kinds.PRESOLVEROUND, kinds.LPEVENT, kinds.NODESOLVED, kinds.ROWADDEDSEPA):
            self.session.model.catchEvent(kind, self)

    @guarded()
    def eventexec(self, event: Any) -> None:
        if self._observer is not None and event.getType() & SCIP_EVENTTYPE.NODESOLVED:
            self._observer()
        if self.session.budget.expired:
            self.session.model.interruptSolve()
