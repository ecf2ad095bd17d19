"""The public surface of the installed bnp, as plain data.

Each release's `surface.json` is this script's output at that release.
"""

import dataclasses
import inspect
import json

import typer.main

import bnp
from bnp.cli import app
from bnp.model import registry

# The members that the manual names, beyond constructors' arguments and dataclass fields.
MEMBERS = {
    "Budget": "expired remaining elapsed charge",
    "FractionalKnapsack": "with_weight_penalty",
    "PackingProblem": "fits extra_cost monotone types conflicts skip_costs max_bins names "
    "cost_unit defaults describe_bin profile check fields name",
    "Pricing": "groups prices conflicts total problem bin value reply limits row_prices "
    "cost_weight exhaustive wanted",
    "Progress": "gap",
    "Relaxed": "to_dict",
    "Result": "gap to_dict table write",
    "Search": "best objective bound done offer strongest problem",
}
NOT_BUILT_BY_USERS = {"Search", "Pricing"}
KINDS = ("problem", "method", "oracle", "branching", "heuristic", "bound", "cut", "preset")
KINDS += ("family", "format")


def parameters(target):
    """Each parameter's name, kind and default, in order."""
    if not callable(target) or (inspect.isclass(target) and issubclass(target, Exception)):
        return []
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(target).parameters.values()
    ]


def callables():
    found = {}
    for module in (bnp, bnp.instances, bnp.experiments, bnp.learn):
        for name in module.__all__:
            target, full = getattr(module, name), f"{module.__name__}.{name}"
            found[full] = [] if name in NOT_BUILT_BY_USERS else parameters(target)
            members = MEMBERS.get(name, "").split()
            if module is bnp.learn and inspect.isclass(target):
                members = [member for member in vars(target) if not member.startswith("_")]
            for member in members:
                found[f"{full}.{member}"] = parameters(getattr(target, member))
    return found


def plugins():
    """Each plugin under each problem that it serves, with its options."""
    found = {}
    for entry in registry.all_entries():
        if entry.kind in KINDS:
            takes_options = entry.kind not in ("problem", "family", "preset", "format")
            target = entry.load()
            own = parameters(target)[not inspect.isclass(target) :] if takes_options else []
            for problem in entry.problems or ["any"]:
                found[f"{entry.kind} {entry.name} for {problem}"] = [name for name, *_ in own]
    return found


def surface():
    commands = typer.main.get_command(app).commands
    result = bnp.solve(bnp.BinPacking(sizes=[], capacity=1))
    return {
        "callables": callables(),
        "names": {
            "config keys": list(bnp.Config.model_fields),
            "statistics": [field.name for field in dataclasses.fields(result.statistics)],
            **{
                f"bnp {name}": [flag for parameter in command.params for flag in parameter.opts]
                for name, command in commands.items()
            },
            **plugins(),
        },
    }


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in table.items()) + "\n}"
        for part, table in surface().items()
    ]
    print("{" + ",\n".join(parts) + "}")
