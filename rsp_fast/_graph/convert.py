"""What the library's functions accept as a graph."""

from __future__ import annotations

from typing import Any

from .graph import Graph
from .networkx_graphs import is_networkx


def as_graph(graph: Any) -> Graph:
    """Accept a Graph, a matrix of affinities or a NetworkX graph."""
    if isinstance(graph, Graph):
        return graph
    if is_networkx(graph):
        return Graph.from_networkx(graph)
    if graph is None:
        raise ValueError("graph must be a Graph, a matrix of affinities or a NetworkX graph")
    return Graph(graph)
