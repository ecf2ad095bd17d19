"""Capacitated lot sizing with setup times, decomposed by product.

    min  Σ holding cost·stock[i, t] + setup cost·setup[i, t]
         stock[i, t−1] + made[i, t] − stock[i, t] = demand[i, t]       in the block of product i
         made[i, t] ≤ most[i, t]·setup[i, t]                           in the block of product i
         Σᵢ unit time·made[i, t] + setup time·setup[i, t] ≤ capacity    in the master
         made, stock ≥ 0, and setup is binary

A column is one product's plan. As `made` is continuous, a solution may mix several columns of a
product that have the same setups. Trigeiro, Thomas and McClain, "Capacitated lot sizing with setup
times".
"""

from typing import NamedTuple

from pyscipopt import Model, quicksum

import bnp


class Product(NamedTuple):
    unit_time: float
    holding_cost: float
    setup_time: float
    setup_cost: float
    demands: list[float]


def lot_sizing(products, capacity):
    scip, blocks = Model(), []
    time_used = [[] for _ in products[0].demands]
    for i, product in enumerate(products):
        constraints, earlier_stock = [], 0
        for t, demand in enumerate(product.demands):
            made = scip.addVar(f"made_{i}_{t}")
            stock = scip.addVar(f"stock_{i}_{t}", obj=product.holding_cost)
            setup = scip.addVar(f"setup_{i}_{t}", "B", obj=product.setup_cost)
            most = min(
                sum(product.demands[t:]), (capacity - product.setup_time) / product.unit_time
            )
            constraints += [
                scip.addCons(earlier_stock + made - stock == demand, f"balance_{i}_{t}"),
                scip.addCons(made <= most * setup, f"needs_setup_{i}_{t}"),
            ]
            time_used[t].append(product.unit_time * made + product.setup_time * setup)
            earlier_stock = stock
        blocks.append(bnp.Block(constraints, name=f"product {i}"))
    for t, terms in enumerate(time_used):
        scip.addCons(quicksum(terms) <= capacity, f"capacity_{t}")
    return bnp.Decomposition(scip, blocks)


if __name__ == "__main__":
    products = [
        Product(1.0, 2, 20, 400, [60, 90, 0, 110, 80, 95]),
        Product(1.5, 3, 30, 300, [40, 0, 70, 60, 75, 50]),
        Product(1.0, 1, 10, 250, [0, 85, 100, 70, 0, 120]),
    ]
    problem = lot_sizing(products, capacity=270)
    result = bnp.solve(problem, time_limit=60)
    for i in range(len(products)):
        print(f"product {i} makes", *(f"{result.values[f'made_{i}_{t}']:6.1f}" for t in range(6)))
    print(result.status, f"{result.objective:.2f}")
    duals = bnp.relax(problem).duals
    print("duals of the capacities:", *(f"{duals[f'capacity_{t}']:.2f}" for t in range(6)))
