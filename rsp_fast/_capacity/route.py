"""One pair's route within limits on its flows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arguments import checked_choice, checked_count, checked_flag, checked_number
from .._flows.arcs import warn_if_net_flows_cancel
from .._flows.result import Route
from .._flows.route import direct_route
from .._graph import Graph, as_graph
from .._resources import Resources
from .._solve.blas import single_threaded_blas
from .._solve.numbers import Floats
from .._solve.pattern import Pattern
from .._solve.walk import factor_bytes
from .arguments import arc_name, is_one_number, limit_on_arcs
from .feasibility import Network
from .limits import Limits
from .results import ConstrainedRoute, multipliers_of, unfinished

if TYPE_CHECKING:
    from .chain import Chain


def constrained_route(
    graph: Any,
    theta: float,
    source: Any,
    target: Any,
    capacity: Any,
    *,
    demand: float = 1.0,
    minimum: Any = None,
    net: bool = False,
    method: str = "auto",
    step: float | None = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
) -> ConstrainedRoute:
    """The route of least free energy whose expected flows keep within limits.

    It is the plain route at costs ``c + multipliers``, or with ``net`` at
    ``c + multipliers - multipliers.T`` (Courtain et al., 2021, sections 4 and 5).

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
        Finite and above 0.
    source, target : labels
    capacity, minimum : float, dict, sparse matrix, str or None
        One limit for every arc, ``{(tail, head): limit}``, a matrix whose stored entries are the
        limits, or a key of ``graph.edge_data``. Capacity 0 closes an arc. One number as
        ``minimum`` skips the arcs that no walk can use.
    demand : float
        How much leaves the source, in the unit of the limits.
    net : bool
        Whether a capacity bounds ``|flow_ij - flow_ji|``, whichever direction names it.
    method : {"auto", "gradient"}
        Newton's method, which has nothing to tune, or the paper's Algorithm 2.
    step : float, optional
        Of ``"gradient"``: a multiplier moves by ``step × (flow - limit) / demand``. By default
        each iteration finds its own.
    tol : float
        How far a flow may pass its limit, or fall short of a priced one, as a share of the demand.
    max_iter : int, optional
        By default 2,000, or 200,000 for ``"gradient"``.

    Returns
    -------
    ConstrainedRoute
        All that `route` returns, with flows and visits scaled by ``demand``, and costs per unit of
        demand and without the multipliers. Also ``multipliers``, ``n_iter`` and ``duality_gap``.

    Raises
    ------
    InfeasibleError
        Before any iteration, with the ``max_flow`` and the ``cut`` that holds it back.
    ConvergenceError
        With the last iterate as its ``result``.

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> roads = rsp.Graph.from_edges(["a", "a", "b"], ["c", "b", "c"], directed=True)
    >>> r = rsp.constrained_route(roads, 10.0, "a", "c", {("a", "c"): 30}, demand=100)
    >>> r.flow.data.round(3).tolist(), r.multipliers.data.round(3).tolist()
    ([30.0, 70.0, 70.0], [1.085])
    """
    # Deferred: the solvers load an extension and LAPACK, which few programs need.
    from .pair_problem import PairProblem

    graph = as_graph(graph)
    theta = checked_number(theta, "theta", zero=False)
    start, end = graph._position(source, "source"), graph._position(target, "target")
    demand = checked_number(demand, "demand", zero=False)
    net = checked_flag(net, "net")
    method = checked_choice(method, "method", ("auto", "gradient"))
    step = None if step is None else checked_number(step, "step", zero=False)
    tol = checked_number(tol, "tol", zero=False)
    max_iter = None if max_iter is None else checked_count(max_iter, "max_iter")
    if step is not None and method != "gradient":
        raise ValueError("step is for method='gradient'; method='auto' has nothing to tune")
    if net and minimum is not None:
        raise ValueError("minimum cannot be used with net=True; leave one of them out")

    pattern = Pattern.of(graph.affinity)
    stated = limit_on_arcs(graph, capacity, "capacity", net=net)
    with np.errstate(over="ignore"):
        most = stated / demand
    network = Network(graph, start, end, most)
    least = _minima(network, minimum, stated) / demand
    network.check_capacities(demand, stated)
    if least.any():
        network.check_minima(least)
    closed = (most == 0) & (not net)
    limits = (
        Limits.on_net_flows(most, pattern.reverse_arcs()) if net else Limits.on_flows(most, least)
    )

    Resources().require(2 * factor_bytes(graph, 1), "factoring this graph")
    with single_threaded_blas():
        problem = PairProblem(network, closed, limits, least, theta)
        if method == "gradient":
            outcome = problem.by_gradient(step, tol, max_iter)
        else:
            outcome = problem.by_newton(tol, max_iter)
    chain, prices, last_theta = outcome.iterate
    if prices.any() or closed.any():
        plain = _route_of(graph, theta, network, chain)
    else:
        plain = direct_route(graph, theta, start, end)
    result = ConstrainedRoute(
        plain,
        demand,
        multipliers_of(pattern, limits, prices, last_theta, closed),
        outcome.n_iter,
        limits.gap(chain.flow, prices) / last_theta,
    )
    if net:
        warn_if_net_flows_cancel(plain._flow, pattern.reverse_arcs(), 1.0)
    if not (error := limits.error(plain._flow, prices)) <= tol:
        raise unfinished(result, error, tol, outcome.advice)
    return result


def _minima(network: Network, minimum: Any, capacity: Floats) -> Floats:
    least = limit_on_arcs(network.graph, minimum, "minimum")
    if is_one_number(minimum):
        least *= network.usable()
    if (above := least > capacity).any():
        arc = int(above.argmax())
        raise ValueError(
            f"the minimum on {arc_name(network.graph, arc)} is {least[arc]:g}, above its capacity "
            f"of {capacity[arc]:g}; lower the one or raise the other"
        )
    return least


def _route_of(graph: Graph, theta: float, network: Network, chain: Chain) -> Route:
    cost, entropy = float(chain.flow @ graph.cost.data), chain.relative_entropy()
    return Route(
        graph, network.source, network.target, chain.flow, chain.policy,
        cost + entropy / theta, cost, entropy,
    )  # fmt: skip
