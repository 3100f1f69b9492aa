"""A matrix of demand routed through shared capacities."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arguments import checked_count, checked_number
from .._flows.arcs import on_arcs
from .._graph import as_graph
from .._solve.pattern import Pattern
from .arguments import checked_demand, limit_on_arcs
from .demand_problem import DemandProblem
from .newton import NEWTON_STEPS
from .results import Assignment, multipliers_of, newton_advice, unfinished


def assign_demand(
    graph: Any,
    theta: float,
    demand: Any,
    capacity: Any = None,
    *,
    tol: float = 1e-8,
    max_iter: int | None = None,
) -> Assignment:
    """Route a whole origin-destination matrix, at the least free energy within shared capacities.

    Each pair takes its plain route at costs ``c + multipliers``.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
        Finite, and above 0 if there are capacities.
    demand : (n, n) array_like, sparse matrix, data frame or dict
        Volumes as ``[origin, destination]``, or ``{(origin, destination): volume}``. The diagonal
        travels nowhere. A data frame is read by its labels, unless the nodes are 0 to n - 1.
    capacity : float, dict, sparse matrix or str, optional
        As for `constrained_route`, on the flow of all pairs together.
    tol : float
        How far a flow may pass its capacity, or fall short of a priced one, as a share of all the
        demand that travels.
    max_iter : int, optional
        By default 2,000.

    Returns
    -------
    Assignment
        With ``flow``, ``multipliers``, ``expected_cost`` (the total), ``n_iter`` and
        ``duality_gap``.

    Raises
    ------
    InfeasibleError
        If a pair with demand is unreachable, or prices prove that the demand does not fit.
    ConvergenceError
        With the last iterate as its ``result``.

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> roads = rsp.Graph.from_edges(["a", "a", "b", "d"], ["c", "b", "c", "a"], directed=True)
    >>> trips = {("a", "c"): 60, ("d", "c"): 40}
    >>> a = rsp.assign_demand(roads, 10.0, trips, {("a", "c"): 30})
    >>> a.flow.data.round(3).tolist(), round(a.expected_cost, 3)
    ([30.0, 70.0, 70.0, 40.0], 210.0)
    """
    graph = as_graph(graph)
    theta = checked_number(theta, "theta", zero=capacity is None)
    tol = checked_number(tol, "tol", zero=False)
    max_iter = NEWTON_STEPS if max_iter is None else checked_count(max_iter, "max_iter")
    demand = checked_demand(graph, demand)
    stated = limit_on_arcs(graph, capacity, "capacity")
    pattern, closed = Pattern.of(graph.affinity), stated == 0
    multipliers = on_arcs(pattern, np.where(closed, np.inf, 0.0))
    if demand.nnz == 0:
        return Assignment(on_arcs(pattern, np.zeros(len(stated))), multipliers, 0.0, 0, 0.0)

    problem = DemandProblem(graph, demand, stated)
    problem.check_pairs()
    limits, n_iter, gap = problem.limits, 0, 0.0
    passages, prices = problem.unpriced_flow(theta), np.zeros(len(limits.arcs))
    if limits.error(passages, prices) > tol:
        (traffic, prices, last_theta), n_iter = problem.by_newton(theta, tol, max_iter)
        passages = traffic.flow
        gap = problem.total * limits.gap(passages, prices) / last_theta
        multipliers = multipliers_of(pattern, problem.limits_in_graph(), prices, last_theta, closed)
    flow = problem.flow_in_graph(passages)
    cost = float(flow @ graph.cost.data)
    result = Assignment(on_arcs(pattern, flow), multipliers, cost, n_iter, gap)
    if not (error := limits.error(passages, prices)) <= tol:
        raise unfinished(result, error, tol, newton_advice(n_iter, max_iter))
    return result
