"""A matrix of demand routed through shared capacities."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._arguments import checked_count, checked_number
from .._errors import InfeasibleError
from .._flows.arcs import on_arcs
from .._flows.demand import arc_passages
from .._graph import Graph, as_graph
from .._pairwise.resources import Resources
from .._solve.blas import single_threaded_blas
from .._solve.numbers import Floats
from .._solve.pattern import Pattern
from .arguments import checked_demand, limit_on_arcs
from .certificate import Certifier, unreachable_pair
from .continuation import Schedule
from .feasibility import Network
from .limits import Limits
from .newton import NEWTON_STEPS, Iterate, Newton
from .results import Assignment, multipliers_of, newton_advice, unfinished
from .traffic import Traffic

_RESOLUTION = 1e6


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
    demand : (n, n) array_like, sparse matrix or dict
        Volumes as ``[origin, destination]``, or ``{(origin, destination): volume}``. The diagonal
        travels nowhere.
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
    flow, gap, n_iter = np.zeros(len(stated)), 0.0, 0
    multipliers = on_arcs(pattern, np.where(closed, np.inf, 0.0))
    if demand.nnz == 0:
        return Assignment(on_arcs(pattern, flow), multipliers, 0.0, n_iter, gap)

    total = float(demand.sum())
    network, shares = _without(graph, closed), demand / total
    shares.resize(network.n_nodes, network.n_nodes)
    _check_pairs(graph, network, shares, total, stated)
    # Where the arcs that are left stand among the graph's.
    is_kept = network.affinity.indices < graph.n_nodes
    kept = np.flatnonzero(~closed)
    most = np.full(len(is_kept), np.inf)
    with np.errstate(over="ignore"):
        most[is_kept] = stated[kept] / total
    limits, error = Limits.on_flows(most), 0.0

    passages = arc_passages(network, theta, shares, Resources())[0]
    if limits.error(passages, np.zeros(len(limits.arcs))) > tol:
        (traffic, prices, last_theta), n_iter = _price(
            network, theta, shares, limits, tol, max_iter
        )
        passages = traffic.flow
        error, gap = (
            limits.error(passages, prices),
            total * limits.gap(passages, prices) / last_theta,
        )
        in_graph = limits._replace(arcs=kept[(np.cumsum(is_kept) - 1)[limits.arcs]])
        multipliers = multipliers_of(pattern, in_graph, prices, last_theta, closed)
    flow[kept] = total * passages[is_kept]
    cost = float(flow @ graph.cost.data)
    result = Assignment(on_arcs(pattern, flow), multipliers, cost, n_iter, gap)
    if not error <= tol:
        raise unfinished(result, error, tol, newton_advice(n_iter, max_iter))
    return result


def _price(
    graph: Graph, theta: float, demand: csr_array, limits: Limits, tol: float, max_iter: int
) -> tuple[Iterate[Traffic], int]:
    certifier, resources = Certifier(graph, demand, limits), Resources()
    newton = Newton(limits, max_iter, certifier.watch)

    def start(theta: float) -> Traffic:
        return Traffic(graph, demand, resources, theta, np.zeros(graph.cost.nnz))

    with single_threaded_blas():
        iterate = Schedule(theta, graph.cost.data, _RESOLUTION).follow(newton, start, tol)
    if newton.error(iterate) > tol:
        certifier.check(iterate.prices, iterate.point.flow)
    return iterate, newton.n_iter


def _without(graph: Graph, closed: NDArray[np.bool_]) -> Graph:
    """Leads the closed arcs to one more node, a dead end, which keeps reference probabilities."""
    if not closed.any():
        return graph
    pattern, n = Pattern.of(graph.affinity), graph.n_nodes
    ends = pattern.tails(), np.where(closed, n, pattern.indices)
    affinity = csr_array((graph.affinity.data, ends), shape=(n + 1, n + 1))
    affinity.sum_duplicates()
    cost = np.zeros(affinity.nnz)
    cost[affinity.indices < n] = graph.cost.data[~closed]
    return Graph(affinity, lambda _: cost)


def _check_pairs(
    graph: Graph, network: Graph, shares: csr_array, total: float, capacity: Floats
) -> None:
    if (pair := unreachable_pair(network, shares)) is not None:
        origin, destination = graph.nodes.at(np.array(pair))
        raise InfeasibleError(
            f"there is demand from {origin!r} to {destination!r}, but that destination cannot be "
            f"reached{'' if network is graph else ' by the arcs that are open'}; leave the pair out"
        )
    if shares.nnz == 1:  # a single cut is then to blame, if anything is
        only = shares.tocoo()
        with np.errstate(over="ignore"):
            one = Network(graph, int(only.row[0]), int(only.col[0]), capacity / total)
        one.check_capacities(total, capacity)
