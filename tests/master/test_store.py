"""The kernels on stored columns, against the node's own test of one column."""

import random

import numpy as np
import references
from hypothesis import given
from hypothesis import strategies as st

import bnp
from bnp.master.columns.store import ColumnStore
from bnp.model.decisions import Assign
from bnp.model.node import Node

DEMANDS = [1, 1, 2, 3, 1]


@given(st.integers(0, 2**32))
def test_the_kernel_agrees_with_the_node(seed):
    rng, model = random.Random(seed), bnp.Model(DEMANDS, len, types=[bnp.BinType()] * 2)
    store, nodes = ColumnStore(model), [Node(model)]
    bins = [bnp.Bin(items, rng.randrange(2)) for items in references.multisets(DEMANDS)]
    for _ in range(6):
        node = rng.choice(nodes[-2:])
        first, second = rng.choices(np.flatnonzero(node.bundles.copies).tolist(), k=2)
        on_pair = rng.choice([bnp.Together, bnp.Together, bnp.Apart])(first, second)
        on_type = rng.choice([bnp.Forbid, Assign])(first, rng.randrange(2))
        if not (child := node.child([rng.choice([on_pair, on_pair, on_type])])).is_contradictory:
            nodes.append(child)
    for node in nodes:
        for bin in bins:
            for column in node.columns_of(bin).columns:
                store.add(column)
    for node in nodes:
        verdicts = store.obeying(node, np.arange(len(store))).tolist()
        assert verdicts == [node.groups_in(column) is not None for column in store.columns]
