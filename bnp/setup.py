"""From a config's names to plugin objects with their options."""

import functools
import inspect
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from bnp import registry
from bnp.config import Config, merged, nested
from bnp.errors import InputError, located, unknown
from bnp.problems.base import Problem
from bnp.problems.knapsack import KnapsackProblem
from bnp.validation import checked, construct


class Plugin(NamedTuple):
    name: str
    run: Callable[..., Any]


@dataclass(frozen=True)
class Setup:
    """A complete config and the plugins that it names, fresh for one solve."""

    config: Config
    method: Plugin
    oracles: Sequence[Plugin]
    branching: Sequence[Plugin]
    heuristics: Sequence[Plugin]
    bounds: Sequence[Plugin]


def complete(problem: type[Problem], keys: Mapping[str, Any]) -> Config:
    """The problem's defaults, under the preset, under the user's keys."""
    given = Config(**keys).given()
    preset = given.get("preset")
    preset_keys = {} if preset is None else registry.find("preset", preset, problem.name)
    base: dict[str, Any] = {}
    if issubclass(problem, KnapsackProblem):
        base = {"method": "knapsack", "branching": [], "heuristics": [], "bounds": []}
    return Config(**merged(base, nested(problem.defaults), nested(preset_keys), given))


def prepare(problem: type[Problem], config: Config) -> Setup:
    def build(kind: registry.Kind, references: Sequence[Any]) -> list[Plugin]:
        return [_build(kind, reference, problem.name, config.options) for reference in references]

    heuristics = list(config.heuristics)
    if config.column_selection is not None:
        heuristics = [heuristic for heuristic in heuristics if heuristic != "column-selection"]
        heuristics += ["column-selection"] * config.column_selection
    setup = Setup(
        config=config,
        method=build("method", [config.method])[0],
        oracles=build("oracle", config.oracle),
        branching=build("branching", config.branching),
        heuristics=build("heuristic", heuristics),
        bounds=build("bound", config.bounds),
    )
    _check_option_owners(setup, problem.name)
    return setup


def _check_option_owners(setup: Setup, problem: str) -> None:
    used = [setup.method, *setup.oracles, *setup.branching, *setup.heuristics, *setup.bounds]
    kinds: list[registry.Kind] = ["method", "oracle", "branching", "heuristic", "bound"]
    known = {plugin.name for plugin in used}
    known.update(entry.name for kind in kinds for entry in registry.entries(kind, problem))
    for name in setup.config.options:
        if name not in known:
            raise unknown("plugin in options:", name, known)


def _build(
    kind: registry.Kind, reference: Any, problem: str, options: Mapping[str, Mapping[str, Any]]
) -> Plugin:
    if isinstance(reference, str):
        name, target = reference.rpartition(":")[2], registry.find(kind, reference, problem)
    else:
        name, target = getattr(reference, "__name__", type(reference).__name__), reference
    if not callable(target):
        raise InputError(f"{kind}: {reference!r} is not a name, a function or a class")
    with located(f"options.{name}"):
        return Plugin(name, instantiate(target, options.get(name, {})))


def instantiate(target: Callable[..., Any], options: Mapping[str, Any]) -> Callable[..., Any]:
    """A class is built with the options as keywords; a function is called with them."""
    is_class = inspect.isclass(target)
    if options:
        try:
            hints = typing.get_type_hints(target, include_extras=True)
        except (NameError, TypeError):
            hints = {}
        options = {
            key: checked(key, value, hints[key]) if _is_checkable(hints.get(key)) else value
            for key, value in options.items()
        }
    if is_class:
        plugin: Callable[..., Any] = construct(target, options, "option")
        return plugin
    if options:
        known = list(inspect.signature(target).parameters.values())[1:]
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known):
            for key in options.keys() - {parameter.name for parameter in known}:
                raise unknown("option", key, [parameter.name for parameter in known])
        return functools.partial(target, **options)
    return target


def _is_checkable(hint: Any) -> bool:
    """Options that a config file can spell are checked against their annotations."""
    if hint in (bool, int, float, str, type(None)):
        return True
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Annotated:
        return _is_checkable(arguments[0])
    return origin is typing.Literal or (bool(arguments) and all(map(_is_checkable, arguments)))
