"""The walks between one pair of nodes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arguments import checked_choice, checked_number
from .._errors import warn_of_overflow
from .._graph import Graph, as_graph
from .._iterative.choice import SOLVERS, Choice
from .._resources import Resources
from .._solve.classes import reaching
from .._solve.numbers import Numbers
from .._solve.pattern import Pattern
from .._solve.potentials import Reduced, on_absorbing_walk
from .._solve.walk import factor_bytes
from .iterated_route import iterative_route, route_bytes
from .result import Route, relative_entropy_of


def route(
    graph: Any,
    theta: float,
    source: Any,
    target: Any,
    *,
    solver: str = "auto",
    memory_limit: int | str | None = None,
) -> Route:
    """Flows, visits, costs and the optimal policy of the walks from a source to a target.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
        Finite, and 0 or more. At 0 the walk is the random walk, given that it arrives.
    source, target : labels
        An unreachable target is a ``ValueError``.
    solver : {"auto", "direct", "iterative"}
        The iterative solver needs memory only in proportion to the graph.
    memory_limit : int or str, optional
        Working memory, in bytes or as in ``"500MB"``. The default is half of what is free.

    Returns
    -------
    Route
        With ``free_energy``, ``expected_cost``, ``relative_entropy``, ``flow``, ``net_flow``,
        ``policy``, ``visits`` and ``sample(size, rng=None)``.

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> square = rsp.Graph.from_edges(["a", "b", "a", "c"], ["b", "d", "c", "d"])
    >>> r = rsp.route(square, 50.0, "a", "d")
    >>> round(r.expected_cost, 6), r.visits.round(6).tolist()
    (2.0, [1.0, 0.5, 1.0, 0.5])
    """
    graph = as_graph(graph)
    theta = checked_number(theta, "theta")
    start, end = graph._position(source, "source"), graph._position(target, "target")
    solver, resources = checked_choice(solver, "solver", SOLVERS), Resources(memory_limit)
    if not reaching(Pattern.of(graph.affinity), end)[start]:
        raise ValueError(
            f"target {target!r} cannot be reached from source {source!r}; "
            "graph.largest_component() keeps nodes that all reach each other"
        )

    def direct() -> Route:
        resources.require(factor_bytes(graph, 1), "factoring this graph")
        return direct_route(graph, theta, start, end)

    def iterative(max_iter: int | None = None) -> Route:
        resources.require(route_bytes(graph), "iterating on this graph")
        return iterative_route(graph, theta, start, end, max_iter)

    if solver == "auto":
        # A route is a solve for the policy, and one for the visits.
        return Choice(graph, resources, 2, slopes=False).run(direct, iterative, 1)
    return direct() if solver == "direct" else iterative()


def direct_route(graph: Graph, theta: float, source: int, target: int) -> Route:
    def job(reduced: Reduced) -> Route:
        walk = reduced.walk
        flow = walk.flow(np.arange(graph.n_nodes) == source)
        expected_cost = flow.times(Numbers.of(graph.cost.data, wide=True)).total().floats()[0]
        passages = flow.floats()
        if np.isinf(expected_cost) or np.isinf(passages).any():
            warn_of_overflow(np.float64)
        return Route(
            graph, source, target, passages, walk.policy.floats(),
            walk.free_energy[source] + reduced.potential[source],
            expected_cost, relative_entropy_of(walk, flow),
        )  # fmt: skip

    return on_absorbing_walk(graph, theta, target, job)
