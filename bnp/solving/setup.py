"""From a config's names to plugin objects with their options."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bnp.model import registry
from bnp.model.alterations import alterations, built_in_base
from bnp.model.config import Config, merged, nested
from bnp.model.item_rules import RuledItems
from bnp.model.knapsack import KnapsackProblem
from bnp.model.plugin import Plugin
from bnp.model.problem import Problem
from bnp.support import notes
from bnp.support.errors import InputError, located, unknown
from bnp.support.validation import checked_arguments, construct, require_keywords


@dataclass(frozen=True)
class Setup:
    """A complete config and the plugins that it names, fresh for one solve."""

    config: Config
    method: Plugin
    oracles: Sequence[Plugin]
    branching: Sequence[Plugin]
    heuristics: Sequence[Plugin]
    bounds: Sequence[Plugin]
    cuts: Sequence[Plugin]

    @property
    def plugins(self) -> list[Plugin]:
        kinds = self.oracles, self.branching, self.heuristics, self.bounds, self.cuts
        return [self.method, *(plugin for kind in kinds for plugin in kind)]


def complete(problem: type[Problem], keys: Mapping[str, Any]) -> Config:
    """The problem's defaults, under the method's, under the preset, under the user's keys."""
    given = Config(**keys).given()
    preset = given.get("preset")
    preset_keys = {} if preset is None else registry.find("preset", preset, problem.name)
    base: dict[str, Any] = {}
    if issubclass(problem, KnapsackProblem):
        base = {"method": "knapsack", "branching": [], "heuristics": [], "bounds": []}
    below, above = merged(base, nested(problem.defaults)), merged(nested(preset_keys), given)
    oracles = Config(**merged(below, above)).oracle
    # A subclass that extends its base's defaults by an oracle takes the base's cuts unawares.
    inherited = registry.defaults_of(problem)
    is_inherited = "cuts" in inherited and problem.defaults.get("cuts") is inherited["cuts"]
    usual = Config(**(inherited if is_inherited else below)).oracle
    if any(oracle not in usual for oracle in oracles):
        below.pop("cuts", None)  # Only the default oracles are known to price the default cuts.
    if "engine" not in above and _asks_for_scip(Config(**merged(below, above))):
        below["engine"] = "scip"
    method = registry.find("method", Config(**merged(below, above)).method, problem.name)
    return Config(**merged(below, getattr(method, "defaults", {}), above))


def _asks_for_scip(config: Config) -> bool:
    return bool(config.scip) or "scip" in config.heuristics


def without_family_plugins(problem: Problem, config: Config) -> Config:
    """Return the config for an altered built-in problem: without the plugins of its family.

    Where the config is the family's default, it becomes the default for a user's own problem.
    """
    base, changes = built_in_base(problem), ", ".join(f"`{name}`" for name in alterations(problem))
    assert base is not None
    cause = f"this {base.__name__} has its own {changes}"
    usual, generic = complete(base, {}), Config()
    keys: dict[str, Any] = {}
    for key, kind in registry.PLUGIN_KEYS.items():
        listed = getattr(config, key)
        kept = [plugin for plugin in listed if not _is_of_family(kind, plugin, base.name)]
        keys[key] = getattr(generic, key) if listed == getattr(usual, key) else kept
    if isinstance(problem, KnapsackProblem):
        if keys["oracle"] in ([], generic.oracle):
            raise InputError(f"{cause}, which the built-in oracles would ignore; give an `oracle`")
        return Config(**config.given() | {"oracle": keys["oracle"]})
    if registry.entries("pricing", base.name):
        raise InputError(f"{cause}, which its pricing would ignore; it cannot be solved so")
    keys["oracle"] = keys["oracle"] or generic.oracle
    if _is_of_family("method", config.method, base.name):
        keys["method"] = generic.method
    notes.tell(
        "altered",
        f"{cause}, so it is solved like a problem of your own, without the built-in oracles, "
        "heuristics and bounds that assume the original",
    )
    return Config(**config.given() | keys)


def with_plugins_for_rules(problem: RuledItems, setup: Setup) -> Setup:
    """Replace the family's heuristics by general ones, where they would ignore a rule."""
    rule, base = problem._rule_beyond_heuristics(), built_in_base(problem)
    if base is None or rule is None:
        return setup
    if _is_of_family("method", setup.config.method, base.name):
        raise InputError(f"method: {setup.config.method} cannot obey {rule}")
    kept = [
        plugin
        for plugin in setup.heuristics
        if plugin.trait("obeys_classes") or not _is_of_family("heuristic", plugin.name, base.name)
    ]
    if len(kept) < len(setup.heuristics):
        absent = [name for name in Config().heuristics if name not in {own.name for own in kept}]
        kept += [build_plugin("heuristic", name, base.name, lambda _: {}) for name in absent]
    return replace(setup, heuristics=kept)


def _is_of_family(kind: registry.Kind, reference: Any, family: str) -> bool:
    owner = reference if hasattr(reference, "__qualname__") else type(reference)
    name = reference if isinstance(reference, str) else f"{owner.__module__}:{owner.__qualname__}"
    return any(
        entry.problems
        and name in (entry.name, entry.target)
        and str(entry.target).startswith("bnp.")
        for entry in registry.entries(kind, family)
    )


def prepare(problem: type[Problem], config: Config) -> Setup:
    def options_of(name: str) -> Mapping[str, Any]:
        return config.options.get(name, {})

    def build(kind: registry.Kind, references: Sequence[Any]) -> list[Plugin]:
        return [build_plugin(kind, reference, problem.name, options_of) for reference in references]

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
        cuts=build("cut", config.cuts),
    )
    _check_option_owners(setup, problem.name)
    if config.scip:
        from bnp.support.scip import checked_parameters

        with located("scip"):
            checked_parameters(config.scip)
    if config.tuning:
        from bnp.solving.tuning import check_tuning

        check_tuning(config)
    return setup


def _check_option_owners(setup: Setup, problem: str) -> None:
    kinds: list[registry.Kind] = ["method", *registry.PLUGIN_KEYS.values()]
    known = {plugin.name for plugin in setup.plugins}
    known.update(entry.name for kind in kinds for entry in registry.entries(kind, problem))
    for name in setup.config.options:
        if name not in known:
            raise unknown("plugin in options:", name, known)


def build_plugin(
    kind: registry.Kind,
    reference: Any,
    problem: str,
    options_of: Callable[[str], Mapping[str, Any]],
) -> Plugin:
    """A class is built with its options as keywords; a function is called with them."""
    if isinstance(reference, str):
        name, target = reference.rpartition(":")[2], registry.find(kind, reference, problem)
    else:
        name, target = getattr(reference, "__name__", type(reference).__name__), reference
    if not callable(target):
        raise InputError(f"{kind}: {reference!r} is not a name, a function or a class")
    with located(f"options.{name}"):
        options = checked_arguments(target, options_of(name))
        if inspect.isclass(target):
            return Plugin(name, construct(target, options, "option"))
        if options:
            require_keywords(target, options, "option")
            return Plugin(name, functools.partial(target, **options))
    return Plugin(name, target)
