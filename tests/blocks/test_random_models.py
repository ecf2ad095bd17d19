import pytest
from random_blocks import disagreement


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_random_models_agree_with_scip(first):
    assert [said for seed in range(first, first + 40) if (said := disagreement(seed))] == []
