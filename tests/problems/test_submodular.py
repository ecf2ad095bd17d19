import random

import pytest
import references
import strategies
from hypothesis import given, settings
from strategies import assert_optimal, instances

import bnp

PLAIN = {"heuristics": [], "bounds": []}


@pytest.mark.parametrize(
    "keys", [{}, PLAIN, PLAIN | {"warm_up": False, "smoothing": False}], ids=str
)
@settings(max_examples=max(200, settings.default.max_examples))
@given(fields=instances(strategies.submodular, 10))
def test_packing_equals_enumeration(fields, keys):
    result = bnp.solve(bnp.SubmodularBinPacking(**fields), **keys)
    assert_optimal(result, references.submodular_bin_packing(**fields))
    assert sorted(item for bin in result.bins for item in bin) == list(range(len(fields["means"])))
    assert all(references.submodular_fits(bin.items, **fields) for bin in result.bins)


@pytest.mark.parametrize("preset", ["bsocp-bc", "dw-bc", "dw-pwl", "dw-hybrid", "dw-hybrid-star"])
@settings(max_examples=settings.default.max_examples // 3)
@given(fields=instances(strategies.submodular, 8))
def test_presets_equal_enumeration(fields, preset):
    patient = {name: {"seconds_per_item": None} for name in ("pwl", "socp")}
    result = bnp.solve(bnp.SubmodularBinPacking(**fields), preset=preset, options=patient)
    assert_optimal(result, references.submodular_bin_packing(**fields))


@pytest.mark.parametrize(
    "keys", [{}, PLAIN, PLAIN | {"method": "compact"}, PLAIN | {"oracle": "enumeration"}], ids=str
)
@given(fields=instances(strategies.submodular, 8))
def test_plain_bin_packing_equals_enumeration(fields, keys):
    problem = bnp.BinPacking(
        sizes=fields["means"], capacity=fields["capacity"] - 5, conflicts=fields["conflicts"]
    )
    optimum = references.submodular_bin_packing(
        **fields | {"sigma": 0, "capacity": problem.capacity}
    )
    assert_optimal(bnp.solve(problem, **keys), optimum)


def test_trees_that_branch_several_levels_deep_equal_enumeration():
    depths = []
    for seed in range(60):
        rng = random.Random(seed)
        fields = {
            "means": [rng.uniform(1, 4) for _ in range(13)],
            "variances": [rng.uniform(0, 2) for _ in range(13)],
            "capacity": 11,
            "sigma": 1,
            "conflicts": [(a, b) for a in range(13) for b in range(a) if rng.random() < 0.2],
        }
        result = bnp.solve(bnp.SubmodularBinPacking(**fields), **PLAIN)
        assert_optimal(result, references.submodular_bin_packing(**fields))
        depths.append(result.statistics.depth)
    assert sum(depth >= 3 for depth in depths) >= 5


def test_a_gap_that_only_branching_closes():
    """The Grötzsch graph needs 4 colours, though its fractional chromatic number is 2.9."""
    ring = [(i, (i + 1) % 5) for i in range(5)]
    edges = (
        ring
        + [(a, b + 5) for a, b in ring]
        + [(a + 5, b) for a, b in ring]
        + [(10, i + 5) for i in range(5)]
    )
    result = bnp.solve(bnp.BinPacking(sizes=[1] * 11, capacity=11, conflicts=edges))
    assert_optimal(result, 4)
    assert result.statistics.depth >= 1


@pytest.mark.parametrize("seed", range(4))
def test_pooled_root_bounds_agree_with_the_plain_master(seed):
    problem = bnp.instances.cloud(items=45, confidence=0.99, model="robust", seed=seed)
    unpooled = bnp.solve(problem, warm_up=False, node_limit=30)
    pooled = bnp.solve(problem, heuristics=["greedy"], bounds=[], node_limit=1)
    assert pooled.bound <= unpooled.objective
    assert pooled.bound >= unpooled.bound - 1


@pytest.mark.parametrize(
    ("model", "sigma"), [("gaussian", 1.644854), ("hoeffding", 1.223873), ("robust", 4.358899)]
)
def test_confidence_gives_sigma(model, sigma):
    problem = bnp.SubmodularBinPacking(
        means=[1], variances=[1], capacity=9, confidence=0.95, model=model
    )
    assert problem.sigma == pytest.approx(sigma)


def test_the_rounded_bound_sees_that_two_items_fill_a_bin():
    sizes = [0.34 + item * 1e-5 for item in range(2400)]
    result = bnp.solve(bnp.BinPacking(sizes=sizes, capacity=1), node_limit=0, heuristics=["greedy"])
    assert_optimal(result, 1200)
