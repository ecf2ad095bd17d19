"""What a bin earns at given prices, before its cost."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from bnp.model.bins import Bin
from bnp.model.bundles import Tag
from bnp.model.node import Node
from bnp.model.rows import Row, SubsetRow, usage_of
from bnp.support.arrays import Floats


class Appraiser:
    def __init__(
        self,
        node: Node,
        item_prices: Floats,
        row_prices: Sequence[tuple[Row, float]],
        tag_prices: Mapping[Tag, float],
    ) -> None:
        self._node = node
        self._price = item_prices.item
        self._tag_prices = tag_prices
        self._rows: list[tuple[Row, float]] = []
        # There may be hundreds of these cuts, and a bin touches few.
        self._subsets: dict[int, list[tuple[Row, float]]] = defaultdict(list)
        for pair in row_prices:
            if isinstance(pair[0], SubsetRow):
                for item in pair[0].items:
                    self._subsets[item].append(pair)
            elif pair[1]:
                self._rows.append(pair)
        self.has_own_rows = bool(self._rows)

    def earnings(self, bin: Bin) -> float:
        """The items' prices less the rows'. The bin must fit."""
        if bin.shares is None:
            value = math.fsum(map(self._price, bin.items))
        else:
            value = math.fsum(self._price(item) * share for item, share in bin.pieces())
        for row, price in self._rows:
            value -= price * usage_of(row, bin)
        if self._subsets:
            touched: dict[Row, int] = {}
            for item in bin.items:
                for row, price in self._subsets.get(item, ()):
                    touched[row] = times = touched.get(row, 0) + 1
                    value -= price * (times == 2)
        if self._tag_prices and (column := self._node.best_column(bin, self._tag_prices)):
            value -= sum(self._tag_prices.get(tag, 0.0) for tag in column.tags)
        return value
