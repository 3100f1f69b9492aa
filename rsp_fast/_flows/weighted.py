"""The passages of all pairs, weighted by their ends and by the cost between them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._measures.expected_cost import ExpectedCost
from .._proximity import Proximity, proximities
from .._resources import Resources
from .._simd import LANES, aligned_empty
from .._solve.arithmetic import OutOfRange, Slack
from .._solve.numbers import Floats, Integers
from .._solve.panels import panel_bytes
from .._solve.walk import KilledWalk
from .._threads import Workspace
from .passages import Passages
from .totals import on_shared_walk, sum_over_targets

if TYPE_CHECKING:
    from .._graph import Graph


def weighted_passages(
    graph: Graph, theta: float, start: Floats, end: Floats, proximity: Proximity | None,
    edges: bool, resources: Resources,
) -> Floats:  # fmt: skip
    """``Σ start_s end_t K_st passages``, for weights of at most 1 and some ``end`` above 0."""

    total = np.zeros(graph.cost.nnz if edges else graph.n_nodes)
    to_do = end > 0

    def job(walk: KilledWalk, held: int) -> None:
        order = walk.analysis.order
        targets, too_far = np.flatnonzero(to_do[order]), []
        passages = Passages(walk, edges=edges)
        each = passages.workspace_bytes()
        sources = start[order, None]
        if proximity is not None:
            measure = ExpectedCost(walk, symmetric=False)
            measure.expect_targets(targets)
            each += measure.repair_bytes() + panel_bytes(len(order), 3)

        def attempt(positions: Integers, workspace: Workspace) -> Floats:
            if "weights" not in workspace:
                workspace["weights"] = aligned_empty(len(order), LANES)
                workspace["weights"][:] = sources
            weights, scale, arrival = workspace["weights"], end[order[positions]], None
            if proximity is not None:
                cost, arrival = measure.exact_panel(order[positions], workspace)
                nearness = _nearness(proximity, cost, positions)
                largest = float(nearness.max()) or 1.0
                np.multiply(nearness, sources / largest, out=weights[:, : len(positions)])
                scale = scale * largest
            return passages.to_targets(positions, weights, scale, workspace, arrival)

        def part(positions: Integers, workspace: Workspace) -> Floats:
            try:
                return attempt(positions, workspace)
            except OutOfRange:  # often only a few remote targets need wide arithmetic
                too_far.append(positions)
                return np.zeros(passages.size)

        n_threads = resources.n_threads(held, each)
        found = passages.in_order(sum_over_targets(part, targets, LANES, n_threads, resources))
        with np.errstate(over="ignore"):
            np.add(total, found, out=total)
        if too_far:
            to_do[:] = False
            to_do[order[np.concatenate(too_far)]] = True
            raise OutOfRange

    on_shared_walk(
        graph, theta, resources, job, slopes=proximity is not None, slack=Slack.UNDERFLOW
    )
    return total


def _nearness(proximity: Proximity, cost: Floats, targets: Integers) -> Floats:
    """K of each pair. The function sees neither ``inf`` nor a node's 0 to itself: those pairs
    send no walker, so another pair's cost stands in for theirs."""
    cost[targets, np.arange(len(targets))] = np.inf
    stand_in = cost.min()
    if stand_in == np.inf:
        return np.zeros(cost.shape)
    np.copyto(cost, stand_in, where=cost == np.inf)
    values, tiny = proximities(proximity, cost.ravel()).reshape(cost.shape), np.finfo(float).tiny
    return np.where(values < tiny, 0.0, values) if values.min() < tiny else values
