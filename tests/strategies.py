"""Small instances with ties, zeros and real values, and the checks on their results."""

import math
import random

import pytest
from hypothesis import strategies as st


class Dice:
    """One instance's numbers are all whole, or all real, with zeros mixed in."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.is_whole = self.rng.random() < 0.5
        self.zeros = self.rng.choice([0, 0, 0.25])

    def number(self, low, high):
        if low <= 0 and self.rng.random() < self.zeros:
            return 0
        return self.rng.randint(low, high) if self.is_whole else self.rng.uniform(low, high)

    def numbers(self, size, low, high):
        return [self.number(low, high) for _ in range(size)]

    def pick(self, *options):
        return self.rng.choice(options)

    def conflicts(self, size):
        density = self.pick(0, 0, 0.15, 0.4)
        return [(a, b) for a in range(size) for b in range(a) if self.rng.random() < density]


def instances(make, most):
    """Hypothesis chooses the size and the seed, and shrinks the size."""
    sizes = st.integers(0, most) | st.integers(most - 2, most)
    return st.builds(lambda size, seed: make(Dice(seed), size), sizes, st.integers(0, 2**32))


def submodular(dice, size):
    return {
        "means": dice.numbers(size, dice.pick(0, 2), 8),
        "variances": dice.numbers(size, 0, 9),
        "capacity": dice.number(14, 22),
        "sigma": dice.pick(0, 1, 1.645, 2),
        "conflicts": dice.conflicts(size),
    }


def submodular_knapsack(dice, size):
    return submodular(dice, size) | {
        "profits": dice.numbers(size, -2, 9),
        "capacity": dice.number(0, 25),
    }


def shift(dice):
    return {
        "capacity": dice.number(6, 20),
        "max_overfill": dice.pick(None, 0, 4),
        "beta": dice.pick(0, 1, 1.5),
        "penalty": dice.pick(
            None, {"linear": 2}, {"quadratic": 0.5}, {"linear": 0.7, "quadratic": 0.1}
        ),
    }


def stochastic_knapsack(dice, size):
    return shift(dice) | {
        "profits": dice.numbers(size, -2, 12),
        "means": dice.numbers(size, 0, 8),
        "variances": dice.numbers(size, 0, dice.pick(0, 4, 30)),
        "groups": dice.pick(None, [dice.pick(None, "a", "b", 3) for _ in range(size)]),
        "copies": dice.pick(None, [dice.pick(0, 1, 1, 3) for _ in range(size)]),
    }


def stochastic_assignment(dice, size):
    least_cost = dice.pick(0, 0, -5)

    def bin_type():
        costs = [
            None if dice.rng.random() < 0.12 else dice.number(least_cost, 9) for _ in range(size)
        ]
        return shift(dice) | {
            "means": dice.numbers(size, 0, 7),
            "variances": dice.numbers(size, 0, dice.pick(0, 4)),
            "costs": dice.pick(None, costs, costs),
            "count": dice.pick(0, 1, 1, 1, 2, 3),
            "fixed_cost": dice.pick(0, dice.number(0, 8)),
        }

    skips = [dice.pick(None, dice.number(least_cost, 15)) for _ in range(size)]
    return {
        "bin_types": [bin_type() for _ in range(dice.pick(1, 2, 3))],
        "skip_costs": dice.pick(None, skips),
    }


def fractional_knapsack(dice, size, least_curvature=0):
    """A concave penalty stays positive here, so that the optimum is attained."""
    curvatures = dice.numbers(size, least_curvature, dice.pick(0, 4))
    floors = [max(-curvature / 4, 0) for curvature in curvatures]
    return {
        "profits": dice.numbers(size, dice.pick(-2, 5), 20),
        "weights": dice.numbers(size, 0, 12),
        "capacity": dice.number(0, 30),
        "penalty_start": [floor + dice.number(0, 3) for floor in floors],
        "penalty_end": [floor + dice.number(0, 3) for floor in floors],
        "penalty_curvature": curvatures,
    }


def whole_fractional_knapsack(dice, size):
    fields, unit = fractional_knapsack(dice, size), dice.pick(1, 1, 0.1)
    weights = [round(weight) * unit for weight in fields["weights"]]
    return fields | {"weights": weights, "capacity": round(fields["capacity"]) * unit}


def concave_knapsack(dice, size):
    fields = fractional_knapsack(dice, size, least_curvature=-12)
    twins = dice.pick(range(size), [dice.rng.randrange(min(size, 2)) for _ in range(size)])
    return {
        key: [row[item] for item in twins] if key != "capacity" else row
        for key, row in fields.items()
    }


def convex_knapsack(dice, size):
    return {
        "intercepts": dice.numbers(size, -12, 3),
        "slopes": dice.numbers(size, -1, 5),
        "limits": dice.numbers(size, 0, 9),
        "capacity": dice.number(0, 30),
    }


def robust(dice, size):
    sizes = dice.numbers(size, 0, 12)
    per_bin = [dice.pick(0.05, 0.2, 0.2, 0.6) for _ in range(dice.pick(1, 2, 3, 3))]
    return {
        "sizes": sizes,
        "deviations": dice.pick([0.4 * s for s in sizes], dice.numbers(size, 0, 6)),
        "capacity": dice.number(8, 20),
        "budget": dice.pick(0, dice.number(1, 10), dice.number(1, 10), 1000),
        "overtime_cost": dice.pick(0, 0.1, 0.3, 1, per_bin, per_bin),
        "max_bins": dice.pick(None, None, None, 0, 2, 3),
    }


def fragmented(dice, size):
    sizes = [dice.rng.randint(0, dice.pick(9, 9, 16)) for _ in range(size)]
    return {
        "sizes": sizes,
        "capacity": dice.pick(10, max(1, -(-sum(sizes) // 3)), max(1, -(-sum(sizes) // 2))),
        "split_costs": dice.pick([1] * size, dice.numbers(size, 0, 4)),
        "bin_cost": dice.number(0, 4),
        "max_bins": dice.pick(2, 3, 3),
    }


def assert_optimal(result, optimum):
    if math.isinf(optimum):
        assert (result.status, result.objective) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=2e-6, abs=1e-6)
        assert result.bound == pytest.approx(optimum, rel=2e-6, abs=1e-6)


def assert_brackets(result, optimum):
    """For a maximisation that need not be exact."""
    assert result.objective <= optimum + 1e-6
    assert result.bound is None or result.bound >= optimum - 1e-6
    assert result.status != "optimal" or result.objective == pytest.approx(optimum, rel=2e-6)
