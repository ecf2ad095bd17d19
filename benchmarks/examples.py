"""The routing and colouring examples on public instances, against their known optima.

BNP_DATA=DIR python benchmarks/examples.py routing [--customers 25 50 100] [--only 'RC*']
BNP_DATA=DIR python benchmarks/examples.py colouring
"""

import argparse
import csv
import fnmatch
import os
import sys
from pathlib import Path

import bnp

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))


def routing(folder, known, options):
    import vehicle_routing as example

    for row in sorted(known, key=lambda row: int(row["customers"])):
        if (customers := int(row["customers"])) in options.customers:
            network, vehicles = example.read_solomon(folder / f"{row['instance']}.txt", customers)
            model, config = example.routing_model(network, vehicles), example.config_for(network)
            yield f"{row['instance']}-{customers}", model, config, round(10 * float(row["optimum"]))


def colouring(folder, known, _):
    import graph_colouring as example

    for row in known:
        problem = example.read_dimacs(folder / f"{row['instance']}.col")
        yield row["instance"], problem, example.CONFIG, int(row["optimum"])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", choices=["routing", "colouring"])
    parser.add_argument("--customers", type=int, nargs="+", default=[25, 50, 100])
    parser.add_argument("--only", default="*", help="a pattern of instance names")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--engine", choices=["scip", "direct"], default="scip")
    options = parser.parse_args()
    folder = Path(os.environ["BNP_DATA"]) / options.set
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    known = [row for row in rows if fnmatch.fnmatch(row["instance"], options.only)]
    proven = []
    for name, problem, config, optimum in globals()[options.set](folder, known, options):
        if not proven:  # The example's own kernels compile on the clock.
            bnp.solve(problem, config, node_limit=1)
        result = bnp.solve(problem, config, time_limit=options.seconds, engine=options.engine)
        proven.append(result.status == "optimal")
        is_wrong = (result.bound or 0) > optimum or (result.objective or optimum) < optimum
        statistics = result.statistics
        print(
            f"{name:<14}{result.status:<11}{result.objective} ≥ {result.bound}, known {optimum}, "
            f"{result.seconds - statistics.compile_seconds:.2f} s, {statistics.nodes} nodes, "
            f"pricing {statistics.pricing_seconds:.1f} s, LP {statistics.lp_seconds:.1f} s"
            + " CONTRADICTION"
            * is_wrong,
            flush=True,
        )
    print(f"{sum(proven)} of {len(proven)} proven")


if __name__ == "__main__":
    main()
