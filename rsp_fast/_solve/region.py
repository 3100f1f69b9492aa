"""Recomputing entries that lost digits, with their target absorbing.

A formula cancels where the source is much closer to the target than the ground is. Such sources
form a region around the target, often of a single node. The trusted values around it are the
boundary of a smaller killed walk, whose solution is a sum of positive terms.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .analysis import Analysis
from .arithmetic import Adaptive, narrowed
from .factor import factorise
from .numbers import Integers, Numbers
from .pattern import Pattern
from .walk import KilledWalk
from .weights import weights_of


class Region:
    """Pairs of a position (``rows``) and a target (``lanes``), sorted by lane and then position.

    Every arc that leaves one of these sources is listed: ``arcs`` indexes the graph's, ``heads``
    and ``arc_lanes`` give the pair at its far end, and ``inside`` says if that is in the region.
    """

    def __init__(self, walk: KilledWalk, rows: Integers, lanes: Integers) -> None:
        self._walk = walk
        self.rows, self.lanes = rows, lanes
        analysis = walk.analysis
        self.arcs, self._indptr = analysis.pattern.arcs_of(analysis.order[rows])
        self.heads = analysis.position[analysis.pattern.indices[self.arcs]]
        self.arc_lanes = np.repeat(lanes, np.diff(self._indptr))
        self.affinity = walk.graph.affinity.data[self.arcs]
        self.cost = walk.graph.cost.data[self.arcs]

        keys = lanes * np.int64(analysis.n_nodes) + rows
        head_keys = self.arc_lanes * np.int64(analysis.n_nodes) + self.heads
        pair_of_head = np.minimum(np.searchsorted(keys, head_keys), len(keys) - 1)
        self.inside = keys[pair_of_head] == head_keys
        self._pattern = Pattern(self._indptr, pair_of_head.astype(np.int32)).subset(self.inside)

    def solve(self, *gains: Numbers) -> list[Numbers]:
        """For each wide gain on the arcs, the x with ``degree x = Σ gain + Σ_inside weight x``."""
        pattern, walk = self._pattern, self._walk
        undirected = pattern.symmetrised() if walk.graph.directed else pattern
        # The whole graph's order fills no more in a part of it.
        analysis = Analysis(pattern, undirected, np.arange(pattern.n_nodes, dtype=np.int32))
        sums = [gain.segment_sums(self._indptr).take(analysis.order) for gain in gains]
        exits = Numbers.of(np.where(self.inside, 0.0, self.affinity), wide=True)
        exits = exits.segment_sums(self._indptr)
        unit = None if gains[0].slope is None else walk.cost_unit

        def solutions(wide: bool) -> list[Numbers]:
            def fitted(numbers: Numbers) -> Numbers:
                return numbers if wide else narrowed(numbers)

            inner = self.affinity[self.inside], self.cost[self.inside]
            weights = weights_of(pattern, *inner, walk.theta, unit=unit, wide=wide)
            loss = weights.loss.plus(fitted(exits))
            factor, _ = factorise(analysis, weights.arcs, loss, symmetric=not walk.graph.directed)
            return [factor.solve(fitted(total)).take(analysis.position) for total in sums]

        return Adaptive(bool).run(solutions)


def regions(walk: KilledWalk, doubtful: NDArray[np.bool_]) -> Iterator[Region]:
    """The doubtful entries of a panel, in groups of whole lanes no larger than the graph."""
    counts = doubtful.sum(axis=0)
    begin = 0
    while begin < len(counts):
        end = begin + int(np.searchsorted(np.cumsum(counts[begin:]), len(doubtful), side="right"))
        lanes, rows = np.nonzero(doubtful[:, begin:end].T)
        if len(rows):
            yield Region(walk, rows, lanes + begin)
        begin = end
