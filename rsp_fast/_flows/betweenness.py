"""How much of the flow between all pairs passes each node or arc."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arguments import checked_flag, checked_number
from .._errors import AccuracyWarning, warn
from .._graph import Graph, as_graph
from .._proximity import Proximity, checked_proximity
from .._resources import Resources
from .._solve.numbers import Floats
from .._solve.pattern import Pattern
from .arcs import on_arcs
from .net_totals import net_flow_totals
from .weighted import weighted_passages


def rsp_betweenness(
    graph: Any,
    theta: float,
    *,
    source_weights: Any = None,
    target_weights: Any = None,
    proximity: Proximity | None = None,
    edges: bool = False,
    normalized: bool = True,
    memory_limit: int | str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The expected departures from each node, summed over all pairs: a map of corridors.

    The value at i is ``Σ_{s≠t} q_s q_t K_st × (expected departures from i)``. Memory is
    proportional to the graph's factor, and time to the number of targets with a weight.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
        Finite, and 0 or more.
    source_weights, target_weights : array, mapping or raster, optional
        q, by default 1. ``nan`` counts as 0.
    proximity : callable, optional
        Takes an array of directed expected costs and returns K for each, as in
        ``lambda d: np.exp(-d / 50)``. It may be called from several threads.
    edges : bool
        Give the passages on each arc instead.
    normalized : bool
        Divide by ``Σ_{s≠t} q_s q_t``.
    memory_limit, n_jobs, progress
        As for `free_energy_distance`.

    Returns
    -------
    ndarray, or csr_array if ``edges``

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> path = rsp.Graph.from_edges(["a", "b"], ["b", "c"])
    >>> rsp.rsp_betweenness(path, 50.0, normalized=False).round(6)
    array([2., 4., 2.])
    """
    graph, theta = as_graph(graph), checked_number(theta, "theta")
    edges, normalized = checked_flag(edges, "edges"), checked_flag(normalized, "normalized")
    proximity = checked_proximity(proximity)
    resources = Resources(memory_limit, n_jobs, progress)
    start, start_unit = _scaled_weights(graph, source_weights, "source_weights")
    end, end_unit = _scaled_weights(graph, target_weights, "target_weights")
    # Σ_{s≠t} as the pairs with s < t and those with s > t, so that nothing is subtracted.
    pairs = float(np.cumsum(start)[:-1] @ end[1:] + np.cumsum(end)[:-1] @ start[1:])
    if pairs == 0:
        return _result(graph, np.zeros(graph.cost.nnz if edges else graph.n_nodes), edges)
    total = weighted_passages(graph, theta, start, end, proximity, edges, resources)
    with np.errstate(over="ignore", under="ignore"):
        return _result(graph, total / pairs if normalized else total * start_unit * end_unit, edges)


def net_flow_betweenness(
    graph: Any,
    theta: float,
    *,
    edges: bool = False,
    normalized: bool = True,
    memory_limit: int | str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The net flow entering each node, summed over the ordered pairs that do not include it.

    It runs from Newman's current-flow betweenness, at ``theta = 0``, to Freeman's shortest-path
    betweenness (Yen, Mantrach, Shimbo and Saerens, 2008). The time follows nodes² × edges.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
        Finite, and 0 or more.
    edges : bool
        Give the net flow on each arc instead, summed over all pairs.
    normalized : bool
        Divide by ``(n - 1)(n - 2)``, or for arcs by ``n (n - 1)``.
    memory_limit, n_jobs, progress
        As for `free_energy_distance`.

    Returns
    -------
    ndarray, or csr_array if ``edges``

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> path = rsp.Graph.from_edges(["a", "b", "c"], ["b", "c", "d"])
    >>> rsp.net_flow_betweenness(path, 0.0).round(4)
    array([0.    , 0.6667, 0.6667, 0.    ])
    """
    graph, theta = as_graph(graph), checked_number(theta, "theta")
    edges, normalized = checked_flag(edges, "edges"), checked_flag(normalized, "normalized")
    resources = Resources(memory_limit, n_jobs, progress)
    n = graph.n_nodes
    if n < (2 if edges else 3):
        return _result(graph, np.zeros(graph.cost.nnz if edges else n), edges)
    total = net_flow_totals(graph, theta, edges, resources)
    pairs = (n - 1) * (n if edges else n - 2)
    return _result(graph, total / pairs if normalized else total, edges)


def _scaled_weights(graph: Graph, values: Any, argument: str) -> tuple[Floats, float]:
    """Weights of at most 1, and what they were divided by."""
    if values is None:
        return np.ones(graph.n_nodes), 1.0
    weights = graph._node_values(values, argument)
    largest = float(weights.max(initial=0.0)) or 1.0
    return weights / largest, largest


def _result(graph: Graph, values: Floats, edges: bool) -> Any:
    if np.isinf(values).any():
        warn("some values are too large for float64, and are given as inf", AccuracyWarning)
    return on_arcs(Pattern.of(graph.affinity), values) if edges else values
