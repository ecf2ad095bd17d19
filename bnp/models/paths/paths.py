"""`bnp.Paths`: the paths through one graph, as the user states them."""

import functools
import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from bnp.base import registry
from bnp.models.cover.bins import BinType, hashable
from bnp.models.paths.attributes import misnamed_cost, require_resources_in_use
from bnp.models.paths.graph import Graph, graph_of
from bnp.models.paths.resource import Resource, State
from bnp.support import validation as valid
from bnp.support.arrays import Floats, Ints
from bnp.support.errors import InputError

Attributes = dict[str, Any]


class Paths:
    """The paths from `source` to `sink` in a NetworkX graph that keep within some resources.

    `resources` gives each one's limit by name, or None for no limit. A resource starts at 0 and
    grows by the edges' attribute of its name. A node's attribute of that name is a window
    (earliest, latest), before which a path waits. A path costs `fixed_cost` and its edges' `cost`.
    A solution has from `least` to `most` of them. The graph is copied as it is now.

    For any other rule or cost, give a `bnp.Resource` in place of a limit.
    """

    source: Hashable
    sink: Hashable
    resources: Mapping[str, float]
    """The limits of those that are no `bnp.Resource`."""
    own_resources: Mapping[str, Resource] = {}
    fixed_cost: float
    least: int
    most: int | None
    _graph: Graph
    _misnamed_cost: str | None = None
    """Only a `PathCover` minds this, as a block takes its costs from the model."""

    def __init__(
        self,
        graph: Any,
        source: Hashable,
        sink: Hashable,
        resources: Mapping[str, float | Resource | None] | None = None,
        fixed_cost: float = 0,
        least: int = 0,
        most: int | None = None,
    ) -> None:
        if not isinstance(resources, Mapping | None):
            raise InputError(f"resources: should give limits by name (got {resources!r:.60})")
        own = {name: r for name, r in (resources or {}).items() if isinstance(r, Resource)}
        limits = {
            name: valid.limit(f"resources, {name}", limit)
            for name, limit in (resources or {}).items()
            if name not in own
        }
        kind = BinType(
            valid.number("fixed_cost", fixed_cost, valid.Real),
            valid.checked("least", least, valid.Whole),
            valid.checked("most", most, valid.Whole | None),
        )
        if kind.most is not None and kind.least > kind.most:
            raise InputError(f"least: {kind.least} paths are more than `most`, {kind.most}")
        copied = graph_of(graph, limits)
        require_resources_in_use(graph, limits)
        vars(self)["_misnamed_cost"] = misnamed_cost(graph, resources or ())
        for field, node in (("source", source), ("sink", sink)):
            if node not in graph:
                raise InputError(f"{field}: the graph has no node {node!r:.60}")
        self._adopt(copied, source, sink, limits | own, kind)

    @classmethod
    def _of(cls, graph: Graph, end: Hashable, resources: Mapping[str, Any], kind: BinType) -> Self:
        (paths := cls.__new__(cls))._adopt(graph, end, end, resources, kind)
        return paths

    def _adopt(
        self, graph: Graph, source: Hashable, sink: Hashable, resources: Any, kind: BinType
    ) -> None:
        own = {name: given for name, given in resources.items() if isinstance(given, Resource)}
        limits = {name: given for name, given in resources.items() if name not in own}
        vars(self).update(_graph=graph, source=source, sink=sink, resources=limits)
        if own:
            vars(self)["own_resources"] = own
        vars(self).update(fixed_cost=kind.fixed_cost, least=kind.least, most=kind.most)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{name} cannot be changed; make a new bnp.Paths")

    def __call__(self, request: Any) -> Any:
        """Price a `bnp.Block` whose variables are the graph's edges, in the order of `edges`."""
        return registry.find("pricing", "edges", "path-cover")(self, request)

    @functools.cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {node: number for number, node in enumerate(self._graph.nodes)}

    @functools.cached_property
    def _edges(self) -> dict[tuple[int, int], int]:
        ends = zip(self._graph.tails.tolist(), self._graph.heads.tolist())
        return {pair: edge for edge, pair in enumerate(ends)}

    @functools.cached_property
    def _latest(self) -> Floats:
        return self._graph.latest()

    def _walk(self, nodes: Sequence[Hashable]) -> tuple[float, Floats]:
        """Return a path's cost and the resources at its end, or say why it is no path."""
        ends = self.source, self.sink
        if len(nodes) < 2 or (nodes[0], nodes[-1]) != ends or any(n in ends for n in nodes[1:-1]):
            raise InputError(
                f"it must lead from {self.source!r} to {self.sink!r}, and pass neither"
            )
        for node in (node for node in nodes if node not in self._numbers):
            raise InputError(f"there is no edge to {node!r:.60}")
        numbers = [*map(self._numbers.__getitem__, nodes)]
        costs, levels = self._levels_along(numbers)
        return math.fsum(costs + self._states_along(numbers)[0]), levels

    def _levels_along(self, numbers: Sequence[int]) -> tuple[list[float], Floats]:
        """Return the costs of a path's edges, and the last levels. Its nodes are positions."""
        graph, costs = self._graph, []
        levels = graph.opens[numbers[0]]
        for at, number in enumerate(numbers):
            node = graph.nodes[number]
            if at:
                if (edge := self._edges.get((numbers[at - 1], number))) is None:
                    last = graph.nodes[numbers[at - 1]]
                    raise InputError(f"there is no edge from {last!r} to {node!r}")
                levels = np.maximum(levels + graph.uses[edge], graph.opens[number])
                costs.append(graph.costs.item(edge))
            for resource, (name, level) in enumerate(zip(self.resources, levels)):
                if level > self._latest[number, resource]:
                    limit = graph.closes[number, resource]
                    raise InputError(f"{name} is {level:.15g} at {node!r}, past {limit:.15g}")
        return costs, levels

    def _states_along(self, numbers: Sequence[int]) -> tuple[list[float], dict[str, State]]:
        """Replay `extend` in Python. Return all its costs, and each resource's last state."""
        costs, states = [], {}
        for name, resource in self.own_resources.items():
            states[name] = resource.start
            for tail, head in itertools.pairwise(numbers):
                states[name], cost = resource._step("extend", states[name], tail, head)
                if cost == math.inf:
                    edge = self._graph.nodes[tail], self._graph.nodes[head]
                    raise InputError(f"the resource {name!r} forbids its edge {edge!r}")
                costs.append(cost)
        return costs, states

    def _windows(self) -> list[tuple[Hashable, Attributes]]:
        """Return each node with its windows, by the names of their resources."""
        graph, names = self._graph, list(self.resources)
        is_window = (graph.opens > 0) | (graph.closes < list(self.resources.values()))
        windows: list[Attributes] = [{} for _ in graph.nodes]
        for at in map(tuple, np.argwhere(is_window).tolist()):
            windows[at[0]][names[at[1]]] = graph.opens.item(at), graph.closes.item(at)
        return list(zip(graph.nodes, windows))

    def _edge_list(
        self, edges: Ints, **further: Floats
    ) -> list[tuple[Hashable, Hashable, Attributes]]:
        """Return some edges with their costs, their resources and any further attributes."""
        graph, names = self._graph, ["cost", *self.resources, *further]
        figures = np.column_stack((graph.costs, graph.uses, *further.values()))[edges].tolist()
        ends = graph.tails[edges].tolist(), graph.heads[edges].tolist()
        return [
            (graph.nodes[tail], graph.nodes[head], dict(zip(names, numbers)))
            for tail, head, numbers in zip(*ends, figures)
        ]

    def _as_networkx(self, edges: Ints, **further: Floats) -> Any:
        """Return all nodes and some edges as a graph, with the limits in `resources`."""
        import networkx

        graph: networkx.DiGraph[Hashable] = networkx.DiGraph(resources=dict(self.resources))
        graph.add_nodes_from(self._windows())
        graph.add_edges_from(self._edge_list(edges, **further))
        return graph

    def _fields(self) -> dict[str, Any]:
        """Return plain data, from which `_from_fields` makes the same paths."""
        for name in self.own_resources:
            raise InputError(f"the resource {name!r} has functions, which no file can hold")
        return {
            "nodes": [
                [
                    node,
                    {name: [opens, or_null(closes)] for name, (opens, closes) in windows.items()},
                ]
                for node, windows in self._windows()
            ],
            "edges": [[*edge] for edge in self._edge_list(np.arange(len(self._graph.tails)))],
            "resources": {name: or_null(limit) for name, limit in self.resources.items()},
            **{key: vars(self)[key] for key in ("source", "sink", "fixed_cost", "least", "most")},
        }

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> "Paths":
        import networkx

        rest = dict(fields)
        graph: networkx.DiGraph[Hashable] = networkx.DiGraph()
        for node, windows in valid.checked(
            "nodes", rest.pop("nodes", []), list[tuple[Any, Attributes]]
        ):
            graph.add_nodes_from([(checked_node("nodes", node), windows)])
        for *ends, data in valid.checked(
            "edges", rest.pop("edges", []), list[tuple[Any, Any, Attributes]]
        ):
            graph.add_edges_from(
                [(checked_node("edges", ends[0]), checked_node("edges", ends[1]), data)]
            )
        named = {key: checked_node(key, rest[key]) for key in ("source", "sink") if key in rest}
        paths: Paths = valid.construct(cls, rest | named | {"graph": graph})
        return paths

    def __repr__(self) -> str:
        return f"<Paths from {self.source!r} to {self.sink!r}, on {len(self._graph.tails)} edges>"


def or_null(limit: float) -> float | None:
    """Return a limit as JSON has it."""
    return None if limit == math.inf else limit


def checked_node(field: str, given: Any) -> Hashable:
    """In JSON, a node that is a tuple has become a list."""
    try:
        hash(node := hashable(given))
    except TypeError:
        node = None
    if node is None:
        raise InputError(f"{field}: {given!r:.60} cannot be a node")
    named: Hashable = node
    return named
