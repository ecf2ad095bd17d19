"""Compare every exact oracle and method with enumeration, on numbers of mixed size.

    python tests/hunt.py --cases 100000 --jobs 2
    python tests/hunt.py --cases 1000 --medium

A case is a family and a seed. It is solved by the default config, which must prove it, and by one
other, which may refuse or stop short but must claim nothing false. The seed also picks the
engine.
"""

import argparse
import contextlib
import functools
import itertools
import math
import os
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from typing import NamedTuple

import medium
import mixed_numbers
import own_problems
import references
from own_problems import Listed, Tabled

import bnp

ULPS = Fraction(1, 2**51)
SECONDS = 60
SECONDS_FOR_OTHERS = SECONDS_FOR_MEDIUM = 2
PLAIN = {"preset": "plain"}
ENGINES = ["scip", "direct"]


def oracles(*names, **options):
    return [{"oracle": name, "options": {name: options}} for name in names]


class Family(NamedTuple):
    kind: Callable
    most_items: int
    configs: list
    reference: str = ""
    always_proves: bool = False
    """Whether the other configs must prove it too."""


TABLES = oracles("dp1", "dp2", "idp1", "idp2", "mckp", "fptas", memory_mb=20)
LABELING = [
    config
    for incremental, bound in itertools.product((True, False), repeat=2)
    for config in oracles("labeling", incremental=incremental, bound=bound)
]
LINEAR = [PLAIN, PLAIN | {"cuts": []}, PLAIN | {"oracle": "default"}, {"oracle": "enumeration"}]
FAMILIES = {
    "submodular_knapsack": Family(
        bnp.SubmodularKnapsack, 7, oracles("pwl", "socp", "quick") + oracles("pwl", adaptive=True)
    ),
    "stochastic_knapsack": Family(bnp.StochasticKnapsack, 6, LABELING + oracles("quick")),
    "fractional_knapsack": Family(
        bnp.FractionalKnapsack, 6, TABLES + oracles("mgen", "mint", "h1")
    ),
    "concave_knapsack": Family(
        bnp.FractionalKnapsack, 4, oracles("mgen", "fptas"), "fractional_knapsack"
    ),
    "convex_knapsack": Family(
        bnp.ConvexKnapsack,
        6,
        oracles("dp", "fptas", "fptas-search", "fptas-grid", memory_mb=20) + oracles("sos2"),
    ),
    "submodular_bin_packing": Family(
        bnp.SubmodularBinPacking,
        7,
        [PLAIN, PLAIN, PLAIN | {"oracle": "enumeration"}]
        + [{"preset": name} for name in ("bsocp-bc", "dw-bc", "dw-pwl", "dw-hybrid-star")],
    ),
    "stochastic_assignment": Family(
        bnp.StochasticAssignment, 5, [PLAIN, PLAIN | {"oracle": "labeling", "warm_up": False}]
    ),
    "fragmented_bin_packing": Family(
        bnp.FragmentedBinPacking, 5, [PLAIN, PLAIN | {"oracle": "idp2"}, {"method": "compact"}]
    ),
    "robust_bin_packing": Family(
        bnp.RobustExtensibleBinPacking,
        5,
        [PLAIN, PLAIN | {"oracle": "dp"}]
        + [{"method": "row-and-column", "oracle": name} for name in ("default", "sos2")],
    ),
    "own_problem": Family(Tabled, 5, [PLAIN, PLAIN | {"warm_up": False, "smoothing": False}]),
    "model": Family(Listed, 4, [PLAIN, PLAIN | {"cuts": ["subset-row"]}], always_proves=True),
    "model_with_stated_rows": Family(own_problems.KnowsStatedRows, 4, [PLAIN], "model"),
    "altered_built_in": Family(own_problems.altered_built_in, 6, [PLAIN], always_proves=True),
    "bin_packing": Family(bnp.BinPacking, 8, LINEAR, always_proves=True),
    "exact_fits": Family(bnp.BinPacking, 8, [{"heuristics": ["exact-fits"]}], "bin_packing", True),
    "certain_assignment": Family(
        bnp.StochasticAssignment,
        7,
        [{"heuristics": ["target-search"], "threads": threads} for threads in (1, 2)],
        "stochastic_assignment",
        always_proves=True,
    ),
    "auction": Family(
        bnp.StochasticAssignment,
        5,
        [{"heuristics": ["auction"], "options.auction.least_items": 0, "node_limit": 0}],
        "stochastic_assignment",
    ),
    "robust_by_loads": Family(
        bnp.RobustExtensibleBinPacking, 6, [{"bounds": []}], "robust_bin_packing", True
    ),
    "fragmented_in_groups": Family(
        bnp.FragmentedBinPacking,
        6,
        [{"heuristics": ["regroup"], "bounds": []}],
        "fragmented_bin_packing",
        True,
    ),
    "concave_multiples": Family(bnp.FractionalKnapsack, 6, [{"gap": 1e-7}], "fractional_knapsack"),
    "cutting_stock": Family(bnp.CuttingStock, 5, LINEAR, always_proves=True),
    "vector_bin_packing": Family(bnp.VectorBinPacking, 6, LINEAR, always_proves=True),
}


