"""A subclass that only adds to a built-in problem, and a field that is set after it is built."""

import bnp


class Order(bnp.CuttingStock):
    def __init__(self, customer, **fields):
        super().__init__(**fields)
        self.customer = customer

    def describe_bin(self, bin):
        return super().describe_bin(bin) | {"customer": self.customer}


order = Order("yard", **bnp.instances.cut_list(40, seed=1).fields())
result = bnp.solve(order, oracle=["quick", "default"], time_limit=60)
print(result.status, result.objective, result.bins[0].details["customer"])

problem = bnp.instances.uniform(60, seed=2)
problem.capacity = 200.0
result = bnp.solve(problem, time_limit=60)
print(result.status, result.objective)
