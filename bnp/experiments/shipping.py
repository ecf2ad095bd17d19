"""Users' plugins: telling when one has changed, and getting it to a worker."""

import hashlib
import inspect
import json
import math
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from bnp import registry

PLUGIN_KEYS: dict[str, registry.Kind] = {
    "oracle": "oracle",
    "branching": "branching",
    "heuristics": "heuristic",
    "bounds": "bound",
}


def _is_built_in(target: Any) -> bool:
    module = target if isinstance(target, str) else getattr(target, "__module__", "")
    return module.startswith("bnp.")


def _fingerprint(target: Any) -> str:
    """Changes with a function's or class's source, and with the data that it carries."""
    is_code = inspect.isfunction(target) or inspect.isclass(target)
    if is_code and not getattr(target, "__closure__", None):
        try:
            source = Path(inspect.getfile(target))
            whole = target.__module__ != "__main__"
            content = source.read_bytes() if whole else inspect.getsource(target).encode()
            return hashlib.sha256(content).hexdigest()[:12]
        except (OSError, TypeError):
            pass
    return hashlib.sha256(cloudpickle.dumps(target)).hexdigest()[:12]


def describe_plugins(config: Mapping[str, Any], problem: str | None) -> dict[str, Any]:
    """A config as strict JSON data."""

    def describe(kind: registry.Kind, plugin: Any) -> str:
        is_name = isinstance(plugin, str)
        if is_name and problem is None:
            return str(plugin)
        target = registry.find(kind, plugin, problem) if is_name else plugin
        name = plugin if is_name else getattr(plugin, "__name__", type(plugin).__name__)
        return name if is_name and _is_built_in(target) else f"{name}@{_fingerprint(target)}"

    described = dict(config)
    for key, kind in PLUGIN_KEYS.items():
        described[key] = [describe(kind, plugin) for plugin in config[key]]
    if config["time_limit"] == math.inf:
        described["time_limit"] = None
    plain: dict[str, Any] = json.loads(
        json.dumps(described, default=_fingerprint), parse_constant=str
    )
    return plain


def environment(objects: Iterable[Any]) -> dict[str, Any]:
    """What a worker needs before its first run, even on a machine that shares no disk."""
    entries = [entry for entry in registry.all_entries() if not _is_built_in(entry.target)]
    sources = {}
    for thing in (*objects, *(entry.target for entry in entries)):
        name = (
            thing.partition(":")[0] if isinstance(thing, str) else getattr(thing, "__module__", "")
        )
        file = getattr(sys.modules.get(name), "__file__", None) or ""
        if name != "__main__" and Path(file).name == f"{name}.py":
            sources[name] = Path(file).read_bytes()
    return {
        "path": [str(Path(folder).resolve()) for folder in sys.path],
        "sources": sources,
        "entries": [cloudpickle.dumps(entry) for entry in entries],
    }
