"""The test bed of the stochastic knapsack paper (its Tables 2 and 3), and surgery weeks."""

from typing import Literal

import numpy as np

from bnp.problems.stochastic.knapsack import StochasticKnapsack
from bnp.problems.stochastic.packing import StochasticAssignment
from bnp.support.validation import NonNegative, Positive

from .parameters import Items, Seed, within_limits

VARIANCES = {"small": (0, 10), "medium": (10, 25), "large": (25, 50)}
PENALTIES = {"linear": {"linear": 5.0}, "quadratic": {"quadratic": 0.5}}
SPECIALTIES = 4


@within_limits
def stochastic_knapsack(
    items: Items = 100,
    capacity: Positive = 100,
    variance: Literal["small", "medium", "large"] = "medium",
    group_size: Items = 1,
    overfill: Literal["none", "fifth", "unlimited"] = "fifth",
    beta: NonNegative = 1,
    penalty: Literal["linear", "quadratic"] = "linear",
    seed: Seed = 0,
) -> StochasticKnapsack:
    """Profits up to 100 and means from 10 to 50, as in the labeling paper's Tables 2 and 3."""
    rng = np.random.default_rng(seed)
    return StochasticKnapsack(
        profits=rng.uniform(0, 100, items),
        means=rng.uniform(10, 50, items),
        variances=rng.uniform(*VARIANCES[variance], items),
        capacity=capacity,
        max_overfill={"none": 0.0, "fifth": capacity / 5, "unlimited": None}[overfill],
        beta=beta,
        penalty=PENALTIES[penalty],
        groups=None if group_size == 1 else [item // group_size for item in range(items)],
    )


@within_limits
def surgery_week(patients: Items = 100, days: Items = 25, seed: Seed = 0) -> StochasticAssignment:
    """Surgeon-days of eight hours, five to a surgeon, for patients who take two hours on average.

    Each surgeon has a pace and covers two or three of four specialties. A patient costs more the
    later the weekday, by urgency, and may wait for another week at a price.
    """
    rng = np.random.default_rng(seed)
    minutes = rng.lognormal(np.log(105), 0.45, patients).clip(30, 330)
    spread = rng.uniform(0.1, 0.3, patients)
    urgency = rng.uniform(1, 10, patients)
    specialty = rng.integers(SPECIALTIES, size=patients)
    bin_types = []
    for surgeon, first_day in enumerate(range(0, days, 5)):
        skills = (surgeon + np.arange(rng.integers(2, 4))) % SPECIALTIES
        means = minutes * rng.uniform(0.85, 1.15) * rng.uniform(0.95, 1.05, patients)
        variances, is_unskilled = (spread * means) ** 2, ~np.isin(specialty, skills)
        for weekday in range(min(5, days - first_day)):
            bin_types.append(
                {
                    "capacity": 480,
                    "means": means,
                    "variances": variances,
                    "costs": np.ma.masked_array(urgency * (1 + weekday), is_unskilled),
                    "fixed_cost": 20,
                    "max_overfill": 90,
                    "beta": 1.28,
                    "penalty": {"linear": 1.0, "quadratic": 0.02},
                }
            )
    return StochasticAssignment(
        bin_types=bin_types, skip_costs=(10 * urgency + minutes / 2).tolist()
    )
