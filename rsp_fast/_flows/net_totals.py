"""The net flows of all pairs, summed on each arc or into each node."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._net_flow.directed import MOST_PASSAGES, DirectedEdges
from .._net_flow.tiles import Tiles
from .._resources import Resources
from .._simd import LANES
from .._solve.numbers import Floats, Integers
from .._solve.potentials import may_round
from .._solve.walk import KilledWalk
from .._threads import Workspace
from .totals import on_shared_walk, sum_over_targets

if TYPE_CHECKING:
    from .._graph import Graph

_WIDTH = 4 * LANES


def _edge_loop(walk: KilledWalk) -> Tiles | DirectedEdges:
    """The tiles cannot redo a target, so they are used only where none can be in doubt."""
    graph = walk.graph
    if not graph.directed and not may_round(graph, walk.theta):
        tiles = Tiles(walk, np.ones(graph.cost.nnz))
        if tiles.most_passages <= MOST_PASSAGES:
            return tiles
    return DirectedEdges(walk)


def net_flow_totals(graph: Graph, theta: float, edges: bool, resources: Resources) -> Floats:
    def job(walk: KilledWalk, held: int) -> Floats:
        loop = _edge_loop(walk)
        width = _WIDTH if isinstance(loop, Tiles) else LANES
        held += loop.held_bytes
        # The width sets the order of the sums, so it may follow the memory but not the threads.
        while width > LANES and not resources.fits(held + 2 * loop.workspace_bytes(width)):
            width -= LANES

        def part(positions: Integers, workspace: Workspace) -> Floats:
            return loop.tally(positions[::-1], edges, workspace)

        n_threads = resources.n_threads(held, loop.workspace_bytes(width))
        # Late targets have the most sources before them, and go first.
        targets = np.arange(graph.n_nodes)[::-1]
        tally = sum_over_targets(part, targets, width, n_threads, resources)
        flow = loop.edges.on_arcs(tally)
        return flow if edges else walk.analysis.pattern.matrix(flow).sum(axis=0)

    return on_shared_walk(graph, theta, resources, job)