def fields_of(family, seed):
    dice, most = mixed_numbers.Dice(f"{family} {seed}"), FAMILIES[family].most_items
    size = dice.pick(dice.rng.randint(1, most), most - 1, most)
    return getattr(mixed_numbers, family)(dice, size)


def stretched(fields, factor):
    """The same, with the capacity of every shift that pays for overfill multiplied."""
    if "bin_types" in fields:
        return fields | {"bin_types": [stretched(day, factor) for day in fields["bin_types"]]}
    has_real_loads = "beta" in fields and any(mean % 1 for mean in fields["means"])
    return (
        fields | {"capacity": Fraction(fields["capacity"]) * factor} if has_real_loads else fields
    )


def optimum_of(family, fields):
    reference = getattr(references, FAMILIES[family].reference or family)
    return reference(**{key: value for key, value in fields.items() if key != "monotone"})


def paid(fields, result):
    """The size of the numbers that this solution adds up, which may cancel."""
    if result.x is not None:
        names = ("profits", "penalty_start", "penalty_end", "penalty_curvature")
        rows = [fields[name] for name in (*names, "intercepts") if name in fields]
        return sum(
            abs(row[item]) * (x if row is fields.get("profits") else row is rows[0] or x < 1)
            for row in rows
            for item, x in enumerate(result.x)
            if x
        )
    skips = fields.get("changes", fields).get("skip_costs")
    costs = [skips[item] for item in result.details.get("skipped", ())]
    for bin in result.bins:
        if "bin_types" in fields:
            day = fields["bin_types"][bin.type]
            costs += [day["fixed_cost"], *(day["costs"][item] for item in bin if day["costs"])]
        elif "columns" in fields:
            key = bin.items, bin.type, bin.data
            (cost,) = (column[3] for column in fields["columns"] if column[:3] == key)
            costs += [fields["types"][bin.type][0], cost] * bin.count
        elif "types" in fields:
            costs += [fields["types"][bin.type][0], fields["costs"][bin.type][bin.items]]
    return sum(map(abs, costs))


def false_claim(fields, result, optimum):
    """What the result says that is not so, or None."""
    if optimum == math.inf:
        return None if result.objective is None else "a solution where there is none"
    if result.status == "infeasible":
        return "a false infeasible"
    sign = 1 if result.x is None else -1
    cancelled = 0 if result.objective is None else paid(fields, result)
    rounding = 1e-9 * abs(optimum) + 1e-12 * cancelled
    if result.bound is not None and sign * (Fraction(result.bound) - optimum) > rounding:
        return "a false bound"
    if result.objective is not None:
        excess = sign * (Fraction(result.objective) - optimum)
        tolerance = max(1.001e-6 * abs(optimum), 2e-9 * cancelled, 1e-9)
        if excess < -tolerance:
            return "an objective beyond the optimum"
        if result.status == "optimal" and excess > tolerance:
            return "a false optimum"
    return None


@contextlib.contextmanager
def captured_output():
    """What C code prints, too."""
    printed = []
    with tempfile.TemporaryFile() as file:
        saved = [os.dup(stream) for stream in (1, 2)]
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
        try:
            yield printed
        finally:
            for stream, copy in zip((1, 2), saved):
                os.dup2(copy, stream)
                os.close(copy)
            file.seek(0)
            printed.extend(file.read().decode(errors="replace").splitlines())


