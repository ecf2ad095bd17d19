"""The oracles of a solve, and a survey: one pass through their stages at one point of prices."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bnp.master.columns.prices import Prices
from bnp.master.pricing.stages import CALL_WORK, Candidates, Stage
from bnp.master.record import Record
from bnp.model.bundles import Tag
from bnp.model.config import Config
from bnp.model.node import Node
from bnp.model.oracle import Pricing
from bnp.model.packing import has_empty_columns
from bnp.model.plugin import Plugin
from bnp.model.rows import Row, is_hidden
from bnp.support.arrays import Floats
from bnp.support.budget import Budget
from bnp.support.workers import Workers

COLUMN_WORK = 4e4

Survey = dict[int, Candidates]
"""Per open bin type."""


def request_at(node: Node, point: Prices, kind: int, threshold: float, budget: Budget) -> Pricing:
    own = dict.fromkeys(node.rows, 0.0)
    rows = own | {row: p for row, p in point.rows.items() if p and isinstance(row, Row)}
    hidden = [(row, price) for row, price in rows.items() if price and is_hidden(row)]
    tags = {row: p for row, p in point.rows.items() if p and isinstance(row, Tag)}
    return Pricing(
        node,
        kind,
        point.items,
        threshold,
        budget,
        point.cost_weight,
        [pair for pair in rows.items() if not is_hidden(pair[0])],
        False,
        _tag_prices=tags,
        _hidden_prices=hidden,
    )


class Oracles:
    """The stages, and what pricing remembers from node to node."""

    def __init__(self, record: Record, stages: Sequence[Plugin], config: Config) -> None:
        self.record = record
        self.takes_empty_bins = has_empty_columns(record.problem)
        self.stages = [Stage(plugin, self.takes_empty_bins) for plugin in stages]
        self.config = config
        self.workers = Workers(config.threads)
        self.centre: Prices | None = None
        """Where the next node's smoothing starts."""
        self.interlude: Callable[[], None] = lambda: None
        """What to do when a round of pricing takes long."""
        self._exact_stage = self.stages[-1]
        self.has_oracle_bounds = False
        """Whether the oracles have ever proven anything."""

    def start_from(self, item_prices: Floats, worth: Floats | None = None) -> None:
        """`worth` is that of the best bin of each type, if it is not its fixed cost."""
        fixed = np.array([kind.fixed_cost for kind in self.record.problem.types], np.float64)
        self.centre = Prices(item_prices, fixed if worth is None else worth, {})

    def cheap(self) -> "Oracles":
        """The first stage alone, for heuristics."""
        other = copy.copy(self)
        other.stages = self.stages[:1]
        other.interlude = lambda: None
        return other

    def survey(
        self,
        node: Node,
        point: Prices,
        thresholds: Floats,
        budget: Budget,
        is_proof_wanted: Callable[[Survey], bool],
        wanted: int | None = None,
        may_miss: bool = False,
    ) -> Survey:
        """Run the stages, cheap ones first, until one makes the later ones needless.

        If it `may_miss`, finding nothing is no reason to go on to a dearer stage.
        """
        statistics = self.record.statistics
        survey = {kind: Candidates() for kind in node.open_types}
        requests = {k: request_at(node, point, k, thresholds.item(k), budget) for k in survey}
        if wanted:
            requests = {kind: replace(request, wanted=wanted) for kind, request in requests.items()}
        for stage in self.stages:
            asked = [
                requests[k] for k, found in survey.items() if not found.is_settled(thresholds[k])
            ]
            for request, reply in zip(asked, stage.ask_each(asked, self.workers)):
                budget.charge(CALL_WORK + COLUMN_WORK * len(reply.values))
                is_exact = stage is self._exact_stage and reply.bound < math.inf
                statistics.pricing_calls += 1
                statistics.exact_calls += is_exact
                survey[request.bin_type].absorb(reply, is_exact)
            improves = any(found.best > thresholds[kind] for kind, found in survey.items())
            if (improves or may_miss) and (stage is self.stages[-1] or not is_proof_wanted(survey)):
                break
        for kind, found in survey.items():
            is_blind = not self.takes_empty_bins and not found.is_settled(thresholds[kind])
            if is_blind and not may_miss and found.best <= thresholds[kind] < 0:
                found.absorb(self.stages[-1].ask_without_empty_bin(requests[kind]), False)
            self.has_oracle_bounds |= found.bound < math.inf
        return survey

    @property
    def neglect(self) -> str | None:
        """What the exact stage has ignored, if that is why it proves nothing."""
        return self._exact_stage.neglect if self._exact_stage in self.stages else None