def try_config(family, problem, fields, optimum, config, engine):
    """How the solve ended, and its fault if it has one."""
    must_prove = not config or FAMILIES[family].always_proves
    must_prove &= not (isinstance(problem, Listed) and problem.may_stay_open())
    try:
        with captured_output() as printed, warnings.catch_warnings():
            warnings.simplefilter("ignore", bnp.InputWarning)
            own = problem.config() if isinstance(problem, Listed) else {}
            seconds = SECONDS if must_prove else SECONDS_FOR_OTHERS
            result = bnp.solve(problem, own | config, time_limit=seconds, engine=engine)
    except bnp.InputError as error:
        return "refused", None if config else f"refused: {error}"
    except Exception as error:
        return "crashed", f"a crash: {error!r}"
    fault = false_claim(fields, result, optimum)
    if fault and "stochastic" in (FAMILIES[family].reference or family):
        # A sum of real means is a double. A steep penalty magnifies its last digit.
        optima = sorted(optimum_of(family, stretched(fields, 1 + e)) for e in (-ULPS, ULPS))
        nearest = min(max(Fraction(result.objective or 0), optima[0]), optima[1])
        fault = false_claim(fields, result, nearest)
    if must_prove and not (fault or result.status in ("optimal", "infeasible")):
        fault = "no proof"
    if isinstance(problem, own_problems.KnowsStatedRows) and not (fault or result.notes):
        fault = None if result.status in ("optimal", "infeasible") else "no proof and no advice"
    if fault:
        figures = f"{result.status} at {result.objective}, bound {result.bound}"
        return result.status, f"{fault}: {figures}, optimum {float(optimum)}"
    return result.status, f"printed: {printed[0]}" if printed else None


def outcomes(family, seed, configs, engine=None):
    """Each config with how it ended and its fault."""
    fields = fields_of(family, seed)
    optimum = optimum_of(family, fields)
    engine = engine or random.Random(seed).choice(ENGINES)
    try:
        problem = FAMILIES[family].kind(**fields)
    except bnp.InputError as error:
        return [({}, "refused", None if optimum == math.inf else f"refused: {error}")]
    return [
        (config, *try_config(family, problem, fields, optimum, config, engine))
        for config in configs
    ]


def _case(families, number):
    seed, at = divmod(number, len(families))
    others = FAMILIES[families[at]].configs
    return families[at], seed, outcomes(families[at], seed, [{}, others[seed % len(others)]])


def medium_case(number):
    """Like `_case`, for 15 to 80 items. Only a claim that the MIP contradicts is a fault."""
    family, fields, (least, most) = medium.case(number)
    kind = own_problems.ListedByColumn if family == "model" else FAMILIES[family].kind
    problem, config = kind(**fields), {} if number // len(medium.FAMILIES) % 2 else PLAIN
    own = problem.config() if family == "model" else {}
    engine = random.Random(number).choice(ENGINES)
    result = bnp.solve(problem, own | config, time_limit=SECONDS_FOR_MEDIUM, engine=engine)
    bound = math.inf if result.status == "infeasible" else result.bound
    is_false = (bound is not None and bound > most + 1e-6) or (
        result.objective is not None and result.objective < least - 1e-6
    )
    figures = f"{result.status} at {result.objective}, bound {bound}; the MIP has {least} to {most}"
    ending = result.status + ("" if least == most else ", where the MIP is open")
    return family, number, [(config, ending, figures if is_false else None)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed of each family")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--medium", action="store_true", help="15 to 80 items, against a MIP")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    first, began = options.first * len(options.families), time.monotonic()
    numbers, endings, faults = range(first, first + options.cases), Counter(), 0
    with ProcessPoolExecutor(options.jobs) as pool:
        case = medium_case if options.medium else functools.partial(_case, options.families)
        cases = pool.map(case, numbers, chunksize=20)
        for family, seed, results in cases:
            for config, ending, fault in results:
                endings["default" if not config else "others", ending] += 1
                if fault:
                    faults += 1
                    print(family, seed, config, fault, flush=True)
    for (who, ending), count in sorted(endings.items()):
        print(f"{who}: {count} {ending}")
    print(f"{options.cases} cases, {faults} faults, {time.monotonic() - began:.0f} s")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
